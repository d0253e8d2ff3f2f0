//! What is legal, but probably a mistake.

use super::{assert_says, bench, load};

#[test]
fn likely_mistakes_get_one_warning_each() {
    let cases = [
        (bench("param spare = 1"), "the parameter `spare` is never used"),
        ("module m(in a) {}".to_owned(), "the input `a` is never used"),
        ("design(out y[2]) { y[0] = 1 }".to_owned(), "nothing drives 1 of the 2 bits"),
        (bench("for i in 0..9 { net spare }"), "the net `spare` is never driven"),
        (bench("and(a, b)"), "nothing takes the output of `and`"),
        (bench("let n = 2 ^ 8"), "`2 ** n`"),
        (bench("for i in 7..0 {}"), "makes no turns"),
        (bench("y = threshold(3, a, b)"), "is always 0"),
        (bench("check skew(a, max = 1ns)"), "has only one"),
    ];
    for (text, cause) in cases {
        let netlist = load(&text);
        let [warning] = netlist.warnings() else { panic!("{text}: {:?}", netlist.warnings()) };
        assert_says(&warning.render(netlist.sources(), false), &["warning", "test.net:", cause]);
    }
}

#[test]
fn an_underscore_or_a_message_counts_as_use() {
    let netlist = load("module m(in _a) { param n = 1; require true, \"{n}\" }");
    assert_eq!(netlist.warnings(), []);
}
