//! Times as people and spreadsheets write them in a table.

use netsim_cells::Time;

/// An error message is the rest of a sentence whose subject is the cell, as in "is not a time".
type Result<T> = std::result::Result<T, String>;

/// Whether a heading names the time column, and the unit that it gives: `time`, `Time (ns)`, `t_ps`.
pub(super) fn heading(heading: &str) -> Option<Option<String>> {
    let heading = heading.to_lowercase();
    let words = heading.split(|letter: char| !letter.is_alphanumeric());
    match words.filter(|word| !word.is_empty() && *word != "in").collect::<Vec<_>>()[..] {
        ["time" | "t"] => Some(None),
        ["time" | "t", name] => unit(name).map(Some),
        _ => None,
    }
}

/// The unit in a cell such as `ns` or `[µs]`.
pub(super) fn unit(cell: &str) -> Option<String> {
    let name = cell.trim_matches(['(', ')', '[', ']']).to_lowercase();
    Time::unit(&name).map(|_| name)
}

/// Parses a time. `unit` is the column's, for cells that have none. In a table separated by
/// semicolons, a comma is the decimal mark and a point may group thousands; in others it is the
/// reverse.
pub(super) fn read(cell: &str, unit: Option<&str>, has_semicolons: bool) -> Result<Time> {
    let digits = cell.trim_end_matches(char::is_alphabetic);
    let own_unit = &cell[digits.len()..];
    let number = plain_number(digits, own_unit, has_semicolons)?;
    let Ok(value) = number.replace('_', "").parse::<f64>() else {
        return Err("is not a time: write a number and a unit, as in 1.5ns".to_owned());
    };
    let unit = match (own_unit, unit) {
        ("", Some(unit)) => unit,
        ("", None) if value == 0.0 => "s",
        ("", None) => {
            return Err("has no unit: write one, as in `10ns`, or name the column `time_ns`".into());
        }
        (own, _) => own,
    };
    format!("{number}{unit}").parse::<Time>().map_err(|error| {
        let message = error.to_string();
        format!("is not a time: {}", message.rsplit_once("time: ").map_or("", |(_, cause)| cause))
    })
}

/// Removes thousands separators, and turns a decimal comma into a point.
fn plain_number(text: &str, unit: &str, has_semicolons: bool) -> Result<String> {
    let mut text = text.trim().to_owned();
    let groups_thousands = |text: &str, mark: char| {
        let is_group = |group: &str| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit());
        text.split_once(mark).is_some_and(|(first, rest)| {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && rest.split(mark).all(is_group)
        })
    };
    for mark in [' ', '\u{a0}', '\u{202f}', '\'', '’', ',', '.'] {
        let decimal_mark = text.rfind([',', '.']).filter(|at| !text[*at..].starts_with(mark));
        let (whole, fraction) = text.split_at(decimal_mark.unwrap_or(text.len()));
        if !groups_thousands(whole, mark) || fraction.contains(mark) {
            continue;
        }
        match mark {
            ',' | '.' if !fraction.is_empty() || whole.matches(mark).count() > 1 => {}
            '.' if !has_semicolons => continue,
            ',' if has_semicolons => continue,
            ',' | '.' => {
                let (whole, decimal) = (text.replace(mark, ""), format!("{text}0"));
                return Err(format!(
                    "is ambiguous: write {whole}{unit}, or {decimal}{unit} for a fraction"
                ));
            }
            _ => {}
        }
        text = whole.replace(mark, "") + fraction;
    }
    Ok(text.replace(',', "."))
}
