//! Telling the binary formats from each other, and from text.

use std::{fs::File, path::Path};

use anyhow::{Result, bail, ensure};
use clap::ValueEnum;

use super::{text, usage};
use crate::input::{
    cell::{scalar::Scalar, strings::FOR_SMILES},
    data::Data,
    formats::{
        binary_words::{self, BinaryWords},
        matrix::{self, Matrix},
        numpy::{self, npy, npz},
    },
    options::Format,
    record::Kind,
    request::{Parser, Request},
    stream::{
        archive::{Archive, seekable},
        folder::Folder,
        source::Source,
        unpack::unpack,
    },
};

/// Files that people try and that cannot be read, each with the way out.
const FOREIGN: [(&[u8], &str); 15] = [
    (b"\xd0\xcf\x11\xe0", "an .xls workbook, or one with a password; save it as .xlsx or CSV"),
    (b"\x89HDF", "an HDF5 file; save the array as .npy"),
    (b"CDF\x01", "a NetCDF file; save the array as .npy"),
    (b"CDF\x02", "a NetCDF file; save the array as .npy"),
    (b"MATLAB 5.0 MAT", "a MATLAB file; save the array as CSV"),
    (b"MATLAB 7.3 MAT", "a MATLAB file in HDF5; save the array as CSV"),
    (b"ARROW1\0", "an Arrow or Feather file; save it as Parquet"),
    (b"Obj\x01", "an Avro file; save it as Parquet"),
    (b"SQLite format 3\0", "an SQLite database; export the table as CSV"),
    (b"\x80\x04\x95", "a Python pickle, which is never read; save it as .npy or Parquet"),
    (b"\x80\x05\x95", "a Python pickle, which is never read; save it as .npy or Parquet"),
    (b"\xfd7zXZ", "compressed with xz; unpack it into a pipe and read `-`"),
    (b"BZh91AY&SY", "compressed with bzip2; unpack it into a pipe and read `-`"),
    (b"\x04\x22\x4d\x18", "compressed with LZ4; unpack it into a pipe and read `-`"),
    (b"7z\xbc\xaf", "a 7-Zip archive; unpack it"),
];
const ZIP: &[u8] = b"PK\x03\x04";
/// The magic number, and the first byte of a page's header or of the footer.
const PARQUET: &[u8] = b"PAR1\x15";

pub(crate) fn parser(data: Data, request: &Request) -> Result<Box<dyn Parser>> {
    if let Some(frame) = data.frame {
        request.note.set_format("a data frame");
        return crate::input::table::parser::open(frame, request);
    }
    if let Some(folder) = data.folder {
        let is_parquet = |format| matches!(format, Format::Parquet | Format::Hex | Format::Decimal);
        ensure!(request.options.format.is_none_or(is_parquet), "a folder is read only as Parquet");
        usage::accept(Format::Parquet, request)?;
        return parquet_parts(folder, request);
    }
    let named = by_name(&data.name);
    // These two say how a hash is written, in a file that may be of any format.
    let is_notation = |format| matches!(format, Format::Hex | Format::Decimal);
    let given = request.options.format;
    let given = given.filter(|&format| !is_notation(format) || request.want.kind != Kind::Bits);
    ensure!(
        request.want.kind != Kind::Bits
            || request.options.format.is_some()
            || !request.options.columns.is_empty()
            || !matches!(extension(&data.name).as_deref(), Some("smi" | "smiles" | "sdf")),
        "by its name this file holds molecules, but {FOR_SMILES}"
    );
    let starts_with_a_count = given.or(named).is_some_and(usage::is_matrix);
    let (mut source, was_packed) = unpack(Source::new(data.stream), starts_with_a_count)?;
    let (file, length) = if was_packed { (None, None) } else { (data.file, data.length) };

    if given.is_none_or(|format| format == Format::Word2vec)
        && !starts_with_a_count
        && request.options.encoding.is_none()
        && let Some(sizes) = binary_words::sniff(&mut source, request)?
    {
        usage::accept(Format::Word2vec, request)?;
        return Ok(Box::new(BinaryWords::new(source, sizes, request)?));
    }

    let mut is_guess = false;
    let format = match given {
        Some(format) => Some(format),
        None if source.starts_with(numpy::MAGIC)? => Some(Format::Npy),
        None if source.starts_with(PARQUET)? => Some(Format::Parquet),
        None if source.starts_with(ZIP)? => return zipped(source, file, None, request),
        None if starts_with_a_count => named,
        None => {
            let sniffed = sniff(&mut source, length, request)?;
            is_guess = sniffed.is_some_and(|format| format != Format::Idx);
            sniffed.or(named)
        }
    };
    let is_binary = |&format: &Format| {
        use Format::*;
        usage::is_matrix(format) || matches!(format, Npy | Npz | Xlsx | Parquet)
    };
    let Some(format) = format.filter(is_binary) else {
        return text::parser(source, format, request);
    };
    usage::accept(format, request)?;
    if is_guess {
        request.note.remark("the format was told from the bytes (--format overrides)");
    }
    Ok(Box::new(match format {
        Format::Npy => return npy::open(source, request),
        Format::Npz | Format::Xlsx => return zipped(source, file, Some(format), request),
        Format::Parquet => return parquet(seekable(source, file)?, request),
        Format::Fvecs => Matrix::vecs(source, Scalar::F32, is_guess, request)?,
        Format::Bvecs => Matrix::vecs(source, Scalar::U8, is_guess, request)?,
        Format::Ivecs => Matrix::vecs(source, Scalar::I32, is_guess, request)?,
        Format::Fbin => Matrix::bin(source, Scalar::F32, request)?,
        Format::U8bin => Matrix::bin(source, Scalar::U8, request)?,
        Format::I8bin => Matrix::bin(source, Scalar::I8, request)?,
        Format::Ibin => Matrix::bin(source, Scalar::I32, request)?,
        _ => Matrix::idx(source, request)?,
    }))
}

