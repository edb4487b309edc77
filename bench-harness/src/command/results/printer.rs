//! Sending rows to standard output.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::{
    layout::{Layout, Style},
    table::Table,
};
use crate::command::{console::Progress, output};

/// How long rows may wait for more before a person sees them.
const PATIENCE: Duration = Duration::from_millis(200);

/// Gathers rows, and prints them in pieces.
pub(crate) struct Printer<'a> {
    /// Whole rows that have yet to be printed.
    pub(crate) rows: Vec<u8>,
    table: Option<Table>,
    /// When rows were last printed, if they go to a terminal.
    last_shown: Option<Instant>,
    progress: &'a Progress,
}

impl<'a> Printer<'a> {
    /// Starts with the heading, if the layout has one.
    pub(crate) fn new(layout: &Layout, progress: &'a Progress) -> Result<Self> {
        Ok(Self {
            rows: layout.heading()?,
            table: (layout.style == Style::Table).then(Table::default),
            last_shown: layout.on_terminal.then(Instant::now),
            progress,
        })
    }

    /// Prints the rows if they are many, or if a person has waited for them.
    #[inline]
    pub(crate) fn flush_if_due(&mut self) -> Result<()> {
        let is_awaited = self.last_shown.is_some_and(|shown| shown.elapsed() > PATIENCE);
        if is_awaited || self.rows.len() >= output::PIECE { self.flush() } else { Ok(()) }
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        if let Some(table) = &mut self.table {
            self.rows = table.align(&String::from_utf8_lossy(&self.rows)).into();
        }
        let Some(last_shown) = &mut self.last_shown else { return output::drain(&mut self.rows) };
        *last_shown = Instant::now();
        self.progress.pause(|| output::drain(&mut self.rows))
    }

    /// Prints what is left, also if the work that made the rows has failed.
    pub(crate) fn finish<T>(mut self, work: Result<T>) -> Result<T> {
        self.flush().and(work)
    }
}
