//! Recognises by name the pins and cells that a layout has and that carry no logic.

const SUPPLIES: [&str; 14] = [
    "VDD", "VSS", "VCC", "VEE", "GND", "VPWR", "VGND", "VPB", "VNB", "VNW", "VPW", "VBB", "VBP",
    "VBN",
];
const CELLS: [&str; 10] =
    ["FILL", "TAP", "DECAP", "DCAP", "ANT", "DIODE", "ENDCAP", "BOUNDARY", "WELLTAP", "FEED"];

fn starts_with_any(word: &str, prefixes: &[&str]) -> bool {
    prefixes.iter().any(|prefix| {
        word.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
    })
}

pub(super) fn is_supply(pin: &str) -> bool {
    starts_with_any(pin, &SUPPLIES)
}

/// Whether a cell that nothing defines, with this many pins that are not supplies, does nothing.
pub(super) fn is_physical(cell: &str, signal_pins: usize) -> bool {
    signal_pins == 0
        || signal_pins == 1 && cell.split('_').any(|word| starts_with_any(word, &CELLS))
}
