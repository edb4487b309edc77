//! Biological sequences: FASTA and FASTQ.

use anyhow::{Context, Result, bail, ensure};

use super::labels::Labels;
use crate::input::{
    limits::check_size,
    note::Note,
    options::Format,
    record::{Position, Record},
    request::{Parser, Request},
    stream::lines::{Lines, trim},
};

/// Letters, and the signs for a gap or a stop.
fn is_sequence(line: &str) -> bool {
    !line.is_empty() && line.bytes().all(|c| c.is_ascii_alphabetic() || b"*-.".contains(&c))
}

/// Neither a title nor a sequence can start like this.
pub(crate) fn is_remark(line: &str) -> bool {
    line.starts_with(['#', ';']) || line.starts_with("//")
}

/// FASTA starts with a `>` line and a sequence, and FASTQ with an `@` line, a sequence and a `+`
/// line.
pub(crate) fn format_of(sample: &[(Position, String)]) -> Option<Format> {
    let lines = sample.iter().map(|(_, line)| trim(line));
    let mut lines = lines.filter(|line| !line.is_empty() && !is_remark(line));
    let title = lines.next()?;
    if !is_sequence(lines.next()?) {
        return None;
    }
    if title.starts_with('>') {
        return Some(Format::Fasta);
    }
    let has_qualities = lines.find(|line| !is_sequence(line))?.starts_with('+');
    (title.starts_with('@') && has_qualities).then_some(Format::Fastq)
}

fn labels(request: &Request) -> Result<Labels> {
    Labels::new(&["name", "description"], None, request).map(Labels::described)
}

/// Starts a record from its title, whose first word is the name.
fn start(title: &str, labels: &mut Labels, record: &mut Record) -> Result<()> {
    let title = title.trim_start();
    let (name, description) = title.split_once(char::is_whitespace).unwrap_or((title, ""));
    record.set_text("");
    labels.fill([name, description.trim_start()], record)
}

pub(crate) struct Fasta {
    lines: Lines,
    labels: Labels,
    /// Where the title that ended the previous sequence is.
    next: Option<Position>,
    title: String,
    note: Note,
}

impl Fasta {
    pub(crate) fn new(lines: Lines, request: &Request) -> Result<Self> {
        Ok(Self {
            lines,
            labels: labels(request)?,
            next: None,
            title: String::new(),
            note: request.note.clone(),
        })
    }

    /// Appends to the sequence up to the next title, which it keeps.
    fn read_to_title(&mut self, mut sequence: Option<&mut String>) -> Result<()> {
        while let Some((position, line)) = self.lines.filled()? {
            let line = trim(line);
            if let Some(title) = line.strip_prefix('>') {
                title.clone_into(&mut self.title);
                self.next = Some(position);
                break;
            }
            if is_remark(line) {
                self.note.leave_out("as a comment", position);
            } else {
                let Some(sequence) = &mut sequence else {
                    bail!("{position}: a FASTA sequence needs a '>' line above it")
                };
                sequence.extend(line.split_whitespace());
                check_size(sequence.len()).context(position)?;
            }
        }
        Ok(())
    }
}

impl Parser for Fasta {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        if self.next.is_none() {
            self.read_to_title(None)?;
        }
        let Some(position) = self.next.take() else { return Ok(false) };
        record.position = position;
        start(&self.title, &mut self.labels, record)?;
        self.read_to_title(Some(&mut record.text))?;
        Ok(true)
    }

    fn key(&self) -> Option<&str> {
        self.labels.key()
    }
}

pub(crate) struct Fastq {
    lines: Lines,
    labels: Labels,
    has_started: bool,
    note: Note,
}

impl Fastq {
    pub(crate) fn new(lines: Lines, request: &Request) -> Result<Self> {
        Ok(Self { lines, labels: labels(request)?, has_started: false, note: request.note.clone() })
    }
}

impl Parser for Fastq {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        let position = loop {
            let Some((position, line)) = self.lines.filled()? else { return Ok(false) };
            if let Some(title) = trim(line).strip_prefix('@') {
                record.position = position;
                start(title, &mut self.labels, record)?;
                break position;
            }
            // Further down, such a line may be qualities that are left over.
            let is_above_all = !self.has_started && is_remark(trim(line));
            ensure!(is_above_all, "{position}: a FASTQ record starts with '@'");
            self.note.leave_out("as a comment", position);
        };
        self.has_started = true;
        let cut_short = || format!("{position}: the file is cut short within this record");
        loop {
            let line = trim(self.lines.filled()?.with_context(cut_short)?.1);
            if line.starts_with('+') {
                break;
            }
            ensure!(!line.starts_with('@'), "{position}: the record has no '+' line");
            record.text.push_str(line);
            check_size(record.text.len()).context(position)?;
        }
        // A line of qualities may start with '@' or '+', so only their number tells where they end.
        let letters = record.text.len();
        let mut qualities = 0;
        while qualities < letters {
            qualities += trim(self.lines.filled()?.with_context(cut_short)?.1).len();
        }
        ensure!(
            qualities == letters,
            "{position}: the qualities do not match the {letters} letters"
        );
        Ok(true)
    }

    fn key(&self) -> Option<&str> {
        self.labels.key()
    }
}
