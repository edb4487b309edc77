//! What a field is compared with.

use std::{any::type_name, fmt};

use crate::record::{time::Time, value::Value};

/// What a [`Condition`](crate::Condition) compares a field with: a [`Time`], or anything that
/// converts to a [`Value`].
///
/// NaN counts as null. An `f32` equals its shortest decimal, which is how it is stored, and also
/// its exact value, which files of earlier releases hold.
#[derive(Clone, Debug, PartialEq)]
pub struct Operand(pub(in crate::record) Kind);

#[derive(Clone, Debug, PartialEq)]
pub(in crate::record) enum Kind {
    Plain(Value),
    /// Its floats are the shortest decimals of `f32`s.
    Float32(Value),
    Time(Time),
    List(Vec<Operand>),
}

impl Operand {
    /// Several operands, for `IN ?` in [`Condition::sql`](crate::Condition::sql). A vector of values
    /// does as well, but cannot hold times.
    pub fn list<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Self {
        Self(Kind::List(items.into_iter().map(Into::into).collect()))
    }

    /// The items, if it is a list.
    pub(in crate::record) fn items(&self) -> Option<Vec<Self>> {
        match &self.0 {
            Kind::List(items) => Some(items.clone()),
            Kind::Plain(Value::List(items)) => {
                Some(items.iter().cloned().map(Self::from).collect())
            }
            Kind::Float32(Value::List(items)) => {
                Some(items.iter().cloned().map(Kind::Float32).map(Self).collect())
            }
            _ => None,
        }
    }

    /// How a field would hold it.
    pub(in crate::record) fn value(&self) -> Value {
        match &self.0 {
            Kind::Plain(value) | Kind::Float32(value) => value.clone(),
            Kind::Time(time) => Value::Text(time.to_string()),
            Kind::List(items) => Value::List(items.iter().map(Self::value).collect()),
        }
    }

    pub(in crate::record) fn is_null(&self) -> bool {
        matches!(&self.0, Kind::Plain(value) | Kind::Float32(value) if value.is_null())
    }

    pub(in crate::record) fn as_str(&self) -> Option<&str> {
        match &self.0 {
            Kind::Plain(value) => value.as_str(),
            _ => None,
        }
    }
}

/// The value with each shortest decimal replaced by the exact value of its `f32`.
pub(super) fn exact_float32(value: &Value) -> Value {
    match value {
        Value::Float(number) => Value::Float((*number as f32).into()),
        Value::List(items) => Value::List(items.iter().map(exact_float32).collect()),
        other => other.clone(),
    }
}

impl<T: Into<Value>> From<T> for Operand {
    fn from(value: T) -> Self {
        // Users' own types convert through `Into<Value>`, so `f32` cannot have an impl of its own.
        let float32 = [type_name::<f32>(), type_name::<Option<f32>>(), type_name::<Vec<f32>>()];
        let kind = if float32.contains(&type_name::<T>()) { Kind::Float32 } else { Kind::Plain };
        Self(kind(value.into()))
    }
}

impl From<Time> for Operand {
    fn from(time: Time) -> Self {
        Self(Kind::Time(time))
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value().fmt(f)
    }
}
