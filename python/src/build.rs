//! Building an index from a file, with the command's own flags.

use std::{
    io::{self, Read},
    path::PathBuf,
    sync::{Arc, OnceLock},
    time::{Duration, Instant},
};

use anyhow::Result;
use bench_harness::{
    input::{FieldOptions, InputOptions, Stream},
    library::{collection::Build, observer::Observer},
};
use clap::{Parser, error::ErrorKind};
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    prelude::*,
};

use crate::{
    errors::to_python,
    open::{cache_of, duration_of, metric_named},
    threads::{check_signals, with_gil},
};

const CHECK_SIGNALS_EVERY: Duration = Duration::from_millis(100);

/// The keywords of `metric_index.build`, spelled as flags.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Flags {
    #[arg(long)]
    index: String,
    #[arg(long)]
    fold: Option<String>,
    #[arg(long)]
    cache: Option<String>,
    #[arg(long, value_delimiter = ',')]
    index_fields: Vec<String>,
    #[arg(long)]
    seed: Option<u64>,
    #[arg(long)]
    force: bool,
    #[arg(long)]
    wait: Option<f64>,
    #[command(flatten)]
    fields: FieldOptions,
    #[command(flatten)]
    input: InputOptions,
}

/// Passes the note to a Python function, and ends the reading on Ctrl-C.
struct Watcher {
    log: Py<PyAny>,
    interrupt: Arc<OnceLock<PyErr>>,
}

impl Observer for Watcher {
    fn note(&self, note: &str) {
        // A note that cannot be logged is no reason to lose the build.
        let _ = with_gil(|py| self.log.call1(py, (note,)).map(drop));
    }

    fn follow(&self, stream: Stream, _length: Option<u64>) -> Stream {
        Box::new(Interruptible {
            stream,
            checked: Instant::now(),
            interrupt: self.interrupt.clone(),
        })
    }
}

struct Interruptible {
    stream: Stream,
    checked: Instant,
    interrupt: Arc<OnceLock<PyErr>>,
}

impl Read for Interruptible {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.checked.elapsed() >= CHECK_SIGNALS_EVERY {
            self.checked = Instant::now();
            if let Err(interrupt) = check_signals() {
                let _ = self.interrupt.set(interrupt);
            }
        }
        match self.interrupt.get() {
            Some(_) => Err(io::Error::other("interrupted")),
            None => self.stream.read(buffer),
        }
    }
}

#[pyfunction]
pub(crate) fn build(
    py: Python<'_>,
    data: PathBuf,
    path: PathBuf,
    metric: &str,
    flags: Vec<String>,
    log: Py<PyAny>,
) -> PyResult<u64> {
    let flags = Flags::try_parse_from(flags).map_err(refusal)?;
    let watcher = Watcher { log, interrupt: Arc::default() };
    let run = || -> Result<u64> {
        let input = InputOptions { fields: flags.fields, ..flags.input };
        let mut build = Build::new(&data, &input, &path, metric_named(metric)?);
        build.spec = flags.index.parse()?;
        if let Some(seed) = flags.seed {
            build.spec = build.spec.seeded(seed);
        }
        build.fold = flags.fold.as_deref().map(str::parse).transpose()?;
        build.cache = cache_of(flags.cache.as_deref())?;
        build.index_fields = &flags.index_fields;
        build.force = flags.force;
        build.wait = duration_of(flags.wait.unwrap_or(0.0))?;
        build.run(&watcher)
    };
    let built = py.detach(run);
    match watcher.interrupt.get() {
        Some(interrupt) => Err(interrupt.clone_ref(py)),
        None => built.map_err(|error| to_python(py, error)),
    }
}

/// The first paragraph of the parser's message. The rest is about using a command.
pub(crate) fn refusal(error: clap::Error) -> PyErr {
    let text = error.to_string();
    let cause =
        text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default().to_owned();
    match error.kind() {
        ErrorKind::UnknownArgument => PyTypeError::new_err(cause),
        _ => PyValueError::new_err(cause),
    }
}
