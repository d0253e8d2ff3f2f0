//! Chooses the primitive for each stored bit of a library cell, and the parts that read the pins of
//! its timing checks.

use compact_str::{CompactString, ToCompactString, format_compact};
use netsim_cells::{Function, Primitive, pin};

use super::plan::{Part, Plan, Sense, sense_of};
use crate::common::formula::Formula;
use crate::common::model::{Register, Storage};
use crate::common::module::Net;

type Behaviour = netsim_cells::Register;

impl Plan {
    /// With `has_checks`, a flip-flop or latch reads each data pin itself, so that each can have its
    /// own window. Otherwise a gate computes its data, which is simpler to simulate.
    pub(super) fn add_register(
        &mut self,
        register: &Register,
        suffix: Option<CompactString>,
        has_checks: bool,
    ) {
        let Register { state, set, reset, when_both, storage } = register;
        let mut connect = |formula: &Formula| {
            let is_never = formula.support().is_empty() && !formula.value_when_all(false);
            (!is_never).then(|| self.literal(formula))
        };
        let mut pins = vec![connect(set), connect(reset)];
        let mut senses = vec![Sense::Positive, Sense::Negative];
        let primitive = match storage {
            Storage::CElement(inputs) => {
                pins.extend(inputs.iter().map(connect));
                if inputs.is_empty() { Primitive::SrLatch } else { Primitive::CElement }
            }
            Storage::Clocked { is_latch, clock, data } => {
                pins.push(connect(clock));
                senses.push(Sense::Either);
                let mut behaviour = Behaviour { when_both: *when_both, ..Behaviour::PLAIN };
                let support = data.support();
                let nets: Vec<Net> = support.iter().copied().filter(|net| net != state).collect();
                let fits = nets.len() <= Behaviour::MAX_DATA_PINS
                    && !(*is_latch && support.contains(state));
                let table = data.table(&[&[*state], &nets[..]].concat());
                match table.filter(|_| has_checks && support.len() > 1 && fits) {
                    Some(table) => {
                        let row = |row: u32| {
                            u32::from(table.row(row as usize % (2 << nets.len()))) << row
                        };
                        behaviour.next_state = (0..u32::BITS).map(row).sum();
                        pins.extend(nets.iter().map(|net| Some((*net).into())));
                        senses.extend((1..=nets.len()).map(|input| sense_of(&table, input)));
                    }
                    None => {
                        pins.push(connect(data));
                        self.merges_windows |= has_checks && nets.len() > 1;
                    }
                }
                if *is_latch { Primitive::Latch(behaviour) } else { Primitive::FlipFlop(behaviour) }
            }
        };
        senses.resize(pins.len(), Sense::Positive);
        self.parts.push(Part { suffix, ..Part::new(primitive, pins, senses, *state) });
    }

    /// Follows the last part, a register, with a copy of its set and of its reset that ends late. The
    /// gates of several outputs tell from these which pin has changed the state, and so which delay
    /// applies: the pin itself may have been released by then.
    pub(super) fn add_echoes(&mut self) {
        let register = self.parts.len() - 1;
        for pin in [pin::SET, pin::RESET] {
            let Some(literal) = self.parts[register].pins[pin] else { continue };
            let (echo, buffer) = (self.parts.len(), Primitive::Gate(Function::Buf));
            let part =
                Part::new(buffer, vec![Some(literal)], vec![Sense::Positive], self.net_count);
            self.parts.push(Part { suffix: Some((echo + 1).to_compact_string()), ..part });
            self.parts[register].echoes[pin] = Some(echo);
            self.net_count += 1;
        }
    }

    /// Sees to it that some part can apply a check to these pins. That is a flip-flop or latch if
    /// one has room, since it is evaluated anyway, and otherwise a checker.
    pub(super) fn make_room_for_check(&mut self, nets: &[Net]) {
        let missing = |part: &Part| -> Vec<Net> {
            nets.iter().copied().filter(|net| part.pin_of(*net).is_none()).collect()
        };
        let has_room = |part: &Part| {
            part.can_check() && part.pins.len() + missing(part).len() <= pin::MAX_CHECKED
        };
        let best = (0..self.parts.len()).filter(|index| has_room(&self.parts[*index]));
        let best =
            best.min_by_key(|index| missing(&self.parts[*index]).len()).unwrap_or_else(|| {
                let checker = Part::new(Primitive::Checker, Vec::new(), Vec::new(), self.net_count);
                let suffix = Some(format_compact!("checks{}", self.parts.len() + 1));
                self.net_count += 1;
                self.parts.push(Part { suffix, ..checker });
                self.parts.len() - 1
            });
        let part = &mut self.parts[best];
        for net in missing(part) {
            part.pins.push(Some(net.into()));
            part.senses.push(Sense::Either);
            part.checked_only += 1;
        }
    }
}

impl Part {
    /// Whether its primitive can have timing checks.
    pub(super) fn can_check(&self) -> bool {
        self.primitive.register().is_some() || self.primitive == Primitive::Checker
    }
}
