//! Between JSON-like Python values and [`Value`].

use metric_core::{Fields, MAX_VALUE_DEPTH, Value};
use pyo3::{
    IntoPyObjectExt,
    exceptions::PyValueError,
    prelude::*,
    types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString},
};

use crate::errors::wrong_type;

pub(crate) fn read_value(value: &Bound<'_, PyAny>) -> PyResult<Value> {
    read_nested(value, "plain", 0)
}

/// Reads a record's fields from a mapping, or none from `None`.
pub(crate) fn read_fields(fields: &Bound<'_, PyAny>) -> PyResult<Fields> {
    match read_nested(fields, "plain_field", 0)? {
        Value::Map(fields) => Ok(fields),
        Value::Null => Ok(Fields::new()),
        _ => Err(wrong_type("a record's fields must be a dict", fields)),
    }
}

/// The decimal that a field stores for a `float32`.
#[pyfunction]
pub(crate) fn shortest(py: Python<'_>, number: f32) -> PyResult<Bound<'_, PyAny>> {
    write_value(py, &number.into())
}

/// `plain` names the function of `metric_index._values` for a value of any other type.
fn read_nested(value: &Bound<'_, PyAny>, plain: &str, depth: usize) -> PyResult<Value> {
    // The index applies the exact limit. This one keeps a list that holds itself from using up the stack.
    if depth > 2 * MAX_VALUE_DEPTH {
        return Err(PyValueError::new_err(format!(
            "a value is nested more than {MAX_VALUE_DEPTH} deep"
        )));
    }
    if let Ok(text) = value.cast::<PyString>() {
        Ok(Value::Text(text.to_str()?.to_owned()))
    } else if value.is_none() {
        Ok(Value::Null)
    } else if let Ok(truth) = value.cast::<PyBool>() {
        Ok(Value::Bool(truth.is_true()))
    } else if value.is_instance_of::<PyInt>() {
        let integer = value.extract().map(Value::Integer);
        integer.map_err(|_| PyValueError::new_err("an integer must fit in 128 bits"))
    } else if let Ok(number) = value.cast::<PyFloat>() {
        Ok(Value::Float(number.value()))
    } else if let Ok(list) = value.cast::<PyList>() {
        let items = list.iter().map(|item| read_nested(&item, plain, depth + 1));
        items.collect::<PyResult<_>>().map(Value::List)
    } else if let Ok(dict) = value.cast::<PyDict>() {
        // A copy, since reading an entry can run Python code, and another thread with it.
        let entries: Vec<_> = dict.iter().collect();
        let read_entry = |(name, item): &(Bound<'_, PyAny>, Bound<'_, PyAny>)| {
            let text =
                name.cast::<PyString>().map_err(|_| wrong_type("a name must be a str", name))?;
            Ok((text.to_str()?.to_owned(), read_nested(item, plain, depth + 1)?))
        };
        entries.iter().map(read_entry).collect::<PyResult<_>>().map(Value::Map)
    } else {
        let module = value.py().import("metric_index._values")?;
        read_nested(&module.call_method1(plain, (value,))?, plain, depth + 1)
    }
}

pub(crate) fn write_value<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Integer(integer) => match i64::try_from(*integer) {
            Ok(short) => short.into_bound_py_any(py),
            Err(_) => integer.into_bound_py_any(py),
        },
        Value::Float(number) => number.into_bound_py_any(py),
        Value::Text(text) => text.into_bound_py_any(py),
        Value::List(items) => {
            let items = items.iter().map(|item| write_value(py, item));
            items.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Value::Map(fields) => write_fields(py, fields),
        other => other.to_string().into_bound_py_any(py),
    }
}

pub(crate) fn write_fields<'py>(py: Python<'py>, fields: &Fields) -> PyResult<Bound<'py, PyAny>> {
    let dict = PyDict::new(py);
    for (name, value) in fields.iter() {
        dict.set_item(name, write_value(py, value)?)?;
    }
    Ok(dict.into_any())
}
