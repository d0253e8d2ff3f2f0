//! Gives each kind of cell its table or its behaviour.

use std::sync::Arc;

use netsim_cells::storage::{CElement, Clocked, Mutex};
use netsim_cells::{
    DelayModel, EdgeTimes, Function, Init, Involution, Limits, Logic, MetaParams, Primitive,
    StreamKey, pin,
};
use netsim_netlist::{Cell, CellId, Diagnostic};
use smallvec::SmallVec;

use super::{Compiler, timing};
use crate::InitMode;
use crate::kernel::delays::Delays;
use crate::kernel::flop::Flop;
use crate::kernel::model::{InvolutionState, Model, Role, Source};
use crate::kernel::node::{NodeId, flag};
use crate::kernel::pins::PinLayout;

/// Path delays tell pins apart by two bits each of a `u32`.
const MAX_PATH_PIN: u32 = 15;

impl Compiler<'_> {
    pub(super) fn compile_cell(&mut self, cell_id: CellId, cell: &Cell) -> Result<(), Diagnostic> {
        let id = cell_id.index() as NodeId;
        let inputs = self.netlist.inputs(cell_id).into_iter();
        let sources: SmallVec<[Source; 8]> =
            inputs.map(|input| self.source(cell_id, input)).collect();
        let scope_key = self.keys[cell.scope];
        let name = self.netlist.cell_name(cell_id);
        let key = || scope_key.with(name);
        let resolution = self.resolution;
        let mut delays =
            timing::delays(&cell.timing.delay, resolution, self.drifts.pace_of(cell.scope), key);
        if !cell.timing.paths.is_empty() {
            let shared = self.shared_paths.entry(Arc::as_ptr(&cell.timing)).or_insert_with(|| {
                let paths = cell.timing.paths.iter().filter(|path| path.pin <= MAX_PATH_PIN);
                paths.map(|path| timing::path(path, resolution)).collect()
            });
            delays.paths = Arc::clone(shared);
        }
        if matches!(cell.primitive, Primitive::Tristate | Primitive::Bus) {
            delays.unknown = cell.timing.unknown.map(|time| resolution.ticks(time));
        }
        if timing::vanishes(&cell.timing.delay, &cell.timing.paths, resolution) {
            self.vanished_delay.get_or_insert((cell_id, "a delay of"));
        }
        match self.initial_value(cell, key) {
            Some(value) => self.presets.push((id, value)),
            None => self.layout.free[id as usize] = true,
        }
        match &cell.primitive {
            Primitive::Input | Primitive::Constant(_) => {}
            Primitive::Gate(function) => self.compile_gate(id, cell, function, &sources, delays),
            Primitive::Tristate => self.compile_tristate(id, &sources, delays),
            Primitive::Bus => {
                self.set_reader(id, Model::new(Role::Bus, delays, &sources));
            }
            Primitive::FlipFlop | Primitive::Latch => {
                self.compile_clocked(id, cell, key(), &sources, delays)
            }
            Primitive::CElement | Primitive::SrLatch => {
                self.compile_hold(id, cell, key(), &sources, delays)
            }
            Primitive::Mutex => {
                let second = self.second_outputs[&cell_id];
                self.presets.push((second, Logic::Zero));
                self.layout.instantaneous[second as usize] = delays.can_be_zero();
                let params = self.params(cell, &delays, key());
                let role = Role::Mutex { cell: Box::new(Mutex::new(params)), second };
                self.set_reader(id, Model::new(role, delays, &sources));
            }
            Primitive::Clock(clock) => {
                if clock.high.min(clock.period.saturating_sub(clock.high)) < resolution.tick() {
                    return Err(self.too_fast(cell_id));
                }
                self.note_size(resolution.ticks(clock.period.saturating_sub(clock.high)));
                self.compile_source(id, EdgeTimes::clock(clock, key().stream("edges")), delays);
            }
            Primitive::Noise(noise) => {
                if noise.mean < resolution.tick() {
                    return Err(self.too_fast(cell_id));
                }
                self.compile_source(id, EdgeTimes::noise(noise, key().stream("edges")), delays);
            }
            other => {
                return Err(Diagnostic::error(format!("`{}` cannot be simulated", other.name()))
                    .at(cell.span));
            }
        }
        Ok(())
    }

    /// `None` for a cell that starts in agreement with its inputs.
    fn initial_value(&self, cell: &Cell, key: impl Fn() -> StreamKey) -> Option<Logic> {
        let random = || Logic::from(key().stream("init").coin());
        Some(match (&cell.primitive, cell.init) {
            (Primitive::Constant(value), _) => *value,
            (Primitive::Mutex, _) => Logic::Zero,
            (Primitive::Input | Primitive::Bus | Primitive::Tristate, Init::Value(value)) => value,
            (_, Init::Value(value)) => {
                if value.is_definite() {
                    value
                } else {
                    Logic::X
                }
            }
            (_, Init::Random) => random(),
            (Primitive::Clock(_) | Primitive::Noise(_), _) => Logic::Zero,
            (Primitive::Input, _) => Logic::X,
            (primitive, _) if primitive.is_storage() => match self.options.init {
                InitMode::X => Logic::X,
                InitMode::Zero => Logic::Zero,
                InitMode::Random => random(),
            },
            _ => return None,
        })
    }

    fn compile_gate(
        &mut self,
        id: NodeId,
        cell: &Cell,
        function: &Function,
        sources: &[Source],
        delays: Delays,
    ) {
        if let DelayModel::Involution { pure } = cell.timing.model {
            let channel = Involution::new(self.resolution.fractional_ticks(pure.as_fs() as f64));
            self.connect_waking(id, id);
            let mut gate = Model::new(Role::Untabled(function.clone()), delays, sources);
            gate.involution = Some(Box::new(InvolutionState { channel, input: Logic::X }));
            return self.set_reader(id, gate);
        }
        if cell.timing.model == DelayModel::Transport {
            self.nodes[id as usize].flags |= flag::TRANSPORT;
        }
        match pin_layout(sources, None).and_then(|layout| self.tables.gate(function, layout)) {
            Some(table) => {
                (0..).zip(sources).for_each(|(pin, source)| self.connect(source.node, id, pin));
                self.set_table(id, table, sources.len(), delays);
            }
            None => {
                self.set_reader(id, Model::new(Role::Untabled(function.clone()), delays, sources))
            }
        }
    }

    fn compile_tristate(&mut self, id: NodeId, sources: &[Source], delays: Delays) {
        // The hot loop has no delay of its own for X.
        let layout = pin_layout(sources, None).filter(|_| delays.unknown.is_none());
        let Some(table) = layout.and_then(|layout| self.tables.tristate(layout)) else {
            return self.set_reader(id, Model::new(Role::Tristate, delays, sources));
        };
        (0..).zip(sources).for_each(|(pin, source)| self.connect(source.node, id, pin));
        self.set_floating_table(id, table, delays);
    }

    fn compile_clocked(
        &mut self,
        id: NodeId,
        cell: &Cell,
        key: StreamKey,
        sources: &[Source],
        delays: Delays,
    ) {
        let mut inverted = 0;
        for (pin, source) in sources.iter().enumerate() {
            self.connect(source.node, id, pin);
            inverted |= u16::from(source.inverted) << (2 * pin);
        }
        let no_limits = Limits::default();
        let limits =
            cell.timing.limits.as_deref().filter(|_| delays.longest() > 0).unwrap_or(&no_limits);
        let (is_latch, params) =
            (cell.primitive == Primitive::Latch, self.params(cell, &delays, key));
        let clocked = Box::new(Clocked::new(is_latch, params, limits, self.resolution));
        let flop = Flop::new(&clocked, inverted).filter(|_| self.flops.len() < Flop::MAX_COUNT);
        let behaviour = Model::new(Role::Clocked { cell: clocked, inverted }, delays, &[]);
        let Some(flop) = flop else { return self.set_behaviour(id, behaviour) };
        let (delays, rises) = (&behaviour.delays, inverted >> (2 * pin::CLOCK) & 1 == 0);
        // A change with no delay must be deferred, which the hot loop does not do.
        if let Some([fall @ (1..), rise @ (1..), _]) = delays.fixed_from_edge(pin::CLOCK, rises) {
            self.try_two_delays(id, [fall, rise], delays.pace);
        }
        self.nodes[id as usize].index |= Flop::index(self.flops.len());
        self.flops.push(flop);
        self.set_dormant(id, behaviour, &cell.timing, key);
    }

    fn compile_hold(
        &mut self,
        id: NodeId,
        cell: &Cell,
        key: StreamKey,
        sources: &[Source],
        delays: Delays,
    ) {
        let (hold, zero) = (Box::new(CElement::new(self.params(cell, &delays, key))), self.zero);
        let layout = pin_layout(sources, Some(zero));
        let Some(table) = layout.and_then(|layout| self.tables.hold(layout)) else {
            let role = Role::CElement { cell: hold, table: 0, layout: None };
            return self.set_reader(id, Model::new(role, delays, sources));
        };
        let connected = sources.iter().map(|source| source.node).filter(|node| *node != zero);
        (1..).zip(connected).for_each(|(pin, node)| self.connect(node, id, pin));
        let node = &mut self.nodes[id as usize];
        (node.index, node.own_bits) = (node.index | table | Logic::X as u32, 3);
        self.try_plain_delays(id, &delays);
        let behaviour = Model::new(Role::CElement { cell: hold, table, layout }, delays, &[]);
        self.set_dormant(id, behaviour, &cell.timing, key);
    }

    fn params(&self, cell: &Cell, delays: &Delays, key: StreamKey) -> MetaParams {
        timing::params(&cell.timing, delays, self.options, self.resolution, key)
    }

    fn compile_source(&mut self, id: NodeId, edges: EdgeTimes, delays: Delays) {
        self.connect_waking(id, id);
        let role = Role::Source { edges: Box::new(edges), resolution: self.resolution };
        self.set_behaviour(id, Model::new(role, delays, &[]));
        self.layout.instantaneous[id as usize] = false;
    }

    fn too_fast(&self, cell: CellId) -> Diagnostic {
        let (path, tick) = (self.netlist.cell_path(cell), self.resolution.tick());
        Diagnostic::error(format!("the edges of `{path}` are less than a tick of {tick} apart"))
            .at(self.netlist.cell(cell).span)
            .help("use a finer `--resolution`")
    }
}

/// The layout of a few pins, leaving out those that read the node `skipped`.
fn pin_layout(sources: &[Source], skipped: Option<NodeId>) -> Option<PinLayout> {
    let count = u8::try_from(sources.len()).ok().filter(|count| *count <= 16)?;
    let mask = |has: &dyn Fn(&Source) -> bool| {
        sources.iter().rev().fold(0, |mask, source| mask << 1 | u16::from(has(source)))
    };
    Some(PinLayout {
        count,
        skipped: mask(&|source| Some(source.node) == skipped),
        inverted: mask(&|source| source.inverted),
    })
}
