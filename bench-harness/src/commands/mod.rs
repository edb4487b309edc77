//! The commands, and how each ends.

mod build;
mod file;
mod insert;
mod inspect;
mod join;
mod query;
mod remove;
mod staging;
mod workers;

use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use crate::{compare::Compare, console, output::ClosedPipe, reproduce::Reproduce};

const EXAMPLES: &str = "\
Examples:
  metric-index compare words.txt --metric levenshtein
  metric-index build words.txt words.index --metric levenshtein
  metric-index query words.index recieve --radius 2
  metric-index build vectors.npy vectors.index --metric l2
  metric-index query vectors.index --from queries.npy --k 10

`metric-index COMMAND --help` has more. Exit status: 0 done, 1 failed, 2 wrong usage.";

/// Exact similarity search under any metric, in one file
#[derive(Parser)]
#[command(name = "metric-index", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Measure the indexes on your data, and recommend one (the default, on generated data)
    Compare(Compare),
    /// Rerun the papers' experiments, and test their claims
    Reproduce(Reproduce),
    /// Build an index file from data
    Build(build::Build),
    /// Add objects to an index
    Insert(insert::Insert),
    /// Remove objects by id
    Remove(remove::Remove),
    /// Find the objects within a radius, the k nearest, or both
    Query(query::Query),
    /// Find every pair of objects within a radius of each other
    Join(join::Join),
    /// Describe an index
    Info(inspect::Info),
    /// Read a whole index, and verify its checksums and its structure
    Check(inspect::Check),
    /// Rewrite an index at its smallest, with no trace of removed objects
    Compact(inspect::Compact),
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            Self::Compare(compare) => compare.run(),
            Self::Reproduce(reproduce) => reproduce.run(),
            Self::Build(build) => build.run(),
            Self::Insert(insert) => insert.file.dispatch(&insert),
            Self::Remove(remove) => remove.file.dispatch(&remove),
            Self::Query(query) => query.file.dispatch(&query),
            Self::Join(join) => join.file.dispatch(&join),
            Self::Info(info) => info.file.dispatch(&info),
            Self::Check(check) => check.file.dispatch(&check),
            Self::Compact(compact) => compact.file.dispatch(&compact),
        }
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    match Cli::parse().command.unwrap_or_else(|| Command::Compare(Compare::default())).run() {
        Err(error) if !error.is::<ClosedPipe>() => {
            console::say(&format!("error: {error:#}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

/// "1 object", "2 objects".
fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Parses `--radius`.
pub(crate) fn radius(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&radius| radius >= 0.0).ok_or("a radius is a number, zero or more")
}

/// Parses `--threads`.
fn threads(text: &str) -> Result<usize, &'static str> {
    match text.parse() {
        Ok(0) => Ok(std::thread::available_parallelism().map_or(1, usize::from)),
        Ok(threads @ ..=1024) => Ok(threads),
        _ => Err("give a number up to 1024, or 0 for one thread on each core"),
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_example_in_the_help_parses() {
        let cli = Cli::command();
        for command in cli.get_subcommands().chain([&cli]) {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            let steps =
                help.lines().filter(|line| line.starts_with("  ")).flat_map(|line| line.split('|'));
            let examples: Vec<_> =
                steps.filter(|step| step.trim().starts_with("metric-index")).collect();
            assert!(!examples.is_empty(), "{} has no example", command.get_name());
            for example in examples {
                assert!(Cli::try_parse_from(example.split_whitespace()).is_ok(), "{example}");
            }
        }
    }
}
