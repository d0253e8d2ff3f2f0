//! The domains and the crossings between them: boxes on a ring, or a matrix if there are many.

use std::f64::consts::TAU;

use maud::{Markup, html};
use netsim_netlist::wording::{counted, grouped};

use super::links::{Link, Links, Node, State, anchor};

/// With more boxes or arrows than these, a ring is a tangle.
const MOST_BOXES: usize = 8;
const MOST_ARROWS: usize = 20;
/// The matrix grows as the square of this.
const MOST_COLUMNS: usize = 200;
const HALF_BOX: [f64; 2] = [82.0, 25.0];
/// What fits in a box.
const NAME_CHARS: usize = 19;

type Point = [f64; 2];

pub(super) fn diagram(all: &Links) -> Markup {
    let is_ring = all.nodes.len() <= MOST_BOXES && all.links.len() <= MOST_ARROWS;
    html! {
        @if !all.nodes.is_empty() {
            figure.card #diagram {
                @if is_ring { (ring(all)) } @else { (matrix(all)) }
                figcaption.quiet {
                    @if is_ring { "Each arrow" } @else { "Each cell" } " counts the crossings from "
                    @if is_ring { "one domain to another" } @else { "its row to its column" }
                    ", and shows the worst of them: "
                    @for state in State::ALL {
                        span.badge.(state.class()) { (state.mark()) " " (state.word()) } " "
                    }
                    @if is_ring && !derivations(all).is_empty() {
                        "A dashed arrow leads to a clock that is derived from another."
                    }
                }
            }
        }
    }
}

fn label(link: &Link) -> String {
    format!("{}{}", grouped(link.crossings.len()), link.state.mark())
}

/// Each parent, with a domain whose clock is derived from it.
fn derivations(all: &Links) -> Vec<[usize; 2]> {
    let pairs = all.nodes.iter().enumerate().flat_map(|(child, node)| {
        let parents = node.domain.iter().flat_map(|domain| &domain.parents);
        parents.filter_map(move |parent| Some([all.position(parent)?, child]))
    });
    pairs.filter(|[parent, child]| parent != child).collect()
}

fn ring(all: &Links) -> Markup {
    let count = all.nodes.len() as f64;
    let radii = if count < 3.0 {
        [150.0 * (count - 1.0), 0.0]
    } else {
        [60.0 + 48.0 * count, 10.0 + 34.0 * count]
    };
    let centres = Vec::from_iter((0..all.nodes.len()).map(|index| {
        let angle = TAU * (index as f64 / count + 0.5);
        [radii[0] * angle.cos(), radii[1] * angle.sin()].map(f64::round)
    }));
    let [left, top] = [0, 1]
        .map(|axis| centres.iter().map(|at| at[axis]).fold(0.0, f64::min) - HALF_BOX[axis] - 24.0);
    let [right, bottom] = [0, 1]
        .map(|axis| centres.iter().map(|at| at[axis]).fold(0.0, f64::max) + HALF_BOX[axis] + 24.0);
    let (width, height) = (right - left, bottom - top);
    let size = format!("max-width: {width}px; min-width: {:.0}px", width * 0.55);
    let curve = |ends: [usize; 2], bend| Curve::between(ends.map(|end| centres[end]), bend);
    // A box is as high as three labels.
    let rows = |[x, y]: &Point| [-15.0, 0.0, 15.0].map(|down| ([*x, y + down], HALF_BOX[0]));
    let mut taken = Vec::from_iter(centres.iter().flat_map(rows));
    html! {
        div.scrolls { svg.ring viewBox=(format!("{left} {top} {width} {height}")) style=(size)
            role="img" aria-label="The clock domains, and the crossings between them" {
            @for ends in derivations(all) { g.derived { (curve(ends, 0.0).arrow()) } }
            @for (ends, link) in &all.links {
                g.(link.state.class()) { (curve(*ends, 44.0).arrow()) }
            }
            @for (node, centre) in all.nodes.iter().zip(&centres) { (node_box(node, *centre)) }
            @for (ends, link) in &all.links {
                @let text = label(link);
                @let half = 8.0 + 4.0 * text.len() as f64;
                @let [x, y] = curve(*ends, 44.0).free_point(half, &mut taken);
                a.count.(link.state.class()) href={ "#" (anchor(*ends)) } {
                    title { (all.title(*ends)) }
                    rect x=(x - half) y=(y - 10.0) width=(2.0 * half) height="20" rx="10" {}
                    text x=(x) y=(y + 4.0) { (text) }
                }
            }
        } }
    }
}

