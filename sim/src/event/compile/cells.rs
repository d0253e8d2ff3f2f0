//! Builds the node of each kind of cell, of a delayed wire, and of a saboteur.

use std::sync::Arc;

use netsim_cells::storage::{Checker, ClockedKind};
use netsim_cells::{
    DelayModel, EdgeTimes, Function, Init, Involution, Logic, Primitive, StreamKey, pin,
};
use netsim_netlist::{Cell, CellId};

use super::nodes::NodeBuilder;
use super::plan::{DelayedWire, Form};
use super::timing;
use crate::InitMode;
use crate::engine::{Engine, NodeId};
use crate::event::delays::Delays;
use crate::event::model::{InvolutionState, Model, Role};
use crate::event::node::flag;

/// Whether building the cell takes a random number, or a stream of them.
pub(super) fn is_seeded(cell: &Cell) -> bool {
    cell.primitive.is_storage()
        || matches!(cell.primitive, Primitive::Clock(_) | Primitive::Noise(_))
        || cell.init == Init::Random
        || timing::is_ranged(&cell.timing.delay)
}

impl NodeBuilder<'_> {
    pub(super) fn build_cell(&mut self, cell_id: CellId) {
        let (id, cell) = (cell_id.index() as NodeId, self.design.netlist.cell(cell_id));
        let key = is_seeded(cell).then(|| self.keys().cell(cell_id));
        let key = || key.expect("`is_seeded` covers every cell that draws");
        let (delays, resolution) = (self.cell_delays(cell, key), self.design.resolution);
        if matches!(
            (&cell.primitive, cell.timing.model),
            (Primitive::Gate(_), DelayModel::Transport)
        ) {
            self.set_transport(id);
        }
        match (self.plan.forms[cell_id.index()], &cell.primitive) {
            (Form::Gate { table, pins }, _) => self.set_table(id, table, pins.into(), delays),
            (Form::Tristate { table }, _) => self.set_tristate_table(id, table, delays),
            (Form::CElement { table, layout }, _) => {
                self.build_c_element(id, cell, key(), (table, layout), delays);
            }
            (Form::Clocked { pins, inverted }, primitive) => match primitive.register() {
                Some(register) => {
                    let (is_latch, has_delay) = (primitive.is_latch(), delays.longest() > 0);
                    let data_pins = usize::from(pins) - pin::DATA;
                    let kind = ClockedKind { is_latch, register, data_pins, has_delay };
                    self.build_clocked(id, cell, key(), (kind, inverted), delays);
                }
                None => self.build_checker(id, cell, inverted),
            },
            (_, Primitive::Gate(function)) => self.build_untabled_gate(id, cell, function, delays),
            (_, Primitive::Tristate) => self.set_untabled(id, Role::Tristate, delays),
            (_, Primitive::Bus) => self.set_untabled(id, Role::Bus, delays),
            (_, Primitive::CElement | Primitive::SrLatch) => {
                self.build_untabled_c_element(id, key(), delays);
            }
            (_, Primitive::Mutex) => self.build_mutex(cell_id, key(), delays),
            (_, Primitive::Clock(clock)) => {
                self.histogram.add(resolution.ticks(clock.period.saturating_sub(clock.high)));
                self.build_source(id, EdgeTimes::clock(clock, key().stream("edges")), delays);
            }
            (_, Primitive::Noise(noise)) => {
                self.build_source(id, EdgeTimes::noise(noise, key().stream("edges")), delays);
            }
            // An input or a constant has only its value.
            _ => {}
        }
        match self.initial_value(cell, key) {
            Some(value) => self.engine.preset(id, value),
            None => self.node(id).flags |= flag::DERIVED_START,
        }
    }

    pub(super) fn build_wire(&mut self, id: NodeId, wire: &DelayedWire) {
        let cell = self.design.netlist.cell(wire.cell);
        let (resolution, group) = (self.design.resolution, self.design.drift.group_of(cell.scope));
        let key = || self.keys().wire(wire.cell, wire.pin);
        let delays = timing::delays(&wire.delay, resolution, group, key);
        self.set_transport(id);
        self.node(id).flags |= flag::DERIVED_START;
        match self.plan.wire_table(cell) {
            Some(table) => self.set_table(id, table, 1, delays),
            None => self.set_untabled(id, Role::Bus, delays),
        }
    }

    pub(super) fn build_saboteur(&mut self, id: NodeId) {
        self.set_transport(id);
        self.node(id).flags |= flag::DERIVED_START;
        self.set_untabled(id, Role::Saboteur(Default::default()), Delays::default());
    }

    fn cell_delays(&self, cell: &Cell, key: impl Fn() -> StreamKey) -> Delays {
        let (resolution, group) = (self.design.resolution, self.design.drift.group_of(cell.scope));
        let mut delays = timing::delays(&cell.timing.delay, resolution, group, key);
        if let Some(paths) = self.plan.paths(&cell.timing) {
            delays.paths = Arc::clone(paths);
        }
        if matches!(cell.primitive, Primitive::Tristate | Primitive::Bus) {
            delays.unknown = cell.timing.unknown.map(|time| resolution.ticks(time));
        }
        delays
    }

    /// `None` for a cell whose initial value follows from its inputs.
    fn initial_value(&self, cell: &Cell, key: impl Fn() -> StreamKey) -> Option<Logic> {
        let random = || Logic::from(key().stream("init").coin());
        Some(match (&cell.primitive, cell.init) {
            (Primitive::Constant(value), _) => *value,
            (Primitive::Mutex, _) => Logic::Zero,
            (Primitive::Input | Primitive::Bus | Primitive::Tristate, Init::Value(value)) => value,
            (_, Init::Value(value)) => value.to_bool().map_or(Logic::X, Logic::from),
            (_, Init::Random) => random(),
            (Primitive::Clock(_) | Primitive::Noise(_), _) => Logic::Zero,
            (Primitive::Input | Primitive::Checker, _) => Logic::X,
            (primitive, _) if primitive.is_storage() => match self.design.options.init {
                InitMode::X => Logic::X,
                InitMode::Zero => Logic::Zero,
                InitMode::Random => random(),
            },
            _ => return None,
        })
    }

    fn build_untabled_gate(
        &mut self,
        id: NodeId,
        cell: &Cell,
        function: &Function,
        delays: Delays,
    ) {
        let mut model = self.untabled_model(id, Role::Untabled(function.clone()), delays);
        if let DelayModel::Involution { pure } = cell.timing.model {
            let pure = self.design.resolution.fractional_ticks(pure.as_fs() as f64);
            let state = InvolutionState { channel: Involution::new(pure), input: Logic::X };
            model.involution = Some(Box::new(state));
        }
        self.set_model(id, model);
    }

    fn build_checker(&mut self, id: NodeId, cell: &Cell, inverted: u16) {
        let checks = cell.timing.checks.clone().unwrap_or_default();
        let cell = Box::new(Checker::new(checks, self.design.resolution));
        let model = Model::new(Role::Checker { cell, inverted }, Delays::default(), None);
        self.engine.models.add(id, model);
    }

    fn build_source(&mut self, id: NodeId, edges: EdgeTimes, delays: Delays) {
        let role = Role::Source { edges: Box::new(edges), resolution: self.design.resolution };
        self.set_model(id, Model::new(role, delays, None));
        // It is in its own fan-out, but its edges are at least a tick apart.
        self.node(id).flags &= !flag::ZERO_DELAY;
    }
}
