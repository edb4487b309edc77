//! The native part of the Python package: `bench_harness::library::collection`, for Python to call.
//!
//! The package's Python code turns arrays and hashes into the stored bytes of objects, and turns
//! the bytes of answers into arrays. So nothing here knows NumPy, and little knows the objects' type.

mod build;
mod change;
mod columns;
mod conditions;
mod errors;
mod handle;
mod hit;
mod incoming;
mod limits;
mod lock;
mod metric;
mod objects;
mod open;
mod search;
mod threads;
mod values;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `metric-index` command, and gives its exit status.
#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| bench_harness::run(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<conditions::Conditions>()?;
    module.add_class::<handle::Handle>()?;
    module.add_class::<hit::Hit>()?;
    module.add_function(wrap_pyfunction!(build::build, module)?)?;
    module.add_function(wrap_pyfunction!(conditions::sql_for, module)?)?;
    module.add_function(wrap_pyfunction!(conditions::sql_name, module)?)?;
    module.add_function(wrap_pyfunction!(open::check_spec, module)?)?;
    module.add_function(wrap_pyfunction!(open::create, module)?)?;
    module.add_function(wrap_pyfunction!(open::describe_metric, module)?)?;
    module.add_function(wrap_pyfunction!(open::fit, module)?)?;
    module.add_function(wrap_pyfunction!(open::open, module)?)?;
    module.add_function(wrap_pyfunction!(run_command, module)?)
}
