//! Yosys's internal gate cells, such as `$_NAND_` and `$_DFFE_PN0P_`.

use netsim_netlist::Direction;

use crate::common::formula::{self, Dialect, Formula};
use crate::common::model::{Model, Output, Register, Storage};
use crate::common::store::Store;

/// The name, the inputs and the function of each gate.
const GATES: [(&str, &str, &str); 16] = [
    ("BUF", "A", "A"),
    ("NOT", "A", "!A"),
    ("AND", "AB", "A B"),
    ("NAND", "AB", "!(A B)"),
    ("OR", "AB", "A + B"),
    ("NOR", "AB", "!(A + B)"),
    ("XOR", "AB", "A ^ B"),
    ("XNOR", "AB", "!(A ^ B)"),
    ("ANDNOT", "AB", "A !B"),
    ("ORNOT", "AB", "A + !B"),
    ("NMUX", "ABS", "!(A !S + B S)"),
    ("AOI3", "ABC", "!(A B + C)"),
    ("OAI3", "ABC", "!((A + B) C)"),
    ("AOI4", "ABCD", "!(A B + C D)"),
    ("OAI4", "ABCD", "!((A + B) (C + D))"),
    ("TBUF", "AE", "A"),
];

/// Each family of registers, the pins whose polarities the letters after its name give, and its
/// ports in order. `0` marks the letter for the reset value, and `L` is the pin that loads `AD`.
const REGISTERS: [(&str, &str, &str); 15] = [
    ("DFF", "C", "D C"),
    ("DFF", "CR0", "D C R"),
    ("DFFE", "CE", "D C E"),
    ("DFFE", "CR0E", "D C R E"),
    ("SDFF", "CR0", "D C R"),
    ("SDFFE", "CR0E", "D C R E"),
    ("SDFFCE", "CR0E", "D C R E"),
    ("DFFSR", "CSR", "C S R D"),
    ("DFFSRE", "CSRE", "C S R E D"),
    ("ALDFF", "CL", "D C L AD"),
    ("ALDFFE", "CLE", "D C L AD E"),
    ("DLATCH", "E", "E D"),
    ("DLATCH", "ER0", "E R D"),
    ("DLATCHSR", "ESR", "E S R D"),
    ("SR", "SR", "S R"),
];

/// The model of the cell with this name, if there is one.
pub(super) fn model(name: &str, store: &mut Store) -> Option<Model> {
    let kind = name.strip_prefix("$_")?.strip_suffix('_')?;
    let mut model = Model::new(name);
    model.has_port_order = true;
    let selects =
        ["MUX", "MUX4", "MUX8", "MUX16"].iter().position(|mux| *mux == kind).map(|i| i + 1);
    let output = match (selects, kind.split_once('_')) {
        (Some(selects), _) => mux(selects, &mut model, store),
        (None, Some((family, letters))) => register(family, letters, &mut model, store)?,
        (None, None) => gate(kind, &mut model, store)?,
    };
    model.outputs.push(output);
    Some(model)
}

fn inputs(letters: &str, model: &mut Model, store: &mut Store) -> Vec<Formula> {
    let add = |letter: char| model.add_port(&letter.to_string(), None, Direction::In, store).first;
    letters.chars().map(add).map(Formula::Net).collect()
}

fn gate(kind: &str, model: &mut Model, store: &mut Store) -> Option<Output> {
    let (_, letters, function) = GATES.iter().find(|gate| gate.0 == kind)?;
    let mut pins = inputs(letters, model, store);
    let mut resolve = |name: &str| model.pin(name).map(Formula::Net).ok_or_else(String::new);
    let function = formula::parse(function, &Dialect::LIBERTY, &mut resolve).ok()?;
    let off = pins.pop().filter(|_| kind == "TBUF").map(|enable| !enable);
    Some(Output { pin: model.add_port("Y", None, Direction::Out, store).first, function, off })
}

fn mux(selects: usize, model: &mut Model, store: &mut Store) -> Output {
    let mut level = inputs(&"ABCDEFGHIJKLMNOP"[..1 << selects], model, store);
    for select in inputs(&"STUV"[..selects], model, store) {
        level = level
            .chunks(2)
            .map(|pair| select.clone().select(pair[0].clone(), pair[1].clone()))
            .collect();
    }
    Output {
        pin: model.add_port("Y", None, Direction::Out, store).first,
        function: level.remove(0),
        off: None,
    }
}

fn register(family: &str, letters: &str, model: &mut Model, store: &mut Store) -> Option<Output> {
    let fits = |roles: &str| {
        let pairs = roles.chars().zip(letters.chars());
        roles.len() == letters.len()
            && pairs
                .into_iter()
                .all(|(role, letter)| if role == '0' { "01" } else { "PN" }.contains(letter))
    };
    let (_, roles, ports) =
        REGISTERS.iter().find(|(name, roles, _)| *name == family && fits(roles))?;
    ports.split(' ').for_each(|port| _ = model.add_port(port, None, Direction::In, store));
    let pin = model.add_port("Q", None, Direction::Out, store).first;
    let state = model.add_net("state");
    let letter = |role: &str| roles.find(role).map(|at| &letters[at..=at]);
    let active =
        |name: &str| Some(Formula::Net(model.pin(name)?).inverted_if(letter(name) == Some("N")));
    let or_never = |name: &str| active(name).unwrap_or(Formula::FALSE);
    let is_latch = active("C").is_none();
    let resets_high = letter("0") == Some("1");
    let enabled = |data: Formula| match active("E").filter(|_| !is_latch) {
        Some(enable) => enable.select(Formula::Net(state), data),
        None => data,
    };
    let cleared = |data| or_never("R").select(data, Formula::Constant(resets_high));
    let (set, reset, data) = match family {
        "SDFF" | "SDFFE" => (Formula::FALSE, Formula::FALSE, cleared(enabled(or_never("D")))),
        "SDFFCE" => (Formula::FALSE, Formula::FALSE, enabled(cleared(or_never("D")))),
        "ALDFF" | "ALDFFE" => (
            or_never("L") & or_never("AD"),
            or_never("L") & !or_never("AD"),
            enabled(or_never("D")),
        ),
        _ if resets_high => (or_never("R"), Formula::FALSE, enabled(or_never("D"))),
        _ => (or_never("S"), or_never("R"), enabled(or_never("D"))),
    };
    let clock = or_never(if is_latch { "E" } else { "C" });
    model.registers.push(Register::new(
        state,
        set,
        reset,
        Storage::Clocked { is_latch, clock, data },
    ));
    Some(Output { pin, function: Formula::Net(state), off: None })
}
