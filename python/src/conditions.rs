//! Conditions as Python gives them, and the values in them.

use anyhow::{Result, ensure};
use bench_harness::library::{collection::Collection, sql_advice};
use metric_core::{Condition, Error, Operand, Time};
use pyo3::{
    prelude::*,
    types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple},
};

use crate::{
    errors::{to_python, wrong_type},
    threads::check_signals,
    values::read_value,
};

/// Conditions that have been read once, for any number of calls.
#[pyclass(frozen, module = "metric_index._native")]
pub(crate) struct Conditions(Vec<Condition>);

#[pymethods]
impl Conditions {
    #[new]
    fn new(tests: &Bound<'_, PyAny>) -> PyResult<Self> {
        read_conditions(Some(tests)).map(Self)
    }

    #[staticmethod]
    fn sql(py: Python<'_>, text: &str, values: Vec<Bound<'_, PyAny>>) -> PyResult<Self> {
        let parameter = |value: &Bound<'_, PyAny>| match value.cast::<PyTuple>() {
            Ok(items) => {
                let items = items.iter().map(|item| read_operand(&item));
                items.collect::<PyResult<Vec<_>>>().map(Operand::list)
            }
            Err(_) => read_operand(value),
        };
        let parameters = values.iter().map(parameter).collect::<PyResult<Vec<_>>>()?;
        let condition = Condition::sql(text, &parameters);
        Ok(Self(vec![condition.map_err(|error| to_python(py, error.into()))?]))
    }
}

/// The SQL that a test such as `"cc=FR or cc=DE"` seems to mean.
#[pyfunction]
pub(crate) fn sql_for(test: &str) -> Option<String> {
    sql_advice::sql_for(test)
}

/// A field's name as SQL needs it.
#[pyfunction]
pub(crate) fn sql_name(field: &str) -> String {
    sql_advice::sql_name(field)
}

/// Reads a test such as `"year>=2000"`, a dict of the values that fields must equal, what `mi.sql`
/// gives, or a list of those.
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
    let py = test.py();
    if let Ok(text) = test.cast::<PyString>() {
        let parsed = text.to_str()?.parse().map_err(|error| match error {
            Error::InvalidCondition(cause) => {
                Error::InvalidCondition(format!("{cause}; mi.sql takes any condition in SQL"))
            }
            other => other,
        });
        conditions.push(parsed.map_err(|error| to_python(py, error.into()))?);
    } else if test.is_instance_of::<PyDict>() || test.hasattr("items")? {
        // A copy, since reading a value can run Python code, and another thread with it.
        let entries = test.call_method0("items")?.try_iter()?.collect::<PyResult<Vec<_>>>()?;
        for entry in entries {
            let (name, value): (Bound<'_, PyAny>, Bound<'_, PyAny>) = entry.extract()?;
            let text =
                name.cast::<PyString>().map_err(|_| wrong_type("a name must be a str", &name))?;
            conditions.push(Condition::equal(text.to_str()?, read_operand(&value)?));
        }
    } else if let Some(read) = test.getattr_opt("_conditions")? {
        conditions.extend_from_slice(&read.cast::<Conditions>()?.get().0);
    } else {
        let wanted = "where takes a dict, a test such as \"year>=2000\", or mi.sql(...)";
        return Err(wrong_type(wanted, test));
    }
    Ok(())
}

/// Unlike a stored value, a time and a `float32` keep their type.
fn read_operand(value: &Bound<'_, PyAny>) -> PyResult<Operand> {
    let is_plain = value.is_none()
        || value.is_instance_of::<PyString>()
        || value.is_instance_of::<PyBool>()
        || value.is_instance_of::<PyInt>()
        || value.is_instance_of::<PyFloat>();
    if is_plain {
        return read_value(value).map(Operand::from);
    }
    let typed = value.py().import("metric_index._conditions")?.call_method1("typed", (value,))?;
    let (kind, inner): (String, Bound<'_, PyAny>) = typed.extract()?;
    Ok(match kind.as_str() {
        "float32" => inner.extract::<f32>()?.into(),
        "float32s" => inner.extract::<Vec<f32>>()?.into(),
        "time" => match inner.extract::<String>()?.parse::<Time>() {
            Ok(time) => time.into(),
            // Outside the years 0 to 9999 it can only equal the text that is stored for it.
            Err(_) => read_value(value)?.into(),
        },
        _ => read_value(&inner)?.into(),
    })
}

/// Gives `take` the ids of the records that pass the conditions, in rising order.
pub(crate) fn for_each_id(
    collection: &Collection,
    conditions: &[Condition],
    mut take: impl FnMut(u64) -> Result<()>,
) -> Result<()> {
    for (count, id) in (1u64..).zip(collection.index.ids_from(0, conditions)) {
        take(collection.named(id)?)?;
        if count.is_multiple_of(1 << 16) {
            check_signals()?;
        }
    }
    Ok(())
}

/// The ids that a removal takes. Nothing has changed yet, so a refusal needs no rollback.
pub(crate) fn ids_to_remove(collection: &Collection, conditions: &[Condition]) -> Result<Vec<u64>> {
    ensure!(!conditions.is_empty(), "the condition is empty, and would remove every record");
    let mut ids = Vec::new();
    for_each_id(collection, conditions, |id| {
        ids.push(id);
        Ok(())
    })?;
    Ok(ids)
}
