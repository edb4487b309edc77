//! The rows of a table in text.

use std::collections::VecDeque;

use anyhow::{Context, Result, bail, ensure};

use super::{
    dialect::{self, Trial},
    split::{NONE, SPACES, Splitter},
};
use crate::input::{
    cell::{number, row::Row},
    limits::SAMPLE_ROWS,
    note::Note,
    options::{Format, Header},
    record::{Kind, Position, Record},
    request::Request,
    stream::lines::{Lines, trim},
    table::rows::{Rows, Structure},
};

pub(crate) struct Delimited {
    lines: Lines,
    splitter: Splitter,
    separator: u8,
    /// No flag says what quotes mean, and between tabs they may mean nothing.
    doubts_quotes: bool,
    /// The number of records that a SISAP header promises.
    declared: Option<u64>,
    count: u64,
    /// The rows of empty cells that have not been asked for, if they count as rows.
    empty: Option<VecDeque<Position>>,
    /// The writer waits for an answer to each row, and the first row needs no others to be read.
    is_interactive: bool,
    note: Note,
}

impl Delimited {
    /// `format` is what a flag or the file's name says, if anything.
    pub(crate) fn new(mut lines: Lines, format: Option<Format>, request: &Request) -> Result<Self> {
        let kind = request.want.kind;
        let is_interactive = request.is_interactive && is_one_vector(lines.head()?, request);
        let mut sample = lines.layout_sample(!is_interactive)?;
        let is_whole = sample.len() < SAMPLE_ROWS;
        let check = if kind == Kind::Text { dialect::check_length } else { dialect::check_width };
        sample.iter().try_for_each(|(at, line)| check(line).context(*at))?;
        let declared = sisap_count(&sample, format, request)?;
        let separator = match declared {
            Some(_) => Some(SPACES),
            None => sample.first().and_then(|(_, line)| dialect::declared_separator(line)),
        };
        if separator.is_some() {
            lines.raw()?;
            sample.remove(0);
        }
        let trial = Trial { lines: &sample, is_whole, request };
        let separator = separator.unwrap_or_else(|| trial.separator(format));
        let has_quotes = trial.has_quotes(separator);
        let guesses_quotes = request.options.quotes.is_none();
        if !has_quotes && guesses_quotes {
            request.note.remark("quotation marks are ordinary characters (--quotes overrides)");
        }
        request.note.set_format(match separator {
            _ if declared.is_some() => "sisap".to_owned(),
            NONE => "a table of one column".to_owned(),
            SPACES => "a table between spaces".to_owned(),
            b'\t' => "tsv".to_owned(),
            b',' => "csv".to_owned(),
            other => format!("csv with the separator {:?}", char::from(other)),
        });
        Ok(Self {
            lines,
            splitter: Splitter::new(separator, has_quotes, kind),
            separator,
            doubts_quotes: guesses_quotes && separator == b'\t',
            declared,
            count: 0,
            empty: (request.options.whole_rows || request.options.fields.skip_invalid)
                .then(VecDeque::new),
            is_interactive,
            note: request.note.clone(),
        })
    }

    /// Reads on to the end of a row that a quote has left open on a line with this many tabs.
    fn finish(&mut self, tabs: usize, row: &mut Row) -> Result<()> {
        let mut lines_are_rows = self.doubts_quotes && tabs > 0;
        loop {
            let Some((_, line)) = self.lines.raw()? else {
                bail!("a quote is never closed; if it is an ordinary character, give --quotes none")
            };
            lines_are_rows &= line.matches('\t').count() == tabs;
            if self.splitter.resume(line, row)? {
                break;
            }
        }
        ensure!(
            !lines_are_rows || row.len() != tabs + 1,
            "a quote joins lines that may each be a row; give --quotes none or --quotes double"
        );
        Ok(())
    }
}

impl Rows for Delimited {
    fn structure(&self) -> Structure {
        match self.declared {
            Some(_) => Structure::Delimited { by_semicolons: false, has_titles: false },
            None => {
                Structure::Delimited { by_semicolons: self.separator == b';', has_titles: true }
            }
        }
    }

    fn take_empty_row(&mut self, before: Option<Position>) -> Option<Position> {
        self.empty.as_mut()?.pop_front_if(|empty| before.is_none_or(|before| *empty < before))
    }

    fn may_sample_more(&self) -> bool {
        !self.is_interactive || self.lines.has_arrived()
    }

    fn next_numbers(&mut self, count: usize, may_have_points: bool, record: &mut Record) -> bool {
        let text = self.lines.pending().as_bytes();
        // A `sep=` line may name a sign that numbers have.
        if !matches!(self.separator, b',' | b';' | b'\t' | b'|' | SPACES) {
            return false;
        }
        let length = number::plain_line(text, self.separator, count, &mut record.numbers);
        let is_plain = |&length: &usize| may_have_points || !text[..length].contains(&b'.');
        let Some(length) = length.filter(is_plain) else { return false };
        record.position = self.lines.skip_line(length);
        self.count += 1;
        true
    }

    fn next(&mut self, row: &mut Row) -> Result<bool> {
        let mut follows_a_gap = false;
        while let Some((position, line)) = self.lines.raw()? {
            if trim(line).is_empty() {
                follows_a_gap = true;
                continue;
            }
            if !self.splitter.start(position, line, row).context(position)? {
                let tabs = line.matches('\t').count();
                self.finish(tabs, row).context(position)?;
            }
            if row.width() > 0 {
                row.follows_a_gap = follows_a_gap;
                self.count += u64::from(!row.is_comment);
                return Ok(true);
            }
            follows_a_gap = true;
            match &mut self.empty {
                Some(empty) => empty.push_back(position),
                None => self.note.leave_out("as empty", position),
            }
        }
        match self.declared {
            Some(declared) if declared != self.count => bail!(
                "line 1: as a SISAP header this declares {declared} vectors, but there are {}; \
                 if the line is data, give --format csv",
                self.count
            ),
            _ => Ok(false),
        }
    }
}

/// Whether a line is plainly one vector of the index, and no header of counted columns or of SISAP.
fn is_one_vector(line: &str, request: &Request) -> bool {
    let cells = || line.split([',', ' ', '\t']).filter(|cell| !cell.is_empty());
    line.contains('.')
        && request.want.dimension == Some(cells().count())
        && cells().all(|cell| cell.parse::<f64>().is_ok())
}

/// The count in a first line of `dimension count norm`.
fn sisap_count(
    sample: &[(Position, String)],
    format: Option<Format>,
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
    if format == Some(Format::Sisap) {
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
            || norm <= 2 && (count == seen || count > seen && sample.len() == SAMPLE_ROWS)
    };
    let header = header.filter(|header| may_be && plausible(header));
    if header.is_some() {
        request.note.remark("line 1 is a SISAP header (--format overrides)");
    }
    Ok(header.map(|(_, count, _)| count))
}
