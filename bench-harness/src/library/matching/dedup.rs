//! `dedup`: the clusters of near rows, and the row that stands for each.

use std::{cmp::Reverse, ops::Range};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};

use super::{
    distinct::Distinct,
    finder::{Asking, Finder, Take, Wants},
    measure::Measure,
    score::{Best, Hit, Scoring},
    source::{Origin, Side, Source},
    spec::Comparison,
    table::{Reading, Table},
    tape::Records,
    workspace::Workspace,
};
use crate::{input::Format, library::observer::Observer};

/// A row or a value that no cluster has taken.
const FREE: u32 = u32::MAX;
/// The most rows that are searched ahead, though one of them may yet take the others.
const MOST_AHEAD: usize = 4096;

/// How near rows make clusters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Method {
    /// A row is kept unless a kept one is near it, and else joins the nearest of those
    Leader,
    /// Rows that a chain of near ones connects are one cluster
    Connected,
    /// The rows with the most neighbors come first, and take those that are still free
    Butina,
    /// As UMI-tools: a row takes neighbors of about half its count or less, and they take theirs
    Directional,
}

/// The flags of `dedup`.
#[derive(Args, Clone, Debug)]
#[group(id = "clustering")]
pub struct Dedup {
    /// How near rows make clusters
    #[arg(long, default_value = "leader", ignore_case = true)]
    method: Method,

    /// How two rows are compared.
    #[command(flatten)]
    pub comparison: Comparison,
}

/// The result.
#[derive(Debug)]
pub struct Clusters {
    /// The table.
    pub table: Table,
    /// For each row, the number of the one that stands for it.
    pub labels: Vec<u32>,
}

impl Clusters {
    /// Whether a row stands for its cluster.
    pub fn is_kept(&self, row: u64) -> bool {
        u64::from(self.labels[row as usize]) == row
    }

    /// How many rows are kept.
    pub fn note(&self) -> String {
        let all = self.labels.len() as u64;
        let kept = (0..all).filter(|&row| self.is_kept(row)).count() as u64;
        let rows = if all == 1 { "row" } else { "rows" };
        format!(
            "{all} {rows}: {kept} kept, {} near-duplicates, {} missing",
            all - kept,
            self.table.missing
        )
    }
}

impl Dedup {
    /// Works on the threads of the current `rayon` pool. `keeps_cells` says whether the rows will be
    /// asked for, given the format in which they could be copied.
    pub fn run(
        &self,
        data: Origin,
        keeps_cells: &dyn Fn(Option<Format>) -> bool,
        observer: &(dyn Observer + Sync),
    ) -> Result<Clusters> {
        let comparison = &self.comparison;
        ensure!(
            comparison.radius.is_some() || comparison.min_similarity.is_some(),
            "give --min-similarity or --radius; to choose one, match the table with itself by --k 2, \
             and look at the second rows"
        );
        ensure!(
            comparison.on.iter().all(|on| on.right.is_none()),
            "dedup has one table, so --on takes no second name; give a column with = by its number"
        );
        let workspace = &Workspace::new(comparison.cache, observer);
        let data = Source::new(data, workspace)?;
        let mut scoring = Scoring::new(Measure::all(comparison, data.index())?, comparison)?;
        let mut reading =
            Reading { comparison, measures: &mut scoring.measures, workspace, remembered: None };
        let (table, rows) = reading.read(data, Side::Right, keeps_cells)?;
        for (at, measure) in scoring.measures.iter_mut().enumerate() {
            measure.fit(at, &rows)?;
        }
        let count = u32::try_from(rows.rows()).ok().filter(|&count| count < FREE);
        let mut labels: Vec<_> = (0..count.context("dedup takes fewer than 2³² rows")?).collect();
        for group in rows.groups() {
            let group = group?;
            if group.key.is_some() {
                let all = || (&rows, group.values.clone());
                let finder = Finder::new(all(), all(), &scoring, workspace)?;
                let mut clustering = Clustering {
                    rows: &rows,
                    values: group.values.clone(),
                    scoring: &scoring,
                    finder: &finder,
                    workspace,
                    labels: &mut labels,
                };
                match self.method {
                    Method::Leader => clustering.by_leaders(),
                    Method::Connected => clustering.by_connection(),
                    Method::Butina => clustering.by_neighbors(),
                    Method::Directional => clustering.by_counts(comparison.prefer.is_some()),
                }?;
            }
        }
        Ok(Clusters { table, labels })
    }
}

