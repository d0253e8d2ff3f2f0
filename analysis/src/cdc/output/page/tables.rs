//! The tables of domains, crossings and synchronizers.

use maud::{Markup, html};
use netsim_cells::Time;
use netsim_netlist::wording::{counted, grouped};
use netsim_sim::Source;

use super::links::{Link, Links, State, anchor};
use super::{MOST_ROWS, OPEN_ROWS, left_out};
use crate::cdc::{End, Report, Synchronizer};
use crate::mtbf::duration;

/// A signal, and its clock.
pub(super) fn end(end: &End) -> Markup {
    html! {
        code { (end.name) }
        @if let Some(clock) = &end.clock { span.quiet { " on " (clock) } }
    }
}

fn known(text: Option<String>) -> Markup {
    html! { @match text { Some(text) => (text), None => span.partial { "unknown" } } }
}

pub(super) fn domains(report: &Report) -> Markup {
    html! {
        details.card open[report.domains.len() <= OPEN_ROWS] {
            summary { (counted(grouped(report.domains.len()), "domain")) }
            table {
                tr {
                    th { "clock" } th.number { "period" } th.number { "registers" } th { "origin" }
                }
                @for domain in report.domains.iter().take(MOST_ROWS) { tr {
                    td { code { (domain.name) } }
                    td.number { (known(domain.period.map(|period| format!("{period:.3}")))) }
                    td.number { (grouped(domain.registers)) }
                    td.names {
                        (domain.origin) @if !domain.parents.is_empty() {
                            " from " code { (domain.parents.join(", ")) }
                        }
                    }
                } }
            }
            (left_out(report.domains.len(), MOST_ROWS))
        }
    }
}

pub(super) fn crossings(report: &Report, all: &Links) -> Markup {
    let mut links = Vec::from_iter(&all.links);
    links.sort_by_key(|(_, link)| link.state);
    html! {
        @if links.is_empty() { p.quiet { "None." } }
        @for (ends, link) in links {
            @let idle = link.crossings.iter().filter(|(_, it)| it.exercised == Some(0)).count();
            details.card open[report.crossings.len() <= OPEN_ROWS] {
                summary {
                    (link.state.badge()) " " (all.title(*ends))
                    @if idle > 0 { span.partial { ", " (grouped(idle)) " not exercised" } }
                }
                div id=(anchor(*ends)) { (link_table(link, report.simulated.is_some())) }
            }
        }
    }
}

fn link_table(link: &Link, was_simulated: bool) -> Markup {
    let row = |(state, crossing): &(State, &crate::cdc::Crossing)| {
        html! {
            tr {
                td { code { (crossing.from) } }
                td.names title=[&crossing.place] { code { (crossing.to) } }
                td.number { (crossing.from.bits.len()) }
                td.unbroken { (crossing.kind) }
                td { (state.badge()) }
                @if was_simulated { td.number { @match crossing.exercised {
                    Some(0) => span.partial { "never" },
                    Some(count) => (counted(grouped(count), "edge")),
                    None => span.quiet { "not watched" },
                } } }
            }
        }
    };
    html! {
        table {
            tr {
                th { "from" } th { "to" } th.number { "bits" } th { "kind" } th { "state" }
                @if was_simulated { th.number { "exercised" } }
            }
            @for each in link.crossings.iter().take(MOST_ROWS) { (row(each)) }
        }
        (left_out(link.crossings.len(), MOST_ROWS))
    }
}

pub(super) fn synchronizers(report: &Report) -> Markup {
    let all = &report.synchronizers;
    html! {
        @if all.is_empty() { p.quiet { "None." } } @else {
            details.card open[all.len() <= OPEN_ROWS] {
                summary { (counted(grouped(all.len()), "synchronizer")) ", the lowest MTBF first" }
                table {
                    tr {
                        th { "from" } th { "first stage" }
                        @for title in ["stages", "slack", "τ", "W", "data edges", "MTBF"] {
                            th.number { (title) }
                        }
                    }
                    @for each in all.iter().take(MOST_ROWS) { (synchronizer(each)) }
                }
                (left_out(all.len(), MOST_ROWS))
            }
        }
    }
}

fn constant(time: Time, source: Source) -> Markup {
    let class = if source == Source::Guessed { "partial" } else { "quiet" };
    html! { td.number { (format!("{time:.1}")) small.(class) { (source) } } }
}

fn synchronizer(each: &Synchronizer) -> Markup {
    let rate = |hz: f64| format!("{}/s", grouped(hz.ceil() as u64));
    html! {
        tr {
            td { (end(&each.from)) }
            td.names title=[&each.place] { (end(&each.to)) }
            td.number { (each.stages) }
            td.number { (known(each.slack_ps.map(|ps| format!("{ps:.0}ps")))) }
            (constant(each.tau, each.tau_source))
            (constant(each.window, each.window_source))
            td.number { (known(each.data_rate_hz.map(rate))) }
            td.number {
                (known(each.log10_mtbf_s.map(duration)))
                @if let Some(worse) = each.log10_mtbf_s_at_twice_tau {
                    small.partial { (duration(worse)) " at twice τ" }
                }
            }
        }
    }
}
