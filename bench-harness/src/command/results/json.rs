//! Records as JSON.

use std::io::Write;

use anyhow::Result;
use metric_core::{Error, Fields};
use serde::Serialize;

use crate::{
    command::output::{is_unprintable, push_integer, push_number},
    input::Shape,
    library::written::{entries, push_list, push_plain},
};

/// Appends a value, with escapes for whatever some reader takes for a line end or a terminal for a
/// command. JSON itself requires them only below U+0020.
pub(crate) fn push_value(out: &mut Vec<u8>, value: &(impl Serialize + ?Sized)) -> Result<()> {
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
    object: Option<&[u8]>,
    fields: Option<&Fields>,
    shape: Shape,
) -> Result<()> {
    out.extend_from_slice(br#""id":"#);
    push_integer(out, id);
    if let Some(object) = object {
        out.extend_from_slice(br#","object":"#);
        push_object(out, object, shape)?;
    }
    if let Some(fields) = fields {
        out.extend_from_slice(br#","fields":"#);
        push_value(out, fields)?;
    }
    Ok(())
}

pub(super) fn push_object(out: &mut Vec<u8>, object: &[u8], shape: Shape) -> Result<()> {
    let mut enclose = |[open, close]: [u8; 2]| {
        out.push(open);
        push_plain(out, object, shape);
        out.push(close);
    };
    match shape {
        Shape::Bits(_) => enclose(*b"\"\""),
        Shape::Dense(..) => enclose(*b"[]"),
        Shape::Set => out.extend(crate::input::set_as_json(object)?.bytes()),
        Shape::Text => {
            let damage = |_| Error::damaged("a stored object is not UTF-8");
            push_value(out, str::from_utf8(object).map_err(damage)?)?;
        }
        Shape::Sparse(dtype) => {
            out.extend_from_slice(br#"{"indices":["#);
            push_list(out, entries(object, dtype).map(|entry| entry.0), b',', push_integer);
            out.extend_from_slice(br#"],"values":["#);
            push_list(out, entries(object, dtype).map(|entry| entry.1), b',', push_number);
            out.extend_from_slice(b"]}");
        }
    }
    Ok(())
}
