//! Names as waveform files spell them.

use std::borrow::Cow;

/// A name that waveform viewers read as one word: the name itself if it is a simple identifier, or
/// else a Verilog escaped identifier.
pub(crate) fn identifier(name: &str) -> Cow<'_, str> {
    if is_plain(name) {
        return Cow::Borrowed(name);
    }
    let word = name.replace(|symbol: char| symbol.is_whitespace() || symbol.is_control(), "_");
    // Some readers find `$end` even inside a word, or fail on a final `]` that has no `[`.
    let tail = if ends_in_stray_bracket(name) { "_" } else { "" };
    Cow::Owned(format!("\\{}{tail}", word.replace("$end", "$_end")))
}

fn ends_in_stray_bracket(mut name: &str) -> bool {
    while name.ends_with(']') {
        let Some((stem, _)) = name.rsplit_once('[') else { return true };
        name = stem;
    }
    false
}

/// A Verilog identifier, perhaps with indices, as in `node[3]`.
fn is_plain(name: &str) -> bool {
    let mut stem = name;
    while let Some((rest, _)) = split_index(stem) {
        stem = rest;
    }
    stem.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && stem.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$')
        && !stem.contains("$end")
}

/// Splits `data[3]` into `data` and 3.
pub(crate) fn split_index(name: &str) -> Option<(&str, i32)> {
    let (stem, index) = name.strip_suffix(']')?.rsplit_once('[')?;
    Some((stem, index.trim().parse().ok()?))
}

/// A variable's name with its range after `separator`, as in `data [7:0]`.
pub(crate) fn reference(name: &str, range: Option<(i32, i32)>, separator: &str) -> String {
    let name = identifier(name);
    match range {
        None => name.into_owned(),
        Some((msb, lsb)) if msb == lsb => format!("{name}{separator}[{msb}]"),
        Some((msb, lsb)) => format!("{name}{separator}[{msb}:{lsb}]"),
    }
}

/// Splits `data[7:0]` or `data [3]` into `data` and its range, if it ends in one.
pub(crate) fn split_range(name: &str) -> Option<(&str, (i32, i32))> {
    let (stem, indices) = name.strip_suffix(']')?.rsplit_once('[')?;
    let (msb, lsb) = indices.split_once(':').unwrap_or((indices, indices));
    Some((stem.trim_end(), (msb.trim().parse().ok()?, lsb.trim().parse().ok()?)))
}
