//! Conditions that test rows in place, without decoding the fields that they do not name.

use std::sync::Arc;

use super::{
    condition::{Condition, Node, field_test::FieldTest},
    schema::{Schema, find},
    value::Value,
};
use crate::error::Result;

/// Conditions, with the number that each of their fields has in the rows of one index.
#[derive(Debug)]
pub struct RowTest(Step);

#[derive(Debug)]
enum Step {
    /// No row has a field that has no number.
    Field(Option<u64>, Arc<FieldTest>),
    All(Vec<Step>),
    Any(Vec<Step>),
    Not(Box<Step>),
}

impl RowTest {
    /// Readies conditions for an index of so many records, unless [`Schema::check_conditions`]
    /// refuses them.
    pub fn new(conditions: &[Condition], schema: &Schema, records: u64) -> Result<Self> {
        schema.check_conditions(conditions, records)?;
        Ok(Self(match conditions {
            [only] => Step::new(only, schema),
            _ => Step::All(Step::each(conditions, schema)),
        }))
    }

    /// Whether the row passes every condition.
    #[inline]
    pub fn passes(&self, row: &[u8]) -> Result<bool> {
        self.0.passes(row)
    }

    /// Whether there is no condition.
    pub fn is_empty(&self) -> bool {
        matches!(&self.0, Step::All(steps) if steps.is_empty())
    }

    /// Whether no field but that of this number is looked at.
    pub fn tests_only(&self, field: u64) -> bool {
        self.0.sum(&|number, _| usize::from(number != Some(field))) == 0
    }

    /// About the memory that the conditions take.
    pub fn bytes(&self) -> usize {
        self.0.sum(&|_, test| test.bytes())
    }
}

impl Step {
    fn new(condition: &Condition, schema: &Schema) -> Self {
        match &condition.node {
            Node::Field(test) => Self::Field(schema.number(&test.field), test.clone()),
            Node::All(parts) => Self::All(Self::each(parts, schema)),
            Node::Any(parts) => Self::Any(Self::each(parts, schema)),
            Node::Not(inner) => Self::Not(Box::new(Self::new(inner, schema))),
            Node::TooDeep => Self::Any(Vec::new()),
        }
    }

    fn each(conditions: &[Condition], schema: &Schema) -> Vec<Self> {
        conditions.iter().map(|condition| Self::new(condition, schema)).collect()
    }

    /// Adds up something of each test.
    fn sum(&self, of_test: &dyn Fn(Option<u64>, &FieldTest) -> usize) -> usize {
        match self {
            Self::Field(number, test) => of_test(*number, test),
            Self::All(steps) | Self::Any(steps) => steps.iter().map(|it| it.sum(of_test)).sum(),
            Self::Not(inner) => inner.sum(of_test),
        }
    }

    fn passes(&self, row: &[u8]) -> Result<bool> {
        let any_gives = |steps: &[Self], verdict| {
            for step in steps {
                if step.passes(row)? == verdict {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        match self {
            Self::Field(number, test) => {
                Ok(match number.map_or(Ok(None), |number| find(row, number))? {
                    None => test.passes(&Value::Null),
                    Some(value) => match value.text() {
                        Some(text) => test.passes_text(text),
                        None => test.passes(&value.decode()?),
                    },
                })
            }
            Self::All(steps) => any_gives(steps, false).map(|fails| !fails),
            Self::Any(steps) => any_gives(steps, true),
            Self::Not(inner) => Ok(!inner.passes(row)?),
        }
    }
}
