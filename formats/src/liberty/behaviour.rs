//! What a cell computes and stores: `function`, `three_state`, `ff`, `latch` and `statetable`.

use compact_str::CompactString;
use netsim_cells::Logic;
use netsim_netlist::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::level_sensitive::{disguised, from_next_state};
use super::pins::{Pin, Pins};
use super::statetable;
use super::syntax::Item;
use crate::common::Result;
use crate::common::formula::{self, Dialect, Formula, Parsed};
use crate::common::model::{Model, Output, Register, Storage};
use crate::common::module::Net;
use crate::common::store::Store;

/// How long a chain of pins can be in which each one's function names the next.
const MAX_INDIRECTION: usize = 4;
/// The most registers and outputs in a cell. Turning it into primitives takes quadratic time in
/// these.
const MAX_PARTS: usize = 256;

struct Reader<'a> {
    cell: &'a Item<'a>,
    pins: &'a Pins<'a>,
    store: &'a mut Store,
    /// The state variables, each with a formula for every bit of its bank.
    states: FxHashMap<CompactString, Vec<Formula>>,
    /// The outputs that show a state because their function names them, each with that state.
    fed_back: Vec<(CompactString, Net)>,
}

pub(super) fn read<'a>(
    cell: &'a Item<'a>,
    pins: &'a Pins<'a>,
    model: &mut Model,
    store: &'a mut Store,
) -> Result<()> {
    let mut reader =
        Reader { cell, pins, store, states: FxHashMap::default(), fed_back: Vec::new() };
    let is_storage =
        |item: &&Item<'_>| matches!(item.name, "ff" | "latch" | "ff_bank" | "latch_bank");
    let mut banks = Vec::new();
    for group in cell.items.iter().filter(is_storage) {
        banks.push((group, reader.declare_bank(group, model)?));
    }
    for table in cell.all("statetable") {
        reader.statetable(table, model)?;
    }
    for (group, states) in banks {
        for (position, state) in states.into_iter().enumerate() {
            model.registers.push(reader.register(group, position, state)?);
        }
    }
    reader.fed_back_outputs(model)?;
    let gated = reader.implied_clock_gate(model);
    for pin in &pins.all {
        let output = reader.output(pin, gated.as_ref())?;
        model.outputs.extend(output);
        reader.check_size(model.outputs.len())?;
    }
    Ok(())
}

