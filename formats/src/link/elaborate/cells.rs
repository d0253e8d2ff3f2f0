//! Adds instances of library cells, timed by their library or by SDF.

use std::rc::Rc;
use std::sync::Arc;

use netsim_cells::{DelayModel, Function, Init, Logic, Primitive, Register, Timing};
use netsim_netlist::{Cell, Diagnostic, NetId, NetKind, Pin, PinTableId, Sources, Span, UnreadPin};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{ContinuousAssign, Elaborator, Notes, pins};
use crate::common::Result;
use crate::common::module::Net;
use crate::common::timing_check::CheckedPins;
use crate::liberty::{NOMINAL_LOAD_FF, NOMINAL_SLEW};
use crate::link::Design;
use crate::link::annotate::{self, Annotation, Targets};
use crate::link::cell::{Plan, checked_pins};
use crate::link::library_instance::LibraryInstance;

/// A plan, with all else that its instances share.
struct Template {
    plan: Plan,
    /// The library's timing for each part.
    nominal: Vec<Arc<Timing>>,
    pin_table: PinTableId,
    /// The pins that the table cannot find among the parts.
    unread: Vec<Net>,
}

/// A model, a bit mask of the outputs that are not connected, and the pins that the timing checks
/// read if those come from SDF.
type TemplateKey = (u32, u64, Option<Vec<CheckedPins>>);

#[derive(Default)]
pub(super) struct Plans {
    known: FxHashMap<TemplateKey, Rc<Template>>,
    /// How many instances take their delays from Liberty rather than SDF, and the path of the
    /// first.
    nominal: Option<(usize, String)>,
}

impl Plans {
    pub(super) fn nominal_note(&self, design: &Design) -> Option<Diagnostic> {
        let (count, first) = self.nominal.as_ref()?;
        let source = format!(
            "the library's tables, at a load of {NOMINAL_LOAD_FF} fF and a slew of {NOMINAL_SLEW}"
        );
        Some(match (design.sdf.is_empty(), count) {
            (true, _) => Diagnostic::note(format!("with no SDF, delays come from {source}")),
            (false, 1) => Diagnostic::warning(format!(
                "the SDF does not time `{first}`, so its delays come from {source}"
            )),
            (false, _) => Diagnostic::warning(format!(
                "the SDF does not time {count} cells, such as `{first}`, so their delays come from {source}"
            )),
        })
    }
}

