//! A test of one field.

use std::fmt;

use super::{operand::Operand, order::Order, pattern::Pattern, set::ValueSet};
use crate::{
    error::{Error, Result},
    record::value::Value,
};

#[derive(Debug, PartialEq)]
pub(in crate::record) struct FieldTest {
    pub(in crate::record) field: String,
    pub(in crate::record) test: Test,
    /// As they were given, for messages.
    pub(super) operands: Vec<Operand>,
}

/// This lets an `Arc` of it equal itself at once, however many operands it has.
impl Eq for FieldTest {}

#[derive(Debug, PartialEq)]
pub(in crate::record) enum Test {
    OneOf(ValueSet),
    NoneOf(ValueSet),
    Contains(ValueSet),
    Order(Order),
    Like(Pattern),
    IsNull,
}

impl FieldTest {
    pub(in crate::record) fn passes(&self, stored: &Value) -> bool {
        match (&self.test, stored) {
            (_, Value::Text(text)) => self.passes_text(text.as_bytes()),
            (Test::OneOf(set), _) => set.has(stored),
            (Test::NoneOf(set), _) => !set.has(stored),
            (Test::Contains(set), Value::List(items)) => items.iter().any(|item| set.has(item)),
            (Test::Contains(_), _) | (Test::Like(_), Value::List(_) | Value::Map(_)) => false,
            (Test::Order(order), _) => order.passes(stored),
            (Test::Like(pattern), _) => {
                !stored.is_null() && pattern.matches(stored.to_string().as_bytes())
            }
            (Test::IsNull, _) => stored.is_null(),
        }
    }

    #[inline]
    pub(in crate::record) fn passes_text(&self, stored: &[u8]) -> bool {
        match &self.test {
            Test::OneOf(set) => set.has_text(stored),
            Test::NoneOf(set) => !set.has_text(stored),
            Test::Contains(_) => false,
            Test::Order(order) => order.passes_text(stored),
            Test::Like(pattern) => !stored.is_empty() && pattern.matches(stored),
            Test::IsNull => stored.is_empty(),
        }
    }

    /// About the memory that it takes.
    pub(in crate::record) fn bytes(&self) -> usize {
        let bytes = |operand: &Operand| size_of::<Operand>() + operand.as_str().map_or(0, str::len);
        size_of::<Self>() + 2 * self.operands.iter().map(bytes).sum::<usize>()
    }

    /// Fails if it orders by something that has no order.
    pub(super) fn check(&self) -> Result<()> {
        match &self.test {
            Test::Order(order) if !order.is_possible() => {
                let cause = format!("`{}` compares numbers, times and text", order.sign.text());
                Err(Error::InvalidCondition(format!("`{self}`: {cause}")))
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Display for FieldTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let field = &self.field;
        match (&self.test, &self.operands[..]) {
            (Test::OneOf(_), [value]) => write!(f, "{field}={value}"),
            (Test::NoneOf(_), [value]) => write!(f, "{field}!={value}"),
            (Test::Contains(_), [value]) => write!(f, "{field} contains {value}"),
            (Test::Order(order), [value]) => write!(f, "{field}{}{value}", order.sign.text()),
            (Test::Like(_), [value]) => write!(f, "{field} like {value}"),
            (Test::IsNull, _) => write!(f, "{field} is null"),
            (_, values) => write!(f, "{field} in {}", Operand::list(values.iter().cloned())),
        }
    }
}
