//! The command line of the long benchmarks.

use std::{env, path::PathBuf, process::ExitCode, time::Instant};

use anyhow::Result;
use clap::{Args, Parser};

use super::{
    launcher,
    program::Program,
    report::{Report, machine},
};

#[derive(Args)]
pub(crate) struct Common {
    /// The folder of English.dic, Spanish.dic, their queries, cities.csv, siftsmall and embeddings.npy
    #[arg(long, value_name = "DIR", value_parser = typed_path)]
    pub(crate) data: PathBuf,

    /// Run only these parts; `english` also stands for `english-r1` and the like
    #[arg(long, value_name = "NAME,..", value_delimiter = ',')]
    only: Vec<String>,

    /// A trial on a tenth of the objects, whose figures say nothing about the targets
    #[arg(long)]
    pub(crate) quick: bool,

    /// The `metric-index` to time, instead of the one built with this benchmark
    #[arg(long, value_name = "PATH", value_parser = typed_path)]
    binary: Option<PathBuf>,

    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

/// Cargo starts a benchmark in its package's folder, but leaves `PWD` as the shell had it.
fn typed_path(text: &str) -> Result<PathBuf, std::convert::Infallible> {
    Ok(PathBuf::from(env::var_os("PWD").unwrap_or_default()).join(text))
}

impl Common {
    /// By how much the data sets are shrunk.
    pub(crate) fn shrink(&self) -> usize {
        if self.quick { 10 } else { 1 }
    }

    pub(crate) fn program(&self) -> Program {
        let built = || env!("CARGO_BIN_EXE_metric-index").into();
        Program { binary: self.binary.clone().unwrap_or_else(built), spec: None, cache: None }
    }
}

/// A named part of a benchmark.
pub(crate) type Part<B> = (&'static str, fn(&B, &Report) -> Result<()>);

pub(crate) trait Benchmark: Parser + 'static {
    const PARTS: &[Part<Self>];

    fn common(&self) -> &Common;

    /// What a reader of the tables must know, beside the machine.
    fn conditions(&self) -> String;
}

fn selects(wanted: &str, name: &str) -> bool {
    name.strip_prefix(wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
}

/// Without `--data` this only says how to run the benchmark, which keeps `cargo bench` short.
pub(crate) fn main<B: Benchmark>() -> ExitCode {
    if let Some(code) = launcher::serve() {
        return code;
    }
    let names: Vec<_> = B::PARTS.iter().map(|part| part.0).collect();
    if !env::args_os().any(|flag| flag.to_string_lossy().starts_with("--data") || flag == "--help")
    {
        let name = env!("CARGO_CRATE_NAME");
        println!("`{name}` takes minutes, so it runs only when it is given data:");
        let command = format!("cargo bench -p bench-harness --features peers --bench {name}");
        println!("  {command} -- --data DIR [--quick] [--help]");
        println!("  parts for --only: {}", names.join(", "));
        return ExitCode::SUCCESS;
    }
    let benchmark = B::parse();
    let Common { only, quick, .. } = benchmark.common();
    if let Some(unknown) = only.iter().find(|only| !names.iter().any(|name| selects(only, name))) {
        eprintln!("error: there is no part {unknown:?}; the parts are {}", names.join(", "));
        return ExitCode::from(2);
    }
    let (report, start) = (Report::default(), Instant::now());
    for (name, part) in B::PARTS {
        if only.is_empty() || only.iter().any(|only| selects(only, name)) {
            eprintln!("{name}, at {} s", start.elapsed().as_secs());
            report.excuse(name, part(&benchmark, &report));
        }
    }
    println!("{}. {}", machine(), benchmark.conditions());
    if *quick {
        println!("\n**A quick trial on a tenth of the objects: the verdicts do not count.**");
    }
    report.print()
}
