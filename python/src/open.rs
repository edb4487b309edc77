//! Creating and opening an index.

use std::{path::PathBuf, time::Duration};

use anyhow::{Context, Result, anyhow};
use bench_harness::{
    input::{Dtype, Kind, Shape},
    library::{
        collection::Collection,
        encoded::erase,
        indexes::{self, Cache, Home, Spec},
        spaces::{MetricName, Space},
    },
};
use clap::ValueEnum;
use metric_core::TfIdf;
use pyo3::prelude::*;

use crate::{
    errors::{at_position, to_python},
    handle::Handle,
    metric::PythonMetric,
    objects::Form,
};

/// The kind of object, the type of a vector's elements, and the dimension or the number of bits.
pub(crate) type Layout = (String, String, usize);

#[derive(FromPyObject)]
pub(crate) enum MetricChoice {
    Named(String),
    Python(PythonMetric),
}

fn form_of(space: Space) -> Form {
    match space.shape {
        Shape::Text => Form::Text,
        Shape::Set => Form::Set,
        _ => Form::Bytes,
    }
}

pub(crate) fn layout_of(kind: Kind, shape: Shape) -> Layout {
    let kind = kind_name(kind);
    let (kind, dtype, size) = match shape {
        Shape::Text | Shape::Set => (kind, Dtype::U8, 0),
        Shape::Bits(bits) => (kind, Dtype::U8, bits),
        Shape::Dense(dtype, dimension) => (kind, dtype, dimension),
        Shape::Sparse(dtype) => ("sparse", dtype, 0),
    };
    let dtype = match dtype {
        Dtype::U8 => "uint8",
        Dtype::F32 => "float32",
        Dtype::F64 => "float64",
    };
    (kind.to_owned(), dtype.to_owned(), size)
}

fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Text => "text",
        Kind::Vector => "dense",
        Kind::Bits => "bits",
        Kind::Place => "place",
        Kind::Set => "set",
    }
}

pub(crate) fn shape_of((kind, dtype, size): Layout) -> Result<Shape> {
    let dtype = Dtype::from_str(&dtype, false).map_err(anyhow::Error::msg)?;
    Ok(match kind.as_str() {
        "text" => Shape::Text,
        "set" => Shape::Set,
        "bits" => Shape::Bits(size),
        "sparse" => Shape::Sparse(dtype),
        _ => Shape::Dense(dtype, size),
    })
}

pub(crate) fn metric_named(name: &str) -> Result<MetricName> {
    name.parse().map_err(|advice| anyhow!("{advice}, or a Metric"))
}

pub(crate) fn cache_of(size: Option<&str>) -> Result<Cache> {
    let bytes = size.map(indexes::size).transpose();
    Ok(Cache { bytes: bytes.map_err(anyhow::Error::msg).context("invalid cache")? })
}

pub(crate) fn duration_of(seconds: f64) -> Result<Duration> {
    let duration = Duration::try_from_secs_f64(seconds).ok();
    duration.context("wait must be a finite number of seconds, zero or more")
}

/// A built-in metric's own name, and the kind of object that it measures.
#[pyfunction]
pub(crate) fn describe_metric(py: Python<'_>, name: &str) -> PyResult<(String, &'static str)> {
    let metric = metric_named(name).map_err(|error| to_python(py, error))?;
    let recorded =
        if let MetricName::ShinglesOf(_) = metric { MetricName::Shingles } else { metric };
    Ok((recorded.to_string(), kind_name(metric.kind())))
}

fn folded(space: Space, fold: Option<&str>) -> Result<Space> {
    fold.map_or(Ok(space), |fold| space.folded(fold.parse()?))
}

/// The weights of `tfidf` for [`create`], and the number of the texts.
#[pyfunction]
pub(crate) fn fit(texts: &Bound<'_, PyAny>, fold: Option<&str>) -> PyResult<(Vec<u8>, u64)> {
    let py = texts.py();
    let space = folded(Space::new(MetricName::Tfidf, Shape::Text), fold);
    let space = space.map_err(|error| to_python(py, error))?;
    let mut failure = None;
    let texts = texts.try_iter()?.enumerate().map_while(|(position, text)| {
        let read = |text| Ok(String::from_utf8_lossy(&Form::Text.read(&text)?).into_owned());
        let text = py.check_signals().and(text).and_then(read);
        text.map_err(|error| failure = Some(at_position(py, error, "record", position))).ok()
    });
    let weights = space.fit(texts);
    let bytes = weights.to_bytes().map_err(|error| to_python(py, error.into()))?;
    failure.map_or(Ok((bytes, weights.fitted_to().unwrap_or(0))), Err)
}

/// Fails unless the text names a kind of index, with settings that it accepts.
#[pyfunction]
pub(crate) fn check_spec(py: Python<'_>, spec: &str) -> PyResult<()> {
    spec.parse::<Spec>().map(drop).map_err(|error| to_python(py, error.into()))
}

#[pyfunction]
pub(crate) fn create(
    py: Python<'_>,
    path: Option<PathBuf>,
    metric_and_weights: (MetricChoice, Option<Vec<u8>>),
    layout: Layout,
    spec: &str,
    fold: Option<&str>,
    cache: Option<&str>,
) -> PyResult<Handle> {
    let (metric, weights) = metric_and_weights;
    let create = || -> Result<Handle> {
        let home = path.as_deref().map_or(Home::Memory, Home::File);
        let spec = spec.parse()?;
        let cache = cache_of(cache)?;
        match metric {
            MetricChoice::Python(metric) => {
                Ok(Handle::new(Collection::create(home, &spec, erase(metric), cache)?, Form::Value))
            }
            MetricChoice::Named(name) => {
                let shape = shape_of(layout)?;
                let name = metric_named(&name)?.with_sets(shape == Shape::Set);
                let space = folded(Space::new(name, shape), fold)?;
                let weights =
                    weights.map_or(Ok(TfIdf::from_file()), |it| TfIdf::from_bytes(&it))?;
                let created = Collection::create(home, &spec, space.measure_with(weights)?, cache)?;
                Ok(Handle::new(created, form_of(space)))
            }
        }
    };
    py.detach(create).map_err(|error| to_python(py, error))
}

/// Gives the layout of the objects, unless the metric is the caller's.
#[pyfunction]
pub(crate) fn open(
    py: Python<'_>,
    path: PathBuf,
    metric: Option<PythonMetric>,
    writable: bool,
    cache: Option<&str>,
    wait: Option<f64>,
) -> PyResult<(Handle, Option<Layout>)> {
    let open = || -> Result<_> {
        let mut options = cache_of(cache)?.options();
        if !writable {
            options = options.read_only();
        }
        if let Some(seconds) = wait {
            options = options.wait(duration_of(seconds)?);
        }
        match metric {
            Some(metric) => Ok((
                Handle::new(Collection::open(&path, erase(metric), options)?, Form::Value),
                None,
            )),
            None => {
                let (opened, space) = Collection::open_named(&path, options)?;
                Ok((
                    Handle::new(opened, form_of(space)),
                    Some(layout_of(space.metric.kind(), space.shape)),
                ))
            }
        }
    };
    py.detach(open).map_err(|error| to_python(py, error))
}
