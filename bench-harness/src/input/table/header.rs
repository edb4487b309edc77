//! Telling titles, column names and data apart in a table's first rows.

use anyhow::{Result, bail};

use super::{
    content::{Content, contents, is_value},
    first_row::{self, Verdict},
    names,
};
use crate::input::{
    cell::{number, row::Row},
    note::quote,
    options::Header,
    record::Kind,
    request::Request,
};

/// Titles and column names are looked for in this many rows.
const TOP: usize = 32;

/// A line that starts like a comment is a row all the same if it fits the table: it has the usual
/// number of cells and values where the other rows have them, and the `#` is part of a label.
pub(super) fn reclaim_comments(rows: &mut [Row], length: usize, kind: Kind) {
    if !rows.iter().any(|row| row.is_comment) {
        return;
    }
    let contents = contents(rows, length, kind);
    let mut follows_a_row = false;
    for row in rows {
        let has_value = |at: usize| is_value(row.text(at), kind);
        let mut valued = (0..length).filter(|&at| is_valued(contents[at])).peekable();
        // Among words alone, only a line above all the rows can be told from them.
        let fits = if valued.peek().is_some() { valued.all(has_value) } else { follows_a_row };
        row.is_comment &= !(fits && row.len() == length && row.fault.is_none());
        follows_a_row |= !row.is_comment;
    }
}

pub(super) fn is_valued(content: Content) -> bool {
    matches!(content, Content::Number | Content::Hash | Content::List)
}

/// A row of dashes: no units under the names, or the rule that Markdown and SQL shells draw.
pub(super) fn is_rule(row: &Row) -> bool {
    let is_line = |cell: &str| cell.len() >= 3 && cell.chars().all(|c| "-:+= ".contains(c));
    row.texts().all(|cell| matches!(cell, "" | "-") || is_line(cell)) && !row.has_unsaved()
}

/// The index of a row that is data. Those before it may be titles or names, which `top` settles.
pub(super) fn data_start(rows: &[Row], width: usize, request: &Request) -> Result<usize> {
    let kind = request.want.kind;
    let header = request.options.header;
    let first = rows.iter().position(|row| !row.is_comment).unwrap_or(rows.len());
    if header == Some(Header::No) || first == rows.len() {
        return Ok(first);
    }
    let has_value = |row: &Row| row.texts().any(|cell| is_value(cell, kind));
    let contents = contents(&rows[rows.iter().position(has_value).unwrap_or(first)..], width, kind);
    let valued: Vec<_> = (0..width).filter(|&at| is_valued(contents[at])).collect();
    let any = |row: &Row, test: &dyn Fn(&str) -> bool| valued.iter().any(|&at| test(row.text(at)));

    // Words where the first whole record has values are names, and all above them is a title.
    let top = &rows[..rows.len().min(TOP)];
    let whole = top.iter().position(|row| !row.is_comment && !any(row, &|c| !is_value(c, kind)));
    let above = &top[..whole.unwrap_or(top.len().min(first + 1))];
    let is_words = |row: &Row| {
        !any(row, &|cell| is_value(cell, kind) || number::is_missing(cell) && cell != "-")
            && row.texts().any(|cell| cell.contains(char::is_alphabetic))
    };
    let is_names =
        |row: &Row| !row.is_comment && is_words(row) && any(row, &|c| !matches!(c, "" | "-"));
    let is_title = |row: &&Row| {
        row.is_comment || is_words(row) && !any(row, &|c| c == "-") || is_sentence(row, &contents)
    };
    let names = above.iter().rposition(|row| is_names(row) || is_rule(row));
    let start = names.map_or_else(|| above.iter().take_while(is_title).count(), |row| row + 1);
    if names.is_some_and(|row| top[row].width() == width || is_rule(&top[row])) {
        return Ok(start);
    }

    // Names that look like data need other evidence, and may be below a few short lines.
    let short = top.iter().skip(start).take_while(|row| row.is_comment || row.width() < width);
    let full = start + short.count();
    let evident = (start..top.len().min(full + 1)).find(|&row| {
        names_columns(&top[row], &contents, request)
            || numbers_columns(&rows[row..], &valued, &contents)
            || heads_a_data_frame(&rows[row..], kind)
    });
    let below = |row: usize| row + 1 + usize::from(rows.get(row + 1).is_some_and(is_long_rule));
    if let Some(row) = evident {
        return Ok(below(row));
    }
    if header == Some(Header::Yes) && names.is_none() {
        return Ok(rows.len().min(start + 1));
    }
    let [candidate, rest @ ..] = &rows[full..] else { return Ok(start) };
    if kind == Kind::Text && start <= first && !has_value(candidate) {
        match first_row::judge(candidate, rest) {
            Verdict::Header => return Ok(below(full)),
            Verdict::Doubtful => bail!(
                "{}: {} is unlike the rows below, and may be a header or data; \
                 give --header yes or --header no",
                candidate.position,
                quote(candidate.text(0))
            ),
            Verdict::Data => {}
        }
    }
    Ok(start)
}

