//! Follows a path down from the top, to the scopes in which the rest of it has to be looked up.
//!
//! An escaped name can itself hold dots. So `a.b.c` can be `c` in `a.b`, `b.c` in `a`, or a name in
//! the top, and every such reading is followed.

use crate::{Netlist, Pattern, ScopeId};

/// A scope to search.
pub(super) struct Place<'a> {
    pub(super) scope: ScopeId,
    /// The path of the scope with a dot after it; empty for the top.
    pub(super) prefix: String,
    /// What is left of the path to look up there. Without it, every member has to be tried.
    pub(super) name: Option<&'a str>,
}

impl Netlist {
    /// The scopes whose own path `path` starts with.
    pub(super) fn places_of<'a>(&self, path: &'a str) -> Vec<Place<'a>> {
        let (mut places, mut open) = (Vec::new(), vec![(self.hierarchy.top(), 0)]);
        while let Some((scope, length)) = open.pop() {
            let (prefix, rest) = path.split_at(length);
            for (dot, _) in rest.match_indices('.') {
                let children = self.scopes_in(scope, Some(&rest[..dot]));
                let named = children.filter(|id| self.hierarchy.scope_name(*id) == &rest[..dot]);
                open.extend(named.map(|child| (child, length + dot + 1)));
            }
            places.push(Place { scope, prefix: prefix.to_owned(), name: Some(rest) });
        }
        places
    }

    /// The scopes that can hold a match for a pattern, each once.
    pub(super) fn places_for<'a>(&self, pattern: &'a Pattern) -> Vec<Place<'a>> {
        let places = self.places_of(pattern.literal_prefix());
        if pattern.has_wildcards() { self.widened(places) } else { places }
    }

    pub(super) fn all_places(&self) -> Vec<Place<'static>> {
        self.widened(self.places_of(""))
    }

    /// For names that are only the start of what is wanted: these places with all their members,
    /// and everything inside the scopes whose names start that way.
    fn widened<'a>(&self, mut places: Vec<Place<'a>>) -> Vec<Place<'a>> {
        let mut next = 0;
        while let Some(place) = places.get_mut(next) {
            let (scope, start) = (place.scope, place.name.take().unwrap_or(""));
            for child in self.scopes_in(scope, None) {
                let name = self.hierarchy.scope_name(child);
                if name.starts_with(start) {
                    let prefix = [&places[next].prefix, name, "."].concat();
                    places.push(Place { scope: child, prefix, name: None });
                }
            }
            next += 1;
        }
        places
    }
}
