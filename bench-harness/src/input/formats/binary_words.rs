//! Word vectors in the binary form of word2vec: a line of sizes, and then each word, a space and
//! its `f32` values. A line end may follow them.

use anyhow::{Context, Result, ensure};

use super::{labels::Labels, words};
use crate::input::{
    cell::scalar::Scalar,
    limits::MAX_DIMENSION,
    note::Note,
    options::Dtype,
    record::{Kind, Position, Record},
    remembered::Remembered,
    request::{Parser, Request},
    stream::source::Source,
};

const MAX_WORD_BYTES: usize = 4096;

/// The line of sizes.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    bytes: usize,
    count: u64,
    dimension: usize,
}

/// The sizes, if they are followed by bytes that are no text and that make sense as floats.
pub(crate) fn sniff(source: &mut Source, request: &Request) -> Result<Option<Sizes>> {
    let head = source.peek(if request.is_interactive { 1 } else { 64 })?;
    let Some(end) = head.iter().take(64).position(|&byte| byte == b'\n') else { return Ok(None) };
    let sizes = str::from_utf8(&head[..end]).ok().and_then(|line| words::sizes(line.trim_end()));
    let Some((count @ 1.., dimension @ 1..=MAX_DIMENSION)) = sizes else { return Ok(None) };
    let wanted = if request.is_interactive { 1 } else { end + 2 * MAX_WORD_BYTES + 4 * dimension };
    let mut rest = &source.peek(wanted)?[end + 1..];
    let first_line = rest.split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
    if words::dimension_of(&String::from_utf8_lossy(first_line)) == Some(dimension) {
        return Ok(None);
    }
    let mut is_text = true;
    let is_usual = |&bytes: &[u8; 4]| {
        let size = f32::from_le_bytes(bytes).abs();
        size == 0.0 || (1e-20..1e6).contains(&size)
    };
    let is_declared = request.options.format.is_some();
    for _ in 0..count.min(16) {
        let after_word = memchr::memchr(b' ', rest).map(|space| &rest[space + 1..]);
        let entry = after_word.and_then(|bytes| bytes.split_at_checked(4 * dimension));
        let Some((values, after)) = entry else { break };
        if !is_declared && !values.as_chunks().0.iter().all(is_usual) {
            break;
        }
        let is_cut = |error: std::str::Utf8Error| error.error_len().is_none();
        is_text &= !values.iter().any(|byte| matches!(byte, 0..=8 | 14..=31))
            && str::from_utf8(values).err().is_none_or(is_cut);
        rest = after;
    }
    Ok((!is_text).then_some(Sizes { bytes: end + 1, count, dimension }))
}

pub(crate) struct BinaryWords {
    source: Source,
    sizes: Sizes,
    labels: Labels,
    next: u64,
    note: Note,
}

impl BinaryWords {
    pub(crate) fn new(mut source: Source, sizes: Sizes, request: &Request) -> Result<Self> {
        source.consume(sizes.bytes);
        request.note.set_format("binary word2vec");
        let labels = Labels::new(&["word"], None, request)?.described();
        Ok(Self { source, sizes, labels, next: 0, note: request.note.clone() })
    }

    fn entry(&mut self, record: &mut Record) -> Result<bool> {
        let Sizes { count, dimension, .. } = self.sizes;
        if self.source.starts_with(b"\n")? {
            self.source.consume(1);
        }
        let head = self.source.peek(MAX_WORD_BYTES + 1)?;
        if self.next == count {
            ensure!(head.is_empty(), "the file goes on after the {count} words that it declares");
            return Ok(false);
        }
        let space = head.iter().take(MAX_WORD_BYTES + 1).position(|&byte| byte == b' ');
        let length = space.with_context(|| match head.len() {
            ..=MAX_WORD_BYTES => format!("the file is cut short: it declares {count} words"),
            _ => format!("the word is longer than the limit of {MAX_WORD_BYTES} bytes"),
        })?;
        let (word, values) = self.source.take(length + 1 + 4 * dimension)?.split_at(length);
        record.numbers.clear();
        Scalar::F32.decode(&values[1..], &mut record.numbers)?;
        record.finish_numbers(Kind::Vector, Dtype::F32)?;
        // The original program cuts a long word off, even within a letter.
        if str::from_utf8(word).is_err() {
            self.note.remark("some words are not UTF-8, and have U+FFFD for their other bytes");
        }
        self.labels.fill([&*String::from_utf8_lossy(word)], record)?;
        Ok(true)
    }
}

impl Parser for BinaryWords {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        record.position = Position::Record(self.next);
        let found = self.entry(record).context(Position::Record(self.next))?;
        self.next += u64::from(found);
        Ok(found)
    }

    fn key(&self) -> Option<&str> {
        self.labels.key()
    }

    fn remembered(&self) -> Remembered {
        Remembered { words: true, ..Remembered::default() }
    }
}
