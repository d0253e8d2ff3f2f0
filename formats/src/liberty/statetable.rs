//! Finds the storage that a `statetable` describes.

use super::level_sensitive::{self, MAX_INPUTS};
use crate::common::formula::Formula;
use crate::common::model::{Register, Storage};
use crate::common::module::Net;

const MAX_ROWS: usize = 1024;

struct Row<'a> {
    inputs: Vec<&'a str>,
    present: &'a str,
    next: &'a str,
}

/// A table for one stored bit. In the `levels` that its methods take, bit i is input i.
struct Table<'a> {
    rows: Vec<Row<'a>>,
}

impl Table<'_> {
    /// The next state, if it is known, when the inputs have these levels and a clock edge is or is
    /// not happening.
    fn next(&self, levels: usize, has_edge: bool, state: bool) -> Option<bool> {
        self.rows.iter().find_map(|row| {
            // `L/H` and `H/L` make one row stand for two.
            [0, 1].into_iter().find_map(|side| {
                let pick = |entry: &'_ str| entry.split('/').nth(side).unwrap_or(entry).to_owned();
                let fits = |entry: &str, level: bool| match &*pick(entry) {
                    "L" => !level,
                    "H" => level,
                    "R" | "F" => has_edge,
                    "~R" | "~F" => !has_edge,
                    _ => true,
                };
                let inputs_fit = row
                    .inputs
                    .iter()
                    .enumerate()
                    .all(|(i, entry)| fits(entry, levels >> i & 1 == 1));
                (inputs_fit && fits(row.present, state)).then(|| match &*pick(row.next) {
                    "L" => Some(false),
                    "H" => Some(true),
                    "N" => Some(state),
                    _ => None,
                })
            })
        })?
    }

    /// The value that these levels force without a clock edge, whatever the state was.
    fn forced(&self, levels: usize) -> Option<bool> {
        self.next(levels, false, false)
            .filter(|value| self.next(levels, false, true) == Some(*value))
    }
}

/// The register for a table with one node, or with a node and its inverse.
pub(super) fn register(
    text: &str,
    inputs: &[Formula],
    nodes: usize,
    state: Net,
) -> Result<Register, String> {
    let text = text.replace('\\', " ");
    let rows = text.split(',').filter(|row| !row.trim().is_empty());
    let rows: Vec<Row<'_>> =
        rows.map(|row| parse_row(row, inputs.len(), nodes)).collect::<Result<_, _>>()?;
    if inputs.len() > MAX_INPUTS || rows.len() > MAX_ROWS {
        return Err(format!(
            "its state table has more than {MAX_INPUTS} inputs or {MAX_ROWS} rows"
        ));
    }
    let entries = rows.iter().flat_map(|row| row.inputs.iter().enumerate());
    let mut clocks: Vec<(usize, bool)> = entries
        .filter(|(_, entry)| entry.ends_with(['R', 'F']))
        .map(|(i, entry)| (i, entry.ends_with('F')))
        .collect();
    clocks.sort_unstable();
    clocks.dedup();
    let table = Table { rows };
    let forced: Vec<Option<bool>> =
        (0..1 << inputs.len()).map(|levels| table.forced(levels)).collect();
    match clocks[..] {
        [] => Ok(level_sensitive::register(inputs, &forced, state)),
        [(clock, is_falling)] => {
            // The data must not depend on set and reset, or releasing them would count as a change
            // of data. So it is taken at the nearest levels where neither is active.
            let free = |levels: usize| {
                let flips = (0..forced.len()).filter(|flips| forced[levels ^ flips].is_none());
                levels ^ flips.min_by_key(|flips| flips.count_ones()).unwrap_or(0)
            };
            let taken = |was| {
                Formula::from_rows(inputs, |levels| {
                    table.next(free(levels), true, was) == Some(true)
                })
            };
            let [reset, set] = [false, true]
                .map(|to| Formula::from_rows(inputs, |levels| forced[levels] == Some(to)));
            let clock = inputs[clock].clone().inverted_if(is_falling);
            let data = Formula::Net(state).select(taken(false), taken(true));
            Ok(Register::new(state, set, reset, Storage::Clocked { is_latch: false, clock, data }))
        }
        _ => Err("its state table has more than one clock edge".to_owned()),
    }
}

fn parse_row(row: &str, inputs: usize, nodes: usize) -> Result<Row<'_>, String> {
    const ENTRIES: [&str; 11] = ["L", "H", "-", "L/H", "H/L", "R", "F", "~R", "~F", "N", "X"];
    let fields: Vec<Vec<&str>> =
        row.split(':').map(|field| field.split_whitespace().collect()).collect();
    let widths: Vec<usize> = fields.iter().map(Vec::len).collect();
    if widths != [inputs, nodes, nodes]
        || fields.iter().flatten().any(|entry| !ENTRIES.contains(entry))
    {
        return Err(format!("`{}` is not a row of its state table", row.trim()));
    }
    match fields[2][..] {
        [next]
        | [next @ "L", "H"]
        | [next @ "H", "L"]
        | [next @ "L/H", "H/L"]
        | [next @ "H/L", "L/H"]
        | [next @ "N", "N"]
        | [next @ "X", "X"] => Ok(Row { inputs: fields[0].clone(), present: fields[1][0], next }),
        _ => Err("its state table stores more than one bit".to_owned()),
    }
}
