//! Finding a table's separator, and whether it has quotes, from its first lines.

use anyhow::Result;

use super::split::{NONE, SPACES, Splitter};
use crate::input::{
    cell::{hash, number, row::Row},
    limits::{MAX_DIMENSION, MAX_OBJECT_BYTES, check_columns, check_size},
    options::{Format, Quotes},
    record::{Kind, Position},
    request::Request,
    table::{
        content::{is_number, list_length},
        rows::usual_length,
    },
};

/// Refuses a line with too many values under any separator, before each is tried on it in earnest.
pub(super) fn check_width(line: &str) -> Result<()> {
    for separator in *b",;\t|" {
        check_columns(memchr::memchr_iter(separator, line.as_bytes()).count())?;
    }
    // Spaces may stand on both sides of a separator.
    check_columns(line.split_ascii_whitespace().take(4 * MAX_DIMENSION).count() / 2)
}

/// Refuses a line of text that is too large for one object, and that no separator cuts into a row
/// within the limit on columns.
pub(super) fn check_length(line: &str) -> Result<()> {
    let may_cut = |&separator: &u8| {
        let count = memchr::memchr_iter(separator, line.as_bytes()).count();
        count > 0 && check_columns(count).is_ok()
    };
    if line.len() > MAX_OBJECT_BYTES && !b",;\t| \"".iter().any(may_cut) {
        return check_size(line.len());
    }
    Ok(())
}

/// Excel's `sep=;` line.
pub(super) fn declared_separator(line: &str) -> Option<u8> {
    match line.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] => Some(*separator),
        _ => None,
    }
}

/// The first lines of a table.
pub(super) struct Trial<'a> {
    pub(super) lines: &'a [(Position, String)],
    /// No lines follow these.
    pub(super) is_whole: bool,
    pub(super) request: &'a Request<'a>,
}

