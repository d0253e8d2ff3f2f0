//! What relates clocks to each other and to ports, and what is held constant.

use netsim_netlist::constraints::{Case, ClockGroups, PortDelay, Separation};
use netsim_netlist::{Diagnostic, Direction, Span};

use super::Reader;
use super::arguments::Arguments;
use super::objects::{Kind, Object};
use super::tcl::{Context, Flow, Word};

pub(super) const GROUP_OPTIONS: &str = "-name= -asynchronous -logically_exclusive \
    -physically_exclusive -exclusive -allow_paths -group= -comment=";
pub(super) const PATH_OPTIONS: &str = "-from= -rise_from= -fall_from= -to= -rise_to= -fall_to= \
    -through= -rise_through= -fall_through= -setup -hold -rise -fall -reset_path -comment=";
pub(super) const DELAY_OPTIONS: &str = "-clock= -clock_fall -rise -fall -max -min -add_delay \
    -reference_pin= -level_sensitive -source_latency_included -network_latency_included";

/// A false path between clocks. An end that it leaves open stands for all the other clocks.
pub(super) struct OpenPath {
    pub ends: [Option<Vec<usize>>; 2],
    pub span: Span,
}

impl Reader<'_> {
    pub(super) fn set_clock_groups(
        &mut self,
        arguments: &Arguments,
        context: &mut Context,
    ) -> Flow<()> {
        let kinds = [
            ("-asynchronous", Separation::Asynchronous),
            ("-logically_exclusive", Separation::LogicallyExclusive),
            ("-exclusive", Separation::LogicallyExclusive),
            ("-physically_exclusive", Separation::PhysicallyExclusive),
        ];
        let given: Vec<_> = kinds.into_iter().filter(|(option, _)| arguments.has(option)).collect();
        let ([(_, separation)], [], true) =
            (&given[..], &arguments.positional[..], arguments.has("-group"))
        else {
            return Err(arguments
                .name
                .usage("-asynchronous|-logically_exclusive|-physically_exclusive -group CLOCKS…"));
        };
        let groups = arguments.all("-group").map(|word| self.clock_list(word, context));
        let groups = groups.collect::<Flow<_>>()?;
        self.groups.push(ClockGroups { separation: *separation, groups, span: arguments.span() });
        context.charge(10 * self.clocks.len(), arguments.span())
    }

    /// A false path can make clocks or inputs asynchronous. It never takes a crossing away.
    pub(super) fn set_false_path(
        &mut self,
        arguments: &Arguments,
        context: &mut Context,
    ) -> Flow<()> {
        let [] = arguments.exactly("-from OBJECTS -through OBJECTS -to OBJECTS")?;
        let mut end = |option| -> Flow<Option<Vec<Object>>> {
            let kinds = [Kind::Clock, Kind::Port, Kind::Cell, Kind::Pin, Kind::Net];
            let lists = arguments.all(option).map(|word| self.objects(word, &kinds, context));
            let lists = lists.collect::<Flow<Vec<_>>>()?;
            Ok((!lists.is_empty()).then(|| lists.concat()))
        };
        let (from, to, span) = (end("from")?, end("to")?, arguments.span());
        if arguments.has("through") || arguments.has("-hold") && !arguments.has("-setup") {
            self.ignore("set_false_path");
            return Ok(());
        }
        let is_input = |each: &Object| {
            each.kind() == Kind::Port && self.design.direction(*each) != Some(Direction::Out)
        };
        let reaches_registers =
            to.as_ref().is_none_or(|to| to.iter().any(|each| each.kind() != Kind::Port));
        let inputs = from.iter().flatten().filter(|each| reaches_registers && is_input(each));
        let inputs: Vec<_> =
            inputs.filter_map(|port| Some((self.design.net(*port)?, span))).collect();
        let clock = |each: &Object| if let Object::Clock(id) = each { Some(*id) } else { None };
        let ends = [from, to]
            .map(|end| end.map(|objects| objects.iter().filter_map(clock).collect::<Vec<_>>()));
        if ends != [None, None] && ends.iter().flatten().all(|clocks| !clocks.is_empty()) {
            self.false_paths.push(OpenPath { ends, span });
        } else if inputs.is_empty() {
            self.ignore("set_false_path");
        }
        self.untimed_inputs.extend(inputs);
        context.charge(10 * self.clocks.len(), span)
    }

    pub(super) fn set_case_analysis(
        &mut self,
        arguments: &Arguments,
        context: &mut Context,
    ) -> Flow<()> {
        let [value, objects] = arguments.exactly("0|1 PINS")?;
        match &*value.text {
            "0" | "zero" | "1'b0" => self.hold(Some(false), objects, context),
            "1" | "one" | "1'b1" => self.hold(Some(true), objects, context),
            "rise" | "rising" | "fall" | "falling" => {
                self.ignore("set_case_analysis");
                self.hold(None, objects, context)
            }
            _ => Err(value.is_not("0, 1, `rising` or `falling`")),
        }
    }

    /// Holds points at a value, or lets them go.
    pub(super) fn hold(
        &mut self,
        value: Option<bool>,
        objects: &Word,
        context: &mut Context,
    ) -> Flow<()> {
        for (name, point) in self.points(objects, context)? {
            self.cases.remove(&point);
            self.cases_stated += 1;
            let case =
                value.map(|value| Case { point: point.clone(), value, name, span: objects.span });
            self.cases.extend(case.map(|case| (point, (self.cases_stated, case))));
        }
        Ok(())
    }

    pub(super) fn set_port_delay(
        &mut self,
        side: Direction,
        arguments: &Arguments,
        context: &mut Context,
    ) -> Flow<()> {
        let [delay, ports] = arguments.exactly("DELAY -clock CLOCK PORTS")?;
        let max_ps = self.time(delay)? / 1e3;
        let objects = self.objects(ports, &[Kind::Port, Kind::Pin], context)?;
        let clock =
            arguments.get("-clock").map(|word| self.one_clock(word, context)).transpose()?;
        context.charge(100 * objects.len(), ports.span)?;
        for object in objects {
            let (Some(clock), Kind::Port, Some(net)) =
                (clock, object.kind(), self.design.net(object))
            else {
                self.ignore(&arguments.name.text);
                continue;
            };
            if ![Some(side), Some(Direction::InOut)].contains(&self.design.direction(object)) {
                let message = format!(
                    "`{}` does not apply to `{}`, which has the other direction",
                    arguments.name.text,
                    self.name(object)
                );
                context.charge(1000, ports.span)?;
                context.warnings.push(Diagnostic::warning(message).at(ports.span));
                continue;
            }
            let new = PortDelay {
                net,
                clock,
                clock_fall: arguments.has("-clock_fall"),
                max_ps,
                span: arguments.span(),
            };
            let is_same =
                |old: &PortDelay| (old.clock, old.clock_fall) == (new.clock, new.clock_fall);
            let delays =
                self.port_delays[usize::from(side == Direction::Out)].entry(net).or_default();
            delays.retain(|old| arguments.has("-add_delay") || is_same(old));
            // A delay for one edge or for hold alone does not take the place of a larger one.
            let is_partial =
                ["-add_delay", "-rise", "-fall"].into_iter().any(|option| arguments.has(option))
                    || arguments.has("-min") && !arguments.has("-max");
            match delays.iter_mut().find(|old| is_same(old)) {
                Some(old) if is_partial => old.max_ps = old.max_ps.max(max_ps),
                Some(old) => *old = new,
                None => delays.push(new),
            }
        }
        Ok(())
    }
}
