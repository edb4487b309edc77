//! Which of the rows above a table's first numbers are records all the same.
//!
//! Words in a column of numbers suggest a header, but the column may only be mixed, as postcodes
//! and ages are. So that evidence makes one row the header at most. A row below the header is a
//! record unless it is plainly a rule or units.

use anyhow::{Result, bail};

use super::{
    content::{Content, is_value},
    first_row::{self, Verdict},
    header::{is_rule, is_valued, names_columns},
    names,
};
use crate::input::{
    cell::{number, row::Row},
    note::quote,
    options::{Header, Units},
    record::Kind,
    request::Request,
};

/// What people write in place of a number that they do not have.
const PLACEHOLDERS: &str = "unknown,unk,missing,undefined,unspecified,tbd,tba,n.a.,n.d.,nil,error,\
                            failed,invalid,no data,not available,not known,not given";
/// What a row of units has under a column of text.
const UNIT_LABELS: &str = "unit,units,text,string,str,chr,varchar";
const UNITS: &str = "m,mm,cm,km,nm,ft,in,mi,s,ms,sec,min,h,days,years,g,mg,kg,t,lb,l,ml,k,pa,kpa,\
                     hpa,bar,v,w,kw,kwh,hz,deg,degrees,degrees_north,degrees_east,rad,meters,\
                     metres,ppm,usd,eur,gbp,int,float,double,dbl,number";

fn is_among(cell: &str, words: &str) -> bool {
    words.split(',').any(|word| cell.eq_ignore_ascii_case(word))
}

/// What a row of units may have in any column.
fn is_filler(cell: &str) -> bool {
    let is_enclosed =
        matches!(cell.as_bytes(), [b'(', .., b')'] | [b'[', .., b']'] | [b'<', .., b'>']);
    cell.bytes().all(|byte| byte == b'-') || is_enclosed || is_among(cell, UNIT_LABELS)
}

fn is_unit(cell: &str) -> bool {
    is_filler(cell) || is_among(cell, UNITS) || cell.contains(['/', '%', '°', '²', '³', 'µ'])
}

/// Two short groups that each mix capitals and digits, as in Britain, Canada and Ireland.
fn is_postcode(cell: &str) -> bool {
    let is_group = |group: &str| {
        (2..=4).contains(&group.len())
            && group.bytes().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit())
            && group.bytes().any(|c| c.is_ascii_uppercase())
            && group.bytes().any(|c| c.is_ascii_digit())
    };
    cell.split_once(' ').is_some_and(|(first, second)| is_group(first) && is_group(second))
}

/// A sample, with what its columns hold further down.
pub(super) struct Top<'a> {
    pub(super) rows: &'a [Row],
    pub(super) contents: &'a [Content],
    /// The rows from here on are known to be records.
    pub(super) start: usize,
    pub(super) request: &'a Request<'a>,
}

