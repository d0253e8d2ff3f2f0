//! The commands of SDC: those that are read, and those that have no bearing on crossings.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::sync::LazyLock;

use netsim_cells::Time;
use netsim_netlist::{Diagnostic, Direction};

use super::arguments::Arguments;
use super::objects::Kind;
use super::tcl::{Context, Flow, Host, Word};
use super::{Reader, clocks, queries, relations};

type Query = fn(&mut Reader, &Arguments, &mut Context) -> Flow<String>;
type Setting = fn(&mut Reader, &Arguments, &mut Context) -> Flow<()>;

const PORT_OPTIONS: &str = "-no_clocks -clock=";
const UNIT_OPTIONS: &str =
    "-time= -capacitance= -resistance= -voltage= -current= -power= -distance=";

/// Each with its options.
const QUERIES: [(&str, &str, Query); 14] = [
    ("get_ports", queries::OPTIONS, |sdc, given, context| sdc.get(Kind::Port, given, context)),
    ("get_pins", queries::OPTIONS, |sdc, given, context| sdc.get(Kind::Pin, given, context)),
    ("get_nets", queries::OPTIONS, |sdc, given, context| sdc.get(Kind::Net, given, context)),
    ("get_cells", queries::OPTIONS, |sdc, given, context| sdc.get(Kind::Cell, given, context)),
    ("get_clocks", queries::OPTIONS, |sdc, given, context| sdc.get(Kind::Clock, given, context)),
    ("all_inputs", PORT_OPTIONS, |sdc, given, context| {
        sdc.all_ports(Direction::Out, given, context)
    }),
    ("all_outputs", PORT_OPTIONS, |sdc, given, context| {
        sdc.all_ports(Direction::In, given, context)
    }),
    ("all_clocks", "", |sdc, _, _| Ok(sdc.all_clocks())),
    ("get_property", "-object_type=", property),
    ("get_attribute", "-quiet", property),
    ("get_name", "", name),
    ("get_full_name", "", name),
    ("get_object_name", "", name),
    ("current_design", "", current_design),
];

const SETTINGS: [(&str, &str, Setting); 15] = [
    ("create_clock", clocks::CLOCK_OPTIONS, |sdc, given, context| sdc.create_clock(given, context)),
    ("create_generated_clock", clocks::GENERATED_OPTIONS, |sdc, given, context| {
        sdc.create_generated_clock(given, context)
    }),
    ("set_clock_groups", relations::GROUP_OPTIONS, |sdc, given, context| {
        sdc.set_clock_groups(given, context)
    }),
    ("set_false_path", relations::PATH_OPTIONS, |sdc, given, context| {
        sdc.set_false_path(given, context)
    }),
    ("set_case_analysis", "", |sdc, given, context| sdc.set_case_analysis(given, context)),
    ("set_logic_zero", "", |sdc, given, context| hold(sdc, Some(false), given, context)),
    ("set_logic_one", "", |sdc, given, context| hold(sdc, Some(true), given, context)),
    ("unset_case_analysis", "", |sdc, given, context| hold(sdc, None, given, context)),
    ("remove_case_analysis", "", |sdc, given, context| hold(sdc, None, given, context)),
    ("set_input_delay", relations::DELAY_OPTIONS, |sdc, given, context| {
        sdc.set_port_delay(Direction::In, given, context)
    }),
    ("set_output_delay", relations::DELAY_OPTIONS, |sdc, given, context| {
        sdc.set_port_delay(Direction::Out, given, context)
    }),
    ("set_units", UNIT_OPTIONS, set_units),
    ("set_cmd_units", UNIT_OPTIONS, set_units),
    ("set_hierarchy_separator", "", |_, given, _| keep_default(given, "/")),
    ("current_instance", "", |_, given, _| keep_default(given, ".")),
];

/// None of these can add a crossing, and none is allowed to take one away.
const IGNORED: &str = "check_setup create_voltage_area derive_clock_uncertainty group_path \
    report_checks report_clock_properties report_units set_assigned_check set_assigned_delay \
    set_assigned_transition set_bus_skew set_clock_gating_check set_clock_latency set_clock_sense \
    set_clock_transition set_clock_uncertainty set_data_check set_disable_timing set_dont_touch \
    set_dont_touch_network set_dont_use set_drive set_driving_cell set_fanout_load set_fix_hold \
    set_ideal_latency set_ideal_net set_ideal_network set_ideal_transition set_input_transition \
    set_level_shifter_strategy set_level_shifter_threshold set_load set_logic_dc set_max_area \
    set_max_capacitance set_max_delay set_max_dynamic_power set_max_fanout set_max_leakage_power \
    set_max_time_borrow set_max_transition set_min_capacitance set_min_delay set_min_porosity \
    set_min_pulse_width set_multicycle_path set_operating_conditions set_port_fanout_number \
    set_propagated_clock set_pvt set_resistance set_sense set_timing_derate set_voltage \
    set_wire_load_min_block_size set_wire_load_mode set_wire_load_model \
    set_wire_load_selection_group unset_clock_latency unset_clock_transition \
    unset_clock_uncertainty unset_disable_timing unset_propagated_clock unset_timing_derate";

