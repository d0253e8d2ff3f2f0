//! Turns the kernel's list of changed nodes into settled changes of watched nets.

use netsim_cells::{Logic, Ticks};
use netsim_netlist::NetId;

use crate::Change;
use crate::kernel::Kernel;
use crate::kernel::node::{NodeId, flag};

/// One of the nets of one of the checks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CheckPin {
    pub(crate) check: u32,
    pub(crate) position: u32,
}

#[derive(Clone, Debug)]
struct Watched {
    net: NetId,
    reported: Option<Logic>,
    for_sink: bool,
    for_checks: Vec<CheckPin>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Watches {
    watched: Vec<Watched>,
    /// For each node up to the last watched one, its index in `watched`, or `u32::MAX`.
    index_of: Vec<u32>,
    /// Nodes that are owed a first report.
    newcomers: Vec<NodeId>,
    /// What the last call of [`Watches::collect`] found for the sink.
    pub(crate) changes: Vec<Change>,
    /// While a run is traced, the changes of all its nodes that are yet to be taken.
    pub(crate) trace: Option<Vec<(Ticks, NodeId, Logic)>>,
}

impl Watches {
    /// A traced run stops once it has this many changes to hand over.
    const TRACE_BATCH: usize = 1 << 12;

    /// Reports a net to a check or, if none is given, to the sink.
    pub(crate) fn add(
        &mut self,
        kernel: &mut Kernel,
        net: NetId,
        node: NodeId,
        check: Option<CheckPin>,
    ) {
        let watched = self.entry(kernel, node);
        watched.net = net;
        match check {
            Some(pin) => watched.for_checks.push(pin),
            None if watched.for_sink => return,
            None => (watched.for_sink, watched.reported) = (true, None),
        }
        self.newcomers.push(node);
    }

    /// Adds a node's changes to the trace.
    pub(crate) fn add_to_trace(&mut self, kernel: &mut Kernel, node: NodeId) {
        self.trace.get_or_insert_default();
        self.entry(kernel, node);
        self.newcomers.push(node);
    }

    pub(crate) fn is_trace_full(&self) -> bool {
        self.trace.as_ref().is_some_and(|trace| trace.len() >= Watches::TRACE_BATCH)
    }

    fn entry(&mut self, kernel: &mut Kernel, node: NodeId) -> &mut Watched {
        if self.index_of.len() <= node as usize {
            self.index_of.resize(node as usize + 1, u32::MAX);
        }
        let index = &mut self.index_of[node as usize];
        if *index == u32::MAX {
            *index = self.watched.len() as u32;
            self.watched.push(Watched {
                net: NetId::default(),
                reported: None,
                for_sink: false,
                for_checks: Vec::new(),
            });
            kernel.core.nodes[node as usize].flags |= flag::WATCHED;
        }
        &mut self.watched[*index as usize]
    }

    pub(crate) fn has_newcomers(&self) -> bool {
        !self.newcomers.is_empty()
    }

    /// Finds what the instant changed, fills `changes`, and calls `to_check` for the checks' nets.
    pub(crate) fn collect(
        &mut self,
        kernel: &mut Kernel,
        mut to_check: impl FnMut(CheckPin, Logic),
    ) {
        self.changes.clear();
        let now = kernel.core.now;
        let (changed, nodes) = kernel.take_watched();
        for node in self.newcomers.iter().chain(changed) {
            let value = nodes[*node as usize].logic();
            let watched = &mut self.watched[self.index_of[*node as usize] as usize];
            if watched.reported.replace(value) != Some(value) {
                if watched.for_sink {
                    self.changes.push(Change { net: watched.net, value });
                }
                if let Some(trace) = &mut self.trace {
                    trace.push((now, *node, value));
                }
                watched.for_checks.iter().for_each(|pin| to_check(*pin, value));
            }
        }
        self.newcomers.clear();
    }
}
