//! Builds the nodes of storage cells.

use std::sync::Arc;

use netsim_cells::storage::{CElement, Clocked, ClockedKind, Mutex};
use netsim_cells::{Logic, MetaParams, Primitive, StreamKey, Ticks, Timing, pin};
use netsim_netlist::{Cell, CellId};
use rustc_hash::FxHashMap;

use super::nodes::NodeBuilder;
use super::plan::Form;
use crate::constants::Override;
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
    own: Override,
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
            let [fall, rise] = delays.shortest(pin::CLOCK);
            let params = self.meta_params(id, &delays, fall.min(rise), key);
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
            let cell = self.c_element(id, &delays, key);
            Arc::new(Model::new(Role::CElement { cell, table, layout: Some(layout) }, delays, None))
        });
        self.set_dormant(id, model, template_key, key);
    }

    pub(super) fn build_untabled_c_element(&mut self, id: NodeId, key: StreamKey, delays: Delays) {
        let cell = self.c_element(id, &delays, key);
        self.set_untabled(id, Role::CElement { cell, table: 0, layout: None }, delays);
    }

    pub(super) fn build_mutex(&mut self, id: CellId, key: StreamKey, delays: Delays) {
        let second = self.plan.second_outputs[&id];
        self.engine.preset(second, Logic::Zero);
        if delays.can_be_zero() {
            self.node(second).flags |= flag::ZERO_DELAY;
        }
        let [_, rise] = delays.shortest(0);
        let params = self.meta_params(id.index() as NodeId, &delays, rise, key);
        let cell = Box::new(Mutex::new(params, delays.can_be_zero()));
        self.set_untabled(id.index() as NodeId, Role::Mutex { cell, second }, delays);
    }

    fn template_key(&self, id: NodeId, cell: &Cell, delays: &Delays) -> TemplateKey {
        let (timing, form) = (Arc::as_ptr(&cell.timing), self.plan.forms[id as usize]);
        TemplateKey {
            timing,
            own: self.design.constants.own(CellId::new(id as usize)),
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

    /// See [`Constants::params`](crate::Constants::params) for `delay`.
    fn meta_params(&self, id: NodeId, delays: &Delays, delay: Ticks, key: StreamKey) -> MetaParams {
        let constants = self.design.constants.of(CellId::new(id as usize));
        let delay = (delays.longest() > 0).then_some(delay);
        let mut params = constants.params(self.design.resolution, delay);
        params.seed(key);
        params
    }

    fn c_element(&self, id: NodeId, delays: &Delays, key: StreamKey) -> Box<CElement> {
        let [fall, rise] = delays.shortest(0).map(|delay| self.meta_params(id, delays, delay, key));
        let windows = [fall.fit.window, rise.fit.window];
        Box::new(CElement::new(if windows[0] > windows[1] { fall } else { rise }, windows))
    }
}
