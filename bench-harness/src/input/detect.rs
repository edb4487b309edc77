//! Choosing the parser: by `--format`, else by magic number, else by name, else by content.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use clap::ValueEnum;

use super::{
    Format, Kind, Parser, Request, Stream,
    decode::Decoded,
    hex::{self, HexLines},
    json::{self, JsonLines},
    libsvm::{self, Libsvm},
    lines::{Lines, is_comment, trim},
    matrix::{self, Matrix},
    npy,
    scalar::Scalar,
    source::Source,
    table::Table,
    text::{Fasta, TextLines},
};

/// Files that people try and that cannot be read, each with the way out.
const FOREIGN: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "a zip archive, an .npz or a workbook; unpack it, or save it as CSV or .npy"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save it as CSV"),
    (b"\x89HDF", "an HDF5 file; save the array as .npy"),
    (b"PAR1\x15", "a Parquet file; save it as CSV or .npy"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it into a pipe and read `-`"),
    (b"\xfd7zXZ", "compressed with xz; unpack it into a pipe and read `-`"),
    (b"BZh91AY&SY", "compressed with bzip2; unpack it into a pipe and read `-`"),
];

pub(super) fn parser(name: &str, stream: Stream, request: &Request) -> Result<Box<dyn Parser>> {
    let mut source = Source::new(stream)?;
    let format = match request.options.format {
        Some(format) => Some(format),
        None => by_bytes(&mut source, by_name(name), request)?,
    };
    let kind = request.want.kind;
    if let Some(format) = format {
        check_use(format, request)?;
    }
    Ok(Box::new(match format {
        Some(Format::Npy) => npy::open(source, request)?,
        Some(Format::Idx) => Matrix::idx(source, request)?,
        Some(Format::Fvecs) => Matrix::vecs(source, Scalar::F32, kind)?,
        Some(Format::Bvecs) => Matrix::vecs(source, Scalar::U8, kind)?,
        Some(Format::Ivecs) => Matrix::vecs(source, Scalar::I32, kind)?,
        _ => return text_parser(source, format, request),
    }))
}

fn text_parser(
    source: Source,
    format: Option<Format>,
    request: &Request,
) -> Result<Box<dyn Parser>> {
    let decoded = Decoded::new(source, request.options.encoding, request.notes.clone())?;
    let mut lines = Lines::new(decoded, &request.notes)?;
    let first = first_record(&mut lines)?;
    let format = match (format, &first) {
        (None | Some(Format::Lines), Some(first)) if request.want.kind != Kind::Text => {
            by_content(first, &mut lines, request)?
        }
        (Some(format), _) => format,
        (None, first) => by_content(first.as_deref().unwrap_or_default(), &mut lines, request)?,
    };
    check_use(format, request)?;
    // The line may be huge, and a table takes its own sample.
    let first = first.filter(|_| format == Format::Jsonl);
    Ok(match format {
        Format::Lines if request.want.kind == Kind::Text => {
            Box::new(TextLines::new(lines, request.notes.clone()))
        }
        Format::Fasta => Box::new(Fasta::new(lines)),
        Format::Jsonl => Box::new(JsonLines::new(lines, first.as_deref(), request)?),
        Format::Libsvm => Box::new(Libsvm::new(lines, request.options.id_column.as_deref())?),
        Format::Hex | Format::Fps => Box::new(HexLines::new(lines, request)?),
        _ => Box::new(Table::new(lines, format, request)?),
    })
}

/// The first line that is neither blank nor a comment. It looks no further than it must, so that
/// records from a slow pipe are passed on as they come.
fn first_record(lines: &mut Lines) -> Result<Option<String>> {
    for count in [1, 16, 1024] {
        let mut sample = lines.sample(count)?.into_iter().map(|(_, line)| line);
        if let Some(mut line) =
            sample.find(|line| !trim(line).is_empty() && !is_comment(trim(line)))
        {
            line.truncate(line.trim_end().len());
            line.drain(..line.len() - line.trim_start().len());
            return Ok(Some(line));
        }
    }
    Ok(None)
}

