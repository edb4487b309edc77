//! An object as text.

use std::io::Write;

use crate::{
    command::output::{push_integer, push_number},
    input::{Dtype, Shape, set_as_json},
};

/// Appends an object as `query` takes it: text, numbers between commas, hexadecimal digits,
/// `index:value` pairs, or a JSON array.
pub(super) fn push_plain(out: &mut Vec<u8>, object: &[u8], shape: Shape) {
    match shape {
        Shape::Text => out.extend_from_slice(object),
        Shape::Set => out.extend(set_as_json(object).unwrap_or_else(|it| it.to_string()).bytes()),
        Shape::Bits(_) => {
            for byte in object {
                let _ = write!(out, "{byte:02x}");
            }
        }
        Shape::Dense(dtype, _) => {
            let coordinates = object.chunks_exact(dtype.size()).map(|it| dtype.shortest(it));
            push_list(out, coordinates, b',', push_number);
        }
        Shape::Sparse(dtype) => push_list(out, entries(object, dtype), b' ', |out, entry| {
            push_integer(out, entry.0);
            out.push(b':');
            push_number(out, entry.1);
        }),
    }
}

/// The indices and the values of a sparse vector.
pub(super) fn entries(vector: &[u8], dtype: Dtype) -> impl Iterator<Item = (u64, f64)> {
    let entries = vector.chunks_exact(4 + dtype.size()).filter_map(<[u8]>::split_first_chunk);
    entries.map(move |(&index, value)| (u32::from_le_bytes(index).into(), dtype.shortest(value)))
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
