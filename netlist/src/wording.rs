//! Counts and lists, as messages spell them.

/// A count with its noun, as in "1 input" and "2 inputs".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Names in backticks, between commas; the first dozen if there are more.
pub(crate) fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> =
        names.by_ref().take(12).map(|name| format!("`{}`", name.as_ref())).collect();
    match (shown.is_empty(), names.next()) {
        (true, _) => "none".to_owned(),
        (_, Some(_)) => shown.join(", ") + ", …",
        (_, None) => shown.join(", "),
    }
}
