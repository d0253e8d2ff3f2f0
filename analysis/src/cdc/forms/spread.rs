//! Follows signals forward through a domain, for a few cycles.

use rustc_hash::FxHashMap;

use crate::cdc::design::Design;
use crate::cdc::fanout::Sink;
use crate::cdc::logic::Node;

/// Two labels that reach the same node.
#[derive(Clone, Copy, Debug)]
pub(in crate::cdc) struct Meeting {
    pub(in crate::cdc) labels: [usize; 2],
    pub(in crate::cdc) node: Node,
}

/// Where some labelled registers lead. A node keeps the first label that reaches it.
#[derive(Default)]
pub(in crate::cdc) struct Spread {
    pub(in crate::cdc) labels: FxHashMap<Node, usize>,
    pub(in crate::cdc) meetings: Vec<Meeting>,
    /// The labels that reach outputs, each with the position of its output.
    pub(in crate::cdc) at_outputs: Vec<(usize, usize)>,
}

impl Spread {
    /// Spreads further labels through logic, and through this many registers in series.
    pub(in crate::cdc) fn extend(
        &mut self,
        design: &Design,
        mut seeds: Vec<(Node, usize)>,
        cycles: usize,
    ) {
        self.labels.extend(seeds.iter().copied());
        let mut goes_on = design.walks.task();
        for cycle in 0..=cycles {
            let mut later = Vec::new();
            for (seed, label) in seeds {
                let (domain, mut open) = (design.domain_of(seed), vec![seed]);
                while let Some(node) = open.pop() {
                    for reader in design.fanout.readers(node).iter().take_while(|_| goes_on()) {
                        open.extend(self.reach(*reader, label).then_some(*reader));
                    }
                    for sink in design.fanout.sinks_at(node) {
                        match *sink {
                            Sink::Data(id)
                                if cycle < cycles
                                    && !design.clocks.crosses(domain, design.domains[id]) =>
                            {
                                later.push((design.register(id).state, label));
                            }
                            Sink::Output(id) => self.at_outputs.push((label, id)),
                            _ => {}
                        }
                    }
                }
            }

            later.retain(|(state, label)| self.reach(*state, *label));
            seeds = later;
        }
    }

    /// Whether this is the first label to reach a node.
    fn reach(&mut self, node: Node, label: usize) -> bool {
        let count = self.labels.len();
        let first = *self.labels.entry(node).or_insert(label);
        self.meetings.extend((first != label).then_some(Meeting { labels: [first, label], node }));
        self.labels.len() > count
    }
}
