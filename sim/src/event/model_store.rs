//! What the slow path needs for each node, stored so that little is copied with a run.

use std::sync::Arc;

use netsim_cells::StreamKey;

use super::delays::Delays;
use super::model::Model;
use crate::engine::NodeId;

/// The slot of a node that has nothing here. It is past the end of both lists.
const NONE: u32 = u32::MAX;
/// Set in a slot that is a position in `gate_delays`, and not in `entries`.
const GATE: u32 = 1 << 31;

#[derive(Clone, Debug)]
enum Entry {
    /// Most storage cells never leave the fast loop. So equal ones share a template, and each gets
    /// a model of its own, with random numbers from `key`, only when it first needs one.
    Dormant {
        template: Arc<Model>,
        key: StreamKey,
    },
    Active(Box<Model>),
}

#[derive(Clone, Debug)]
pub(super) struct ModelStore {
    /// Where each node's entry or delays are.
    slots: Arc<Vec<u32>>,
    entries: Vec<Entry>,
    /// The delays of gates that have a table and no state, and so need no model.
    gate_delays: Arc<Vec<Delays>>,
}

impl ModelStore {
    pub(super) fn new(nodes: NodeId) -> ModelStore {
        let slots = Arc::new(vec![NONE; nodes as usize]);
        ModelStore { slots, entries: Vec::new(), gate_delays: Arc::default() }
    }

    pub(super) fn add(&mut self, id: NodeId, model: Model) {
        self.add_entry(id, Entry::Active(Box::new(model)));
    }

    /// Adds a storage cell that differs from `template` only in its random numbers.
    pub(super) fn add_dormant(&mut self, id: NodeId, template: Arc<Model>, key: StreamKey) {
        self.add_entry(id, Entry::Dormant { template, key });
    }

    fn add_entry(&mut self, id: NodeId, entry: Entry) {
        Arc::make_mut(&mut self.slots)[id as usize] = self.entries.len() as u32;
        self.entries.push(entry);
    }

    /// Adds the delays of a gate with a table. They must not be drawn for each transition.
    pub(super) fn add_gate_delays(&mut self, id: NodeId, delays: Delays) {
        Arc::make_mut(&mut self.slots)[id as usize] = GATE | self.gate_delays.len() as u32;
        Arc::make_mut(&mut self.gate_delays).push(delays);
    }

    #[inline]
    pub(super) fn gate_delays(&self, id: NodeId) -> Option<&Delays> {
        self.gate_delays.get((self.slots[id as usize] ^ GATE) as usize)
    }

    fn entry(&self, id: NodeId) -> Option<&Entry> {
        self.entries.get(self.slots[id as usize] as usize)
    }

    /// A node's model or, if it is dormant, its template. Read only what never changes from it.
    pub(super) fn get(&self, id: NodeId) -> Option<&Model> {
        Some(match self.entry(id)? {
            Entry::Dormant { template, .. } => template,
            Entry::Active(model) => model,
        })
    }

    pub(super) fn is_dormant(&self, id: NodeId) -> bool {
        matches!(self.entry(id), Some(Entry::Dormant { .. }))
    }

    /// A node's model. A dormant one is made now, and takes `pins` as those that it last saw.
    #[inline]
    pub(super) fn get_mut(&mut self, id: NodeId, pins: u16) -> Option<&mut Model> {
        let entry = self.entries.get_mut(self.slots[id as usize] as usize)?;
        if let Entry::Dormant { template, key } = entry {
            *entry = Entry::Active(instantiate(template, *key, pins));
        }
        let Entry::Active(model) = entry else { return None };
        Some(model)
    }
}

#[cold]
fn instantiate(template: &Model, key: StreamKey, pins: u16) -> Box<Model> {
    let mut model = Box::new(template.clone());
    model.start(pins);
    if let Some(cell) = model.storage() {
        cell.params_mut().seed(key);
    }
    model
}
