//! [`Value`] and [`Fields`], which contain each other.

use std::{collections::HashMap, ops::Index, sync::Arc};

/// The value of a field.
///
/// It converts from text, numbers, booleans, options and vectors, and compares with the first
/// three. As a serde type it reads and writes the JSON that one would expect. `Display` gives text
/// as it is, nothing for null, and JSON for the rest.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value. Conditions treat a missing field as this.
    #[default]
    Null,
    /// True or false.
    Bool(bool),
    /// A whole number, wide enough for every `i64` and `u64`.
    Integer(i128),
    /// Any `f64`.
    Float(f64),
    /// Text, which comes back as it was written.
    Text(String),
    /// Values in order.
    List(Vec<Value>),
    /// Named values.
    Map(Fields),
}

impl Value {
    /// The text, if this is a [`Value::Text`].
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Whether conditions take it for no value.
    pub(super) fn is_null(&self) -> bool {
        matches!(self, Self::Null) || matches!(self, Self::Float(number) if number.is_nan())
    }
}

macro_rules! scalars {
    ($($variant:ident: $($type:ty),*;)*) => {$($(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }

        impl PartialEq<$type> for Value {
            fn eq(&self, other: &$type) -> bool {
                *self == Self::$variant(other.to_owned().into())
            }
        }
    )*)*};
}

scalars! {
    Bool: bool;
    Integer: i8, i16, i32, i64, i128, u8, u16, u32, u64;
    Float: f64;
    Text: &str, String;
}

/// As its shortest decimal: `0.2f32` becomes 0.2, and not 0.20000000298023224.
impl From<f32> for Value {
    fn from(number: f32) -> Self {
        // Rounding twice can end at a neighbor, and then only the exact value will do.
        let shortest = format!("{number:e}").parse().ok().filter(|&it: &f64| it as f32 == number);
        Self::Float(shortest.unwrap_or(number.into()))
    }
}

/// Files of earlier releases hold the exact value.
impl PartialEq<f32> for Value {
    fn eq(&self, other: &f32) -> bool {
        [Self::Float((*other).into()), Self::from(*other)].contains(self)
    }
}

impl PartialEq<str> for Value {
    fn eq(&self, other: &str) -> bool {
        self.as_str() == Some(other)
    }
}

impl From<usize> for Value {
    fn from(value: usize) -> Self {
        Self::Integer(value as i128)
    }
}

impl From<Fields> for Value {
    fn from(fields: Fields) -> Self {
        Self::Map(fields)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(values: Vec<T>) -> Self {
        Self::List(values.into_iter().map(Into::into).collect())
    }
}

/// Named values that no distance looks at, in the order that they were added.
///
/// A name occurs once, and equality ignores the order. Indexing by a missing name gives
/// [`Value::Null`]. Names are `Arc<str>`, so the rows of a table can share theirs.
///
/// ```
/// use metric_core::{Fields, Value};
///
/// let fields = Fields::from([("name", "Lyon"), ("cc", "FR")]).with("population", 522_250);
/// assert_eq!(fields["cc"], "FR");
/// assert_eq!(fields["mayor"], Value::Null);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Fields(Vec<(Arc<str>, Value)>);

/// Up to this many names, comparing each with each is faster than hashing them.
const FEW_NAMES: usize = 32;

impl Fields {
    /// No fields.
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    /// Sets a field, and gives its earlier value. A name that is present keeps its place.
    pub fn insert(&mut self, name: impl Into<Arc<str>>, value: impl Into<Value>) -> Option<Value> {
        let name = name.into();
        match self.position(&name) {
            Some(at) => Some(std::mem::replace(&mut self.0[at].1, value.into())),
            None => {
                self.0.push((name, value.into()));
                None
            }
        }
    }

    /// These fields with one more, so that values of different types can be written in one expression.
    #[must_use]
    pub fn with(mut self, name: impl Into<Arc<str>>, value: impl Into<Value>) -> Self {
        self.insert(name, value);
        self
    }

    /// Takes a field out.
    pub fn remove(&mut self, name: &str) -> Option<Value> {
        self.position(name).map(|at| self.0.remove(at).1)
    }

    /// Keeps only the fields for which `keep` is true.
    pub fn retain(&mut self, mut keep: impl FnMut(&str, &Value) -> bool) {
        self.0.retain(|(name, value)| keep(name, value));
    }

    /// The value of a field.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.position(name).map(|at| &self.0[at].1)
    }

    /// Each name with its value, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> + Clone {
        self.0.iter().map(|(name, value)| (&**name, value))
    }

    /// The number of fields.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|(known, _)| **known == *name)
    }
}

impl PartialEq for Fields {
    fn eq(&self, other: &Self) -> bool {
        let by_name = |fields| Self::iter(fields).collect::<HashMap<_, _>>();
        self.len() == other.len() && (self.0 == other.0 || by_name(self) == by_name(other))
    }
}

impl Index<&str> for Fields {
    type Output = Value;

    fn index(&self, name: &str) -> &Value {
        self.get(name).unwrap_or(&Value::Null)
    }
}

/// Of a repeated name, the last value counts.
impl<N: Into<Arc<str>>, V: Into<Value>> FromIterator<(N, V)> for Fields {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(entries: I) -> Self {
        let mut entries = entries.into_iter().fuse();
        let mut fields = Self(Vec::with_capacity(entries.size_hint().0));
        for (name, value) in entries.by_ref().take(FEW_NAMES) {
            fields.insert(name, value);
        }
        let mut places: Option<HashMap<Arc<str>, usize>> = None;
        for (name, value) in entries {
            let name = name.into();
            let names = fields.0.iter().map(|(name, _)| name.clone());
            let places = places.get_or_insert_with(|| names.zip(0..).collect());
            let at = *places.entry(name.clone()).or_insert(fields.len());
            match fields.0.get_mut(at) {
                Some(entry) => entry.1 = value.into(),
                None => fields.0.push((name, value.into())),
            }
        }
        fields
    }
}

impl<N: Into<Arc<str>>, V: Into<Value>, const COUNT: usize> From<[(N, V); COUNT]> for Fields {
    fn from(entries: [(N, V); COUNT]) -> Self {
        entries.into_iter().collect()
    }
}

impl IntoIterator for Fields {
    type Item = (Arc<str>, Value);
    type IntoIter = std::vec::IntoIter<Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