fn is_long_rule(row: &Row) -> bool {
    is_rule(row) && row.texts().any(|cell| cell.len() >= 3)
}

/// A title with a number in it, split at its spaces: mostly words where values belong.
fn is_sentence(row: &Row, contents: &[Content]) -> bool {
    let words = row.texts().filter(|cell| {
        cell.starts_with(char::is_alphabetic)
            && !number::is_numeric(cell)
            && !number::is_missing(cell)
    });
    contents.first() == Some(&Content::Number)
        && row.len() != contents.len()
        && words.count() * 2 >= row.len()
}

/// Whether a row has the names that the user gave or the index remembers, or a usual name.
pub(super) fn names_columns(row: &Row, contents: &[Content], request: &Request) -> bool {
    let has = |name: &str| row.texts().any(|cell| names::same(cell, name));
    let is_name = |spec: &&str| !spec.bytes().all(|c| c.is_ascii_digit() || c == b'-');
    let mut given = request.options.named_columns().filter(is_name).peekable();
    if given.peek().is_some() && given.all(has) {
        return true;
    }
    if let Some(earlier) = &request.earlier.columns
        && let Some(object) = earlier.object_names()
    {
        let has_names = object.iter().any(is_name) && object.iter().take(16).copied().all(has);
        // A record may count as a data frame's names do, but not under another corner.
        let is_same_row = row.texts().eq(&earlier.names) && row.texts().any(|c| is_name(&c));
        if has_names || is_same_row {
            return true;
        }
    }
    let whole_numbers =
        row.texts().all(|cell| !number::is_numeric(cell) || cell.parse::<u32>().is_ok());
    let is_text_with_numbers =
        request.want.kind == Kind::Text && row.texts().any(number::is_numeric);
    whole_numbers
        && !is_text_with_numbers
        && row.width() >= contents.len()
        && row.texts().any(names::is_usual)
}

/// pandas and R leave the corner above the rows' names empty, and pandas counts the columns that
/// have no names.
fn heads_a_data_frame(rows: &[Row], kind: Kind) -> bool {
    let [first, rest @ ..] = rows else { return false };
    let names = || first.texts().skip(1);
    let counts_columns = names().zip(0..).all(|(name, at)| name.parse() == Ok(at));
    let has_row_numbers = rest.iter().all(|row| number::is_digits(row.text(0)));
    let counts_from_corner = first.texts().zip(0..).all(|(name, at)| name.parse() == Ok(at));
    let is_words = |row: &Row| !row.texts().any(|cell| number::is_numeric(cell) || cell.is_empty());
    if counts_from_corner && kind != Kind::Vector && rest.len() >= 2 && rest.iter().all(is_words) {
        return true;
    }
    first.len() >= 2
        && first.text(0).is_empty()
        && rest.first().is_some_and(|row| !row.text(0).is_empty())
        && (counts_columns || has_row_numbers && !names().any(number::is_numeric))
}

/// Whether the cells in these columns are 0, 1, 2 or 1, 2, 3 and so on.
pub(super) fn counts(row: &Row, columns: &[usize]) -> bool {
    let mut values: Vec<_> =
        columns.iter().filter_map(|&at| number::loosely(row.text(at))).collect();
    values.sort_by(f64::total_cmp);
    values.len() >= 2
        && values.len() + 1 >= columns.len()
        && values[0] * (values[0] - 1.0) == 0.0
        && values.windows(2).all(|pair| pair[1] - pair[0] == 1.0)
}

/// Whether the first row numbers the columns (`Letter,1,2,3` or a data frame's `0,1,2`) in a table
/// where that would be an unlikely record.
fn numbers_columns(rows: &[Row], valued: &[usize], contents: &[Content]) -> bool {
    let [first, rest @ ..] = rows else { return false };
    if !counts(first, valued) || rest.first().is_none_or(|row| counts(row, valued)) {
        return false;
    }
    let has_fractions = |row: &Row| valued.iter().all(|&at| row.text(at).contains(['.', ',']));
    let has_odd_label = |at: usize| {
        let length = |row: &Row| row.text(at).len();
        contents[at] == Content::Text
            && rest.len() >= 4
            && rest.iter().all(|row| length(row) * 2 < length(first))
    };
    valued.len() >= 8
        || first.text(0).is_empty()
        || first.text(0) == "0" && rest.len() >= 2 && rest.iter().all(has_fractions)
        || (0..contents.len()).any(has_odd_label)
}
