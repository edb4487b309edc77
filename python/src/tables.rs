//! `match` and `dedup` on data frames, with the command's own flags.

use anyhow::{Context, Result};
use bench_harness::{
    input::{Frame, FrameColumn, Scalar, find_columns},
    library::{
        matching::{Comparison, Dedup, Match, Origin, Side, labeled_names},
        observer::Observer,
    },
};
use clap::{Args, Parser};
use metric_core::Error;
use pyo3::{
    prelude::*,
    pybacked::{PyBackedBytes, PyBackedStr},
    types::{PyBytes, PyList, PyString, PyTuple},
};

use crate::{
    build::refusal,
    columns::Column,
    errors::to_python,
    threads::{Workers, is_stopped, with_gil},
    values::read_value,
};

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Flags<T: Args> {
    #[command(flatten)]
    job: T,
}

/// The names of a frame's columns, the number of its rows, and a function that gives a column.
type Table<'py> = (Vec<String>, usize, Bound<'py, PyAny>);

/// Little-endian elements, and the name of their type.
fn read_numbers(array: &Bound<'_, PyAny>) -> Result<(PyBackedBytes, Scalar)> {
    let (elements, name): (_, PyBackedStr) = array.extract()?;
    Ok((elements, Scalar::named(&name).context("the type of the array is not read")?))
}

/// Reads an array of numbers, or a list of cells, in which a tuple is such an array.
fn read_column(given: &Bound<'_, PyAny>) -> Result<FrameColumn> {
    let Ok(cells) = given.cast::<PyList>() else {
        let (elements, scalar) = read_numbers(given)?;
        return Ok(FrameColumn::of_numbers(elements.to_vec(), scalar));
    };
    let mut column = FrameColumn::default();
    for cell in cells {
        if let Ok(text) = cell.cast::<PyString>() {
            column.push_text(text.to_str()?);
        } else if let Ok(bytes) = cell.cast::<PyBytes>() {
            column.push_bytes(bytes.as_bytes());
        } else if cell.is_instance_of::<PyTuple>() {
            let (elements, scalar) = read_numbers(&cell)?;
            column.push_array(&elements, scalar);
        } else {
            column.push(&read_value(&cell)?);
        }
    }
    Ok(column)
}

/// Converts only the columns that are compared.
fn read_frame(
    (names, len, column): Table<'_>,
    comparison: &Comparison,
    side: Side,
) -> Result<Frame> {
    // A name that is not there is reported by the job.
    let find = |spec| find_columns(&names, spec).unwrap_or_default();
    let read: Option<Vec<_>> =
        comparison.columns_read(side).map(|it| it.into_iter().flat_map(find).collect());
    let columns = (0..names.len()).map(|at| match &read {
        Some(read) if !read.contains(&at) => Ok(FrameColumn::default()),
        _ => read_column(&column.call1((at,))?),
    });
    let columns = columns.collect::<Result<_>>()?;
    Ok(Frame::new(names, columns, len))
}

/// Passes notes to a Python function, and ends the job on Ctrl-C.
struct Watcher(Py<PyAny>);

impl Observer for Watcher {
    fn note(&self, note: &str) {
        // A note that cannot be logged is no reason to lose the work.
        let _ = with_gil(|py| self.0.call1(py, (note,)).map(drop));
    }

    fn advance(&self, _done: Option<f64>) -> Result<()> {
        if is_stopped() { Err(Error::Stopped.into()) } else { Ok(()) }
    }
}

/// The names of the result's columns, its rows of LEFT and of RIGHT, their scores row after row,
/// and the note. A row that is missing is -1, and its scores are NaN.
type Matched = (Vec<String>, Column, Column, Column, String);

#[pyfunction]
pub(crate) fn match_frames(
    py: Python<'_>,
    left: Table<'_>,
    right: Table<'_>,
    flags: Vec<String>,
    threads: i64,
    log: Py<PyAny>,
) -> PyResult<Matched> {
    let job = Flags::<Match>::try_parse_from(flags).map_err(refusal)?.job;
    let workers = Workers::new(threads, false)?;
    let run = || -> Result<Matched> {
        let left = Origin::Frame("left", read_frame(left, &job.comparison, Side::Left)?);
        let right = Origin::Frame("right", read_frame(right, &job.comparison, Side::Right)?);
        let work = || {
            let mut links = job.run([left, right], false, &Watcher(log))?;
            let width = links.scores.len();
            let [mut left, mut right, mut scores] = std::array::from_fn(|_| Column::default());
            links.for_each(&mut |link, _| {
                left.push(link.left)?;
                right.push(link.right.unwrap_or(u64::MAX))?;
                (0..width).try_for_each(|at| {
                    scores.push(link.scores.get(at).unwrap_or(&f64::NAN).to_bits())
                })
            })?;
            Ok((links.names(), left, right, scores, links.note))
        };
        py.detach(|| workers.run(work))
    };
    run().map_err(|error| to_python(py, error))
}

/// The names of the columns under `label`, each row's cluster, and the note.
#[pyfunction]
pub(crate) fn dedup_frame(
    py: Python<'_>,
    data: Table<'_>,
    flags: Vec<String>,
    threads: i64,
    log: Py<PyAny>,
) -> PyResult<(Vec<String>, Column, String)> {
    let job = Flags::<Dedup>::try_parse_from(flags).map_err(refusal)?.job;
    let workers = Workers::new(threads, false)?;
    let run = || -> Result<_> {
        let data = Origin::Frame("data", read_frame(data, &job.comparison, Side::Right)?);
        let clusters = py.detach(|| workers.run(|| job.run(data, &|_| false, &Watcher(log))))?;
        let mut labels = Column::default();
        clusters.labels.iter().try_for_each(|&label| labels.push(label.into()))?;
        Ok((labeled_names(&clusters.table.names), labels, clusters.note()))
    };
    run().map_err(|error| to_python(py, error))
}
