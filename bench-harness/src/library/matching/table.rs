//! A table that has been read once: its values to compare, and its cells to give back.

use std::{borrow::Cow, io::Write};

use anyhow::{Context, Result, ensure};
use metric_core::{Error, Folding};

use super::{
    distinct::{Collector, Distinct, Rank},
    measure::Measure,
    rows::{Loose, LooseColumns, Rows},
    source::{Side, Source},
    spec::Comparison,
    tape::{Numbers, Records, parts, push_part},
    workspace::Workspace,
};
use crate::{
    input::{CellKind, Format, InputOptions, RowCopy, Written},
    library::{collection::Collection, encoded::Encoded},
};

/// The columns of a table, and its rows by number.
#[derive(Debug)]
pub struct Table {
    /// The names of the columns.
    pub names: Vec<String>,
    /// The kinds of cell that each column has. Where they are not known, it has all.
    pub kinds: Vec<Vec<CellKind>>,
    /// The columns of each measure.
    pub(super) compared: Vec<String>,
    /// The rows that have nothing to compare, or lack a cell of `--by`.
    pub(super) missing: u64,
    len: u64,
    source: Source,
    /// `None` if the rows are those of an index, by id.
    cells: Option<Records>,
    in_place: LooseColumns,
    copy: Option<RowCopy>,
    /// The line on which each row starts, if the rows are to be copied from text.
    lines: Numbers,
}

/// The cells of a row.
#[derive(Debug, Default)]
pub struct Cells<'a>(Cow<'a, [u8]>);

impl Cells<'_> {
    /// Null cells follow without end, since a row of JSON need not have all columns.
    pub fn iter(&self) -> impl Iterator<Item = Written<'_>> {
        parts(&self.0).chain(std::iter::repeat(None)).map(|part| {
            let (kind, text) = part.and_then(<[u8]>::split_first).unwrap_or((&0, &[]));
            Written { kind: CellKind::ALL[usize::from(*kind)], text: String::from_utf8_lossy(text) }
        })
    }
}

fn push_cell(row: &mut Vec<u8>, cell: &Written, part: &mut Vec<u8>) {
    part.clear();
    part.push(cell.kind as u8);
    part.extend_from_slice(cell.text.as_bytes());
    push_part(row, Some(part));
}

impl Table {
    /// The number of rows.
    #[allow(clippy::len_without_is_empty, reason = "nothing asks")]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// The cells of a row, if they were kept.
    pub fn row(&self, row: u64) -> Result<Cells<'_>> {
        if let Some(cells) = &self.cells {
            ensure!(row < cells.len(), "the rows were not kept");
            return cells.get(row).map(Cells);
        }
        let (index, space) = self.source.collection().context("the rows were not kept")?;
        let object = index.named(index.index.get(row))?.ok_or(Error::UnknownId(row))?;
        let fields = index.named(index.index.fields(row))?.unwrap_or_default();
        let record = Loose { id: Some(row), object: Some((object, space.shape)), fields };
        let mut cells = Vec::new();
        for at in 0..self.in_place.len() {
            push_cell(&mut cells, &self.in_place.cell(&record, at), &mut Vec::new());
        }
        Ok(Cells(cells.into()))
    }

    /// The format in which [`copy`](Self::copy) gives the rows, if it can.
    pub fn copied_format(&self) -> Option<Format> {
        self.copy.as_ref().map(RowCopy::format)
    }

    /// Writes the file anew with some of its rows, as they are.
    pub fn copy(&self, is_kept: &dyn Fn(u64) -> bool, out: &mut (dyn Write + Send)) -> Result<()> {
        let copy = self.copy.as_ref().context("the rows cannot be copied")?;
        let copied =
            copy.write(self.source.data()?, self.len, &|row| self.lines.get(row), is_kept, out);
        copied.with_context(|| format!("copying the rows of {}", self.source.name))
    }

    pub(super) fn index(&self) -> Option<&Collection> {
        self.source.collection().map(|index| index.0)
    }
}

/// Reads the tables of one job, the right one first.
pub(super) struct Reading<'a> {
    pub(super) comparison: &'a Comparison,
    pub(super) measures: &'a mut [Measure],
    pub(super) workspace: &'a Workspace<'a>,
    /// How the first table was read.
    pub(super) remembered: Option<String>,
}