/// The work on one group. A list with something for each value counts from the group's first.
struct Clustering<'a> {
    rows: &'a Distinct,
    values: Range<u64>,
    scoring: &'a Scoring,
    finder: &'a Finder<'a>,
    workspace: &'a Workspace<'a>,
    labels: &'a mut [u32],
}

impl Clustering<'_> {
    fn len(&self) -> usize {
        (self.values.end - self.values.start) as usize
    }

    fn neighbors(
        &self,
        values: &mut dyn Iterator<Item = u64>,
        wants: Wants,
        take: Take,
    ) -> Result<()> {
        self.finder.find(values, Asking { table: self.rows, best: Best::ALL, wants }, take)
    }

    /// Shows that so many of the group's values are done.
    fn show(&self, done: u64) -> Result<()> {
        let share = (self.values.start + done) as f64 / self.rows.len() as f64;
        if self.len() > 256 { self.workspace.observer.advance(Some(share)) } else { Ok(()) }
    }

    fn for_all(&self, wants: Wants, take: Take) -> Result<()> {
        self.neighbors(&mut self.values.clone(), wants, &mut |value, hits| {
            if value % 256 == 0 {
                self.show(value - self.values.start)?;
            }
            take(value, hits)
        })
    }

    /// Goes through the values in an order. Each that `is_free` when its turn comes is given to
    /// `lead` with its neighbors. So a dense cluster costs one search, and not one for each member.
    fn lead<S>(
        &self,
        order: &mut dyn Iterator<Item = u64>,
        state: &mut S,
        is_free: &dyn Fn(&S, u64) -> Result<bool>,
        wants: Wants,
        lead: impl Fn(&mut S, u64, &[Hit]) -> Result<()>,
    ) -> Result<()> {
        let mut size = rayon::current_num_threads();
        let mut done = 0;
        loop {
            let mut ahead = Vec::new();
            while ahead.len() < size
                && let Some(value) = order.next()
            {
                done += 1;
                ahead.extend(is_free(state, value)?.then_some(value));
            }
            if ahead.is_empty() {
                return Ok(());
            }
            let mut wasted = 0;
            self.neighbors(&mut ahead.iter().copied(), wants, &mut |value, hits| {
                if is_free(state, value)? {
                    return lead(state, value, hits);
                }
                wasted += 1;
                Ok(())
            })?;
            size = if wasted * 3 > size { size.div_ceil(2) } else { MOST_AHEAD.min(size * 2) };
            self.show(done)?;
        }
    }

    /// Copies of a dropped row may each have another nearest leader, so this goes by rows.
    fn by_leaders(&mut self) -> Result<()> {
        let rows = self.rows;
        let first = rows.members(self.values.start)?.start;
        let count = rows.members(self.values.end - 1)?.end - first;
        // For each row, its leader and their cost.
        let mut joined = (vec![FREE; count as usize], vec![f64::INFINITY; count as usize]);
        let has_later_rows = |leader: u64, value: u64| {
            value >= leader || rows.members(value).map_or(true, |members| members.count() > 1)
        };
        self.lead(
            &mut self.values.clone(),
            &mut joined,
            &|joined, value| Ok(joined.0[(rows.members(value)?.start - first) as usize] == FREE),
            &has_later_rows,
            |(leaders, costs), value, hits| {
                let leader = rows.rank(rows.members(value)?.start)?;
                for hit in hits {
                    for member in rows.members(hit.value)? {
                        let at = (member - first) as usize;
                        if hit.cost < costs[at] && rows.rank(member)? > leader {
                            leaders[at] = leader.row as u32;
                            costs[at] = hit.cost;
                        }
                    }
                }
                Ok(())
            },
        )?;
        for (member, leader) in (first..).zip(joined.0).filter(|row| row.1 != FREE) {
            self.labels[rows.row(member)? as usize] = leader;
        }
        Ok(())
    }

    fn by_connection(&mut self) -> Result<()> {
        let start = self.values.start;
        // A parent comes before its children.
        let mut parents: Vec<u32> = (0..self.len() as u32).collect();
        let root = |parents: &mut [u32], value: u64| {
            let mut at = (value - start) as usize;
            while parents[at] as usize != at {
                parents[at] = parents[parents[at] as usize];
                at = parents[at] as usize;
            }
            at
        };
        self.for_all(&|value, other| other > value, &mut |value, hits| {
            for hit in hits {
                let roots = [value, hit.value].map(|value| root(&mut parents, value));
                parents[roots[0].max(roots[1])] = roots[0].min(roots[1]) as u32;
            }
            Ok(())
        })?;
        for at in 0..parents.len() {
            parents[at] = parents[parents[at] as usize];
        }
        self.label(&parents)
    }

    fn by_neighbors(&mut self) -> Result<()> {
        let start = self.values.start;
        let mut counts = Vec::with_capacity(self.len());
        self.for_all(&|_, _| true, &mut |_, hits| {
            let copies = hits.iter().map(|hit| Ok(self.rows.members(hit.value)?.count() as u32));
            counts.push(copies.sum::<Result<u32>>()?);
            Ok(())
        })?;
        let mut order: Vec<u32> = (0..self.len() as u32).collect();
        order.sort_unstable_by_key(|&at| (Reverse(counts[at as usize]), at));
        let mut heads = counts;
        heads.fill(FREE);
        self.lead(
            &mut order.into_iter().map(|at| start + u64::from(at)),
            &mut heads,
            &|heads, value| Ok(heads[(value - start) as usize] == FREE),
            &|_, _| true,
            |heads, value, hits| {
                for taken in hits.iter().map(|hit| hit.value).chain([value]) {
                    let head = &mut heads[(taken - start) as usize];
                    if *head == FREE {
                        *head = (value - start) as u32;
                    }
                }
                Ok(())
            },
        )?;
        self.label(&heads)
    }

    fn by_counts(&mut self, has_counts: bool) -> Result<()> {
        let start = self.values.start;
        let count = |value| -> Result<f64> {
            let own =
                |member| Ok(self.rows.rank(member)?.preference().unwrap_or(f64::from(!has_counts)));
            self.rows.members(value)?.map(own).sum()
        };
        let counts = self.values.clone().map(count).collect::<Result<Vec<_>>>()?;
        let may_take = |value: u64, other: u64| {
            counts[(value - start) as usize] >= 2.0 * counts[(other - start) as usize] - 1.0
        };
        let mut takeable = Records::new(&self.workspace.room);
        self.for_all(&may_take, &mut |value, hits| {
            let others = hits.iter().filter(|hit| may_take(value, hit.value));
            let others = others.flat_map(|hit| ((hit.value - start) as u32).to_le_bytes());
            takeable.push(&others.collect::<Vec<_>>())
        })?;
        let mut order: Vec<u32> = (0..self.len() as u32).collect();
        order.sort_by(|&a, &b| counts[b as usize].total_cmp(&counts[a as usize]));
        let mut heads = vec![FREE; self.len()];
        let mut waiting = Vec::new();
        for head in order {
            if heads[head as usize] == FREE {
                heads[head as usize] = head;
                waiting.push(head);
            }
            while let Some(taker) = waiting.pop() {
                for &other in takeable.get(taker.into())?.as_chunks().0 {
                    let other = u32::from_le_bytes(other);
                    if heads[other as usize] == FREE {
                        heads[other as usize] = head;
                        waiting.push(other);
                    }
                }
            }
        }
        self.label(&heads)
    }

    /// Gives the rows of each value the first row of its head.
    fn label(&mut self, heads: &[u32]) -> Result<()> {
        for (value, &head) in self.values.clone().zip(heads) {
            let head = self.values.start + u64::from(head);
            let members = self.rows.members(value)?;
            if head != value || members.end - members.start > 1 && self.matches_itself(value)? {
                let label = self.rows.row(self.rows.members(head)?.start)? as u32;
                for member in members {
                    self.labels[self.rows.row(member)? as usize] = label;
                }
            }
        }
        Ok(())
    }

    /// With empty cells a row may not, and then it matches no other either.
    fn matches_itself(&self, value: u64) -> Result<bool> {
        let values = self.rows.values(value)?;
        let mut query = self.scoring.query(&values)?;
        let mut known = query.known();
        Ok(query.cost(&values, &mut known, self.scoring.greatest_cost)?.is_some())
    }
}
