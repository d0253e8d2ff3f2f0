//! Values as people and spreadsheets write them in a table.

use netsim_cells::Logic;

/// An error message is the rest of a sentence whose subject is the cell, as in "is not a value".
type Result<T> = std::result::Result<T, String>;

/// The most digits of a decimal value, whose conversion takes quadratic time.
const MAX_DECIMAL_DIGITS: usize = 2000;

/// Reads a value into `bits`, the least significant first.
pub(super) fn read(cell: &str, bits: &mut [Logic]) -> Result<()> {
    let text = cell.to_lowercase().replace('_', "");
    let based =
        (text.strip_prefix('0').filter(|rest| rest.starts_with(['b', 'o', 'x']))).or_else(|| {
            text.split_once('\'').filter(|(size, _)| is_digits(size)).map(|(_, rest)| rest)
        });
    let digits = match (text.as_str(), based.and_then(|rest| rest.split_at_checked(1))) {
        ("x" | "z", _) => based_digits(&text, 1),
        ("true" | "high" | "h" | "yes" | "on", _) if bits.len() == 1 => Some(vec![Logic::One]),
        ("false" | "low" | "l" | "no" | "off", _) if bits.len() == 1 => Some(vec![Logic::Zero]),
        (_, Some(("b", digits))) => based_digits(digits, 1),
        (_, Some(("o", digits))) => based_digits(digits, 3),
        (_, Some(("x" | "h", digits))) => based_digits(digits, 4),
        (_, Some(("d", digits))) => decimal_digits(digits),
        _ if text.contains("e+") => scientific(&text),
        _ => return decimal(&text, bits),
    };
    fit(&digits.ok_or_else(not_a_value)?, bits)
}

fn not_a_value() -> String {
    "is not a value: write 0, 1, x, z or a number such as 12, 0xc or 0b1100".to_owned()
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn based_digits(digits: &str, bits_each: u32) -> Option<Vec<Logic>> {
    let mut bits = Vec::new();
    for digit in digits.chars().rev() {
        for position in 0..bits_each {
            bits.push(match digit {
                'x' => Logic::X,
                'z' => Logic::Z,
                _ => Logic::from(digit.to_digit(1 << bits_each)? >> position & 1 == 1),
            });
        }
    }
    (!bits.is_empty()).then_some(bits)
}

fn decimal_digits(digits: &str) -> Option<Vec<Logic>> {
    if !(1..=MAX_DECIMAL_DIGITS).contains(&digits.len()) {
        return None;
    }
    let mut bits = vec![Logic::Zero];
    for digit in digits.chars() {
        let mut carry = digit.to_digit(10)?;
        for bit in &mut bits {
            carry += 10 * u32::from(*bit == Logic::One);
            (*bit, carry) = (Logic::from(carry & 1 == 1), carry >> 1);
        }
        let rest = 0..u32::BITS - carry.leading_zeros();
        bits.extend(rest.map(|position| Logic::from(carry >> position & 1 == 1)));
    }
    Some(bits)
}

/// Parses a number such as `1.2e+01`. From 10^11 on it is refused, since spreadsheets switch to
/// this form by themselves there, and drop digits.
fn scientific(text: &str) -> Option<Vec<Logic>> {
    let number: f64 = text.replace(',', ".").parse().ok()?;
    decimal_digits(&number.to_string()).filter(|_| number < 1e11)
}

fn decimal(text: &str, bits: &mut [Logic]) -> Result<()> {
    let magnitude = text.strip_prefix(['-', '−']).filter(|_| bits.len() > 1);
    let number = magnitude.unwrap_or(text.strip_prefix('+').unwrap_or(text));
    // A spreadsheet may show 1 as 1.00; but 1,000 could be a thousand.
    let digits = match number.split_once(['.', ',']) {
        Some((whole, "000")) if bits.len() > 9 && whole != "0" => {
            return Err(format!("is ambiguous: write {whole} or {whole}000"));
        }
        Some((whole, zeros)) if zeros.bytes().all(|byte| byte == b'0') => whole,
        _ => number,
    };
    let significant = digits.trim_start_matches('0');
    if significant.len() > 1
        && digits.bytes().all(|byte| matches!(byte, b'0' | b'1'))
        && (digits.starts_with('0') || digits.len() == bits.len())
    {
        return Err(format!(
            "is ambiguous: write 0b{digits} for binary, or 'd{significant} for decimal"
        ));
    }
    fit(&decimal_digits(digits).ok_or_else(not_a_value)?, bits)?;
    if let (Some(_), Some(lowest)) = (magnitude, bits.iter().position(|bit| *bit == Logic::One)) {
        bits[lowest + 1..].iter_mut().for_each(|bit| *bit = !*bit);
        if bits.last() != Some(&Logic::One) {
            return Err(too_wide(bits));
        }
    }
    Ok(())
}

/// Extends or cuts `digits` to the width of `bits`; only padding may be cut.
fn fit(digits: &[Logic], bits: &mut [Logic]) -> Result<()> {
    let fill = digits.last().copied().filter(|top| !top.is_definite()).unwrap_or(Logic::Zero);
    let (kept, cut) = digits.split_at(digits.len().min(bits.len()));
    if cut.iter().any(|bit| *bit != fill) {
        return Err(too_wide(bits));
    }
    bits.fill(fill);
    bits[..kept.len()].copy_from_slice(kept);
    Ok(())
}

fn too_wide(bits: &[Logic]) -> String {
    match bits.len() {
        1 => "does not fit in one bit".to_owned(),
        width => format!("does not fit in {width} bits"),
    }
}
