//! Objects between Python and their bytes, as [`Object::encode`] writes them.

use std::{borrow::Cow, collections::HashMap};

use metric_core::{Member, Object, TokenSet, Value};
use pyo3::{
    exceptions::{PyException, PyTypeError, PyValueError},
    prelude::*,
    types::{PyBytes, PyList, PySet, PyString},
};

use crate::{
    errors::{at_position, to_python, wrong_type},
    values::{read_value, write_value},
};

/// How the objects of an index cross to Python and back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// As `str`.
    Text,
    /// As `bytes`, which the Python code makes and reads: vectors, bit strings and places.
    Bytes,
    /// As a `set` of `str` and `int`, and from any collection of those.
    Set,
    /// As JSON-like values, for a metric written in Python.
    Value,
}

impl Form {
    pub(crate) fn read<'a>(self, object: &'a Bound<'_, PyAny>) -> PyResult<Cow<'a, [u8]>> {
        Ok(match self {
            Self::Text => {
                let text = object
                    .cast::<PyString>()
                    .map_err(|_| wrong_type("this metric takes a str", object))?;
                text.to_str()?.as_bytes().into()
            }
            Self::Bytes => object.cast::<PyBytes>()?.as_bytes().into(),
            Self::Set => {
                let members = object.try_iter()?.map(|member| read_member(&member?));
                let mut bytes = Vec::new();
                let encoded = members.collect::<PyResult<TokenSet>>()?.encode(&mut bytes);
                encoded.map_err(|error| to_python(object.py(), error.into()))?;
                bytes.into()
            }
            Self::Value => {
                let mut bytes = Vec::new();
                let encoded = read_value(object)?.encode(&mut bytes);
                encoded.map_err(|error| to_python(object.py(), error.into()))?;
                bytes.into()
            }
        })
    }

    pub(crate) fn write<'py>(self, py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Self::Text => Ok(PyString::new(py, &String::from_utf8_lossy(bytes)).into_any()),
            Self::Bytes => Ok(PyBytes::new(py, bytes).into_any()),
            Self::Set => {
                let stored =
                    TokenSet::decode(bytes).map_err(|error| to_python(py, error.into()))?;
                let set = PySet::empty(py)?;
                stored.members().iter().try_for_each(|member| match member {
                    Member::Integer(number) => set.add(number),
                    Member::Text(text) => set.add(text),
                })?;
                Ok(set.into_any())
            }
            Self::Value => {
                let value = Value::decode(bytes).map_err(|error| to_python(py, error.into()))?;
                write_value(py, &value)
            }
        }
    }
}

fn read_member(member: &Bound<'_, PyAny>) -> PyResult<Member> {
    if let Ok(text) = member.cast::<PyString>() {
        return Ok(text.to_str()?.into());
    }
    let number = member.extract().map(Member::Integer);
    number.map_err(|_| wrong_type("a set holds str, and int of up to 64 bits", member))
}

/// The bytes of many objects.
#[derive(Default)]
pub(crate) struct Batch {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// Why some were refused, by position. Only a batch that skips has any.
    refusals: HashMap<usize, String>,
}

impl Batch {
    /// Reads a list of objects, or `(bytes, count)` for objects of one size. An error calls an
    /// object a `noun`, and counts from `first`. One that `skips` keeps the cause of a refused
    /// object instead, and takes an exception in the list for such a cause.
    pub(crate) fn read(
        form: Form,
        objects: &Bound<'_, PyAny>,
        noun: &str,
        first: usize,
        skips: bool,
    ) -> PyResult<Self> {
        let Ok(list) = objects.cast::<PyList>() else {
            let (bytes, count): (Bound<'_, PyBytes>, usize) = objects.extract()?;
            let bytes = bytes.as_bytes().to_vec();
            let size = bytes.len() / count.max(1);
            return Ok(Self {
                bytes,
                ends: (1..=count).map(|at| at * size).collect(),
                ..Self::default()
            });
        };
        let mut batch = Self::default();
        for (position, object) in (first..).zip(list) {
            let read = match object.is_instance_of::<PyException>() && skips {
                true => Err(PyErr::from_value(object.clone())),
                false => form.read(&object),
            };
            match read {
                Ok(bytes) => batch.bytes.extend_from_slice(&bytes),
                Err(error) if skips && is_refusal(list.py(), &error) => {
                    batch.refusals.insert(batch.len(), error.value(list.py()).to_string());
                }
                Err(error) => return Err(at_position(list.py(), error, noun, position)),
            }
            batch.ends.push(batch.bytes.len());
        }
        Ok(batch)
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn refusal(&self, at: usize) -> Option<&String> {
        self.refusals.get(&at)
    }

    pub(crate) fn get(&self, at: usize) -> &[u8] {
        let start = if at == 0 { 0 } else { self.ends[at - 1] };
        &self.bytes[start..self.ends[at]]
    }
}

fn is_refusal(py: Python<'_>, error: &PyErr) -> bool {
    error.is_instance_of::<PyTypeError>(py) || error.is_instance_of::<PyValueError>(py)
}
