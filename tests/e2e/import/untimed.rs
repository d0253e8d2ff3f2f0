//! `.bench` and BLIF.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::run;
use crate::support::Sandbox;

const TABLE: &str = "time_ps,clk,a,b 0,0,0,0 1,,1,0 2,1,, 3,0,1,1 4,1,, 5,0,0,1 6,,,";

#[test]
fn bench_flip_flops_take_an_input_called_clk_and_files_may_be_gzipped() {
    let text = "# a comment\nINPUT(a)\nINPUT(b)\nOUTPUT(q)\nOUTPUT(a)\n\
        q = DFF(x)\nx = xor(a, b)\nn = NAND(a, b)\nonly_a = LUT 0x2 ( a, b )\n";
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    let sandbox = Sandbox::new();
    sandbox.write("top.bench.gz", packed.finish().unwrap());
    let waves = run(&sandbox, "top.bench.gz", TABLE);
    assert_eq!(waves["q"], "0=x 2=1 4=0");
    assert_eq!(waves["n"], "0=1 3=0 5=1");
    assert_eq!(waves["only_a"], "0=0 1=1 3=0");
    assert_eq!(waves["a$out"], waves["a"]);
    assert_eq!(run(&sandbox, "top.bench.gz --init zero", TABLE)["q"], "0=0 2=1 4=0");
}

#[test]
fn blif_has_covers_latches_and_subcircuits() {
    let text = "\
.model top
.inputs a \\
  b
.outputs q fell n one
.subckt differ x=a y=b z=x
.latch x q 0
.latch b fell fe clk 1
.names a b n
11 0
.names one
1
.end
.model differ
.inputs x y
.outputs z
.names x y z
10 1
01 1
.end
";
    let sandbox = Sandbox::new();
    let waves = run(
        sandbox.write("top.blif", text),
        "top.blif",
        TABLE.replace("3,0,1,1", "3,0,1,0").as_str(),
    );
    assert_eq!(waves["q"], "0=0 2=1");
    assert_eq!(waves["fell"], "0=1 3=0");
    assert_eq!(waves["one"], "0=1");
    assert_eq!(run(&sandbox, "top.blif", TABLE)["n"], "0=1 3=0 5=1");
}

#[test]
fn the_global_clock_of_blif_reaches_the_latches_of_subcircuits() {
    let text = ".model top\n.inputs a b\n.outputs q r\n.subckt outer d=a q=q\n\
        .subckt outer d=a q=r clk=b\n.end\n\
        .model outer\n.inputs d\n.outputs q\n.subckt inner d=d q=q\n.end\n\
        .model inner\n.inputs d\n.outputs q\n.latch d q 0\n.end\n";
    let sandbox = Sandbox::new();
    let table = "time_ps,clk,a,b 0,0,1,0 2,1,, 4,,,1 6,,,";
    let waves = run(sandbox.write("top.blif", text), "top.blif", table);
    assert_eq!([&waves["q"], &waves["r"]], ["0=0 2=1", "0=0 4=1"]);
}
