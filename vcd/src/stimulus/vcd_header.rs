//! Reads the declarations of a VCD stimulus, and decides which variables drive which inputs.

use std::cmp::Reverse;

use netsim_cells::Time;
use rustc_hash::FxHashMap;

use super::matching::{Match, Matcher};
use super::scanner::Scanner;
use super::{Result, StimulusError, Target, Unmatched, decode, quote};

/// What the declarations may take up in memory, roughly.
const MAX_HEADER_BYTES: usize = 256 << 20;
const MAX_DEPTH: usize = 1000;

/// A map from VCD identifier codes to indices.
#[derive(Default)]
pub(super) struct Codes {
    /// Codes of up to seven bytes, packed into an integer for speed.
    short: FxHashMap<u64, u32>,
    long: FxHashMap<Vec<u8>, u32>,
}

impl Codes {
    #[inline]
    fn pack(code: &[u8]) -> Option<u64> {
        (code.len() < 8).then(|| code.iter().fold(1, |packed, byte| packed << 8 | u64::from(*byte)))
    }

    #[inline]
    pub(super) fn get(&self, code: &[u8]) -> Option<u32> {
        Codes::pack(code).map_or_else(|| self.long.get(code), |key| self.short.get(&key)).copied()
    }

    pub(super) fn count(&self) -> u64 {
        (self.short.len() + self.long.len()) as u64
    }

    fn entry(&mut self, code: &[u8]) -> &mut u32 {
        match Codes::pack(code) {
            Some(key) => self.short.entry(key).or_default(),
            None => self.long.entry(code.to_vec()).or_default(),
        }
    }
}

/// What one identifier code drives.
#[derive(Default)]
pub(super) struct Drive {
    pub(super) width: usize,
    /// Positions in its value, from the least significant, and the input bits that they go to.
    pub(super) bits: Vec<(u32, u32)>,
}

pub(super) struct Header {
    pub(super) timescale: Time,
    /// For each declared code, its index in `drives`, whose first entry drives nothing.
    pub(super) codes: Codes,
    pub(super) drives: Vec<Drive>,
    pub(super) unmatched: Unmatched,
}

/// A scope with names that match inputs.
#[derive(Default)]
struct Scope {
    path: String,
    depth: usize,
    has_design_name: bool,
    /// Codes, with the input bits that their names match.
    matches: Vec<(Vec<u8>, Vec<u32>)>,
    mismatch: Option<StimulusError>,
}

impl Scope {
    /// Sorts the best scope first: the one that matches the most bits, then one named like the
    /// design, then the outermost.
    fn rank(&self) -> impl Ord + use<> {
        let bits: usize = self.matches.iter().map(|(_, bits)| bits.len()).sum();
        (Reverse(bits), !self.has_design_name, self.depth)
    }
}

struct Parser<'a> {
    scanner: &'a mut Scanner,
    target: &'a Target<'a>,
    matcher: Matcher<'a>,
    path: Vec<String>,
    scopes: Vec<Scope>,
    scope_by_path: FxHashMap<String, usize>,
    bytes_held: usize,
    header: Header,
}

pub(super) fn read_header(scanner: &mut Scanner, target: &Target) -> Result<Header> {
    let (codes, unmatched) = Default::default();
    let header = Header { timescale: Time::ZERO, codes, drives: vec![Drive::default()], unmatched };
    let (path, scopes, scope_by_path, bytes_held) = Default::default();
    let matcher = Matcher::new(target.inputs);
    let mut parser =
        Parser { scanner, target, matcher, path, scopes, scope_by_path, bytes_held, header };
    parser.declarations()?;
    parser.bind()
}

/// Passes each word before the next `$end` to `take`.
pub(super) fn until_end(
    scanner: &mut Scanner,
    mut take: impl FnMut(&Scanner) -> Result<()>,
) -> Result<()> {
    let unclosed = scanner.error(format!("{} has no `$end`", quote(&decode(scanner.item()))));
    while scanner.next_word()? {
        if scanner.item() == b"$end" {
            return Ok(());
        }
        take(scanner)?;
    }
    Err(unclosed)
}

