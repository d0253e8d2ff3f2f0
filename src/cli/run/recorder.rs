//! The sink that feeds the waveform writers.

use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use netsim_cells::Time;
use netsim_netlist::{Diagnostic, NetId, Pattern, Span};
use netsim_sim::{Change, Report, Simulator, Sink};
use netsim_vcd::{BitChange, Layout, Sample, SaveFile, Writer};
use slotmap::SecondaryMap;

use super::probes::Probes;
use crate::cli::console;
use crate::cli::error::{Error, Result};
use crate::cli::outputs::{Output, Outputs};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
#[command(group = clap::ArgGroup::new("waveform").args(["vcd", "fst"]).multiple(true))]
pub(super) struct RecordArgs {
    /// Write the probes as VCD; `-` is the standard output
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// Write the probes as FST
    #[arg(long, value_name = "FILE")]
    fst: Option<PathBuf>,
    /// Write a GTKWave save file that lays out the waveform
    #[arg(long, value_name = "FILE", requires = "waveform")]
    gtkw: Option<PathBuf>,
    /// Write the probes as a table, with a row for each cycle
    #[arg(long, value_name = "FILE", requires = "sample")]
    csv: Option<PathBuf>,
    /// Take a row just before each rising edge of a net, or each period's end
    #[arg(long, value_name = "NET|PERIOD", requires = "csv")]
    sample: Option<String>,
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
    viewer: Option<Viewer>,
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
        let netlist = simulator.netlist();
        if args.vcd.is_none() && args.fst.is_none() && args.csv.is_none() {
            if args.probe_meta || !args.probe.is_empty() {
                let warning =
                    Diagnostic::warning("the probes go nowhere without --vcd, --fst or --csv");
                console::warn(&[warning], netlist.sources());
            }
            return Ok(Recorder::default());
        }
        refuse_extension(args.vcd.as_deref(), "--vcd", "fst")?;
        refuse_extension(args.fst.as_deref(), "--fst", "vcd")?;
        let mut probes = Probes::new(netlist, &args.probe, args.probe_meta, simulator.resolution())
            .map_err(|diagnostic| Error::about(netlist, diagnostic))?;
        let sample = args.sample.as_deref().map(|text| sample(text, simulator, &mut probes));
        let sample = sample.transpose()?;

        // Every path is checked before a byte goes to any of them.
        let mut create =
            |path: &Option<PathBuf>| path.as_ref().map(|path| outputs.create(path)).transpose();
        let (vcd, fst, csv) = (create(&args.vcd)?, create(&args.fst)?, create(&args.csv)?);
        let layout = &probes.layout;
        let paths = args.gtkw.as_ref().zip(args.fst.as_ref().or(args.vcd.as_ref()));
        let viewer =
            paths.map(|(path, dump)| Viewer::new(layout, path, dump, outputs)).transpose()?;
        let writers = [
            vcd.map(|out| netsim_vcd::vcd_writer(layout, out)),
            fst.map(|out| netsim_vcd::fst_writer(layout, out)),
            csv.zip(sample).map(|(out, sample)| netsim_vcd::table_writer(layout, sample, out)),
        ];
        let writers =
            writers.into_iter().flatten().collect::<io::Result<_>>().map_err(Error::new)?;
        probes.bits.keys().for_each(|net| simulator.watch(net));
        Ok(Recorder { writers, viewer, bits: probes.bits, ..Recorder::default() })
    }

    /// Completes the files.
    pub(super) fn finish(self, report: &Report) -> Result<()> {
        self.error.map_or(Ok(()), Err).map_err(Error::new)?;
        self.writers
            .into_iter()
            .try_for_each(|each| each.finish(report.time))
            .map_err(Error::new)?;
        self.viewer.map_or(Ok(()), |viewer| viewer.finish(report))
    }
}

/// Viewers tell the formats apart by the names of files.
fn refuse_extension(path: Option<&Path>, option: &str, other: &str) -> Result<()> {
    match path.filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case(other))) {
        Some(path) => Err(Error::new(format_args!(
            "{option} does not write the format that {} is named for: use --{other}",
            path.display()
        ))),
        None => Ok(()),
    }
}

/// Reads `--sample`: the name of a net, or else a period.
fn sample(text: &str, simulator: &Simulator, probes: &mut Probes) -> Result<Sample> {
    let (netlist, tick) = (simulator.netlist(), simulator.resolution().tick());
    let refuse = |cause: String| Err(Error::new(format_args!("--sample: {cause}")));
    let nets = netlist.select_nets(&Pattern::new(text, Span::NONE));
    match (nets.as_deref(), text.parse::<Time>()) {
        (Ok([net]), _) => Ok(Sample::Rising(probes.bit(*net))),
        (Ok(nets), _) => refuse(format!("`{text}` is {} nets; name one", nets.len())),
        (_, Ok(period)) if period < tick => refuse(format!("{period} is less than a tick, {tick}")),
        (_, Ok(period)) => Ok(Sample::Every(period)),
        (_, Err(cause)) if text.starts_with(|c: char| c.is_ascii_digit()) => {
            refuse(cause.to_string())
        }
        (Err(diagnostic), _) => Err(Error::about(netlist, diagnostic.clone())),
    }
}

/// The save file for GTKWave.
struct Viewer {
    save: SaveFile,
    out: Output,
    dump: PathBuf,
}

impl Viewer {
    fn new(layout: &Layout, path: &Path, dump: &Path, outputs: &mut Outputs) -> Result<Viewer> {
        let out = outputs.create(path)?;
        let absolute =
            |path| std::path::absolute(path).map_err(|cause| Error::writing(path, &cause));
        let save = SaveFile::new(layout, &absolute(path)?);
        save.filters()
            .iter()
            .try_for_each(|(path, text)| outputs.create(path)?.write_text(text))?;
        Ok(Viewer { save, out, dump: absolute(dump)? })
    }

    /// The window opens on the first failure, or else where the last check settled.
    fn finish(self, report: &Report) -> Result<()> {
        let failed = report.checks.iter().filter_map(|check| Some(check.failure.as_ref()?.time));
        let settled = report.checks.iter().filter_map(|check| check.settled);
        self.out.write_text(&self.save.text(
            &self.dump,
            report.time,
            failed.min().or(settled.max()),
        ))
    }
}

impl Sink for Recorder {
    fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        self.changes.clear();
        self.changes.extend(changes.iter().map(|change| (self.bits[change.net], change.value)));
        self.viewer.iter_mut().for_each(|viewer| viewer.save.observe(&self.changes));
        match self.writers.iter_mut().try_for_each(|each| each.changes(time, &self.changes)) {
            Ok(()) => ControlFlow::Continue(()),
            Err(error) => {
                self.error = Some(error);
                ControlFlow::Break(())
            }
        }
    }
}
