//! Netlists in other formats: by the rules of those formats, and against Icarus and Yosys.

mod cell_pins;
mod icarus;
mod inner_nets;
mod iscas;
mod layouts;
mod liberty;
mod sdf;
mod test_bench;
mod untimed;
mod verilog;
mod yosys;

use std::collections::BTreeMap;

use netsim_cells::{Stream, StreamKey};

use crate::support::{Sandbox, checkout};
use crate::waveforms::histories;

/// Every net's changes, as `time=value`, by its path below the top.
type Waves = BTreeMap<String, String>;

/// A sandbox with `cells.lib` in it.
fn with_cells() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("cells.lib", include_str!("cells.lib"));
    sandbox
}

/// A file in `../shared`, quoted for a command line or a `use`.
fn shared(path: &str) -> String {
    format!("\"{}\"", checkout("../shared").join(path).display())
}

fn waves_below(sandbox: &Sandbox, file: &str, scope: &str) -> Waves {
    let inside =
        |(name, history): (String, _)| Some((name.strip_prefix(scope)?.to_owned(), history));
    histories(sandbox, file).into_iter().filter_map(inside).collect()
}

/// Runs a design whose top is `top` on a table, whose rows stand between spaces.
#[track_caller]
fn run(sandbox: &Sandbox, arguments: &str, table: &str) -> Waves {
    sandbox.write("in.csv", table.replace(' ', "\n"));
    sandbox.netsim(&format!("{arguments} --stimulus in.csv --probe ** --vcd out.vcd")).exits(0);
    waves_below(sandbox, "out.vcd", "top.")
}

/// A cycle table, as the cells under each heading.
fn columns(table: &str) -> BTreeMap<&str, Vec<&str>> {
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    let column = |index: usize| (rows[0][index], rows[1..].iter().map(|row| row[index]).collect());
    (0..rows[0].len()).map(column).collect()
}

/// Draws for the tests that make their own netlists.
struct Dice(Stream);

impl Dice {
    fn new(seed: u64) -> Dice {
        Dice(StreamKey::new(seed).stream("netlist"))
    }

    fn below(&mut self, count: usize) -> usize {
        self.0.quantile().between(0, count as u64 - 1) as usize
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}
