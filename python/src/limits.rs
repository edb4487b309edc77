//! The arguments that say how far a search reaches.

use bench_harness::library::collection::{Radius, Reach};
use metric_core::{Condition, IdSet};
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    prelude::*,
    types::{PyBytes, PyString},
};

use crate::{columns::read_ids, conditions::read_conditions, errors::wrong_type};

/// `k`, `radius`, `min_similarity` and `where`, as the user gave them, and the bytes of `among`.
pub(crate) type Arguments<'py> = (
    Option<i64>,
    Option<Bound<'py, PyAny>>,
    Option<f64>,
    Option<Bound<'py, PyAny>>,
    Option<Bound<'py, PyBytes>>,
);

/// A [`Reach`] that owns its conditions and its ids.
pub(crate) struct Limits {
    k: Option<usize>,
    radius: Option<Radius>,
    min_similarity: Option<f64>,
    conditions: Vec<Condition>,
    among: Option<IdSet>,
}

impl Limits {
    pub(crate) fn read((k, radius, min_similarity, tests, among): Arguments<'_>) -> PyResult<Self> {
        if k.is_none() && radius.is_none() && min_similarity.is_none() {
            return Err(PyTypeError::new_err("give k, radius or min_similarity"));
        }
        let k = k.map(usize::try_from).transpose();
        Ok(Self {
            k: k.map_err(|_| PyValueError::new_err("k must be zero or more"))?,
            radius: radius.as_ref().map(read_radius).transpose()?,
            min_similarity,
            conditions: read_conditions(tests.as_ref())?,
            among: among.map(|ids| read_ids(ids.as_bytes()).into()),
        })
    }

    pub(crate) fn reach(&self) -> Reach<'_> {
        let Self { k, radius, min_similarity, ref conditions, ref among } = *self;
        Reach { radius, min_similarity, k, conditions, among: among.as_ref() }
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
