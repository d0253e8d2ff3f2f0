//! Finds the master of each generated clock, and from it the clock's waveform.

use netsim_cells::Time;
use netsim_netlist::constraints::{Clock, Generated, Point};
use netsim_netlist::wording::listed;
use netsim_netlist::{Diagnostic, Span};

use super::Reader;
use super::clocks::Shape;
use super::objects::Object;
use super::tcl::{Context, Flow, Stop};
use super::trace::{Through, Tracer};

/// The master of each declared clock, if it has one.
type Masters = Vec<Option<usize>>;

/// A clock, its master, and so on. Masters that form a loop are cut off.
fn lineage(masters: &Masters, clock: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(clock), |clock| masters[*clock]).take(masters.len())
}

impl Reader<'_> {
    fn tracer(&self, span: Span, context: &mut Context) -> Flow<Tracer<'_>> {
        let sources = self.clocks.iter().map(|clock| clock.sources.len()).sum::<usize>();
        context.charge(50 * (sources + self.cases.len()), span)?;
        let clocks = self
            .live_clocks()
            .flat_map(|id| self.clocks[id].sources.iter().map(move |point| (point, id)));
        let cases = self.cases.values().map(|(_, case)| (&case.point, case.value));
        Ok(Tracer::new(self.design.netlist, clocks, cases))
    }

    /// The clocks that reach some points through gates.
    pub(super) fn clocks_at(
        &self,
        points: &[Point],
        span: Span,
        context: &mut Context,
    ) -> Flow<Vec<usize>> {
        let (mut tracer, mut clocks) = (self.tracer(span, context)?, Vec::new());
        for point in points {
            clocks.extend(tracer.clocks_behind(
                point,
                Through::OpenGates,
                |_| true,
                (span, context),
            )?);
        }
        Ok(clocks)
    }

    pub(super) fn with_generated_clocks(
        &self,
        given: Vec<Object>,
        context: &mut Context,
    ) -> Flow<Vec<Object>> {
        let masters = self.masters(context)?;
        context.charge(masters.len() * masters.len(), Span::NONE)?;
        let is_given: Vec<bool> =
            (0..masters.len()).map(|id| given.contains(&Object::Clock(id))).collect();
        Ok(self
            .live_clocks()
            .filter(|id| lineage(&masters, *id).any(|each| is_given[each]))
            .map(Object::Clock)
            .collect())
    }

    fn masters(&self, context: &mut Context) -> Flow<Masters> {
        let (mut tracer, mut masters) =
            (self.tracer(Span::NONE, context)?, vec![None; self.clocks.len()]);
        for id in self.live_clocks() {
            let clock = &self.clocks[id];
            let Shape::Generated { source, master, .. } = &clock.shape else { continue };
            let mut found =
                Vec::from_iter(master.filter(|master| !self.clocks[*master].is_replaced));
            for through in [Through::OpenGates, Through::OpenGatesAndRegisters] {
                if found.is_empty() {
                    found = tracer.clocks_behind(
                        source,
                        through,
                        |other| other != id,
                        (clock.span, context),
                    )?;
                }
            }
            let error = |problem: String| {
                Diagnostic::error(format!("{problem} the source of `{}`", clock.name))
                    .at(clock.span)
            };
            masters[id] = Some(match found[..] {
                [master] => master,
                [] => return Err(error("no clock reaches".into()).into()),
                _ => {
                    let names = listed(found.iter().map(|id| &self.clocks[*id].name));
                    let help = "choose with `-master_clock`, or set the multiplexer with `set_case_analysis`";
                    return Err(error(format!("the clocks {names} all reach")).help(help).into());
                }
            });
        }
        Ok(masters)
    }

    /// The clocks that are left, with masters renumbered by `ids`.
    pub(super) fn finished_clocks(
        &self,
        ids: &[Option<usize>],
        context: &mut Context,
    ) -> Flow<Vec<Clock>> {
        let (masters, mut clocks) = (self.masters(context)?, Vec::new());
        for id in self.live_clocks() {
            let clock = &self.clocks[id];
            let error = |problem: &str| {
                Stop::from(
                    Diagnostic::error(format!("the clock `{}` {problem}", clock.name))
                        .at(clock.span),
                )
            };
            let (mut waveform, mut generated) = (None, None);
            for step in lineage(&masters, id).collect::<Vec<_>>().into_iter().rev() {
                waveform = Some(match (&self.clocks[step].shape, &waveform) {
                    (Shape::Stated(stated), _) => stated.clone(),
                    (Shape::Generated { derivation, .. }, Some(master)) => {
                        let (derived, [divide_by, multiply_by]) = derivation.apply(master);
                        let master = masters[step].and_then(|master| ids[master]);
                        generated =
                            master.map(|master| Generated { master, divide_by, multiply_by });
                        context.charge(20 + derived.edges.len(), clock.span)?;
                        derived
                    }
                    (_, None) => {
                        return Err(error("has masters that are generated from each other"));
                    }
                });
            }
            let waveform = waveform
                .filter(|each| each.is_valid())
                .ok_or_else(|| error("has edges that are out of order"))?;
            let time =
                |fs: f64| Time::from_fs_f64(fs).ok_or_else(|| error("has a time beyond 3600s"));
            let whole_periods = (waveform.edges[0] / waveform.period).floor() * waveform.period;
            clocks.push(Clock {
                name: clock.name.clone(),
                period: time(waveform.period)?.max(Time::from_fs(1)),
                waveform: waveform
                    .edges
                    .iter()
                    .map(|edge| time(edge - whole_periods))
                    .collect::<Flow<_>>()?,
                sources: clock.sources.clone(),
                generated,
                span: clock.span,
            });
        }
        self.check_masters(&masters, context).map(|()| clocks)
    }

    /// A wrong master makes two unrelated clocks look synchronous, which hides their crossings.
    fn check_masters(&self, masters: &Masters, context: &mut Context) -> Flow<()> {
        let (mut tracer, root) =
            (self.tracer(Span::NONE, context)?, |id| lineage(masters, id).last());
        for (clock, master) in
            self.clocks.iter().zip(masters).filter_map(|(clock, id)| Some((clock, (*id)?)))
        {
            for point in &clock.sources {
                let is_elsewhere =
                    |other: usize| other == master || !self.clocks[other].sources.contains(point);
                let found = tracer.clocks_behind(
                    point,
                    Through::Everything,
                    is_elsewhere,
                    (clock.span, context),
                )?;
                if !found.into_iter().any(|other| root(other) == root(master)) {
                    let (name, master) = (&clock.name, &self.clocks[master].name);
                    let message = format!(
                        "`{name}` is declared as generated from `{master}`, but no path leads from one to the other"
                    );
                    let help = "they are assumed to be synchronous; if they are not, their crossings go unreported";
                    context.warnings.push(Diagnostic::warning(message).at(clock.span).help(help));
                    break;
                }
            }
        }
        Ok(())
    }
}
