//! Values as bytes whose order is that of the values. This is part of the file format.
//!
//! A key starts with its class. Text that spells a number, a time or a boolean is in the class of
//! those, so each value has one key. No key is the start of another.

use crate::record::{condition::set::parse_truth, number::Number, time::Time, value::Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Number = 1,
    Time = 2,
    Truth = 3,
    Text = 4,
}

/// Added to the class of an item of a list.
pub(super) const IN_LIST: u8 = 8;

/// The bytes of a text that its key holds. Each is raised, to sort above the byte that ends them.
const TEXT_BYTES: usize = 40;
const RAISED: u8 = 2;

/// What ends those bytes. A hash of the text follows `CUT`, to tell texts of one start apart.
const WHOLE: u8 = 0;
const CUT: u8 = 1;

/// A hash that is part of the format: FNV-1a.
pub fn hash_of(text: &[u8]) -> u64 {
    let step = |hash: u64, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    text.iter().fold(0xcbf2_9ce4_8422_2325, step)
}

fn with_word(class: Class, word: u64) -> Vec<u8> {
    [&[class as u8][..], &word.to_be_bytes()].concat()
}

pub(super) fn of_number(number: Number) -> Vec<u8> {
    let bits = (number.rounded() + 0.0).to_bits();
    with_word(Class::Number, if bits >> 63 == 0 { bits | 1 << 63 } else { !bits })
}

pub(super) fn of_time(time: Time) -> Vec<u8> {
    with_word(Class::Time, time.microseconds() as u64 ^ 1 << 63)
}

pub(super) fn of_truth(truth: bool) -> Vec<u8> {
    vec![Class::Truth as u8, truth.into()]
}

pub(super) fn of_text(text: &[u8]) -> Vec<u8> {
    let spelled = (Number::parse(text).map(of_number))
        .or_else(|| Time::parse(text).map(of_time))
        .or_else(|| parse_truth(text).map(of_truth));
    spelled.unwrap_or_else(|| {
        let mut key = below_text(text);
        if text.len() <= TEXT_BYTES {
            key.push(WHOLE);
        } else {
            key.push(CUT);
            key.extend(hash_of(text).to_be_bytes());
        }
        key
    })
}

/// Null, the empty text, lists and maps have no key.
pub(super) fn of_value(value: &Value) -> Option<Vec<u8>> {
    match value {
        Value::Text(text) => (!text.is_empty()).then(|| of_text(text.as_bytes())),
        Value::Bool(truth) => Some(of_truth(*truth)),
        _ => Number::of(value).map(of_number),
    }
}

/// It is not above the key of any plain text from this one up.
pub(super) fn below_text(text: &[u8]) -> Vec<u8> {
    let raised = text.iter().take(TEXT_BYTES).map(|byte| byte.saturating_add(RAISED));
    [Class::Text as u8].into_iter().chain(raised).collect()
}

/// It is not below the key of any plain text up to this one.
pub(super) fn above_text(text: &[u8]) -> Vec<u8> {
    [below_text(text), vec![CUT]].concat()
}

/// The length of the key that `entry` starts with.
#[inline]
pub(super) fn length(entry: &[u8]) -> Option<usize> {
    match entry.first()? & !IN_LIST {
        class if class == Class::Truth as u8 => Some(2),
        class if class == Class::Text as u8 => {
            let end = entry.iter().position(|&byte| byte < RAISED)?;
            Some(end + if entry[end] == WHOLE { 1 } else { 9 })
        }
        _ => Some(9),
    }
}

/// The text of a field whose key holds all of it.
#[inline]
pub(super) fn whole_text(key: &[u8]) -> Option<impl ExactSizeIterator<Item = u8>> {
    let [class, raised @ .., WHOLE] = key else { return None };
    let is_whole = *class == Class::Text as u8 && raised.len() <= TEXT_BYTES;
    is_whole.then(|| raised.iter().map(|byte| byte.wrapping_sub(RAISED)))
}
