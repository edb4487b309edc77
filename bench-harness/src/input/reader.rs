//! [`Input`], which hands out the records of any format.

use std::{collections::VecDeque, fmt, io::Cursor, path::Path};

use anyhow::{Context, Result, bail, ensure};
use metric_core::Fields;

use super::{
    cell::{hash, place, row::hexadecimal, set, strings},
    data::{Data, Stream},
    detect,
    note::{Note, quote, some_of},
    options::{DefaultFields, Dtype, Format, Header, InputOptions},
    record::{Kind, Record, Shape, Want},
    remembered::Remembered,
    request::{Parser, Request},
    table::whole::View,
};

/// Under `--skip-invalid` the first record may be the odd one, so so many vote on the shape.
const VOTERS: usize = 15;

/// What becomes of a row whose object is missing or refused.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Invalid {
    Fails,
    IsSkipped,
    IsHandedOut,
}

/// A stream of records of one shape.
pub struct Input {
    name: String,
    parser: Box<dyn Parser>,
    record: Record,
    /// The first record's shape; `None` if there are no records.
    shape: Option<Shape>,
    /// Records that were read for their shape, and have not been handed out.
    ahead: VecDeque<Record>,
    invalid: Invalid,
    kind: Kind,
    is_folder: bool,
    /// From `--bits`.
    bits: Option<usize>,
    sets: bool,
    note: Note,
}

impl Input {
    /// Reads a file, or standard input for `-`.
    pub fn open(path: &Path, want: Want, options: &InputOptions) -> Result<Self> {
        Self::from_data(Data::open(path)?, want, options)
    }

    /// Reads a stream, whose `name` hints at the format and starts the note and every error.
    pub fn new(name: String, stream: Stream, want: Want, options: &InputOptions) -> Result<Self> {
        Self::from_data(Data::new(name, stream), want, options)
    }

    /// Reads a file or a stream that is already open.
    pub fn from_data(data: Data, want: Want, options: &InputOptions) -> Result<Self> {
        let name = data.name.clone();
        let earlier = earlier_reading(options)?;
        let sets = want.kind == Kind::Set;
        ensure!(
            sets || !options.sets,
            "--sets is for jaccard, but the metric is for {}",
            want.kind
        );
        let options = &InputOptions { sets, ..options.clone() };
        let want = if sets { Kind::Text.into() } else { want };
        // A new index needs all of its data anyway, and a regular file keeps nobody waiting.
        let is_interactive =
            data.length.is_none() && options.fields.by_default != DefaultFields::All;
        let note = Note::default();
        let request = Request { want, options, earlier: &earlier, is_interactive, note };
        let is_folder = data.folder.is_some();
        let parser = detect::binary::parser(data, &request).with_context(|| name.clone())?;
        let mut input = Self {
            name,
            parser,
            record: Record::default(),
            shape: None,
            ahead: VecDeque::new(),
            invalid: match (options.whole_rows, options.fields.skip_invalid) {
                (true, _) => Invalid::IsHandedOut,
                (false, true) => Invalid::IsSkipped,
                (false, false) => Invalid::Fails,
            },
            kind: want.kind,
            is_folder,
            bits: options.bits,
            sets,
            note: request.note,
        };
        let is_open = want.kind != Kind::Text && want.dimension.is_none() && !is_interactive;
        let voters = if is_open && input.invalid == Invalid::IsSkipped { VOTERS } else { 1 };
        while input.ahead.len() < voters && input.parse()? {
            input.ahead.push_back(input.record.clone());
        }
        let votes = |shape| input.ahead.iter().filter(|record| record.shape == shape).count();
        if let Some(first) = input.ahead.iter().rev().max_by_key(|record| votes(record.shape)) {
            input.shape = Some(first.shape);
            if first.refusal.is_none() {
                input.note.set_first_object(&show(first));
            }
        }
        Ok(input)
    }

    /// Reads one query as it is typed on a command line: text as it stands, numbers with or without
    /// brackets, a place in any of the forms that a cell may have, or a hash.
    pub fn query(text: &str, want: Want, options: &InputOptions) -> Result<Self> {
        let notation =
            options.format.filter(|f| matches!(f, Format::Hex | Format::Decimal | Format::Fps));
        // A query is the object alone, so the columns of the index's file say nothing about it.
        let earlier = Remembered { columns: None, words: false, ..earlier_reading(options)? };
        let mut options = InputOptions {
            header: Some(Header::No),
            bits: options.bits,
            decimal_mark: options.decimal_mark,
            remembered: Some(earlier.into_string()),
            ..InputOptions::default()
        };
        let name = "the query";
        let mut text = text.to_owned();
        let is_one_word = !text.trim().contains([',', ';', '|', ' ', '\t', '[', '{']);
        match want.kind {
            // As a JSON string the text arrives as typed, even if it is empty or has line ends.
            Kind::Text => {
                text = serde_json::to_string(&text)?;
                options.format = Some(Format::Jsonl);
            }
            Kind::Place => {
                if let Some(angles) = place::pair(text.trim()) {
                    text = format!("{:?}", place::ordered(angles).context(name)?);
                }
            }
            Kind::Bits if is_one_word && !text.trim().is_empty() => {
                options.format = notation;
                if !hash::is_hash(text.trim()) {
                    strings::refuse(&[text.trim()], &options, want).context(name)?;
                    bail!("{name}, {}, is not hexadecimal", quote(&text));
                }
            }
            Kind::Bits | Kind::Vector | Kind::Set => {}
        }
        Self::new(name.to_owned(), Box::new(Cursor::new(text)), want, &options)
    }

