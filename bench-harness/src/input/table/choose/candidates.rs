//! What the rules for every kind of object ask about a column.

use std::collections::HashSet;

use anyhow::{Result, bail};

use crate::input::{
    cell::row::{Cell, Row},
    table::{
        content::{Column, Content, filled, loosely, title, titles},
        names,
        rows::Role,
    },
};

/// A sample of a table, to choose from.
pub(crate) struct Candidates<'a> {
    pub(crate) columns: &'a [Column],
    pub(crate) rows: &'a [Row],
    /// The column of ids, which is no candidate.
    pub(crate) id: Option<usize>,
    /// These are JSON objects, the first of which says what the others are like.
    pub(crate) has_keys: bool,
}

pub(super) type Test<'a> = &'a dyn Fn(usize) -> bool;

/// The one column that is left when each test in turn has removed those that fail it. A test that
/// all would fail is passed over.
pub(super) fn narrow(mut found: Vec<usize>, tests: &[Test]) -> Option<Vec<usize>> {
    for test in tests {
        if found.iter().any(|&at| test(at)) {
            found.retain(|&at| test(at));
        }
    }
    (found.len() == 1).then_some(found)
}

impl Candidates<'_> {
    pub(crate) fn holding(&self, contents: &[Content]) -> Vec<usize> {
        let holds = |&at: &usize| contents.contains(&self.columns[at].content);
        (0..self.columns.len()).filter(|&at| Some(at) != self.id).filter(holds).collect()
    }

    pub(super) fn is_named(&self, at: usize, test: fn(&str) -> bool) -> bool {
        self.columns[at].is_named(test)
    }

    pub(super) fn is_in_first_record(&self, at: usize) -> bool {
        !self.has_keys || self.rows.first().is_some_and(|row| row.get(at) != Cell::Absent)
    }

    pub(super) fn has_fractions(&self, at: usize) -> bool {
        filled(self.rows, at).filter_map(loosely).any(|value| value.fract() != 0.0)
    }

    /// Whether a column describes its record, even if it holds numbers.
    pub(super) fn is_label(&self, at: usize) -> bool {
        self.columns[at].role == Role::Partition
            || self.has_label_name(at, names::is_label)
            || self.is_named(at, names::is_id) && !self.has_fractions(at)
    }

    fn has_label_name(&self, at: usize, test: fn(&str) -> bool) -> bool {
        // A data frame saves its row numbers first, without a name.
        self.is_named(at, test) || at == 0 && self.is_named(at, str::is_empty)
    }

    /// The columns of numbers, without only those whose names leave no doubt that they are labels.
    pub(crate) fn numbers_with_ids(&self) -> Vec<usize> {
        let mut found = self.holding(&[Content::Number]);
        found.retain(|&at| !self.has_label_name(at, names::is_plain_label));
        found
    }

    pub(super) fn is_unique(&self, at: usize) -> bool {
        let mut seen = HashSet::new();
        filled(self.rows, at).filter_map(loosely).all(|value| seen.insert(value.to_bits()))
    }

    pub(super) fn counts_rows(&self, at: usize) -> bool {
        let values: Vec<_> = filled(self.rows, at).filter_map(loosely).collect();
        values.len() >= 3 && values.windows(2).all(|pair| pair[1] - pair[0] == 1.0)
    }

    /// The columns of numbers that are no labels.
    pub(super) fn numbers(&self) -> Result<Vec<usize>> {
        let mut found = self.holding(&[Content::Number]);
        found.retain(|&at| !self.is_label(at) && self.columns[at].role != Role::Index);
        let may_be_id = |&&at: &&usize| {
            self.is_named(at, names::may_be_id) && !self.has_fractions(at) && self.is_unique(at)
        };
        if found.len() > 1
            && self.rows.len() > 1
            && let Some(&at) = found.iter().find(may_be_id)
        {
            bail!(
                "column {} may be an id or a coordinate; give --columns with or without it \
                 (the numbers are in {})",
                title(self.columns, at),
                titles(self.columns, found.iter().copied())
            );
        }
        Ok(found)
    }

    pub(super) fn one_of(&self, found: Vec<usize>) -> Option<Vec<usize>> {
        let tests: [Test; 4] = [
            &|at| self.is_in_first_record(at),
            &|at| self.is_named(at, names::is_object),
            &|at| self.is_named(at, names::suggests_object),
            &|at| !self.is_label(at) && !self.is_named(at, names::is_id),
        ];
        narrow(found, &tests)
    }
}
