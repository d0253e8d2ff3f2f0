//! What a transistor-level test bench needs to know of a library: its voltages, and the roles of
//! the pins of its flip-flops and latches.

use std::path::Path;

use netsim_cells::{Edge, Time};
use netsim_netlist::{Diagnostic, Direction, Sources};
use rustc_hash::FxHashMap;

use super::syntax::{Item, Parser};
use super::{Libraries, NOMINAL_LOAD_FF, NOMINAL_SLEW};
use crate::Corner;
use crate::common::Result;
use crate::common::formula::Formula;
use crate::common::model::{Model, Register, Storage, slowest};
use crate::common::module::Net;
use crate::common::store::Store;
use crate::common::truth_table::Rows;

/// The most inputs beside the clock. The next state is tabulated over them.
const MAX_INPUTS: usize = 12;

/// One Liberty library, as a source of [`StorageCell`]s.
pub struct StorageLibrary {
    /// The library's name.
    pub name: String,
    /// Its nominal supply, in volts.
    pub voltage: Option<f64>,
    /// Its nominal temperature, in °C.
    pub temperature: Option<f64>,
    /// The load at which netsim reads its tables, in fF.
    pub load_ff: f64,
    /// The time from rail to rail, in ps, of a ramp with the slew at which netsim reads its tables.
    pub ramp_ps: f64,
    /// Each named voltage, as a share of the nominal one.
    rails: FxHashMap<String, f64>,
    libraries: Libraries,
    store: Store,
}

/// A cell that stores one bit.
#[derive(Clone, Debug)]
pub struct StorageCell {
    /// Whether it is a latch, and not a flip-flop.
    pub is_latch: bool,
    /// The clock pin.
    pub clock: String,
    /// The edge of that pin at which a flip-flop samples or a latch closes.
    pub clock_edge: Edge,
    /// The other input pins.
    pub inputs: Vec<String>,
    /// The outputs that show the stored bit; at least one, and the uninverted ones first.
    pub outputs: Vec<StateOutput>,
    /// Any other output pins.
    pub other_outputs: Vec<String>,
    /// The supply pins, each with its share of the supply voltage if the library gives it.
    pub supplies: Vec<(String, Option<f64>)>,
    /// What happens next, by the levels of `inputs` (bit 0 for the first) and the stored bit.
    pub next: Vec<[Next; 2]>,
}

/// An output that shows the stored bit.
#[derive(Clone, Debug)]
pub struct StateOutput {
    /// The pin.
    pub name: String,
    /// Whether it shows the inverse.
    pub is_inverted: bool,
    /// The library's delay from the clock until it falls, and until it rises.
    pub delays: [Option<Time>; 2],
}

/// The next state of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// The clock will store this.
    Clocked(bool),
    /// Set or reset holds the cell at this.
    Forced(bool),
    /// Set and reset are both asserted.
    Conflict,
}

/// What a library says that a cell is.
#[derive(Clone, Debug)]
pub enum CellKind {
    /// It stores nothing.
    Combinational,
    /// A flip-flop or a latch.
    Storage(StorageCell),
    /// Some other storage, with what is unusual about it.
    Unusual(String),
}

impl StorageLibrary {
    /// Reads a Liberty file.
    pub fn read(path: &Path, sources: &mut Sources) -> Result<StorageLibrary> {
        let (mut libraries, mut store) = (Libraries::default(), Store::new(Corner::default(), &[]));
        let file = libraries.read(path, &mut store, sources)?;
        let mut parser = Parser::new(sources.text(file), file, 0)?;
        let library = parser.item(0, &|group| group == "library")?;
        if !parser.is_at_end() {
            let message = "this file holds several libraries, and only one can be characterized";
            return Err(Diagnostic::error(message).at(library.span));
        }
        let number = |name| -> Result<Option<f64>> {
            let numbers = library.get(name).map(Item::numbers).transpose()?;
            Ok(numbers.and_then(|numbers| numbers.first().copied()))
        };
        let nominal = number("nom_voltage")?.filter(|voltage| *voltage > 0.0);
        let rail = |item: &Item<'_>| {
            let voltage: f64 = item.values.get(1)?.trim().parse().ok()?;
            Some((item.value().to_owned(), voltage / nominal?)).filter(|rail| rail.1.is_finite())
        };
        let volts = match library.text("voltage_unit") {
            Some("1mV") => 1e-3,
            Some("10mV") => 1e-2,
            Some("100mV") => 1e-1,
            _ => 1.0,
        };
        let percent = number("slew_upper_threshold_pct_rise")?.unwrap_or(80.0)
            - number("slew_lower_threshold_pct_rise")?.unwrap_or(20.0);
        let derate = number("slew_derate_from_library")?.unwrap_or(1.0);
        if !(1.0..=100.0).contains(&percent) || !(0.01..=100.0).contains(&derate) {
            let message = "the slew thresholds of this library describe no ramp";
            return Err(Diagnostic::error(message).at(library.span));
        }
        Ok(StorageLibrary {
            name: library.value().to_owned(),
            voltage: nominal.map(|voltage| voltage * volts),
            temperature: number("nom_temperature")?,
            load_ff: NOMINAL_LOAD_FF,
            ramp_ps: NOMINAL_SLEW.as_ps() * derate * 100.0 / percent,
            rails: library.all("voltage_map").filter_map(rail).collect(),
            libraries,
            store,
        })
    }

    /// The names of all its cells.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.libraries.names()
    }

    /// What a cell is; `None` if the library does not have it.
    pub fn cell(&mut self, name: &str, sources: &Sources) -> Result<Option<CellKind>> {
        let Some(&(span, _)) = self.libraries.cells.get(name) else { return Ok(None) };
        let mut parser = Parser::new(sources.text(span.file), span.file, span.start as usize)?;
        let group = parser.item(0, &|group| matches!(group, "cell" | "pg_pin"))?;
        let supplies = group.all("pg_pin").map(|pin| (pin.value().to_owned(), self.share(pin)));
        let supplies = supplies.collect();
        let model = match self.libraries.model(name, &mut self.store, sources) {
            Ok(model) => model,
            Err(error) if group.get("ff").or(group.get("latch")).is_some() => return Err(error),
            Err(_) => None,
        };
        Ok(Some(match model.as_ref().map(|model| (model, &model.registers[..])) {
            None | Some((_, [])) => CellKind::Combinational,
            Some((model, [register])) => storage_cell(model, register, supplies)
                .map_or_else(|why| CellKind::Unusual(why.to_owned()), CellKind::Storage),
            Some(_) => CellKind::Unusual("it stores more than one bit".to_owned()),
        }))
    }

    /// The named voltage counts first, since sky130 has the types of its two wells swapped.
    fn share(&self, pin: &Item<'_>) -> Option<f64> {
        let named = pin.text("voltage_name").and_then(|name| self.rails.get(name).copied());
        named.or(match pin.text("pg_type")? {
            "primary_power" | "backup_power" | "nwell" | "deepnwell" => Some(1.0),
            "primary_ground" | "backup_ground" | "pwell" | "deeppwell" => Some(0.0),
            _ => None,
        })
    }
}

