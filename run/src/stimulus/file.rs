//! A stimulus file that is read one instant at a time, and the warnings about it.

use std::path::{Path, PathBuf};

use netsim_cells::{Resolution, Time};
use netsim_formats::input;
use netsim_netlist::wording::{counted, grouped, some_of};
use netsim_netlist::{Diagnostic, Direction, Error, NetId, Netlist, Signal, did_you_mean};
use netsim_sim::Simulator;
use netsim_vcd::{BitChange, Input, Stimulus, StimulusError, Target};
use rustc_hash::FxHashSet;

use super::recording::{Cursor, Recording};
use crate::Result;

pub(crate) struct StimulusFile {
    path: PathBuf,
    /// It stays right if the working directory changes.
    absolute_path: PathBuf,
    stimulus: Stimulus,
    nets: Vec<NetId>,
    resolution: Resolution,
    /// The time of `changes`; none once the file has ended.
    next: Option<Time>,
    changes: Vec<BitChange>,
    /// The first time in the file that had to be rounded to a tick.
    rounded: Option<Time>,
    /// For each of `nets`, whether the file has given it a value.
    has_value: Vec<bool>,
}

fn input_ports(netlist: &Netlist) -> impl Iterator<Item = (&str, &Signal)> {
    let ports =
        netlist.hierarchy().ports().map(|(id, port)| (netlist.hierarchy().signal_name(id), port));
    ports.filter(|(_, port)| port.port != Some(Direction::Out) && !port.bits.is_empty())
}

fn located(path: &Path, error: &StimulusError) -> Error {
    Error::plain(format_args!("{}:{}: {}", path.display(), error.line, error.cause))
}

impl StimulusFile {
    pub(super) fn open(
        path: &Path,
        scope: Option<&str>,
        simulator: &Simulator,
    ) -> Result<StimulusFile> {
        let netlist = simulator.netlist();
        let inputs: Vec<Input> = input_ports(netlist)
            .map(|(name, port)| Input { name: name.to_owned(), range: port.range })
            .collect();
        let text = input::open(path).map_err(|cause| {
            Error::plain(format_args!("cannot read {}: {cause}", path.display()))
        })?;
        let target = Target { design: netlist.name(), inputs: &inputs, scope };
        let nets: Vec<NetId> =
            input_ports(netlist).flat_map(|(_, port)| &port.bits).copied().collect();
        let mut file = StimulusFile {
            path: path.to_owned(),
            absolute_path: std::path::absolute(path).unwrap_or_else(|_| path.to_owned()),
            stimulus: Stimulus::new(text, &target).map_err(|error| located(path, &error))?,
            has_value: vec![false; nets.len()],
            nets,
            resolution: simulator.resolution(),
            next: None,
            changes: Vec::new(),
            rounded: None,
        };
        file.read()?;
        Ok(file)
    }

    pub(super) fn absolute_path(&self) -> &Path {
        &self.absolute_path
    }

    pub(super) fn next_time(&self) -> Option<Time> {
        self.next
    }

    pub(super) fn drive(&mut self, simulator: &mut Simulator) -> Result<()> {
        for (bit, value) in &self.changes {
            simulator
                .drive(self.nets[*bit as usize], *value)
                .map_err(|cause| Error::plain(format_args!("{}: {cause}", self.path.display())))?;
        }
        self.read()
    }

    pub(super) fn record(&mut self, end: Time) -> Result<(Cursor, Time)> {
        let (mut recording, mut last) = (Recording::new(&self.absolute_path), Time::ZERO);
        while let Some(time) = self.next.filter(|time| *time <= end) {
            for (bit, value) in &self.changes {
                recording.push(time, self.nets[*bit as usize], *value).map_err(|cause| {
                    Error::plain(format_args!(
                        "cannot keep the stimulus in a temporary file: {cause}"
                    ))
                })?;
            }
            last = time;
            self.read()?;
        }
        Ok((Cursor::new(recording)?, last))
    }

    fn read(&mut self) -> Result<()> {
        let read = self.stimulus.next_instant(&mut self.changes);
        let time = read.map_err(|error| located(&self.path, &error))?;
        self.changes.iter().for_each(|(bit, _)| self.has_value[*bit as usize] = true);
        self.next = time.map(|time| self.resolution.time(self.resolution.ticks(time)));
        self.rounded = self.rounded.or(time.filter(|_| self.next != time));
        Ok(())
    }

    /// Names in the file that match no input, and inputs that it does not drive.
    pub(super) fn warnings(&self) -> Vec<Diagnostic> {
        let (path, unmatched) = (self.path.display(), self.stimulus.unmatched());
        let mut warnings = Vec::new();
        if let Some((_, line)) = unmatched.names.first() {
            let names = unmatched.names.iter().map(|(name, _)| name);
            let names = some_of(names, unmatched.name_count);
            let warning = Diagnostic::warning(format!("{path}:{line}: no input matches {names}"));
            let guess = unmatched.names.iter().find_map(|(name, _)| {
                let input = did_you_mean(name, unmatched.inputs.iter().take(100))?;
                Some(format!("is `{name}` meant to be `{input}`?"))
            });
            warnings.push(guess.into_iter().fold(warning, Diagnostic::help));
        }
        if let Some((used, other)) = &unmatched.rival_scopes {
            let message =
                format!("{path}: using the scope `{used}`, but `{other}` matches as well");
            warnings.push(Diagnostic::warning(message).help("choose with --stimulus-scope"));
        }
        warnings.extend(undriven(&format!("{path} does not drive"), &unmatched.inputs));
        warnings
    }

    pub(super) fn late_warnings(&self, netlist: &Netlist) -> impl Iterator<Item = Diagnostic> {
        self.rounding_warning().into_iter().chain(self.blank_warning(netlist))
    }

    /// Names the inputs that the file has a column or a variable for, but never a value.
    fn blank_warning(&self, netlist: &Netlist) -> Option<Diagnostic> {
        let absent: FxHashSet<&String> = self.stimulus.unmatched().inputs.iter().collect();
        let mut has_value = self.has_value.iter();
        let mut is_blank = |port: &Signal| {
            has_value.by_ref().take(port.bits.len()).filter(|has| **has).count() == 0
        };
        let blank = input_ports(netlist).filter(|(_, port)| is_blank(port));
        let names = blank.map(|(name, _)| name.to_owned()).filter(|name| !absent.contains(name));
        let subject = format!("{} holds no value for", self.path.display());
        undriven(&subject, &names.collect::<Vec<_>>()).filter(|_| self.next.is_none())
    }

    fn rounding_warning(&self) -> Option<Diagnostic> {
        let (path, time, tick) = (self.path.display(), self.rounded?, self.resolution.tick());
        let message = format!("{path}: times such as {time} were rounded to the tick of {tick}");
        Some(Diagnostic::warning(message).help("--resolution makes the tick finer"))
    }
}

/// The warning for a design whose inputs have no stimulus at all.
pub(super) fn missing(netlist: &Netlist) -> Option<Diagnostic> {
    let inputs = input_ports(netlist).filter(|(_, port)| port.port == Some(Direction::In));
    let names: Vec<String> = inputs.map(|(name, _)| name.to_owned()).collect();
    undriven("no --stimulus drives", &names)
}

fn undriven(subject: &str, names: &[String]) -> Option<Diagnostic> {
    let (inputs, listed) = (counted(grouped(names.len()), "input"), some_of(names, names.len()));
    (!names.is_empty()).then(|| Diagnostic::warning(format!("{subject} {inputs}: {listed}")))
}