impl Elaborator<'_> {
    /// Applies each SDF file to the instances of the module that it names, or else to the top. Then
    /// adds the delays of ports, and the library cells that waited for their timing.
    pub(super) fn annotate(
        &mut self,
        mut targets: Targets<'_>,
        top: u32,
        sources: &Sources,
        notes: &mut Notes,
    ) -> Result<()> {
        let design = self.design;
        for sdf in &design.sdf {
            let named =
                targets.modules.iter().filter(|(_, module)| Some(*module) == sdf.design.as_ref());
            let mut roots: Vec<String> = named.map(|(path, _)| path.clone()).collect();
            roots.sort();
            if roots.is_empty() && design.takes_any_sdf(top, sdf) {
                roots.push(String::new());
            }
            for root in roots {
                let (report, messages) =
                    annotate::apply(sdf, &root, &mut targets, design.store.corner, sources)?;
                notes.messages.extend(messages);
                notes.sdf_reports.push((sdf.file, report));
            }
        }
        let (delayed, plain): (Vec<_>, Vec<_>) =
            targets.boundaries.iter().partition(|each| !each.wire.delay().is_zero());
        plain.into_iter().for_each(|boundary| self.join(boundary.nets));
        for (number, boundary) in delayed.into_iter().enumerate() {
            let timing = Timing { model: DelayModel::Transport, ..boundary.wire.delay().into() };
            let cell = self.helper_cell(
                Primitive::Gate(Function::Buf),
                timing,
                boundary.scope,
                &format!("port{}", number + 1),
                Span::NONE,
            );
            let [from, to] = boundary.nets.map(|net| self.builder.root(net));
            self.add_assign(ContinuousAssign { from, to, cell });
        }
        for (placed, annotation) in targets.cells {
            self.add_library_cell(&placed, Some(&annotation));
        }
        Ok(())
    }

    fn template(
        &mut self,
        index: u32,
        placed: &LibraryInstance,
        sdf: Option<&Annotation>,
    ) -> Rc<Template> {
        let model = &self.design.models[index as usize];
        let outputs = model.outputs.iter().take(u64::BITS as usize).rev();
        let open = outputs.fold(0, |open, output| {
            open << 1 | u64::from(placed.nets[output.pin as usize].is_none())
        });
        let key = (index, open, sdf.map(|sdf| checked_pins(sdf.checks())));
        let template = self.plans.known.entry(key).or_insert_with_key(|(.., checked)| {
            let checked =
                checked.clone().unwrap_or_else(|| checked_pins(&model.timing_arcs.checks));
            let is_used = |output: usize| open.checked_shr(output as u32).unwrap_or(0) & 1 == 0;
            let plan = Plan::new(model, is_used, &checked);
            if plan.merges_windows {
                let (name, most) = (&model.name, Register::MAX_DATA_PINS);
                let message =
                    format!("`{name}` has more than {most} data pins, so they share one window");
                let help =
                    "its violations are exact, but data near the clock may be captured wrongly";
                self.builder.warnings.push(Diagnostic::warning(message).at(placed.span).help(help));
            }
            let (timings, entry) =
                (plan.timings(model, &model.timing_arcs), self.design.measurements.find(model));
            let specs = plan.specs(model, &timings, entry.as_ref(), &mut self.builder.warnings);
            let timings = timings.into_iter().zip(specs);
            let nominal = timings
                .map(|(timing, meta)| self.builder.timing(Timing { meta, ..timing }))
                .collect();
            let (table, unread) = pins::table(model, &plan, &self.design.store);
            Rc::new(Template { plan, nominal, pin_table: self.builder.pin_table(table), unread })
        });
        Rc::clone(template)
    }

    pub(super) fn add_library_cell(
        &mut self,
        placed: &LibraryInstance,
        annotation: Option<&Annotation>,
    ) {
        let Some(index) = placed.model else { return };
        let timing = annotation.filter(|each| each.times_the_cell());
        let (model, template) =
            (&self.design.models[index as usize], self.template(index, placed, timing));
        let Template { plan, nominal, pin_table, unread } = &*template;
        if plan.parts.is_empty() && model.ports.is_empty() {
            return;
        }
        let instance = self.element_name(placed.name);
        let unread = unread.iter().map(|pin| UnreadPin {
            net: placed.nets[*pin as usize],
            has_delay: annotation.and_then(|it| it.wire(*pin)).is_some_and(|it| !it.is_zero()),
        });
        self.builder.add_library_instance(*pin_table, placed.scope, instance, unread);
        if plan.parts.is_empty() {
            return;
        }
        let annotated: Option<Vec<Arc<Timing>>> = timing.map(|annotation| {
            let timings = plan.timings(model, &annotation.timing_arcs(&model.timing_arcs));
            let timings = timings.into_iter().zip(nominal.iter().map(|timing| timing.meta.clone()));
            timings.map(|(timing, meta)| self.builder.timing(Timing { meta, ..timing })).collect()
        });
        if annotated.is_none()
            && !model.has_port_order
            && nominal.iter().any(|timing| !timing.is_zero())
        {
            let name = || placed.name.text(&self.design.store);
            let first = || (0, self.builder.hierarchy().path(placed.scope, &name()));
            self.plans.nominal.get_or_insert_with(first).0 += 1;
        }
        let mut nets: SmallVec<[Option<NetId>; 8]> = placed.nets.iter().copied().collect();
        nets.resize(plan.net_count as usize, None);
        for part in &plan.parts {
            nets[part.output as usize].get_or_insert_with(|| self.builder.add_net(NetKind::Wired));
        }
        for (part, timing) in plan.parts.iter().zip(annotated.as_ref().unwrap_or(nominal)) {
            let pins = part.pins.iter().map(|pin| {
                let pin = (*pin)?;
                let net = nets[pin.net() as usize]
                    .unwrap_or_else(|| self.constant(Logic::Z, placed.scope));
                let delay = annotation
                    .and_then(|annotation| self.builder.wire_delay(annotation.wire(pin.net())?));
                Some(Pin { net, inverted: pin.is_inverted(), delay })
            });
            let pins: SmallVec<[Option<Pin>; 6]> = pins.collect();
            let cell = Cell {
                primitive: part.primitive.clone(),
                timing: Arc::clone(timing),
                init: if part.primitive.is_storage() { placed.init } else { Init::Default },
                scope: placed.scope,
                name: match &part.suffix {
                    Some(suffix) => self.builder.derive_name(instance, suffix),
                    None => instance.into(),
                },
                span: placed.span,
                in_library_cell: true,
            };
            let output = nets[part.output as usize];
            let cell = self.builder.add_cell(cell, pins, output.as_slice());
            if part.primitive == Primitive::Tristate && !timing.is_zero() {
                self.tristates.extend(output.map(|net| (cell, net)));
            }
        }
    }
}
