//! A bit string on each line, perhaps before labels: plain hashes, and chemical fingerprints in FPS.

use anyhow::{Context, Result, anyhow};

use super::labels::Labels;
use crate::input::{
    cell::{
        bits::reverse_within_bytes,
        hash::{self, Hashes},
        number, strings,
    },
    note::Note,
    options::InputOptions,
    record::{Record, Shape},
    remembered::{BitOrder, Remembered},
    request::{Parser, Request},
    stream::lines::{Lines, trim},
};

/// Whether a line is a hash, alone or with a label. Several short words, or two hashes, are columns.
pub(crate) fn is_hash_line(line: &str) -> bool {
    let mut words = line.split_whitespace();
    words.next().is_some_and(|digits| {
        hash::is_hash(digits)
            && words.next().is_none_or(|label| digits.len() >= 8 && !hash::is_hash(label))
    })
}

/// Whether a line above hashes is their header, and neither a damaged hash nor a missing one.
pub(crate) fn is_header(line: &str) -> bool {
    let name = split(line).0.trim_start_matches('"');
    let other_letters = name.chars().filter(|c| !c.is_ascii_hexdigit()).count();
    name.starts_with(char::is_alphabetic)
        && other_letters * 4 > name.chars().count()
        && !number::is_missing(name)
        && !number::is_numeric(name)
}

/// The hash, and what follows it.
fn split(line: &str) -> (&str, &str) {
    let (digits, labels) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    (digits, labels.trim_start())
}

pub(crate) struct HashLines {
    lines: Lines,
    hashes: Hashes,
    labels: Labels,
    /// Labels are told apart by spaces, and not only by tabs.
    splits_at_spaces: bool,
    is_fps: bool,
    /// From the `#num_bits=` line of FPS.
    bits: Option<usize>,
    /// The index numbers the bits of a byte from the other end.
    reverses_bits: bool,
    /// The length of the index's strings, if these are fingerprints.
    index_bits: Option<usize>,
    note: Note,
}

impl HashLines {
    /// `is_named_hex` says that the name of the file claims hexadecimal digits.
    pub(crate) fn new(
        mut lines: Lines,
        is_fps: bool,
        is_named_hex: bool,
        request: &Request,
    ) -> Result<Self> {
        let sample = lines.layout_sample(!request.is_interactive)?;
        let records = sample.iter().map(|(position, line)| (position, trim(line)));
        let records = records.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let (words, labels): (Vec<_>, Vec<_>) = records.clone().map(|(_, l)| split(l)).unzip();
        let hashes = match records.clone().next() {
            Some((position, _)) if !is_fps => {
                if !is_named_hex {
                    strings::refuse(&words, request.options, request.want).context(*position)?;
                }
                Hashes::judge(&words, is_named_hex, request).context(*position)?
            }
            _ => Hashes::Hex,
        };

        let is_high_first = request.earlier.bit_order() == Some(BitOrder::HighFirst);
        if is_fps && request.want.dimension.is_some() && request.earlier.bit_order().is_none() {
            request.note.describe("the bytes were taken as they are, with the bit order of FPS");
        }

        // FPS calls the field after the fingerprint its id.
        let mut options = InputOptions::clone(request.options);
        if options.id_column.as_deref() == Some("id") {
            options.id_column = Some("2".to_owned());
        }
        // A name may have spaces in it, so they separate only where a flag needs them to.
        let most = |count: fn(&str) -> usize| labels.iter().map(|l| count(l)).max().unwrap_or(0);
        let by_tabs = most(|labels| labels.split_terminator('\t').count());
        let id_number = options.id_column.as_deref().and_then(|id| id.parse::<usize>().ok());
        let needed = options.named_columns().filter_map(|spec| spec.parse::<usize>().ok()).max();
        let splits_at_spaces = needed.is_some_and(|column| column > by_tabs + 1)
            || id_number.is_some() && by_tabs == 1;
        let count = if splits_at_spaces { most(|l| l.split_whitespace().count()) } else { by_tabs };
        let mut names = vec!["hash", "label"];
        names.resize(count.clamp(1, 1024) + 1, "");
        // A label that no line has is not worth a word.
        let note = if count > 0 { request.note.clone() } else { Note::default() };
        let request = &Request { options: &options, note, ..request.clone() };
        let labels = Labels::new(&names, Some(0), request)?;
        Ok(Self {
            hashes,
            labels: labels.described(),
            lines,
            splits_at_spaces,
            is_fps,
            bits: options.bits.filter(|_| is_fps),
            reverses_bits: is_fps && is_high_first,
            index_bits: request.want.dimension.filter(|_| is_fps),
            note: request.note.clone(),
        })
    }
}

impl Parser for HashLines {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        while let Some((position, line)) = self.lines.filled()? {
            let line = trim(line);
            if let Some(remark) = line.strip_prefix('#') {
                if let Some(bits) = remark.strip_prefix("num_bits=") {
                    let bits = bits.trim().parse().context("num_bits is not a whole number");
                    self.bits = self.bits.or(Some(bits.context(position)?));
                } else if !self.is_fps {
                    self.note.leave_out("as a comment", position);
                }
                continue;
            }
            record.position = position;
            let (mut digits, mut labels) = (line, "");
            if self.hashes != Hashes::Hex || !hash::try_hex(line, record) {
                (digits, labels) = split(line);
                let read = self.hashes.decode(digits, record);
                record.refuse_if(read);
            }
            if !labels.is_empty() || !self.labels.try_fill_none(record) {
                let by_spaces = self.splits_at_spaces;
                let labels = labels.split(|c: char| c == '\t' || by_spaces && c.is_whitespace());
                let labels = labels.filter(|label| !by_spaces || !label.is_empty()).map(trim);
                self.labels.fill([digits].into_iter().chain(labels), record)?;
            }
            if let Some(bits) = self.bits {
                if record.fits_bits(bits) {
                    record.shape = Shape::Bits(bits);
                } else {
                    record.refuse_if(Err(anyhow!(
                        "this is not a string of {bits} bits, as num_bits declares"
                    )));
                }
            }
            // The spare bits of a fingerprint's last byte are no part of it.
            if let Some(bits) = self.index_bits.filter(|&bits| record.fits_bits(bits)) {
                record.shape = Shape::Bits(bits);
            }
            if self.reverses_bits && record.refusal.is_none() {
                reverse_within_bytes(record);
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn key(&self) -> Option<&str> {
        self.labels.key()
    }

    fn remembered(&self) -> Remembered {
        Remembered {
            notation: Some(self.hashes.notation()),
            padded: matches!(self.hashes, Hashes::PaddedHex(_)),
            bit_order: self.is_fps.then_some(BitOrder::LowFirst),
            ..Remembered::default()
        }
    }
}
