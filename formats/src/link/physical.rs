//! Recognises by their names the supply pins, and the cells without logic, that a netlist from a
//! layout has.

use netsim_netlist::Direction;

use crate::common::module::Bus;

const HIGH_SUPPLIES: [&str; 6] = ["VDD", "VCC", "VPWR", "VPB", "VNW", "VBP"];
const LOW_SUPPLIES: [&str; 8] = ["VSS", "VEE", "GND", "VGND", "VNB", "VPW", "VBB", "VBN"];
const CELLS: [&str; 10] =
    ["FILL", "TAP", "DECAP", "DCAP", "ANT", "DIODE", "ENDCAP", "BOUNDARY", "WELLTAP", "FEED"];

fn starts_with_any(word: &str, prefixes: &[&str]) -> bool {
    prefixes.iter().any(|prefix| {
        word.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
    })
}

pub(super) fn is_supply(pin: &str) -> bool {
    starts_with_any(pin, &HIGH_SUPPLIES) || starts_with_any(pin, &LOW_SUPPLIES)
}

/// The level of a port that is named like a supply: `VPWR` or `vssd1`, but not `vdd_ok`.
pub(super) fn level_of(port: &Bus, name: &str) -> Option<bool> {
    const LONGEST: usize = "VDDIO2".len();
    let is_input = port.range.is_none() && port.direction != Some(Direction::Out);
    let is_plain = name.len() <= LONGEST && name.bytes().all(|byte| byte.is_ascii_alphanumeric());
    (is_input && is_plain && is_supply(name)).then(|| starts_with_any(name, &HIGH_SUPPLIES))
}

/// Whether an undefined cell can be left out, given how many of its pins are not supplies.
pub(super) fn is_physical(cell: &str, signal_pins: usize) -> bool {
    signal_pins == 0
        || signal_pins == 1 && cell.split('_').any(|word| starts_with_any(word, &CELLS))
}
