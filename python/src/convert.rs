//! Python's integers, bytes and arrays as the library's [`Datum`], whose rules then read them.

use std::ffi::CString;

use anyhow::{Context, Result};
use bench_harness::{
    input::{self, Converter, Datum, Kind, Scalar, Shape, ShapeGuess},
    library::spaces::MetricName,
};
use pyo3::{
    IntoPyObjectExt,
    exceptions::{PyUserWarning, PyValueError},
    prelude::*,
    pybacked::{PyBackedBytes, PyBackedStr},
    types::{PyBytes, PyInt, PyList, PyString},
};

use crate::{
    errors::to_python,
    open::{Layout, layout_of, metric_named, shape_of},
};

const PACKED_COUNTS: &str = "each integer was read as packed bits, though all are small, as counts \
    or the numbers of tokens are; to compare sets, give sets, or sets=True to create";

/// The arrays of `metric_index._arrays`.
#[derive(FromPyObject)]
enum Arrays {
    /// The elements, their type, the number of objects, and whether each is a single element.
    Matrix(PyBackedBytes, PyBackedStr, usize, bool),
    /// Where each row starts, the indices, the values, their type, and the width.
    Sparse(PyBackedBytes, PyBackedBytes, PyBackedBytes, PyBackedStr, Option<usize>),
    /// The positions of the ones, and the length.
    Fingerprint(PyBackedBytes, usize),
}

/// Takes an object, and says whether to go on.
type Take<'a> = &'a mut dyn FnMut(Datum) -> Result<bool>;

/// Gives each object of a list, of some arrays or of a single value to `take`.
fn for_each(given: &Bound<'_, PyAny>, take: Take) -> Result<bool> {
    if let Ok(text) = given.cast::<PyString>() {
        take(Datum::Digits(text.to_str()?))
    } else if let Ok(bytes) = given.cast::<PyBytes>() {
        take(Datum::Bytes(bytes.as_bytes()))
    } else if given.is_instance_of::<PyInt>() {
        if let Ok(value) = given.extract::<i128>() {
            let magnitude = &value.unsigned_abs().to_le_bytes();
            return take(Datum::Integer { is_negative: value < 0, magnitude });
        }
        let size = given.call_method0("bit_length")?.extract::<usize>()?.div_ceil(8);
        let magnitude = given.abs()?.call_method1("to_bytes", (size, "little"))?;
        let magnitude = magnitude.cast::<PyBytes>().map_err(PyErr::from)?.as_bytes();
        take(Datum::Integer { is_negative: given.lt(0)?, magnitude })
    } else if let Ok(list) = given.cast::<PyList>() {
        all(list.iter().map(|item| for_each(&item, take)))
    } else {
        for_each_row(&given.extract()?, take)
    }
}

fn for_each_row(arrays: &Arrays, take: Take) -> Result<bool> {
    let scalar = |name: &str| Scalar::named(name).context("the type of the array is not read");
    match arrays {
        Arrays::Matrix(bytes, name, count, is_column) => {
            let scalar = scalar(name)?;
            let size = bytes.len() / count.max(&1);
            let datum = if *is_column { Datum::Element } else { Datum::Row };
            all((0..*count).map(|at| take(datum(&bytes[at * size..][..size], scalar))))
        }
        Arrays::Sparse(starts, indices, values, name, width) => {
            let scalar = scalar(name)?;
            all(starts.as_chunks().0.windows(2).map(|row| {
                let [start, end] = [row[0], row[1]].map(|at| u64::from_le_bytes(at) as usize);
                let indices = indices.as_chunks().0.get(start..end);
                let indices = indices.context("the sparse matrix is malformed")?;
                let values = values.get(start * scalar.size()..end * scalar.size());
                let values = values.context("the sparse matrix is malformed")?;
                take(Datum::Entries { indices, values, scalar, width: *width })
            }))
        }
        Arrays::Fingerprint(ones, bits) => {
            take(Datum::Fingerprint { ones: ones.as_chunks().0, bits: *bits })
        }
    }
}

fn all(mut steps: impl Iterator<Item = Result<bool>>) -> Result<bool> {
    steps.find(|step| !matches!(step, Ok(true))).unwrap_or(Ok(true))
}

fn warn(py: Python<'_>, message: &str) -> PyResult<()> {
    PyErr::warn(py, &py.get_type::<PyUserWarning>(), &CString::new(message)?, 3)
}

/// An error in the words of NumPy.
fn refusal(py: Python<'_>, error: anyhow::Error) -> PyErr {
    if error.is::<PyErr>() {
        return to_python(py, error);
    }
    let message = format!("{error:#}").replace("type f32", "type float32");
    PyValueError::new_err(message.replace("type u8", "type uint8").replace("--sets", "sets=True"))
}