impl Top<'_> {
    fn valued(&self) -> impl Iterator<Item = usize> {
        (0..self.contents.len()).filter(|&at| is_valued(self.contents[at]))
    }

    /// Whether what a row has in the columns of numbers is entries, and neither names nor units.
    pub(super) fn has_entries(&self, number: usize) -> bool {
        let row = &self.rows[number];
        let mut has_entry = false;
        for at in self.valued() {
            let cell = row.text(at);
            // A header that is repeated has all of its cells again.
            let has_it = |other: &Row| other.text(at) == cell && !other.texts().eq(row.texts());
            let recurs = || self.rows[self.start.max(number + 1)..].iter().any(has_it);
            if row.get(at).is_unsaved() || is_among(cell, PLACEHOLDERS) || is_postcode(cell) {
                has_entry = true;
            } else if !is_value(cell, self.request.want.kind)
                && !number::is_missing(cell)
                && !cell.is_empty()
            {
                if !recurs() {
                    return false;
                }
                has_entry = true;
            }
        }
        has_entry && !row.is_comment
    }

    /// Whether a row shows by its own words that it names the columns.
    pub(super) fn has_names(&self, number: usize) -> bool {
        let row = &self.rows[number];
        !row.is_comment
            && names_columns(row, self.contents, self.request)
            && !row.texts().all(is_unit)
    }

    /// The header, if the candidate for it stands, and the number of the first record.
    pub(super) fn settle(
        &self,
        header: Option<usize>,
        object: &[usize],
    ) -> Result<(Option<usize>, usize)> {
        let options = self.request.options;
        let Some(header) = header.filter(|&header| !self.rows[header].is_comment) else {
            let is_record = |&number: &usize| self.is_record_with_gaps(number, object);
            let start = (0..self.start).find(is_record).unwrap_or(self.start);
            return Ok((header.filter(|&header| header < start), start));
        };
        let row = &self.rows[header];
        let is_sure = options.header == Some(Header::Yes)
            || options.units == Some(Units::Yes)
            || self.has_names(header)
            || !self.has_object(row, object);
        let is_header_by_words = || {
            row.texts().any(names::is_heading)
                || first_row::judge(row, &self.rows[header + 1..]) == Verdict::Header
        };
        if !is_sure
            && (self.has_entries(header) && !row.texts().any(names::is_heading)
                || self.is_record_with_gaps(header, object))
        {
            return Ok((None, header));
        }
        let start = self.first_record_below(header, object)?;
        if !is_sure && start < self.start && !self.has_entries(start) && !is_header_by_words() {
            bail!(
                "{} and {} both have words where later rows have numbers; give --header yes if only \
                 the first is a header, --header no if both are data, or --units yes if neither is",
                row.position,
                self.rows[start].position
            );
        }
        Ok((Some(header), start))
    }

    fn has_object(&self, row: &Row, object: &[usize]) -> bool {
        match self.request.want.kind {
            Kind::Text => object.iter().all(|&at| !is_filler(row.text(at))),
            kind => object.iter().all(|&at| is_value(row.text(at), kind)),
        }
    }

    /// Whether a row with no header above it, and nothing in the columns of numbers, is a record
    /// and no title: it has every cell, and its text is no longer than that of the others.
    fn is_record_with_gaps(&self, number: usize, object: &[usize]) -> bool {
        let row = &self.rows[number];
        if self.has_entries(number) && row.len() == self.contents.len() {
            return self.request.want.kind == Kind::Text || row.has_unsaved();
        }
        let (Kind::Text, &[at]) = (self.request.want.kind, object) else { return false };
        let words = |row: &Row| row.text(at).split_whitespace().count();
        self.request.options.header.is_none()
            && !row.is_comment
            && row.len() == self.contents.len()
            && self.has_object(row, object)
            && !row.texts().any(names::is_common)
            && !names::is_automatic(row.text(at))
            && self.valued().next().is_some()
            && self.valued().all(|at| row.text(at).is_empty())
            && !self.rows[number + 1..=self.start].iter().any(|row| row.follows_a_gap)
            && self.rows[self.start..].iter().any(|other| words(other) >= words(row))
    }

    fn first_record_below(&self, header: usize, object: &[usize]) -> Result<usize> {
        for number in header + 1..self.start {
            let row = &self.rows[number];
            let is_repeated = row.texts().eq(self.rows[header].texts());
            if row.is_comment || is_rule(row) || is_repeated {
                continue;
            }
            let is_record = match self.request.options.units {
                Some(units) => units == Units::No,
                None => self.is_record(number, header, object)?,
            };
            if is_record {
                return Ok(number);
            }
        }
        Ok(self.start)
    }

    /// Whether a row of words below the header is a record, and not units or further names.
    fn is_record(&self, number: usize, header: usize, object: &[usize]) -> Result<bool> {
        let row = &self.rows[number];
        if self.has_entries(number) {
            return Ok(true);
        }
        let has_further_names = row.texts().filter(|cell| names::is_common(cell)).count() >= 2;
        let has_units = self.valued().all(|at| is_unit(row.text(at)));
        let doubtful = if self.has_object(row, object) {
            let object = object.first().map_or("", |&at| row.text(at));
            if !has_further_names && !names::is_common(object) {
                return Ok(true);
            }
            // Lines such as `Author,Jane` and `Date,today` end with a blank one.
            if !self.has_names(header) && self.rows[self.start].follows_a_gap {
                return Ok(false);
            }
            object
        } else {
            let labels = (0..self.contents.len()).filter(|&at| self.contents[at] == Content::Text);
            let label = labels.map(|at| row.text(at)).find(|cell| !is_filler(cell));
            match label {
                _ if has_units || row.texts().any(names::is_common) => return Ok(false),
                None => return Ok(false),
                Some(_) if self.has_names(header) => return Ok(true),
                Some(label) => label,
            }
        };
        if self.request.options.header == Some(Header::Yes) && !has_further_names {
            return Ok(true);
        }
        bail!(
            "{}: the row of {} has words where later rows have numbers; give --units no if it is \
             data, or --units yes if it holds units or further names",
            row.position,
            quote(doubtful)
        )
    }
}
