//! Records as JSON.

use std::io::Write;

use anyhow::Result;
use metric_core::Fields;
use serde::Serialize;

use super::object::{push_coordinates, push_list, push_plain};
use crate::{
    command::output::{is_unprintable, push_integer},
    library::items::{Coordinate, View},
};

/// Appends a value, with escapes for whatever some reader takes for a line end or a terminal for a
/// command. JSON itself requires them only below U+0020.
pub(super) fn push_value(out: &mut Vec<u8>, value: &(impl Serialize + ?Sized)) -> Result<()> {
    let start = out.len();
    serde_json::to_writer(&mut *out, value)?;
    if out[start..].iter().any(|&byte| byte >= 0x7f) {
        for c in String::from_utf8(out.split_off(start))?.chars() {
            if is_unprintable(c) {
                write!(out, "\\u{:04x}", u32::from(c))?;
            } else {
                out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
            }
        }
    }
    Ok(())
}

/// Appends the members of a record, without braces: `id`, and `object` and `fields` if given.
pub(crate) fn push_members(
    out: &mut Vec<u8>,
    id: u64,
    object: Option<View>,
    fields: Option<&Fields>,
    is_bits: bool,
) -> Result<()> {
    out.extend_from_slice(br#""id":"#);
    push_integer(out, id);
    if let Some(object) = object {
        out.extend_from_slice(br#","object":"#);
        push_object(out, object, is_bits)?;
    }
    if let Some(fields) = fields {
        out.extend_from_slice(br#","fields":"#);
        push_value(out, fields)?;
    }
    Ok(())
}

pub(super) fn push_object(out: &mut Vec<u8>, object: View, is_bits: bool) -> Result<()> {
    match object {
        View::Text(text) => push_value(out, text)?,
        View::SparseF32(entries) => push_sparse(out, entries),
        View::SparseF64(entries) => push_sparse(out, entries),
        _ => {
            let [open, close] = if is_bits { *b"\"\"" } else { *b"[]" };
            out.push(open);
            push_plain(out, object, is_bits);
            out.push(close);
        }
    }
    Ok(())
}

fn push_sparse<T: Coordinate>(out: &mut Vec<u8>, entries: &[(u32, T)]) {
    out.extend_from_slice(br#"{"indices":["#);
    push_list(out, entries, b',', |out, entry| push_integer(out, entry.0.into()));
    out.extend_from_slice(br#"],"values":["#);
    push_coordinates(out, entries.iter().map(|entry| entry.1));
    out.extend_from_slice(b"]}");
}
