//! How to run each simulator on a workload, and read what it printed.

use std::process::Command;

use crate::Result;
use crate::process::{self, Cost};
use crate::workloads::Workload;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Simulator {
    Netsim,
    Icarus,
    Cvc,
}

/// The outputs of each cycle in binary, the last output first.
pub(crate) type Rows = Vec<String>;

impl Simulator {
    pub(crate) const PEERS: [Simulator; 2] = [Simulator::Icarus, Simulator::Cvc];

    pub(crate) fn program(self) -> &'static str {
        match self {
            Simulator::Netsim => env!("CARGO_BIN_EXE_netsim"),
            Simulator::Icarus => "iverilog",
            Simulator::Cvc => "cvc64",
        }
    }

    /// A peer's compile time is not counted. netsim reads its files in every run.
    pub(crate) fn compile(self, workload: &Workload) -> Result<()> {
        let mut command = Command::new(self.program());
        match self {
            Simulator::Netsim => return Ok(()),
            Simulator::Icarus => command.args(["-o", "tb.vvp"]),
            Simulator::Cvc => command.args(["-q", "-Ogate"]),
        };
        command.args(workload.dumps.then_some("-DDUMP")).args(["tb.v", "dut.v"]);
        process::run(&mut command, &workload.folder).map(drop)
    }

    pub(crate) fn run(self, workload: &Workload) -> Result<Cost> {
        let mut command = Command::new(match self {
            Simulator::Netsim => self.program().into(),
            Simulator::Icarus => "vvp".into(),
            Simulator::Cvc => workload.folder.join("cvcsim"),
        });
        match self {
            Simulator::Netsim => command.args(&workload.arguments).args(["--json", "run.json"]),
            Simulator::Icarus => command.args(["-n", "tb.vvp"]),
            Simulator::Cvc => &mut command,
        };
        process::run(&mut command, &workload.folder)
    }

    /// The outputs of the run that has just ended.
    pub(crate) fn rows(self, workload: &Workload) -> Result<Rows> {
        if self == Simulator::Netsim { table_rows(workload) } else { printed_rows(workload) }
    }
}

/// The number of transitions in netsim's last run.
pub(crate) fn transitions(workload: &Workload) -> Result<u64> {
    let report: serde_json::Value =
        serde_json::from_slice(&std::fs::read(workload.folder.join("run.json"))?)?;
    Ok(report["transitions"].as_u64().ok_or("the report has no transitions")?)
}

fn table_rows(workload: &Workload) -> Result<Rows> {
    let text = std::fs::read_to_string(workload.folder.join("outputs.csv"))?;
    let mut lines = text.lines().map(|line| line.split(',').collect::<Vec<&str>>());
    let header = lines.next().ok_or("the table is empty")?;
    let column = |name: &String| header.iter().position(|each| each == name);
    let columns: Option<Vec<usize>> = workload.outputs.iter().rev().map(column).collect();
    let columns = columns.ok_or("the table lacks an output")?;
    Ok(lines.map(|cells| columns.iter().map(|column| cells[*column]).collect()).collect())
}

/// A peer prints each row in hexadecimal, among its own messages.
fn printed_rows(workload: &Workload) -> Result<Rows> {
    let width = workload.outputs.len();
    let binary = |line: &str| {
        let digits = line.chars().map(|digit| Some(format!("{:04b}", digit.to_digit(16)?)));
        let bits: String = digits.collect::<Option<_>>()?;
        (line.len() == width.div_ceil(4)).then(|| bits[bits.len() - width..].to_owned())
    };
    let text = std::fs::read_to_string(workload.folder.join("stdout"))?;
    Ok(text.lines().filter_map(binary).collect())
}
