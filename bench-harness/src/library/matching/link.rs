//! `match`: for each row of LEFT, its best rows of RIGHT.

use std::{ops::Range, str::FromStr};

use anyhow::Result;
use clap::{Args, ValueEnum};
use pager::internal::{Sorted, Sorter};

use super::{
    distinct::{Distinct, Group, Rank},
    finder::{Asking, Finder},
    measure::Measure,
    names::matched_names,
    score::{Best, Hit, Scoring},
    source::{Origin, Side, Source},
    spec::Comparison,
    summary::Summary,
    table::{Reading, Table},
    tape::{Records, number, parts},
    workspace::Workspace,
};
use crate::library::observer::Observer;

/// Which rows of LEFT the result has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum How {
    /// Those that have a match
    Inner,
    /// All
    Left,
    /// Those that have none
    Anti,
}

/// What becomes of rows of RIGHT that are equally good.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Ties {
    /// The one that --prefer ranks higher, and else the earlier
    First,
    /// All that tie for the last place
    All,
    /// No match, if the best is not alone
    Drop,
}

/// A number of rows, or `all`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit(usize);

impl FromStr for Limit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let count = if text.eq_ignore_ascii_case("all") { Ok(usize::MAX) } else { text.parse() };
        count.ok().filter(|&count| count > 0).map(Self).ok_or("give a number, 1 or more, or all")
    }
}

/// The flags of `match`.
#[derive(Args, Clone, Debug)]
#[group(id = "matching")]
pub struct Match {
    /// The most rows of RIGHT for each of LEFT, or `all` that are near enough
    #[arg(long, short, default_value = "1", allow_negative_numbers = true)]
    k: Limit,

    /// Which rows of LEFT to give
    #[arg(long, default_value = "inner", ignore_case = true)]
    how: How,

    /// Which to take of equally good rows
    #[arg(long, default_value = "first", ignore_case = true)]
    ties: Ties,

    /// How two rows are compared.
    #[command(flatten)]
    pub comparison: Comparison,
}

/// A row of the result.
#[derive(Clone, Debug, Default)]
pub struct Link {
    /// The number of the row of LEFT.
    pub left: u64,
    /// That of RIGHT, unless the row is unmatched.
    pub right: Option<u64>,
    /// One for each of [`Links::scores`], if it is matched.
    pub scores: Vec<f64>,
}

/// The result, in the order of LEFT.
#[derive(Debug)]
pub struct Links {
    /// The left table.
    pub left: Table,
    /// The right table.
    pub right: Table,
    /// The names of the scores.
    pub scores: Vec<String>,
    /// How many rows were matched, and how well.
    pub note: String,
    how: How,
    /// For each value of LEFT that has a match, the rows of RIGHT, each with its scores.
    answers: Records,
    /// The rows of LEFT that have a match, each with the number of its answer.
    matched: Sorted,
}

impl Match {
    /// Works on the threads of the current `rayon` pool. Only with `keeps_cells` can the tables give
    /// their rows afterwards.
    pub fn run(
        &self,
        [left, right]: [Origin; 2],
        keeps_cells: bool,
        observer: &(dyn Observer + Sync),
    ) -> Result<Links> {
        let comparison = &self.comparison;
        let workspace = &Workspace::new(comparison.cache, observer);
        let right = Source::new(right, workspace)?;
        let measures = Measure::all(comparison, right.index())?;
        let mut scoring = Scoring::new(measures, comparison)?;
        let left = Source::new(left, workspace)?;

        let is_as_indexed = matches!(&scoring.measures[..], [only] if only.is_of_index)
            && comparison.prefer.is_none()
            && comparison.by(Side::Right).next().is_none();
        let mut reading =
            Reading { comparison, measures: &mut scoring.measures, workspace, remembered: None };
        let (right, values) = match is_as_indexed {
            true => (reading.in_place(right)?, None),
            false => {
                let keeps_cells = keeps_cells && self.how != How::Anti;
                let (table, values) = reading.read(right, Side::Right, &|_| keeps_cells)?;
                (table, Some(values))
            }
        };
        let (left, queries) = reading.read(left, Side::Left, &|_| keeps_cells)?;
        for (at, measure) in scoring.measures.iter_mut().enumerate() {
            values.iter().try_for_each(|values| measure.fit(at, values))?;
        }

        let has_threshold = comparison.radius.is_some() || comparison.min_similarity.is_some();
        let mut linking = Linking {
            flags: self,
            scoring: &scoring,
            workspace,
            queries: &queries,
            values: values.as_ref(),
            answers: Records::new(&workspace.room),
            matched: workspace.sorter(queries.rows()),
            summary: Summary::new(scoring.has_similarity(), has_threshold),
        };
        match right.index().filter(|_| is_as_indexed) {
            Some(index) => {
                linking.ask(&Finder::of_file(index, &scoring, workspace), 0..queries.len())?
            }
            None => linking.by_group()?,
        }
        let Linking { answers, matched, summary, .. } = linking;
        let mut scores =
            vec![if scoring.has_similarity() { "similarity" } else { "distance" }.to_owned()];
        if scoring.measures.len() > 1 {
            scores.extend(left.compared.iter().map(|name| format!("similarity.{name}")));
        }
        let note = summary.to_string();
        Ok(Links { left, right, scores, note, how: self.how, answers, matched: matched.finish() })
    }
}

struct Linking<'a> {
    flags: &'a Match,
    scoring: &'a Scoring,
    workspace: &'a Workspace<'a>,
    queries: &'a Distinct,
    /// `None` if RIGHT is searched as the index that it is.
    values: Option<&'a Distinct>,
    answers: Records,
    matched: Sorter,
    summary: Summary,
}

