//! The Berkeley Logic Interchange Format, with Yosys's extensions.

use netsim_cells::{Delay, Function, Logic, Primitive};
use netsim_netlist::{Diagnostic, Direction, FileId, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::common::Result;
use crate::common::module::{Formal, Instance, Literal, Module, Net, Target};
use crate::common::module_builder::{IMPLICIT_CLOCK, ModuleBuilder};
use crate::common::store::Store;
use crate::common::truth_table::{Block, Operator, tabulate};

/// Commands that carry constraints for synthesis, or notes, and change no value.
const IGNORED: &str = ".area .attr .blackbox .clock_event .cycle .default_input_arrival \
    .default_input_drive .default_max_input_load .default_output_load .default_output_required \
    .delay .input_arrival .input_drive .latch_order .max_input_load .output_load .output_required \
    .param .wire .wire_load_slope";

/// A cover with more inputs becomes AND and OR gates, because its table would take too long to
/// fill.
const MAX_TABLE_INPUTS: usize = 8;

/// The lines of a file as words, without comments, and with continued lines joined.
#[derive(Clone)]
struct Lines<'a> {
    text: &'a str,
    file: FileId,
    offset: usize,
    /// The current line; empty at the end of the file.
    words: Vec<&'a str>,
    span: Span,
}

impl Lines<'_> {
    fn advance(&mut self) {
        self.words.clear();
        let mut start = self.offset;
        for raw in self.text[self.offset..].split_inclusive('\n') {
            if self.words.is_empty() {
                start = self.offset;
            }
            let line = raw.split('#').next().unwrap_or_default().trim_end();
            let continued = line.strip_suffix('\\');
            self.words.extend(continued.unwrap_or(line).split_whitespace());
            if !self.words.is_empty() {
                self.span = Span::new(self.file, start..self.offset + line.len());
            }
            self.offset += raw.len();
            if continued.is_none() && !self.words.is_empty() {
                break;
            }
        }
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.span)
    }
}

/// Reads every model of a file. One without a name is called `name`.
pub(super) fn read(text: &str, file: FileId, name: &str, store: &mut Store) -> Result<Vec<Module>> {
    let mut lines = Lines { text, file, offset: 0, words: Vec::new(), span: Span::new(file, 0..0) };
    let clocked = clocked_models(lines.clone());
    lines.advance();
    let mut modules = Vec::new();
    while modules.is_empty() || !lines.words.is_empty() {
        let has_header = lines.words.first() == Some(&".model");
        let name = lines.words.get(1).filter(|_| has_header).unwrap_or(&name);
        let builder = ModuleBuilder::new(store, name, lines.span);
        if has_header {
            lines.advance();
        }
        modules.push(model(&mut lines, builder, &clocked)?);
    }
    Ok(modules)
}

/// The models that need the implicit clock as a port: those with a latch that names no clock, and
/// those that instantiate such a model.
fn clocked_models(mut lines: Lines<'_>) -> FxHashSet<&str> {
    let (mut model, mut open) = ("", Vec::new());
    let mut users: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
    let has_several = lines.text.matches(".model").nth(1).is_some();
    while has_several && lines.offset < lines.text.len() {
        lines.advance();
        match lines.words[..] {
            [".model", name, ..] => model = name,
            [".latch", _, _] | [".latch", _, _, _] | [".latch", _, _, _, "NIL", ..] => {
                open.push(model)
            }
            [".subckt", target, ref connections @ ..] if !connects_clock(connections) => {
                users.entry(target).or_default().push(model)
            }
            _ => {}
        }
    }
    let mut clocked = FxHashSet::default();
    while let Some(model) = open.pop() {
        clocked.insert(model);
        open.extend(users.remove(model).unwrap_or_default());
    }
    clocked
}

fn connects_clock(connections: &[&str]) -> bool {
    connections.iter().any(|each| each.split('=').next() == Some(IMPLICIT_CLOCK))
}

