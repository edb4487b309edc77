//! The command line: which command runs, and how it ends.

use std::ffi::OsString;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::{
    command::{
        build, console, export, insert, inspect, join, journal, output::ClosedPipe, query, remove,
        tables,
    },
    lab::{compare::Compare, reproduce::Reproduce},
    library::errors,
};

const EXAMPLES: &str = "\
Examples:
  metric-index match vendors.csv companies.csv --on vendor=name
  metric-index dedup people.csv --on name --on street --min-similarity 0.9
  metric-index compare words.txt --metric levenshtein
  metric-index build words.txt words.index --metric levenshtein
  metric-index query words.index seperate --radius 1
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
    /// Add records to an index, or replace them
    Insert(insert::Insert),
    /// Remove records by id, by key or by a condition
    Remove(remove::Remove),
    /// Find the objects within a radius, the k nearest, or both
    Query(query::Query),
    /// Find the close pairs of records, their groups, or each record's nearest
    Join(join::Join),
    /// For each row of one table, find its best rows in another
    Match(tables::link::Match),
    /// Give a table without its near-duplicates, or with their clusters
    Dedup(tables::dedup::Dedup),
    /// Print records as JSON Lines, which `build` reads back, or as CSV
    Export(export::Export),
    /// Describe an index
    Info(inspect::Info),
    /// Read a whole index, and verify its checksums and its structure
    Check(inspect::Check),
    /// Rewrite an index at its smallest, with no trace of removed objects
    Compact(inspect::Compact),
    /// Show or change whether an index can be read while it is written
    Journal(journal::JournalMode),
    /// Copy the last commit of an index to a new file
    Backup(journal::Backup),
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            Self::Compare(compare) => compare.run(),
            Self::Reproduce(reproduce) => reproduce.run(),
            Self::Build(build) => build.run(),
            Self::Insert(insert) => insert.file.run(&insert),
            Self::Remove(remove) => remove.file.run(&remove),
            Self::Query(query) => query.file.run(&query),
            Self::Join(join) => join.file.run(&join),
            Self::Match(link) => link.run(),
            Self::Dedup(dedup) => dedup.run(),
            Self::Export(export) => export.file.run(&export),
            Self::Info(info) => info.file.run(&info),
            Self::Check(check) => check.file.run(&check),
            Self::Compact(compact) => compact.file.run(&compact),
            Self::Journal(journal) => journal.run(),
            Self::Backup(backup) => backup.run(),
        }
    }
}

fn parse(arguments: Vec<OsString>) -> Result<Cli, clap::Error> {
    let mut cli = Cli::command();
    if arguments.iter().any(|argument| argument == "--") {
        cli = cli.mut_subcommand("query", query::accept_any_text);
    }
    Cli::from_arg_matches(&cli.try_get_matches_from(arguments)?)
}

/// Runs the command with these arguments, of which the first is the program's name, and gives its
/// exit status. It prints what the command prints, and never ends the process.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let command = match parse(arguments.into_iter().map(Into::into).collect()) {
        Ok(cli) => cli.command.unwrap_or_else(|| Command::Compare(Compare::default())),
        Err(usage) => {
            let _ = usage.print();
            return if usage.use_stderr() { 2 } else { 0 };
        }
    };
    match command.run() {
        Err(error) if !error.is::<ClosedPipe>() => {
            console::say(&format!("error: {}", errors::message(&error)));
            1
        }
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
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
                let words = example.split_whitespace().map(|word| word.trim_matches('"'));
                assert!(Cli::try_parse_from(words).is_ok(), "{example}");
            }
        }
    }
}
