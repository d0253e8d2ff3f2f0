//! Probes, VCD, FST and the save file, read back by wellen and by GTKWave's tools.

use std::collections::BTreeMap;

use crate::support::Sandbox;

const COUNTER: &str = "
module stage(in clk, out q) { q = dff(!clk, !q, delay = 100ps, init = 0) }
design(out count[2]) {
    clk = clock(period = 2ns)
    low: count[0] = stage(clk)
    high: count[1] = stage(count[0])
    names count = [none = 0, one = 1, two = 2, three = 3]
    run 7ns
}";

/// The data changes 2 ps before the clock, well inside the window.
const RACE: &str = "design(out q) {
    clk = clock(period = 10ns, phase = 1002ps)
    d = clock(period = 10ns, phase = 1000ps)
    q = dff(clk, d, delay = 50ps, window = 40ps, tau = 100ps, init = 0)
    run 2ns
}";

/// Every variable's changes, as `time=value`, by its full name.
pub fn histories(sandbox: &Sandbox, file: &str) -> BTreeMap<String, String> {
    let mut waves = wellen::simple::read(sandbox.path(file)).unwrap();
    let hierarchy = waves.hierarchy();
    let variables = hierarchy.all_vars().map(|id| &hierarchy[id]);
    let (names, signals): (Vec<_>, Vec<_>) =
        variables.map(|each| (each.full_name(hierarchy), each.signal_ref())).unzip();
    waves.load_signals(&signals);
    let history = |signal| {
        let changes = waves.get_signal(signal).unwrap().iter_changes();
        let changes =
            changes.map(|(at, value)| format!("{}={value}", waves.time_table()[at as usize]));
        changes.collect::<Vec<_>>().join(" ")
    };
    names.into_iter().zip(signals.into_iter().map(history)).collect()
}

#[test]
fn vcd_and_fst_hold_the_hierarchy_buses_and_aliases() {
    let sandbox = Sandbox::new();
    sandbox.write("c.net", COUNTER).netsim("c.net --probe ** --vcd a.vcd --fst a.fst").exits(0);
    let waves = histories(&sandbox, "a.vcd");
    assert_eq!(waves["c.count"], "0=00 2100=01 4100=00 4200=10 6100=11");
    assert_eq!(waves["c.low.q"], "0=0 2100=1 4100=0 6100=1");
    assert_eq!(waves["c.low.q"], waves["c.high.clk"]);
    assert_eq!(waves, histories(&sandbox, "a.fst"));
}

#[test]
fn probes_default_to_the_designs_and_then_to_its_ports() {
    let sandbox = Sandbox::new();
    let recorded = |design: &str, probes: &str| {
        sandbox.write("c.net", design).netsim(&format!("c.net --vcd a.vcd {probes}")).exits(0);
        histories(&sandbox, "a.vcd").into_keys().collect::<Vec<_>>().join(" ")
    };
    let probed = COUNTER.replace("run 7ns", "probe clk\nrun 7ns");
    assert_eq!(recorded(COUNTER, ""), "c.count");
    assert_eq!(recorded(&probed, ""), "c.clk");
    assert_eq!(recorded(&probed, "--probe *.q --probe low.*"), "c.high.q c.low.clk c.low.q");
    assert_eq!(recorded("design { tick = clock(period = 1ns); run 2ns }", ""), "c.tick");
}

#[test]
fn a_flag_tells_metastable_from_unknown() {
    let sandbox = Sandbox::new();
    sandbox.write("r.net", RACE).netsim("r.net --resolution 1fs --probe-meta --vcd a.vcd").exits(0);
    let waves = histories(&sandbox, "a.vcd");
    let resolved = waves["r.q"].strip_prefix("0=0 1052000=x ").unwrap().strip_suffix("=1").unwrap();
    let law = 1_052_000.0 + 100_000.0 * f64::ln(40.0 / 4.0);
    assert!((resolved.parse::<f64>().unwrap() - law).abs() < 30.0, "{resolved} is not {law}");
    assert_eq!(waves["r.q_meta"], format!("0=0 1052000=1 {resolved}=0"));

    sandbox.netsim("r.net --meta off --vcd a.vcd").exits(0).prints("0 upsets");
    assert_eq!(histories(&sandbox, "a.vcd")["r.q"], "0=0 1052=1");
}

