//! The flags that override detection.

use clap::{Args, ValueEnum};
use encoding_rs::Encoding;

use super::limits::MAX_OBJECT_BYTES;

/// How to read data. Whatever is not given is detected.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Reading data (detected unless given)")]
pub struct InputOptions {
    /// The format of the data
    #[arg(long, ignore_case = true)]
    pub format: Option<Format>,

    /// The encoding of text, such as utf-8, utf-16le, latin1, windows-1251 or shift_jis
    #[arg(long, value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,

    /// The columns or JSON keys that make up an object: names, numbers from 1, or ranges like 2-17
    #[arg(long, value_delimiter = ',', value_name = "COLUMN,..")]
    pub columns: Vec<String>,

    /// The column or JSON key that holds ids; without it, records are numbered from 0
    #[arg(long, value_name = "COLUMN")]
    pub id_column: Option<String>,

    /// Whether a table starts with column names
    #[arg(long, ignore_case = true)]
    pub header: Option<Header>,

    /// The element type of vectors: by default that of a binary file, and f64 for text
    #[arg(long, ignore_case = true)]
    pub dtype: Option<Dtype>,

    /// The length of bit strings whose leading zeros were dropped
    #[arg(long, value_name = "N", value_parser = bits)]
    pub bits: Option<usize>,

    /// Read each element of an integer array as one bit: 0 and 1, or -1 and 1
    #[arg(long)]
    pub unpacked: bool,

    /// Under jaccard, read sets and not bits: JSON arrays of strings or integers, or sparse rows' indices
    #[arg(long)]
    pub sets: bool,

    /// Whether quotation marks enclose cells, or are ordinary characters
    #[arg(long, ignore_case = true)]
    pub quotes: Option<Quotes>,

    /// Whether the last row of a table is a footer, such as a row of totals
    #[arg(long, ignore_case = true)]
    pub footer: Option<Footer>,

    /// Whether the rows of words between a table's header and its first numbers are units
    #[arg(long, ignore_case = true)]
    pub units: Option<Units>,

    /// The mark before the fraction of a number; the other one may group thousands
    #[arg(long, ignore_case = true)]
    pub decimal_mark: Option<DecimalMark>,

    /// The array of an .npz file
    #[arg(long, value_name = "NAME")]
    pub array: Option<String>,

    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,

    /// Which fields the records get.
    #[arg(skip)]
    pub fields: FieldOptions,

    /// What [`Input::remembered`](crate::input::Input::remembered) gave when the index was built.
    #[arg(skip)]
    pub remembered: Option<String>,

    /// Hand out every row with all of its cells, also one whose object is refused.
    #[arg(skip)]
    pub whole_rows: bool,
}

/// Which rows become records of an index, and which of their other columns become fields.
#[derive(Args, Clone, Debug, Default)]
pub struct FieldOptions {
    /// The columns to keep as fields, by name or number, or `all` or `none`
    #[arg(long, value_delimiter = ',', value_name = "COLUMN,..")]
    pub keep: Vec<String>,

    /// The column that holds each record's unique name
    #[arg(long, value_name = "COLUMN")]
    pub key: Option<String>,

    /// Leave out rows whose object is missing or refused, and count them; each uses up its id
    #[arg(long)]
    pub skip_invalid: bool,

    /// What is kept without being named.
    #[arg(skip)]
    pub by_default: DefaultFields,
}

/// The fields that records get when no flag names them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum DefaultFields {
    /// None, as for queries.
    #[default]
    None,
    /// Every other column, unless `--columns` or `--keep` picks some, as for a new index.
    All,
    /// Those of these that the data has, as for an insert into an index with these fields.
    Named(Vec<String>),
}

impl FieldOptions {
    /// Whether `--keep` is this one word.
    pub(super) fn keep_is(&self, word: &str) -> bool {
        matches!(&self.keep[..], [only] if only.eq_ignore_ascii_case(word))
    }

    /// The columns that `--keep` names.
    pub(super) fn kept(&self) -> &[String] {
        if self.keep_is("all") || self.keep_is("none") { &[] } else { &self.keep }
    }
}

impl InputOptions {
    /// The columns that any flag refers to.
    pub(super) fn named_columns(&self) -> impl Iterator<Item = &str> {
        let fields = self.fields.kept().iter().chain(&self.fields.key);
        self.columns.iter().chain(&self.id_column).chain(fields).map(String::as_str)
    }
}

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[allow(missing_docs, reason = "doc comments would turn one line of the help into twenty")]
pub enum Format {
    #[value(alias = "text", alias = "txt")]
    Lines,
    #[value(alias = "table")]
    Csv,
    Tsv,
    #[value(alias = "ndjson", alias = "json")]
    Jsonl,
    Npy,
    Fvecs,
    Bvecs,
    Ivecs,
    Idx,
    Sisap,
    #[value(alias = "svm", alias = "svmlight")]
    Libsvm,
    Hex,
    Fps,
    Decimal,
    #[value(alias = "fa", alias = "fas", alias = "fna", alias = "faa", alias = "ffn")]
    Fasta,
    #[value(alias = "fq")]
    Fastq,
    #[value(alias = "glove")]
    Word2vec,
    #[value(alias = "geojsonl", alias = "geojsons")]
    Geojson,
    #[value(alias = "pq")]
    Parquet,
    #[value(alias = "xlsm")]
    Xlsx,
    Npz,
    Fbin,
    U8bin,
    I8bin,
    Ibin,
}

impl Format {
    /// As `--format` spells it.
    pub(super) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// What a quotation mark in a table means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Quotes {
    Double,
    None,
}

/// Whether a table's last row is a footer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Footer {
    Yes,
    No,
}

/// Whether a table has rows of units, or of further names, below its header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Units {
    Yes,
    No,
}

/// What stands before the fraction of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum DecimalMark {
    Point,
    Comma,
}

/// Whether a table has a row of column names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Header {
    Yes,
    No,
}

/// The element type of a vector, from the narrowest to the widest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Dtype {
    #[value(alias = "uint8")]
    U8,
    #[value(alias = "float32")]
    F32,
    #[value(alias = "float64")]
    F64,
}

fn bits(text: &str) -> Result<usize, String> {
    let most = MAX_OBJECT_BYTES * 8;
    match text.parse() {
        Ok(bits) if (1..=most).contains(&bits) => Ok(bits),
        _ => Err(format!("not a whole number from 1 to {most}")),
    }
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    let label = label.to_ascii_lowercase();
    let label = match label.as_str() {
        "utf-8-sig" => "utf-8",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "macroman" | "mac-roman" => "macintosh",
        other => other,
    };
    let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    find(label)
        .or_else(|| find(&label.replace(['-', '_'], "")))
        .or_else(|| find(&label.replace("utf", "utf-")))
        .ok_or("not a known encoding; try utf-8, utf-16le, latin1 or windows-1251")
}
