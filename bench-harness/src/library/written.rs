//! Objects and numbers as text.

use std::io::Write;

use crate::input::{Dtype, Shape, set_as_json};

/// Appends an object as `query` takes it: text, numbers between commas, hexadecimal digits,
/// `index:value` pairs, or a JSON array.
pub(crate) fn push_plain(out: &mut Vec<u8>, object: &[u8], shape: Shape) {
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
pub(crate) fn entries(vector: &[u8], dtype: Dtype) -> impl Iterator<Item = (u64, f64)> {
    let entries = vector.chunks_exact(4 + dtype.size()).filter_map(<[u8]>::split_first_chunk);
    entries.map(move |(&index, value)| (u32::from_le_bytes(index).into(), dtype.shortest(value)))
}

/// Appends each item with `push`, and `separator` between them.
pub(crate) fn push_list<T>(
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

pub(crate) fn push_integer(out: &mut Vec<u8>, integer: u64) {
    out.extend_from_slice(itoa::Buffer::new().format(integer).as_bytes());
}

/// The shortest plain decimal that reads back the same.
pub(crate) fn push_number(out: &mut Vec<u8>, number: f64) {
    if f64::from(number as u32).to_bits() == number.to_bits() {
        return push_integer(out, number as u64);
    }
    if (1e-4..1e15).contains(&number.abs()) {
        let mut buffer = zmij::Buffer::new();
        let text = buffer.format_finite(number);
        out.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
    } else {
        // Here `zmij` may write an exponent.
        out.extend_from_slice(number.to_string().as_bytes());
    }
}
