//! Lists, and the commands that other tools have for collections, which are lists here.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::text::{glob, list};
use super::{Builtin, Flow, Interpreter, Word};

pub(super) const COMMANDS: &[(&str, Builtin)] = &[
    ("list", |_, _, words| Ok(list(words.iter().map(|word| &word.text)))),
    ("concat", concat),
    ("add_to_collection", concat),
    ("remove_from_collection", remove),
    ("llength", length),
    ("sizeof_collection", length),
    ("lindex", index),
    ("index_collection", index),
    ("lrange", slice),
    ("lreplace", replace),
    ("linsert", insert),
    ("lassign", assign),
    ("lsearch", search),
    ("lsort", sort),
    ("join", join),
];

/// The positions from `first` to `last`, as far as they lie among `length` items.
pub(super) fn range(first: &Word, last: &Word, length: usize) -> Flow<Range<usize>> {
    let start = first.index(length)?.clamp(0, length as i64);
    Ok(start as usize..(last.index(length)? + 1).clamp(start, length as i64) as usize)
}

/// Says which of the `known` options were given. Any other is an error.
pub(super) fn options<const N: usize>(given: &[Word], known: [&str; N]) -> Flow<[bool; N]> {
    match given.iter().find(|word| word.text != "--" && !known.contains(&&*word.text)) {
        Some(other) => Err(other.is_not(&format!("one of {}", known.join(", ")))),
        None => Ok(known.map(|option| given.iter().any(|word| word.text == option))),
    }
}

fn concat(_: &mut Interpreter, _: &Word, words: &[Word]) -> Flow<String> {
    let texts = words.iter().map(|word| word.text.trim()).filter(|text| !text.is_empty());
    Ok(texts.collect::<Vec<_>>().join(" "))
}

fn remove(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let [all, removed] = words else { return Err(name.usage("COLLECTION OBJECTS")) };
    let (all, mut removed) = (tcl.items(all)?, tcl.items(removed)?);
    // Names stand for objects of the collection's own kind.
    if let Some(query) = all.first().and_then(|first| tcl.host.query_for(first)) {
        let found = tcl.call(&name.with_text(query), &[name.with_text(list(&removed))])?;
        removed = name.with_text(found).items()?;
    }
    let removed: FxHashSet<String> = removed.into_iter().collect();
    Ok(list(all.iter().filter(|item| !removed.contains(*item))))
}

fn length(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let [all] = words else { return Err(name.usage("LIST")) };
    Ok(tcl.items(all)?.len().to_string())
}

fn index(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let (all, indices) = words.split_first().ok_or_else(|| name.usage("LIST INDEX"))?;
    indices.iter().try_fold(all.text.clone(), |text, index| {
        let items = tcl.items(&all.with_text(text))?;
        Ok(items[range(index, index, items.len())?].concat())
    })
}

fn slice(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let [all, first, last] = words else { return Err(name.usage("LIST FIRST LAST")) };
    let items = tcl.items(all)?;
    Ok(list(&items[range(first, last, items.len())?]))
}

fn spliced(mut items: Vec<String>, range: Range<usize>, new: &[Word]) -> String {
    items.splice(range, new.iter().map(|word| word.text.clone()));
    list(items)
}

fn replace(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let [all, first, last, new @ ..] = words else { return Err(name.usage("LIST FIRST LAST")) };
    let items = tcl.items(all)?;
    let range = range(first, last, items.len())?;
    Ok(spliced(items, range, new))
}

fn insert(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let [all, index, new @ ..] = words else { return Err(name.usage("LIST INDEX ITEM…")) };
    let items = tcl.items(all)?;
    let at = index.index(items.len() + 1)?.clamp(0, items.len() as i64) as usize;
    Ok(spliced(items, at..at, new))
}

fn assign(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let (all, variables) = words.split_first().ok_or_else(|| name.usage("LIST NAME…"))?;
    let mut items = tcl.items(all)?.into_iter();
    for variable in variables {
        tcl.variables.set(&variable.text, items.next().unwrap_or_default());
    }
    Ok(list(items))
}

fn search(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let [given @ .., all, pattern] = words else { return Err(name.usage("LIST PATTERN")) };
    let [exact, regexp, _, nocase, every, inline, not] =
        options(given, ["-exact", "-regexp", "-glob", "-nocase", "-all", "-inline", "-not"])?;
    let is_plain = exact || !regexp && !pattern.text.contains(['*', '?', '[', '\\']);
    let regex = match (is_plain, regexp) {
        (true, _) => None,
        (false, true) => Some(pattern.regex(nocase)?),
        (false, false) => Some(glob(pattern, nocase)?),
    };
    let mut found = Vec::new();
    for (index, item) in tcl.items(all)?.into_iter().enumerate() {
        let matches = match &regex {
            Some(regex) => tcl.is_match(regex, &all.with_text(&item))?,
            None => item == pattern.text || nocase && item.eq_ignore_ascii_case(&pattern.text),
        };
        if matches != not {
            found.push(if inline { item } else { index.to_string() });
        }
    }
    let none = || if inline { "" } else { "-1" }.to_owned();
    Ok(if every { list(found) } else { found.into_iter().next().unwrap_or_else(none) })
}

fn sort(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let (all, given) = words.split_last().ok_or_else(|| name.usage("LIST"))?;
    let [integer, real, unique, decreasing, _] =
        options(given, ["-integer", "-real", "-unique", "-decreasing", "-increasing"])?;
    let mut keyed = Vec::new();
    for item in tcl.items(all)? {
        keyed.push((if integer || real { all.with_text(&item).real()? } else { 0.0 }, item));
    }
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0).then_with(|| a.1.cmp(&b.1)));
    keyed.dedup_by(|a, b| unique && a == b);
    if decreasing {
        keyed.reverse();
    }
    Ok(list(keyed.iter().map(|(_, item)| item)))
}

fn join(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let ([all] | [all, _]) = words else { return Err(name.usage("LIST [SEPARATOR]")) };
    let (items, separator) = (tcl.items(all)?, words.get(1).map_or(" ", |word| &word.text));
    tcl.charge_value(items.len() * separator.len(), name.span)?;
    Ok(items.join(separator))
}
