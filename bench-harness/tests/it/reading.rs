//! Running a reader on bytes in memory.

use std::io::{Cursor, Write};

use bench_harness::input::{
    DefaultFields, FieldOptions, Input, InputOptions, Kind, Record, Shape, Stream, Want,
};
use clap::Parser;

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    options: InputOptions,
    #[command(flatten)]
    fields: FieldOptions,
}

/// What an input held. Each list is joined by ` | `.
#[derive(Debug)]
pub(crate) struct Reading {
    pub(crate) objects: String,
    /// As JSON.
    pub(crate) fields: String,
    pub(crate) key: Option<String>,
    pub(crate) note: String,
    pub(crate) shape: Option<Shape>,
    remembered: String,
    kind: Kind,
}

/// The name and the options in `command`, which is a file name and the flags of `build`.
fn parse(command: &str) -> (String, InputOptions) {
    let Flags { options, mut fields } = Flags::parse_from(command.split(' '));
    fields.by_default = DefaultFields::All;
    (command.split(' ').next().unwrap().to_owned(), InputOptions { fields, ..options })
}

/// Reads `bytes` as `build` would.
pub(crate) fn read(command: &str, kind: Kind, bytes: impl AsRef<[u8]>) -> Result<Reading, String> {
    read_stream(command, kind, Box::new(Cursor::new(bytes.as_ref().to_vec())))
}

pub(crate) fn read_stream(command: &str, kind: Kind, stream: Stream) -> Result<Reading, String> {
    let (name, options) = parse(command);
    drain(Input::new(name, stream, kind.into(), &options), kind)
}

#[cfg(feature = "parquet")]
pub(crate) fn read_path(path: &std::path::Path, kind: Kind) -> Result<Reading, String> {
    drain(Input::open(path, kind.into(), &parse("a").1), kind)
}

impl Reading {
    fn want(&self) -> Want {
        let dimension = match self.shape {
            Some(Shape::Dense(_, dimension) | Shape::Bits(dimension)) => Some(dimension),
            _ => None,
        };
        Want { kind: self.kind, dimension }
    }

    /// As an index of the first release has it.
    pub(crate) fn forgotten(self) -> Self {
        Self { remembered: "{}".to_owned(), ..self }
    }

    /// Reads `bytes` as `insert` would, into an index that was built from this and has `fields`.
    pub(crate) fn then(
        &self,
        command: &str,
        fields: &[&str],
        bytes: impl AsRef<[u8]>,
    ) -> Result<Self, String> {
        let (name, mut options) = parse(command);
        options.remembered = Some(self.remembered.clone());
        options.fields.by_default =
            DefaultFields::Named(fields.iter().map(|&f| f.into()).collect());
        let stream = Box::new(Cursor::new(bytes.as_ref().to_vec()));
        drain(Input::new(name, stream, self.want(), &options), self.kind)
    }

    /// The object that `text` stands for, as a query to an index that was built from this.
    pub(crate) fn query(&self, text: &str) -> Result<String, String> {
        let options =
            InputOptions { remembered: Some(self.remembered.clone()), ..Default::default() };
        drain(Input::query(text, self.want(), &options), self.kind).map(|query| query.objects)
    }
}

fn drain(input: anyhow::Result<Input>, kind: Kind) -> Result<Reading, String> {
    let show_error = |error: anyhow::Error| format!("{error:#}");
    let mut input = input.map_err(show_error)?;
    let (mut objects, mut fields) = (Vec::new(), Vec::new());
    while let Some(record) = input.read().map_err(show_error)? {
        objects.push(record.id.map_or(String::new(), |id| format!("{id}=")) + &show(record));
        fields.push(serde_json::to_string(&input.take_fields()).unwrap());
    }
    Ok(Reading {
        objects: objects.join(" | "),
        fields: fields.join(" | "),
        key: input.key().map(str::to_owned),
        note: input.note(),
        shape: input.shape(),
        remembered: input.remembered(),
        kind,
    })
}

fn show(record: &Record) -> String {
    match record.shape() {
        Shape::Text => record.text.clone(),
        Shape::Dense(..) => record.numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(" "),
        Shape::Sparse(_) => format!("{:?}{:?}", record.indices, record.numbers),
        Shape::Bits(bits) => format!("{:02x?}/{bits}", record.bytes),
        Shape::Set => bench_harness::input::set_as_json(&record.bytes).unwrap(),
    }
}

/// Checks the bytes as they are and gzipped.
#[track_caller]
pub(crate) fn reads(command: &str, kind: Kind, bytes: impl AsRef<[u8]>, expected: &str) -> Reading {
    let bytes = bytes.as_ref();
    let [plain, _] = [bytes, &gzip(bytes)].map(|form| {
        let reading = read(command, kind, form);
        let objects = reading.as_ref().map(|reading| reading.objects.as_str());
        assert_eq!(objects, Ok(expected), "{command}: {:?}", String::from_utf8_lossy(bytes));
        reading.unwrap()
    });
    plain
}

#[track_caller]
pub(crate) fn refuses(command: &str, kind: Kind, bytes: impl AsRef<[u8]>, cause: &str) {
    let error = read(command, kind, &bytes).unwrap_err();
    assert!(error.contains(cause), "{:?}: {error}", String::from_utf8_lossy(bytes.as_ref()));
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn npy(element: &str, fortran: &str, shape: &str, body: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{element}', 'fortran_order': {fortran}, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), body]
        .concat()
}

pub(crate) fn fvecs(rows: &[&[f32]]) -> Vec<u8> {
    let row = |row: &&[f32]| {
        let values = row.iter().flat_map(|value| value.to_le_bytes());
        (row.len() as u32).to_le_bytes().into_iter().chain(values).collect::<Vec<_>>()
    };
    rows.iter().flat_map(row).collect()
}
