//! The save file that tells GTKWave what to show, and how.

use std::path::{Path, PathBuf};

use netsim_cells::{Resolution, Time};

use crate::{BitChange, Layout, ScopeIndex, Shows, Variable, names};

/// GTKWave's trace flags.
mod flag {
    pub(super) const HEX: u32 = 1 << 1;
    pub(super) const DECIMAL: u32 = 1 << 2;
    pub(super) const BINARY: u32 = 1 << 3;
    pub(super) const RIGHT_JUSTIFIED: u32 = 1 << 5;
    pub(super) const BLANK: u32 = 1 << 9;
    pub(super) const COLLAPSED: u32 = 1 << 12;
    pub(super) const TRANSLATED: u32 = 1 << 13;
    pub(super) const GROUP_BEGIN: u32 = 1 << 23;
    pub(super) const GROUP_END: u32 = 1 << 24;
}

/// The most variables that are displayed. The rest stay in GTKWave's tree of signals.
const MAX_TRACES: usize = 500;
/// A wider bus is shown in hexadecimal.
const BINARY_BITS: usize = 8;
/// With no more variables than this, narrow buses are also expanded into their bits.
const FEW_VARIABLES: usize = 40;
/// How many changes of the first variable's busiest bit fit in the window.
const VISIBLE_CHANGES: f64 = 20.0;
const WINDOW_PIXELS: (usize, usize) = (1500, 900);
const PIXELS_PER_LETTER: usize = 8;
/// GTKWave's zoom z puts 2^-z ticks in this many pixels.
const FRAME_PIXELS: f64 = 200.0;

/// A GTKWave save file, and the translate filter files that give names to values.
#[derive(Debug)]
pub struct SaveFile {
    path: PathBuf,
    resolution: Resolution,
    traces: String,
    filters: Vec<(PathBuf, String)>,
    longest_name: usize,
    /// The bits of the first variable, sorted, and how often each has changed.
    activity: Vec<(u32, u64)>,
}

impl SaveFile {
    /// Lays out the variables in their order. `path`, where the file will be, should be absolute.
    pub fn new(layout: &Layout, path: &Path) -> SaveFile {
        let first_bits = layout.variables.first().into_iter().flat_map(|first| &first.bits);
        let mut save = SaveFile {
            path: path.to_owned(),
            resolution: layout.resolution,
            traces: String::new(),
            filters: Vec::new(),
            longest_name: 0,
            activity: first_bits.map(|bit| (*bit, 0)).collect(),
        };
        save.activity.sort_unstable();
        let mut rest = &layout.variables[..layout.variables.len().min(MAX_TRACES)];
        while !rest.is_empty() {
            let (title, length) = next_group(layout, rest);
            let mark = |flags: u32| {
                title.as_ref().map(|title| format!("@{:x}\n-{title}\n", flags | flag::BLANK))
            };
            save.traces.extend(mark(flag::GROUP_BEGIN));
            rest[..length].iter().for_each(|variable| save.add_trace(layout, variable));
            save.traces.extend(mark(flag::GROUP_END));
            rest = &rest[length..];
        }
        save
    }

    fn add_trace(&mut self, layout: &Layout, variable: &Variable) {
        let base = if variable.bits.len() > BINARY_BITS { flag::HEX } else { flag::BINARY };
        let flags = variable.labels.as_ref().map_or(base, |_| flag::DECIMAL | flag::TRANSLATED);
        let opens = (2..=BINARY_BITS).contains(&variable.bits.len())
            && variable.labels.is_none()
            && variable.shows == Shows::Value
            && layout.variables.len() <= FEW_VARIABLES;
        let begin = if opens { flag::GROUP_BEGIN } else { 0 };
        self.traces += &format!("@{:x}\n", flags | begin | flag::RIGHT_JUSTIFIED);
        if let Some(labels) = &variable.labels {
            let index = self.filter(labels);
            self.traces += &format!("^{} {}\n", index + 1, self.filters[index].0.display());
        }
        let scopes = layout.scope_path(variable.scope).into_iter();
        let scopes: String = scopes.map(|name| format!("{}.", names::identifier(name))).collect();
        let name = names::reference(&variable.name, variable.range, "");
        // GTKWave shows only what follows the last dot, which is often the same for many.
        let alias = one_line(&layout.path(variable)).replace(['{', '}'], "_").replace('.', "/");
        self.longest_name = self.longest_name.max(alias.len());
        self.traces += &format!("+{{{alias}}} {scopes}{name}\n");
        if let (true, Some((msb, lsb))) = (opens, variable.range) {
            self.traces += &format!("@{:x}\n", flags | flag::RIGHT_JUSTIFIED);
            // GTKWave counts the bits of a bus from its most significant.
            for from_top in 0..variable.bits.len() as i32 {
                let index = msb + from_top * lsb.cmp(&msb) as i32;
                self.traces += &format!("+{{{alias}[{index}]}} ({from_top}){scopes}{name}\n");
            }
            self.traces += &format!("@{:x}\n-\n", flag::GROUP_END | flag::COLLAPSED | flag::BLANK);
        }
    }

