//! Builds the nodes of storage cells.

use std::sync::Arc;

use netsim_cells::storage::{CElement, Clocked, Mutex};
use netsim_cells::{Limits, Logic, MetaMode, MetaParams, StreamKey, Ticks, Time, Timing, pin};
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
use crate::event::node::flag;
use crate::event::pins::PinLayout;

/// With more kinds than this, storage cells are so varied that templates would only add memory.
const MAX_TEMPLATES: usize = 1 << 12;

/// Storage cells with the same key differ only in their random numbers.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct TemplateKey {
    timing: *const Timing,
    form: Form,
    delays: ([Ticks; 4], DriftGroup),
}

pub(super) type Templates = FxHashMap<TemplateKey, Arc<Model>>;

impl NodeBuilder<'_> {
    pub(super) fn build_clocked(
        &mut self,
        id: NodeId,
        cell: &Cell,
        key: StreamKey,
        (is_latch, inverted): (bool, u16),
        delays: Delays,
    ) {
        let number = Some(self.engine.fast.flops.len()).filter(|number| *number < Flop::MAX_COUNT);
        let template_key = self.template_key(id, cell, &delays);
        let template = number.and_then(|_| self.templates.get(&template_key).cloned());
        let model = template.unwrap_or_else(|| {
            // A cell with no delay is ideal, whatever its timing checks say.
            let no_limits = Limits::default();
            let limits = cell.timing.limits.as_deref().filter(|_| delays.longest() > 0);
            let params = meta_params(self.design, cell, &delays, key);
            let clocked = Clocked::new(
                is_latch,
                params,
                limits.unwrap_or(&no_limits),
                self.design.resolution,
            );
            Arc::new(Model::new(Role::Clocked { cell: Box::new(clocked), inverted }, delays, None))
        });
        let flop = match &model.role {
            Role::Clocked { cell, .. } => Flop::new(cell, inverted),
            _ => None,
        };
        let Some((flop, number)) = flop.zip(number) else {
            return self.set_model(id, Arc::unwrap_or_clone(model));
        };
        let (delays, rises) = (&model.delays, inverted >> (2 * pin::CLOCK) & 1 == 0);
        // A change with no delay must wait for an NBA round, which only the slow path can arrange.
        if let Some([fall @ (1..), rise @ (1..), _]) = delays.fixed_from_edge(pin::CLOCK, rises) {
            self.try_two_delays(id, [fall, rise], delays.group);
        }
        self.add_to_index(id, Flop::index(number));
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
            let cell = Box::new(CElement::new(meta_params(self.design, cell, &delays, key)));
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
        let cell = Box::new(CElement::new(meta_params(self.design, cell, &delays, key)));
        self.set_untabled(id, Role::CElement { cell, table: 0, layout: None }, delays);
    }

    pub(super) fn build_mutex(&mut self, id: CellId, cell: &Cell, key: StreamKey, delays: Delays) {
        let second = self.plan.second_outputs[&id];
        self.engine.preset(second, Logic::Zero);
        if delays.can_be_zero() {
            self.node(second).flags |= flag::ZERO_DELAY;
        }
        let cell = Box::new(Mutex::new(meta_params(self.design, cell, &delays, key)));
        self.set_untabled(id.index() as NodeId, Role::Mutex { cell, second }, delays);
    }

    fn template_key(&self, id: NodeId, cell: &Cell, delays: &Delays) -> TemplateKey {
        let (timing, form) = (Arc::as_ptr(&cell.timing), self.plan.forms[id as usize]);
        TemplateKey { timing, form, delays: (delays.base, delays.group) }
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

fn meta_params(design: &Design, cell: &Cell, delays: &Delays, key: StreamKey) -> MetaParams {
    let (options, timing) = (&design.options, &cell.timing);
    let ticks = |time: Time| design.resolution.fractional_ticks(time.as_fs() as f64);
    // With a window wider than the delay, each stage of a shift register would make the next one
    // go metastable.
    let default_window = ticks(Options::DEFAULT_WINDOW).min(delays.longest() as f64);
    let stated = timing.window.or(options.window);
    let is_ideal = options.meta == MetaMode::Off || delays.longest() == 0;
    MetaParams {
        mode: options.meta,
        tau: ticks(timing.tau.or(options.tau).unwrap_or(Options::DEFAULT_TAU)),
        window: if is_ideal { 0.0 } else { stated.map_or(default_window, ticks) },
        stream: key.stream(Model::META_STREAM),
    }
}
