//! Markdown tables of figures and targets.

use std::{cell::RefCell, fmt, fs, process::ExitCode, thread};

use anyhow::Result;
use metric_core::internal::Level;

use super::data::Missing;

/// A target, with its unit.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    AtLeast(f64, &'static str),
    AtMost(f64, &'static str),
}

impl Goal {
    /// The cells for the figure, the target and the verdict, between bars.
    pub(crate) fn judge(self, figure: f64) -> String {
        let (sign, limit, unit, met) = match self {
            Self::AtLeast(limit, unit) => ('≥', limit, unit, figure >= limit),
            Self::AtMost(limit, unit) => ('≤', limit, unit, figure <= limit),
        };
        let verdict = if met { "met" } else { "**missed**" };
        format!("{}{unit} | {sign} {limit}{unit} | {verdict}", Figure(figure))
    }
}

/// A number to three significant digits, or to its units.
pub(crate) struct Figure(pub(crate) f64);

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = [100.0, 10.0, 1.0].iter().filter(|&&step| self.0 < step).count();
        write!(f, "{:.decimals$}", self.0)
    }
}

#[derive(PartialEq)]
pub(crate) struct Table {
    pub(crate) title: &'static str,
    /// The names of the columns, between bars.
    pub(crate) columns: &'static str,
}

const TARGETS: Table =
    Table { title: "Other targets", columns: "What | Measured | Figure | Target | Verdict" };

/// Rows are shown on standard error as they come, and printed as tables at the end.
#[derive(Default)]
pub(crate) struct Report {
    tables: RefCell<Vec<(&'static Table, Vec<String>)>>,
    skipped: RefCell<Vec<String>>,
    failed: RefCell<Vec<String>>,
}

impl Report {
    /// Adds cells between bars.
    pub(crate) fn row(&self, table: &'static Table, row: String) {
        eprintln!("  {row}");
        let mut tables = self.tables.borrow_mut();
        match tables.iter_mut().find(|(known, _)| *known == table) {
            Some((_, rows)) => rows.push(row),
            None => tables.push((table, vec![row])),
        }
    }

    pub(crate) fn target(&self, what: &str, measured: &str, figure: f64, goal: Goal) {
        self.row(&TARGETS, format!("{what} | {measured} | {}", goal.judge(figure)));
    }

    pub(crate) fn skip(&self, note: String) {
        let mut skipped = self.skipped.borrow_mut();
        if !skipped.contains(&note) {
            eprintln!("  skipped {note}");
            skipped.push(note);
        }
    }

    /// Notes a failure or missing data, so that the rest of the run can go on.
    pub(crate) fn excuse<T>(&self, name: &str, result: Result<T>) -> Option<T> {
        let note = |error: &anyhow::Error| {
            if error.is::<Missing>() {
                self.skip(format!("{name}: {error}"));
            } else {
                eprintln!("  failed {name}: {error:#}");
                self.failed.borrow_mut().push(format!("{name}: {error:#}"));
            }
        };
        result.inspect_err(note).ok()
    }

    /// A wrong answer or an error fails the run; a missed target does not.
    pub(crate) fn print(&self) -> ExitCode {
        for (Table { title, columns }, rows) in self.tables.borrow().iter() {
            let rule = "---|".repeat(columns.split('|').count());
            println!("\n## {title}\n\n| {columns} |\n|{rule}");
            rows.iter().for_each(|row| println!("| {row} |"));
        }
        for (title, notes) in [("Skipped", &self.skipped), ("Failed", &self.failed)] {
            if !notes.borrow().is_empty() {
                println!("\n## {title}\n\n- {}", notes.borrow().join("\n- "));
            }
        }
        if self.failed.borrow().is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }
}

/// The processor, and the instructions in use.
pub(crate) fn machine() -> String {
    let about = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = about.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let model = model.map_or(std::env::consts::ARCH, |(_, model)| model);
    let cores = thread::available_parallelism().map_or(1, usize::from);
    format!("{model}, {cores} cores, SIMD level {:?}", Level::best())
}
