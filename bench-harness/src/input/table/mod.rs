//! Tables in text: CSV, TSV, numbers between spaces, and SISAP's vectors.

mod cells;
mod dialect;
mod layout;

use anyhow::{Context, Result, bail, ensure};

use self::{
    cells::{Cells, SPACES},
    dialect::Row,
};
use super::{
    Dtype, Format, Header, Kind, Notes, Parser, Position, Record, Request,
    columns::{self, Column, Content, Selection},
    hex,
    lines::{Lines, is_comment, trim},
    number::{self, Decimals},
};

/// The layout is judged from this many lines.
const SAMPLE_LINES: usize = 200;

pub(super) struct Table {
    lines: Lines,
    cells: Cells,
    columns: Vec<Column>,
    selection: Selection,
    decimals: Decimals,
    kind: Kind,
    /// The number of records that a SISAP header promises.
    declared: Option<u64>,
    records: u64,
    seen_empty: bool,
    notes: Notes,
}

impl Table {
    pub(super) fn new(mut lines: Lines, format: Format, request: &Request) -> Result<Self> {
        let kind = request.want.kind;
        let mut sample = lines.sample(SAMPLE_LINES)?;
        if kind != Kind::Text {
            sample.iter().try_for_each(|(at, line)| dialect::check_width(line).context(*at))?;
        }
        let declared = sisap_count(&sample, format, request)?;
        let separator = match declared {
            Some(_) => Some(SPACES),
            None => sample.first().and_then(|(_, line)| dialect::declared_separator(line)),
        };
        if separator.is_some() {
            lines.raw()?;
            sample.remove(0);
        }
        let separator = separator.unwrap_or_else(|| dialect::separator(&sample, format, kind));
        let rows = dialect::rows(&sample, separator);
        let width = width(&rows);
        let start = if declared.is_some() { 0 } else { layout::data_start(&rows, width, request) };
        let (above, data) = rows.split_at(start);

        let contents = layout::contents(data, width, kind);
        let (columns, selection) = match data {
            [] => (layout::columns(&contents, None), Selection { object: Vec::new(), id: None }),
            [first, ..] => choose(above, &contents, request).context(first.position)?,
        };
        if let Some(last) = above.last() {
            // Rows that could not be split lie after `last`, and must be read to be reported.
            for _ in
                0..=last.offset + last.cells.iter().map(|c| c.matches('\n').count()).sum::<usize>()
            {
                lines.raw()?;
            }
            let what = if above.len() == 1 { "" } else { " and those above" };
            request
                .notes
                .say(format!("took {}{what} as the header; --header overrides", last.position));
        }
        if !data.is_empty() {
            selection.report(&columns, request);
        }
        let has_comma = |row: &Row| {
            selection.object.iter().any(|&at| number::has_decimal_comma(row.cells.get(at)))
        };
        let decimals =
            Decimals::new(separator == b';' || data.iter().any(has_comma), request.notes.clone());
        let (cells, notes) = (Cells::new(separator), request.notes.clone());
        Ok(Self {
            lines,
            cells,
            columns,
            selection,
            decimals,
            kind,
            declared,
            records: 0,
            seen_empty: false,
            notes,
        })
    }

