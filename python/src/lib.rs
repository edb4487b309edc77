//! The native part of the Python package: `bench_harness::library::collection`, for Python to call.
//!
//! The package's Python code passes arrays as their bytes, and makes arrays of the bytes of answers.
//! So nothing here knows NumPy. What the bytes mean is for the library to say.

mod add;
mod build;
mod change;
mod columns;
mod conditions;
mod convert;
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
mod tables;
mod threads;
mod values;
mod writers;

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
    module.add_class::<convert::Reading>()?;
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
    module.add_function(wrap_pyfunction!(convert::guess_layout, module)?)?;
    module.add_function(wrap_pyfunction!(convert::read_frame_names, module)?)?;
    module.add_function(wrap_pyfunction!(tables::dedup_frame, module)?)?;
    module.add_function(wrap_pyfunction!(tables::match_frames, module)?)?;
    module.add_function(wrap_pyfunction!(values::shortest, module)?)?;
    module.add_function(wrap_pyfunction!(run_command, module)?)
}
