//! The behaviours of a run. Most storage cells never leave the hot loop, so theirs are made only
//! when first needed, from a template that equal cells share.

use std::sync::Arc;

use netsim_cells::StreamKey;

use super::model::{Model, Role, unpack};

#[derive(Clone, Debug)]
enum Entry {
    Dormant { template: Arc<Model>, key: StreamKey },
    Awake(Box<Model>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ModelStore(Vec<Entry>);

impl ModelStore {
    /// Returns the new entry's index.
    pub(crate) fn add(&mut self, behaviour: Model) -> u32 {
        self.0.push(Entry::Awake(Box::new(behaviour)));
        self.0.len() as u32 - 1
    }

    /// Adds a cell that differs from `template` only in the key of its random numbers.
    pub(crate) fn add_dormant(&mut self, template: Arc<Model>, key: StreamKey) -> u32 {
        self.0.push(Entry::Dormant { template, key });
        self.0.len() as u32 - 1
    }

    /// An entry or its template, for what never changes in it.
    pub(crate) fn get(&self, index: u32) -> Option<&Model> {
        Some(match self.0.get(index as usize)? {
            Entry::Dormant { template, .. } => template,
            Entry::Awake(behaviour) => behaviour,
        })
    }

    pub(super) fn is_dormant(&self, index: u32) -> bool {
        matches!(self.0.get(index as usize), Some(Entry::Dormant { .. }))
    }

    /// An entry, which is made now if need be, with `pins` as those that it last saw.
    #[inline]
    pub(super) fn awake(&mut self, index: u32, pins: u16) -> Option<&mut Model> {
        let entry = self.0.get_mut(index as usize)?;
        if let Entry::Dormant { template, key } = entry {
            *entry = Entry::Awake(copy(template, *key, pins));
        }
        let Entry::Awake(behaviour) = entry else { return None };
        Some(behaviour)
    }
}

#[cold]
fn copy(template: &Model, key: StreamKey, pins: u16) -> Box<Model> {
    let mut behaviour = Box::new(template.clone());
    if let Role::Clocked { cell, inverted } = &mut behaviour.role {
        cell.start(unpack(pins, *inverted));
    }
    if let Some(cell) = behaviour.storage() {
        cell.params_mut().stream = key.stream(Model::META_STREAM);
    }
    behaviour
}
