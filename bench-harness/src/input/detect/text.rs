//! Telling the formats in text from each other.

use anyhow::Result;
use serde::de::IgnoredAny;

use super::usage;
use crate::input::{
    cell::{hash, list, number},
    formats::{
        delimited::rows::Delimited,
        hashes::{self, HashLines, is_hash_line},
        json::{
            export::{Export, is_export},
            rows::JsonRows,
            values::Values,
        },
        libsvm::{self, Libsvm},
        sequences::{self, Fasta, Fastq},
        text::{self, TextLines},
        words::{self, WordVectors},
    },
    limits::MAX_DIMENSION,
    options::{DefaultFields, Format, Header, InputOptions},
    record::Kind,
    request::{Parser, Request},
    stream::{
        decode::Decoded,
        lines::{Lines, is_comment, trim},
        source::Source,
    },
    table,
};

/// `claimed` is what a flag or the file's name says.
pub(super) fn parser(
    source: Source,
    claimed: Option<Format>,
    request: &Request,
) -> Result<Box<dyn Parser>> {
    let kind = request.want.kind;
    let decoded = Decoded::new(source, request.options.encoding, request.note.clone())?;
    let mut lines = Lines::new(decoded, &request.note)?;
    if matches!(claimed, Some(Format::Hex | Format::Decimal))
        && kind == Kind::Bits
        && has_header_above_hashes(&mut lines, request)?
    {
        // The table's hashes are written as the file's name says.
        let format = request.options.format.or(claimed);
        let options = InputOptions { format, ..request.options.clone() };
        let request = &Request { options: &options, ..request.clone() };
        usage::accept(Format::Csv, request)?;
        return table::parser::open(Delimited::new(lines, None, request)?, request);
    }
    let format = match claimed {
        Some(Format::Lines) if kind != Kind::Text || request.options.sets => {
            by_content(&mut lines, request)?
        }
        Some(format) => format,
        None => by_content(&mut lines, request)?,
    };
    usage::accept(format, request)?;
    Ok(match format {
        Format::Lines => Box::new(TextLines::new(lines, request)?),
        Format::Fasta => Box::new(Fasta::new(lines, request)?),
        Format::Fastq => Box::new(Fastq::new(lines, request)?),
        Format::Libsvm => Box::new(Libsvm::new(lines, request)?),
        Format::Word2vec => Box::new(WordVectors::new(lines, request)?),
        Format::Hex | Format::Decimal | Format::Fps => {
            let is_fps = format == Format::Fps || lines.head()?.starts_with("#FPS");
            request.note.set_format(if is_fps { "fps" } else { "lines of hashes" });
            Box::new(HashLines::new(lines, is_fps, claimed == Some(Format::Hex), request)?)
        }
        Format::Jsonl | Format::Geojson => {
            let is_export = is_export(trim(lines.head()?));
            let values = Values::new(lines, request.kind(), &request.note)?;
            if is_export {
                Box::new(Export::new(values, request)?)
            } else {
                table::parser::open(JsonRows::new(values, format, request), request)?
            }
        }
        _ => table::parser::open(Delimited::new(lines, claimed, request)?, request)?,
    })
}

/// The first line that is neither blank nor a comment. It looks no further than it must, so that
/// records from a slow pipe are passed on as they come.
fn first_record(lines: &mut Lines) -> Result<String> {
    // All of a JSON file may be on one line, which is longer than a line may be.
    let head = trim(lines.head()?);
    if !is_comment(head) {
        return Ok(head.to_owned());
    }
    for count in [16, 1024] {
        let sample = lines.sample(count)?;
        let mut sample = sample.iter().map(|(_, line)| trim(line));
        if let Some(line) = sample.find(|line| !line.is_empty() && !is_comment(line)) {
            return Ok(line.to_owned());
        }
    }
    Ok(String::new())
}

fn has_header_above_hashes(lines: &mut Lines, request: &Request) -> Result<bool> {
    Ok(match request.options.header {
        Some(header) => header == Header::Yes,
        None => hashes::is_header(&first_record(lines)?),
    })
}

/// FASTA or FASTQ, if the first lines show it.
fn of_sequences(first: &str, lines: &mut Lines, request: &Request) -> Result<Option<Format>> {
    const LINES: usize = 32;
    const LINES_WITH_COMMENTS: usize = 1024;
    let is_table = !request.options.columns.is_empty() || request.options.header.is_some();
    let has_comment = !request.is_interactive && sequences::is_remark(trim(lines.head()?));
    if is_table || !has_comment && !first.starts_with(['>', ';', '@']) {
        return Ok(None);
    }
    let sample = lines.sample(if has_comment { LINES_WITH_COMMENTS } else { LINES })?;
    Ok(sequences::format_of(&sample))
}

