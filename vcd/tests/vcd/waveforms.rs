//! What wellen reads from VCD and FST files is what was written.

use std::io::Cursor;

use netsim_cells::{Logic, Resolution, Time};
use netsim_vcd::{BitChange, Layout, ScopeIndex, Shows, Variable, fst_writer, vcd_writer};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{seeded, variable};

const BITS: u32 = 6;
const VALUES: [Logic; 5] = [Logic::Zero, Logic::One, Logic::X, Logic::M, Logic::Z];

type Instants = Vec<(u64, Vec<BitChange>)>;
type History = Vec<(u64, String)>;

/// The VCD file and the FST file.
fn write(layout: &Layout, instants: &Instants, end: u64) -> [Vec<u8>; 2] {
    let (mut vcd, mut fst) = (Vec::new(), Cursor::new(Vec::new()));
    for mut writer in [vcd_writer(layout, &mut vcd).unwrap(), fst_writer(layout, &mut fst).unwrap()]
    {
        instants
            .iter()
            .for_each(|(ps, changes)| writer.changes(Time::from_ps(*ps), changes).unwrap());
        writer.finish(Time::from_ps(end)).unwrap();
    }
    [vcd, fst.into_inner()]
}

/// Each variable's full name and history, sorted by name; and the last time.
fn load(file: Vec<u8>) -> (Vec<(String, History)>, u64) {
    let mut waves = wellen::simple::read_from_reader(Cursor::new(file)).unwrap();
    let hierarchy = waves.hierarchy();
    let variables = hierarchy.all_vars().map(|id| &hierarchy[id]);
    let mut signals: Vec<_> =
        variables.map(|each| (each.full_name(hierarchy), each.signal_ref())).collect();
    signals.sort();
    waves.load_signals(&signals.iter().map(|(_, signal)| *signal).collect::<Vec<_>>());
    let times = waves.time_table();
    let history = |signal| {
        let changes = waves.get_signal(signal).unwrap().iter_changes();
        changes.map(|(at, value)| (times[at as usize], value.to_bit_string().unwrap())).collect()
    };
    let histories = signals.into_iter().map(|(name, signal)| (name, history(signal))).collect();
    (histories, *times.last().unwrap())
}

fn expected(variable: &Variable, instants: &Instants) -> History {
    let (mut values, mut history) = ([Logic::X; BITS as usize], History::new());
    for (time, changes) in instants {
        changes.iter().for_each(|(bit, value)| values[*bit as usize] = *value);
        let symbol = |bit: &u32| match (variable.shows, values[*bit as usize]) {
            (Shows::Metastability, value) => u8::from(value == Logic::M).to_string(),
            (Shows::Value, value) => value.to_string().to_lowercase().replace('m', "x"),
        };
        history.push((*time, variable.bits.iter().rev().map(symbol).collect()));
    }
    history.dedup_by_key(|(_, value)| value.clone());
    history
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn buses_aliases_and_flags_read_back(
        shapes in prop::collection::vec((prop::collection::vec(0..BITS, 1..4), any::<bool>()), 1..10),
        first in prop::collection::vec(select(&VALUES[..]), BITS as usize),
        steps in prop::collection::vec((1..1000u64, prop::collection::btree_map(0..BITS, select(&VALUES[..]), 0..4)), 0..30),
    ) {
        let mut instants: Instants = vec![(0, (0..).zip(first).collect())];
        for (gap, changes) in steps {
            instants.push((instants[instants.len() - 1].0 + gap, changes.into_iter().collect()));
        }
        let (mut layout, mut histories) = (Layout::new("top", Resolution::PS), Vec::new());
        let inner = layout.add_scope(ScopeIndex::TOP, "u[1]");
        for (index, (bits, is_flag)) in shapes.into_iter().enumerate() {
            let (scope, path) = [(inner, "top.u[1]"), (ScopeIndex::TOP, "top")][index % 2];
            let shows = if is_flag { Shows::Metastability } else { Shows::Value };
            let variable = Variable { shows, ..variable(scope, &format!("v{index}"), bits) };
            histories.push((format!("{path}.v{index}"), expected(&variable, &instants)));
            layout.add_variable(variable);
        }
        histories.sort();
        for file in write(&layout, &instants, 50_000) {
            prop_assert_eq!(load(file), (histories.clone(), 50_000));
        }
    }
}

#[test]
fn odd_names_load_and_stay_apart() {
    let names =
        ["a:b", "a[", "a]", "[a]", "m[1][2]", "$abc$7", "$end", "a$end", "u/q", "u.q", "a b", "µ"];
    let mut layout = Layout::new("my design", Resolution::PS);
    for (bit, name) in (0..).zip(names) {
        let scope = layout.add_scope(ScopeIndex::TOP, name);
        layout.add_variable(variable(scope, name, [bit]));
        layout.add_variable(variable(ScopeIndex::TOP, name, [bit, bit]));
    }
    let rise = |bit| (u64::from(bit) + 1, vec![(bit, Logic::One)]);
    let bits = 0..names.len() as u32;
    let start = (0, bits.clone().map(|bit| (bit, Logic::Zero)).collect());
    for file in write(&layout, &[start].into_iter().chain(bits.map(rise)).collect(), 100) {
        let mut rises: Vec<u64> = load(file).0.iter().map(|(_, history)| history[1].0).collect();
        rises.sort_unstable();
        assert_eq!(rises, (1..=names.len() as u64).flat_map(|time| [time; 2]).collect::<Vec<_>>());
    }
}

#[test]
fn a_run_of_no_length_loads() {
    let mut layout = Layout::new("top", Resolution::PS);
    layout.add_variable(variable(ScopeIndex::TOP, "a", [0]));
    for file in write(&layout, &vec![(0, vec![(0, Logic::One)])], 0) {
        assert_eq!(load(file).0, [("top.a".to_owned(), vec![(0, "1".to_owned())])]);
    }
}

#[test]
fn many_signals_over_several_blocks_load() {
    const SIGNALS: u32 = 9000;
    let mut layout = Layout::new("top", Resolution::PS);
    (0..SIGNALS).for_each(|bit| {
        layout.add_variable(variable(ScopeIndex::TOP, &format!("n{bit:04}"), [bit]))
    });
    let value = |bit: u32, time: u64| (u64::from(bit) + time).is_multiple_of(2);
    let instant = |time| (time, (0..SIGNALS).map(|bit| (bit, value(bit, time).into())).collect());
    for file in write(&layout, &(0..170).map(instant).collect(), 170) {
        let mut waves = wellen::simple::read_from_reader(Cursor::new(file)).unwrap();
        let hierarchy = waves.hierarchy();
        let last = hierarchy[hierarchy.lookup_var(&["top"], "n8999").unwrap()].signal_ref();
        waves.load_signals(&[last]);
        let read = waves.get_signal(last).unwrap().iter_changes();
        let read = read.map(|(at, bit)| (u64::from(at), bit.to_bit_string().unwrap() == "1"));
        assert!(read.eq((0..170).map(|time| (time, value(SIGNALS - 1, time)))));
    }
}