#[test]
fn the_save_file_groups_the_probes_and_names_their_values() {
    let sandbox = Sandbox::new();
    sandbox.write("c.net", COUNTER);
    sandbox.netsim("c.net --probe count --probe low.* --vcd a.vcd --gtkw a.gtkw").exits(0);
    let save = sandbox.read("a.gtkw");
    assert!(
        save.contains("/a.vcd\"\n") && save.contains("/a.names1.txt\n+{count} c.count[1:0]\n"),
        "{save}"
    );
    assert!(save.contains("@800200\n-low\n") && save.ends_with("@1000200\n-low\n"), "{save}");
    assert_eq!(sandbox.read("a.names1.txt"), "0 none\n1 one\n2 two\n3 three\n");
    sandbox.netsim("c.net --gtkw a.gtkw").exits(2).complains("--vcd");
}

#[test]
#[ignore = "needs GTKWave's vcd2fst and fst2vcd"]
fn odd_names_survive_gtkwaves_converters() {
    let names = ["a:b", "m[1][2]", "a[x]", "a]", "$abc$7", "$end", "u/q", "u.q", "q$reg"];
    let wire = |(index, name)| {
        format!("wire [1:0] \\{name} ; assign #{} \\{name} = {{a, !a}};\n", index + 1)
    };
    let wires: String = names.into_iter().enumerate().map(wire).collect();
    let inner = format!("module inner(input a);\n{wires}endmodule\n");
    let sandbox = Sandbox::new();
    sandbox.write("odd.v", inner + "module odd(input a); inner \\g[0].u/1 (a); endmodule");
    sandbox.write("in.csv", "time,a\n0,0\n1us,1\n2us,1");
    sandbox.netsim("odd.v --stimulus in.csv --probe ** --vcd a.vcd --fst a.fst").exits(0);
    sandbox.tool("vcd2fst", "a.vcd b.fst").exits(0);
    sandbox.tool("fst2vcd", "-f a.fst -o b.vcd").exits(0);
    let waves = histories(&sandbox, "a.vcd");
    assert_eq!(waves.values().filter(|history| history.ends_with("=10")).count(), names.len());
    for file in ["a.fst", "b.fst", "b.vcd"] {
        assert_eq!(histories(&sandbox, file), waves, "{file}");
    }
}

#[test]
#[ignore = "needs GTKWave's fst2vcd"]
fn a_run_repeats_from_its_own_fst() {
    let sandbox = Sandbox::new();
    sandbox
        .write("top.v", "module top(input a, input [3:0] b, output y); assign y = ~a; endmodule");
    for rows in ["1000,,", "1,0,", "1000,0,3", "500,0,z\n1000,,", "1,x,\n2,1,7"] {
        sandbox.write("in.csv", format!("time_ps,a,b\n0,1,5\n{rows}\n"));
        sandbox.netsim("top.v --stimulus in.csv --fst a.fst --vcd a.vcd").exits(0);
        sandbox.tool("fst2vcd", "-f a.fst -o in.vcd").exits(0);
        sandbox.netsim("top.v --stimulus in.vcd --vcd b.vcd").exits(0);
        assert_eq!(histories(&sandbox, "b.vcd"), histories(&sandbox, "a.vcd"), "{rows}");
        let end =
            |file| sandbox.read(file).lines().rfind(|line| line.starts_with('#')).map(String::from);
        assert_eq!(end("b.vcd"), end("a.vcd"), "{rows}");
    }
}

#[test]
fn an_output_is_what_its_name_says() {
    let sandbox = Sandbox::new();
    let run = "handshake --until 200ns --probe ** --sample 1ns";
    sandbox.netsim(&format!("{run} --vcd a.vcd --csv a.csv --json a.json")).exits(0);
    sandbox.netsim(&format!("{run} --vcd a.vcd.gz --csv a.csv.gz --json a.json.gz")).exits(0);
    for name in ["a.vcd", "a.csv", "a.json"] {
        let packed = std::fs::File::open(sandbox.path(&format!("{name}.gz"))).unwrap();
        let text = std::io::read_to_string(flate2::read::GzDecoder::new(packed)).unwrap();
        assert!(text == sandbox.read(name), "{name}");
    }
    for (output, cause) in
        [("--fst a.fst.gz", "gzip"), ("--vcd a.fst", "use --fst"), ("--fst b.vcd", "use --vcd")]
    {
        sandbox.netsim(&format!("handshake {output}")).exits(2).complains(cause);
    }
}
