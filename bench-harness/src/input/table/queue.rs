//! Rows with look-ahead.

use std::collections::VecDeque;

use anyhow::{Error, Result};

use super::{footer, rows::Rows};
use crate::input::{
    cell::row::Row,
    limits::{MIN_SAMPLE_ROWS, SAMPLE_BYTES, SAMPLE_ROWS},
};

/// An error waits its turn, so that the first fault of a file is reported.
pub(super) struct Queue {
    pub(super) rows: Box<dyn Rows>,
    pub(super) ahead: VecDeque<Row>,
    /// How the rows ended, once they have.
    pub(super) end: Option<Result<(), Error>>,
}

impl Queue {
    /// Reads ahead as many rows as a layout is judged from.
    pub(super) fn with_sample(rows: Box<dyn Rows>) -> Self {
        let mut queue = Self { rows, ahead: VecDeque::new(), end: None };
        let mut bytes = 0;
        while queue.look_ahead() {
            let count = queue.ahead.len();
            bytes += queue.ahead[count - 1].size();
            let is_full = count == SAMPLE_ROWS || count >= MIN_SAMPLE_ROWS && bytes >= SAMPLE_BYTES;
            if is_full || !queue.rows.may_sample_more() {
                break;
            }
        }
        queue
    }

    /// Reads one more row ahead, or returns false if there is none.
    fn look_ahead(&mut self) -> bool {
        if self.end.is_none() {
            let mut row = Row::default();
            match self.rows.next(&mut row) {
                Ok(true) => self.ahead.push_back(row),
                end => self.end = Some(end.map(drop)),
            }
        }
        self.end.is_none()
    }

    pub(super) fn next(&mut self, row: &mut Row) -> Result<bool> {
        if let Some(next) = self.ahead.pop_front() {
            *row = next;
            return Ok(true);
        }
        match &mut self.end {
            None => self.rows.next(row),
            Some(end) => std::mem::replace(end, Ok(())).map(|()| false),
        }
    }

    /// The rows themselves, if none has been read ahead.
    #[inline]
    pub(super) fn direct(&mut self) -> Option<&mut dyn Rows> {
        (self.ahead.is_empty() && self.end.is_none()).then_some(&mut *self.rows)
    }

    /// Whether the table ends within a few rows, all of which pass the test.
    pub(super) fn ends_with(&mut self, test: impl Fn(&Row) -> bool) -> bool {
        while self.ahead.len() < footer::MAX_ROWS
            && self.ahead.iter().all(&test)
            && self.look_ahead()
        {}
        matches!(self.end, Some(Ok(()))) && self.ahead.iter().all(test)
    }
}
