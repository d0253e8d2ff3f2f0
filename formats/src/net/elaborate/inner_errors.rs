//! Explains the paths into an imported instance that name no net, or not clearly one.

use netsim_netlist::wording::listed;
use netsim_netlist::{
    Diagnostic, NetId, SignalId, did_you_mean, split_last_index, without_indices,
};

use super::Elaborator;
use super::inner_nets::Query;
use crate::net::error;
use crate::net::parser::RESERVED;

impl<'a> Elaborator<'a> {
    pub(super) fn no_such_inner_net(&mut self, query: &Query<'_, 'a>) -> Diagnostic {
        if let Some(problem) = self.library_cell_in_path(query) {
            return problem;
        }
        let (hierarchy, names, text) =
            (self.builder.hierarchy(), &query.import.names, &*query.text);
        let stem = without_indices(text).last().unwrap_or(text);
        if let Some((bus, index)) = split_last_index(text)
            && let present @ [_, ..] = &names.indices_after(hierarchy, bus)[..]
        {
            return self.missing_bit(&Query { text: bus.to_owned(), ..*query }, index, present);
        }
        let module = self.text(query.import.module.name.symbol);
        let problem = error(query.span, format!("this instance of `{module}` has no `{text}`"));
        let paths = || names.all(hierarchy).map(|(_, path)| path);
        let signal_at = |path| Some((path, *names.find(hierarchy, path).first()?));
        if let Some((name, signal)) = without_indices(text).find_map(signal_at) {
            return problem.help(match hierarchy.signal(signal).range {
                Some((left, right)) => format!("`{name}` is declared as `[{left}:{right}]`"),
                None => format!("`{name}` is one net, so it takes no index"),
            });
        }
        let stems = || paths().filter_map(|path| Some(split_last_index(&path)?.0.to_owned()));
        let known = || paths().chain(stems()).chain(names.prefixes(hierarchy).iter().cloned());
        let last_name = |path: &str| path.rsplit(['.', '/']).next().map(str::to_owned);
        let with_indices = known().map(|path| path + &text[stem.len()..]);
        let close = did_you_mean(text, with_indices.chain(known().filter(|_| stem != text)))
            .or_else(|| paths().chain(stems()).find(|path| last_name(path) == last_name(stem)));
        match close {
            Some(close) => problem.help(format!("did you mean `{}`?", spelt(&close))),
            None => {
                let inside = |outer: &str| format!("{outer}.");
                let outer = text.rmatch_indices('.').map(|(dot, _)| &text[..dot]);
                let mut outer = outer.filter(|outer| names.prefixes(hierarchy).contains(*outer));
                let outer = outer.next().map(inside).unwrap_or_default();
                let near = paths().filter(|path| path.starts_with(&outer));
                problem.help(format!("it has {}", listed(near.map(|path| spelt(&path)))))
            }
        }
    }

    /// The error for a path that names a library cell or one of its pins, if it does.
    fn library_cell_in_path(&mut self, query: &Query<'_, 'a>) -> Option<Diagnostic> {
        let outer = self.builder.hierarchy().path(query.import.names.scope, "");
        let mut readings = query.text.rsplit_once('.').into_iter().chain([(&*query.text, "")]);
        let (cell, pin, pins) = readings.find_map(|(cell, pin)| {
            Some((cell, pin, self.builder.pins_of_library_cell(&format!("{outer}.{cell}"))?))
        })?;
        let message = format!("`{cell}` is a library cell, and an expression cannot read its pins");
        let mut advice = Vec::new();
        let is_wanted = |name: &str| without_indices(name).any(|name| name == pin);
        let is_known = pins.iter().any(|(name, _)| is_wanted(name));
        for (name, net) in pins.iter().filter(|(name, _)| !is_known || is_wanted(name)).take(12) {
            let net = net.and_then(|net| self.inner_name_of(query, net));
            advice.extend(net.map(|net| format!("`{name}` is on `{net}`")));
        }
        let colon = if advice.is_empty() { "" } else { ": " };
        Some(
            error(query.span, message)
                .help(format!("read the net on the pin instead{colon}{}", advice.join(", ")))
                .help("`probe` and `--probe` can record a pin itself"),
        )
    }

    /// How to write a net of the instance, if it has a name.
    fn inner_name_of(&mut self, query: &Query<'_, 'a>, net: NetId) -> Option<String> {
        let (names, net) = (&query.import.names, self.builder.root(net));
        let signals: Vec<SignalId> = names.all(self.builder.hierarchy()).map(|it| it.0).collect();
        signals.into_iter().find_map(|id| {
            let bits = self.builder.hierarchy().signal(id).bits.clone();
            let position = bits.iter().position(|bit| self.builder.root(*bit) == net)?;
            let hierarchy = self.builder.hierarchy();
            let path = names.route(hierarchy, id).join(".");
            Some(match hierarchy.signal(id).index(position) {
                Some(index) if index == position as i64 => format!("{}[{index}]", spelt(&path)),
                Some(index) => format!("\"{path}[{index}]\""),
                None => spelt(&path),
            })
        })
    }

    pub(super) fn missing_bit(
        &self,
        bus: &Query<'_, 'a>,
        index: i64,
        present: &[i64],
    ) -> Diagnostic {
        let (module, name) = (self.text(bus.import.module.name.symbol), spelt(&bus.text));
        let message = format!("this instance of `{module}` has no `{}[{index}]`", bus.text);
        let bits = listed(present.iter().map(|index| format!("{name}[{index}]")));
        error(bus.span, message)
            .help(format!("did you mean one of {bits}?"))
            .help("synthesis can remove or rename a bit; a list or a slice reads those that remain")
    }

    pub(super) fn ambiguous_inner_net(
        &self,
        query: &Query<'_, 'a>,
        signals: [SignalId; 2],
    ) -> Diagnostic {
        let [first, second] = signals.map(|signal| {
            let route = query.import.names.route(self.builder.hierarchy(), signal);
            route.iter().map(|name| format!("\"{name}\"")).collect::<Vec<_>>().join(".")
        });
        error(query.span, format!("`{}` can mean two different nets", query.text))
            .help(format!("put each name in quotes: `{first}` or `{second}`"))
    }

    /// Warns that an index is not the netlist's own, for a bus that is not declared `[n:0]`. Only
    /// paths with a dot get the warning, since they are often copied from a waveform or a report.
    pub(super) fn warn_of_other_numbering(&mut self, query: &Query<'_, 'a>, bus: SignalId) {
        let hierarchy = self.builder.hierarchy();
        let path = query.import.names.route(hierarchy, bus).join(".");
        if let Some((left, right)) = hierarchy.signal(bus).range
            && (right != 0 || left < 0)
            && path.contains('.')
        {
            let message = format!(
                "`{path}` is declared as `[{left}:{right}]`, but index 0 here is its rightmost bit"
            );
            let help =
                format!("an index inside quotes is the netlist's own: `\"{path}[{right}]\"`");
            self.warn(query.span, |_| Diagnostic::warning(message).at(query.span).help(help));
        }
    }
}

/// A path as it must be written after a dot: in quotes, unless it is made of names and indices.
fn spelt(path: &str) -> String {
    let is_name = |part: &str| {
        let name = without_indices(part).last().unwrap_or(part);
        name.starts_with(|first: char| !first.is_ascii_digit())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            && !RESERVED.contains(&name)
    };
    if path.split('.').all(is_name) { path.to_owned() } else { format!("\"{path}\"") }
}
