//! Builds the nodes of storage cells.

use std::sync::Arc;

use netsim_cells::storage::{CElement, Clocked, ClockedKind, Mutex};
use netsim_cells::{Logic, MetaMode, MetaParams, Primitive, StreamKey, Ticks, Time, Timing, pin};
use netsim_netlist::{Cell, CellId};
use rustc_hash::FxHashMap;

use super::nodes::NodeBuilder;
use super::plan::Form;
use crate::Options;
use crate::design::Design;
use crate::engine::{DriftGroup, Engine, NodeId};
use crate::event::delays::Delays;
use crate::event::flop::Flop;
use crate::event::kernel::level;
use crate::event::model::{Model, Role};
use crate::event::node::{IS_FLOP, flag};
use crate::event::pins::PinLayout;

/// With more kinds than this, storage cells are so varied that templates would only add memory.
const MAX_TEMPLATES: usize = 1 << 12;

/// Storage cells with the same key differ only in their random numbers.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct TemplateKey {
    timing: *const Timing,
    form: Form,
    primitive: Primitive,
    delays: ([Ticks; 4], DriftGroup),
}

pub(super) type Templates = FxHashMap<TemplateKey, Arc<Model>>;

impl NodeBuilder<'_> {
    pub(super) fn build_clocked(
        &mut self,
        id: NodeId,
        cell: &Cell,
        key: StreamKey,
        (kind, inverted): (ClockedKind, u16),
        delays: Delays,
    ) {
        let template_key = self.template_key(id, cell, &delays);
        let model = self.templates.get(&template_key).cloned().unwrap_or_else(|| {
            // With a window wider than its delay, each stage of a shift register would make the
            // next one go metastable.
            let [fall, rise] = delays.shortest(pin::CLOCK);
            let window = window(self.design, cell, &delays, fall.min(rise));
            let params = meta_params(self.design, cell, window, key);
            let cell =
                Clocked::new(kind, params, cell.timing.checks.clone(), self.design.resolution);
            Arc::new(Model::new(Role::Clocked { cell: Box::new(cell), inverted }, delays, None))
        });
        let flop = match &model.role {
            Role::Clocked { cell, .. } => Flop::new(cell, inverted),
            _ => None,
        };
        let Some(flop) = flop else {
            return self.set_model(id, Arc::unwrap_or_clone(model));
        };
        let (delays, rises) = (&model.delays, inverted >> (2 * pin::CLOCK) & 1 == 0);
        // A change with no delay must wait for an NBA round, which only the slow path can arrange.
        if let Some([fall @ (1..), rise @ (1..), _]) = delays.fixed_from_edge(pin::CLOCK, rises) {
            self.try_two_delays(id, [fall, rise], delays.group);
        }
        let number = self.engine.fast.flops.len();
        self.node(id).set_flop(number);
        self.add_to_index(id, IS_FLOP);
        self.engine.fast.flops.push(flop);
        self.set_dormant(id, model, template_key, key);
    }

    pub(super) fn build_c_element(
        &mut self,
        id: NodeId,
        cell: &Cell,
        key: StreamKey,
        (table, layout): (u32, PinLayout),
        delays: Delays,
    ) {
        // Pin 0 is its own output, which is X until it is preset.
        self.add_to_index(id, table | Logic::X as u32);
        self.node(id).own_bits = 3;
        self.require(level::FEEDBACK);
        self.try_plain_delays(id, &delays);
        let template_key = self.template_key(id, cell, &delays);
        let model = self.templates.get(&template_key).cloned().unwrap_or_else(|| {
            let cell = c_element(self.design, cell, &delays, key);
            Arc::new(Model::new(Role::CElement { cell, table, layout: Some(layout) }, delays, None))
        });
        self.set_dormant(id, model, template_key, key);
    }

    pub(super) fn build_untabled_c_element(
        &mut self,
        id: NodeId,
        cell: &Cell,
        key: StreamKey,
        delays: Delays,
    ) {
        let cell = c_element(self.design, cell, &delays, key);
        self.set_untabled(id, Role::CElement { cell, table: 0, layout: None }, delays);
    }

    pub(super) fn build_mutex(&mut self, id: CellId, cell: &Cell, key: StreamKey, delays: Delays) {
        let second = self.plan.second_outputs[&id];
        self.engine.preset(second, Logic::Zero);
        if delays.can_be_zero() {
            self.node(second).flags |= flag::ZERO_DELAY;
        }
        let [_, rise] = delays.shortest(0);
        let params = meta_params(self.design, cell, window(self.design, cell, &delays, rise), key);
        let cell = Box::new(Mutex::new(params, delays.can_be_zero()));
        self.set_untabled(id.index() as NodeId, Role::Mutex { cell, second }, delays);
    }

    fn template_key(&self, id: NodeId, cell: &Cell, delays: &Delays) -> TemplateKey {
        let (timing, form) = (Arc::as_ptr(&cell.timing), self.plan.forms[id as usize]);
        TemplateKey {
            timing,
            form,
            primitive: cell.primitive.clone(),
            delays: (delays.base, delays.group),
        }
    }

    /// Finishes a cell that the fast loop can run without its model. `model` is the template for
    /// `template_key` if there is one, and else the cell's own, which may become that template.
    fn set_dormant(
        &mut self,
        id: NodeId,
        model: Arc<Model>,
        template_key: TemplateKey,
        key: StreamKey,
    ) {
        if !self.templates.contains_key(&template_key) {
            // A delay that is drawn for each transition has a stream that cannot be shared.
            if model.delays.spread.is_some() || self.templates.len() >= MAX_TEMPLATES {
                return self.set_model(id, Arc::unwrap_or_clone(model));
            }
            self.templates.insert(template_key, Arc::clone(&model));
        }
        self.note_delays(id, &model.delays);
        self.engine.models.add_dormant(id, model, key);
    }
}

/// W in ticks. If none is stated, the default is cut to `delay`.
fn window(design: &Design, cell: &Cell, delays: &Delays, delay: Ticks) -> f64 {
    let ticks = |time: Time| design.resolution.fractional_ticks(time.as_fs() as f64);
    if design.options.meta == MetaMode::Off || delays.longest() == 0 {
        return 0.0;
    }
    let stated = cell.timing.window.or(design.options.window);
    stated.map_or(ticks(Options::DEFAULT_WINDOW).min(delay as f64), ticks)
}

fn meta_params(design: &Design, cell: &Cell, window: f64, key: StreamKey) -> MetaParams {
    let tau = cell.timing.tau.or(design.options.tau).unwrap_or(Options::DEFAULT_TAU);
    let tau = design.resolution.fractional_ticks(tau.as_fs() as f64);
    MetaParams { mode: design.options.meta, tau, window, stream: key.stream(Model::META_STREAM) }
}

fn c_element(design: &Design, cell: &Cell, delays: &Delays, key: StreamKey) -> Box<CElement> {
    let windows = delays.shortest(0).map(|delay| window(design, cell, delays, delay));
    Box::new(CElement::new(meta_params(design, cell, windows[0].max(windows[1]), key), windows))
}
