//! Which formats can hold which objects, and which flags they honor.

use anyhow::{Result, ensure};

use crate::input::{cell::strings::FOR_SEQUENCES, options::Format, record::Kind, request::Request};

/// Whether the format is rows of numbers and nothing else.
pub(super) fn is_matrix(format: Format) -> bool {
    use Format::*;
    matches!(format, Fvecs | Bvecs | Ivecs | Fbin | U8bin | I8bin | Ibin | Idx)
}

/// Refuses a format that cannot hold what the metric measures, or cannot honor a flag. Otherwise
/// names it in the note.
pub(super) fn accept(format: Format, request: &Request) -> Result<()> {
    let kind = request.kind();
    let name = format.name();
    let options = request.options;
    let only = match format {
        Format::Lines | Format::Fasta | Format::Fastq => Some(Kind::Text),
        Format::Hex | Format::Fps | Format::Decimal => Some(Kind::Bits),
        Format::Libsvm if kind == Kind::Set => Some(kind),
        Format::Libsvm | Format::Word2vec => Some(Kind::Vector),
        _ if is_matrix(format) && request.want.kind == Kind::Text => Some(Kind::Vector),
        _ => None,
    };
    let holds = only.unwrap_or(kind);
    ensure!(
        kind != Kind::Bits || !matches!(format, Format::Fasta | Format::Fastq),
        "the {name} format holds sequences, but {FOR_SEQUENCES}"
    );
    ensure!(holds == kind, "the {name} format holds {holds}, but the metric is for {kind}");
    let has_columns = only.is_none() && !is_matrix(format);
    let has_labels = !is_matrix(format);
    let flags = [
        ("--columns", !options.columns.is_empty(), has_columns),
        ("--id-column", options.id_column.is_some(), has_labels && format != Format::Lines),
        ("--keep", !options.fields.kept().is_empty(), has_labels),
        ("a key", options.fields.key.is_some(), has_labels),
        ("--array", options.array.is_some(), format == Format::Npz),
        ("--sheet", options.sheet.is_some(), format == Format::Xlsx),
    ];
    for (flag, is_given, applies) in flags {
        ensure!(!is_given || applies, "{flag} does not apply to the {name} format");
    }
    ensure!(
        kind == Kind::Bits || options.bits.is_none() && !options.unpacked,
        "--bits and --unpacked are for bit strings, but the metric is for {kind}"
    );
    request.note.set_format(name);
    request.note.set_detected(format);
    Ok(())
}
