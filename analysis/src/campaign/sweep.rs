//! Parses `--sweep`, and lists the points: every combination of the swept values.

use std::str::FromStr;

use netsim_netlist::Error;

use super::plan::MAX_POINTS;

/// A parameter of the top, and the values to run. Parse one from text such as `stages=2,3,4`.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub(super) name: String,
    pub(super) values: Vec<String>,
}

impl FromStr for Sweep {
    type Err = String;

    fn from_str(text: &str) -> Result<Sweep, String> {
        let (name, list) = text.split_once('=').unwrap_or_default();
        let values: Vec<String> = split(list).map(|value| value.trim().to_owned()).collect();
        if name.trim().is_empty() || values.iter().any(String::is_empty) {
            return Err("write NAME=A,B,C".to_owned());
        }
        let mut seen = rustc_hash::FxHashSet::default();
        if let Some(value) = values.iter().find(|value| !seen.insert(*value)) {
            return Err(format!("`{value}` is there twice"));
        }
        Ok(Sweep { name: name.trim().to_owned(), values })
    }
}

/// Splits at the commas that are outside brackets and strings.
fn split(list: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut is_quoted) = (0, false);
    list.split(move |character| {
        match character {
            '"' => is_quoted = !is_quoted,
            '(' | '[' | '{' if !is_quoted => depth += 1,
            ')' | ']' | '}' if !is_quoted => depth -= 1,
            _ => {}
        }
        character == ',' && depth == 0 && !is_quoted
    })
}

/// Every combination of values, with the last sweep's varying fastest.
pub(super) fn points(
    sweeps: &[Sweep],
    set: &[(String, String)],
) -> Result<Vec<Vec<String>>, Error> {
    let mut points = vec![Vec::new()];
    for (index, Sweep { name, values }) in sweeps.iter().enumerate() {
        if sweeps[..index].iter().any(|earlier| earlier.name == *name) {
            return Err(Error::plain(format_args!("`{name}` is swept twice")));
        }
        if set.iter().any(|(other, _)| other == name) {
            return Err(Error::plain(format_args!("`{name}` has both --set and --sweep")));
        }
        if points.len() * values.len() > MAX_POINTS {
            return Err(Error::plain(format_args!(
                "the sweep has more than the limit of {MAX_POINTS} points"
            )));
        }
        let extend = |point: Vec<String>| {
            values.iter().map(move |value| [&point[..], std::slice::from_ref(value)].concat())
        };
        points = points.into_iter().flat_map(extend).collect();
    }
    Ok(points)
}
