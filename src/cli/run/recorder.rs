//! The sink that feeds the waveform writers.

use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;

use netsim_cells::Time;
use netsim_netlist::NetId;
use netsim_sim::{Change, Report, Simulator, Sink};
use netsim_vcd::{BitChange, Writer};
use slotmap::SecondaryMap;

use super::probes::Probes;
use crate::cli::error::{Error, Result};
use crate::cli::outputs::Outputs;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct RecordArgs {
    /// Write the probes as VCD; `-` is the standard output
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// What to record (repeatable); '**' is every net [default: the design's probes, else its ports]
    #[arg(long, value_name = "GLOB")]
    probe: Vec<String>,
    /// Add NAME_meta beside each probe: 1 while it is metastable
    #[arg(long)]
    probe_meta: bool,
}

#[derive(Default)]
pub(super) struct Recorder {
    writers: Vec<Box<dyn Writer>>,
    bits: SecondaryMap<NetId, u32>,
    changes: Vec<BitChange>,
    error: Option<io::Error>,
}

impl Recorder {
    /// Opens the files, and has the simulator watch the probes.
    pub(super) fn new(
        args: &RecordArgs,
        simulator: &mut Simulator,
        outputs: &mut Outputs,
    ) -> Result<Recorder> {
        let Some(path) = &args.vcd else { return Ok(Recorder::default()) };
        let netlist = simulator.netlist();
        let probes = Probes::new(netlist, &args.probe, args.probe_meta, simulator.resolution())
            .map_err(|diagnostic| Error::about(netlist, diagnostic))?;
        let vcd = netsim_vcd::vcd_writer(&probes.layout, outputs.create(path)?);
        probes.bits.keys().for_each(|net| simulator.watch(net));
        let writers = vec![vcd.map_err(Error::new)?];
        Ok(Recorder { writers, bits: probes.bits, ..Recorder::default() })
    }

    /// Completes the files.
    pub(super) fn finish(self, report: &Report) -> Result<()> {
        self.error.map_or(Ok(()), Err).map_err(Error::new)?;
        self.writers.into_iter().try_for_each(|each| each.finish(report.time)).map_err(Error::new)
    }
}

impl Sink for Recorder {
    fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        self.changes.clear();
        self.changes.extend(changes.iter().map(|change| (self.bits[change.net], change.value)));
        match self.writers.iter_mut().try_for_each(|each| each.changes(time, &self.changes)) {
            Ok(()) => ControlFlow::Continue(()),
            Err(error) => {
                self.error = Some(error);
                ControlFlow::Break(())
            }
        }
    }
}