impl Reader<'_> {
    fn unusable(&self, why: &str, span: Span) -> Diagnostic {
        Diagnostic::error(format!("the cell `{}` cannot be simulated: {why}", self.cell.value()))
            .at(span)
    }

    fn check_size(&self, count: usize) -> Result<()> {
        if count <= MAX_PARTS {
            return Ok(());
        }
        Err(self.unusable(
            &format!("it has more than {MAX_PARTS} outputs or stored bits"),
            self.cell.span,
        ))
    }

    /// Declares the state variables of an `ff` or `latch` group or bank, and returns a net for each
    /// bit.
    fn declare_bank(&mut self, group: &Item<'_>, model: &mut Model) -> Result<Vec<Net>> {
        // The two variables come last, or before the width. Names of reference pins may precede
        // them.
        let (variables, width) = match &group.values[..] {
            [.., state, inverse, width] if group.name.ends_with("bank") => {
                ([*state, *inverse], width.trim().parse::<usize>())
            }
            [.., state, inverse] => ([*state, *inverse], Ok(1)),
            _ => ([group.value(), ""], Ok(1)),
        };
        let [variable, inverse_variable] = variables.map(str::trim);
        let width = width
            .map_err(|_| self.unusable("the width of this bank is not a number", group.span))?;
        self.check_size(width.saturating_add(model.net_names.len() - model.pin_count()))?;
        let name = |position| {
            if width == 1 { variable.to_owned() } else { format!("{variable}[{position}]") }
        };
        let states: Vec<Net> = (0..width).map(|position| model.add_net(&name(position))).collect();
        self.states.insert(variable.into(), states.iter().copied().map(Formula::Net).collect());
        let mut inverses = Vec::new();
        for (position, state) in states.iter().enumerate() {
            let inverse = !Formula::Net(*state);
            // While clear and preset are both active, the second variable need not be the inverse
            // of the first.
            inverses.push(
                match ["clear_preset_var1", "clear_preset_var2"].map(|name| group.text(name)) {
                    [Some("L"), Some("L")] => {
                        inverse & !self.attribute(group, "preset", position)?
                    }
                    [Some("H"), Some("H")] => inverse | self.attribute(group, "clear", position)?,
                    _ => inverse,
                },
            );
        }
        self.states.insert(inverse_variable.into(), inverses);
        Ok(states)
    }

    fn register(&mut self, group: &Item<'_>, position: usize, state: Net) -> Result<Register> {
        let is_latch = group.name.starts_with("latch");
        if let Some(second) = group.get("clocked_on_also").or(group.get("enable_also")) {
            return Err(self.unusable("it has a second clock", second.span));
        }
        let names = if is_latch { ["enable", "data_in"] } else { ["clocked_on", "next_state"] };
        if names.iter().filter(|name| group.get(name).is_some()).count() == 1 {
            return Err(self.unusable(
                &format!("it needs both `{}` and `{}`", names[0], names[1]),
                group.span,
            ));
        }
        let mut read = |name| self.attribute(group, name, position);
        let (preset, clear, clock, data) =
            (read("preset")?, read("clear")?, read(names[0])?, read(names[1])?);
        let when_both = match group.text("clear_preset_var1") {
            Some("H") => Some(Logic::One),
            Some("N") => None,
            Some("X" | "T") => Some(Logic::X),
            _ => Some(Logic::Zero),
        };
        let storage = Storage::Clocked { is_latch, clock, data };
        let register = Register { state, set: preset, reset: clear, when_both, storage };
        Ok(disguised(&register).unwrap_or(register))
    }

    /// Adds the storage of each output whose function names that output, as a C-element's can.
    fn fed_back_outputs(&mut self, model: &mut Model) -> Result<()> {
        for pin in self.pins.all.iter().filter(|pin| pin.text("direction") == Some("output")) {
            let Some(function) = pin.get("function").or(pin.get("state_function")) else {
                continue;
            };
            let mut names = function.value().split(|c: char| !c.is_alphanumeric() && c != '_');
            if self.states.contains_key(&pin.name) || !names.any(|name| name == pin.name) {
                continue;
            }
            let state = model.add_net("state");
            self.states.insert(pin.name.clone(), vec![Formula::Net(state)]);
            let register = from_next_state(&self.formula(function, pin.position)?, state);
            let why = format!("`{}` depends on itself, but not as storage does", pin.name);
            model.registers.push(register.ok_or_else(|| self.unusable(&why, function.span))?);
            self.fed_back.push((pin.name.clone(), state));
        }
        Ok(())
    }

    fn statetable(&mut self, group: &Item<'_>, model: &mut Model) -> Result<()> {
        let words =
            |index: usize| group.values.get(index).copied().unwrap_or_default().split_whitespace();
        let nodes: Vec<&str> = words(1).collect();
        if words(0).any(|name| self.pins.members(name).nth(1).is_some()) {
            return Err(self.unusable("its state table stores more than one bit", group.span));
        }
        let inputs: std::result::Result<Vec<Formula>, String> =
            words(0).map(|name| self.resolve(name, 0, 0)).collect();
        let state = model.add_net(nodes.first().copied().unwrap_or_default());
        self.check_size(model.net_names.len() - model.pin_count())?;
        let text = group.text("table").unwrap_or_default();
        let found =
            inputs.and_then(|inputs| statetable::register(text, &inputs, nodes.len(), state));
        model.registers.push(found.map_err(|why| self.unusable(&why, group.span))?);
        for (index, node) in nodes.into_iter().enumerate() {
            self.states.insert(node.into(), vec![Formula::Net(state).inverted_if(index == 1)]);
        }
        Ok(())
    }

    /// The output of an integrated clock gate that has no `latch` group. Its latch is inferred from
    /// its kind and the roles of its pins.
    fn implied_clock_gate(&mut self, model: &mut Model) -> Option<Formula> {
        let kind = self
            .cell
            .text("clock_gating_integrated_cell")
            .filter(|_| model.registers.is_empty())?;
        let role = |attribute: &str| {
            let pin = self.pins.all.iter().find(|pin| pin.text(attribute) == Some("true"))?;
            pin.net.map(Formula::Net)
        };
        let (clock, enable) = (role("clock_gate_clock_pin")?, role("clock_gate_enable_pin")?);
        let test = role("clock_gate_test_pin").unwrap_or(Formula::FALSE);
        let is_negative = kind.strip_prefix("latch_")?.starts_with("negedge");
        let (before, after) = if kind.contains("postcontrol") {
            (Formula::FALSE, test)
        } else {
            (test, Formula::FALSE)
        };
        let (state, pulse) = (model.add_net("enabled"), clock.inverted_if(is_negative));
        let (set, reset) = (Formula::FALSE, Formula::FALSE);
        let latch =
            Storage::Clocked { is_latch: true, clock: !pulse.clone(), data: enable | before };
        model.registers.push(Register::new(state, set, reset, latch));
        Some((pulse & (Formula::Net(state) | after)).inverted_if(is_negative))
    }

    fn output(&mut self, pin: &Pin<'_>, gated: Option<&Formula>) -> Result<Option<Output>> {
        let span = pin.group().span;
        // A tie cell can have a `driver_type` such as `pull_up`, but drives its level like any
        // other output.
        let is_tie =
            matches!(pin.text("function"), Some("0" | "1")) && pin.get("three_state").is_none();
        let driver = pin.text("driver_type").filter(|_| !is_tie);
        if let Some(weak) = driver.filter(|kind| kind.contains("pull") || kind.contains("hold")) {
            return Err(
                self.unusable(&format!("its pin `{}` is a weak `{weak}` driver", pin.name), span)
            );
        }
        let direction = pin.text("direction");
        let Some(net) = pin.net.filter(|_| matches!(direction, Some("output" | "inout"))) else {
            return Ok(None);
        };
        let gated = gated.filter(|_| pin.text("clock_gate_out_pin") == Some("true"));
        let state = self.fed_back.iter().find(|(name, _)| *name == pin.name);
        let inferred = state.map(|(_, state)| Formula::Net(*state)).or(gated.cloned());
        let function = match (inferred, definition(pin)) {
            (Some(inferred), _) => inferred,
            (None, Some(item)) => self.formula(item, pin.position)?,
            (None, None) if direction == Some("inout") => return Ok(None),
            (None, None) => {
                return Err(
                    self.unusable(&format!("its output `{}` has no function", pin.name), span)
                );
            }
        };
        let mut off =
            pin.get("three_state").map(|item| self.formula(item, pin.position)).transpose()?;
        if let Some(kind @ ("open_drain" | "open_source")) = driver {
            off = Some(
                off.unwrap_or(Formula::FALSE) | function.clone().inverted_if(kind == "open_source"),
            );
        }
        Ok(Some(Output { pin: net, function, off }))
    }

    /// The formula in an attribute of a group; false if there is none.
    fn attribute(&mut self, group: &Item<'_>, name: &str, position: usize) -> Result<Formula> {
        group.get(name).map_or(Ok(Formula::FALSE), |item| self.formula(item, position))
    }

    fn formula(&mut self, item: &Item<'_>, position: usize) -> Result<Formula> {
        let parsed = self.parse(item.value(), position, 0);
        parsed.map_err(|why| self.unusable(&format!("in this `{}`, {why}", item.name), item.span))
    }

    fn parse(&mut self, text: &str, position: usize, depth: usize) -> Parsed {
        self.store.spend(text.len(), Span::NONE).map_err(|error| error.message().to_owned())?;
        formula::parse(text, &Dialect::LIBERTY, &mut |name| self.resolve(name, position, depth))
    }

    /// What a name in a formula stands for. `position` picks the member of a bus, bundle or bank.
    fn resolve(&mut self, name: &str, position: usize, depth: usize) -> Parsed {
        let (bank, index) =
            name.strip_suffix(']').and_then(|open| open.split_once('[')).unwrap_or((name, ""));
        if let Some(bits) = self.states.get(bank) {
            let position = if bits.len() == 1 { 0 } else { index.parse().unwrap_or(position) };
            return bits.get(position).cloned().ok_or_else(|| format!("`{name}` has too few bits"));
        }
        let Some(pin) = self.pins.find(name, position) else {
            let supply = self.cell.all("pg_pin").find(|pin| pin.value() == name);
            let is_high =
                supply.and_then(|pin| pin.text("pg_type")).map(|kind| kind.ends_with("power"));
            return is_high
                .map(Formula::Constant)
                .ok_or_else(|| format!("`{name}` is not a pin or a state"));
        };
        match (pin.net.filter(|_| pin.text("direction") != Some("output")), definition(pin)) {
            (Some(net), _) => Ok(Formula::Net(net)),
            (None, Some(item)) if depth < MAX_INDIRECTION => {
                self.parse(item.value(), pin.position, depth + 1)
            }
            _ => Err(format!("nothing gives `{name}` a value")),
        }
    }
}

fn definition<'a>(pin: &Pin<'a>) -> Option<&'a Item<'a>> {
    ["function", "state_function", "internal_node"].into_iter().find_map(|name| pin.get(name))
}
