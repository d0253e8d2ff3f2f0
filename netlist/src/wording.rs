//! Numbers, plurals and lists, as every message and report spells them.

use std::fmt::Display;

/// A count with its noun, as in "1 input" and "2 inputs".
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// A number with commas between its thousands, as in "12,000".
pub fn grouped(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), number % 1000),
    }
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