    /// The file's name, for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the records are like, unless there are none.
    pub fn shape(&self) -> Option<Shape> {
        self.shape
    }

    /// The next record.
    pub fn read(&mut self) -> Result<Option<&Record>> {
        if let Some(record) = self.ahead.pop_front() {
            self.record = record;
        } else if !self.parse()? {
            return Ok(None);
        }
        Ok(Some(&self.record))
    }

    #[inline]
    fn parse(&mut self) -> Result<bool> {
        self.record.skipped_before = 0;
        loop {
            self.record.refusal = None;
            if !self.parser.read(&mut self.record).with_context(|| self.name.clone())? {
                return Ok(false);
            }
            if self.record.refusal.is_none() {
                let checked = self.check();
                self.record.refuse_if(checked);
            }
            match self.record.accepted() {
                Err(error) if self.invalid != Invalid::IsHandedOut => self.refuse(error)?,
                _ => return Ok(true),
            }
            self.record.skipped_before += 1;
        }
    }

    /// Fails for the latest record, or under `--skip-invalid` counts it as left out.
    pub fn refuse(&self, error: anyhow::Error) -> Result<()> {
        if self.invalid != Invalid::IsSkipped {
            return Err(error.context(self.location()));
        }
        self.note.skip(self.record.position, format!("{error:#}"));
        Ok(())
    }

    /// The number of rows that `--skip-invalid` has left out.
    pub fn skipped(&self) -> u64 {
        self.note.skipped()
    }

    /// The record that was read last; at the start, the first.
    pub fn latest(&self) -> &Record {
        &self.record
    }

    pub(super) fn view(&self) -> Option<View<'_>> {
        self.parser.view()
    }

    pub(super) fn notes(&self) -> Note {
        self.note.clone()
    }

    pub(super) fn kind(&self) -> Kind {
        self.kind
    }

    pub(super) fn is_folder(&self) -> bool {
        self.is_folder
    }

    #[inline]
    fn check(&mut self) -> Result<()> {
        if let Some(bits) = self.bits {
            let shape = self.record.shape;
            ensure!(self.record.fits_bits(bits), "this is {shape}, but --bits says {bits}");
            self.record.shape = Shape::Bits(bits);
        }
        if self.sets && matches!(self.record.shape, Shape::Sparse(_)) {
            set::from_indices(&mut self.record)?;
        }
        // Whoever lets a fault pass also compares the shapes.
        self.record.check(self.shape.as_ref().filter(|_| self.invalid == Invalid::Fails))
    }

    /// Moves the fields out of the latest record.
    #[inline]
    pub fn take_fields(&mut self) -> Fields {
        std::mem::take(&mut self.record.fields)
    }

    /// The name of the field that is the key: from `--key`, or from the header of an export. Its
    /// value is always text.
    pub fn key(&self) -> Option<&str> {
        self.parser.key()
    }

    /// How the data was read, for a new index to keep and to hand back in
    /// [`InputOptions::remembered`]. It is empty if later data needs no such help.
    pub fn remembered(&self) -> String {
        self.parser.remembered().into_string()
    }

    /// What was understood: the format, the header, the object's columns, the first object, and the
    /// rows left out so far. It is one line, and is complete after the last record.
    pub fn note(&self) -> String {
        format!("{}: {}", self.name, self.note)
    }

    /// Whether the note has more than the obvious: a guess, or rows that were left out.
    pub fn has_remarks(&self) -> bool {
        self.note.has_remarks()
    }

    /// The file and the position of the latest record, for messages.
    pub fn location(&self) -> String {
        format!("{}: {}", self.name, self.record.position)
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.location())
    }
}

fn earlier_reading(options: &InputOptions) -> Result<Remembered> {
    Remembered::of_index(options.remembered.as_deref())
}

/// The start of an object, for the note.
fn show(record: &Record) -> String {
    let is_f32 = matches!(record.shape, Shape::Dense(Dtype::F32, _));
    let number = |&value: &f64| match is_f32 {
        true => format!("{:?}", value as f32).trim_end_matches(".0").to_owned(),
        false => format!("{value:?}").trim_end_matches(".0").to_owned(),
    };
    let numbers = record.numbers.iter().map(number);
    match record.shape {
        Shape::Text => quote(&record.text),
        Shape::Set => quote(&set::set_as_json(&record.bytes).unwrap_or_default()),
        Shape::Dense(_, 2) => format!("({})", some_of(numbers)),
        Shape::Dense(_, dimension) => format!("({}), of dimension {dimension}", some_of(numbers)),
        Shape::Sparse(_) => {
            let entries = record.indices.iter().zip(numbers);
            format!("({})", some_of(entries.map(|(index, value)| format!("{index}:{value}"))))
        }
        Shape::Bits(bits) => {
            let more = if record.bytes.len() > 16 { "..." } else { "" };
            let digits = hexadecimal(&record.bytes[..record.bytes.len().min(16)]);
            format!("{digits}{more}, of {bits} bits")
        }
    }
}
