//! The properties of objects, and the filters that test them.

use netsim_netlist::Direction;

use super::Reader;
use super::names::{DIVIDER, Pattern, Style, shown};
use super::objects::{Kind, Object};
use super::queries::unknown;
use super::tcl::{Context, Flow, Word, list};

impl Reader<'_> {
    /// Comparisons such as `direction == output`, joined by `&&` and `||`.
    pub(super) fn filter(
        &self,
        objects: Vec<Object>,
        filter: &Word,
        context: &mut Context,
    ) -> Flow<Vec<Object>> {
        context.charge(objects.len() * filter.text.len(), filter.span)?;
        let mut kept = Vec::new();
        for alternative in filter.text.split("||") {
            let mut left = objects.clone();
            for term in alternative.split("&&") {
                let mut operators = ["==", "!=", "=~", "!~"].into_iter();
                let split =
                    operators.find_map(|operator| Some((operator, term.split_once(operator)?)));
                let (operator, (property, wanted)) = split.ok_or_else(|| unknown(filter))?;
                let (property, wanted) =
                    (filter.with_text(property.trim()), wanted.trim().trim_matches('"'));
                let wanted = match (&*property.text, wanted) {
                    ("direction", "in" | "out") => format!("{wanted}put"),
                    _ => wanted.to_owned(),
                };
                let pattern = Pattern::new(&filter.with_text(wanted), Style::default())?;
                for object in std::mem::take(&mut left) {
                    let matches = pattern.matches(&self.property(object, &property)?);
                    left.extend((matches == operator.starts_with('=')).then_some(object));
                }
            }
            kept.extend(left);
        }
        Ok(kept)
    }

    fn property(&self, object: Object, property: &Word) -> Flow<String> {
        let netlist = self.design.netlist;
        Ok(match (&*property.text.to_lowercase(), object, self.design.direction(object)) {
            ("full_name", ..) | ("name", Object::Clock(_), _) => self.name(object),
            ("name" | "lib_pin_name", ..) => {
                shown(self.design.path(object).rsplit(DIVIDER).next().unwrap_or(""))
            }
            ("direction" | "port_direction" | "pin_direction", _, Some(direction)) => {
                match direction {
                    Direction::In => "input".into(),
                    Direction::Out => "output".into(),
                    Direction::InOut => "bidirect".into(),
                }
            }
            ("ref_name", Object::LibraryCell(number), _) => {
                netlist.library_instance_type(number).into()
            }
            ("ref_name", Object::Module(id), _) => netlist.hierarchy().module_name(id).into(),
            ("period", Object::Clock(id), _) => {
                let period = self.clocks[id].stated_period().ok_or_else(|| unknown(property))?;
                format!("{:?}", period / self.unit_fs)
            }
            _ => return Err(unknown(property)),
        })
    }

    /// `get_property OBJECTS NAME`, or one of the commands that give a name.
    pub(super) fn properties(
        &self,
        objects: &Word,
        property: &Word,
        context: &mut Context,
    ) -> Flow<String> {
        let objects = self.objects(
            objects,
            &[Kind::Port, Kind::Clock, Kind::Cell, Kind::Pin, Kind::Net],
            context,
        )?;
        let values =
            objects.iter().map(|each| self.property(*each, property)).collect::<Flow<Vec<_>>>()?;
        Ok(if let [only] = &values[..] { only.clone() } else { list(values) })
    }
}
