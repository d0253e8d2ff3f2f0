//! Finds the master of each generated clock, and from it the clock's waveform.

use std::iter::successors;

use netsim_cells::Time;
use netsim_netlist::constraints::{Clock, Generated, Point};
use netsim_netlist::wording::listed;
use netsim_netlist::{Diagnostic, Span};

use super::Reader;
use super::clocks::{Declared, Shape};
use super::objects::Object;
use super::tcl::{Context, Flow, Stop};
use super::trace::{Through, Tracer};
use super::waveform::Waveform;

/// For each declared clock, those that can be its master, the fastest first.
struct Masters(Vec<Vec<usize>>);

impl Masters {
    /// The master, if there is no doubt.
    fn only(&self, clock: usize) -> Option<usize> {
        if let [master] = self.0[clock][..] { Some(master) } else { None }
    }

    /// A clock, its master, and so on. Masters that form a loop are cut off.
    fn lineage(&self, clock: usize) -> impl Iterator<Item = usize> {
        successors(Some(clock), |clock| self.only(*clock)).take(self.0.len())
    }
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
        let (masters, count) = (self.masters(context)?, self.clocks.len());
        context.charge(count * count, Span::NONE)?;
        let is_given = Vec::from_iter((0..count).map(|id| given.contains(&Object::Clock(id))));
        let found = self.live_clocks().filter(|id| masters.lineage(*id).any(|each| is_given[each]));
        Ok(found.map(Object::Clock).collect())
    }

    fn error(&self, id: usize, problem: &str) -> Stop {
        let Declared { name, span, .. } = &self.clocks[id];
        Diagnostic::error(format!("the clock `{name}` {problem}")).at(*span).into()
    }

    fn masters(&self, context: &mut Context) -> Flow<Masters> {
        let mut tracer = self.tracer(Span::NONE, context)?;
        let mut masters = vec![Vec::new(); self.clocks.len()];
        for id in self.live_clocks() {
            let (Declared { shape, span, .. }, found) = (&self.clocks[id], &mut masters[id]);
            let Shape::Generated { source, master, .. } = shape else { continue };
            found.extend(master.filter(|master| !self.clocks[*master].is_replaced));
            for through in [Through::OpenGates, Through::OpenGatesAndRegisters] {
                if found.is_empty() {
                    let is_other = |other| other != id;
                    *found = tracer.clocks_behind(source, through, is_other, (*span, context))?;
                }
            }
            if found.is_empty() {
                return Err(self.error(id, "has no master: no clock reaches its `-source`"));
            }
            found.sort_by_key(|id| {
                self.clocks[*id].stated_period().map_or(u64::MAX, |fs| fs as u64)
            });
        }
        Ok(Masters(masters))
    }

    /// With the numbers that the frequency of its master is divided and multiplied by.
    fn waveform(
        &self,
        id: usize,
        masters: &Masters,
        context: &mut Context,
    ) -> Flow<(Waveform, [u32; 2])> {
        let steps = successors(Some(id), |id| masters.0[*id].first().copied());
        let mut steps = Vec::from_iter(steps.take(self.clocks.len()).map(|id| &self.clocks[id]));
        let Some(Shape::Stated(root)) = steps.pop().map(|root| &root.shape) else {
            return Err(self.error(id, "has masters that are generated from each other"));
        };
        let mut result = (root.clone(), [1, 1]);
        for step in steps.into_iter().rev() {
            if let Shape::Generated { derivation, .. } = &step.shape {
                context.charge(20 + result.0.edges.len(), step.span)?;
                result = derivation.apply(&result.0);
            }
        }
        if result.0.is_valid() { Ok(result) } else { Err(self.error(id, "has edges out of order")) }
    }

    /// The clocks that are left, with masters renumbered by `ids`.
    pub(super) fn finished_clocks(
        &self,
        ids: &[Option<usize>],
        context: &mut Context,
    ) -> Flow<Vec<Clock>> {
        let (masters, mut clocks) = (self.masters(context)?, Vec::new());
        for id in self.live_clocks() {
            let (waveform, [divide_by, multiply_by]) = self.waveform(id, &masters, context)?;
            let Waveform { period, edges } = waveform;
            let time = |fs| Time::from_fs_f64(fs).ok_or_else(|| self.error(id, "lasts over 3600s"));
            let whole_periods = (edges[0] / period).floor() * period;
            let master = masters.only(id).and_then(|master| ids[master]);
            clocks.push(Clock {
                name: self.clocks[id].name.clone(),
                period: time(period)?.max(Time::from_fs(1)),
                waveform: edges.iter().map(|at| time(at - whole_periods)).collect::<Flow<_>>()?,
                sources: self.clocks[id].sources.clone(),
                generated: master.map(|master| Generated { master, divide_by, multiply_by }),
                span: self.clocks[id].span,
            });
        }
        self.check_masters(&masters, context).map(|()| clocks)
    }

    /// A wrong master makes two unrelated clocks look synchronous, which hides their crossings.
    fn check_masters(&self, masters: &Masters, context: &mut Context) -> Flow<()> {
        let mut tracer = self.tracer(Span::NONE, context)?;
        let (root, name_of) =
            (|id| masters.lineage(id).last(), |id: &usize| &self.clocks[*id].name);
        for (Declared { name, sources, span, .. }, found) in self.clocks.iter().zip(&masters.0) {
            let Some(master) = found.first() else { continue };
            let mut is_driven = true;
            for point in sources {
                let is_elsewhere =
                    |id: usize| id == *master || !self.clocks[id].sources.contains(point);
                let behind = tracer.clocks_behind(
                    point,
                    Through::Everything,
                    is_elsewhere,
                    (*span, context),
                )?;
                is_driven &= behind.into_iter().any(|other| root(other) == root(*master));
            }
            let (all, master) = (listed(found.iter().map(name_of)), name_of(master));
            let warning = if found.len() > 1 {
                Diagnostic::warning(format!(
                    "the master of `{name}` can be any of {all}, so it is assumed to be \
                     asynchronous to each, with its period from `{master}`"
                ))
                .help("give `-master_clock`, or set the multiplexer with `set_case_analysis`")
            } else if is_driven {
                continue;
            } else {
                Diagnostic::warning(format!(
                    "`{name}` is declared as generated from `{master}`, but no path leads from \
                     one to the other"
                ))
                .help("they are assumed to be synchronous, so no crossing between them is reported")
            };
            context.warnings.push(warning.at(*span));
        }
        Ok(())
    }
}
