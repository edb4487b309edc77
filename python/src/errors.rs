//! From the library's errors to Python's exceptions.

use std::{collections::TryReserveError, io};

use bench_harness::library::{collection::UnknownKey, errors};
use metric_core::Error;
use pyo3::{
    exceptions::{
        PyFileExistsError, PyKeyError, PyMemoryError, PyOSError, PyTypeError, PyValueError,
    },
    prelude::*,
};

use crate::writers::Undone;

const MODULE: &str = "metric_index._errors";

/// An exception of one of the package's own classes.
pub(crate) fn own(py: Python<'_>, class: &str, message: &str) -> PyErr {
    let exception = py.import(MODULE).and_then(|module| module.call_method1(class, (message,)));
    exception.map_or_else(|failure| failure, PyErr::from_value)
}

/// An error in which an exception can pass through the index, for [`to_python`] to unpack.
pub(crate) fn carry(exception: PyErr) -> Error {
    Error::io("call the metric", io::Error::other(exception))
}

/// The exception that an error carries, or else the one that stands for its kind.
pub(crate) fn to_python(py: Python<'_>, error: anyhow::Error) -> PyErr {
    let of_index = error.downcast_ref::<Error>();
    let of_system = match of_index {
        Some(Error::Io { cause, .. }) => Some(cause),
        _ => error.chain().find_map(|cause| cause.downcast_ref::<io::Error>()),
    };
    let carried = of_system.and_then(|cause| cause.get_ref()?.downcast_ref::<PyErr>());
    if let Some(exception) = carried.or(error.downcast_ref()) {
        return exception.clone_ref(py);
    }
    let message = errors::message(&error);
    if let Some(number) = of_system.and_then(io::Error::raw_os_error) {
        // Python picks the subclass from the number, which Windows gives in the fourth place.
        return if cfg!(windows) {
            PyOSError::new_err((0, message, py.None(), number))
        } else {
            PyOSError::new_err((number, message))
        };
    }
    match of_index {
        Some(error) => of_kind(py, error, message),
        None if error.is::<UnknownKey>() => PyKeyError::new_err(message),
        None if error.is::<Undone>() => own(py, "Error", &message),
        None if error.is::<TryReserveError>() => PyMemoryError::new_err(message),
        None => PyValueError::new_err(message),
    }
}

fn of_kind(py: Python<'_>, error: &Error, message: String) -> PyErr {
    match error {
        Error::Io { cause, .. } => io::Error::new(cause.kind(), message).into(),
        Error::AlreadyExists(_) => {
            PyFileExistsError::new_err(message.replace("--force", "force=True"))
        }
        Error::UnknownId(_) | Error::UnknownField { .. } => PyKeyError::new_err(message),
        Error::DuplicateId(id) => PyValueError::new_err(format!("id {id} occurs twice")),
        Error::NoKeyField => PyValueError::new_err("the index has no key; `set_key` gives it one"),
        Error::DuplicateKey(_)
        | Error::InvalidCondition(_)
        | Error::InvalidDistance(_)
        | Error::InvalidFields(_)
        | Error::InvalidObject(_)
        | Error::InvalidOption(_)
        | Error::InvalidRadius(_)
        | Error::Mismatch { .. } => PyValueError::new_err(message),
        Error::Locked(_) => own(py, "LockedError", &message.replace("--wait", "wait=")),
        Error::ReadOnly => own(py, "ReadOnlyError", &message),
        Error::Damaged(_) => own(py, "DamagedError", &message),
        Error::NotAnIndex | Error::Unsupported(_) => own(py, "FormatError", &message),
        _ => own(py, "Error", &message),
    }
}

/// A `TypeError` that names the type that was given.
pub(crate) fn wrong_type(wanted: &str, given: &Bound<'_, PyAny>) -> PyErr {
    match given.get_type().name() {
        Ok(name) => PyTypeError::new_err(format!("{wanted}, not {name}")),
        Err(failure) => failure,
    }
}

/// Says which of many objects a refusal is about.
pub(crate) fn at_position(py: Python<'_>, error: PyErr, noun: &str, position: usize) -> PyErr {
    let class = error.get_type(py);
    if class.is(py.get_type::<PyTypeError>()) || class.is(py.get_type::<PyValueError>()) {
        return PyErr::from_type(class, format!("{noun} {position}: {}", error.value(py)));
    }
    error
}

/// Makes an exception say that the index went back to its last commit.
pub(crate) fn note_rollback(py: Python<'_>, error: PyErr) -> PyErr {
    let exception = error.into_value(py).into_bound(py);
    // The exception matters more than a failure to add to it.
    let _ =
        py.import(MODULE).and_then(|module| module.call_method1("note_rollback", (&exception,)));
    PyErr::from_value(exception.into_any())
}
