//! An object as text.

use std::io::Write;

use crate::{
    command::output::{push_integer, push_number},
    library::items::{Coordinate, View},
};

/// Appends an object as `query` takes it: text, numbers between commas, hexadecimal digits, or
/// `index:value` pairs.
pub(super) fn push_plain(out: &mut Vec<u8>, object: View, is_bits: bool) {
    match object {
        View::Text(text) => out.extend_from_slice(text.as_bytes()),
        View::U8(bytes) if is_bits => {
            for byte in bytes {
                let _ = write!(out, "{byte:02x}");
            }
        }
        View::U8(vector) => push_coordinates(out, vector.iter().copied()),
        View::F32(vector) => push_coordinates(out, vector.iter().copied()),
        View::F64(vector) => push_coordinates(out, vector.iter().copied()),
        View::Place(place) => push_coordinates(out, [place.latitude, place.longitude]),
        View::SparseF32(entries) => push_entries(out, entries),
        View::SparseF64(entries) => push_entries(out, entries),
    }
}

/// Appends each item with `push`, and `separator` between them.
pub(super) fn push_list<T>(
    out: &mut Vec<u8>,
    items: impl IntoIterator<Item = T>,
    separator: u8,
    mut push: impl FnMut(&mut Vec<u8>, T),
) {
    for (at, item) in items.into_iter().enumerate() {
        if at > 0 {
            out.push(separator);
        }
        push(out, item);
    }
}

pub(super) fn push_coordinates<T: Coordinate>(
    out: &mut Vec<u8>,
    vector: impl IntoIterator<Item = T>,
) {
    push_list(out, vector, b',', |out, coordinate| push_number(out, coordinate.shortest()));
}

fn push_entries<T: Coordinate>(out: &mut Vec<u8>, entries: &[(u32, T)]) {
    push_list(out, entries, b' ', |out, &(index, value)| {
        push_integer(out, index.into());
        out.push(b':');
        push_number(out, value.shortest());
    });
}