/// In lower case, and without that of the compression.
fn extension(name: &str) -> Option<String> {
    let name = name.to_lowercase();
    let packed = [".gz", ".bgz", ".zst", ".zstd"].iter().find_map(|end| name.strip_suffix(end));
    Some(Path::new(packed.unwrap_or(&name)).extension()?.to_str()?.to_owned())
}

fn by_name(name: &str) -> Option<Format> {
    match extension(name)?.as_str() {
        // These say nothing about what is inside; index files are often named `.idx`.
        "txt" | "text" | "idx" => None,
        "tab" => Some(Format::Tsv),
        extension => Format::from_str(extension, true).ok(),
    }
}

/// Refuses the formats that are known and not read, and recognizes those without a magic number.
fn sniff(source: &mut Source, length: Option<u64>, request: &Request) -> Result<Option<Format>> {
    for (magic, what) in FOREIGN {
        ensure!(!source.starts_with(magic)?, "this is {what}");
    }
    let head = source.peek(1)?;
    ensure!(
        head.get(257..263) != Some(b"ustar\0") && head.get(257..265) != Some(b"ustar  \0"),
        "this is a tar archive; unpack it"
    );
    let is_short_line = matches!(head, [b'!'..=b'~', b'\n'] | [b'!'..=b'~', _, b'\n']);
    if is_short_line || request.options.encoding.is_some() {
        return Ok(None);
    }
    matrix::sniff(source, length)
}

fn zipped(
    source: Source,
    file: Option<File>,
    format: Option<Format>,
    request: &Request,
) -> Result<Box<dyn Parser>> {
    let archive = Archive::new(seekable(source, file)?)?;
    let has = |end: &str| archive.entries.iter().any(|entry| entry.name.ends_with(end));
    let format = match format {
        Some(format) => format,
        None if has("workbook.xml") => Format::Xlsx,
        None if npz::is_npz(&archive) => Format::Npz,
        None if has("content.xml") || has("workbook.bin") => {
            bail!("this is an .ods or .xlsb workbook; save it as .xlsx or CSV")
        }
        None if has("data.pkl") => bail!("this is a PyTorch file; save the tensor as .npy"),
        None => bail!("this is a zip archive; unpack it"),
    };
    usage::accept(format, request)?;
    if format == Format::Npz { npz::open(&archive, request) } else { workbook(&archive, request) }
}

#[cfg(feature = "parquet")]
fn parquet(file: File, request: &Request) -> Result<Box<dyn Parser>> {
    use crate::input::{formats::parquet::rows::ParquetRows, table};
    table::parser::open(ParquetRows::new(file, &request.note)?, request)
}

#[cfg(feature = "parquet")]
fn parquet_parts(folder: Folder, request: &Request) -> Result<Box<dyn Parser>> {
    use crate::input::{formats::parquet::parts::Parts, table};
    table::parser::open(Parts::new(folder, &request.note)?, request)
}

#[cfg(not(feature = "parquet"))]
fn parquet_parts(_: Folder, _: &Request) -> Result<Box<dyn Parser>> {
    bail!("this is a folder of Parquet files, and this build lacks the feature `parquet`")
}

#[cfg(not(feature = "parquet"))]
fn parquet(_: File, _: &Request) -> Result<Box<dyn Parser>> {
    bail!("this is a Parquet file, and this build lacks the feature `parquet`")
}

#[cfg(feature = "xlsx")]
fn workbook(archive: &Archive, request: &Request) -> Result<Box<dyn Parser>> {
    crate::input::formats::workbook::open::open(archive, request)
}

#[cfg(not(feature = "xlsx"))]
fn workbook(_: &Archive, _: &Request) -> Result<Box<dyn Parser>> {
    bail!("this is a workbook, and this build lacks the feature `xlsx`")
}
