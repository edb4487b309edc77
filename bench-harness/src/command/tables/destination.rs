//! Standard output, or a file that takes its name only once it is whole.

use std::{
    fs::{self, File},
    io::{self, BufWriter, IsTerminal, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, bail};
use flate2::{Compression, write::GzEncoder};
use tempfile::TempPath;

use super::writer::Style;
use crate::{
    command::output::{ClosedPipe, PIECE},
    input::Format,
};

/// Endings that promise something else than text.
const NOT_WRITTEN: [&str; 9] =
    ["xlsx", "xls", "ods", "npy", "npz", "zst", "zip", "feather", "arrow"];

enum Stream {
    Standard(io::Stdout),
    Plain(File),
    Packed(Box<GzEncoder<File>>),
}

impl Stream {
    fn inner(&mut self) -> &mut dyn Write {
        match self {
            Self::Standard(out) => out,
            Self::Plain(file) => file,
            Self::Packed(packer) => packer,
        }
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner().flush()
    }
}

pub(super) struct Destination {
    stream: BufWriter<Stream>,
    name: String,
    ending: Option<String>,
    /// The file being written, and the name that it is to take.
    draft: Option<(TempPath, PathBuf)>,
    /// The latest failure to write. The writers of formats pass on only its words.
    failure: Option<(io::ErrorKind, String)>,
}

/// In lower case, and before any `.gz` or `.zst` of an input.
fn ending_of(path: &Path, packed: &[&str]) -> Option<String> {
    let ending = |path: &Path| Some(path.extension()?.to_str()?.to_ascii_lowercase());
    let last = ending(path)?;
    if packed.contains(&last.as_str()) { ending(Path::new(path.file_stem()?)) } else { Some(last) }
}

impl Destination {
    /// Fails now, and not after the work, if the file cannot be made.
    pub(super) fn new(path: Option<&Path>) -> Result<Self> {
        let new = |stream, name, ending, draft| Self {
            stream: BufWriter::with_capacity(PIECE, stream),
            name,
            ending,
            draft,
            failure: None,
        };
        let Some(path) = path.filter(|path| path.as_os_str() != "-") else {
            return Ok(new(
                Stream::Standard(io::stdout()),
                "standard output".to_owned(),
                None,
                None,
            ));
        };
        let name = path.display().to_string();
        let ending = ending_of(path, &["gz"]);
        if let Some(ending) = ending.as_deref().filter(|ending| NOT_WRITTEN.contains(ending)) {
            bail!("--out {name}: .{ending} is not written; give .csv, .tsv, .jsonl or .parquet");
        }
        let (file, draft) = create(path).with_context(|| format!("cannot write {name}"))?;
        let stream = match path.extension().is_some_and(|last| last.eq_ignore_ascii_case("gz")) {
            true => Stream::Packed(Box::new(GzEncoder::new(file, Compression::default()))),
            false => Stream::Plain(file),
        };
        Ok(new(stream, name, ending, draft))
    }

    fn named_style(&self) -> Option<Style> {
        Some(match self.ending.as_deref()? {
            "csv" => Style::Delimited(b','),
            "tsv" | "tab" => Style::Delimited(b'\t'),
            "jsonl" | "ndjson" | "json" => Style::Json,
            "parquet" | "pq" => Style::Parquet,
            _ => return None,
        })
    }

    /// How to write rows that are composed from cells.
    pub(super) fn style(&self) -> Result<Style> {
        let style = self.named_style().unwrap_or(Style::Delimited(b','));
        if style == Style::Parquet && !cfg!(feature = "parquet") {
            bail!("--out {}: this build lacks the feature `parquet`", self.name);
        }
        Ok(style)
    }

    /// Whether the rows of the file at `data` may be copied here as they are.
    pub(super) fn suits(&self, format: Format, data: &Path) -> bool {
        self.named_style().is_none_or(|style| {
            self.ending == ending_of(data, &["gz", "zst"])
                || match style {
                    Style::Delimited(b',') => format == Format::Csv && data.extension().is_none(),
                    Style::Delimited(_) => format == Format::Tsv,
                    Style::Json => {
                        format == Format::Jsonl
                            && ending_of(data, &["gz", "zst"]).is_none_or(|it| it != "json")
                    }
                    Style::Parquet => format == Format::Parquet,
                }
        })
    }

    pub(super) fn is_terminal(&self) -> bool {
        matches!(self.stream.get_ref(), Stream::Standard(out) if out.is_terminal())
    }

    /// Gives a failure to write its own words, in place of whatever it has caused.
    pub(super) fn explain<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| match &self.failure {
            Some((io::ErrorKind::BrokenPipe, _)) => anyhow!(ClosedPipe),
            Some((_, cause)) => anyhow!("cannot write to {}: {cause}", self.name),
            None => error,
        })
    }

    pub(super) fn finish(mut self) -> Result<()> {
        let flushed = self.flush();
        self.explain(flushed.map_err(Into::into))?;
        let failure = || format!("cannot write to {}", self.name);
        let file = match self.stream.into_parts().0 {
            Stream::Standard(_) => return Ok(()),
            Stream::Plain(file) => file,
            Stream::Packed(packer) => packer.finish().with_context(failure)?,
        };
        let Some((draft, target)) = self.draft else { return Ok(()) };
        file.sync_all().with_context(failure)?;
        drop(file);
        draft.persist(target).map_err(|refusal| refusal.error).with_context(failure)
    }

    fn noted<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|cause| self.failure = Some((cause.kind(), cause.to_string())))
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.stream.write(bytes);
        self.noted(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        let flushed = self.stream.flush();
        self.noted(flushed)
    }
}

/// A draft beside the file, with the permissions of any that it replaces. A device has none.
fn create(path: &Path) -> io::Result<(File, Option<(TempPath, PathBuf)>)> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Ok((File::options().write(true).open(path)?, None));
    }
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(Path::new("."));
    let draft =
        tempfile::Builder::new().prefix(".writing-").make_in(folder, |it| File::create_new(it))?;
    let (file, draft) = draft.into_parts();
    if let Some(old) = old {
        pager::block::copy_access(&old, &file);
    }
    Ok((file, Some((draft, target))))
}
