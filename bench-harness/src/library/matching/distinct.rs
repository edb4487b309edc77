//! The rows of a table by group, with those that compare alike as one value.
//!
//! Rows have a rank: by falling preference, and then by number. The values of a group are numbered
//! in the order of their first rows, and a value's members in their own. So where an index breaks
//! a tie by the smaller id, it breaks it as the user asked.

use std::{borrow::Cow, hash::BuildHasher, ops::Range};

use anyhow::Result;
use pager::internal::Sorter;
use rustc_hash::FxBuildHasher;

use super::{
    tape::{Numbers, Records, number, push_part, take_part},
    workspace::Workspace,
};

/// The lesser comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    /// The bits of the preference, changed so that they fall as it rises.
    order: u64,
    pub(super) row: u64,
}

const RANK_BYTES: usize = 16;

impl Rank {
    /// A row without a preference comes after all that have one.
    pub(super) fn new(row: u64, preference: Option<f64>) -> Self {
        let order = preference.map(|number| (number + 0.0).to_bits());
        Self { order: order.map_or(u64::MAX, Self::flip), row }
    }

    fn flip(bits: u64) -> u64 {
        if bits >> 63 == 0 { bits ^ (u64::MAX >> 1) } else { bits }
    }

    pub(super) fn preference(self) -> Option<f64> {
        (self.order != u64::MAX).then(|| f64::from_bits(Self::flip(self.order)))
    }

    fn to_bytes(self) -> [u8; RANK_BYTES] {
        (u128::from(self.order) << 64 | u128::from(self.row)).to_be_bytes()
    }
}

/// Takes the rows.
pub(super) struct Collector {
    /// Each row's group, its values and its rank, by a hash of the first two.
    rows: Sorter,
    record: Vec<u8>,
    last_row: u64,
    is_in_row_order: bool,
}

impl Collector {
    pub(super) fn new(workspace: &Workspace) -> Self {
        let rows = workspace.sorter(u64::MAX);
        Self { rows, record: Vec::new(), last_row: 0, is_in_row_order: true }
    }

    /// A row without a group agrees with no other.
    pub(super) fn push(&mut self, group: Option<&[u8]>, values: &[u8], rank: Rank) -> Result<()> {
        self.record.clear();
        push_part(&mut self.record, group);
        push_part(&mut self.record, Some(values));
        self.last_row = self.last_row.max(rank.row);
        self.is_in_row_order &= group == Some(&[]) && rank.preference().is_none();
        Ok(self
            .rows
            .push(FxBuildHasher.hash_one(&self.record), &[&self.record, &rank.to_bytes()])?)
    }

    pub(super) fn finish(self, workspace: &Workspace) -> Result<Distinct> {
        let is_in_row_order = self.is_in_row_order;
        let mut ordered = workspace.sorter(if is_in_row_order { self.last_row } else { u64::MAX });
        let mut rows = self.rows.finish();
        let mut latest = Vec::new();
        let mut first = [0; RANK_BYTES];
        while let Some((_, row)) = rows.next()? {
            let (record, rank) = row.split_at(row.len() - RANK_BYTES);
            let mut values = record;
            let group = take_part(&mut values);
            let prefix = &record[..record.len() - values.len()];
            if record == latest {
                values = &[];
            } else {
                record.clone_into(&mut latest);
                first.copy_from_slice(rank);
            }
            let key = if is_in_row_order { number(&first[8..]) } else { Group::hash(group) };
            ordered.push(key, &[prefix, &first, rank, values])?;
        }
        drop(rows);
        Distinct::of_ordered(ordered, workspace)
    }
}

/// The values that agree in the columns of `--by`.
pub(super) struct Group {
    /// `None` for the rows that lack one of those.
    pub(super) key: Option<Vec<u8>>,
    pub(super) values: Range<u64>,
}

impl Group {
    fn hash(key: Option<&[u8]>) -> u64 {
        FxBuildHasher.hash_one(key)
    }

    /// The groups of every table come in the order of this.
    pub(super) fn order(&self) -> (u64, Vec<u8>) {
        let mut prefix = Vec::new();
        push_part(&mut prefix, self.key.as_deref());
        (Self::hash(self.key.as_deref()), prefix)
    }
}

#[derive(Debug)]
pub(super) struct Distinct {
    /// Each has a part for each measure.
    pub(super) values: Records,
    /// Two numbers for each row, value after value.
    ranks: Numbers,
    member_ends: Numbers,
    keys: Records,
    group_ends: Numbers,
}

impl Distinct {
    fn of_ordered(ordered: Sorter, workspace: &Workspace) -> Result<Self> {
        let room = &workspace.room;
        let mut distinct = Self {
            values: Records::new(room),
            ranks: Numbers::new(room),
            member_ends: Numbers::new(room),
            keys: Records::new(room),
            group_ends: Numbers::new(room),
        };
        let mut ordered = ordered.finish();
        let mut latest = Vec::new();
        while let Some((_, record)) = ordered.next()? {
            workspace.check_in(distinct.rows())?;
            let mut rest = record;
            take_part(&mut rest);
            let prefix = &record[..record.len() - rest.len()];
            let (rank, mut values) = rest[RANK_BYTES..].split_at(RANK_BYTES);
            if let Some(values) = take_part(&mut values) {
                distinct.end(prefix != latest)?;
                if prefix != latest {
                    distinct.keys.push(prefix)?;
                    prefix.clone_into(&mut latest);
                }
                distinct.values.push(values)?;
            }
            distinct.ranks.push(number(rank))?;
            distinct.ranks.push(number(&rank[8..]))?;
        }
        distinct.end(true)?;
        Ok(distinct)
    }

    /// Ends the latest value, if there is one.
    fn end(&mut self, ends_group: bool) -> Result<()> {
        if self.len() > 0 {
            self.member_ends.push(self.rows())?;
            if ends_group {
                self.group_ends.push(self.len())?;
            }
        }
        Ok(())
    }

    /// The number of values.
    pub(super) fn len(&self) -> u64 {
        self.values.len()
    }

    pub(super) fn rows(&self) -> u64 {
        self.ranks.len() / 2
    }

    #[inline]
    pub(super) fn values(&self, value: u64) -> Result<Cow<'_, [u8]>> {
        self.values.get(value)
    }

    /// The rows that have a value, as places for [`rank`](Self::rank).
    #[inline]
    pub(super) fn members(&self, value: u64) -> Result<Range<u64>> {
        self.member_ends.span(value)
    }

    #[inline]
    pub(super) fn rank(&self, member: u64) -> Result<Rank> {
        Ok(Rank { order: self.ranks.get(2 * member)?, row: self.row(member)? })
    }

    #[inline]
    pub(super) fn row(&self, member: u64) -> Result<u64> {
        self.ranks.get(2 * member + 1)
    }

    pub(super) fn groups(&self) -> impl Iterator<Item = Result<Group>> {
        (0..self.keys.len()).map(|at| {
            let key = take_part(&mut &*self.keys.get(at)?).map(<[u8]>::to_vec);
            Ok(Group { key, values: self.group_ends.span(at)? })
        })
    }
}
