//! Whatever goes wrong, the user's files survive and the cause is named.

use std::fs;
use std::io::Read;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::support::{NETSIM, Outcome, Sandbox};

const BLINK: &str =
    "design(out clk) {\n clk = clock(period = 1ns)\n check known(clk)\n run 10ns\n}";
const FOLLOWER: &str = "design(in a, out y) { y = buf(a, delay = 10ps) }";

const SAMPLER: &str = "design(out q) {
    q = dff(clock(period = 1ns), noise(mean = 3ns), delay = 50ps, init = 0)
    run 1us
}";

/// Each command that writes one file, up to that file's name. The timeouts alone read no design.
const WRITERS: [&str; 9] = [
    "sampler.net --vcd",
    "sampler.net --fst",
    "sampler.net --json",
    "sampler.net --sample 1ns --csv",
    "sampler.net --vcd /dev/null --gtkw",
    "graph sampler.net --dot",
    "why sampler.net q@20ns --json",
    "mtbf sampler.net --at q --tolerance 50 --json",
    "timeouts --theta 1.05 --d 2ns --n 4 --f 1 --json",
];

/// Each command, with its results on the standard output.
const PRINTERS: [&str; 14] = [
    "blink.net",
    "blink.net --json -",
    "blink.net --sample 1ns --csv -",
    "check blink.net",
    "graph blink.net",
    "why blink.net clk@2ns",
    "mtbf sampler.net --at q --tolerance 50",
    "campaign blink.net --runs 2 --out runs",
    "merge runs --out merged",
    "timeouts --theta 1.05 --d 2ns --n 4 --f 1",
    "cells",
    "designs",
    "--help",
    "completions bash",
];

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("blink.net", BLINK).write("follower.net", FOLLOWER).write("old.vcd", "precious");
    sandbox.write("sampler.net", SAMPLER);
    sandbox
}

fn partial_files(sandbox: &Sandbox) -> usize {
    let paths = fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension() == Some("partial".as_ref())).count()
}

