//! The lists of timing violations and of upsets, as CSV. They are written as the run goes.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use netsim_cells::UpsetCause;
use netsim_netlist::{CellId, Netlist};
use netsim_sim::{Upset, Violation};
use netsim_vcd::csv_field;
use rustc_hash::FxHashMap;

use crate::files::Output;
use crate::json::ps;

const VIOLATIONS: &str = "time_ps,cell,check,pin,actual_ps,limit_ps,resolution_ps";
const UPSETS: &str = "time_ps,cell,cause,delta_ps,resolution_ps";

pub(super) struct Lists {
    violations: Option<BufWriter<Output>>,
    upsets: Option<BufWriter<Output>>,
    netlist: Arc<Netlist>,
    /// The field for each cell that has been listed.
    names: FxHashMap<CellId, String>,
}

impl Lists {
    pub(super) fn new(
        netlist: &Arc<Netlist>,
        violations: Option<Output>,
        upsets: Option<Output>,
    ) -> io::Result<Lists> {
        let begin = |out: Output, header: &str| {
            let mut out = BufWriter::new(out);
            writeln!(out, "{header}").map(|()| out)
        };
        Ok(Lists {
            violations: violations.map(|out| begin(out, VIOLATIONS)).transpose()?,
            upsets: upsets.map(|out| begin(out, UPSETS)).transpose()?,
            netlist: Arc::clone(netlist),
            names: FxHashMap::default(),
        })
    }

    pub(super) fn violation(&mut self, violation: &Violation) -> io::Result<()> {
        let Some(out) = &mut self.violations else { return Ok(()) };
        let Violation { cell, time, kind, pin, actual, limit, resolution, .. } = violation;
        let (cell, pin) = (name(&mut self.names, &self.netlist, *cell), csv_field(pin));
        write!(out, "{},{cell},{kind},{pin},{},{},", ps(*time), ps(*actual), ps(*limit))?;
        resolution.iter().try_for_each(|time| write!(out, "{}", ps(*time)))?;
        writeln!(out)
    }

    pub(super) fn upset(&mut self, upset: &Upset) -> io::Result<()> {
        let Some(out) = &mut self.upsets else { return Ok(()) };
        let cause = match upset.cause {
            UpsetCause::DataEdge => "data_edge",
            UpsetCause::Release => "release",
            UpsetCause::NarrowPulse => "narrow_pulse",
            UpsetCause::RequestRace => "request_race",
            UpsetCause::MetastableInput => "metastable_input",
            _ => "width_limit",
        };
        let cell = name(&mut self.names, &self.netlist, upset.cell);
        let delta = upset.offset_ps.map(|delta| delta.to_string()).unwrap_or_default();
        writeln!(out, "{},{cell},{cause},{delta},{}", ps(upset.time), ps(upset.resolution))
    }

    pub(super) fn finish(self) -> io::Result<()> {
        self.violations.into_iter().chain(self.upsets).try_for_each(|mut out| out.flush())
    }
}

fn name<'a>(names: &'a mut FxHashMap<CellId, String>, netlist: &Netlist, cell: CellId) -> &'a str {
    names.entry(cell).or_insert_with(|| csv_field(&netlist.instance_path(cell)))
}
