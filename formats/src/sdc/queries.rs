//! `get_ports` and its like. As in OpenSTA, they give lists of handles, which keeps a clock apart
//! from a port of the same name.

use netsim_netlist::{Diagnostic, Direction};
use rustc_hash::FxHashSet;

use super::Reader;
use super::arguments::Arguments;
use super::names::{Pattern, Style, distinct};
use super::objects::{Kind, Object};
use super::tcl::{Context, Flow, Stop, Word, list};

pub(super) const OPTIONS: &str = "-hierarchical -hsc= -regexp -nocase -quiet -filter= -of_objects= \
    -leaf -include_generated_clocks";
const HANDLE: &str = "_object_";
/// What it costs to try one name.
const NAME_STEPS: usize = 10;
/// "Did you mean" compares every name, so only the first few warnings get it.
const MOST_SUGGESTIONS: usize = 10;

/// For what a timing tool could answer, and netsim cannot.
pub(super) fn unknown(word: &Word) -> Stop {
    let error = Diagnostic::error(format!("netsim cannot work out `{}`", word.text)).at(word.span);
    Stop::Unknown(
        error.help(
            "name the objects, or read the file that OpenSTA's `write_sdc` makes of this one",
        ),
    )
}

impl Reader<'_> {
    fn handles(&mut self, objects: Vec<Object>) -> String {
        list(distinct(objects).into_iter().map(|object| {
            let number = *self.handle_numbers.entry(object).or_insert_with(|| {
                self.handled.push(object);
                self.handled.len() - 1
            });
            format!("{HANDLE}{number}")
        }))
    }

    pub(super) fn object(&self, item: &str) -> Option<Object> {
        self.handled.get(item.strip_prefix(HANDLE)?.parse::<usize>().ok()?).copied()
    }

    pub(super) fn name(&self, object: Object) -> String {
        match object {
            Object::Clock(id) => self.clocks[id].name.clone(),
            _ => self.design.name(object),
        }
    }

    fn find(
        &self,
        kind: Kind,
        pattern: Option<&Pattern>,
        at: &Word,
        context: &mut Context,
    ) -> Flow<Vec<Object>> {
        let mut tried = 0;
        let found = if kind == Kind::Clock {
            tried = self.clocks.len();
            let matches =
                |id: &usize| pattern.is_none_or(|each| each.matches(&self.clocks[*id].name));
            self.live_clocks().filter(matches).map(Object::Clock).collect()
        } else {
            self.design.find(kind, pattern, &mut tried)
        };
        context
            .charge((NAME_STEPS + at.text.len() / 4) * (tried + found.len()), at.span)
            .map(|()| found)
    }

    /// The objects in an argument. A name stands for the first of `kinds` that has a match.
    pub(super) fn objects(
        &self,
        word: &Word,
        kinds: &[Kind],
        context: &mut Context,
    ) -> Flow<Vec<Object>> {
        self.resolve(word, kinds, Style::default(), context).map(distinct)
    }

    fn resolve(
        &self,
        word: &Word,
        kinds: &[Kind],
        style: Style,
        context: &mut Context,
    ) -> Flow<Vec<Object>> {
        let nouns = kinds.iter().map(|kind| kind.noun()).collect::<Vec<_>>().join(" or ");
        // Backslashes belong to the patterns, so they must survive the splitting of the list.
        let escaped =
            if style.is_regex { word.text.replace('\\', "\\\\") } else { word.text.clone() };
        let (mut open, mut objects) = (vec![word.with_text(escaped)], Vec::new());
        while let Some(item) = open.pop() {
            context.charge(NAME_STEPS + item.text.len(), word.span)?;
            if item.text.is_empty()
                || item.text.contains(char::is_whitespace)
                || item.text.starts_with(['{', '"'])
            {
                open.extend(item.items()?.into_iter().rev().map(|text| word.with_text(text)));
                continue;
            }
            let object = self.object(&item.text);
            if let Some(object) = object.filter(|object| kinds.contains(&object.kind())) {
                objects.push(object);
                continue;
            }
            // An object of another kind stands for its name, as in `get_clocks [get_ports clk]`.
            let item = match object {
                Some(object) => word.with_text(self.name(object)),
                None if style.is_regex => word.with_text(item.text.replace("\\\\", "\\")),
                None if item.text == "*" && kinds == [Kind::Pin] => word.with_text("*/*"),
                None => item,
            };
            let (pattern, before) = (Pattern::new(&item, style)?, objects.len());
            for kind in kinds {
                if objects.len() == before {
                    objects.extend(self.find(*kind, Some(&pattern), &item, context)?);
                }
            }
            if objects.len() == before {
                let mut warning =
                    Diagnostic::warning(format!("no {nouns} matches `{}`", item.text))
                        .at(word.span);
                if self.suggestions.replace(self.suggestions.get() + 1) < MOST_SUGGESTIONS {
                    let all = self.find(kinds[0], None, word, context)?;
                    warning =
                        warning.suggest(&item.text, all.into_iter().map(|each| self.name(each)));
                }
                context.charge(100 * NAME_STEPS, word.span)?;
                context.warnings.push(warning);
            }
        }
        Ok(objects)
    }

    pub(super) fn get(
        &mut self,
        kind: Kind,
        arguments: &Arguments,
        context: &mut Context,
    ) -> Flow<String> {
        let style = Style {
            is_regex: arguments.has("-regexp"),
            ignores_case: arguments.has("-nocase"),
            is_hierarchical: arguments.has("-hierarchical"),
        };
        if let Some(divider) = arguments.get("-hsc").filter(|divider| divider.text != "/") {
            return Err(divider.is_not("`/`, the only hierarchy separator that netsim reads"));
        }
        let (warnings, mut found) = (context.warnings.len(), Vec::new());
        for word in &arguments.positional {
            found.extend(self.resolve(word, &[kind], style, context)?);
        }
        if let Some(others) = arguments.get("-of_objects") {
            found = self.connected(kind, others, context)?;
        } else if arguments.positional.is_empty() {
            found = self.resolve(
                &arguments.name.with_text("*"),
                &[kind],
                Style { is_regex: false, ..style },
                context,
            )?;
        }
        if arguments.has("-quiet") {
            context.warnings.truncate(warnings);
        }
        if arguments.has("-leaf") {
            found.retain(|pin| matches!(pin, Object::LibraryPin(..)));
        }
        if arguments.has("-include_generated_clocks") {
            found = self.with_generated_clocks(found, context)?;
        }
        if let Some(filter) = arguments.get("-filter") {
            found = self.filter(found, filter, context)?;
        }
        Ok(self.handles(found))
    }

    /// The objects of a kind that touch those in `others`.
    fn connected(&self, kind: Kind, others: &Word, context: &mut Context) -> Flow<Vec<Object>> {
        let design = &self.design;
        let given =
            self.objects(others, &[Kind::Cell, Kind::Net, Kind::Pin, Kind::Port], context)?;
        let nets: FxHashSet<_> = given.iter().filter_map(|each| design.net(*each)).collect();
        let is_on_a_net = |each: Object| {
            !nets.is_empty() && design.net(each).is_some_and(|net| nets.contains(&net))
        };
        let mut all = |kind| self.find(kind, None, &others.with_text(""), context);
        let all_are = |kinds: &[Kind]| given.iter().all(|each| kinds.contains(&each.kind()));
        Ok(match kind {
            Kind::Cell if all_are(&[Kind::Pin]) => {
                given.iter().filter_map(|pin| design.owner(*pin)).collect()
            }
            Kind::Pin | Kind::Cell if all_are(&[Kind::Cell, Kind::Net]) => {
                let cells: FxHashSet<_> = given.iter().copied().collect();
                let pins = all(Kind::Pin)?.into_iter().filter(|pin| {
                    matches!(pin, Object::LibraryPin(..)) && is_on_a_net(*pin)
                        || design.owner(*pin).is_some_and(|cell| cells.contains(&cell))
                });
                pins.filter_map(|pin| if kind == Kind::Pin { Some(pin) } else { design.owner(pin) })
                    .collect()
            }
            Kind::Port if all_are(&[Kind::Net]) => {
                all(kind)?.into_iter().filter(|port| is_on_a_net(*port)).collect()
            }
            Kind::Net if all_are(&[Kind::Pin, Kind::Port]) => {
                let mut left = nets.clone();
                all(kind)?
                    .into_iter()
                    .filter(|each| design.net(*each).is_some_and(|net| left.remove(&net)))
                    .collect()
            }
            Kind::Clock if all_are(&[Kind::Pin, Kind::Port, Kind::Net]) => {
                let points: Vec<_> = given.iter().filter_map(|each| design.point(*each)).collect();
                self.clocks_at(&points, others.span, context)?
                    .into_iter()
                    .map(Object::Clock)
                    .collect()
            }
            _ => return Err(unknown(&others.with_text(format!("{} -of_objects", kind.query())))),
        })
    }

    /// `all_inputs` and `all_outputs`.
    pub(super) fn all_ports(
        &mut self,
        not: Direction,
        arguments: &Arguments,
        context: &mut Context,
    ) -> Flow<String> {
        if arguments.has("-clock") {
            return Err(unknown(
                &arguments.name.with_text(format!("{} -clock", arguments.name.text)),
            ));
        }
        let sources = self.clocks.iter().flat_map(|clock| &clock.sources).map(|point| point.net);
        let left_out: FxHashSet<_> = sources.filter(|_| arguments.has("-no_clocks")).collect();
        let mut ports = self.find(Kind::Port, None, arguments.name, context)?;
        ports.retain(|port| {
            self.design.direction(*port) != Some(not)
                && self.design.net(*port).is_some_and(|net| !left_out.contains(&net))
        });
        Ok(self.handles(ports))
    }

    pub(super) fn all_clocks(&mut self) -> String {
        self.handles(self.live_clocks().map(Object::Clock).collect())
    }
}
