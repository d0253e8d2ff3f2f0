//! Sweeps every checked pin of every sky130 storage cell across its limits. The limits are read from
//! the library here, by code that netsim does not use.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use netsim::{LoadOptions, Logic, Options, Simulator, Sink, Time, Upset, Violation};

use crate::support::{Sandbox, checkout};

/// The transition time, in ns, at which netsim reads the tables.
const SLEW: f64 = 0.05;

/// A limit in ps, by pin, timing type, and whether the pin rises.
type Limits = BTreeMap<(String, String, bool), i64>;

struct Cell {
    name: String,
    inputs: Vec<String>,
    output: &'static str,
    clock: String,
    /// The level that the clock's capturing edge leads to.
    captures_at: bool,
    limits: Limits,
}

fn quoted<'a>(text: &'a str, after: &str) -> Option<&'a str> {
    text.split_once(after)?.1.split('"').nth(1)
}

/// The value of a table with one or two axes, at `SLEW` on each.
fn look_up(table: &str) -> i64 {
    let numbers = |name: &str| -> Option<Vec<f64>> {
        let list = table.split_once(name)?.1.split(')').next()?;
        Some(
            list.split(|c: char| !c.is_ascii_digit() && !".-e".contains(c))
                .filter_map(|word| word.parse().ok())
                .collect(),
        )
    };
    let mut values = numbers("values(").unwrap();
    for axis in ["index_2(", "index_1("].into_iter().filter_map(numbers) {
        let low = axis.iter().rposition(|point| *point <= SLEW).unwrap_or(0).min(axis.len() - 2);
        let share = ((SLEW - axis[low]) / (axis[low + 1] - axis[low])).clamp(0.0, 1.0);
        values = values
            .chunks(axis.len())
            .map(|row| row[low] + share * (row[low + 1] - row[low]))
            .collect();
    }
    (values[0] * 1000.0).round() as i64
}

fn read_cell(text: &str) -> Option<Cell> {
    let (mut inputs, mut limits, mut clock) = (Vec::new(), Limits::new(), None);
    for pin in text.split(" pin (").skip(1) {
        let name = quoted(pin, "")?.to_owned();
        if quoted(pin, "direction :") == Some("input") && !inputs.contains(&name) {
            inputs.push(name.clone());
        }
        for timing in pin.split("timing (").skip(1) {
            let kind = quoted(timing, "timing_type :").unwrap_or_default();
            if kind.starts_with("setup_") {
                clock =
                    Some((quoted(timing, "related_pin :")?.to_owned(), kind.ends_with("rising")));
            }
            for (table, rises) in [("rise_constraint (", true), ("fall_constraint (", false)] {
                let Some((_, table)) = timing.split_once(table) else { continue };
                let rule = kind.trim_end_matches("_rising").trim_end_matches("_falling");
                limits.insert(
                    (name.clone(), rule.to_owned(), rises),
                    look_up(table.split('}').next()?),
                );
            }
        }
    }
    let ((clock, captures_at), name) = (clock?, quoted(text, "")?.to_owned());
    let output = if text.contains("pin (\"GCLK\")") { "GCLK" } else { "Q" };
    Some(Cell { name, inputs, output, clock, captures_at, limits })
}

#[derive(Default)]
struct Seen {
    violations: Vec<String>,
    upsets: usize,
}

impl Sink for Seen {
    fn violation(&mut self, each: &Violation) -> ControlFlow<()> {
        let (actual, limit) = (each.actual.as_ps(), each.limit.as_ps());
        self.violations.push(format!("{} {} {actual} {limit}", each.kind, each.pin));
        ControlFlow::Continue(())
    }

    fn upset(&mut self, _: &Upset) -> ControlFlow<()> {
        self.upsets += 1;
        ControlFlow::Continue(())
    }
}

/// Drives one cell at a time, of a design that has them all.
struct Tester(Simulator);

impl Tester {
    /// Makes some changes, timed in ps from now, and returns what happened up to 1.5 ns after the last.
    fn play(&mut self, cell: &Cell, changes: &[(i64, &str, bool)]) -> Seen {
        let (start, mut seen, mut changes) =
            (self.0.now().as_ps() as i64, Seen::default(), changes.to_vec());
        changes.sort_by_key(|(time, ..)| *time);
        let at = |time: i64| Time::from_ps((start + time) as u64);
        for (time, pin, level) in &changes {
            self.0.run_until(at(*time), &mut seen).unwrap();
            let net = self.0.netlist().net(&format!("{}_{pin}", cell.name)).unwrap();
            self.0.drive(net, (*level).into()).unwrap();
        }
        self.0.run_until(at(changes[changes.len() - 1].0 + 1500), &mut seen).unwrap();
        seen
    }

