//! The event engine as inputs, probes, faults and drift see it.

use netsim_cells::{Logic, Ticks};

use super::EventEngine;
use super::far::Entry;
use super::model::Role;
use super::node::flag;
use crate::engine::{Alarm, DriftGroup, Engine, NodeId, Saboteur, SpeedFactor};

impl Engine for EventEngine {
    #[inline]
    fn now(&self) -> Ticks {
        self.scheduler.now()
    }

    #[inline]
    fn value(&self, node: NodeId) -> Logic {
        self.scheduler.kernel.node(node).logic()
    }

    fn watch(&mut self, node: NodeId) {
        self.scheduler.kernel.node_mut(node).flags |= flag::WATCHED;
    }

    #[inline(always)]
    fn drain_changes(&mut self, visit: impl FnMut(NodeId, Logic)) {
        self.scheduler.kernel.drain_changes(visit);
    }

    fn preset(&mut self, node: NodeId, value: Logic) {
        self.scheduler.kernel.preset(node, value);
    }

    fn drive_after(&mut self, node: NodeId, value: Logic, delay: Ticks) {
        self.scheduler.drive_after(node, value, delay);
    }

    fn overwrite(&mut self, node: NodeId, value: Logic) {
        match self.model_mut(node).map(|model| &mut model.role) {
            Some(Role::Clocked { cell, .. }) => cell.overwritten(),
            Some(Role::CElement { cell, .. }) => cell.overwritten(),
            _ => {}
        }
        self.drive_after(node, value, 0);
        self.scheduler.kernel.wake(node);
    }

    fn sabotage(&mut self, node: NodeId, until: Option<Ticks>, change: impl FnOnce(&mut Saboteur)) {
        if let Some(Role::Saboteur(saboteur)) = self.model_mut(node).map(|model| &mut model.role) {
            change(saboteur);
            self.scheduler.kernel.wake(node);
            if let Some(until) = until {
                self.scheduler.far.push(until, Entry::Wake(node));
            }
        }
    }

    fn set_speed(&mut self, group: DriftGroup, speed: SpeedFactor) {
        self.scheduler.speeds[group as usize] = speed;
        let kernel = &mut self.scheduler.kernel;
        let horizon = kernel.horizon();
        for (id, nominal) in &self.drifting[group as usize] {
            let node = kernel.node_mut(*id);
            node.set_delays(nominal.map(|ticks| speed.scale(ticks)));
            node.respect_horizon(horizon);
        }
    }

    fn set_alarm(&mut self, at: Ticks, alarm: Alarm) {
        self.scheduler.far.push(at, Entry::Alarm(alarm));
    }
}