/// The handler of signals is in place before the first file is opened.
fn await_partial_file(sandbox: &Sandbox) {
    for _ in (0..3000).take_while(|_| partial_files(sandbox) == 0) {
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn spawn(sandbox: &Sandbox, arguments: &str) -> Child {
    let mut command = sandbox.command(NETSIM, arguments);
    command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn an_interrupted_run_leaves_waveforms_and_a_summary() {
    for signal in ["INT", "TERM"] {
        let sandbox = sandbox();
        let outputs =
            "--vcd a.vcd --fst a.fst --gtkw a.gtkw --csv a.csv --sample 1ns --json a.json";
        let child = spawn(&sandbox, &format!("blink.net --until 1s {outputs}"));
        await_partial_file(&sandbox);
        // Twice, as `timeout` sends it.
        let kill = format!("kill -{signal} {}", child.id());
        sandbox.tool("sh", &format!("-c '{kill}; {kill}'")).exits(0);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(130));
        assert!(String::from_utf8_lossy(&output.stdout).contains("interrupted at"));

        let report = sandbox.json("a.json");
        assert!(report["ending"] == "interrupted" && report["passed"] == false);
        for file in ["a.vcd", "a.fst"] {
            let waves = wellen::simple::read(sandbox.path(file)).unwrap();
            assert_eq!(waves.time_table().last().copied(), report["time_ps"].as_u64());
        }
        let whole_periods = report["time_ps"].as_u64().unwrap() / 1000;
        assert_eq!(sandbox.read("a.csv").lines().count() as u64, 1 + whole_periods);
        assert!(sandbox.read("a.gtkw").contains("blink.clk"));
        assert_eq!(partial_files(&sandbox), 0);
    }
}

#[test]
fn an_interrupted_estimate_leaves_what_it_knows() {
    let sandbox = sandbox();
    let child = spawn(&sandbox, "mtbf fatal_darts_n5 --set byzantine=aim_edges --json m.json");
    await_partial_file(&sandbox);
    sandbox.tool("sh", &format!("-c 'kill -TERM {}'", child.id())).exits(0);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    assert!(String::from_utf8_lossy(&output.stdout).contains("MTBF above"));
    let report = sandbox.json("m.json");
    assert!(report["interrupted"] == true && report["log10_low"].is_f64());
}

#[test]
fn a_later_interrupt_ends_a_run_that_cannot_finish_its_files() {
    let sandbox = sandbox();
    let mut child = spawn(&sandbox, "blink.net --until 1s --vcd - --json old.vcd");
    // Nothing reads the pipe from here on, so the run blocks on it.
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 8]).unwrap();
    while child.try_wait().unwrap().is_none() {
        sandbox.tool("sh", &format!("-c 'kill -TERM {}'", child.id())).exits(0);
        std::thread::sleep(Duration::from_millis(100));
    }
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!(sandbox.read("old.vcd"), "precious");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported() {
    let sandbox = sandbox();
    for writer in WRITERS.iter().chain(&["blink.net --vcd old.vcd --gtkw"]) {
        let outcome = sandbox.netsim(&format!("{writer} /dev/full")).exits(2);
        outcome.complains("cannot write /dev/full: No space left");
    }
    sandbox.netsim("blink.net --until 1s --vcd /dev/full").exits(2).complains("No space left");
    for arguments in PRINTERS {
        let full = fs::File::options().write(true).open("/dev/full").unwrap();
        let outcome = Outcome::of(sandbox.command(NETSIM, arguments).stdout(full));
        outcome.exits(2).complains("No space left");
    }
    assert_eq!(sandbox.read("old.vcd"), "precious");
}

#[test]
fn a_write_that_fails_midway_leaves_the_old_file() {
    let sandbox = sandbox();
    sandbox.write("old", "precious");
    let within = |blocks: u32, arguments: &str| {
        let script = format!("trap \"\" XFSZ; ulimit -f {blocks}; \"{NETSIM}\" {arguments}");
        sandbox.tool("sh", &format!("-c '{script}'")).exits(2)
    };
    let at_once = WRITERS.map(|writer| (0, writer));
    for (blocks, writer) in at_once.into_iter().chain([(8, "blink.net --until 1s --vcd")]) {
        within(blocks, &format!("{writer} old")).complains("cannot write old");
        assert_eq!((sandbox.read("old").as_str(), partial_files(&sandbox)), ("precious", 0));
    }
    within(1, "designs handshake").complains("cannot write");
    assert!(!sandbox.path("handshake.net").exists());
}

#[test]
fn a_closed_pipe_is_reported() {
    let sandbox = sandbox();
    let mut child = spawn(&sandbox, "blink.net --until 1s --vcd -");
    let mut start = [0; 8];
    child.stdout.take().unwrap().read_exact(&mut start).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((&start, output.status.code()), (b"$version", Some(2)));
    assert!(String::from_utf8_lossy(&output.stderr).contains("standard output: Broken pipe"));

    for arguments in PRINTERS {
        let (_, closed) = std::io::pipe().map(|(reader, writer)| (drop(reader), writer)).unwrap();
        let outcome = Outcome::of(sandbox.command(NETSIM, arguments).stdout(closed));
        outcome.exits(2).complains("Broken pipe");
    }
}

#[test]
fn an_input_is_never_an_output() {
    let sandbox = sandbox();
    let top = "use \"part.net\"\ndesign(in a, out y) { y = part(a) }";
    let files = [
        ("top.net", top),
        ("part.net", "module part(in a, out y) { y = !a }"),
        ("in.csv", "time,a\n0,1\n1ns,0"),
    ];
    files.iter().for_each(|(name, text)| _ = sandbox.write(name, text));
    symlink("top.net", sandbox.path("soft")).unwrap();
    fs::hard_link(sandbox.path("top.net"), sandbox.path("hard")).unwrap();
    for output in [
        "--vcd top.net",
        "--json ./part.net",
        "--sample 1ns --csv in.csv",
        "--fst soft",
        "--vcd hard",
    ] {
        let outcome = sandbox.netsim(&format!("top.net --stimulus in.csv {output}"));
        outcome.exits(2).complains("it is also an input");
    }
    for writer in WRITERS.iter().filter(|writer| writer.contains("sampler.net")) {
        sandbox.netsim(&format!("{writer} sampler.net")).exits(2).complains("it is also an input");
    }
    sandbox.netsim("blink.net --vcd top.net").exits(2).complains("would replace a design file");
    for name in ["a.v", "a.vg", "a.GV", "a.vh", "a.eblif", "a.lib.gz", "a.sdf"] {
        sandbox.write(name, "mine");
        sandbox
            .netsim(&format!("--vcd {name} blink.net"))
            .exits(2)
            .complains("would replace a design file");
        assert_eq!(sandbox.read(name), "mine");
    }
    assert_eq!(sandbox.read("sampler.net"), SAMPLER);
    files.iter().for_each(|(name, text)| assert_eq!(sandbox.read(name), *text));
}

#[test]
fn two_outputs_cannot_share_a_place() {
    let sandbox = sandbox();
    symlink("new", sandbox.path("dangling")).unwrap();
    for outputs in
        ["--vcd new --json ./new", "--vcd new --fst dangling", "--vcd old.vcd --gtkw old.vcd"]
    {
        sandbox.netsim(&format!("blink.net {outputs}")).exits(2).complains("also another output");
    }
    sandbox.netsim("blink.net --vcd - --json -").exits(2).complains("already goes to");
    assert!(!sandbox.path("new").exists());
    assert_eq!(sandbox.read("old.vcd"), "precious");
}

#[test]
fn bad_input_leaves_existing_outputs_alone() {
    let sandbox = sandbox();
    let rows: String = (0..20_000).map(|row| format!("{row}ns,{}\n", row % 2)).collect();
    sandbox.write("late.csv", format!("time,a\n{rows}oops,1\n")).write("bad.net", "design {");
    for (arguments, cause) in [
        ("bad.net", "bad.net:1"),
        ("blink.net --probe clock", "no net matches"),
        ("blink.net --fst no/such/folder.fst", "cannot write no/such/folder.fst"),
        ("blink.net --fst .", "cannot write ."),
        ("follower.net --stimulus late.csv", "late.csv:20002"),
    ] {
        sandbox.netsim(&format!("{arguments} --vcd old.vcd")).exits(2).complains(cause);
        assert_eq!((sandbox.read("old.vcd").as_str(), partial_files(&sandbox)), ("precious", 0));
    }
}

#[test]
fn a_replaced_file_keeps_its_permissions_and_its_symbolic_links() {
    let sandbox = sandbox();
    fs::set_permissions(sandbox.path("old.vcd"), fs::Permissions::from_mode(0o600)).unwrap();
    symlink("old.vcd", sandbox.path("link.vcd")).unwrap();
    sandbox.netsim("blink.net --vcd link.vcd").exits(0);
    assert!(
        sandbox.path("link.vcd").is_symlink() && sandbox.read("old.vcd").starts_with("$version")
    );
    assert_eq!(fs::metadata(sandbox.path("old.vcd")).unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn the_summary_gives_way_to_an_output_on_the_standard_output() {
    let outcome = sandbox().netsim("blink.net --json -").exits(0).complains("passed");
    assert_eq!(serde_json::from_str::<serde_json::Value>(&outcome.stdout).unwrap()["format"], 1);
}
