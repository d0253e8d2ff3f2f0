//! Numbers, plurals, lists and tables, as every message and report spells them.

use std::fmt::Display;

/// A count with its noun, as in "1 input" and "2 inputs".
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// A number with commas between its thousands, as in "12,000".
pub fn grouped(whole_number: impl Display) -> String {
    let mut digits = whole_number.to_string();
    for comma in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(comma, ',');
    }
    digits
}

/// Names in backticks, between commas; the first dozen if there are more.
pub fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let mut names = names.into_iter();
    match (quoted(names.by_ref().take(12)), names.next()) {
        (shown, _) if shown.is_empty() => "none".to_owned(),
        (shown, Some(_)) => shown + ", …",
        (shown, None) => shown,
    }
}

/// The first few of `total` names in backticks, and how many more there are.
pub fn some_of<S: AsRef<str>>(names: impl IntoIterator<Item = S>, total: usize) -> String {
    const SHOWN: usize = 8;
    let shown = quoted(names.into_iter().take(SHOWN));
    if total > SHOWN { format!("{shown} and {} more", total - SHOWN) } else { shown }
}

fn quoted<S: AsRef<str>>(names: impl Iterator<Item = S>) -> String {
    names.map(|name| format!("`{}`", name.as_ref())).collect::<Vec<_>>().join(", ")
}

/// Lines whose columns are aligned. The last cell of a row does not widen its column.
pub fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        let padded = rows.iter().filter(|row| column + 1 < row.len());
        padded.map(|row| row[column].chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_are_grouped_from_the_right() {
        let numbers = [0, 999, 1_000, 12_005, 100_000, 1_234_567u64];
        assert_eq!(numbers.map(grouped), ["0", "999", "1,000", "12,005", "100,000", "1,234,567"]);
    }
}
