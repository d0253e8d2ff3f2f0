//! The model of a node for which a table and fixed delays are not enough.

use std::sync::Arc;

use netsim_cells::storage::{CElement, Checker, Clocked, Mutex, Port, Revisable, SetReset};
use netsim_cells::{EdgeTimes, Function, Involution, Logic, Resolution, Time, pin};

use super::delays::{Cause, Delays};
use super::flop::Flop;
use super::kernel::{Kernel, SlowEval};
use super::node::{CALL_MODEL, logic};
use super::pins::{ALL_X, Fanin, PinLayout, clocked_pins, read};
use super::port::NodePort;
use super::scheduler::Scheduler;
use crate::engine::{NodeId, Saboteur};

#[derive(Clone, Debug)]
pub(super) enum Role {
    /// A gate with a table, whose delay is drawn for each transition.
    Tabled,
    /// A gate with no table: it has too many pins for one, or an involution delay.
    Untabled(Function),
    Tristate,
    Bus,
    Saboteur(Saboteur),
    /// A flip-flop or latch. See [`clocked_pins`] for `inverted`.
    Clocked {
        cell: Box<Clocked>,
        inverted: u16,
    },
    Checker {
        cell: Box<Checker>,
        inverted: u16,
    },
    /// A C-element or set/reset latch. While it acts as an ordinary gate, its node uses the table
    /// that starts at `table`; otherwise the first table, which calls this model for every change.
    /// One with path delays, or too many pins for a table, has no `layout`.
    CElement {
        cell: Box<CElement>,
        table: u32,
        layout: Option<PinLayout>,
    },
    /// `second` is the node of its second grant.
    Mutex {
        cell: Box<Mutex>,
        second: NodeId,
    },
    /// A clock or a noise source.
    Source {
        edges: Box<EdgeTimes>,
        resolution: Resolution,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Model {
    pub(super) role: Role,
    pub(super) delays: Delays,
    /// Absent if the role reads the node's packed pins.
    fanins: Option<Arc<[Fanin]>>,
    /// The first sixteen fan-ins as last read, packed, to tell which path delay applies.
    seen: u32,
    pub(super) involution: Option<Box<InvolutionState>>,
}

#[derive(Clone, Debug)]
pub(super) struct InvolutionState {
    pub(super) channel: Involution,
    /// The value at the channel's input.
    pub(super) input: Logic,
}

impl Model {
    pub(super) fn new(role: Role, delays: Delays, fanins: Option<Arc<[Fanin]>>) -> Model {
        // As for a gate with a table, the first evaluation sees every input change from X.
        Model { role, delays, fanins, seen: ALL_X, involution: None }
    }

    /// Gives a cell that looks for edges the initial values of its packed pins.
    pub(super) fn start(&mut self, pins: u16) {
        match &mut self.role {
            Role::Clocked { cell, inverted } => {
                self.seen = pins.into();
                cell.start(clocked_pins(pins, *inverted));
            }
            Role::Checker { cell, inverted } => cell.start(clocked_pins(pins, *inverted)),
            _ => {}
        }
    }

    pub(super) fn storage(&mut self) -> Option<&mut dyn Revisable> {
        match &mut self.role {
            Role::Clocked { cell, .. } => Some(&mut **cell),
            Role::CElement { cell, .. } => Some(&mut **cell),
            Role::Mutex { cell, .. } => Some(&mut **cell),
            _ => None,
        }
    }

    /// Finishes an evaluation that the fast loop could not.
    #[inline(always)]
    pub(super) fn react(
        &mut self,
        scheduler: &mut Scheduler,
        flop: Option<&mut Flop>,
        eval: SlowEval,
    ) {
        let id = eval.node;
        let packed = scheduler.kernel.pins(id);
        let Model { role, delays, fanins, seen, .. } = self;
        let fanins = || fanins.as_deref().unwrap_or_default();
        match role {
            Role::Tabled => {
                debug_assert_ne!(eval.value, CALL_MODEL);
                let cause = Cause::flip(packed.into(), eval.flipped.into());
                let delay = self.delays.to(logic(eval.value), cause, &scheduler.speeds);
                scheduler.drive_after(id, logic(eval.value), delay);
            }
            Role::Clocked { cell, inverted } => {
                let mut port = NodePort::new(scheduler, delays, id);
                (port.is_nba, port.cause) = (true, Cause::flip(packed.into(), eval.flipped.into()));
                if eval.value != CALL_MODEL {
                    // The fast path has captured the data, and only the delay is left to do.
                    let captured = logic(eval.value);
                    let at = port.now() + port.delay(pin::bits(pin::CLOCK), captured);
                    port.drive(captured, at);
                } else if let Some(flop) = flop {
                    flop.hand_over(cell, packed ^ eval.flipped, port.nba_round());
                    cell.react(&mut port, clocked_pins(packed, *inverted));
                    flop.take_back(cell);
                } else {
                    // The fast loop need not have tracked which pins of this cell flipped.
                    port.cause.before = std::mem::replace(seen, packed.into());
                    cell.react(&mut port, clocked_pins(packed, *inverted));
                }
            }
            Role::Checker { cell, inverted } => cell
                .react(&mut NodePort::new(scheduler, delays, id), clocked_pins(packed, *inverted)),
            Role::CElement { cell, table, layout } => {
                let mut port = NodePort::new(scheduler, delays, id);
                let (pins, cause) = match layout {
                    Some(layout) => (layout.unpack(usize::from(packed >> 2)), Cause::default()),
                    None => {
                        let kernel = &port.scheduler.kernel;
                        (read(fanins(), kernel), sample_inputs(fanins(), seen, kernel))
                    }
                };
                port.cause = cause;
                cell.react(&mut port, SetReset::of(&pins), cause.changed);
                choose_table(&mut scheduler.kernel, id, *table, cell);
            }
            Role::Mutex { cell, second } => {
                let mut port = NodePort::new(scheduler, delays, id);
                let requests = requests(fanins(), &port.scheduler.kernel);
                port.outputs[1] = *second;
                cell.react(&mut port, requests);
            }
            Role::Source { edges, resolution } => {
                let node = scheduler.kernel.node(id);
                if node.next == node.value {
                    let next = !node.logic();
                    let speed = scheduler.speeds[self.delays.group as usize].speed;
                    // Times saturate, so an edge at `Time::MAX` is really later and never comes.
                    let time = edges.next(next == Logic::One, speed);
                    if time < Time::MAX {
                        scheduler.drive(id, next, resolution.ticks(time).max(scheduler.now() + 1));
                    }
                }
            }
            Role::Saboteur(saboteur) => {
                let input = fanins()[0].value(&scheduler.kernel);
                let (value, delay) = saboteur.pass(input, scheduler.now());
                if value as u8 != scheduler.kernel.node(id).next {
                    scheduler.drive_after(id, value, delay);
                }
            }
            Role::Untabled(_) | Role::Tristate | Role::Bus => self.react_as_gate(scheduler, id),
        }
    }

    /// See [`Port::call_when_settled`].
    pub(super) fn settled(
        &mut self,
        scheduler: &mut Scheduler,
        flop: Option<&mut Flop>,
        id: NodeId,
    ) {
        let mut port = NodePort::new(scheduler, &mut self.delays, id);
        port.earliest += 1;
        match &mut self.role {
            Role::Clocked { cell, .. } => {
                cell.settled(&mut port);
                flop.into_iter().for_each(|flop| flop.take_back(cell));
            }
            Role::Checker { cell, .. } => cell.settled(&mut port),
            Role::CElement { cell, table, .. } => {
                port.cause = Cause::flip(self.seen, 0);
                cell.settled(&mut port);
                choose_table(&mut scheduler.kernel, id, *table, cell);
            }
            Role::Mutex { cell, second } => {
                let fanins = self.fanins.as_deref().unwrap_or_default();
                let requests = requests(fanins, &port.scheduler.kernel);
                port.outputs[1] = *second;
                cell.settled(&mut port, requests);
            }
            _ => {}
        }
    }

    /// The output for the inputs as they stand, if the role is combinational and has no table.
    pub(super) fn combinational(&self, kernel: &Kernel) -> Option<Logic> {
        let fanins = self.fanins.as_deref()?;
        let value = |pin: usize| fanins[pin].value(kernel);
        Some(match &self.role {
            Role::Untabled(function) => function.eval(&read(fanins, kernel)),
            Role::Tristate => netsim_cells::tristate(value(0), value(1)),
            Role::Bus => netsim_cells::resolve_bus(fanins.iter().map(|fanin| fanin.value(kernel))),
            Role::Saboteur(saboteur) => saboteur.pass(value(0), 0).0,
            _ => return None,
        })
    }

    #[inline(always)]
    fn react_as_gate(&mut self, scheduler: &mut Scheduler, id: NodeId) {
        let Scheduler { kernel, speeds, .. } = &*scheduler;
        let Some(value) = self.combinational(kernel) else { return };
        let has_paths = !self.delays.paths.is_empty();
        let fanins = self.fanins.as_deref().unwrap_or_default();
        let cause = if has_paths {
            sample_inputs(fanins, &mut self.seen, kernel)
        } else {
            Cause::default()
        };
        let (node, now) = (kernel.node(id), kernel.now);
        let Some(state) = &mut self.involution else {
            if value as u8 != node.next {
                let delay = self.delays.to(value, cause, speeds);
                scheduler.drive_after(id, value, delay);
            }
            return;
        };
        let shown = state.channel.take_due(now).unwrap_or(node.logic());
        let before = std::mem::replace(&mut state.input, value);
        if before != value {
            let [rise, fall] =
                [Logic::One, Logic::Zero].map(|to| self.delays.to(to, cause, speeds));
            state.channel.edge(now, before, value, rise as f64, fall as f64);
        }
        // The channel can have many pending edges, but the node only one. The node is in its own
        // fan-out, so each edge wakes it to fetch the next.
        let (at, next) = match state.channel.next() {
            Some(edge) if shown == node.logic() => edge,
            _ => (now, shown),
        };
        if (next as u8, at) != (node.next, node.due)
            && (next as u8 != node.value || node.next != node.value)
        {
            scheduler.drive(id, next, at);
        }
    }
}

/// The inputs as they stand, and those that differ from `seen`, which is brought up to date.
fn sample_inputs(fanins: &[Fanin], seen: &mut u32, kernel: &Kernel) -> Cause {
    let fanins = fanins.iter().take(16).rev();
    let pins =
        fanins.fold(0, |pins, fanin| pins << 2 | u32::from(kernel.node(fanin.node).value & 3));
    Cause::flip(pins, std::mem::replace(seen, pins) ^ pins)
}

fn requests(fanins: &[Fanin], kernel: &Kernel) -> [Logic; 2] {
    [0, 1].map(|side| fanins[side].value(kernel).as_input())
}

/// Has a C-element's node use its own table only while the cell acts as an ordinary gate.
#[inline]
fn choose_table(kernel: &mut Kernel, id: NodeId, table: u32, cell: &CElement) {
    // A table starts at a multiple of its size, so its start shares no bit with the pins.
    let index = kernel.index(id);
    kernel.set_index(id, if cell.is_ordinary() { index | table } else { index & !table });
}
