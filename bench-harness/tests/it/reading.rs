//! Running a reader on bytes in memory.

use std::{
    io::{Cursor, Write},
    sync::{Arc, Mutex},
};

use bench_harness::input::{Input, InputOptions, Kind, Notes, Shape, Stream};
use clap::Parser;

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    options: InputOptions,
}

/// Reads `bytes` as `command`, a file name and flags. Gives the records, joined by ` | `, and the notes.
pub(crate) fn read(command: &str, kind: Kind, bytes: &[u8]) -> Result<(String, String), String> {
    read_stream(command, kind, Box::new(Cursor::new(bytes.to_vec())))
}

pub(crate) fn read_stream(
    command: &str,
    kind: Kind,
    stream: Stream,
) -> Result<(String, String), String> {
    let options = Flags::parse_from(command.split(' ')).options;
    let name = command.split(' ').next().unwrap().to_owned();
    let said = Arc::new(Mutex::new(String::new()));
    let sink = Arc::clone(&said);
    let notes = Notes::new(move |note| sink.lock().unwrap().push_str(note));
    let show = |error: anyhow::Error| format!("{error:#}");
    let mut input = Input::new(name, stream, kind.into(), &options, notes).map_err(show)?;
    let mut records = Vec::new();
    while let Some(record) = input.read().map_err(show)? {
        let object = match record.shape() {
            Shape::Text => record.text.clone(),
            Shape::Dense(..) => {
                record.numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(" ")
            }
            Shape::Sparse(_) => format!("{:?}{:?}", record.indices, record.numbers),
            Shape::Bits(bits) => format!("{:02x?}/{bits}", record.bytes),
        };
        records.push(record.id.map_or(String::new(), |id| format!("{id}=")) + &object);
    }
    let said = said.lock().unwrap().clone();
    Ok((records.join(" | "), said))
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
