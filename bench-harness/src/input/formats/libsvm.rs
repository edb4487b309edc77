//! Sparse vectors as `label index:value ...`.

use anyhow::{Result, bail};

use super::labels::Labels;
use crate::input::{
    cell::number,
    limits::check_dimension,
    note::{Note, quote},
    options::Dtype,
    record::{Record, Shape},
    request::{Parser, Request},
    stream::lines::Lines,
};

pub(crate) struct Libsvm {
    lines: Lines,
    labels: Labels,
    entries: Vec<(u32, f64)>,
    note: Note,
}

/// The label, which may be absent, and the other fields.
fn fields(line: &str) -> (Option<&str>, impl Iterator<Item = &str>) {
    let line = line.split('#').next().unwrap_or_default();
    let mut fields = line.split_whitespace().peekable();
    let label = fields.next_if(|first| !first.contains(':'));
    (label, fields.filter(|field| !field.starts_with("qid:")))
}

fn entry(field: &str) -> Result<(u32, f64)> {
    match field.split_once(':').map(|(index, value)| (index.parse(), value)) {
        Some((Ok(index), value)) => Ok((index, number::finite(value)?)),
        _ => bail!("{} is not index:value with an index from 0 to {}", quote(field), u32::MAX),
    }
}

pub(crate) fn is_libsvm(line: &str) -> bool {
    let mut fields = fields(line).1.take(3).peekable();
    fields.peek().is_some_and(|first| entry(first).is_ok()) && fields.all(|f| f.contains(':'))
}

fn read_entries<'a>(
    fields: impl Iterator<Item = &'a str>,
    entries: &mut Vec<(u32, f64)>,
    record: &mut Record,
) -> Result<()> {
    entries.clear();
    for field in fields {
        entries.push(entry(field)?);
        check_dimension(entries.len())?;
    }
    entries.sort_unstable_by_key(|&(index, _)| index);
    if let Some(pair) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        bail!("index {} is given twice", pair[0].0);
    }
    entries.retain(|&(_, value)| value != 0.0);
    (record.indices, record.numbers) = entries.iter().copied().unzip();
    record.shape = Shape::Sparse(Dtype::F64);
    Ok(())
}

impl Libsvm {
    pub(crate) fn new(lines: Lines, request: &Request) -> Result<Self> {
        let labels = Labels::new(&["label"], None, request)?.described();
        Ok(Self { lines, labels, entries: Vec::new(), note: request.note.clone() })
    }
}

impl Parser for Libsvm {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        while let Some((position, line)) = self.lines.filled()? {
            if line.trim_start().starts_with('#') {
                self.note.leave_out("as a comment", position);
                continue;
            }
            let (label, fields) = fields(line);
            record.position = position;
            self.labels.fill(label, record)?;
            let read = read_entries(fields, &mut self.entries, record);
            record.refuse_if(read);
            return Ok(true);
        }
        Ok(false)
    }

    fn key(&self) -> Option<&str> {
        self.labels.key()
    }
}
