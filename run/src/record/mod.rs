//! Writes the output files of a run.

mod lists;
mod probes;
mod viewer;

use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use netsim_cells::Time;
use netsim_netlist::{Diagnostic, Error, NetId, Pattern, Span};
use netsim_sim::{Change, Simulator, Upset, Violation};
use netsim_vcd::{BitChange, Sample, Writer};
use slotmap::SecondaryMap;

use crate::files::{self, Output, OutputFiles};
use crate::{Outcome, Outputs, Result};
use lists::Lists;
use probes::Probes;
use viewer::Viewer;

#[derive(Default)]
pub(crate) struct Recorder {
    files: OutputFiles,
    json: Option<Output>,
    writers: Vec<Box<dyn Writer>>,
    viewer: Option<Viewer>,
    lists: Option<Lists>,
    /// The bit number of each probed net in the writers' layout.
    bits: SecondaryMap<NetId, u32>,
    changes: Vec<BitChange>,
    /// The failed write that stopped the run.
    error: Option<io::Error>,
}

impl Recorder {
    /// Opens the files, and has the simulator watch the probes.
    pub(crate) fn new(
        outputs: &Outputs,
        simulator: &mut Simulator,
        stimulus: Option<&Path>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Recorder> {
        refuse_unpaired_options(outputs)?;
        let netlist = simulator.netlist();
        let inputs = files::sources(netlist).chain(stimulus.map(PathBuf::from));
        let mut files = OutputFiles::protecting(inputs.chain(outputs.protected.clone()));
        let mut create =
            |path: &Option<PathBuf>| path.as_ref().map(|path| files.create(path)).transpose();
        let json = create(&outputs.json)?;
        let lists = Lists::new(netlist, create(&outputs.violations)?, create(&outputs.upsets)?);
        let lists = Some(lists.map_err(Error::plain)?);
        if outputs.violations.is_some() && !netlist.has_timing_checks() {
            let message = "--violations will be empty: no cell has a timing check";
            warnings
                .push(Diagnostic::warning(message).help("--upsets lists when cells go metastable"));
        }
        if outputs.vcd.is_none() && outputs.fst.is_none() && outputs.csv.is_none() {
            if outputs.probe_meta || outputs.probe_pins || !outputs.probes.is_empty() {
                let message = "the probes go nowhere without --vcd, --fst or --csv";
                warnings.push(Diagnostic::warning(message));
            }
            return Ok(Recorder { files, json, lists, ..Recorder::default() });
        }
        refuse_extension(outputs.vcd.as_deref(), "--vcd", "fst")?;
        refuse_extension(outputs.fst.as_deref(), "--fst", "vcd")?;
        let mut probes = Probes::new(simulator, outputs, warnings)
            .map_err(|diagnostic| Error::about(netlist, diagnostic))?;
        let sample = outputs.sample.as_deref().map(|text| sample(text, simulator, &mut probes));
        let sample = sample.transpose()?;

        // Every path is checked before a byte goes to any of them.
        let (vcd, fst, csv) = (create(&outputs.vcd)?, create(&outputs.fst)?, create(&outputs.csv)?);
        let layout = &probes.layout;
        let paths = outputs.gtkw.as_ref().zip(outputs.fst.as_ref().or(outputs.vcd.as_ref()));
        let viewer =
            paths.map(|(path, dump)| Viewer::new(layout, path, dump, &mut files)).transpose()?;
        let writers = [
            vcd.map(|out| netsim_vcd::vcd_writer(layout, out)),
            fst.map(|out| netsim_vcd::fst_writer(layout, out)),
            csv.zip(sample).map(|(out, sample)| netsim_vcd::table_writer(layout, sample, out)),
        ];
        let writers =
            writers.into_iter().flatten().collect::<io::Result<_>>().map_err(Error::plain)?;
        probes.watch(simulator);
        Ok(Recorder {
            files,
            json,
            lists,
            writers,
            viewer,
            bits: probes.bits,
            ..Recorder::default()
        })
    }

    pub(crate) fn is_probed(&self, net: NetId) -> bool {
        self.bits.contains_key(net)
    }

    pub(crate) fn uses_stdout(&self) -> bool {
        self.files.uses_stdout()
    }

    /// Keeps the changes at the ends of wires, to write them with those of the nets.
    pub(crate) fn wire_changes(&mut self, changes: &[BitChange]) {
        self.changes.extend_from_slice(changes);
    }

    pub(crate) fn has_wire_changes(&self) -> bool {
        !self.changes.is_empty()
    }

    /// Writes the changes of the probes in one instant, and stops the run if that fails.
    #[inline]
    pub(crate) fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        self.changes.extend(changes.iter().map(|change| (self.bits[change.net], change.value)));
        self.viewer.iter_mut().for_each(|viewer| viewer.observe(&self.changes));
        let written = self.writers.iter_mut().try_for_each(|it| it.changes(time, &self.changes));
        self.changes.clear();
        self.stop_unless(written)
    }

    pub(crate) fn upset(&mut self, upset: &Upset) -> ControlFlow<()> {
        let written = self.lists.iter_mut().try_for_each(|lists| lists.upset(upset));
        self.stop_unless(written)
    }

    pub(crate) fn violation(&mut self, violation: &Violation) -> ControlFlow<()> {
        let written = self.lists.iter_mut().try_for_each(|lists| lists.violation(violation));
        self.stop_unless(written)
    }

    #[inline]
    fn stop_unless(&mut self, written: io::Result<()>) -> ControlFlow<()> {
        match written {
            Ok(()) => ControlFlow::Continue(()),
            Err(error) => {
                self.error = Some(error);
                ControlFlow::Break(())
            }
        }
    }

    /// Completes the files, and moves them into place.
    pub(crate) fn finish(self, outcome: &Outcome) -> Result<()> {
        self.error.map_or(Ok(()), Err).map_err(Error::plain)?;
        let mut writers = self.writers.into_iter();
        writers.try_for_each(|each| each.finish(outcome.report.time)).map_err(Error::plain)?;
        self.lists.map_or(Ok(()), Lists::finish).map_err(Error::plain)?;
        self.viewer.map_or(Ok(()), |viewer| viewer.finish(&outcome.report))?;
        self.json.map_or(Ok(()), |json| json.write_text(&outcome.to_json()))?;
        self.files.commit()
    }
}

fn refuse_unpaired_options(outputs: &Outputs) -> Result<()> {
    if outputs.csv.is_some() != outputs.sample.is_some() {
        Err(Error::plain("--csv and --sample need each other"))
    } else if outputs.gtkw.is_some() && outputs.vcd.is_none() && outputs.fst.is_none() {
        Err(Error::plain("--gtkw needs --vcd or --fst"))
    } else {
        Ok(())
    }
}

/// Refuses a file named for the other format, since viewers choose the format by the extension.
fn refuse_extension(path: Option<&Path>, option: &str, other: &str) -> Result<()> {
    match path.filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case(other))) {
        Some(path) => Err(Error::plain(format_args!(
            "{option} does not write the format that {} is named for: use --{other}",
            path.display()
        ))),
        None => Ok(()),
    }
}

/// Reads `--sample`: the name of a net, or else a period.
fn sample(text: &str, simulator: &Simulator, probes: &mut Probes) -> Result<Sample> {
    let (netlist, tick) = (simulator.netlist(), simulator.resolution().tick());
    let refuse = |cause: String| Err(Error::plain(format_args!("--sample: {cause}")));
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
