//! Once every node is known: sizes the wheel, sorts the taps, and assembles the kernel.

use netsim_cells::Ticks;
use netsim_netlist::Diagnostic;

use super::{Compiled, Compiler};
use crate::kernel::node::{Fanout, SLOW_PATH, TAP_CHUNK, flag};
use crate::kernel::queue::Queue;
use crate::kernel::{Core, Kernel, Wiring, level};

impl Compiler<'_> {
    /// How far the wheel should reach; longer delays go through the heap. A large wheel is slow to
    /// search and to copy, and crowds the cache, so it must spare many nodes that detour.
    fn horizon(&self) -> Ticks {
        const CHEAP: Ticks = 1023;
        let spanning_all_but = |one_in: usize| -> Ticks {
            let may_miss = self.delay_sizes.iter().sum::<usize>() / one_in;
            let misses = |bits: usize| self.delay_sizes[bits + 1..].iter().sum::<usize>();
            (1 << (0..63).find(|bits| misses(*bits) <= may_miss).unwrap_or(63)) - 1
        };
        let affordable = spanning_all_but(20).min(16 * self.nodes.len() as Ticks);
        spanning_all_but(1000).min(affordable.max(CHEAP))
    }

    /// Leaves the nodes whose delays the wheel does not span to the slow path.
    fn mind(&mut self, horizon: Ticks) {
        for (node, index) in self.nodes.iter_mut().zip(&self.behaviour_of) {
            if node.flags & flag::BY_PIN == 0 {
                node.mind(horizon);
            } else if self.behaviours.get(*index).is_some_and(|own| own.delays.longest() > horizon)
            {
                node.slow_path = SLOW_PATH;
            }
        }
    }

    fn level(&self) -> u8 {
        if self.has_paths {
            level::BY_PIN
        } else if self.nodes.iter().any(|node| node.flags & flag::TRANSPORT != 0) {
            level::WIRED
        } else if self.nodes.iter().any(|node| node.own_bits != 0) {
            level::HOLDING
        } else {
            level::PLAIN
        }
    }

    /// Sorts the taps by the node that they come from, and returns where each node's start.
    fn sort_taps(&mut self) -> (Vec<Fanout>, Vec<u32>) {
        let mut listed = std::mem::take(&mut self.taps);
        // One tap serves all the pins of a node that one output reaches.
        for pins in listed.chunk_by_mut(|a, b| a.1.node() == b.1.node()) {
            pins.sort_unstable_by_key(|(from, _)| *from);
        }
        listed.dedup_by(|(from, tap), (kept_from, kept)| {
            let is_twin = from == kept_from && tap.node() == kept.node();
            if is_twin {
                kept.merge(*tap);
            }
            is_twin
        });
        let mut starts = vec![0u32; self.nodes.len() + 1];
        listed.iter().for_each(|(from, _)| starts[*from as usize + 1] += 1);
        for (id, node) in self.nodes.iter_mut().enumerate() {
            node.fanout_start = starts[id];
            node.fanout_len = u8::try_from(starts[id + 1]).unwrap_or(u8::MAX);
            starts[id + 1] += starts[id];
        }
        let mut taps = vec![Fanout::default(); listed.len() + TAP_CHUNK];
        let mut cursors = starts.clone();
        for (from, tap) in listed {
            taps[cursors[from as usize] as usize] = tap;
            cursors[from as usize] += 1;
        }
        (taps, starts)
    }

    pub(super) fn finish(mut self) -> Compiled {
        let idle_taps = std::array::from_fn(|_| Fanout::waking(self.add_node()));
        // A node with no flipped pin looks up the arc past the last that a `u16` can hold.
        self.arcs.extend([[0; 4]; u16::BITS as usize / 2 + 1]);
        let (queue, level) = (Queue::new(self.horizon()), self.level());
        self.mind(queue.wheel.horizon());
        let (taps, tap_starts) = self.sort_taps();
        let core = Core {
            now: 0,
            nba_round: 0,
            queue,
            nodes: self.nodes,
            deferred: Vec::new(),
            paces: Vec::new(),
            upsets: Vec::new(),
        };
        let wiring = Wiring {
            level,
            tables: self.tables.bytes,
            taps,
            tap_starts,
            behaviour_of: self.behaviour_of,
            arcs: self.arcs,
            idle_taps,
        };
        let mut kernel = Kernel::new(core, wiring, self.behaviours, self.flops);
        self.presets.into_iter().for_each(|(id, value)| kernel.preset(id, value));
        let warnings = self.vanished_delay.map(|(cell, which)| {
            let (path, tick) = (self.netlist.cell_path(cell), self.resolution.tick());
            Diagnostic::warning(format!(
                "{which} `{path}` is below half a tick of {tick}, and counts as zero"
            ))
            .at(self.netlist.cell(cell).span)
            .help("a finer `--resolution` keeps it")
        });
        Compiled { kernel, layout: self.layout, warnings: warnings.into_iter().collect() }
    }
}
