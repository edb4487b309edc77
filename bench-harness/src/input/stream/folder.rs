//! Finding the parts of a table in a folder.

use std::{
    ffi::OsStr,
    fmt,
    fs::{self, File},
    io::Read,
    path::{Path, PathBuf},
};

use anyhow::{Result, bail, ensure};

/// Links may lead in a circle.
const MAX_DEPTH: usize = 16;
/// These keep a log of which files still belong to the table.
const LOGS: [(&str, &str); 2] = [("_delta_log", "Delta Lake"), (".hoodie", "Hudi")];

#[derive(Default)]
pub(crate) struct Folder {
    /// In the order of their names, in which `part.2` comes before `part.10`.
    pub(crate) parts: Vec<Part>,
    /// The names of the files that are neither parts nor hidden.
    pub(crate) others: Vec<String>,
}

#[cfg_attr(not(feature = "parquet"), allow(dead_code))]
pub(crate) struct Part {
    pub(crate) path: PathBuf,
    /// Its path within the folder.
    name: String,
    /// From the folders around it that have names such as `year=2024`.
    pub(crate) partition: Vec<(String, Option<String>)>,
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the part {:?}", self.name)
    }
}

impl Folder {
    pub(crate) fn list(path: &Path) -> Result<Self> {
        let mut folder = Self::default();
        folder.add(path, &mut Vec::new())?;
        ensure!(!folder.parts.is_empty(), "it is a folder, and holds no Parquet file");
        Ok(folder)
    }

    /// `within` is the names of the folders from the top one down to `path`.
    fn add(&mut self, path: &Path, within: &mut Vec<String>) -> Result<()> {
        ensure!(
            within.len() <= MAX_DEPTH,
            "its folders are nested deeper than the limit of {MAX_DEPTH}"
        );
        let mut entries = Vec::new();
        for entry in fs::read_dir(path)? {
            let entry = entry?;
            entries.push((entry.file_name().to_string_lossy().into_owned(), entry.path()));
        }
        entries.sort_by_cached_key(|(name, _)| (with_padded_numbers(name), name.clone()));
        for (name, path) in entries {
            let log = LOGS.iter().find(|(log, _)| *log == name).map(|&(_, kind)| kind);
            if let Some(kind) = log.or(name.ends_with(".metadata.json").then_some("Iceberg")) {
                bail!(
                    "it is a table of {kind}, whose files may hold deleted rows; save it as plain Parquet"
                );
            }
            // Such as `_SUCCESS`, `_metadata` and the checksums of Hadoop.
            if name.starts_with(['_', '.']) && !name.contains('=') {
                continue;
            }
            within.push(name);
            if path.is_dir() {
                self.add(&path, within)?;
            } else if is_parquet(&path)? {
                let folders = &within[..within.len() - 1];
                let partition = folders.iter().filter_map(|name| partition(name)).collect();
                self.parts.push(Part { path, name: within.join("/"), partition });
            } else {
                self.others.push(within.join("/"));
            }
            within.pop();
        }
        Ok(())
    }
}

/// Hive and Athena give their parts no extension.
fn is_parquet(path: &Path) -> Result<bool> {
    let mut magic = Vec::new();
    if path.is_file() {
        File::open(path)?.take(4).read_to_end(&mut magic)?;
    }
    let is_named = |extension: &OsStr| {
        ["parquet", "parq", "pq"].iter().any(|known| extension.eq_ignore_ascii_case(known))
    };
    Ok(magic == b"PAR1" || path.extension().is_some_and(is_named))
}

fn with_padded_numbers(name: &str) -> Vec<u8> {
    const DIGITS: usize = 20;
    let mut padded = Vec::new();
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            padded.resize(padded.len() + DIGITS.saturating_sub(run.len()), b'0');
        }
        padded.extend(run);
    }
    padded
}

fn partition(folder: &str) -> Option<(String, Option<String>)> {
    let (name, value) = folder.split_once('=')?;
    Some((unescape(name), (value != "__HIVE_DEFAULT_PARTITION__").then(|| unescape(value))))
}

/// Undoes the `%2F` that stands for a sign which a folder's name cannot have.
fn unescape(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let code = piece.get(..2).filter(|digits| digits.bytes().all(|c| c.is_ascii_hexdigit()));
        let code = code.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(code.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[if code.is_some() { 2 } else { 0 }..]);
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
