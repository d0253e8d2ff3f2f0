//! An ngspice that is missing, fails or hangs. A script stands in for it.

use std::process::Stdio;
use std::time::Duration;

use super::{COMMAND, sandbox};
use crate::support::{NETSIM, Outcome, Sandbox};

/// A folder in which `./fake` runs these commands, after it has written its process id to `pid`.
fn with_fake(commands: &str) -> Sandbox {
    let sandbox = sandbox();
    let pid = sandbox.path("pid");
    sandbox.write("script", format!("#!/bin/sh\necho $$ >'{}'\n{commands}\n", pid.display()));
    sandbox.tool("install", "-m 755 script fake").exits(0);
    sandbox
}

fn command() -> String {
    format!("{COMMAND} --cell LATCH --ngspice ./fake")
}

#[track_caller]
fn assert_nothing_is_left(sandbox: &Sandbox) {
    let alive = sandbox.tool("sh", &format!("-c 'kill -0 {}'", sandbox.read("pid").trim()));
    assert_ne!(alive.code, Some(0), "ngspice still runs");
    assert_eq!(sandbox.read("out.toml"), "precious");
}

#[test]
fn without_ngspice_it_says_how_to_install_it() {
    let sandbox = sandbox();
    let outcome = Outcome::of(sandbox.command(NETSIM, COMMAND).env("PATH", sandbox.path("")));
    outcome.exits(2).complains("cannot start ngspice").complains("apt install ngspice");
}

#[test]
fn the_last_words_of_an_ngspice_that_dies_are_shown() {
    with_fake("echo out of memory >&2").netsim(&command()).exits(2).complains("out of memory");
}

#[test]
fn a_run_that_hangs_is_killed_and_its_fit_is_refused() {
    // It answers the short first run, and no other.
    let sandbox = with_fake(
        "while read -r line; do case $line in
            alter*) exec sleep 600;; print*) echo 0 0 0;; echo*) $line;;
        esac; done",
    );
    let outcome = sandbox.netsim(&format!("{} --timeout 2 --jobs 3", command())).exits(1);
    outcome.prints("when `R` falls, ngspice gave no answer in 2 s, and was killed");
    assert_nothing_is_left(&sandbox);
}

#[test]
fn an_interrupt_ends_ngspice_and_leaves_no_files() {
    let sandbox = with_fake("exec sleep 600");
    std::fs::create_dir(sandbox.path("tmp")).unwrap();
    let mut netsim = sandbox.command(NETSIM, &command());
    let child = netsim.env("TMPDIR", sandbox.path("tmp")).stderr(Stdio::piped()).spawn().unwrap();
    let has_started = || sandbox.path("pid").metadata().is_ok_and(|file| file.len() > 0);
    for _ in (0..3000).take_while(|_| !has_started()) {
        std::thread::sleep(Duration::from_millis(10));
    }
    sandbox.tool("sh", &format!("-c 'kill -INT {}'", child.id())).exits(0);
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(130));
    assert_nothing_is_left(&sandbox);
    assert_eq!(sandbox.path("tmp").read_dir().unwrap().count(), 0);
}
