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
use pyo3::prelude::*;

use crate::{errors::to_python, handle::Handle, metric::PythonMetric, objects::Form};

/// The kind of object, the type of a vector's elements, and the dimension or the number of bits.
type Layout = (String, String, usize);

#[derive(FromPyObject)]
pub(crate) enum MetricChoice {
    Named(String),
    Python(PythonMetric),
}

fn form_of(space: Space) -> Form {
    if space.shape == Shape::Text { Form::Text } else { Form::Bytes }
}

fn layout_of(space: Space) -> Layout {
    let kind = kind_name(space.metric.kind());
    let (kind, dtype, size) = match space.shape {
        Shape::Text => (kind, Dtype::U8, 0),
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
    }
}

fn shape_of((kind, dtype, size): Layout) -> Result<Shape> {
    let dtype = Dtype::from_str(&dtype, false).map_err(anyhow::Error::msg)?;
    Ok(match kind.as_str() {
        "text" => Shape::Text,
        "bits" => Shape::Bits(size),
        "sparse" => Shape::Sparse(dtype),
        _ => Shape::Dense(dtype, size),
    })
}

pub(crate) fn metric_named(name: &str) -> Result<MetricName> {
    MetricName::from_str(name, true).map_err(|_| {
        let names: Vec<_> = MetricName::value_variants().iter().map(ToString::to_string).collect();
        anyhow!("`{name}` is not a built-in metric; give one of {}, or a Metric", names.join(", "))
    })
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
    Ok((metric.to_string(), kind_name(metric.kind())))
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
    metric: MetricChoice,
    layout: Layout,
    spec: &str,
    fold: Option<&str>,
    cache: Option<&str>,
) -> PyResult<Handle> {
    let create = || -> Result<Handle> {
        let home = path.as_deref().map_or(Home::Memory, Home::File);
        let spec = spec.parse()?;
        let cache = cache_of(cache)?;
        match metric {
            MetricChoice::Python(metric) => {
                Ok(Handle::new(Collection::create(home, &spec, erase(metric), cache)?, Form::Value))
            }
            MetricChoice::Named(name) => {
                let mut space = Space::new(metric_named(&name)?, shape_of(layout)?);
                if let Some(fold) = fold {
                    space = space.folded(fold.parse()?)?;
                }
                let created = Collection::create(home, &spec, space.measure()?, cache)?;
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
                Ok((Handle::new(opened, form_of(space)), Some(layout_of(space))))
            }
        }
    };
    py.detach(open).map_err(|error| to_python(py, error))
}