impl Linking<'_> {
    /// Both tables have their groups in one order, so each is walked once.
    fn by_group(&mut self) -> Result<()> {
        let Some(values) = self.values else { return Ok(()) };
        let mut groups = values.groups();
        let mut next: Option<Group> = groups.next().transpose()?;
        for group in self.queries.groups() {
            let group = group?;
            let order = group.order();
            while next.as_ref().is_some_and(|next| next.order() < order) {
                next = groups.next().transpose()?;
            }
            match next.as_ref().filter(|next| next.key.is_some() && next.key == group.key) {
                Some(same) => {
                    let queries = (self.queries, group.values.clone());
                    let among = (values, same.values.clone());
                    self.ask(
                        &Finder::new(among, queries, self.scoring, self.workspace)?,
                        group.values,
                    )?;
                }
                None => {
                    for query in group.values {
                        self.count_unmatched(query, group.key.is_none())?;
                    }
                }
            }
        }
        Ok(())
    }

    fn ask(&mut self, finder: &Finder, mut queries: Range<u64>) -> Result<()> {
        let count = self.flags.k.0;
        // One tie tells that the best is not alone.
        let ties = if self.flags.ties == Ties::All { usize::MAX } else { usize::from(count == 1) };
        let best = Best { count, ties };
        let asking = Asking { table: self.queries, best, wants: &|_, _| true };
        finder.find(&mut queries, asking, &mut |query, hits| self.take(query, hits))
    }

    fn count_unmatched(&mut self, query: u64, lacks_group: bool) -> Result<()> {
        let rows = self.queries.members(query)?.count() as u64;
        self.summary.unmatched += rows;
        if lacks_group || parts(&self.queries.values(query)?).all(|part| part.is_none()) {
            self.summary.missing += rows;
        }
        Ok(())
    }

    fn take(&mut self, query: u64, hits: &[Hit]) -> Result<()> {
        if query.is_multiple_of(256) {
            self.workspace.observer.advance(Some(query as f64 / self.queries.len() as f64))?;
        }
        let Some(best) = hits.first() else { return self.count_unmatched(query, false) };
        let members = self.queries.members(query)?;
        let has_copies = self.values.map(|values| values.members(best.value)).transpose()?;
        let is_tied = hits.get(1).is_some_and(|second| second.cost == best.cost)
            || has_copies.is_some_and(|rows| rows.count() > 1);
        if is_tied {
            self.summary.tied += members.end - members.start;
            if self.flags.ties == Ties::Drop {
                return self.count_unmatched(query, false);
            }
        }
        let answer = self.answers.len().to_be_bytes();
        let rows = if self.flags.how == How::Anti { Vec::new() } else { self.answer(query, hits)? };
        self.answers.push(&rows)?;
        for member in members {
            self.matched.push(self.queries.row(member)?, &[&answer])?;
            self.summary.add_matched(self.scoring.score(best.cost));
        }
        Ok(())
    }

    /// The numbers of the best rows that have these values, each followed by its scores.
    fn answer(&self, query: u64, hits: &[Hit]) -> Result<Vec<u8>> {
        let own = self.queries.values(query)?;
        let has_several = self.scoring.measures.len() > 1;
        let mut own = has_several.then(|| self.scoring.query(&own)).transpose()?;
        let mut answer = Vec::new();
        let mut room = self.flags.k.0;
        for equals in hits.chunk_by(|a, b| a.cost == b.cost) {
            let most = if self.flags.ties == Ties::All && room > 0 { usize::MAX } else { room };
            let mut rows = Vec::new();
            for hit in equals {
                match self.values {
                    Some(values) => {
                        for member in values.members(hit.value)?.take(most) {
                            rows.push((values.rank(member)?, hit));
                        }
                    }
                    None => rows.push((Rank::new(hit.value, None), hit)),
                }
            }
            rows.sort_unstable_by_key(|row| row.0);
            for (rank, hit) in rows.into_iter().take(most) {
                room = room.saturating_sub(1);
                answer.extend(rank.row.to_be_bytes());
                answer.extend(self.scoring.score(hit.cost).to_be_bytes());
                if let Some((own, values)) = own.as_mut().zip(self.values) {
                    let similarities = own.similarities(&values.values(hit.value)?)?;
                    answer.extend(similarities.into_iter().flat_map(f64::to_be_bytes));
                }
            }
        }
        Ok(answer)
    }
}

impl Links {
    /// The names of the result's columns. Those of an anti match are LEFT's alone.
    pub fn names(&self) -> Vec<String> {
        match self.how {
            How::Anti => matched_names(&self.left.names, &[], &[]),
            _ => matched_names(&self.left.names, &self.right.names, &self.scores),
        }
    }

    /// Gives each row of the result to `take`, with both tables. It can be called once.
    pub fn for_each(
        &mut self,
        take: &mut dyn FnMut(&Link, [&Table; 2]) -> Result<()>,
    ) -> Result<()> {
        let tables = [&self.left, &self.right];
        let mut link = Link::default();
        let mut unseen = 0;
        loop {
            let next = self.matched.next()?;
            link.right = None;
            link.scores.clear();
            let unmatched = unseen..next.map_or(self.left.len(), |next| next.0);
            for left in unmatched.filter(|_| self.how != How::Inner) {
                link.left = left;
                take(&link, tables)?;
            }
            let Some((left, answer)) = next else { return Ok(()) };
            link.left = left;
            unseen = left + 1;
            for row in self.answers.get(number(answer))?.chunks_exact(8 + 8 * self.scores.len()) {
                link.right = Some(number(row));
                link.scores.clear();
                link.scores.extend(row[8..].as_chunks().0.iter().map(|&it| f64::from_be_bytes(it)));
                take(&link, tables)?;
            }
        }
    }
}
