//! The flags that override detection.

use clap::{Args, ValueEnum};
use encoding_rs::Encoding;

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
}

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[allow(missing_docs, reason = "doc comments would turn one line of the help into thirteen")]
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
    #[value(alias = "fa", alias = "fna", alias = "faa")]
    Fasta,
}

/// Whether a table has a row of column names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Header {
    Yes,
    No,
}

/// The element type of a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Dtype {
    #[value(alias = "uint8")]
    U8,
    #[value(alias = "float32")]
    F32,
    #[value(alias = "float64")]
    F64,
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
