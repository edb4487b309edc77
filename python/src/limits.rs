//! The arguments that say how far a search reaches.

use bench_harness::library::collection::{Radius, Reach};
use metric_core::Condition;
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    prelude::*,
    types::{PyList, PyString, PyTuple},
};

use crate::{
    errors::{to_python, wrong_type},
    values::read_fields,
};

/// `k`, `radius`, `min_similarity` and `where`, as the user gave them.
pub(crate) type Arguments<'py> =
    (Option<i64>, Option<Bound<'py, PyAny>>, Option<f64>, Option<Bound<'py, PyAny>>);

/// A [`Reach`] that owns its conditions.
pub(crate) struct Limits {
    k: Option<usize>,
    radius: Option<Radius>,
    min_similarity: Option<f64>,
    conditions: Vec<Condition>,
}

impl Limits {
    pub(crate) fn read((k, radius, min_similarity, tests): Arguments<'_>) -> PyResult<Self> {
        if k.is_none() && radius.is_none() && min_similarity.is_none() {
            return Err(PyTypeError::new_err("give k, radius or min_similarity"));
        }
        let k = k.map(usize::try_from).transpose();
        Ok(Self {
            k: k.map_err(|_| PyValueError::new_err("k must be zero or more"))?,
            radius: radius.as_ref().map(read_radius).transpose()?,
            min_similarity,
            conditions: read_conditions(tests.as_ref())?,
        })
    }

    pub(crate) fn reach(&self) -> Reach<'_> {
        let Self { k, radius, min_similarity, ref conditions } = *self;
        Reach { radius, min_similarity, k, conditions }
    }
}

fn read_radius(radius: &Bound<'_, PyAny>) -> PyResult<Radius> {
    match radius.cast::<PyString>() {
        Ok(text) => text.to_str()?.parse().map_err(PyValueError::new_err),
        Err(_) => radius
            .extract()
            .map(Radius::Plain)
            .map_err(|_| wrong_type("a radius must be a number", radius)),
    }
}

/// Reads a test such as `"year>=2000"`, a dict of the values that fields must equal, or a list of either.
pub(crate) fn read_conditions(tests: Option<&Bound<'_, PyAny>>) -> PyResult<Vec<Condition>> {
    let mut conditions = Vec::new();
    match tests {
        None => {}
        Some(list) if list.is_instance_of::<PyList>() || list.is_instance_of::<PyTuple>() => {
            list.try_iter()?.try_for_each(|test| read_test(&test?, &mut conditions))?;
        }
        Some(test) => read_test(test, &mut conditions)?,
    }
    Ok(conditions)
}

fn read_test(test: &Bound<'_, PyAny>, conditions: &mut Vec<Condition>) -> PyResult<()> {
    if let Ok(text) = test.cast::<PyString>() {
        let condition = text.to_str()?.parse::<Condition>();
        conditions.push(condition.map_err(|error| to_python(test.py(), error.into()))?);
    } else if test.hasattr("items")? {
        let wanted = read_fields(test)?.into_iter();
        conditions.extend(wanted.map(|(name, value)| Condition::equal(&*name, value)));
    } else {
        return Err(wrong_type("where takes a dict, or a test such as \"year>=2000\"", test));
    }
    Ok(())
}
