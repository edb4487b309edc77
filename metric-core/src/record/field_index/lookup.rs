//! From conditions to the keys and the stretches of indexes that hold every record that may pass.

use std::cmp::Ordering;

use super::key::{self, Class};
use crate::record::{
    condition::{
        Condition, Node,
        field_test::{FieldTest, Test},
        order::Order,
        set::ValueSet,
    },
    number::Number,
};

/// The entries from `start` on that lie below `end`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stretch {
    /// No entry in it is below this.
    pub start: Vec<u8>,
    /// Every entry in it is below this.
    pub end: Vec<u8>,
}

impl Stretch {
    /// The entries that start with `first`, with `last`, or with anything between.
    fn through(first: Vec<u8>, mut last: Vec<u8>) -> Self {
        while last.pop_if(|byte| *byte == u8::MAX).is_some() {}
        // A class is never the greatest byte, so one is left.
        last.last_mut().into_iter().for_each(|byte| *byte += 1);
        Self { start: first, end: last }
    }

    fn of_class(class: Class) -> Self {
        Self::through(vec![class as u8], vec![class as u8])
    }
}

/// A way to name records, among which are all that pass.
#[derive(Debug)]
pub enum Lookup {
    /// The records with these keys.
    Keys(Vec<String>),
    /// Stretches of the index on one field, in order and apart.
    Index {
        /// The place of the field among those that have an index.
        field: usize,
        /// Whether the entries are of the items of lists, of which a record may have several.
        in_lists: bool,
        /// The stretches.
        stretches: Vec<Stretch>,
    },
    /// The records that any of these names.
    Union(Vec<Lookup>),
    /// Each of these would do.
    Choice(Vec<Lookup>),
}

/// The fields by which an index can find its records.
#[derive(Clone, Copy, Debug)]
pub struct Findable<'a> {
    /// The name of the key field.
    pub key: Option<&'a str>,
    /// The names of the fields that have an index.
    pub indexed: &'a [String],
}

impl Findable<'_> {
    /// A lookup for the records that pass all of `conditions`, if there is one.
    pub fn lookup(self, conditions: &[Condition]) -> Option<Lookup> {
        let mut choices = Vec::new();
        for lookup in conditions.iter().filter_map(|condition| self.of_condition(condition)) {
            add_choice(&mut choices, lookup);
        }
        if choices.len() > 1 { Some(Lookup::Choice(choices)) } else { choices.pop() }
    }

    fn of_condition(self, condition: &Condition) -> Option<Lookup> {
        match &condition.node {
            Node::Field(test) => self.by_key(test).or_else(|| self.by_index(test)),
            Node::All(parts) => self.lookup(parts),
            Node::Any(parts) => {
                let lookups = parts.iter().map(|part| self.of_condition(part));
                lookups.collect::<Option<_>>().map(Lookup::Union)
            }
            Node::Not(_) | Node::TooDeep => None,
        }
    }

    /// Only text leads to keys. The number 7 also equals the keys `07` and `7.0`, and no end of others.
    fn by_key(self, test: &FieldTest) -> Option<Lookup> {
        let Test::OneOf(set) = &test.test else { return None };
        let is_all_text = set.numbers.is_empty() && set.truths.is_empty() && set.times.is_empty();
        if self.key != Some(&test.field) || set.null || !is_all_text {
            return None;
        }
        let mut keys = set.texts.clone();
        for text in &set.texts {
            // A key that was given as an integer equals every text that spells it.
            let digits = Number::parse(text.as_bytes()).map(|it| it.truncated().to_string());
            keys.extend(digits.filter(|digits| digits != text));
        }
        Some(Lookup::Keys(keys))
    }

    fn by_index(self, test: &FieldTest) -> Option<Lookup> {
        let field = self.indexed.iter().position(|name| *name == test.field)?;
        let in_lists = matches!(test.test, Test::Contains(_));
        let mut stretches = match &test.test {
            Test::OneOf(set) | Test::Contains(set) => of_set(set, in_lists)?,
            Test::Order(order) => of_order(order),
            Test::NoneOf(_) | Test::Like(_) | Test::IsNull => return None,
        };
        stretches.sort_unstable();
        stretches.dedup();
        Some(Lookup::Index { field, in_lists, stretches })
    }
}

/// Two tests of one field, as in `BETWEEN`, become one lookup of what both name.
fn add_choice(choices: &mut Vec<Lookup>, lookup: Lookup) {
    if let Lookup::Index { field, in_lists: false, stretches } = &lookup {
        for choice in choices.iter_mut() {
            if let Lookup::Index { field: other, in_lists: false, stretches: known } = choice
                && other == field
            {
                *known = intersection(known, stretches);
                return;
            }
        }
    }
    choices.push(lookup);
}

fn intersection(mut left: &[Stretch], mut right: &[Stretch]) -> Vec<Stretch> {
    let mut common = Vec::new();
    while let ([a, ..], [b, ..]) = (left, right) {
        let start = (&a.start).max(&b.start);
        let end = (&a.end).min(&b.end);
        if start < end {
            common.push(Stretch { start: start.clone(), end: end.clone() });
        }
        if a.end < b.end { left = &left[1..] } else { right = &right[1..] }
    }
    common
}

fn of_set(set: &ValueSet, in_lists: bool) -> Option<Vec<Stretch>> {
    if set.null || !set.lists_and_maps.is_empty() {
        return None;
    }
    let keys = (set.texts.iter().map(|text| key::of_text(text.as_bytes())))
        .chain(set.numbers.iter().copied().map(key::of_number))
        .chain(set.truths.iter().copied().map(key::of_truth))
        .chain(set.times.iter().copied().map(key::of_time));
    let stretch = |mut key: Vec<u8>| {
        key[0] |= if in_lists { key::IN_LIST } else { 0 };
        Stretch::through(key.clone(), key)
    };
    Some(keys.map(stretch).collect())
}

/// Rounding keeps the order, so a stretch that includes its bound misses nothing.
fn of_order(order: &Order) -> Vec<Stretch> {
    let side = |class: Class, least: Vec<u8>, greatest: Vec<u8>| {
        if order.sign.holds(Ordering::Less) {
            Stretch::through(vec![class as u8], greatest)
        } else {
            Stretch::through(least, vec![class as u8])
        }
    };
    let mut stretches = Vec::new();
    if let Some(time) = order.time {
        stretches.push(side(Class::Time, key::of_time(time), key::of_time(time)));
    }
    if let Some(text) = order.text.as_deref().map(str::as_bytes) {
        stretches.push(side(Class::Text, key::below_text(text), key::above_text(text)));
        // The other classes hold text too, in another order.
        stretches.extend([Class::Number, Class::Truth].map(Stretch::of_class));
        stretches.extend(order.time.is_none().then(|| Stretch::of_class(Class::Time)));
    } else if let Some(number) = order.number {
        let mut keys = [number, order.exact.unwrap_or(number)].map(key::of_number);
        keys.sort_unstable();
        let [least, greatest] = keys;
        stretches.push(side(Class::Number, least, greatest));
    }
    stretches
}