fn storage_cell(
    model: &Model,
    register: &Register,
    supplies: Vec<(String, Option<f64>)>,
) -> std::result::Result<StorageCell, &'static str> {
    let Storage::Clocked { is_latch, clock: clocked_on, data } = &register.storage else {
        return Err("it has no clock");
    };
    let [clock] = clocked_on.support()[..] else { return Err("its clock is not one pin") };
    let name = |net: Net| model.net_names[net as usize].to_string();
    let inputs = model.ports.iter().filter(|port| port.direction == Some(Direction::In));
    let inputs: Vec<Net> =
        inputs.flat_map(|port| port.nets()).filter(|net| *net != clock).collect();
    if inputs.len() > MAX_INPUTS {
        return Err("it has too many inputs");
    }
    let value = |formula: &Formula, levels: usize, state: bool| {
        let level = |net: Net| match inputs.iter().position(|input| *input == net) {
            Some(index) => levels >> index & 1 == 1,
            None => net == register.state && state,
        };
        formula.rows(&|net| Rows::constant(level(net))).get(0)
    };
    let next_of = |levels, state| match (
        value(&register.set, levels, state),
        value(&register.reset, levels, state),
    ) {
        (true, true) => Next::Conflict,
        (false, false) => Next::Clocked(value(data, levels, state)),
        (is_set, _) => Next::Forced(is_set),
    };
    let next: Vec<[Next; 2]> =
        (0..1 << inputs.len()).map(|levels| [false, true].map(|s| next_of(levels, s))).collect();

    let (mut outputs, mut other_outputs) = (Vec::new(), Vec::new());
    for output in &model.outputs {
        let shows = |is_inverted: &bool| {
            let mut rows = (0..next.len()).filter(|levels| next[*levels][0] != Next::Conflict);
            let agrees = |levels: usize, state| match next[levels][usize::from(state)] {
                Next::Forced(forced) if forced != state => true,
                _ => value(&output.function, levels, state) == (state != *is_inverted),
            };
            rows.all(|levels| agrees(levels, false) && agrees(levels, true))
        };
        let is_plain = output.off.is_none() && !output.function.support().contains(&clock);
        match [false, true].into_iter().find(shows).filter(|_| is_plain) {
            Some(is_inverted) => {
                let arcs = model.timing_arcs.arcs.iter();
                let [rise, fall, ..] =
                    slowest(arcs.filter(|arc| arc.from == clock && arc.to == output.pin));
                let time = |fs: Option<i64>| fs.filter(|fs| *fs > 0).map(|fs| fs as u64);
                let delays = [fall, rise].map(|fs| time(fs).map(Time::from_fs));
                outputs.push(StateOutput { name: name(output.pin), is_inverted, delays });
            }
            None => other_outputs.push(name(output.pin)),
        }
    }
    if outputs.is_empty() {
        return Err("no output shows its stored bit alone");
    }
    outputs.sort_by_key(|output| output.is_inverted);
    let rises = clocked_on.value_when_all(true) != *is_latch;
    Ok(StorageCell {
        is_latch: *is_latch,
        clock: name(clock),
        clock_edge: if rises { Edge::Rise } else { Edge::Fall },
        inputs: inputs.iter().map(|net| name(*net)).collect(),
        outputs,
        other_outputs,
        supplies,
        next,
    })
}
