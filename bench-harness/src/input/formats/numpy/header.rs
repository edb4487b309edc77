//! The header of an `.npy` file, which is a dictionary as Python prints it.

use anyhow::{Context, Result, bail, ensure};

use crate::input::{
    cell::scalar::Scalar, formats::matrix::ByteOrder, limits::MAX_LINE_BYTES, note::quote,
    stream::source::Source,
};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Element {
    Number(Scalar, ByteOrder),
    /// This many characters of UTF-32, padded with zeros.
    Unicode(usize, ByteOrder),
    /// This many bytes, padded with zeros.
    Bytes(usize),
    /// This many bytes of a record that are not read: padding, or a member of another type.
    Unread(usize),
}

/// What an array holds at each index, or one named part of that.
#[derive(Clone)]
pub(super) struct Member {
    pub(super) name: String,
    pub(super) element: Element,
    /// The number of elements, if they are a list.
    pub(super) count: Option<usize>,
}

impl Member {
    pub(super) fn is_read(&self) -> bool {
        !matches!(self.element, Element::Unread(_))
    }

    pub(super) fn size(&self) -> usize {
        let one = match self.element {
            Element::Number(scalar, _) => scalar.size(),
            Element::Unicode(length, _) => length.saturating_mul(4),
            Element::Bytes(length) | Element::Unread(length) => length,
        };
        one.saturating_mul(self.count.unwrap_or(1))
    }
}

pub(super) struct Header {
    /// One without a name, unless the array is structured.
    pub(super) members: Vec<Member>,
    pub(super) axes: Vec<u64>,
    pub(super) is_column_major: bool,
}

impl Header {
    pub(super) fn read(source: &mut Source) -> Result<Self> {
        ensure!(source.starts_with(MAGIC)?, "this does not start as a .npy file does");
        let version = source.take(8)?[6];
        let length_bytes = match version {
            1 => 2,
            2 | 3 => 4,
            _ => bail!("version {version} of the .npy format is not supported"),
        };
        let length = source.take(length_bytes)?;
        let length = length.iter().rfold(0, |length, &byte| length << 8 | usize::from(byte));
        ensure!(length <= MAX_HEADER, "the .npy header is longer than the limit of 1 MiB");
        let text: String = match source.take(length)? {
            utf8 if version == 3 => String::from_utf8_lossy(utf8).into_owned(),
            latin1 => latin1.iter().copied().map(char::from).collect(),
        };
        // The name of a member is followed by a comma, and a key by a colon.
        let value = |key: &str| {
            let mut rests = text.match_indices(key).map(|(at, _)| &text[at + key.len()..]);
            rests.find_map(|rest| {
                Some(rest.strip_prefix(['\'', '"'])?.trim_start().strip_prefix(':')?.trim_start())
            })
        };
        let members = members(value("descr").context("the .npy header has no element type")?)?;
        let size = members.iter().fold(0, |sum: usize, member| sum.saturating_add(member.size()));
        ensure!(size <= MAX_LINE_BYTES, "an element is larger than the limit of 64 MiB");
        ensure!(size > 0, "the array's elements are empty");
        let axes = value("shape").and_then(tuple).context("the .npy header has no valid shape")?;
        let is_column_major = match value("fortran_order") {
            Some(order) if order.starts_with("True") => true,
            Some(order) if order.starts_with("False") => false,
            _ => bail!("the .npy header has no axis order"),
        };
        Ok(Self { members, axes, is_column_major })
    }

    /// The element type, if the array is of plain numbers.
    pub(super) fn number(&self) -> Option<(Scalar, ByteOrder)> {
        match &self.members[..] {
            [Member { name, element: Element::Number(scalar, order), .. }] if name.is_empty() => {
                Some((*scalar, *order))
            }
            _ => None,
        }
    }
}

/// The numbers of the `(2, 3)` that the text starts with.
fn tuple(text: &str) -> Option<Vec<u64>> {
    let (inside, _) = text.strip_prefix('(')?.split_once(')')?;
    let numbers = inside.trim().split_terminator(',');
    numbers.map(|number| number.trim().trim_end_matches('L').parse().ok()).collect()
}

