//! Which cells drift together, and within what bounds.

use netsim_cells::{Resolution, Ticks};
use netsim_netlist::{Netlist, ScopeId};
use slotmap::SecondaryMap;

use crate::engine::DriftGroup;

/// One `drift` statement. Its group's speed is its own factor times the speed of the outer group.
#[derive(Debug)]
pub(super) struct Group {
    pub(super) scope: ScopeId,
    /// How many statements of the same scope come before it.
    pub(super) ordinal: usize,
    /// The bounds of its own factor.
    pub(super) slowest: f64,
    pub(super) fastest: f64,
    /// The time between steps, if it takes any.
    pub(super) every: Option<Ticks>,
    /// Whether the factor is always at one of its bounds.
    pub(super) extreme: bool,
    pub(super) outer: DriftGroup,
    /// The groups whose outer group this is.
    pub(super) inner: Vec<DriftGroup>,
}

#[derive(Debug)]
pub(crate) struct DriftPlan {
    /// Group 1 and those after it. Each comes after its outer group.
    pub(super) groups: Vec<Group>,
    /// Empty if nothing drifts.
    group_of: SecondaryMap<ScopeId, DriftGroup>,
}

impl DriftPlan {
    pub(crate) fn new(netlist: &Netlist, resolution: Resolution) -> DriftPlan {
        let mut plan = DriftPlan { groups: Vec::new(), group_of: SecondaryMap::new() };
        if netlist.bench().drifts.is_empty() {
            return plan;
        }
        let mut stated: Vec<_> = netlist.bench().drifts.iter().collect();
        stated.sort_by_key(|drift| drift.scope);
        let mut stated = stated.into_iter().peekable();
        for (id, scope) in netlist.hierarchy().scopes() {
            let mut group = scope.parent.map_or(0, |outer| plan.group_of[outer]);
            let own = std::iter::from_fn(|| stated.next_if(|drift| drift.scope == id));
            for (ordinal, drift) in own.enumerate() {
                plan.groups.push(Group {
                    scope: id,
                    ordinal,
                    slowest: *drift.speed.start(),
                    fastest: *drift.speed.end(),
                    every: drift.every.map(|every| resolution.ticks(every).max(1)),
                    extreme: drift.extreme,
                    outer: group,
                    inner: Vec::new(),
                });
                let outer = std::mem::replace(&mut group, plan.groups.len() as DriftGroup);
                if outer != 0 {
                    plan.groups[outer as usize - 1].inner.push(group);
                }
            }
            plan.group_of.insert(id, group);
        }
        plan
    }

    /// The number of groups, with group 0.
    pub(crate) fn group_count(&self) -> usize {
        self.groups.len() + 1
    }

    pub(crate) fn group_of(&self, scope: ScopeId) -> DriftGroup {
        self.group_of.get(scope).copied().unwrap_or(0)
    }

    /// The least speed that a group can have.
    pub(crate) fn slowest(&self, group: DriftGroup) -> f64 {
        let group = group.checked_sub(1).map(|index| &self.groups[index as usize]);
        group.map_or(1.0, |group| group.slowest * self.slowest(group.outer))
    }
}
