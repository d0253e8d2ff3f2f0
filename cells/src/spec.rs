//! What a design and its libraries say about how a storage cell goes metastable.

use std::sync::Arc;

use crate::{Edge, Time};

/// The metastability constants that are known for one storage cell. The run supplies the rest.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct MetaSpec {
    /// The time constant τ.
    pub tau: Option<Time>,
    /// The window W.
    pub window: Option<Time>,
    /// How far either way its balance point can lie from that of a like cell.
    pub mismatch: Option<Time>,
    /// How far either way each edge can seem to come early or late.
    pub noise: Option<Time>,
    /// The library cell that it is a part of.
    pub library_cell: Option<Arc<LibraryCell>>,
}

impl MetaSpec {
    /// It says nothing.
    pub const NONE: MetaSpec =
        MetaSpec { tau: None, window: None, mismatch: None, noise: None, library_cell: None };

    /// As [`Timing::meta`](crate::Timing::meta) holds it.
    pub fn shared(self) -> Option<Arc<MetaSpec>> {
        (self != MetaSpec::NONE).then(|| Arc::new(self))
    }
}

/// What all instances of a library cell have in common.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LibraryCell {
    /// Its name in the library.
    pub name: String,
    /// Its longest delay from the clock in the library's tables; zero if they give none.
    pub clock_to_q: Time,
    /// Its entry in a τ file.
    pub measurement: Option<Measurement>,
}

/// The measured constants of a storage cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Measurement {
    /// The file and the corner, in words.
    pub origin: String,
    /// Whether it comes with netsim, and not from the user.
    pub is_shipped: bool,
    /// Whether the output only switches late, and only for edges on one side of the balance point.
    pub is_late: bool,
    /// The worst of all its fits, for the edges that have none.
    pub worst: Fit<Time>,
    /// For a pin of the primitive, and an edge there after any inversion.
    pub edges: Vec<(u8, Edge, Fit<Time>)>,
}

/// The constants for one kind of edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fit<T> {
    /// τ; for a flip-flop, that of its master latch.
    pub tau: T,
    /// τ once a flip-flop's clock has fallen, and its slave latch holds the state.
    pub slave_tau: T,
    /// W.
    pub window: T,
}

impl<T> Fit<T> {
    /// The same in other units.
    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Fit<U> {
        let Fit { tau, slave_tau, window } = self;
        Fit { tau: convert(tau), slave_tau: convert(slave_tau), window: convert(window) }
    }
}

impl Fit<Time> {
    /// How many time constants pass in `slack_ps`, for a flip-flop whose clock stays high for
    /// `high_ps`. An upset outlasts that slack with a chance of e^−depth.
    pub fn depth(&self, slack_ps: f64, high_ps: f64) -> f64 {
        let in_slave = (slack_ps - high_ps).max(0.0);
        (slack_ps - in_slave) / self.tau.as_ps() + in_slave / self.slave_tau.as_ps()
    }
}
