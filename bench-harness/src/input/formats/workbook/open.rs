//! Verifying a workbook, and choosing its sheet.

use std::io::{self, BufReader};

use anyhow::{Context, Result, bail, ensure};
use calamine::{Reader, SheetType, SheetVisible, Xlsx};

use super::sheet::{Sheet, Workbook};
use crate::input::{
    formats::panics,
    note::{Note, quote, some_of},
    record::Record,
    request::{Parser, Request},
    stream::archive::Archive,
    table,
};

const MAX_UNPACKED_BYTES: u64 = 4 << 30;
/// The shared strings and the styles are held in memory; only sheets are streamed.
const MAX_HELD_BYTES: u64 = 512 << 20;
/// Sheets pack to a tenth or so. A part above 16 MiB that unpacks to this many times its size
/// is made to exhaust memory.
const MAX_RATIO: u64 = 200;

pub(crate) fn open(archive: &Archive, request: &Request) -> Result<Box<dyn Parser>> {
    verify(archive)?;
    let workbook = load(archive)?;
    let sheets = workbook.sheets_metadata().iter().filter(|s| s.typ == SheetType::WorkSheet);
    let all: Vec<_> = sheets.clone().map(|sheet| sheet.name.clone()).collect();
    let list = |names: &[String]| some_of(names.iter().map(|name| quote(name)));
    let name = if let Some(given) = &request.options.sheet {
        let found = all.iter().find(|name| name.to_lowercase() == given.to_lowercase());
        let by_number = || all.get(given.parse::<usize>().ok()?.checked_sub(1)?);
        found.or_else(by_number).cloned().with_context(|| {
            format!("there is no sheet {}; the sheets are {}", quote(given), list(&all))
        })?
    } else {
        let visible = sheets.filter(|sheet| sheet.visible == SheetVisible::Visible);
        let mut names: Vec<_> = visible.map(|sheet| sheet.name.clone()).collect();
        if names.len() > 1 {
            names = plausible(names, archive, request)?;
        }
        match &names[..] {
            [only] => only.clone(),
            _ => bail!("cannot tell which sheet holds the data; give --sheet ({})", list(&all)),
        }
    };
    let place = format!("the sheet {}", quote(&name));
    match all.len() {
        1 => request.note.describe(place.clone()),
        count => request.note.remark(format!("{place} of {count} (--sheet overrides)")),
    }
    table::parser::open(Sheet::new(workbook, name, archive, &request.note)?, request).context(place)
}

/// Checks the limits, and then every part against its size and checksum.
fn verify(archive: &Archive) -> Result<()> {
    ensure!(
        archive.unpacked_size() <= MAX_UNPACKED_BYTES,
        "the workbook unpacks to more than the limit of 4 GiB"
    );
    let parts = || archive.entries.iter().filter(|entry| !entry.name.contains("/media/"));
    for part in parts() {
        let name = quote(&part.name);
        ensure!(
            part.name.contains("/worksheets/") || part.size <= MAX_HELD_BYTES,
            "{name} unpacks to more than the limit of 512 MiB"
        );
        ensure!(
            part.size <= 16 << 20 || part.size / MAX_RATIO <= part.packed_size,
            "{name} unpacks to more than the limit of {MAX_RATIO} times its size"
        );
    }
    for part in parts() {
        io::copy(&mut archive.read(part)?, &mut io::sink())
            .with_context(|| format!("the part {} is damaged", quote(&part.name)))?;
    }
    Ok(())
}

fn load(archive: &Archive) -> Result<Workbook> {
    panics::as_errors(|| Ok(Xlsx::new(BufReader::new(archive.whole()))?))
        .context("the workbook cannot be read")
}

/// How likely a sheet is to be the one that was meant, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likelihood {
    Empty,
    /// It is chosen only so that the error is about its data.
    Faulty,
    /// A few lines without a header, as on a sheet of remarks.
    Remarks,
    Table,
}

/// The likeliest sheets.
fn plausible(names: Vec<String>, archive: &Archive, request: &Request) -> Result<Vec<String>> {
    const FEW_ROWS: usize = 10;
    let mut judged = Vec::new();
    for name in names {
        let trial = Request { note: Note::default(), ..request.clone() };
        let sheet = Sheet::new(load(archive)?, name.clone(), archive, &trial.note)?;
        let parser = table::parser::open(sheet, &trial);
        let likelihood = parser.and_then(|mut parser| {
            let mut count = 0;
            while count <= FEW_ROWS && parser.read(&mut Record::default())? {
                count += 1;
            }
            let has_header = parser.remembered().columns.is_some_and(|c| !c.names.is_empty());
            Ok(match count {
                0 => Likelihood::Empty,
                ..=FEW_ROWS if !has_header => Likelihood::Remarks,
                _ => Likelihood::Table,
            })
        });
        // A sheet that only lacks a flag may well be the one that was meant.
        let of_error = |error: anyhow::Error| {
            let message = format!("{error:#}");
            let is_question = message.contains("; give --") || message.contains("no saved value");
            if is_question { Likelihood::Table } else { Likelihood::Faulty }
        };
        judged.push((likelihood.unwrap_or_else(of_error), name));
    }
    let best = judged.iter().map(|(likelihood, _)| *likelihood).max();
    judged.retain(|(likelihood, _)| Some(*likelihood) == best);
    Ok(judged.into_iter().map(|(_, name)| name).collect())
}
