//! Which instance of a library cell each primitive belongs to.

use netsim_netlist::{Netlist, Pattern, Span};

const LIBRARY: &str = r#"library(l) { cell(SDFF) {
    ff(IQ, IQN) { clocked_on: "CK"; next_state: "D & !SE | SI & SE"; }
    pin(CK, D, SE, SI) { direction: input; }
    pin(Q) { direction: output; function: "IQ"; }
    pin(QN) { direction: output; function: "IQN"; }
} }"#;

/// A scan flip-flop with a `$` in its own name, beside gates with names like those of its parts.
fn design() -> Netlist {
    let text = super::module(
        "SDFF u$1(.CK(clk), .D(a), .SE(b[0]), .SI(b[1]), .Q(y), .QN(n));
         wire [1:0] u$q = ~b[3:2];",
    );
    super::load(&[("cells.lib", LIBRARY.as_bytes()), ("top.v", text.as_bytes())]).unwrap()
}

#[test]
fn each_primitive_of_a_library_cell_knows_its_instance_and_no_other_cell_has_one() {
    let netlist = design();
    let parts: Vec<_> = netlist
        .cells()
        .filter_map(|(id, _)| Some((netlist.cell_name(id), netlist.library_instance(id)?)))
        .collect();
    assert_eq!(parts, ["u$1$1", "u$1", "u$1$Q", "u$1$QN"].map(|part| (part, "u$1")));
}

#[test]
fn a_pattern_selects_a_whole_instance_and_takes_a_dollar_in_the_source_as_a_letter() {
    let netlist = design();
    let count =
        |text| netlist.select_cells(&Pattern::new(text, Span::NONE)).map_or(0, |it| it.len());
    assert_eq!(["u$1", "u$q", "u"].map(count), [4, 2, 0]);
}
