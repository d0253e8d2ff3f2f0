//! The `.bench` format of the ISCAS circuits.

use netsim_cells::{Delay, Function, Logic, Primitive, TruthTable};
use netsim_netlist::{Diagnostic, Direction, FileId, Span};

use crate::common::Result;
use crate::common::module::{Literal, Module, Net};
use crate::common::module_builder::{IMPLICIT_CLOCK, ModuleBuilder};
use crate::common::store::Store;

const GATES: [(&str, Function); 11] = [
    ("AND", Function::And),
    ("NAND", Function::Nand),
    ("OR", Function::Or),
    ("NOR", Function::Nor),
    ("XOR", Function::Xor),
    ("XNOR", Function::Xnor),
    ("NOT", Function::Not),
    ("INV", Function::Not),
    ("BUF", Function::Buf),
    ("BUFF", Function::Buf),
    ("MUX", Function::Mux),
];

/// Reads a file as one module called `name`.
pub(super) fn read(text: &str, file: FileId, name: &str, store: &mut Store) -> Result<Module> {
    let mut builder = ModuleBuilder::new(store, name, Span::new(file, 0..0));
    let mut outputs = Vec::new();
    let mut first_flip_flop = None;
    let mut offset = 0;
    for raw in text.split_inclusive('\n') {
        let line = raw.split('#').next().unwrap_or_default().trim();
        let start = offset + raw.len() - raw.trim_start().len();
        builder.store.look_ahead(text, offset);
        offset += raw.len();
        if line.is_empty() {
            continue;
        }
        builder.span = Span::new(file, start..start + line.len());
        if let Some((output, call)) = line.split_once('=') {
            let output = builder.scalar(checked_name(output, builder.span)?)?;
            if gate(&mut builder, output, call.trim())? == Primitive::DFF {
                first_flip_flop.get_or_insert(builder.span);
            }
            continue;
        }
        let (word, name) = split_call(line, builder.span)?;
        let name = checked_name(name, builder.span)?;
        match &*word.to_ascii_uppercase() {
            "INPUT" => _ = builder.scalar_port(name, Direction::In)?,
            "OUTPUT" => outputs.push((name, builder.span)),
            _ => return Err(malformed(builder.span)),
        }
    }
    if let Some(span) = first_flip_flop {
        builder.span = span;
        builder.scalar_port(IMPLICIT_CLOCK, Direction::In)?;
    }
    if outputs.is_empty() {
        let end = text.trim_end().len();
        return Err(Diagnostic::error("the file has no `OUTPUT`").at(Span::new(file, end..end)));
    }
    let mut port_spans = Vec::new();
    for (name, span) in outputs {
        builder.span = span;
        port_spans.push((builder.scalar_port(name, Direction::Out)?, span));
    }
    builder.check_drivers(&port_spans, false)?;
    Ok(builder.take())
}

/// Adds the cell of a line such as `y = NAND(a, b)`, and returns its primitive.
fn gate(builder: &mut ModuleBuilder<'_>, output: Net, call: &str) -> Result<Primitive> {
    let span = builder.span;
    if let Some(level) = ["gnd", "vdd"].iter().position(|rail| call.eq_ignore_ascii_case(rail)) {
        let constant = Primitive::Constant(Logic::from(level == 1));
        builder.add_gate(constant.clone(), Delay::default(), None, [], output);
        return Ok(constant);
    }
    let (word, arguments) = split_call(call, span)?;
    let pins =
        arguments.split(',').map(|name| Ok(builder.scalar(checked_name(name, span)?)?.into()));
    let pins: Vec<Literal> = pins.collect::<Result<_>>()?;
    let wrong_count =
        || Diagnostic::error(format!("`{word}` cannot have {} inputs", pins.len())).at(span);
    if word.eq_ignore_ascii_case("DFF") {
        let [data] = pins[..] else { return Err(wrong_count()) };
        let pins = [None, None, Some(builder.scalar(IMPLICIT_CLOCK)?.into()), Some(data)];
        builder.add_storage(Primitive::DFF, Delay::default(), pins, output);
        return Ok(Primitive::DFF);
    }
    if let Some(table) = look_up_table(word, pins.len()) {
        let table = table.ok_or_else(wrong_count)?;
        let primitive = Primitive::Gate(Function::Table(table));
        builder.add_gate(primitive.clone(), Delay::default(), None, pins, output);
        return Ok(primitive);
    }
    let Some((_, function)) = GATES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)) else {
        let known = GATES.iter().map(|(name, _)| *name).chain(["DFF"]);
        return Err(Diagnostic::error(format!("`{word}` is not a gate"))
            .at(span)
            .suggest(word, known));
    };
    let primitive = Primitive::Gate(function.clone());
    if !primitive.accepts_pins(pins.len()) {
        return Err(wrong_count());
    }
    builder.add_gate(primitive.clone(), Delay::default(), None, pins, output);
    Ok(primitive)
}

/// The table of ABC's `LUT 0x8`. It is `None` if the word is no LUT, and `Some(None)` if the table
/// does not fit the number of inputs.
fn look_up_table(word: &str, inputs: usize) -> Option<Option<TruthTable>> {
    let digits = word.strip_prefix("LUT")?.trim().strip_prefix("0x")?.chars().rev();
    let digits: Vec<u32> = digits.map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    let row = |row: usize| digits.get(row / 4).is_some_and(|digit| digit >> (row % 4) & 1 == 1);
    Some(
        TruthTable::from_fn(inputs, row).filter(|_| digits.len() <= (1usize << inputs).div_ceil(4)),
    )
}

fn split_call(call: &str, span: Span) -> Result<(&str, &str)> {
    let parts = call.strip_suffix(')').and_then(|open| open.split_once('('));
    parts.map(|(word, arguments)| (word.trim(), arguments)).ok_or_else(|| malformed(span))
}

fn checked_name(name: &str, span: Span) -> Result<&str> {
    let name = name.trim();
    let is_foreign = |c: char| c.is_whitespace() || c.is_control() || "(),=".contains(c);
    if name.is_empty() || name.contains(is_foreign) { Err(malformed(span)) } else { Ok(name) }
}

fn malformed(span: Span) -> Diagnostic {
    Diagnostic::error("expected `INPUT(a)`, `OUTPUT(y)` or `y = GATE(a, b)`").at(span)
}
