//! Equality with any of some operands.

use super::operand::{Kind, Operand, exact_float32};
use crate::record::{number::Number, time::Time, value::Value};

/// The boolean that a text spells, in any letter case.
pub(in crate::record) fn parse_truth(text: &[u8]) -> Option<bool> {
    let text = text.trim_ascii();
    let is_true = text.eq_ignore_ascii_case(b"true");
    (is_true || text.eq_ignore_ascii_case(b"false")).then_some(is_true)
}

/// Operands sorted by what they can equal, so that a test takes a binary search however many they
/// are. Two texts are equal only if they are written alike, so what a text spells is kept apart.
#[derive(Debug, Default, PartialEq)]
pub(in crate::record) struct ValueSet {
    pub(in crate::record) null: bool,
    pub(in crate::record) texts: Vec<String>,
    pub(in crate::record) numbers: Vec<Number>,
    pub(in crate::record) truths: Vec<bool>,
    pub(in crate::record) times: Vec<Time>,
    pub(in crate::record) lists_and_maps: Vec<Value>,
    spelled_numbers: Vec<Number>,
    spelled_truths: Vec<bool>,
}

impl ValueSet {
    pub(super) fn new(operands: &[Operand]) -> Self {
        let mut set = Self::default();
        for operand in operands {
            match &operand.0 {
                Kind::Plain(value) => set.add(value),
                Kind::Float32(value) => {
                    set.add(value);
                    set.add(&exact_float32(value));
                }
                Kind::Time(time) => set.times.push(*time),
                Kind::List(_) => set.add(&operand.value()),
            }
        }
        set.texts.sort_unstable();
        set.times.sort_unstable();
        for numbers in [&mut set.numbers, &mut set.spelled_numbers] {
            numbers.sort_unstable_by(|a, b| a.compare(*b));
        }
        for truths in [&mut set.truths, &mut set.spelled_truths] {
            truths.sort_unstable();
            truths.dedup();
        }
        set
    }

    fn add(&mut self, value: &Value) {
        match value {
            _ if value.is_null() => self.null = true,
            Value::Bool(truth) => self.truths.push(*truth),
            Value::Integer(_) | Value::Float(_) => self.numbers.extend(Number::of(value)),
            Value::Text(text) => {
                // A command line can give only text, and gives none for null.
                self.null |= text.is_empty();
                self.spelled_numbers.extend(Number::parse(text.as_bytes()));
                self.spelled_truths.extend(parse_truth(text.as_bytes()));
                self.texts.push(text.clone());
            }
            _ => self.lists_and_maps.push(value.clone()),
        }
    }

    pub(super) fn has(&self, stored: &Value) -> bool {
        match stored {
            Value::Text(text) => self.has_text(text.as_bytes()),
            _ if stored.is_null() => self.null,
            Value::Bool(truth) => {
                self.truths.contains(truth) || self.spelled_truths.contains(truth)
            }
            _ => match Number::of(stored) {
                Some(number) => has(&self.numbers, number) || has(&self.spelled_numbers, number),
                None => self.lists_and_maps.contains(stored),
            },
        }
    }

    #[inline]
    pub(super) fn has_text(&self, stored: &[u8]) -> bool {
        let as_number = || Number::parse(stored).is_some_and(|it| has(&self.numbers, it));
        let as_truth = || parse_truth(stored).is_some_and(|it| self.truths.contains(&it));
        let as_time =
            || Time::parse(stored).is_some_and(|it| self.times.binary_search(&it).is_ok());
        self.texts.binary_search_by(|text| text.as_bytes().cmp(stored)).is_ok()
            || (!self.numbers.is_empty() && as_number())
            || (!self.truths.is_empty() && as_truth())
            || (!self.times.is_empty() && as_time())
    }
}

fn has(numbers: &[Number], wanted: Number) -> bool {
    numbers.binary_search_by(|number| number.compare(wanted)).is_ok()
}