/// Reads objects for one index.
#[pyclass(frozen, module = "metric_index._native")]
pub(crate) struct Reading {
    shape: Shape,
    remembered: Option<String>,
    /// Only fingerprints come in two bit orders.
    may_be_fingerprints: bool,
}

impl Reading {
    fn converter(&self) -> Result<Converter> {
        Converter::new(self.shape, self.remembered.as_deref())
    }

    /// The bytes of the objects, and where each ends. `name` starts the error of the n-th.
    fn read(
        &self,
        given: &Bound<'_, PyAny>,
        name: &dyn Fn(usize) -> Option<String>,
    ) -> PyResult<(Vec<u8>, Vec<usize>)> {
        let py = given.py();
        let mut converter = self.converter().map_err(|error| refusal(py, error))?;
        let mut bytes = Vec::new();
        let mut ends = Vec::new();
        let read = for_each(given, &mut |datum| {
            converter.push(datum, &mut bytes)?;
            ends.push(bytes.len());
            Ok(true)
        });
        read.map_err(|error| {
            refusal(py, name(ends.len()).into_iter().fold(error, anyhow::Error::context))
        })?;
        if let Some(doubt) = converter.doubt().filter(|_| self.may_be_fingerprints) {
            warn(py, doubt)?;
        }
        Ok((bytes, ends))
    }
}

#[pymethods]
impl Reading {
    #[new]
    fn new(
        py: Python<'_>,
        layout: Layout,
        metric: &str,
        remembered: Option<String>,
    ) -> PyResult<Self> {
        let shape = shape_of(layout).map_err(|error| to_python(py, error))?;
        let may_be_fingerprints = metric_named(metric).is_ok_and(|it| it == MetricName::Jaccard);
        Ok(Self { shape, remembered, may_be_fingerprints })
    }

    fn one<'py>(&self, given: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(given.py(), &self.read(given, &|_| None)?.0))
    }

    /// An error calls an object a `noun`, and counts from `first`.
    fn many<'py>(
        &self,
        given: &Bound<'py, PyAny>,
        noun: &str,
        first: usize,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = given.py();
        let (bytes, ends) = self.read(given, &|at| Some(format!("{noun} {}", first + at)))?;
        if let Shape::Bits(_) | Shape::Dense(..) = self.shape {
            return (PyBytes::new(py, &bytes), ends.len()).into_bound_py_any(py);
        }
        let spans = [0].iter().chain(&ends).zip(&ends);
        let objects = spans.map(|(&start, &end)| PyBytes::new(py, &bytes[start..end]));
        objects.collect::<Vec<_>>().into_bound_py_any(py)
    }

    /// What an index without records should remember, if these are to be its first.
    fn remembered_after(&self, given: &Bound<'_, PyAny>) -> PyResult<Option<String>> {
        let mut remembered = self.remembered.clone();
        let learned = for_each(given, &mut |first| {
            remembered = Some(self.converter()?.reading_after(first)).filter(|it| !it.is_empty());
            Ok(false)
        });
        learned.map(|_| remembered).map_err(|error| refusal(given.py(), error))
    }
}

/// The layout that suits the objects in these chunks, of which only those that matter are read.
#[pyfunction]
pub(crate) fn guess_layout(metric: &str, chunks: &Bound<'_, PyAny>) -> PyResult<Layout> {
    let guess = || {
        let metric = metric_named(metric)?;
        let takes_sparse = matches!(metric, MetricName::Angle | MetricName::Cosine);
        let mut guess = ShapeGuess::new(metric.kind(), takes_sparse);
        all(chunks.try_iter()?.map(|chunk| for_each(&chunk?, &mut |datum| guess.add(datum))))?;
        if metric == MetricName::Jaccard && guess.packs_counts() {
            warn(chunks.py(), PACKED_COUNTS)?;
        }
        Ok(layout_of(metric.kind(), guess.finish()?))
    };
    guess().map_err(|error| refusal(chunks.py(), error))
}

/// The columns of a frame's objects, and what the index should remember if it stores them.
#[pyfunction]
pub(crate) fn read_frame_names(
    py: Python<'_>,
    names: Vec<String>,
    is_place: bool,
    remembered: Option<&str>,
) -> PyResult<(Vec<usize>, String)> {
    let kind = if is_place { Kind::Place } else { Kind::Vector };
    let read = || {
        let columns = input::frame_columns(&names, kind, remembered)?;
        Ok((columns, input::remember_frame(&names, kind, remembered)?))
    };
    read().map_err(|error| to_python(py, error))
}
