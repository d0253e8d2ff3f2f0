//! What a node does when a table and two delays cannot say it all.

use netsim_cells::storage::{CElement, Clocked, ClockedPins, Mutex, Port, Revisable, SetReset};
use netsim_cells::{EdgeTimes, Function, Involution, Logic, Resolution, Time, pin};
use smallvec::SmallVec;

use super::Core;
use super::delays::{Cause, Delays};
use super::evaluate::SlowEval;
use super::flop::Flop;
use super::node::{CALL_MODEL, Node, NodeId, logic};
use super::pins::PinLayout;
use super::port::NodePort;
use super::saboteur::Saboteur;

/// A pin that a behaviour reads straight from the node that drives it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Source {
    pub(crate) node: NodeId,
    pub(crate) inverted: bool,
}

impl Source {
    #[inline]
    fn value(self, nodes: &[Node]) -> Logic {
        let value = nodes[self.node as usize].logic();
        if self.inverted { !value } else { value }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Role {
    /// A gate whose table gives its output.
    Tabled,
    /// A gate that reads its sources: it has too many for a table, or an involution delay.
    Untabled(Function),
    Tristate,
    Bus,
    Saboteur(Saboteur),
    /// `inverted` has the low bit of each inverted pin's two.
    Clocked {
        cell: Box<Clocked>,
        inverted: u16,
    },
    /// The table that starts at `table` serves while the cell is ordinary, and else the first.
    /// One with too many pins for a table has no `layout`, and reads its sources.
    CElement {
        cell: Box<CElement>,
        table: u32,
        layout: Option<PinLayout>,
    },
    Mutex {
        cell: Box<Mutex>,
        second: NodeId,
    },
    Source {
        edges: Box<EdgeTimes>,
        resolution: Resolution,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub(crate) role: Role,
    pub(crate) delays: Delays,
    /// Empty where the role reads the node's packed pins.
    pub(crate) sources: Box<[Source]>,
    /// The first sixteen sources as last read, packed, for path delays.
    pub(crate) seen: u32,
    pub(crate) involution: Option<Box<InvolutionState>>,
}

#[derive(Clone, Debug)]
pub(crate) struct InvolutionState {
    pub(crate) channel: Involution,
    /// The value at the channel's input.
    pub(crate) input: Logic,
}

pub(crate) type Pins = SmallVec<[Logic; 16]>;

impl Model {
    /// The purpose of a storage cell's random stream.
    pub(crate) const META_STREAM: &str = "metastability";

    pub(crate) fn new(role: Role, delays: Delays, sources: &[Source]) -> Model {
        // As for a table, the first change counts as one of all the sources from X.
        Model { role, delays, sources: sources.into(), seen: 0xaaaa_aaaa, involution: None }
    }

    pub(crate) fn storage(&mut self) -> Option<&mut dyn Revisable> {
        match &mut self.role {
            Role::Clocked { cell, .. } => Some(&mut **cell),
            Role::CElement { cell, .. } => Some(&mut **cell),
            Role::Mutex { cell, .. } => Some(&mut **cell),
            _ => None,
        }
    }

    pub(super) fn react(&mut self, core: &mut Core, flop: Option<&mut Flop>, verdict: SlowEval) {
        let id = verdict.node;
        let packed = core.nodes[id as usize].pins();
        let Model { role, delays, sources, .. } = self;
        let mut port = NodePort { core, delays, outputs: [id; 2], selected: id, defers: false };
        match role {
            Role::Tabled => {
                debug_assert_ne!(verdict.value, CALL_MODEL);
                let cause = Cause { pins: packed.into(), changed: verdict.flipped.into() };
                let delay = self.delays.to(logic(verdict.value), cause, &core.paces);
                core.drive(id, logic(verdict.value), core.now + delay);
            }
            Role::Clocked { cell, inverted } => {
                port.defers = true;
                if verdict.value != CALL_MODEL {
                    let captured = logic(verdict.value);
                    let at = port.now() + port.delay(pin::CLOCK, captured);
                    port.drive(captured, at);
                } else if let Some(flop) = flop {
                    flop.hand_over(cell, packed ^ verdict.flipped);
                    cell.react(&mut port, unpack(packed, *inverted));
                    flop.take_back(cell);
                } else {
                    cell.react(&mut port, unpack(packed, *inverted));
                }
            }
            Role::CElement { cell, table, layout } => {
                let pull = SetReset::of(&match layout {
                    Some(layout) => layout.unpack(usize::from(packed >> 2)),
                    None => read(sources, &port.core.nodes),
                });
                cell.react(&mut port, pull);
                // A table starts at a multiple of its size, so its bits are apart from the pins'.
                let index = &mut core.nodes[id as usize].index;
                *index = if cell.is_ordinary() { *index | *table } else { *index & !*table };
            }
            Role::Mutex { cell, second } => {
                let requests = read(sources, &port.core.nodes);
                port.outputs[1] = *second;
                cell.react(&mut port, [requests[0].as_input(), requests[1].as_input()]);
            }
            Role::Source { edges, resolution } => {
                let node = &core.nodes[id as usize];
                if node.next == node.value {
                    let next = !node.logic();
                    let speed = core.paces[self.delays.pace as usize].speed;
                    // The longest time stands for all that are later.
                    let time = edges.next(next == Logic::One, speed);
                    if time < Time::MAX {
                        core.drive(id, next, resolution.ticks(time).max(core.now + 1));
                    }
                }
            }
            Role::Saboteur(saboteur) => {
                let (value, delay) = saboteur.pass(read(sources, &core.nodes)[0], core.now);
                if value as u8 != core.nodes[id as usize].next {
                    core.drive(id, value, core.now + delay);
                }
            }
            Role::Untabled(_) | Role::Tristate | Role::Bus => self.react_as_gate(core, id),
        }
    }

    /// The output that a combinational role calls for, if it reads its own sources.
    pub(super) fn combinational(&self, nodes: &[Node]) -> Option<Logic> {
        let value = |pin: usize| self.sources[pin].value(nodes);
        Some(match &self.role {
            Role::Untabled(function) => function.eval(&read(&self.sources, nodes)),
            Role::Tristate => netsim_cells::tristate(value(0), value(1)),
            Role::Bus => netsim_cells::resolve_bus((0..self.sources.len()).map(value)),
            Role::Saboteur(saboteur) => saboteur.pass(value(0), 0).0,
            _ => return None,
        })
    }

    /// Notes the sources as they stand, and returns them with those that changed.
    pub(super) fn look(&mut self, nodes: &[Node]) -> Cause {
        let sources = self.sources.iter().take(16).rev();
        let pins = sources
            .fold(0, |pins, source| pins << 2 | u32::from(nodes[source.node as usize].value & 3));
        Cause { pins, changed: std::mem::replace(&mut self.seen, pins) ^ pins }
    }

    fn react_as_gate(&mut self, core: &mut Core, id: NodeId) {
        let Some(value) = self.combinational(&core.nodes) else { return };
        let has_paths = !self.delays.paths.is_empty();
        let cause = if has_paths { self.look(&core.nodes) } else { Cause::default() };
        let Some(state) = &mut self.involution else {
            if value as u8 != core.nodes[id as usize].next {
                let delay = self.delays.to(value, cause, &core.paces);
                core.drive(id, value, core.now + delay);
            }
            return;
        };
        let shown = state.channel.take_due(core.now).unwrap_or(core.nodes[id as usize].logic());
        let before = std::mem::replace(&mut state.input, value);
        if before != value {
            let [rise, fall] =
                [Logic::One, Logic::Zero].map(|to| self.delays.to(to, cause, &core.paces));
            state.channel.edge(core.now, before, value, rise as f64, fall as f64);
        }
        // The node holds one pending change, and wakes itself when that is made.
        let node = &core.nodes[id as usize];
        let (at, next) = match state.channel.next() {
            Some(edge) if shown == node.logic() => edge,
            _ => (core.now, shown),
        };
        if (next as u8, at) != (node.next, node.due)
            && (next as u8 != node.value || node.next != node.value)
        {
            core.drive(id, next, at);
        }
    }
}

fn read(sources: &[Source], nodes: &[Node]) -> Pins {
    sources.iter().map(|source| source.value(nodes)).collect()
}

/// The four pins of a flip-flop or latch. Inversion leaves X and M as they are.
#[inline(always)]
pub(super) fn unpack(packed: u16, inverted: u16) -> ClockedPins {
    let pins = (packed ^ inverted & !(packed >> 1)) as u8;
    [pins, pins >> 2, pins >> 4, pins >> 6].map(Logic::from_code)
}
