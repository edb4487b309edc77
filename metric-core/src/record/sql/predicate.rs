//! SQL's three truth values, from conditions that have two.
//!
//! A test of NULL is neither true nor false, and neither is its negation. So each test becomes two
//! conditions: the one under which it is true, and the one under which it is false. The parser takes
//! the second under an odd number of `NOT`s.

use crate::record::{
    condition::{Condition, operand::Operand, order::Sign, pattern::Pattern},
    value::{Fields, Value},
};

/// A test of a field that is not yet named.
pub(super) enum Predicate {
    OneOf(Vec<Operand>),
    Order(Sign, Operand),
    Contains(Operand),
    Like(Pattern, Operand),
    IsNull,
}

impl Predicate {
    /// The condition under which it has the truth value `wanted` on a field.
    pub(super) fn on_field(self, field: &str, wanted: bool) -> Condition {
        // It still names the field, so that a misspelled one is noticed.
        let never = || Condition::one_of::<Operand>(field, []);
        let is_true = match self {
            Self::IsNull if wanted => return Condition::is_null(field),
            Self::IsNull => return !Condition::is_null(field),
            Self::OneOf(values) if values.is_empty() && !wanted => return !never(),
            Self::OneOf(values) if !wanted && values.iter().any(Operand::is_null) => {
                return never();
            }
            Self::Order(_, value) | Self::Contains(value) | Self::Like(_, value)
                if value.is_null() =>
            {
                return never();
            }
            Self::OneOf(values) => {
                Condition::one_of(field, values.into_iter().filter(can_be_equal))
            }
            Self::Order(sign, value) => Condition::ordered_keeping_text(field, sign, value),
            Self::Contains(value) if wanted => Condition::contains(field, value),
            // An item that is NULL might be the one.
            Self::Contains(value) => Condition::any([
                Condition::contains(field, value),
                Condition::contains(field, Value::Null),
            ]),
            Self::Like(pattern, written) => Condition::like(field, pattern, written),
        };
        if wanted { is_true } else { Condition::all([!is_true, !Condition::is_null(field)]) }
    }

    /// The same on a value, as in `1 = 1` or `? IS NULL`.
    pub(super) fn on_value(self, value: &Operand, wanted: bool) -> Condition {
        let holds = self.on_field("", wanted).passes(&Fields::from([("", value.value())]));
        let always = !Condition::any([]);
        if holds { always } else { Condition::any([]) }
    }
}

/// An empty field is NULL, so no field equals the empty text.
fn can_be_equal(value: &Operand) -> bool {
    !value.is_null() && value.as_str() != Some("")
}
