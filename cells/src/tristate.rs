//! Tri-state drivers, and the nets where they meet.

use crate::Logic;
use crate::function::x_or_m;

/// The output of a tri-state driver.
#[inline]
pub fn tristate(enable: Logic, data: Logic) -> Logic {
    match enable {
        Logic::Zero => Logic::Z,
        Logic::One => data.as_input(),
        _ => x_or_m(&[enable, data]),
    }
}

/// The value of a net with these drivers: X if they conflict, and Z if none drives.
#[inline]
pub fn resolve_bus(drivers: impl IntoIterator<Item = Logic>) -> Logic {
    let mut present = 0u8;
    for value in drivers {
        present |= 1 << value as u8;
    }
    let has = |value| present >> value as u8 & 1 == 1;
    if has(Logic::Zero) && has(Logic::One) {
        return Logic::X;
    }
    let by_rank = [Logic::X, Logic::M, Logic::Zero, Logic::One];
    by_rank.into_iter().find(|value| has(*value)).unwrap_or(Logic::Z)
}
