//! A waiver covers what it names, and no more.

use super::{ODD, ring_of_domains};
use crate::support::{Outcome, Sandbox};

const BUS: &str = "module chip(input a, b, output reg [3:0] seen);
  reg [3:0] mode = 0;
  always @(posedge a) mode <= ~mode;
  always @(posedge b) seen <= seen ^ mode;
endmodule";

fn waiver(from: &str) -> String {
    format!("[[waiver]]\nrule = 'no-*'\nfrom = {from}\nto = '**'\nreason = 'set before b starts'\n")
}

fn check(sandbox: &Sandbox, waivers: &str) -> Outcome {
    sandbox.write("chip.v", BUS).write("w.toml", waivers);
    sandbox.netsim("cdc chip.v --clock a=10ns --clock b=7ns --waivers w.toml --json out.json")
}

#[test]
fn a_waived_error_passes_and_stays_in_the_report() {
    let sandbox = Sandbox::new();
    check(&sandbox, "").exits(1);
    for from in ["'mode'", "'mode[3:0]'", "'m*'", "['mode[0]', 'mode[1..4]']"] {
        let outcome = check(&sandbox, &waiver(from)).exits(0).prints("set before b starts");
        assert!(!outcome.stderr.contains("covers no finding"), "{outcome:?}");
        let finding = &sandbox.json("out.json")["findings"][0];
        assert_eq!((&finding["waived"], &finding["severity"]), (&true.into(), &"error".into()));
        assert_eq!(finding["reason"], "set before b starts");
    }
}

#[test]
fn a_waiver_that_falls_short_waives_nothing_and_says_why() {
    let cases = [
        (waiver("'mode[0]'"), "also has `mode[1]`, `mode[2]`, `mode[3]`"),
        (waiver("'mode[2:0]'"), "also has `mode[3]`"),
        (waiver("'mode'").replace("'**'", "'seen[3:1]'"), "also has `seen[0]`"),
        (waiver("'mode'").replace("no-*", "held-data"), "has the rule `no-synchronizer`"),
        (waiver("'mode'") + "severity = 'warning'", "is an error, and this waives only a warning"),
        (waiver("'other'"), "remove it if the crossing is gone"),
    ];
    for (waivers, why) in cases {
        let outcome = check(&Sandbox::new(), &format!("\n{waivers}")).exits(1);
        outcome.complains("this waiver covers no finding").complains("w.toml:2:").complains(why);
    }
}

#[test]
fn a_bad_file_is_refused_with_its_line() {
    let good = waiver("'mode'");
    let cases = [
        (good.replace("reason", "# reason"), 1, "missing key `reason`"),
        (good.replace("set before b starts", " "), 5, "this waiver has no reason"),
        (good.replace("no-*", "no-synchroniser"), 2, "did you mean `no-synchronizer`?"),
        (good.replace("to =", "too ="), 4, "unknown key `too`"),
        (good.replace("[[waiver]]", "[[waivers]]"), 1, "unknown key `waivers`"),
        (waiver("[]"), 3, "expected a pattern in quotes"),
        (waiver("3"), 3, "expected a pattern in quotes"),
        (waiver("mode"), 3, "in this file of waivers"),
        (good.clone() + "severity = 'low'", 6, "`error` or `warning`"),
        (format!("format = 2\nnew = 1\n{good}"), 1, "reads only format 1"),
    ];
    for (waivers, line, cause) in cases {
        check(&Sandbox::new(), &waivers)
            .exits(2)
            .complains(&format!("w.toml:{line}:"))
            .complains(cause);
    }
}

#[test]
fn new_waivers_need_only_their_reasons_and_cover_no_later_bug() {
    let sandbox = Sandbox::new();
    let command = ring_of_domains(&sandbox, 3, 4, ODD);
    sandbox.netsim(&format!("{command} --new-waivers w.toml")).exits(1);
    let waived = format!("{command} --waivers w.toml");
    sandbox.netsim(&waived).exits(2).complains("this waiver has no reason");
    sandbox.write("w.toml", sandbox.read("w.toml").replace("reason = \"\"", "reason = \"static\""));
    assert!(!sandbox.netsim(&waived).exits(0).stderr.contains("covers no finding"));
    sandbox.netsim(&format!("{command} --new-waivers w.toml")).exits(2).complains("holds reasons");
    ring_of_domains(&sandbox, 3, 5, ODD);
    sandbox.netsim(&format!("{waived} --json out.json")).exits(1);
    assert_eq!(sandbox.json("out.json")["errors"], 1);
}