/// The string that the text starts with, as Python prints it, and what follows its comma.
fn string(text: &str) -> Option<(String, &str)> {
    let mut rest = text.strip_prefix('u').unwrap_or(text).chars();
    let mark = rest.next().filter(|mark| matches!(mark, '\'' | '"'))?;
    let mut string = String::new();
    loop {
        string.push(match rest.next()? {
            end if end == mark => {
                return Some((string, rest.as_str().trim_start_matches([',', ' '])));
            }
            '\\' => match rest.next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                letter @ ('x' | 'u') => {
                    let digits: String =
                        rest.by_ref().take(if letter == 'x' { 2 } else { 4 }).collect();
                    char::from_u32(u32::from_str_radix(&digits, 16).ok()?)?
                }
                other => other,
            },
            other => other,
        });
    }
}

/// A member's name, which may stand with a title as `('Height in m', 'height')`.
fn name(text: &str) -> Option<(String, &str)> {
    let Some(titled) = text.strip_prefix('(') else { return string(text) };
    let (name, rest) = string(string(titled)?.1)?;
    Some((name, rest.strip_prefix(')')?.trim_start_matches([',', ' '])))
}

/// Parses `'<f4'`, or `[('id', '<i8'), ('vector', '<f4', (3,))]`.
fn members(description: &str) -> Result<Vec<Member>> {
    const UNKNOWN: &str = "the array's element type is nested or unknown";
    let Some(mut rest) = description.strip_prefix('[') else {
        let element = element(&string(description).context(UNKNOWN)?.0)?;
        return Ok(vec![Member { name: String::new(), element, count: None }]);
    };
    let mut members = Vec::new();
    while !rest.starts_with(']') {
        let (name, after) = rest.strip_prefix('(').and_then(name).context(UNKNOWN)?;
        let (code, after) = string(after).context(UNKNOWN)?;
        let product = |axes: Vec<u64>| axes.into_iter().fold(1, u64::saturating_mul);
        let count = tuple(after).map(|axes| usize::try_from(product(axes)).unwrap_or(usize::MAX));
        let element = unread(&code).map_or_else(|| element(&code), Ok)?;
        members.push(Member { name, element, count });
        let (_, after) = after.split_once(')').context(UNKNOWN)?;
        rest = after.trim_start_matches([')', ',', ' ']);
    }
    ensure!(members.iter().any(Member::is_read), "no member of the array is a number or a string");
    Ok(members)
}

/// Raw bytes, a time or a span of time, none of which can be a coordinate.
fn unread(description: &str) -> Option<Element> {
    let size =
        description.trim_start_matches(['<', '>', '|', '=']).strip_prefix(['V', 'M', 'm'])?;
    size.split('[').next()?.parse().ok().map(Element::Unread)
}

fn element(description: &str) -> Result<Element> {
    let order = if description.starts_with('>') { ByteOrder::Big } else { ByteOrder::Little };
    let code = description.trim_start_matches(['<', '>', '|', '=']);
    let length = |letter: char| code.strip_prefix(letter)?.parse().ok();
    let scalar = match (code, length('U'), length('S')) {
        (_, Some(length), _) => return Ok(Element::Unicode(length, order)),
        (_, _, Some(length)) => return Ok(Element::Bytes(length)),
        ("b1", ..) => Scalar::Bool,
        ("u1", ..) => Scalar::U8,
        ("i1", ..) => Scalar::I8,
        ("u2", ..) => Scalar::U16,
        ("i2", ..) => Scalar::I16,
        ("u4", ..) => Scalar::U32,
        ("i4", ..) => Scalar::I32,
        ("u8", ..) => Scalar::U64,
        ("i8", ..) => Scalar::I64,
        ("f2", ..) => Scalar::F16,
        ("f4", ..) => Scalar::F32,
        ("f8", ..) => Scalar::F64,
        ("O", ..) => bail!(
            "the array holds pickled Python objects, which are never read; \
             save it with astype(str) or astype(float)"
        ),
        _ => bail!("the array's element type is {}, not a real number", quote(description)),
    };
    Ok(Element::Number(scalar, order))
}