    /// Clocks in a 0. Then it sets the other pins so that the next state follows `pin`, or for a set
    /// pin its inverse, and gives `pin` this level.
    fn prepare(&mut self, cell: &Cell, pin: &str, level: bool) {
        let others = || cell.inputs.iter().map(|name| &**name).filter(|name| *name != cell.clock);
        let idle = |name: &str| matches!(name, "DE" | "SET_B" | "RESET_B");
        let ready = |name: &str| match (name, pin) {
            _ if name == pin => level,
            ("SCE", "SCD") | ("SCD", "SCE") | ("D", "DE" | "RESET_B") => true,
            _ => idle(name),
        };
        let mut changes = vec![(0, &*cell.clock, !cell.captures_at)];
        changes.extend(others().map(|name| (1000, name, idle(name))));
        changes.extend([
            (2500, &*cell.clock, cell.captures_at),
            (4000, &cell.clock, !cell.captures_at),
        ]);
        changes.extend(others().map(|name| (4500, name, ready(name))));
        self.play(cell, &changes);
    }

    fn sweep_window(&mut self, cell: &Cell, (pin, rises): (&str, bool), rules: [&str; 2]) -> usize {
        let [setup, hold] =
            rules.map(|rule| cell.limits[&(pin.to_owned(), rule.to_owned(), rises)]);
        let ends = [-setup, 0, hold].into_iter().flat_map(|end| end - 2..=end + 2);
        let offsets: Vec<i64> = ends.chain((-700..700).step_by(23)).collect();
        for &offset in &offsets {
            self.prepare(cell, pin, !rises);
            let seen = self
                .play(cell, &[(1000, &cell.clock, cell.captures_at), (1000 + offset, pin, rises)]);
            let is_early = offset < 0 || offset == 0 && rules[0] == "recovery";
            let (rule, limit) = if is_early { (rules[0], setup) } else { (rules[1], hold) };
            let is_inside = -setup < offset && offset < hold;
            let expected = is_inside.then(|| format!("{rule} {pin} {} {limit}", offset.abs()));
            let case =
                format!("{} {pin} to {rises} at {offset}, limits {setup} and {hold}", cell.name);
            assert_eq!(seen.violations, Vec::from_iter(expected), "{case}");
            if offset != -setup && offset != hold {
                assert_eq!(seen.upsets, usize::from(is_inside), "{case}");
            }
            if offset < (-setup).min(hold) || offset > hold.max(-setup) {
                let taken = (rises == (offset < -setup)) != (pin == "SET_B");
                let output = self.0.netlist().net(&format!("{}_out", cell.name)).unwrap();
                assert_eq!(self.0.value(output), Logic::from(taken), "{case}");
            }
        }
        offsets.len()
    }

    fn sweep_width(&mut self, cell: &Cell, (pin, rises): (&str, bool), limit: i64) -> usize {
        let widths = [1, limit / 2, limit - 1, limit, limit + 1];
        for width in widths {
            self.prepare(cell, pin, !rises);
            let seen = self
                .play(cell, &[(0, pin, !rises), (1500, pin, rises), (1500 + width, pin, !rises)]);
            let expected = (width < limit).then(|| format!("width {pin} {width} {limit}"));
            assert_eq!(seen.violations, Vec::from_iter(expected), "{} {pin} {width}", cell.name);
        }
        widths.len()
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_storage_cell_is_violated_exactly_where_the_library_says() {
    let library = checkout("../shared/data/sky130/sky130hd_tt.lib.gz");
    let file = std::fs::File::open(&library).unwrap();
    let text = std::io::read_to_string(flate2::read::GzDecoder::new(file)).unwrap();
    let cells: Vec<Cell> = text.split(" cell (").skip(1).filter_map(read_cell).collect();
    let is_storage = |cell: &&str| {
        [" ff (", " latch (", " statetable ("].iter().any(|group| cell.contains(group))
    };
    assert_eq!(cells.len(), text.split(" cell (").filter(is_storage).count());

    let (mut ports, mut body) = (Vec::new(), String::new());
    for Cell { name, inputs, output, .. } in &cells {
        ports.extend(inputs.iter().map(|pin| format!("{name}_{pin}")));
        let pins: String = inputs.iter().map(|pin| format!(".{pin}({name}_{pin}), ")).collect();
        body += &format!("{name} {name}_cell({pins}.{output}({name}_out));\n");
    }
    let sandbox = Sandbox::new();
    sandbox.write("all.v", format!("module all(input {});\n{body}endmodule\n", ports.join(", ")));
    let mut options = LoadOptions::default();
    options.libraries.push(library);
    let netlist = Arc::new(netsim::load(&[sandbox.path("all.v")], &options).unwrap());
    // With a τ given, the measured cells too have windows that span their limits.
    let mut options = Options::default();
    options.tau = Some(Time::from_ps(10));
    let mut tester = Tester(Simulator::new(netlist, &options).unwrap());

    let mut trials = 0;
    for cell in &cells {
        for ((pin, rule, rises), limit) in &cell.limits {
            trials += match &**rule {
                "setup" => tester.sweep_window(cell, (pin, *rises), ["setup", "hold"]),
                "recovery" => tester.sweep_window(cell, (pin, *rises), ["recovery", "removal"]),
                "min_pulse_width" => tester.sweep_width(cell, (pin, *rises), *limit),
                _ => 0,
            };
        }
    }
    println!("{} cells, {trials} trials", cells.len());
    assert!(cells.len() > 60 && trials > 100 * cells.len());
}