fn by_content(lines: &mut Lines, request: &Request) -> Result<Format> {
    let options = request.options;
    let first = first_record(lines)?;
    let picks_columns = !options.columns.is_empty() || options.id_column.is_some();
    let is_table = picks_columns || options.header.is_some();
    if request.want.kind == Kind::Bits
        && let Some(format) = of_sequences(&first, lines, request)?
    {
        return Ok(format);
    }
    Ok(match request.want.kind {
        _ if options.sets && first.starts_with(['{', '[']) => Format::Jsonl,
        _ if options.sets && libsvm::is_libsvm(&first) => Format::Libsvm,
        _ if options.sets => Format::Csv,
        Kind::Text => return of_text(&first, is_table, lines, request),
        _ if is_json_of_numbers(&first) => Format::Jsonl,
        Kind::Vector if libsvm::is_libsvm(&first) => Format::Libsvm,
        Kind::Vector
            if may_be_word_vectors(&first, request)
                && words::are_word_vectors(&lines.layout_sample(true)?, is_table, request) =>
        {
            Format::Word2vec
        }
        Kind::Bits if first.starts_with("#FPS") => Format::Fps,
        Kind::Bits if options.columns.is_empty() && starts_with_hash(&first, request) => {
            Format::Hex
        }
        _ => Format::Csv,
    })
}

/// A first line with the index's number of values needs no look at the others.
fn may_be_word_vectors(first: &str, request: &Request) -> bool {
    let pieces = || first.split_ascii_whitespace();
    let is_vector = request.want.dimension == Some(pieces().count()) && first.contains('.');
    !is_vector && pieces().nth(1).and_then(number::plain).is_some()
}

/// A header or a column of bits may look like a short hash, unless a flag says that there are hashes.
fn starts_with_hash(first: &str, request: &Request) -> bool {
    let is_declared = matches!(request.options.format, Some(Format::Hex | Format::Decimal));
    let word = first.split_whitespace().next().unwrap_or_default();
    let is_remark = word.starts_with('#') && request.options.format == Some(Format::Hex);
    request.options.header != Some(Header::Yes)
        && (is_hash_line(first) || is_declared && hash::is_hash(word) || is_remark)
}

/// Brackets start JSON, unless they are NumPy's or PostgreSQL's, or enclose one cell of a row.
fn is_json_of_numbers(first: &str) -> bool {
    let first = first.trim_start_matches('\u{1e}');
    let is_valid = || serde_json::from_str::<IgnoredAny>(first.trim_end_matches(',')).is_ok();
    let is_list = first.find([']', '}']).is_some_and(|end| list::length(&first[..=end]).is_some());
    first.starts_with(['{', '[']) && (!is_list || first.starts_with("[[") || is_valid())
}

/// A line of text may start with a bracket too, so JSON must show more of itself.
fn is_json_of_text(first: &str, lines: &mut Lines) -> Result<bool> {
    if !first.starts_with(['{', '[']) {
        return Ok(false);
    }
    let parsed = serde_json::from_str::<IgnoredAny>(first.trim_end_matches(','));
    let is_start = parsed.as_ref().is_err_and(serde_json::Error::is_eof);
    if first.len() == 1 {
        lines.sample(2)?;
    }
    let pending = lines.pending().trim_start();
    let second = pending.get(1..).unwrap_or_default().trim_start();
    let has_records = second.starts_with(['"', '{']);
    let is_only_line = pending.trim_end().len() == first.len();
    Ok(has_records && is_start
        || parsed.is_ok() && (first.starts_with('{') || has_records && is_only_line))
}

fn of_text(first: &str, is_table: bool, lines: &mut Lines, request: &Request) -> Result<Format> {
    let format = if is_json_of_text(first, lines)? {
        Format::Jsonl
    } else if let Some(format) = of_sequences(first, lines, request)? {
        format
    } else if is_table || names_a_field(request) || has_remembered_header(first, request) {
        return Ok(Format::Csv);
    } else {
        if first.contains('\t') {
            request
                .note
                .remark("each whole line is an object, with its tabs (--columns overrides)");
        } else if request.options.fields.by_default == DefaultFields::All
            && let Some(column) = text::column_beside_numbers(lines.pending())
        {
            request.note.remark(format!(
                "each whole line is an object, with its number (--columns {column} takes the word alone)"
            ));
        }
        return Ok(Format::Lines);
    };
    request.note.remark("the format was told from the first lines (--format lines overrides)");
    Ok(format)
}

/// Whether `--keep` or `--key` names more than the line itself.
fn names_a_field(request: &Request) -> bool {
    request.options.named_columns().any(|name| name != "text")
}

/// A later file through a pipe has no name to say that it is a table, but it has the same header.
fn has_remembered_header(first: &str, request: &Request) -> bool {
    let Some(earlier) = &request.earlier.columns else { return false };
    let cells = first.split([',', ';', '\t', '|']).take(MAX_DIMENSION);
    let cells: Vec<_> = cells.map(|cell| cell.trim_matches(['"', ' '])).collect();
    let names = earlier.object_names().unwrap_or_default();
    cells.len() > 1 && !names.is_empty() && names.iter().all(|name| cells.contains(name))
}
