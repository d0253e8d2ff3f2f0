//! Tri-state drivers, and the nets where they meet.

use crate::Logic;
use crate::function::doubt;

/// The output of a tri-state driver.
pub fn tristate(enable: Logic, data: Logic) -> Logic {
    match enable {
        Logic::Zero => Logic::Z,
        Logic::One => data.as_input(),
        _ => doubt(&[enable, data]),
    }
}

/// The value of a net with these drivers: X where they fight, and Z where none drives.
pub fn resolve_bus(drivers: &[Logic]) -> Logic {
    let has = |value| drivers.contains(&value);
    if has(Logic::Zero) && has(Logic::One) {
        return Logic::X;
    }
    let by_rank = [Logic::X, Logic::M, Logic::Zero, Logic::One];
    by_rank.into_iter().find(|value| has(*value)).unwrap_or(Logic::Z)
}