    /// Moves to the next row that is not empty.
    fn advance(&mut self) -> Result<Option<Position>> {
        while let Some((position, line)) = self.lines.filled()? {
            if self.kind != Kind::Text && is_comment(trim(line)) {
                continue;
            }
            let mut complete = self.cells.feed(line).context(position)?;
            while !complete {
                let Some((_, line)) = self.lines.raw()? else {
                    bail!("{position}: a quote is never closed")
                };
                complete = self.cells.feed(line).context(position)?;
            }
            if self.cells.width() > 0 {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }

    fn is_totals(&self) -> bool {
        let is_total = |cell: &str| {
            ["total", "totals", "grand total", "sum"]
                .iter()
                .any(|word| cell.eq_ignore_ascii_case(word))
        };
        self.selection.object != [0]
            && self.columns.first().is_some_and(|first| first.name.is_some())
            && is_total(self.cells.get(0))
    }

    fn fill(&mut self, record: &mut Record) -> Result<()> {
        let (cells, expected) = (&self.cells, self.columns.len());
        ensure!(
            !self.selection.object.is_empty(),
            "no data was found in the first {SAMPLE_LINES} lines"
        );
        ensure!(
            cells.len() >= expected && cells.width() <= expected,
            "the number of columns is {} here, but {expected} in the table",
            cells.width()
        );
        let column = |at| format!("column {}", columns::title(&self.columns, at));
        if let Some(at) = self.selection.id {
            record.id = Some(number::id(cells.get(at)).with_context(|| column(at))?);
        }
        match (self.kind, self.selection.object.as_slice()) {
            (Kind::Text, &[at]) => {
                record.set_text(cells.get(at));
                if record.text.is_empty() && !std::mem::replace(&mut self.seen_empty, true) {
                    self.notes.say(format!(
                        "read empty cells as empty strings, first on {}",
                        record.position
                    ));
                }
            }
            (Kind::Bits, &[at]) => {
                hex::decode(cells.get(at), record).with_context(|| column(at))?
            }
            (kind, object) => {
                record.numbers.clear();
                for &at in object {
                    record
                        .numbers
                        .push(self.decimals.parse(cells.get(at)).with_context(|| column(at))?);
                }
                record.finish_numbers(kind, Dtype::F64)?;
            }
        }
        Ok(())
    }
}

impl Parser for Table {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        let Some(position) = self.advance()? else {
            if let Some(declared) = self.declared.filter(|&declared| declared != self.records) {
                bail!(
                    "line 1: as a SISAP header this declares {declared} vectors, but there are {}; \
                     if the line is data, give --format csv",
                    self.records
                );
            }
            return Ok(false);
        };
        let is_empty = |line: &str| !line.chars().any(char::is_alphanumeric);
        if self.is_totals() && self.lines.sample(16)?.iter().all(|(_, line)| is_empty(line)) {
            self.notes.say(format!("left out the totals on {position}"));
            return self.read(record);
        }
        record.position = position;
        self.fill(record).context(position)?;
        self.records += 1;
        Ok(true)
    }
}

/// The number of columns, not counting those that a separator at the end of each row adds.
fn width(rows: &[Row]) -> usize {
    let (length, _) = dialect::usual_length(rows);
    let usual = rows.iter().filter(|row| !row.is_comment && row.cells.len() == length);
    usual.map(|row| row.cells.width()).max().unwrap_or(0)
}

/// Selects columns under the fullest of the rows above the data whose names will do.
fn choose(
    above: &[Row],
    contents: &[Content],
    request: &Request,
) -> Result<(Vec<Column>, Selection)> {
    let filled = |cells: &Cells| cells.iter().filter(|cell| !cell.is_empty()).count();
    let fits = |row: &&Row| {
        row.cells.len() >= contents.len()
            && row.cells.width() <= contents.len()
            && filled(&row.cells) * 2 >= contents.len()
            || row
                .cells
                .iter()
                .any(|name| request.want.kind == Kind::Place && columns::is_latitude(name))
    };
    let mut names: Vec<_> = above.iter().filter(fits).map(|row| &row.cells).collect();
    names.sort_by_key(|cells| std::cmp::Reverse(filled(cells)));
    let attempt = |names: Option<&Cells>| {
        ensure!(
            names.is_none_or(
                |names| names.len() >= contents.len() && names.width() <= contents.len()
            ),
            "the column names above do not line up with the {} columns here",
            contents.len()
        );
        let columns = layout::columns(contents, names);
        columns::select(&columns, request).map(|selection| (columns, selection))
    };
    let mut others = names.iter().skip(1).map(|&names| attempt(Some(names)));
    attempt(names.first().copied()).or_else(|error| others.find_map(Result::ok).ok_or(error))
}

/// The count in a first line of `dimension count norm`.
fn sisap_count(
    sample: &[(Position, String)],
    format: Format,
    request: &Request,
) -> Result<Option<u64>> {
    let words = |line: &str| line.split_whitespace().count() as u64;
    let first = sample.first().map_or("", |(_, line)| line);
    let numbers: Option<Vec<u64>> =
        first.split_whitespace().take(4).map(|word| word.parse().ok()).collect();
    let rest: Vec<_> =
        sample.iter().skip(1).map(|(_, line)| words(line)).filter(|&words| words > 0).collect();
    let header = match numbers.as_deref() {
        Some(&[dimension, count, norm]) if rest.first().is_none_or(|&words| words == dimension) => {
            Some((dimension, count, norm))
        }
        _ => None,
    };
    if format == Format::Sisap {
        let (_, count, _) = header
            .context("line 1: a SISAP file starts with the vectors' dimension, count and norm")?;
        return Ok(Some(count));
    }
    let options = request.options;
    let may_be = request.want.kind == Kind::Vector
        && options.format.is_none()
        && options.header != Some(Header::No)
        && !rest.is_empty();
    // In three dimensions the header looks like a vector, so its count must be plausible too.
    let plausible = |&(dimension, count, norm): &(u64, u64, u64)| {
        let seen = rest.len() as u64;
        dimension != 3
            || norm <= 2 && (count == seen || count > seen && sample.len() == SAMPLE_LINES)
    };
    let header = header.filter(|header| may_be && plausible(header));
    if header.is_some() {
        request.notes.say("took line 1 as a SISAP header; --format overrides");
    }
    Ok(header.map(|(_, count, _)| count))
}
