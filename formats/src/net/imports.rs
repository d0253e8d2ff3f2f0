//! Files in other formats that a design uses. Their modules are called like its own.

use std::path::Path;

use netsim_netlist::{FileId, Sources};

use super::ast::{Expr, File, Ident, Imported, Module, Node, Port};
use super::builtins::BUILTINS;
use super::symbols::Symbols;
use super::{Outcome, PRIMITIVES};
use crate::common::format::Format;
use crate::common::import::{Importer, Interface};

/// Reads a file, unless its name is not that of a format that can be imported.
pub fn read(
    path: &Path,
    importer: &mut dyn Importer,
    symbols: &mut Symbols,
    sources: &mut Sources,
) -> Outcome<Option<(FileId, File)>> {
    let Some(format) = Format::of(path) else { return Ok(None) };
    let (file, interfaces) = importer.read(path, format, sources)?;
    // Many netlists have a module `dff` or `mux`, which must not take the place of the primitive.
    let is_free = |interface: &Interface| {
        let mut built_in = PRIMITIVES.iter().map(|primitive| primitive.name).chain(BUILTINS);
        !built_in.any(|name| name == interface.name)
    };
    let modules = interfaces.into_iter().filter(is_free).map(|each| module(each, symbols));
    Ok(Some((file, File { modules: modules.collect(), ..File::default() })))
}

fn module(interface: Interface, symbols: &mut Symbols) -> Module {
    let Interface { name, span, ports, parameters, problem } = interface;
    let parameters = parameters.iter().map(|name| symbols.intern(name)).collect();
    let mut ident = |name: &str| Ident { symbol: symbols.intern(name), span };
    let ports = ports.into_iter().map(|(name, direction, level)| Port {
        direction,
        name: ident(&name),
        widths: Vec::new(),
        default: level.map(|level| Expr { kind: Node::Int(level.into()), span }),
    });
    Module {
        ports: ports.collect(),
        name: ident(&name),
        body: Box::default(),
        ports_known_at: 0,
        calls: Vec::new(),
        imported: Some(Box::new(Imported { parameters, problem })),
    }
}
