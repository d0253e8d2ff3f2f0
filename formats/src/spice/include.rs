//! Gathers the cards of a file and of all that it includes.

use std::path::{Path, PathBuf};

use netsim_netlist::wording::listed;
use netsim_netlist::{Diagnostic, FileId, Sources, Span};
use rustc_hash::FxHashMap;

use super::Spice;
use super::card::{Card, cards};
use crate::common::Result;
use crate::input::read_source;
use crate::limits::{MAX_FILE_BYTES, MAX_NESTING, MAX_USES};

/// Cards that ask for a run or for output. Whoever uses the circuit makes runs of their own.
const REQUESTS: [&str; 18] = [
    ".ac", ".dc", ".disto", ".end", ".four", ".meas", ".measure", ".noise", ".op", ".plot",
    ".print", ".probe", ".save", ".sens", ".temp", ".tf", ".title", ".tran",
];

struct Reader<'a> {
    sources: &'a mut Sources,
    spice: &'a mut Spice,
    files: FxHashMap<PathBuf, FileId>,
    /// The files and sections that are being read, the outermost first.
    open: Vec<(FileId, Option<String>)>,
    bytes_read: usize,
    includes: usize,
}

pub(super) fn read(
    path: &Path,
    section: Option<&str>,
    sources: &mut Sources,
    spice: &mut Spice,
) -> Result<()> {
    let (first, files, open) = (spice.cards.len(), FxHashMap::default(), Vec::new());
    let mut reader = Reader { sources, spice, files, open, bytes_read: 0, includes: 0 };
    let sections = reader.include(path, section, Span::NONE)?;
    let defines = |card: &Card| matches!(card.name().as_str(), ".model" | ".subckt");
    match sections.first() {
        Some((_, span)) if section.is_none() && !spice.cards[first..].iter().any(defines) => {
            let names = listed(sections.iter().map(|(name, _)| name));
            Err(Diagnostic::error(format!("this file is divided into sections: {names}"))
                .at(*span)
                .help("choose the corner of a file of models with --section NAME"))
        }
        _ => Ok(()),
    }
}

impl Reader<'_> {
    /// Adds one section of a file, or what is outside its sections. Returns all its sections.
    fn include(
        &mut self,
        path: &Path,
        wanted: Option<&str>,
        from: Span,
    ) -> Result<Vec<(String, Span)>> {
        let wanted = wanted.map(str::to_lowercase);
        let file = self.enter(path, &wanted, from)?;
        let (mut sections, mut section) = (Vec::new(), None);
        let mut cards = cards(self.sources.text(file), file)?.into_iter();
        while let Some(card) = cards.next() {
            let (name, span) = (card.name(), card.span);
            let error = |message: &str| Err(Diagnostic::error(message).at(span));
            // ngspice goes by how a keyword begins.
            let is = |keyword| name.starts_with(keyword);
            let arguments =
                if is(".lib") || is(".inc") { card.quoted_arguments()? } else { vec![] };
            match arguments[..] {
                [name] if is(".lib") && section.is_none() => {
                    section = Some(name.to_lowercase());
                    sections.push((name.to_owned(), span));
                }
                _ if is(".endl") && section.is_none() => {
                    return error("this `.endl` has no `.lib`");
                }
                _ if is(".endl") => section = None,
                _ if section != wanted => {}
                [target, part] if is(".lib") => {
                    self.include(&resolve(target, path), Some(part), span)?;
                }
                _ if is(".lib") => return error("expected `.lib FILE SECTION`"),
                [target] => drop(self.include(&resolve(target, path), None, span)?),
                _ if is(".inc") => return error("expected `.include FILE`"),
                _ if is(".control") => {
                    if !cards.any(|card| card.name().starts_with(".endc")) {
                        return error("this `.control` has no `.endc`");
                    }
                    let message = "this `.control` block is not run";
                    self.spice.warnings.push(Diagnostic::warning(message).at(span));
                }
                _ if REQUESTS.contains(&name.as_str()) => {}
                _ if !card.text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '.') => {
                    return error("expected a SPICE element, or a keyword such as `.subckt`");
                }
                _ => self.spice.cards.push(card),
            }
        }
        if let Some((_, span)) = sections.last().filter(|_| section.is_some()) {
            return Err(Diagnostic::error("this `.lib` section has no `.endl`").at(*span));
        }
        let names = || sections.iter().map(|(name, _)| name);
        if let Some(wanted) = wanted.filter(|w| names().all(|name| name.to_lowercase() != *w)) {
            return Err(Diagnostic::error(format!("{} has no section `{wanted}`", path.display()))
                .at(from)
                .help(format!("its sections: {}", listed(names()))));
        }
        self.open.pop();
        Ok(sections)
    }

    fn enter(&mut self, path: &Path, section: &Option<String>, from: Span) -> Result<FileId> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let file = match self.files.get(&key) {
            Some(file) => *file,
            None => read_source(path, self.sources).map_err(|error| error.at(from))?,
        };
        self.files.insert(key, file);
        if self.open.contains(&(file, section.clone())) {
            return Err(Diagnostic::error(format!("{} includes itself", path.display())).at(from));
        }
        self.open.push((file, section.clone()));
        self.bytes_read += self.sources.text(file).len();
        self.includes += 1;
        if self.open.len() > MAX_NESTING
            || self.includes > MAX_USES
            || self.bytes_read > MAX_FILE_BYTES
        {
            return Err(Diagnostic::error("this includes more text than can be read").at(from));
        }
        Ok(file)
    }
}

/// A path as the file `from` means it. As in ngspice, it may begin with `~` or `$VARIABLE`.
fn resolve(target: &str, from: &Path) -> PathBuf {
    let expanded = target.split_once('/').and_then(|(head, rest)| {
        let variable = if head == "~" { "HOME" } else { head.strip_prefix('$')? };
        Some(Path::new(&std::env::var_os(variable.trim_matches(['{', '}']))?).join(rest))
    });
    expanded.unwrap_or_else(|| from.parent().unwrap_or(Path::new("")).join(target))
}