/// Reads the body of one model, up to its `.end`.
fn model(
    lines: &mut Lines<'_>,
    mut builder: ModuleBuilder<'_>,
    clocked: &FxHashSet<&str>,
) -> Result<Module> {
    let mut outputs = Vec::new();
    let mut needs_clock = None;
    let (mut is_black_box, mut follows_instance, mut is_complete) = (false, false, true);
    loop {
        builder.span = lines.span;
        builder.store.look_ahead(lines.text, lines.offset);
        let Some((&command, words)) = lines.words.split_first() else {
            const CUT: &str = "the file ends before `.end`";
            if outputs.is_empty() || !lines.text.ends_with('\n') {
                return Err(lines.error(CUT));
            }
            // Some of the MCNC benchmark circuits have no `.end`.
            builder
                .store
                .warnings
                .push(Diagnostic::warning(CUT).at(lines.span).help("is it cut short?"));
            is_complete = false;
            break;
        };
        match (command, words) {
            (".inputs" | ".input" | ".clock", _) => words
                .iter()
                .try_for_each(|name| builder.scalar_port(name, Direction::In).map(drop))?,
            (".outputs" | ".output", _) => {
                outputs.extend(words.iter().map(|name| (*name, lines.span)))
            }
            (".names", [_, ..]) => {
                follows_instance = false;
                cover(lines, &mut builder)?;
                continue;
            }
            (".latch", [_, _, ..]) => {
                follows_instance = false;
                if latch(words, &mut builder)? {
                    needs_clock.get_or_insert(lines.span);
                }
            }
            (".subckt" | ".gate", [target, connections @ ..]) => {
                follows_instance = true;
                let takes_clock = clocked.contains(target) && !connects_clock(connections);
                needs_clock = needs_clock.or(takes_clock.then_some(lines.span));
                instance(target, connections, takes_clock, &mut builder)?
            }
            (".conn" | ".barbuf", [from, to]) => {
                let (from, to) = (builder.scalar(from)?, builder.scalar(to)?);
                builder.add_assign(from, to, Delay::default());
            }
            (".cname", [name]) => {
                let last = builder.module.instances.last_mut().filter(|_| follows_instance);
                last.into_iter().for_each(|instance| instance.name = builder.store.intern(name));
            }
            (".exdc", _) => {
                while lines.words.first().is_some_and(|word| *word != ".end") {
                    lines.advance();
                }
                continue;
            }
            (".end", []) => break lines.advance(),
            (".model", _) => break,
            _ if IGNORED.split(' ').any(|ignored| ignored == command) => {
                is_black_box |= command == ".blackbox"
            }
            (".names" | ".latch" | ".subckt" | ".gate" | ".conn" | ".cname" | ".end", _) => {
                return Err(lines.error(format!("`{command}` has the wrong number of names")));
            }
            _ => return Err(lines.error(format!("`{command}` is not a BLIF command that is read"))),
        }
        lines.advance();
    }
    if let Some(span) = needs_clock {
        builder.span = span;
        builder.scalar_port(IMPLICIT_CLOCK, Direction::In)?;
    }
    let mut port_spans = Vec::new();
    for (name, span) in outputs {
        builder.span = span;
        port_spans.push((builder.scalar_port(name, Direction::Out)?, span));
    }
    if !is_black_box {
        builder.check_drivers(&port_spans, is_complete)?;
    }
    Ok(builder.take())
}

/// Reads `.names` and the rows below it.
fn cover(lines: &mut Lines<'_>, builder: &mut ModuleBuilder<'_>) -> Result<()> {
    let is_undefined = lines.words[1..] == ["$undef"];
    let nets = lines.words[1..].iter().map(|name| builder.scalar(name));
    let mut inputs: Vec<Net> = nets.collect::<Result<_>>()?;
    let output = inputs.pop().unwrap_or_default();
    let (mut cubes, mut level) = (Vec::new(), None);
    lines.advance();
    while lines.words.first().is_some_and(|word| !word.starts_with('.')) {
        let (cube, value) = match lines.words[..] {
            [value] => ("", value),
            [cube, value] => (cube, value),
            _ => ("", ""),
        };
        let is_cube = cube.len() == inputs.len() && cube.bytes().all(|c| b"01-".contains(&c));
        if !is_cube || !matches!(value, "0" | "1") {
            let count = inputs.len();
            return Err(
                lines.error(format!("expected {count} of `0`, `1` or `-`, then `0` or `1`"))
            );
        }
        if *level.get_or_insert(value == "1") != (value == "1") {
            return Err(lines.error("one cover cannot list both ones and zeros"));
        }
        cubes.push(cube.as_bytes());
        lines.advance();
    }
    let level = level.unwrap_or(true);
    let is_always = cubes.iter().any(|cube| cube.iter().all(|c| *c == b'-'));
    if cubes.is_empty() || is_always {
        let value = if is_undefined { Logic::X } else { Logic::from(is_always == level) };
        builder.add_gate(Primitive::Constant(value), Delay::default(), None, [], output);
    } else {
        add_cover(builder, &inputs, &cubes, level, output);
    }
    Ok(())
}