impl Reading<'_> {
    fn empty(&self, source: Source) -> Table {
        let room = &self.workspace.room;
        Table {
            names: Vec::new(),
            kinds: Vec::new(),
            compared: Vec::new(),
            missing: 0,
            len: 0,
            source,
            cells: Some(Records::new(room)),
            in_place: LooseColumns::default(),
            copy: None,
            lines: Numbers::new(room),
        }
    }

    /// An index that is searched as it is.
    pub(super) fn in_place(&mut self, source: Source) -> Result<Table> {
        let (index, _) = source.collection().context("the table is no index")?;
        self.remembered = index.remembered_reading()?;
        let in_place = LooseColumns::of_index(index)?;
        let names = in_place.names();
        let mut kinds = vec![CellKind::ALL.to_vec(); names.len()];
        kinds[0] = vec![CellKind::Integer];
        let len = index.index.len();
        Ok(Table { names, kinds, len, cells: None, in_place, ..self.empty(source) })
    }

    /// `keeps_cells` is asked once the format is known.
    pub(super) fn read(
        &mut self,
        source: Source,
        side: Side,
        keeps_cells: &dyn Fn(Option<Format>) -> bool,
    ) -> Result<(Table, Distinct)> {
        let Self { comparison, workspace, .. } = *self;
        let options =
            &InputOptions { remembered: self.remembered.take(), ..comparison.input.clone() };
        let first = &self.measures[0];
        let opening = (first.want(), first.columns(side));
        let mut rows = Rows::open(&source, opening, options, workspace.observer)?;
        let place = |measure: &Measure| rows.place(measure, measure.columns(side), options);
        let places = self.measures.iter().map(place).collect::<Result<Vec<_>>>()?;
        let (mut places, compared): (Vec<_>, Vec<_>) = places.into_iter().unzip();
        let by = comparison.by(side).map(|spec| rows.find(spec)).collect::<Result<Vec<_>>>();
        let by = by.context("--by")?.concat();
        let prefer = comparison.prefer.as_ref().filter(|_| side == Side::Right);
        let prefer = prefer.map(|spec| rows.find(spec)).transpose().context("--prefer")?;
        ensure!(prefer.as_ref().is_none_or(|it| it.len() == 1), "--prefer takes one column");
        let mut copy = rows.input().and_then(|input| input.row_copy(options));
        let keeps_cells = keeps_cells(copy.as_ref().map(RowCopy::format));

        let mut collector = Collector::new(workspace);
        let mut cells = Records::new(&workspace.room);
        let mut lines = Numbers::new(&workspace.room);
        let mut kinds: Vec<Vec<CellKind>> = Vec::new();
        let mut skipped = Skipped::default();
        let [mut values, mut group, mut given, mut scratch] = [const { Vec::new() }; 4];
        let [mut len, mut missing, mut last_line] = [0; 3];
        while rows.advance()? {
            workspace.check_in(len)?;
            values.clear();
            let mut has_any = false;
            for (place, measure) in places.iter_mut().zip(&mut *self.measures) {
                let object = rows.value(place, measure, options, &mut given).and_then(|bytes| {
                    let accept =
                        |it: Cow<[u8]>| Encoded::accepted(&it, &measure.metric, &mut scratch);
                    Ok(bytes.map(accept).transpose()?)
                });
                let object =
                    object.or_else(|error| skipped.add(error, rows.location(), comparison))?;
                has_any |= object.is_some();
                push_part(&mut values, object.as_ref().and_then(Encoded::stored));
            }
            let has_group = read_group(&rows, &by, comparison.folding(), &mut group);
            let preference =
                prefer.as_ref().map(|column| rows.cell(column[0]).number()).transpose();
            let preference =
                preference.with_context(|| format!("{}: --prefer", rows.location()))?;
            collector.push(
                has_group.then_some(&group),
                &values,
                Rank::new(len, preference.flatten()),
            )?;
            missing += u64::from(!has_any || !has_group);
            len += 1;
            if keeps_cells {
                values.clear();
                kinds.resize(rows.width(), Vec::new());
                for (at, kinds) in kinds.iter_mut().enumerate() {
                    let cell = rows.cell(at);
                    kinds.extend((!kinds.contains(&cell.kind)).then_some(cell.kind));
                    push_cell(&mut values, &cell, &mut scratch);
                }
                cells.push(&values)?;
            } else if let Some((copy, line)) = copy.as_mut().zip(rows.line()) {
                copy.shares_lines |= line == last_line;
                last_line = line;
                lines.push(line)?;
            }
        }

        let names = rows.names();
        kinds.resize(names.len(), Vec::new());
        if let Some(input) = rows.input().filter(|input| input.has_remarks()) {
            workspace.observer.note(&input.note());
        }
        if let Some(first) = skipped.first {
            let count = skipped.count;
            workspace
                .observer
                .note(&format!("{count} refused values count as missing, starting with {first}"));
        }
        self.remembered = match source.collection() {
            Some((index, _)) => index.remembered_reading()?,
            None => rows.input().map(|input| input.remembered()),
        };
        drop(rows);
        let cells = Some(cells);
        let table = Table {
            names,
            kinds,
            compared,
            missing,
            len,
            cells,
            copy,
            lines,
            ..self.empty(source)
        };
        Ok((table, collector.finish(workspace)?))
    }
}

/// Puts the cells of `--by` together, and says whether the row has them all.
fn read_group(rows: &Rows, by: &[usize], folding: Option<Folding>, group: &mut Vec<u8>) -> bool {
    group.clear();
    by.iter().all(|&at| {
        let Some(text) = rows.cell(at).compared() else { return false };
        let folded = folding.map_or(Cow::Borrowed(&*text), |folding| folding.apply(&text));
        push_part(group, Some(folded.as_bytes()));
        true
    })
}

/// The values that `--skip-invalid` let pass for missing ones.
#[derive(Default)]
struct Skipped {
    count: u64,
    first: Option<String>,
}

impl Skipped {
    fn add(
        &mut self,
        error: anyhow::Error,
        location: String,
        flags: &Comparison,
    ) -> Result<Option<Encoded>> {
        let cause = format!("{location}: {error:#}");
        ensure!(flags.skip_invalid, "{cause}; --skip-invalid takes such a value for missing");
        self.count += 1;
        self.first.get_or_insert(cause);
        Ok(None)
    }
}
