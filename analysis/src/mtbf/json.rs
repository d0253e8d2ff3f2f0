//! An estimate as JSON.

use netsim_netlist::{CellId, NetId};
use netsim_run::{constants, json};
use serde_json::{Value, json};

use super::{Finding, Mtbf};

impl Mtbf {
    /// The text that `netsim mtbf --json` writes.
    pub fn to_json(&self) -> String {
        json::text(&to_json(self))
    }
}

fn to_json(mtbf: &Mtbf) -> Value {
    let (question, caveats) = (&mtbf.question, &mtbf.caveats);
    let netlist = question.scenario.netlist();
    let nets = |nets: &[NetId]| Value::from_iter(nets.iter().map(|net| netlist.net_path(*net)));
    let driven = |cell: &CellId| netlist.driven_net(*cell).map(|net| netlist.net_path(net));
    let contributor = |(cell, share): &(Option<CellId>, f64)| {
        let path = cell.map(|cell| netlist.cell_path(cell));
        json!({ "cell": path, "net": cell.as_ref().and_then(driven), "share": share })
    };
    let lists = [
        ("scarce", &caveats.scarce),
        ("smoothed", &caveats.smoothed),
        ("off_balance", &caveats.off_balance),
        ("bunched", &caveats.bunched),
        ("few_edges", &caveats.few_edges),
        ("aimed", &caveats.aimed),
        ("rare_sources", &caveats.rare_sources),
        ("beyond_horizon", &caveats.beyond_horizon),
        ("before_loops", &caveats.before_loops),
    ];
    let by_list = |name: &dyn Fn(&CellId) -> Value| -> Value {
        lists.iter().map(|(key, cells)| (*key, Value::from_iter(cells.iter().map(name)))).collect()
    };
    let mut caveat_cells = by_list(&|cell| netlist.cell_path(*cell).into());
    caveat_cells["unknown"] = nets(&caveats.unknown);
    let point = |(tau, point): &(_, Mtbf)| {
        let constants = constants::to_json(netlist, &point.constants);
        join([
            json!({ "tau_ps": json::ps(*tau) }),
            finding(point.finding),
            json!({ "constants": constants }),
        ])
    };
    let asked = json!({
        "format": json::FORMAT,
        "design": netlist.name(),
        "seed": question.scenario.options().seed,
        "params": json::params(netlist),
        "at": nets(&question.at),
        "failure": question.failure(),
    });
    let details = json!({
        "contributors": Value::from_iter(mtbf.contributors.iter().map(contributor)),
        "runs": mtbf.runs,
        "run_length_ps": json::ps(mtbf.run_length),
        "simulated_s": mtbf.simulated_s,
        "upsets": mtbf.upsets,
        "plain_failures": mtbf.plain_failures,
        "episodes": mtbf.episodes,
        "horizon_ps": json::ps(mtbf.horizon),
        "interrupted": mtbf.is_interrupted,
        "constants": constants::to_json(netlist, &mtbf.constants),
        "at_twice_tau": mtbf.at_twice_tau.map(finding),
        "tau_sweep": Value::from_iter(mtbf.tau_sweep.iter().map(point)),
        "caveats": caveat_cells,
        "caveat_nets": by_list(&|cell| driven(cell).into()),
    });
    join([asked, finding(mtbf.finding), details])
}

fn finding(finding: Finding) -> Value {
    let (finding, mean, low, high, too_few_samples) = match finding {
        Finding::Estimate { log10_s, log10_low, log10_high, too_few_samples } => {
            ("estimate", Some(log10_s), Some(log10_low), Some(log10_high), too_few_samples)
        }
        Finding::AtLeast { log10_low } => ("bound", None, Some(log10_low), None, true),
        Finding::Never(_) => ("never", None, None, None, false),
    };
    json!({
        "finding": finding,
        "log10_mtbf_s": mean,
        "log10_low": low,
        "log10_high": high,
        "too_few_samples": too_few_samples,
    })
}

/// One object with the keys of all.
fn join(objects: [Value; 3]) -> Value {
    objects.into_iter().filter_map(|object| object.as_object().cloned()).flatten().collect()
}
