//! Short versions of the campaigns on FATAL that docs/claims.md gives.

use std::fs;

use crate::support::{Sandbox, checkout};

/// Lowers the number that follows `option` to at most `most`.
fn capped(command: &str, option: &str, most: u32) -> String {
    let Some((before, rest)) = command.split_once(option) else { return command.to_owned() };
    let (number, after) = rest.split_once(' ').unwrap();
    format!("{before}{option}{} {after}", number.parse::<u32>().unwrap().min(most))
}

/// Runs those campaigns on a design that must end with this exit code.
fn rerun(design: &str, code: i32, runs: u32, pulses: u32) {
    let page = fs::read_to_string(checkout("docs/claims.md")).unwrap().replace("\\\n", "");
    let commands = page.lines().filter_map(|line| line.strip_prefix("netsim "));
    let chosen: Vec<&str> = commands
        .filter(|command| command.starts_with(&format!("campaign {design} ")))
        .filter(|command| command.ends_with("# exits 1") == (code == 1))
        .collect();
    assert!(!chosen.is_empty());
    for command in chosen {
        let short = capped(&capped(command, "--runs ", runs), "good_pulses=", pulses);
        Sandbox::new().netsim(&short).exits(code);
    }
}

#[test]
fn the_claims_about_the_pulses_hold() {
    rerun("fatal_n4", 0, 1, 10);
}

#[test]
fn the_claims_about_the_flagship_hold() {
    rerun("fatal_darts_n5", 0, 1, 5);
}

#[test]
fn the_controls_and_counterexamples_fail() {
    rerun("fatal_n4", 1, 3, 50);
    rerun("fatal_darts_n5", 1, 1, 5);
}
