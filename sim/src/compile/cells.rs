//! Gives each kind of cell its table or its behaviour.

use netsim_cells::storage::{Clocked, Hold, Mutex};
use netsim_cells::{
    DelayModel, EdgeTimes, Function, Init, Involution, Law, Limits, Logic, Primitive, StreamKey,
    pin,
};
use netsim_netlist::{Cell, CellId, Diagnostic};
use smallvec::SmallVec;

use super::tables::PinLayout;
use super::{Compiler, timing};
use crate::InitMode;
use crate::kernel::behaviour::{InvolutionState, Role, Source};
use crate::kernel::delays::Delays;
use crate::kernel::flop::Flop;
use crate::kernel::node::{NodeId, flag};

/// Path delays tell pins apart by two bits each of a `u32`.
const MAX_PATH_PIN: u32 = 15;

impl Compiler<'_> {
    pub(super) fn compile_cell(&mut self, cell_id: CellId, cell: &Cell) -> Result<(), Diagnostic> {
        let id = cell_id.index() as NodeId;
        let inputs = self.netlist.inputs(cell_id).into_iter();
        let sources: SmallVec<[Source; 8]> =
            inputs.map(|input| self.source(cell_id, cell, input)).collect();
        let scope_key = self.keys[cell.scope];
        let key = || scope_key.with(&cell.name);
        let (options, resolution) = (self.options, self.resolution);
        let mut delays =
            timing::delays(&cell.timing.delay, resolution, self.drifts.pace_of(cell.scope), key);
        let paths = cell.timing.paths.iter().filter(|path| path.pin <= MAX_PATH_PIN);
        delays.paths = paths.map(|path| timing::path(path, resolution)).collect();
        if timing::vanishes(&cell.timing.delay, resolution) {
            self.vanished_delay.get_or_insert(cell_id);
        }
        match self.initial_value(cell, key) {
            Some(value) => self.presets.push((id, value)),
            None => self.layout.free[id as usize] = true,
        }
        let law = |delays: &Delays| timing::law(&cell.timing, delays, options, resolution, key());
        match &cell.primitive {
            Primitive::Input | Primitive::Constant(_) => {}
            Primitive::Gate(function) => self.compile_gate(id, cell, function, &sources, delays),
            Primitive::Tristate => _ = self.set_reader(id, Role::Tristate, delays, &sources),
            Primitive::Bus => {
                delays.unknown = cell.timing.unknown.map(|time| resolution.ticks(time));
                self.set_reader(id, Role::Bus, delays, &sources);
            }
            Primitive::FlipFlop | Primitive::Latch => {
                self.compile_clocked(id, cell, law(&delays), &sources, delays)
            }
            Primitive::CElement | Primitive::SrLatch => {
                self.compile_hold(id, law(&delays), &sources, delays)
            }
            Primitive::Mutex => {
                let second = self.second_outputs[&cell_id];
                self.presets.push((second, Logic::Zero));
                self.layout.instantaneous[second as usize] = delays.can_be_zero();
                let role = Role::Mutex { cell: Box::new(Mutex::new(law(&delays))), second };
                self.set_reader(id, role, delays, &sources);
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
            self.set_reader(id, Role::Wide(function.clone()), delays, sources).involution =
                Some(Box::new(InvolutionState { channel, input: Logic::X }));
            return;
        }
        if cell.timing.model == DelayModel::Transport {
            self.nodes[id as usize].flags |= flag::TRANSPORT;
        }
        match pin_layout(sources, None).and_then(|layout| self.tables.gate(function, layout)) {
            Some(table) => {
                (0..).zip(sources).for_each(|(pin, source)| self.connect(source.node, id, pin));
                self.set_table(id, table, sources.len(), delays);
            }
            None => _ = self.set_reader(id, Role::Wide(function.clone()), delays, sources),
        }
    }

    fn compile_clocked(
        &mut self,
        id: NodeId,
        cell: &Cell,
        law: Law,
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
        let cell = Box::new(Clocked::new(
            cell.primitive == Primitive::Latch,
            law,
            limits,
            self.resolution,
        ));
        let (flop, pace) = (Flop::new(&cell, inverted), delays.pace);
        let clock_to_q = delays.fixed_from_edge(pin::CLOCK, inverted >> (2 * pin::CLOCK) & 1 == 0);
        self.set_behaviour(id, Role::Clocked { cell, inverted }, delays, &[]);
        if let Some(flop) = flop.filter(|_| self.flops.len() < Flop::MAX_COUNT) {
            // A change with no delay must be deferred, which the hot loop does not do.
            if let Some([fall, rise, _]) = clock_to_q.filter(|nominal| !nominal[..2].contains(&0)) {
                self.try_two_delays(id, [fall, rise], pace);
            }
            self.nodes[id as usize].index |= Flop::index(self.flops.len());
            self.flops.push(flop);
        }
    }

    fn compile_hold(&mut self, id: NodeId, law: Law, sources: &[Source], delays: Delays) {
        let (cell, zero) = (Box::new(Hold::new(law)), self.zero);
        let table = pin_layout(sources, Some(zero)).and_then(|layout| self.tables.hold(layout));
        let connected = sources.iter().map(|source| source.node).filter(|node| *node != zero);
        if let Some(table) = table {
            (1..).zip(connected).for_each(|(pin, node)| self.connect(node, id, pin));
            let node = &mut self.nodes[id as usize];
            (node.index, node.own_bits) = (node.index | table | Logic::X as u32, 3);
            self.try_plain_delays(id, &delays);
        } else {
            connected.for_each(|node| self.connect_waking(node, id));
        }
        self.set_behaviour(id, Role::Hold { cell, table: table.unwrap_or(0) }, delays, sources);
    }

    fn compile_source(&mut self, id: NodeId, edges: EdgeTimes, delays: Delays) {
        self.connect_waking(id, id);
        let role = Role::Source { edges: Box::new(edges), resolution: self.resolution };
        self.set_behaviour(id, role, delays, &[]);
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
