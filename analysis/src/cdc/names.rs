//! What the designer calls the nodes, and how a list of bits is written as buses.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use netsim_netlist::{NetId, SignalId, is_generated_name, split_last_index};
use rustc_hash::FxHashMap;

use super::circuit::Circuit;
use super::logic::Node;

const SHOWN_BUSES: usize = 4;

/// The designer's names for each node. A buffer or an inverter gives a node a further name.
pub(super) struct Names(FxHashMap<Node, Vec<(SignalId, usize)>>);

/// One name of a node.
pub(super) struct Alias {
    pub(super) text: String,
    pub(super) net: NetId,
    /// Whether it is a port of the top.
    pub(super) is_port: bool,
}

impl Names {
    pub(super) fn new(circuit: &Circuit) -> Names {
        let hierarchy = circuit.netlist.hierarchy();
        let mut names = FxHashMap::<Node, Vec<_>>::default();
        for (id, signal) in hierarchy.signals() {
            if !is_made_up(hierarchy.signal_name(id)) {
                for (position, net) in signal.bits.iter().enumerate() {
                    names.entry(circuit.nets[*net].node()).or_default().push((id, position));
                }
            }
        }
        Names(names)
    }

    /// Every name of a node.
    pub(super) fn all(&self, circuit: &Circuit, node: Node) -> impl Iterator<Item = Alias> {
        let hierarchy = circuit.netlist.hierarchy();
        self.0.get(&node).into_iter().flatten().map(|(id, position)| {
            let signal = hierarchy.signal(*id);
            Alias {
                text: hierarchy.path(signal.scope, &hierarchy.bit_name(*id, *position)),
                net: signal.bits[*position],
                is_port: signal.port.is_some() && signal.scope == hierarchy.top(),
            }
        })
    }

    /// The best name of a node that is no variable: a port, or else the shortest.
    pub(super) fn best(&self, circuit: &Circuit, node: Node) -> Option<String> {
        let best = self.all(circuit, node).min_by_key(|name| (!name.is_port, name.text.len()));
        best.map(|name| name.text)
    }

    /// The name of a variable: that of its net, unless a tool made that up and there is another.
    pub(super) fn of(&self, circuit: &Circuit, leaf: Node) -> String {
        let (netlist, own) = (circuit.netlist, circuit.net(leaf));
        let net = Some(own).filter(|net| netlist.is_named(*net));
        let label = netlist
            .net_label(net.or_else(|| netlist.driven_net(circuit.cell(leaf))).unwrap_or(own));
        let is_known =
            net.is_some() && !is_made_up(bus_of(label.rsplit('.').next().unwrap_or_default()));
        let better =
            if is_known { self.outermost(circuit, leaf, &label) } else { self.best(circuit, leaf) };
        better.unwrap_or(label)
    }

    /// In a flattened netlist, a net is also named after the ports of the instances that read it, as
    /// in `sync.d`. Those lie deeper than the name that it has where they are wired up.
    fn outermost(&self, circuit: &Circuit, leaf: Node, label: &str) -> Option<String> {
        let (hierarchy, net) = (circuit.netlist.hierarchy(), circuit.net(leaf));
        let scope = hierarchy.top();
        let depth = |id: &SignalId| hierarchy.signal_name(*id).matches('.').count();
        let names = self.0.get(&leaf)?.iter().filter(|(id, position)| {
            let signal = hierarchy.signal(*id);
            signal.scope == scope && signal.bits[*position] == net && signal.port.is_none()
        });
        let is_flat =
            names.clone().any(|(id, position)| hierarchy.bit_name(*id, *position) == label);
        let (id, position) = names.min_by_key(|(id, _)| depth(id)).filter(|_| is_flat)?;
        Some(hierarchy.bit_name(*id, *position))
    }

