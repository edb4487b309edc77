//! Tests of a record's fields, and their combinations.

pub(super) mod field_test;
pub(crate) mod operand;
pub(super) mod order;
pub(super) mod pattern;
pub(super) mod set;
#[cfg(test)]
mod tests;
mod text;

use std::{ops, sync::Arc};

use self::{
    field_test::{FieldTest, Test},
    operand::Operand,
    order::{Order, Sign},
    pattern::Pattern,
    set::ValueSet,
};
use super::value::Fields;
use crate::error::{Error, Result};

/// The most levels of [`Condition::all`], [`Condition::any`] and [`Condition::not`] that may lie
/// inside each other. An `all` directly in an `all`, or an `any` in an `any`, adds none.
pub const MAX_CONDITION_DEPTH: usize = 256;

/// A test of a record's fields, for [`Search::matching`](crate::Search::matching).
///
/// Where one side is a number, a boolean or a [`Time`](crate::Time), text on the other that spells
/// one counts as that. Two texts are equal only if they are written alike: `"007"` equals `7` and is
/// less than `"10"`, but does not equal `"7"`. A missing field counts as null, and so does NaN.
///
/// ```
/// use metric_core::{Condition, Fields};
///
/// let town = Fields::from([("cc", "FR"), ("population", "1200")]);
/// assert!(Condition::equal("cc", "FR").passes(&town));
/// assert!("population<=1.2e3".parse::<Condition>()?.passes(&town));
///
/// let large = Condition::greater("population", 50_000);
/// assert!(Condition::any([large, Condition::one_of("cc", ["FR", "ES"])]).passes(&town));
/// # Ok::<(), metric_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    pub(super) node: Node,
    depth: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Node {
    Field(Arc<FieldTest>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    /// Stands for a condition past the limit, so that no walk over one can use up the stack.
    TooDeep,
}

macro_rules! orders {
    ($($(#[$doc:meta])* $name:ident: $sign:ident,)*) => {$(
        $(#[$doc])*
        pub fn $name(field: impl Into<String>, value: impl Into<Operand>) -> Self {
            Self::ordered(field.into(), Sign::$sign, value.into())
        }
    )*};
}

impl Condition {
    /// The field equals `value`.
    pub fn equal(field: impl Into<String>, value: impl Into<Operand>) -> Self {
        Self::with_set(field.into(), Test::OneOf, vec![value.into()])
    }

    /// The field does not equal `value`. A missing field passes, unless `value` is null.
    pub fn not_equal(field: impl Into<String>, value: impl Into<Operand>) -> Self {
        Self::with_set(field.into(), Test::NoneOf, vec![value.into()])
    }

    /// The field equals one of `values`.
    pub fn one_of<T: Into<Operand>>(
        field: impl Into<String>,
        values: impl IntoIterator<Item = T>,
    ) -> Self {
        Self::with_set(field.into(), Test::OneOf, values.into_iter().map(Into::into).collect())
    }

    /// The field is a list, and one of its items equals `value`.
    pub fn contains(field: impl Into<String>, value: impl Into<Operand>) -> Self {
        Self::with_set(field.into(), Test::Contains, vec![value.into()])
    }

    /// The field is missing, null, NaN or the empty text.
    pub fn is_null(field: impl Into<String>) -> Self {
        Self::of_field(field.into(), Test::IsNull, Vec::new())
    }

    orders! {
        /// The field is below `value`. If that is or spells a number or a time, the field must be
        /// one too. Any other text is compared with text, by code points.
        less: Less,
        /// The field is at most `value`, in the order of [`less`](Self::less).
        less_or_equal: LessOrEqual,
        /// The field is above `value`, in the order of [`less`](Self::less).
        greater: Greater,
        /// The field is at least `value`, in the order of [`less`](Self::less).
        greater_or_equal: GreaterOrEqual,
    }

    /// Each of `conditions` holds, which is so if there are none.
    pub fn all(conditions: impl IntoIterator<Item = Self>) -> Self {
        Self::combined(true, &mut conditions.into_iter())
    }

    /// At least one of `conditions` holds.
    pub fn any(conditions: impl IntoIterator<Item = Self>) -> Self {
        Self::combined(false, &mut conditions.into_iter())
    }

    /// `condition` does not hold, as `!condition` also says. Unlike in SQL, a record that lacks the
    /// field passes `not(less(..))`.
    #[allow(clippy::should_implement_trait, reason = "it does, and this needs no import")]
    pub fn not(condition: Self) -> Self {
        let depth = condition.depth + 1;
        Self::nested(Node::Not(Box::new(condition)), depth)
    }

    fn of_field(field: String, test: Test, operands: Vec<Operand>) -> Self {
        Self { node: Node::Field(Arc::new(FieldTest { field, test, operands })), depth: 0 }
    }

    fn with_set(field: String, test: fn(ValueSet) -> Test, operands: Vec<Operand>) -> Self {
        Self::of_field(field, test(ValueSet::new(&operands)), operands)
    }

    fn ordered(field: String, sign: Sign, operand: Operand) -> Self {
        Self::of_field(field, Test::Order(Order::new(sign, &operand)), vec![operand])
    }

    /// A comparison in which text that spells a number stays text against text.
    pub(super) fn ordered_keeping_text(field: &str, sign: Sign, operand: Operand) -> Self {
        Self::of_field(
            field.into(),
            Test::Order(Order::keeping_text(sign, &operand)),
            vec![operand],
        )
    }

    pub(super) fn like(field: &str, pattern: Pattern, written: Operand) -> Self {
        Self::of_field(field.into(), Test::Like(pattern), vec![written])
    }

    fn combined(needs_all: bool, conditions: &mut dyn Iterator<Item = Self>) -> Self {
        let mut parts = Vec::new();
        let mut depth = 1;
        for condition in conditions {
            match (condition.node, needs_all) {
                (Node::All(mut inner), true) | (Node::Any(mut inner), false) => {
                    // Taking the vector over keeps a fold over many conditions linear.
                    if parts.is_empty() {
                        parts = inner
                    } else {
                        parts.append(&mut inner)
                    }
                    depth = depth.max(condition.depth);
                }
                (node, _) => {
                    parts.push(Self { node, depth: condition.depth });
                    depth = depth.max(condition.depth + 1);
                }
            }
        }
        match <[Self; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) if needs_all => Self::nested(Node::All(parts), depth),
            Err(parts) => Self::nested(Node::Any(parts), depth),
        }
    }

    fn nested(node: Node, depth: usize) -> Self {
        Self { node: if depth > MAX_CONDITION_DEPTH { Node::TooDeep } else { node }, depth }
    }

    /// The name of the field that is tested; of several, the first.
    pub fn field(&self) -> &str {
        self.fields().first().unwrap_or(&"")
    }

    /// The name of the field of each of its tests.
    pub fn fields(&self) -> Vec<&str> {
        let mut tests = Vec::new();
        self.list_tests(&mut tests);
        tests.into_iter().map(|test| test.field.as_str()).collect()
    }

    fn list_tests<'c>(&'c self, tests: &mut Vec<&'c FieldTest>) {
        match &self.node {
            Node::Field(test) => tests.push(test),
            Node::All(parts) | Node::Any(parts) => {
                parts.iter().for_each(|part| part.list_tests(tests));
            }
            Node::Not(inner) => inner.list_tests(tests),
            Node::TooDeep => {}
        }
    }

    /// Whether a record with these fields passes.
    pub fn passes(&self, fields: &Fields) -> bool {
        match &self.node {
            Node::Field(test) => test.passes(&fields[&test.field]),
            Node::All(parts) => parts.iter().all(|part| part.passes(fields)),
            Node::Any(parts) => parts.iter().any(|part| part.passes(fields)),
            Node::Not(inner) => !inner.passes(fields),
            Node::TooDeep => false,
        }
    }

    /// Whether it is an `all` of nothing.
    pub(crate) fn is_empty(&self) -> bool {
        matches!(&self.node, Node::All(parts) if parts.is_empty())
    }

    /// Fails if it is past the limit, or orders by something that has no order.
    pub(crate) fn check(&self) -> Result<()> {
        match &self.node {
            Node::Field(test) => test.check(),
            Node::All(parts) | Node::Any(parts) => parts.iter().try_for_each(Self::check),
            Node::Not(inner) => inner.check(),
            Node::TooDeep => Err(Error::InvalidCondition(format!(
                "it is nested more than {MAX_CONDITION_DEPTH} deep"
            ))),
        }
    }
}

impl ops::Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self::not(self)
    }
}
