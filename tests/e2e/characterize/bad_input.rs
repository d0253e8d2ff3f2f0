//! Files and flags that cannot be used.

use super::{CELLS, COMMAND, sandbox};

/// The place of the first line of the ideal cells that holds this text.
fn place(text: &str) -> String {
    format!("cells.spice:{}:", 1 + CELLS.lines().position(|line| line.contains(text)).unwrap())
}

#[test]
fn a_bad_file_of_models_is_refused_at_its_line() {
    for (models, line, cause) in [
        ("* a\n.include nowhere.spice", 2, "cannot read nowhere.spice"),
        (".include models.spice", 1, "includes itself"),
        (".include", 1, "expected `.include FILE`"),
        (".include \"open", 1, "quote never ends"),
        ("\n.lib tt\n.endl\n.lib ss\n.endl", 2, "divided into sections: `tt`, `ss`"),
        (".lib tt\n.param a=1", 1, "has no `.endl`"),
        (".endl", 1, "has no `.lib`"),
        (".lib cells.spice tt", 1, "has no section `tt`"),
        (".control\nrun", 1, "has no `.endc`"),
        (".param a=1\n.subckt n d g s\n", 2, "has no `.ends`"),
        (".ends", 1, "has no `.subckt`"),
        (".subckt\n.ends", 1, "has no name"),
        ("+ vto=1", 1, "expected a SPICE element"),
        ("\u{7f}ELF\u{2}\u{1}", 1, "not text"),
    ] {
        let outcome = sandbox().write("models.spice", models).netsim(COMMAND).exits(2);
        outcome.complains(&format!("models.spice:{line}:")).complains(cause);
    }
}

#[test]
fn ports_must_match_the_library() {
    for (ports, cause) in [
        ("LATCH GN D QN VDD VSS", "no port for its Liberty pin `R`"),
        ("LATCH GN D d R QN VDD VSS", "several ports for its Liberty pin `D`"),
        ("LATCH GN D R QN VDD VSS VNW", "--supply VNW=VOLTS"),
        ("FLOP VDD VSS QN Q SB EN D CKN", "`FLOP` is defined twice"),
    ] {
        let cells = CELLS.replace("LATCH GN D R QN VDD VSS", ports);
        let outcome = sandbox().write("cells.spice", cells).netsim(COMMAND).exits(2);
        outcome.complains(&place(".subckt LATCH")).complains(cause);
    }
}

#[test]
fn a_request_that_cannot_be_met_is_refused() {
    let sandbox = sandbox();
    for (options, cause) in [
        ("--cell FLIP", "did you mean `FLOP`"),
        ("--cell driver", "the Liberty library has no such cell"),
        ("--section tt", "has no section `tt`"),
        ("--supply D=1", "no cell has a supply port or global node `D`"),
        ("--vdd 0", "--vdd is in volts"),
        ("--vdd 1800mV", "a number of volts"),
        ("--temp -300", "--temp is in °C"),
        ("--json out.toml", "it is also another output"),
        ("--json models.spice", "it is also an input"),
        ("models.spice", "this file has no `.subckt`"),
    ] {
        sandbox.netsim(&format!("{COMMAND} {options}")).exits(2).complains(cause);
    }
    assert_eq!(sandbox.read("out.toml"), "precious");
}

#[test]
#[ignore = "needs ngspice"]
fn what_ngspice_rejects_is_traced_to_its_line() {
    let old = "B2 open 0 V={v(VDD) - v(GN)}";
    let models = "* a\n.model good nmos level=1\n.model bad nmos level=54 toxe=-1\n";
    for (card, place, cause) in [
        ("X9 open D nowhere", place(old), "unknown subckt"),
        ("M9 open D VSS VSS nowhere", place(old), "the models lack this transistor"),
        ("R9 open D {nowhere}", place(old), "Undefined parameter"),
        ("C9 open", place(old), "c9"),
        (".nonsense here", place(old), "nonsense"),
        ("M9 open D VSS VSS bad", "models.spice:3:".to_owned(), "Toxe"),
    ] {
        let sandbox = sandbox();
        sandbox.write("cells.spice", CELLS.replace(old, card)).write("models.spice", models);
        let outcome = sandbox.netsim(&format!("{COMMAND} --cell LATCH")).exits(2);
        outcome.complains("cannot simulate `LATCH`").complains(&place).complains(cause);
    }
}