    fn filter(&mut self, labels: &[(u64, String)]) -> usize {
        let line = |(value, name): &(u64, String)| format!("{value} {}\n", one_line(name));
        let text: String = labels.iter().map(line).collect();
        self.filters.iter().position(|(_, known)| *known == text).unwrap_or_else(|| {
            let path = self.path.with_extension(format!("names{}.txt", self.filters.len() + 1));
            self.filters.push((path, text));
            self.filters.len() - 1
        })
    }

    /// The filter files that must be written too, with their contents.
    pub fn filters(&self) -> &[(PathBuf, String)] {
        &self.filters
    }

    /// Counts the changes of the first variable, from which the initial zoom is chosen.
    pub fn observe(&mut self, changes: &[BitChange]) {
        for (bit, _) in changes {
            if let Ok(index) = self.activity.binary_search_by_key(bit, |(each, _)| *each) {
                self.activity[index].1 += 1;
            }
        }
    }

    /// The text of the file, for the waveform at `dump`. The window opens around `focus`, which
    /// gets the marker, or else at the start.
    pub fn text(&self, dump: &Path, end: Time, focus: Option<Time>) -> String {
        let end = self.resolution.ticks(end).max(1) as f64;
        let changes = self.activity.iter().map(|(_, count)| *count).max().unwrap_or(0);
        let visible = end * (VISIBLE_CHANGES / changes as f64).min(1.0);
        let marker = focus.map_or(-1, |time| self.resolution.ticks(time) as i64);
        let start = (marker as f64 - visible / 4.0).min(end - visible).max(0.0);

        let (width, height) = WINDOW_PIXELS;
        let names = ((self.longest_name + 16) * PIXELS_PER_LETTER).min(width / 3);
        let zoom = -(visible * FRAME_PIXELS / (width - names - 60) as f64).log2();
        let lines = [
            format!("[dumpfile] \"{}\"", dump.display()),
            format!("[savefile] \"{}\"", self.path.display()),
            format!("[timestart] {start:.0}"),
            format!("[size] {width} {height}"),
            format!("*{:.6} {marker}{}", zoom.min(0.0), " -1".repeat(26)),
            format!("[signals_width] {names}"),
            "[sst_expanded] 0".to_owned(),
        ];
        lines.join("\n") + "\n" + &self.traces
    }
}

/// The title and length of the first group of traces. A group is consecutive variables that share a
/// scope or a name, whichever gives more. A `_meta` flag stays with the variable before it.
fn next_group(layout: &Layout, variables: &[Variable]) -> (Option<String>, usize) {
    let first = &variables[0];
    let run = |belongs: &dyn Fn(&Variable) -> bool| {
        let is_flag = |variable: &Variable| variable.shows == Shows::Metastability;
        variables.iter().take_while(|each| is_flag(each) || belongs(each)).count()
    };
    let by_scope = run(&|each| each.scope == first.scope);
    let by_name = run(&|each| each.name == first.name);
    if first.scope == ScopeIndex::TOP {
        (None, by_scope)
    } else if by_name > by_scope {
        (Some(one_line(&first.name)), by_name)
    } else {
        (Some(one_line(&layout.scope_path(first.scope)[1..].join("."))), by_scope)
    }
}

fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