impl Parser<'_> {
    fn declarations(&mut self) -> Result<()> {
        while self.scanner.next_word()? {
            match self.scanner.item() {
                b"$enddefinitions" => return self.words().map(drop),
                b"$var" => self.variable()?,
                b"$scope" if self.path.len() == MAX_DEPTH => {
                    return Err(self.scanner.error(format!("scopes nest over {MAX_DEPTH} deep")));
                }
                b"$scope" => {
                    let name = self.words()?.get(1..).unwrap_or_default().join(&b' ');
                    self.path.push(decode(&name).trim_start_matches('\\').to_owned());
                }
                b"$upscope" => {
                    self.words()?;
                    self.path.pop().ok_or_else(|| self.scanner.error("no scope is open"))?;
                }
                b"$timescale" => {
                    let timescale = decode(&self.words()?.concat()).parse::<Time>();
                    self.header.timescale =
                        timescale.map_err(|e| self.scanner.error(e.to_string()))?;
                }
                word if word.starts_with(b"$") && word != b"$end" => {
                    until_end(self.scanner, |_| Ok(()))?;
                }
                word => {
                    let word = quote(&decode(word));
                    return Err(self
                        .scanner
                        .error(format!("expected a declaration, found {word}")));
                }
            }
            if self.bytes_held > MAX_HEADER_BYTES {
                return Err(self
                    .scanner
                    .error("too many variables: dump only the design's inputs"));
            }
        }
        Err(self.scanner.error("the file ends before `$enddefinitions`"))
    }

    /// The few words of a declaration.
    fn words(&mut self) -> Result<Vec<Vec<u8>>> {
        let unclosed = self.scanner.error("this declaration is too long, or has no `$end`");
        let mut words = Vec::new();
        until_end(self.scanner, |scanner| {
            let word = scanner.item();
            let is_keyword = matches!(word, b"$var" | b"$scope" | b"$upscope" | b"$enddefinitions");
            words.push(word.to_vec());
            if is_keyword || words.len() > 16 || word.len() > 4096 {
                Err(unclosed.clone())
            } else {
                Ok(())
            }
        })?;
        Ok(words)
    }

    fn variable(&mut self) -> Result<()> {
        let words = self.words()?;
        let size = words.get(1).and_then(|size| decode(size).parse().ok());
        let (Some(size), [_, _, code, _, ..]) = (size, &words[..]) else {
            return Err(self.scanner.error("expected `$var TYPE WIDTH CODE NAME $end`"));
        };
        self.header.codes.entry(code);
        self.bytes_held += 32 + code.len();
        if self.target.scope.is_some_and(|wanted| wanted != self.path.join(".")) {
            return Ok(());
        }
        let name = decode(&words[3..].join(&b' ')).replace(" [", "[");
        match self.matcher.find(&name, Some(size)) {
            Match::Nothing => self.header.unmatched.add_name(&name, self.scanner.line()),
            Match::Mismatch(cause) => {
                let error = self.scanner.error(cause);
                self.scope().mismatch.get_or_insert(error);
            }
            Match::Bits(bits) => {
                self.bytes_held += 128 + code.len() + 4 * bits.len();
                self.scope().matches.push((code.clone(), bits));
            }
        }
        Ok(())
    }

    /// The current scope. A file can open the same one several times.
    fn scope(&mut self) -> &mut Scope {
        let index = *self.scope_by_path.entry(self.path.join(".")).or_insert_with_key(|path| {
            let has_design_name = self.path.last().is_some_and(|name| name == self.target.design);
            let (path, depth) = (path.clone(), self.path.len());
            self.bytes_held += 512 + 2 * path.len();
            self.scopes.push(Scope { path, depth, has_design_name, ..Scope::default() });
            self.scopes.len() - 1
        });
        &mut self.scopes[index]
    }

    /// Connects each input bit to the variable in the best scope that has one for it.
    fn bind(self) -> Result<Header> {
        let Parser { scanner, target, matcher, mut scopes, mut header, .. } = self;
        if header.timescale == Time::ZERO {
            return Err(scanner.error("no `$timescale` above says what the times count"));
        }
        scopes.sort_by_cached_key(Scope::rank);
        let Some(best) = scopes.first() else {
            return Err(scanner.error(match target.scope {
                Some(scope) if header.unmatched.name_count == 0 => {
                    format!("no scope {} above holds a variable", quote(scope))
                }
                _ => matcher.nothing_matches(&header.unmatched),
            }));
        };
        best.mismatch.clone().map_or(Ok(()), Err)?;
        let rival = scopes.get(1).filter(|next| next.rank() == best.rank());
        let same_bits =
            |next: &Scope| next.matches.iter().map(|m| &m.1).eq(best.matches.iter().map(|m| &m.1));
        header.unmatched.rival_scopes = (rival
            .filter(|next| same_bits(next) && next.matches != best.matches))
        .map(|next| (best.path.clone(), next.path.clone()));

        let mut is_driven = vec![false; matcher.bit_count()];
        for (code, bits) in scopes.iter().flat_map(|scope| &scope.matches) {
            for (position, bit) in (0..).zip(bits) {
                if !std::mem::replace(&mut is_driven[*bit as usize], true) {
                    let index = header.codes.entry(code);
                    if *index == 0 {
                        *index = header.drives.len() as u32;
                        header.drives.push(Drive { width: bits.len(), bits: Vec::new() });
                    }
                    header.drives[*index as usize].bits.push((position, *bit));
                }
            }
        }
        header.unmatched.inputs = matcher.undriven(|bit| is_driven[bit as usize]);
        Ok(header)
    }
}