impl Trial<'_> {
    /// The rows that are neither empty nor comments, and whether the quotes are sound.
    fn split(&self, separator: u8, has_quotes: bool) -> (Vec<Row>, bool) {
        let mut splitter = Splitter::new(separator, has_quotes, self.request.want.kind);
        let mut rows = Vec::new();
        let mut row = Row::default();
        let mut is_open = false;
        let mut is_sound = true;
        for (position, line) in self.lines {
            let is_complete = match is_open {
                true => splitter.resume(line, &mut row),
                false => splitter.start(*position, line, &mut row),
            };
            is_open = matches!(is_complete, Ok(false));
            if matches!(is_complete, Ok(true)) && row.width() > 0 && !row.is_comment {
                is_sound &= row.fault.is_none();
                rows.push(std::mem::take(&mut row));
            }
        }
        // No cell in quotes is as long as half the sample.
        let is_endless = is_open && (self.is_whole || rows.len() * 2 < self.lines.len());
        (rows, is_sound && !is_endless)
    }

    /// Between tabs or spaces, many programs write quotation marks as they are. That shows when
    /// every line is a whole row, but quotes would not pair up or would join lines.
    pub(super) fn has_quotes(&self, separator: u8) -> bool {
        if let Some(quotes) = self.request.options.quotes {
            return quotes == Quotes::Double;
        }
        let has_marks = self.lines.iter().any(|(_, line)| line.contains('"'));
        if !has_marks || !matches!(separator, b'\t' | SPACES) {
            return true;
        }
        let (quoted, is_sound) = self.split(separator, true);
        let (plain, _) = self.split(separator, false);
        let (length, _) = usual_length(&plain);
        let mut below_titles = plain.iter().skip_while(|row| row.len() < length);
        let is_regular = length >= 2 && below_titles.all(|row| row.len() == length);
        !is_regular || is_sound && quoted.len() == plain.len()
    }

    fn rows(&self, separator: u8) -> Vec<Row> {
        let (mut rows, _) = self.split(separator, self.has_quotes(separator));
        rows.retain(|row| row.fault.is_none());
        rows
    }

    pub(super) fn separator(&self, format: Option<Format>) -> u8 {
        if self.request.want.kind == Kind::Text {
            return self.between_words(format);
        }
        let plain = self.between_numbers();
        self.around_lists(plain).unwrap_or(plain)
    }

    fn occurs(&self, separator: u8) -> bool {
        separator == SPACES
            || self.lines.iter().any(|(_, line)| line.as_bytes().contains(&separator))
    }

    /// Any separator may be part of the text, so the most regular one wins.
    fn between_words(&self, format: Option<Format>) -> u8 {
        let regularity = |separator| match usual_length(&self.rows(separator)) {
            (2.., share) if share > 0.5 => share,
            _ => 0.0,
        };
        let candidates: &[u8] = if format == Some(Format::Tsv) { b"\t" } else { b"|,;\t" };
        let scored = candidates.iter().map(|&separator| (regularity(separator), separator));
        let best = scored.filter(|&(share, _)| share > 0.0).max_by(|a, b| a.0.total_cmp(&b.0));
        match best {
            Some((_, separator)) => separator,
            None if self.has_words_between_spaces(format) => SPACES,
            None => NONE,
        }
    }

    /// Spaces separate words only if a flag asks for a column, and either a column of numbers shows
    /// that there are several, as in a list of words and their counts, or the flag does.
    fn has_words_between_spaces(&self, format: Option<Format>) -> bool {
        let named = || self.request.options.named_columns();
        let rows = self.rows(SPACES);
        let (length, share) = usual_length(&rows);
        if named().next().is_none() || length < 2 || share < 0.9 {
            return false;
        }
        let is_whole_line = |spec: &str| self.lines.iter().take(8).any(|(_, l)| l.trim() == spec);
        let has_numbers = |at| rows.iter().skip(1).all(|row| number::is_numeric(row.text(at)));
        named().any(|spec| spec != "1" && !is_whole_line(spec))
            || format.is_none() && rows.len() > 1 && (1..length).any(has_numbers)
    }

    fn between_numbers(&self) -> u8 {
        let kind = self.request.want.kind;
        let is_value = |cell: &str| match kind {
            Kind::Bits => hash::is_hash(cell) || number::plain(cell).is_some(),
            _ => is_number(cell, kind),
        };
        // A number has two commas only where they group its thousands.
        let is_one_value = |cell: &&str| {
            is_value(cell)
                && !cell.ends_with(',')
                && (cell.matches(',').count() < 2
                    || cell.contains('.') && number::loosely(cell).is_some())
        };
        // The share of cells that are values, if the separator splits most rows.
        let score = |separator| {
            let rows = if self.occurs(separator) { self.rows(separator) } else { Vec::new() };
            let split = rows.iter().filter(|row| row.len() > 1).count();
            let cells =
                || rows.iter().flat_map(|row| row.texts().take(256)).filter(|c| !c.is_empty());
            let values = cells().filter(is_one_value).count();
            if split * 2 < rows.len() { 0.0 } else { values as f64 / cells().count().max(1) as f64 }
        };
        let spaces = score(SPACES);
        if spaces == 1.0 && score(b'\t') < 1.0 {
            return SPACES;
        }
        // Commas and spaces also occur inside numbers and labels; these three hardly do.
        let strong = b"\t;|".iter().copied().find(|&separator| score(separator) > 0.0);
        strong.unwrap_or_else(|| if spaces > score(b',') { SPACES } else { b',' })
    }

    /// Another separator, if `plain` turns out to be that of a list within one cell.
    ///
    /// In `marble,1|2|3`, bars give the cells `marble,1`, `2` and `3`, and lose a number. So the
    /// other separator wins if it leaves lists whole and finds more numbers, or as many in rows that
    /// agree better with the header.
    fn around_lists(&self, plain: u8) -> Option<u8> {
        let kind = self.request.want.kind;
        let measure = |separator| {
            let rows = self.rows(separator);
            let cells = || rows.iter().take(16).flat_map(Row::texts);
            let lists: Vec<_> = cells()
                .filter(|cell| !cell.contains('\t'))
                .filter_map(|cell| list_length(cell, kind))
                .collect();
            // A decimal comma joins two runs of digits that a separating one would count apart.
            let single = cells().filter(|c| is_number(c, kind) && list_length(c, kind).is_none());
            let single: usize =
                single.map(|cell| 1 + cell.matches([',', ' ', '\u{a0}', '\u{202f}']).count()).sum();
            let (length, regularity) = usual_length(&rows);
            let has_lists = length >= 2 && lists.len() * 2 >= rows.len().min(16);
            let longest = lists.iter().copied().max().filter(|_| has_lists);
            (longest, (single + lists.iter().sum::<usize>(), regularity))
        };
        let mut others =
            b"\t;,|".iter().copied().filter(|&s| s != plain && self.occurs(s)).peekable();
        others.peek()?;
        let (plain_longest, plain_yield) = measure(plain);
        others.find(|&other| {
            let (longest, own_yield) = measure(other);
            let is_tab_before_spaces = other == b'\t' && plain == SPACES && own_yield.1 == 1.0;
            let wins_a_tie =
                longest > plain_longest && (plain_longest.is_some() || is_tab_before_spaces);
            longest.is_some() && (own_yield > plain_yield || own_yield == plain_yield && wins_a_tie)
        })
    }
}
