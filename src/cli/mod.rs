//! The command line: one module for each command, and those that they share. It parses flags,
//! calls the library and prints.

mod campaign;
mod cdc;
mod cells;
mod characterize;
mod check;
mod completions;
mod console;
mod constants;
mod design;
mod designs;
mod graph;
mod interrupt;
mod merge;
mod mtbf;
mod output;
mod run;
mod scenario;
mod status;
mod timeouts;
mod violations;
mod why;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// An error is bad input or usage, or an output that cannot be written.
type Result<T> = std::result::Result<T, netsim::Error>;

const EXAMPLES: &str = "\
Examples:
  netsim fatal_darts_n5 --vcd out.vcd --gtkw out.gtkw    run a shipped design, for GTKWave
  netsim synchronizer --set stages=3 --seed 7            change a parameter and the seed
  netsim chip.v --lib cells.lib --sdf chip.sdf --stimulus in.vcd --fst out.fst
  netsim check mine.net                                  look for mistakes without running
  netsim designs                                         list the shipped designs

Exit codes: 0 every check held; 1 a check failed or the circuit would not settle;
2 bad input or usage, or an output could not be written; 130 interrupted.";

/// A timed gate-level simulator that takes metastability seriously
#[derive(Debug, Parser)]
#[command(name = "netsim", version, after_help = EXAMPLES)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(arg_required_else_help = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: run::Args,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Simulate a design (the default command)
    #[command(after_help = EXAMPLES)]
    Run(run::Args),
    /// Read a design and report its size, its loops, its clock crossings and its likely mistakes
    Check(check::Args),
    /// Check the clock-domain crossings, and give each synchronizer an MTBF
    Cdc(cdc::Args),
    /// Replay a run, and trace a net's value back to its cause
    Why(why::Args),
    /// Estimate the mean time between failures, however rare
    Mtbf(mtbf::Args),
    /// Measure the τ and W of flip-flops and latches with ngspice
    Characterize(characterize::Args),
    /// Run many seeds and parameter values, for distributions and the seed of each failure
    #[command(after_help = campaign::EXAMPLES)]
    Campaign(campaign::Args),
    /// Join the slices of a campaign
    #[command(after_help = merge::EXAMPLES)]
    Merge(merge::Args),
    /// Draw a module, as Graphviz DOT
    Graph(graph::Args),
    /// List the primitive cells of the .net language
    Cells(cells::Args),
    /// List the shipped designs, or copy one out to edit
    Designs(designs::Args),
    /// Solve the timeout Condition of the FATAL pulse protocol
    Timeouts(timeouts::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

pub(crate) fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(usage) if usage.use_stderr() => usage.exit(),
        // Left to itself, clap would not say that the help could not be written.
        Err(help) => {
            let printed = help.print().map_err(console::lost_output);
            return status::exit_code(printed.map(|()| status::Status::Passed));
        }
    };
    let result = match cli.command.unwrap_or(Command::Run(cli.run)) {
        Command::Run(args) => run::main(&args),
        Command::Check(args) => check::main(&args),
        Command::Cdc(args) => cdc::main(&args),
        Command::Why(args) => why::main(&args),
        Command::Mtbf(args) => mtbf::main(&args),
        Command::Characterize(args) => characterize::main(&args),
        Command::Campaign(args) => campaign::main(&args),
        Command::Merge(args) => merge::main(&args),
        Command::Graph(args) => graph::main(&args),
        Command::Cells(args) => cells::main(&args),
        Command::Designs(args) => designs::main(&args),
        Command::Timeouts(args) => timeouts::main(&args),
        Command::Completions(args) => completions::main(&args),
    };
    status::exit_code(result)
}
