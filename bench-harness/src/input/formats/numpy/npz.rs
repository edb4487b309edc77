//! Several arrays in a zip archive. One holds the objects, and those as long as it are their fields.

use anyhow::{Context, Result, bail, ensure};

use super::{header::Header, npy, rows::ArrayRows};
use crate::input::{
    cell::{row::Row, scalar::Scalar},
    note::{quote, some_of},
    options::{FieldOptions, InputOptions},
    record::{Kind, Record},
    remembered::Remembered,
    request::{Parser, Request},
    stream::{archive::Archive, source::Source},
    table::{self, fields::FieldReader, rows::Rows},
};

/// Arrays are streamed, so this bounds only the time that a small archive can take.
const MAX_UNPACKED_BYTES: u64 = 1 << 40;
/// Each array that is read has buffers of its own.
const MAX_ARRAYS: usize = 1024;

struct Array {
    name: String,
    source: Source,
    header: Result<Header>,
}

pub(crate) fn is_npz(archive: &Archive) -> bool {
    archive.entries.iter().all(|entry| entry.name.ends_with(".npy"))
}

pub(crate) fn open(archive: &Archive, request: &Request) -> Result<Box<dyn Parser>> {
    ensure!(
        archive.unpacked_size() <= MAX_UNPACKED_BYTES,
        "the archive unpacks to more than the limit of 1 TiB"
    );
    ensure!(archive.entries.len() <= MAX_ARRAYS, "there are more arrays than the limit of 1024");
    let mut arrays = Vec::new();
    for entry in &archive.entries {
        let name = entry.name.strip_suffix(".npy").unwrap_or(&entry.name).to_owned();
        let mut source = Source::new(archive.read(entry)?);
        // Damage is an error in any array, but an unknown type only in the one that is read.
        let place = || format!("array {}", quote(&name));
        source.peek(1 << 10).with_context(place)?;
        let header = Header::read(&mut source).with_context(place);
        arrays.push(Array { name, source, header });
    }
    let Array { name, source, header } = arrays.remove(choose(&arrays, request)?);
    let header = header?;
    request.note.describe(format!("the objects are the array {}", quote(&name)));

    let mut beside = ArrayRows::new(header.axes.first().copied().unwrap_or(0));
    let is_table = header.members.iter().any(|member| !member.name.is_empty());
    if is_table && beside.fits(&header) {
        beside.add(&name, source, header, &request.note);
        add_fitting(arrays, &mut beside, request);
        return table::parser::open(beside, request);
    }
    ensure!(request.options.columns.is_empty(), "--columns does not apply here; give --array");
    add_fitting(arrays, &mut beside, request);
    let names: Vec<_> = beside.names().iter().map(String::as_str).collect();
    let fields = FieldReader::for_names(&names, &[], request)?;
    fields.describe();
    let options = InputOptions {
        id_column: None,
        fields: FieldOptions::default(),
        ..request.options.clone()
    };
    let objects =
        npy::open_body(source, header, &Request { options: &options, ..request.clone() })?;
    if fields.is_idle() {
        return Ok(objects);
    }
    Ok(Box::new(WithFields { objects, beside, fields, row: Row::default() }))
}

fn add_fitting(arrays: Vec<Array>, rows: &mut ArrayRows, request: &Request) {
    for Array { name, source, header } in arrays {
        match header {
            Ok(header) if rows.fits(&header) => rows.add(&name, source, header, &request.note),
            _ => request.note.remark(format!("left out the array {}", quote(&name))),
        }
    }
}

/// The array that `--array` names, or the only one that can hold what the metric measures.
fn choose(arrays: &[Array], request: &Request) -> Result<usize> {
    let names = |which: &[usize]| some_of(which.iter().map(|&at| quote(&arrays[at].name)));
    let all: Vec<_> = (0..arrays.len()).collect();
    let find = |name: &str| arrays.iter().position(|array| array.name == name);
    if let Some(name) = &request.options.array {
        return find(name.strip_suffix(".npy").unwrap_or(name)).with_context(|| {
            format!("there is no array {}; the arrays are {}", quote(name), names(&all))
        });
    }
    ensure!(!arrays.is_empty(), "the archive is empty");
    ensure!(
        find("format").and(find("shape")).and(find("data")).is_none(),
        "this is a sparse matrix of SciPy; save it in the LIBSVM format"
    );
    let rank = |array: &Array| {
        let header = array.header.as_ref().ok()?;
        let is_matrix = header.axes.iter().skip(1).any(|&axis| axis > 1);
        match (request.want.kind, header.number()) {
            _ if header.axes.is_empty() => None,
            (Kind::Text, Some(_)) => None,
            (Kind::Place, Some(_)) if header.axes.last() != Some(&2) => None,
            (_, Some(_)) if is_matrix => Some(2),
            (Kind::Bits, Some((Scalar::U64, _))) => Some(2),
            (Kind::Vector | Kind::Place, None) => Some(0),
            _ => Some(1),
        }
    };
    let best = arrays.iter().map(rank).max().flatten();
    let found: Vec<_> = all.iter().copied().filter(|&at| rank(&arrays[at]) == best).collect();
    match found[..] {
        [only] => Ok(only),
        _ => bail!("cannot tell which array holds the objects; give --array ({})", names(&found)),
    }
}

struct WithFields {
    objects: Box<dyn Parser>,
    beside: ArrayRows,
    fields: FieldReader,
    row: Row,
}

impl Parser for WithFields {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        let has_object = self.objects.read(record)?;
        if self.beside.next(&mut self.row)? && has_object {
            self.fields.fill(&self.row, record).context(record.position)?;
        }
        Ok(has_object)
    }

    fn key(&self) -> Option<&str> {
        self.fields.key()
    }

    fn remembered(&self) -> Remembered {
        self.objects.remembered()
    }
}
