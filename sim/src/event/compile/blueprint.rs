//! The last steps of compiling: an engine in which only the nodes that draw are left to build.

use std::sync::Arc;

use netsim_cells::{Logic, Ticks};
use netsim_netlist::{CellId, Diagnostic, Driver};

use super::cells::is_seeded;
use super::nodes::{DelayHistogram, NodeBuilder};
use super::plan::{PinList, Plan};
use super::timing;
use super::wiring::{Fanins, Nodes, wire};
use crate::design::Design;
use crate::engine::{Layout, NodeId};
use crate::event::EventEngine;
use crate::event::node::{SLOW_PATH, flag};
use crate::keys::Keys;

/// The nodes that are built for each seed.
#[derive(Debug)]
struct Seeded {
    cells: Vec<CellId>,
    /// As in [`Nodes::wires`].
    wires: Vec<(NodeId, u32)>,
    fanins: Fanins,
}

/// A clone copies only what a run changes.
#[derive(Clone, Debug)]
pub(super) struct Blueprint {
    engine: EventEngine,
    histogram: DelayHistogram,
    layout: Arc<Layout>,
    seeded: Arc<Seeded>,
}

impl Blueprint {
    /// Wires a design, and builds the nodes that draw nothing. `keys` are for the wiring alone.
    pub(super) fn new(
        design: &Design,
        plan: &Plan,
        pins: Arc<PinList>,
        keys: Option<&Keys<'_>>,
    ) -> Result<Blueprint, Diagnostic> {
        let (mut kernel, Nodes { layout, fanins, mut wires }) = wire(design, plan, pins, keys)?;
        kernel.preset(plan.zero, Logic::Zero);
        for (cell, _) in design.netlist.cells() {
            for output in 0..design.netlist.outputs(cell).len() as u8 {
                kernel.node_mut(layout.node(Driver { cell, output })).flags |= flag::COUNTED;
            }
        }
        let mut engine = EventEngine::new(kernel, design.drift.group_count());
        let mut histogram = DelayHistogram::new();
        let mut builder =
            NodeBuilder::new(design, plan, &fanins, None, &mut engine, &mut histogram);
        layout.saboteurs().for_each(|(id, _)| builder.build_saboteur(id));
        let mut cells = Vec::new();
        for (id, cell) in design.netlist.cells() {
            if is_seeded(cell) { cells.push(id) } else { builder.build_cell(id) }
        }
        wires.retain(|(id, position)| {
            let wire = &plan.wires[*position as usize];
            let is_seeded = timing::is_ranged(&wire.delay);
            if !is_seeded {
                builder.build_wire(*id, wire);
            }
            is_seeded
        });
        wires.shrink_to_fit();
        let seeded = Arc::new(Seeded { cells, wires, fanins });
        Ok(Blueprint { engine, histogram, layout: Arc::new(layout), seeded })
    }

    /// Builds the remaining nodes for one seed, and then the wheel, whose size depends on them all.
    pub(super) fn finish(
        self,
        design: &Design,
        plan: &Plan,
        keys: &Keys<'_>,
    ) -> (EventEngine, Arc<Layout>) {
        let Blueprint { mut engine, mut histogram, layout, seeded } = self;
        let Seeded { cells, wires, fanins } = &*seeded;
        let mut builder =
            NodeBuilder::new(design, plan, fanins, Some(keys), &mut engine, &mut histogram);
        cells.iter().for_each(|id| builder.build_cell(*id));
        for (id, position) in wires {
            builder.build_wire(*id, &plan.wires[*position as usize]);
        }
        let horizon = histogram.horizon(engine.scheduler.kernel.node_count());
        size_wheel(&mut engine, horizon);
        (engine, layout)
    }
}

/// Makes the wheel, and leaves the nodes whose delays it does not span to the slow path.
fn size_wheel(engine: &mut EventEngine, horizon: Ticks) {
    let EventEngine { scheduler, models, .. } = engine;
    let kernel = &mut scheduler.kernel;
    kernel.reset_wheel(horizon);
    let horizon = kernel.horizon();
    for id in 0..kernel.node_count() {
        let node = kernel.node_mut(id);
        if !node.has(flag::BY_PIN) {
            node.respect_horizon(horizon);
        } else if models.gate_delays(id).is_some_and(|delays| delays.longest() > horizon) {
            node.slow_path = SLOW_PATH;
        }
    }
}
