//! The column of text, or of sets.

use super::candidates::{Candidates, Test, narrow};
use crate::input::{
    cell::{number, row::Cell, set},
    table::{
        content::{Content, filled},
        names,
    },
};

impl Candidates<'_> {
    /// The one column that holds lists.
    pub(super) fn set(&self) -> Option<Vec<usize>> {
        let has_lists = |at| filled(self.rows, at).any(set::is_list);
        narrow((0..self.columns.len()).collect(), &[&has_lists])
    }

    pub(super) fn text(&self) -> Option<Vec<usize>> {
        let is_object = |at| self.is_named(at, names::is_object);
        let is_no_label = |at| is_object(at) || !self.is_label(at);
        // Dates, times and truth values have no letters to search.
        let is_word = |cell: Cell| {
            let text = cell.text();
            text.contains(|c: char| c.is_alphabetic() && !"TZ".contains(c))
                && number::boolean(text).is_none()
        };
        let has_words = |at| filled(self.rows, at).any(is_word);
        let starts_filled = |at| !self.has_keys || !self.rows[0].get(at).is_empty();
        let tests: [Test; 5] = [
            &|at| self.is_in_first_record(at),
            &is_object,
            &is_no_label,
            &has_words,
            &starts_filled,
        ];
        let mut found = self.holding(&[Content::Text]);
        if found.iter().all(|&at| self.is_named(at, names::is_id)) {
            // The strings may all be digits, or missing from the first rows.
            let others = self.holding(&[Content::Number, Content::Empty]);
            let is_filled = |at: usize| self.columns[at].content != Content::Empty;
            if found.is_empty() {
                return narrow(others, &[&is_object, &is_filled, &is_no_label]);
            }
            found.extend(others.into_iter().filter(|&at| is_object(at) && is_filled(at)));
        }
        narrow(found, &tests)
    }
}