/// Queries whose results only the ignored commands usually need.
const UNANSWERED: &str = "all_registers all_fanin all_fanout get_fanin get_fanout get_libs \
    get_lib_cells get_lib_pins";

#[derive(Clone, Copy)]
enum Command {
    Query(&'static str, Query),
    Setting(&'static str, Setting),
    Ignored,
    Unanswered,
}

static COMMANDS: LazyLock<BTreeMap<&str, Command>> = LazyLock::new(|| {
    let mut all = BTreeMap::new();
    all.extend(QUERIES.map(|(name, options, run)| (name, Command::Query(options, run))));
    all.extend(SETTINGS.map(|(name, options, run)| (name, Command::Setting(options, run))));
    all.extend(IGNORED.split_whitespace().map(|name| (name, Command::Ignored)));
    all.extend(UNANSWERED.split_whitespace().map(|name| (name, Command::Unanswered)));
    all
});

/// A name can be cut short, as in `get_port`, as long as only one starts that way.
fn find(name: &str) -> Option<(&'static str, Command)> {
    let from_here = COMMANDS.range::<str, _>((Bound::Included(name), Bound::Unbounded));
    let mut found = from_here.take_while(|(full, _)| full.starts_with(name));
    let (full, command) = found.next()?;
    (*full == name || name.contains('_') && found.next().is_none()).then_some((full, *command))
}

impl Host for Reader<'_> {
    fn call(&mut self, name: &Word, words: &[Word], context: &mut Context) -> Option<Flow<String>> {
        let Some((full, command)) = find(&name.text) else {
            // Timing tools let `data[3]` and `data[*]` stand without braces.
            let in_index = |symbol: char| symbol.is_ascii_digit() || "*?".contains(symbol);
            let is_index = words.is_empty() && name.text.chars().all(in_index);
            return is_index.then(|| Ok(format!("[{}]", name.text)));
        };
        let name = &name.with_text(full);
        let given = |options| Arguments::new(name, words, options);
        Some(match command {
            Command::Query(options, run) => given(options).and_then(|it| run(self, &it, context)),
            Command::Setting(options, run) => {
                given(options).and_then(|it| run(self, &it, context)).map(|()| String::new())
            }
            Command::Ignored => {
                self.ignore(full);
                Ok(String::new())
            }
            Command::Unanswered => Err(queries::unknown(name)),
        })
    }

    fn ignores(&self, name: &str) -> bool {
        matches!(find(name), Some((_, Command::Ignored)))
    }

    fn can_skip(&self, name: &str) -> bool {
        ["set_false_path", "set_output_delay"].contains(&name)
    }

    fn query_for(&self, item: &str) -> Option<&'static str> {
        self.object(item).map(|object| object.kind().query())
    }

    fn names(&self) -> Vec<&'static str> {
        COMMANDS.keys().copied().collect()
    }
}

fn property(sdc: &mut Reader, given: &Arguments, context: &mut Context) -> Flow<String> {
    let [objects, property] = given.exactly("OBJECT PROPERTY")?;
    sdc.properties(objects, property, context)
}

fn name(sdc: &mut Reader, given: &Arguments, context: &mut Context) -> Flow<String> {
    let property = if given.name.text == "get_name" { "name" } else { "full_name" };
    sdc.properties(given.exactly::<1>("OBJECT")?[0], &given.name.with_text(property), context)
}

fn hold(
    sdc: &mut Reader,
    value: Option<bool>,
    given: &Arguments,
    context: &mut Context,
) -> Flow<()> {
    sdc.hold(value, given.exactly::<1>("PINS")?[0], context)
}

fn current_design(sdc: &mut Reader, given: &Arguments, context: &mut Context) -> Flow<String> {
    let top = sdc.design.netlist.name();
    if let Some(other) = given.at_most_one()?.filter(|name| name.text != top) {
        let message =
            format!("these constraints are for `{}`, but the design is `{top}`", other.text);
        context.charge(1000, other.span)?;
        context.warnings.push(Diagnostic::warning(message).at(other.span));
    }
    Ok(top.to_owned())
}

fn set_units(sdc: &mut Reader, given: &Arguments, _: &mut Context) -> Flow<()> {
    if let Some(word) = given.get("-time") {
        let unit = Time::unit(&word.text.to_lowercase()).or(word.text.parse().ok());
        let unit =
            unit.filter(|unit| *unit > Time::ZERO).ok_or_else(|| word.is_not("a unit of time"))?;
        sdc.unit_fs = unit.as_fs() as f64;
    }
    Ok(())
}

/// For a setting that would change the meaning of the names that follow it.
fn keep_default(given: &Arguments, default: &str) -> Flow<()> {
    match given.at_most_one()?.filter(|word| word.text != default) {
        Some(word) => Err(word.error(format!(
            "netsim cannot change `{}`; write whole paths, with `/`",
            given.name.text
        ))),
        None => Ok(()),
    }
}