fn by_name(name: &str) -> Option<Format> {
    let name = name.to_lowercase();
    match Path::new(name.trim_end_matches(".gz")).extension()?.to_str()? {
        // These say nothing about what is inside; index files are often named `.idx`.
        "txt" | "text" | "idx" => None,
        "tab" => Some(Format::Tsv),
        extension => Format::from_str(extension, true).ok(),
    }
}

fn by_bytes(
    source: &mut Source,
    named: Option<Format>,
    request: &Request,
) -> Result<Option<Format>> {
    if source.starts_with(npy::MAGIC)? {
        return Ok(Some(Format::Npy));
    }
    for (magic, what) in FOREIGN {
        ensure!(!source.starts_with(magic)?, "this is {what}");
    }
    let has_vecs_name = matches!(named, Some(Format::Fvecs | Format::Bvecs | Format::Ivecs));
    let short_line = matches!(source.peek(1)?, [b'!'..=b'~', b'\n'] | [b'!'..=b'~', _, b'\n']);
    if has_vecs_name || short_line || request.options.encoding.is_some() {
        return Ok(named);
    }
    let sniffed = matrix::sniff(source)?;
    if let Some(format) = sniffed.filter(|&format| format != Format::Idx) {
        announce(format, request);
    }
    Ok(sniffed.or(named))
}

fn by_content(first: &str, lines: &mut Lines, request: &Request) -> Result<Format> {
    let options = request.options;
    let wants_columns = !options.columns.is_empty() || options.id_column.is_some();
    let mut words = first.split_whitespace();
    let is_sequence = |line: &str| {
        let line = trim(line);
        !line.is_empty() && line.bytes().all(|c| c.is_ascii_alphabetic() || b"*-".contains(&c))
    };
    let format = match request.want.kind {
        Kind::Text if first.starts_with('{') && json::parse(first).is_ok() => Format::Jsonl,
        Kind::Text if wants_columns || options.header.is_some() => return Ok(Format::Csv),
        Kind::Text
            if first.starts_with('>')
                && lines.sample(2)?.get(1).is_some_and(|(_, line)| is_sequence(line)) =>
        {
            Format::Fasta
        }
        Kind::Text => return Ok(Format::Lines),
        _ if first.starts_with(['{', '[']) => return Ok(Format::Jsonl),
        Kind::Vector if libsvm::is_libsvm(first) => return Ok(Format::Libsvm),
        Kind::Bits if first.starts_with("#FPS") => return Ok(Format::Fps),
        // Several short words, or two hexadecimal ones, are columns and not digits with a label.
        Kind::Bits
            if options.columns.is_empty()
                && words.next().is_some_and(|digits| {
                    hex::is_hex(digits)
                        && words.next().is_none_or(|label| digits.len() >= 8 && !hex::is_hex(label))
                }) =>
        {
            return Ok(Format::Hex);
        }
        _ => return Ok(Format::Csv),
    };
    announce(format, request);
    Ok(format)
}

fn name_of(format: Format) -> String {
    format!("{format:?}").to_lowercase()
}

fn announce(format: Format, request: &Request) {
    request.notes.say(format!("read as {}; --format overrides", name_of(format)));
}

/// Refuses a format that cannot hold what the metric measures, or cannot honor a flag.
fn check_use(format: Format, request: &Request) -> Result<()> {
    let (kind, name) = (request.want.kind, name_of(format));
    let has_columns = matches!(format, Format::Csv | Format::Tsv | Format::Jsonl | Format::Sisap)
        || format == Format::Lines && kind != Kind::Text;
    let holds = match format {
        _ if has_columns => kind,
        Format::Lines | Format::Fasta => Kind::Text,
        Format::Hex | Format::Fps => Kind::Bits,
        Format::Libsvm => Kind::Vector,
        _ if kind == Kind::Text => Kind::Vector,
        _ => kind,
    };
    if holds != kind {
        bail!("the {name} format holds {holds}, but the metric is for {kind}");
    }
    let has_ids = has_columns || matches!(format, Format::Hex | Format::Fps | Format::Libsvm);
    ensure!(
        has_columns || request.options.columns.is_empty(),
        "--columns does not apply to the {name} format"
    );
    ensure!(
        has_ids || request.options.id_column.is_none(),
        "--id-column does not apply to the {name} format"
    );
    Ok(())
}
