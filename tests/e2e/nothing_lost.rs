//! Whatever goes wrong, the user's files survive and the cause is named.

use std::fs;
use std::io::Read;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::support::{NETSIM, Outcome, Sandbox};

const BLINK: &str =
    "design(out clk) {\n clk = clock(period = 1ns)\n check known(clk)\n run 10ns\n}";
const FOLLOWER: &str = "design(in a, out y) { y = buf(a, delay = 10ps) }";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("blink.net", BLINK).write("follower.net", FOLLOWER).write("old.vcd", "precious");
    sandbox
}

fn partial_files(sandbox: &Sandbox) -> usize {
    let paths = fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension() == Some("partial".as_ref())).count()
}

fn spawn(sandbox: &Sandbox, arguments: &str) -> Child {
    let mut command = sandbox.command(NETSIM, arguments);
    command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn an_interrupted_run_leaves_waveforms_and_a_summary() {
    for signal in ["INT", "TERM"] {
        let sandbox = sandbox();
        let child = spawn(&sandbox, "blink.net --until 1s --vcd a.vcd --fst a.fst --json a.json");
        // The handler is in place before the first file is opened.
        for _ in (0..3000).take_while(|_| partial_files(&sandbox) == 0) {
            std::thread::sleep(Duration::from_millis(10));
        }
        sandbox.tool("sh", &format!("-c 'kill -{signal} {}'", child.id())).exits(0);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(130));
        assert!(String::from_utf8_lossy(&output.stdout).contains("interrupted at"));

        let report = sandbox.json("a.json");
        assert!(report["ending"] == "interrupted" && report["passed"] == false);
        for file in ["a.vcd", "a.fst"] {
            let waves = wellen::simple::read(sandbox.path(file)).unwrap();
            assert_eq!(waves.time_table().last().copied(), report["time_ps"].as_u64());
        }
        assert_eq!(partial_files(&sandbox), 0);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported() {
    let sandbox = sandbox();
    for output in ["--vcd", "--fst", "--json", "--sample 1ns --csv", "--vcd old.vcd --gtkw"] {
        let outcome = sandbox.netsim(&format!("blink.net {output} /dev/full")).exits(2);
        outcome.complains("cannot write /dev/full: No space left");
    }
    sandbox.netsim("blink.net --until 1s --vcd /dev/full").exits(2).complains("No space left");
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    Outcome::of(sandbox.command(NETSIM, "designs").stdout(full))
        .exits(2)
        .complains("No space left");
    assert_eq!(sandbox.read("old.vcd"), "precious");
}

#[test]
fn a_write_that_fails_midway_leaves_the_old_file() {
    let sandbox = sandbox();
    let script =
        format!("trap \"\" XFSZ; ulimit -f 8; \"{NETSIM}\" blink.net --until 1s --vcd old.vcd");
    sandbox.tool("sh", &format!("-c '{script}'")).exits(2).complains("cannot write old.vcd");
    assert_eq!((sandbox.read("old.vcd").as_str(), partial_files(&sandbox)), ("precious", 0));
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

    for arguments in ["blink.net", "check blink.net", "graph blink.net", "completions bash"] {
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
    sandbox.netsim("graph top.net --dot part.net").exits(2).complains("it is also an input");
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