/// Makes `output` equal `level` exactly when one of the cubes matches.
fn add_cover(
    builder: &mut ModuleBuilder<'_>,
    inputs: &[Net],
    cubes: &[&[u8]],
    level: bool,
    output: Net,
) {
    let literals = |cube: &[u8]| -> Vec<Literal> {
        let stated = inputs.iter().zip(cube).filter(|(_, c)| **c != b'-');
        stated.map(|(net, c)| Literal::from(*net).inverted_if(*c == b'0')).collect()
    };
    let matches = |cube: &[u8], block: Block| {
        let stated = cube.iter().enumerate().filter(|(_, c)| **c != b'-');
        Operator::And.apply(stated.map(|(input, c)| block.input(input).inverted_if(*c == b'0')))
    };
    let table = (cubes.len() > 1 && inputs.len() <= MAX_TABLE_INPUTS).then(|| {
        tabulate(inputs.len(), |block| {
            Operator::Or.apply(cubes.iter().map(|cube| matches(cube, block))).inverted_if(!level)
        })
    });
    let (function, pins) = match (table.flatten(), cubes) {
        (Some(table), _) => {
            (Function::Table(table), inputs.iter().map(|net| (*net).into()).collect())
        }
        (None, [cube]) => (Operator::And.function(!level), literals(cube)),
        (None, _) => {
            let product = |cube: &&[u8]| {
                let (and, net) = (Primitive::Gate(Function::And), builder.add_net());
                builder.add_gate(and, Delay::default(), None, literals(cube), net);
                Literal::from(net)
            };
            (Operator::Or.function(!level), cubes.iter().map(product).collect())
        }
    };
    builder.add_gate(Primitive::Gate(function), Delay::default(), None, pins, output);
}

/// Reads `input output [type control] [init]`, and tells whether the latch uses the implicit clock.
fn latch(words: &[&str], builder: &mut ModuleBuilder<'_>) -> Result<bool> {
    let span = builder.span;
    let error = |message: &str| Err(Diagnostic::error(message).at(span));
    let (kind, control, init) = match words[2..] {
        [] => ("re", "NIL", "3"),
        [init] => ("re", "NIL", init),
        [kind, control] => (kind, control, "3"),
        [kind, control, init] => (kind, control, init),
        _ => return error("expected `.latch INPUT OUTPUT [TYPE CLOCK] [INIT]`"),
    };
    let primitive = match kind {
        "re" | "fe" => Primitive::DFF,
        "ah" | "al" => Primitive::D_LATCH,
        _ => return error("the type of a latch must be `re`, `fe`, `ah` or `al`"),
    };
    let (data, output) = (builder.scalar(words[0])?, builder.scalar(words[1])?);
    match init {
        "0" | "1" => _ = builder.module.initial.insert(output, Logic::from(init == "1")),
        "2" | "3" => {}
        _ => return error("the initial value of a latch must be 0, 1, 2 or 3"),
    }
    let clock =
        Literal::from(builder.scalar(if control == "NIL" { IMPLICIT_CLOCK } else { control })?);
    let pins =
        [None, None, Some(clock.inverted_if(matches!(kind, "fe" | "al"))), Some(data.into())];
    builder.add_storage(primitive, Delay::default(), pins, output);
    Ok(control == "NIL")
}

fn instance(
    target: &str,
    connections: &[&str],
    takes_clock: bool,
    builder: &mut ModuleBuilder<'_>,
) -> Result<()> {
    let first = builder.module.connections.len() as u32;
    for connection in connections {
        let Some((formal, actual)) = connection.split_once('=') else {
            let message = format!("expected `PIN=NET`, found `{connection}`");
            return Err(Diagnostic::error(message).at(builder.span));
        };
        let net = (!actual.is_empty()).then(|| builder.scalar(actual)).transpose()?;
        let formal = Formal::Named(builder.store.intern(formal));
        builder.connect(formal, net, true);
    }
    if takes_clock {
        let (formal, net) =
            (Formal::Named(builder.store.intern(IMPLICIT_CLOCK)), builder.scalar(IMPLICIT_CLOCK)?);
        builder.connect(formal, [net], true);
    }
    let target = builder.store.intern(target);
    let name = builder.name_for_instance(target);
    builder.module.instances.push(Instance {
        name,
        target: Target::Named(target),
        connections: first..builder.module.connections.len() as u32,
        span: builder.span,
        rare: None,
    });
    Ok(())
}
