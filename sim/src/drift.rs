//! Speed factors that wander within their bounds, and the delays that follow them.

use netsim_cells::{Resolution, Stream, Ticks};
use netsim_netlist::{Netlist, ScopeId};
use slotmap::SecondaryMap;

use crate::compile::scope_keys;
use crate::kernel::Core;
use crate::kernel::delays::SpeedFactor;
use crate::kernel::node::NodeId;
use crate::kernel::queue::{Alarm, Entry};

/// One step moves a speed by at most this share of its range.
const STEP_SHARE: f64 = 0.25;

#[derive(Clone, Debug)]
struct Walk {
    /// This factor alone, without those of the scopes around it.
    own: SpeedFactor,
    /// The pace that it multiplies.
    outer: u32,
    /// The walks that multiply this one's pace.
    inner: Vec<usize>,
    every: Option<Ticks>,
    extreme: bool,
    stream: Stream,
    /// The nodes whose delays the hot loop reads, with their nominal values.
    members: Vec<(NodeId, [Ticks; 2])>,
}

/// The drifts of a design. SpeedFactor 0 is the nominal one, and pace i + 1 belongs to walk i.
#[derive(Clone, Debug)]
pub(crate) struct Drifts {
    /// Each after those around it.
    walks: Vec<Walk>,
    pace_of: SecondaryMap<ScopeId, u32>,
}

impl Drifts {
    pub(crate) fn new(netlist: &Netlist, seed: u64, resolution: Resolution) -> Drifts {
        let mut drifts = Drifts { walks: Vec::new(), pace_of: SecondaryMap::new() };
        if netlist.bench().drifts.is_empty() {
            return drifts;
        }
        let keys = scope_keys(netlist, seed);
        let mut stated: Vec<_> = netlist.bench().drifts.iter().collect();
        stated.sort_by_key(|drift| drift.scope);
        let mut stated = stated.into_iter().peekable();
        for (id, scope) in netlist.hierarchy().scopes() {
            let mut pace = scope.parent.map_or(0, |outer| drifts.pace_of[outer]);
            let mut key = keys[id];
            while let Some(drift) = stated.next_if(|drift| drift.scope == id) {
                key = key.with("\0drift");
                let (slowest, fastest) = (*drift.speed.start(), *drift.speed.end());
                let mut walk = Walk {
                    own: SpeedFactor { speed: slowest, slowest, fastest },
                    outer: pace,
                    inner: Vec::new(),
                    every: drift.every.map(|every| resolution.ticks(every).max(1)),
                    extreme: drift.extreme,
                    stream: key.stream("speed"),
                    members: Vec::new(),
                };
                walk.own.speed = slowest + walk.stream.uniform() * (fastest - slowest);
                walk.step();
                let index = drifts.walks.len();
                if let Some(outer) = pace.checked_sub(1) {
                    drifts.walks[outer as usize].inner.push(index);
                }
                drifts.walks.push(walk);
                pace = drifts.walks.len() as u32;
            }
            drifts.pace_of.insert(id, pace);
        }
        drifts
    }

    pub(crate) fn pace_of(&self, scope: ScopeId) -> u32 {
        self.pace_of.get(scope).copied().unwrap_or(0)
    }

    /// The least speed that a pace can have.
    pub(crate) fn slowest(&self, pace: u32) -> f64 {
        let walk = pace.checked_sub(1).map(|index| &self.walks[index as usize]);
        walk.map_or(1.0, |walk| walk.own.slowest * self.slowest(walk.outer))
    }

    /// Has a node's two delays follow a pace.
    pub(crate) fn enlist(&mut self, pace: u32, node: NodeId, nominal: [Ticks; 2]) {
        if let Some(index) = pace.checked_sub(1) {
            self.walks[index as usize].members.push((node, nominal));
        }
    }

    /// Applies the first speeds, and sets the alarms for the first steps.
    pub(crate) fn start(&self, core: &mut Core) {
        core.paces = vec![SpeedFactor::NOMINAL; self.walks.len() + 1];
        for index in 0..self.walks.len() {
            self.apply(index, core);
            self.set_alarm(index, core);
        }
    }

    pub(crate) fn step(&mut self, index: usize, core: &mut Core) {
        self.walks[index].step();
        self.apply(index, core);
        self.set_alarm(index, core);
    }

    fn set_alarm(&self, index: usize, core: &mut Core) {
        if let Some(every) = self.walks[index].every {
            core.queue.push_far(core.now + every, Entry::Alarm(Alarm::Drift(index as u32)));
        }
    }

    /// Brings a walk's pace up to date, with the delays of its members and the walks inside it.
    fn apply(&self, index: usize, core: &mut Core) {
        let Walk { own, outer, inner, members, .. } = &self.walks[index];
        let outer = core.paces[*outer as usize];
        let pace = SpeedFactor {
            speed: own.speed * outer.speed,
            slowest: own.slowest * outer.slowest,
            fastest: own.fastest * outer.fastest,
        };
        if std::mem::replace(&mut core.paces[index + 1], pace) == pace {
            return;
        }
        for (node, nominal) in members {
            let delays = nominal.map(|ticks| pace.scale(ticks));
            core.nodes[*node as usize].set_delays(delays, core.queue.wheel.horizon());
        }
        inner.iter().for_each(|index| self.apply(*index, core));
    }
}

impl Walk {
    fn step(&mut self) {
        let SpeedFactor { speed, slowest, fastest } = self.own;
        self.own.speed = if self.extreme {
            if self.stream.coin() { fastest } else { slowest }
        } else {
            let moved =
                speed + (2.0 * self.stream.uniform() - 1.0) * STEP_SHARE * (fastest - slowest);
            // Reflecting at the bounds keeps every speed between them equally likely.
            let reflected = moved.min(2.0 * fastest - moved).max(2.0 * slowest - moved);
            reflected.clamp(slowest, fastest)
        };
    }
}
