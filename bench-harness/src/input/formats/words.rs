//! Word vectors in the text of word2vec and fastText, or of GloVe, which has no first line of sizes.
//!
//! A word may be anything, such as `"`, `#` or `2010`, so this is not read as a table.

use anyhow::{Context, Result, bail, ensure};

use super::labels::Labels;
use crate::input::{
    cell::number,
    limits::check_dimension,
    note::Note,
    options::Dtype,
    record::{Kind, Position, Record},
    remembered::Remembered,
    request::{Parser, Request},
    stream::lines::{Lines, is_comment},
};

/// Only ASCII spaces separate: a no-break space is a word of its own in some vocabularies.
fn pieces(line: &str) -> impl DoubleEndedIterator<Item = &str> {
    line.split([' ', '\t']).filter(|piece| !piece.is_empty())
}

fn word(line: &str) -> &str {
    pieces(line).next().unwrap_or_default()
}

/// The count and the dimension in a first line.
pub(super) fn sizes(line: &str) -> Option<(u64, usize)> {
    let mut pieces = pieces(line);
    let sizes = (pieces.next()?.parse().ok()?, pieces.next()?.parse().ok()?);
    pieces.next().is_none().then_some(sizes)
}

/// The dimension, if the line is a word and then numbers.
pub(super) fn dimension_of(line: &str) -> Option<usize> {
    pieces(line).skip(1).try_fold(0, |count, piece| number::plain(piece).map(|_| count + 1))
}

/// Whether the sample is of word vectors. `is_table` says that flags refer to columns, in which
/// case only a line of sizes proves it.
pub(crate) fn are_word_vectors(
    sample: &[(Position, String)],
    is_table: bool,
    request: &Request,
) -> bool {
    let lines: Vec<_> = sample.iter().map(|(_, line)| line.as_str()).collect();
    let Some((first, rest)) = lines.split_first() else { return false };
    if let Some((_, dimension)) = sizes(first)
        && rest.first().is_some_and(|line| dimension_of(line) == Some(dimension))
        && (dimension > 1 || rest.iter().any(|line| !number::is_numeric(word(line))))
    {
        return true;
    }
    let Some(dimension @ 2..) = dimension_of(first) else { return false };
    if request.earlier.words {
        return request.want.dimension == Some(dimension);
    }
    // In `a,1 2 3` or `1;2 3 4`, the first piece is cells of a table.
    let is_word = |line: &&&str| {
        !number::is_numeric(word(line)) && !word(line).contains([',', ';', '|', '[', '(', '{'])
    };
    let is_entry = |line: &&&str| dimension_of(line) == Some(dimension) && !line.contains('\t');
    let filled = || lines.iter().filter(|line| !line.trim().is_empty());
    !is_table
        && first.contains('.')
        && filled().filter(is_entry).count() * 10 >= filled().count() * 9
        && filled().filter(is_word).count() * 2 >= filled().count()
}

pub(crate) struct WordVectors {
    lines: Lines,
    labels: Labels,
    dimension: usize,
    /// The number of words that the first line promises.
    declared: Option<u64>,
    count: u64,
    note: Note,
}

impl WordVectors {
    pub(crate) fn new(mut lines: Lines, request: &Request) -> Result<Self> {
        let first = lines.sample(1)?.pop().map(|(_, line)| line).unwrap_or_default();
        let sizes = sizes(&first);
        if sizes.is_some() {
            lines.raw()?;
        }
        let dimension = sizes.map_or(pieces(&first).skip(1).count(), |(_, dimension)| dimension);
        check_dimension(dimension).context(Position::Line(1))?;
        Ok(Self {
            lines,
            labels: Labels::new(&["word"], None, request)?.described(),
            dimension,
            declared: sizes.map(|(count, _)| count),
            count: 0,
            note: request.note.clone(),
        })
    }
}

/// Reads the numbers from the end, since a few words have spaces in them. Returns the word.
fn split<'a>(line: &'a str, dimension: usize, numbers: &mut Vec<f64>) -> Result<&'a str> {
    let mut rest = line;
    numbers.clear();
    while numbers.len() < dimension {
        let piece;
        (rest, piece) = rest.trim_ascii_end().rsplit_once([' ', '\t']).with_context(|| {
            format!("there are {} numbers after the word, not {dimension}", numbers.len())
        })?;
        numbers.push(number::finite(piece)?);
    }
    numbers.reverse();
    let has_more = pieces(rest).skip(1).last().is_some_and(|last| number::plain(last).is_some());
    ensure!(!has_more, "there are more than {dimension} numbers after the word");
    Ok(rest.trim_ascii())
}

impl Parser for WordVectors {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        while let Some((position, line)) = self.lines.filled()? {
            let word = split(line, self.dimension, &mut record.numbers);
            if word.is_err() && is_comment(line) && self.declared.is_none() {
                self.note.leave_out("as a comment", position);
                continue;
            }
            record.position = position;
            self.labels
                .fill(word.as_ref().ok().copied().or(line.split_whitespace().next()), record)?;
            let read = word.and_then(|_| record.finish_numbers(Kind::Vector, Dtype::F64));
            record.refuse_if(read);
            self.count += 1;
            return Ok(true);
        }
        match self.declared {
            Some(declared) if declared != self.count => {
                bail!("line 1: this declares {declared} words, but there are {}", self.count)
            }
            _ => Ok(false),
        }
    }

    fn key(&self) -> Option<&str> {
        self.labels.key()
    }

    fn remembered(&self) -> Remembered {
        Remembered { words: true, ..Remembered::default() }
    }
}