fn node_box(node: &Node, [x, y]: Point) -> Markup {
    let facts = node.domain.map_or("inputs or outputs".to_owned(), |domain| {
        let period = domain.period.map_or(String::new(), |period| format!("{period:.2}, "));
        period + &counted(grouped(domain.registers), "register")
    });
    html! {
        g.domain.unclocked[node.domain.is_none()] {
            title { (node.name) }
            rect x=(x - HALF_BOX[0]) y=(y - HALF_BOX[1]) width=(2.0 * HALF_BOX[0])
                height=(2.0 * HALF_BOX[1]) rx="8" {}
            text.name x=(x) y=(y - 3.0) { (shortened(node.name, NAME_CHARS)) }
            text x=(x) y=(y + 14.0) { (facts) }
        }
    }
}

/// Keeps both ends of a name, since the paths of two clocks can differ at either.
fn shortened(name: &str, most: usize) -> String {
    let symbols = Vec::from_iter(name.chars());
    if symbols.len() <= most {
        return name.to_owned();
    }
    let (head, tail) = (&symbols[..most / 3], &symbols[symbols.len() + 1 + most / 3 - most..]);
    head.iter().chain(&['…']).chain(tail).collect()
}

/// The part of a curve between two centres that lies outside their boxes.
struct Curve(Vec<Point>);

impl Curve {
    /// It bends to its left, so that the arrows of the two directions stay apart.
    fn between([from, to]: [Point; 2], bend: f64) -> Curve {
        let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
        let scale = bend / dx.hypot(dy).max(1.0);
        let at = |t: f64| match from == to {
            true => [from[0] + 16.0 * (TAU * t).sin(), from[1] - 18.0 + 18.0 * (TAU * t).cos()],
            false => {
                let aside = 2.0 * t * (1.0 - t) * scale;
                [from[0] + t * dx + aside * dy, from[1] + t * dy - aside * dx]
            }
        };
        let is_in = |point: &Point, centre: Point| {
            (0..2).all(|axis| (point[axis] - centre[axis]).abs() < HALF_BOX[axis] + 2.0)
        };
        let points = (0..=200).map(|step| at(f64::from(step) / 200.0));
        Curve(points.filter(|point| !is_in(point, from) && !is_in(point, to)).collect())
    }

    fn arrow(&self) -> Markup {
        let [.., before, tip] = self.0[..] else { return html! {} };
        let angle = (tip[1] - before[1]).atan2(tip[0] - before[0]).to_degrees();
        let points = self.0.iter().rev().skip(2).step_by(5).map(|[x, y]| format!("{x:.1},{y:.1} "));
        html! {
            polyline points=(String::from_iter(points)) {}
            path d="M0 0L-11 5L-11 -5Z"
                transform=(format!("translate({:.1} {:.1}) rotate({angle:.0})", tip[0], tip[1])) {}
        }
    }

    /// A place for a label that is clear of those `taken`, and as near the middle as can be. Each
    /// label has half its width beside its place.
    fn free_point(&self, half: f64, taken: &mut Vec<(Point, f64)>) -> Point {
        let mut places = Vec::from_iter(self.0.iter().map(|at| at.map(f64::round)).enumerate());
        places.sort_by_key(|(index, _)| index.abs_diff(self.0.len() * 9 / 20));
        let is_free = |[x, y]: &Point| {
            let misses = |(at, other): &(Point, f64)| {
                (x - at[0]).abs() > half + other + 4.0 || (y - at[1]).abs() > 24.0
            };
            taken.iter().all(misses)
        };
        let place = places.iter().find(|(_, at)| is_free(at)).or(places.first());
        let place = place.map_or([0.0; 2], |(_, at)| *at);
        taken.push((place, half));
        place
    }
}

/// It has a row for each domain that sends, and a column for each that receives.
fn matrix(all: &Links) -> Markup {
    let [rows, columns] = [0, 1].map(|side| {
        let nodes = std::collections::BTreeSet::from_iter(all.links.keys().map(|ends| ends[side]));
        Vec::from_iter(nodes)
    });
    let most = rows.len().max(columns.len());
    html! {
        div.scrolls { table.matrix {
            tr {
                th { "from ↓ to →" }
                @for to in columns.iter().take(MOST_COLUMNS) {
                    th title=(all.nodes[*to].name) {
                        span { (shortened(all.nodes[*to].name, NAME_CHARS)) }
                    }
                }
            }
            @for from in rows.iter().take(MOST_COLUMNS) { tr {
                th title=(all.nodes[*from].name) { (shortened(all.nodes[*from].name, NAME_CHARS)) }
                @for to in columns.iter().take(MOST_COLUMNS) {
                    td { @if let Some(link) = all.links.get(&[*from, *to]) {
                        a.(link.state.class()) href={ "#" (anchor([*from, *to])) }
                            title=(all.title([*from, *to])) {
                            (label(link))
                        }
                    } }
                }
            } }
        } }
        (super::left_out(most, MOST_COLUMNS))
    }
}