    /// The names of variables that may be bits of buses. Each takes the name that most others share,
    /// since synthesis merges equal registers, such as the top bits of a count and of its Gray code,
    /// and can name a bit after the port that it goes to, such as `sync[2].d`.
    pub(super) fn together(&self, circuit: &Circuit, leaves: &[Node]) -> Vec<String> {
        let names = |leaf: &Node| {
            let others =
                self.all(circuit, *leaf).filter(|_| leaves.len() > 1).map(|name| name.text);
            (self.of(circuit, *leaf), Vec::from_iter(others))
        };
        let names = Vec::from_iter(leaves.iter().map(names));
        // For each bus, how many have it as their own name, and how many as another.
        let mut sizes = FxHashMap::<&str, [usize; 2]>::default();
        for (own, others) in &names {
            sizes.entry(bus_of(own)).or_default()[0] += 1;
            for other in others.iter().filter(|_| own.contains('[')) {
                sizes.entry(bus_of(other)).or_default()[1] += 1;
            }
        }
        let size = |name: &&String| {
            let [own, other] = sizes.get(bus_of(name)).copied().unwrap_or_default();
            (own.max(1), other.max(1), (other > 1).then(|| Reverse(name.matches('.').count())), own)
        };
        let best = |(own, others): &(String, Vec<String>)| {
            others.iter().chain([own]).max_by_key(size).unwrap_or(own).clone()
        };
        names.iter().map(best).collect()
    }
}

/// Whether a name is one of Yosys's, or one of OpenROAD's such as `net12` and `clknet_0_clk`.
fn is_made_up(name: &str) -> bool {
    let is_numbered = name.strip_prefix("net").is_some_and(|rest| rest.parse::<u64>().is_ok());
    is_generated_name(name) || is_numbered || name.starts_with("clknet_")
}

/// `ptr` for `ptr[3]`.
pub(super) fn bus_of(name: &str) -> &str {
    split_last_index(name).map_or(name, |(bus, _)| bus)
}

/// The text around the indices of a name, and those indices.
pub(super) fn split_indices(name: &str) -> (Vec<&str>, Vec<i64>) {
    let (mut texts, mut indices, mut start) = (Vec::new(), Vec::new(), 0);
    for (open, _) in name.match_indices('[') {
        let inside = name[open + 1..].split_once(']').map(|(inside, _)| inside);
        if let Some((index, length)) = inside.and_then(|it| Some((it.parse().ok()?, it.len()))) {
            texts.push(&name[start..open]);
            indices.push(index);
            start = open + length + 2;
        }
    }
    texts.push(&name[start..]);
    (texts, indices)
}

/// Sorts bits by name and by index, and drops those that repeat.
pub(super) fn sort(bits: &mut Vec<String>) {
    bits.sort_by_cached_key(|bit| {
        let (texts, indices) = split_indices(bit);
        (texts.join("[]"), indices)
    });
    bits.dedup();
}

/// Sorted bits in short, as in `mem[15:0][7:0], ptr[4:2], req`.
pub(super) fn in_short(bits: &[String]) -> String {
    let buses = buses(bits);
    let shown = buses[..buses.len().min(SHOWN_BUSES)].join(", ");
    match buses.len().saturating_sub(SHOWN_BUSES) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Sorted bits as ranges.
pub(super) fn buses(bits: &[String]) -> Vec<String> {
    let mut arrays = BTreeMap::<_, Vec<_>>::new();
    for (texts, indices) in bits.iter().map(|bit| split_indices(bit)) {
        arrays.entry(texts).or_default().push(indices);
    }
    let mut buses = Vec::new();
    for (texts, members) in arrays {
        if let Some(whole) = as_box(&texts, &members) {
            buses.push(whole);
            continue;
        }
        let last = texts.len() - 2;
        let follows = |a: &Vec<i64>, b: &Vec<i64>| a[..last] == b[..last] && a[last] + 1 == b[last];
        buses.extend(members.chunk_by(follows).filter_map(|run| as_box(&texts, run)));
    }
    buses
}

/// One name with a range for each index, if the members fill those ranges.
fn as_box(texts: &[&str], members: &[Vec<i64>]) -> Option<String> {
    let (mut name, mut size) = (texts[0].to_owned(), 1u64);
    for (position, text) in texts[1..].iter().enumerate() {
        let indices = || members.iter().map(|indices| indices[position]);
        let (low, high) = (indices().min()?, indices().max()?);
        size = size.saturating_mul(high.abs_diff(low).saturating_add(1));
        name +=
            &if low == high { format!("[{low}]{text}") } else { format!("[{high}:{low}]{text}") };
    }
    (size <= members.len() as u64).then_some(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_are_written_as_ranges() {
        let text = "p[10] req m[1].q[0] p[9] m[0].q[1] p[2] m[0].q[0] m[1].q[1] p[9]";
        let mut bits = text.split(' ').map(str::to_owned).collect();
        sort(&mut bits);
        assert_eq!(in_short(&bits), "m[1:0].q[1:0], p[2], p[10:9], req");
    }
}
