//! Decides, once all drivers are known, what each `assign a = b` and each delayed net becomes.

use netsim_cells::Primitive;
use netsim_netlist::{Builder, Cell, NetId, Pin};
use rustc_hash::{FxHashMap, FxHashSet};
use slotmap::SecondaryMap;

/// A net that follows another, and the buffer that it needs if the two cannot simply be joined.
pub(super) struct Follower {
    pub(super) from: NetId,
    pub(super) to: NetId,
    pub(super) cell: Cell,
}

#[derive(Clone, Copy, Debug, Default)]
struct Drive {
    count: u8,
    /// Whether a cell that can let go drives it.
    can_float: bool,
}

#[derive(Default)]
pub(super) struct Drivers {
    drives: SecondaryMap<NetId, Drive>,
    followers: Vec<Follower>,
    /// Nets to join once all their drivers have been noted.
    pub(super) ties: Vec<[NetId; 2]>,
}

impl Drivers {
    pub(super) fn note(&mut self, net: NetId, can_float: bool) {
        self.merge(net, Drive { count: 1, can_float });
    }

    fn merge(&mut self, net: NetId, more: Drive) {
        let known = self.drives.get(net).copied().unwrap_or_default();
        let count = known.count.saturating_add(more.count);
        self.drives.insert(net, Drive { count, can_float: known.can_float || more.can_float });
    }

    pub(super) fn has(&self, net: NetId) -> bool {
        self.drives.contains_key(net)
    }

    pub(super) fn add(&mut self, follower: Follower) {
        self.note(follower.to, false);
        self.followers.push(follower);
    }

    pub(super) fn follower_count(&self) -> usize {
        self.followers.len()
    }

    /// Joins two nets, and counts their drivers together.
    pub(super) fn join(&mut self, nets: [NetId; 2], builder: &mut Builder) {
        let drives = nets.map(|net| self.drives.remove(builder.root(net)));
        builder.join(nets[0], nets[1]);
        drives.into_iter().flatten().for_each(|drive| self.merge(builder.root(nets[0]), drive));
    }

    pub(super) fn join_ties(&mut self, builder: &mut Builder) {
        std::mem::take(&mut self.ties).into_iter().for_each(|nets| self.join(nets, builder));
    }

    /// Makes the followers, and tells which of the `ports` can be Z.
    ///
    /// Joining is wrong for a net with another driver, which would then drive backwards. A buffer is
    /// wrong for a net that can be Z, which it would turn into X.
    pub(super) fn add_followers(
        mut self,
        ports: impl Iterator<Item = NetId>,
        builder: &mut Builder,
    ) -> Vec<NetId> {
        for follower in &mut self.followers {
            (follower.from, follower.to) = (builder.root(follower.from), builder.root(follower.to));
        }
        let floating = self.floating_nets();
        let can_float = |net: &NetId| floating.contains(net) || self.is_loose(*net);
        let ports = ports.map(|net| builder.root(net)).filter(can_float).collect();
        for Follower { from, to, mut cell } in self.followers {
            if cell.timing.is_zero() && self.drives.get(to).is_none_or(|drive| drive.count == 1) {
                builder.join(from, to);
                continue;
            }
            if floating.contains(&from) {
                cell.primitive = Primitive::Bus;
            }
            builder.add_cell(cell, [Some(Pin::from(from))], &[to]);
        }
        ports
    }

    fn is_loose(&self, net: NetId) -> bool {
        self.drives.get(net).is_none_or(|drive| drive.can_float)
    }

    /// The nets that can be Z, among those that followers read.
    fn floating_nets(&self) -> FxHashSet<NetId> {
        let sources = self.followers.iter().map(|follower| follower.from);
        let mut open: Vec<NetId> = sources.filter(|net| self.is_loose(*net)).collect();
        let mut downstream: FxHashMap<NetId, Vec<NetId>> = FxHashMap::default();
        for follower in self.followers.iter().filter(|_| !open.is_empty()) {
            downstream.entry(follower.from).or_default().push(follower.to);
        }
        let mut floating = FxHashSet::default();
        while let Some(net) = open.pop() {
            if floating.insert(net) {
                open.extend(downstream.remove(&net).unwrap_or_default());
            }
        }
        floating
    }
}
