//! A seeded sequence of changes to fields, keys and properties, and of restricted queries.

use std::sync::Arc;

use super::{
    generate::{self, Region, pick},
    subject::Opener,
    trial::Trial,
};
use crate::{IdSet, Result, Value, prelude::*, random::Random};

/// Ids and keys are drawn from this many, so that some repeat.
const NAMES: usize = 1500;

struct Sequence<'a> {
    trial: Trial<'a, str>,
    random: Random,
}

pub(super) fn run(opener: &mut dyn Opener<str>, seed: u64) {
    let metric = Arc::new(Folded::new(Levenshtein, Folding::Case));
    if !opener.takes(&*metric) {
        return;
    }
    let trial = Trial::shared(opener, &format!("records, seed {seed}"), metric);
    let mut sequence = Sequence { trial, random: Random::new(seed) };
    for round in 0..12 {
        if round < 4 {
            sequence.load(round * 60..round * 60 + 60);
        }
        if round % 3 == 2 {
            let names = &["group", "code"][..(round as usize / 3 + 1) % 3];
            let what = format_args!("indexes on {names:?}");
            sequence.trial.both(what, |index| index.set_indexed_fields(names)).unwrap();
        }
        (0..16).for_each(|_| sequence.change());
        sequence.query();
        match round % 6 {
            1 => sequence.trial.compact(),
            3 => sequence.trial.rollback(),
            5 => sequence.trial.reopen(),
            _ => sequence.trial.commit(),
        }
        sequence.trial.check();
        sequence.compare_records();
    }
    sequence.join();
}

impl Sequence<'_> {
    fn id(&mut self) -> u64 {
        if self.random.below(30) == 0 { u64::MAX } else { self.random.below(280) as u64 }
    }

    fn word(&mut self) -> String {
        let word = generate::word(&mut self.random, Region::Usual);
        if self.random.below(3) == 0 { word.to_uppercase() } else { word }
    }

    /// Some have no fields, and some have more than a small page holds.
    fn fields(&mut self, code: Value) -> Fields {
        let mut fields = Fields::from([("code", code)]);
        fields.insert("group", self.random.below(60).to_string());
        match self.random.below(20) {
            0 | 1 => return Fields::new(),
            2 => fields.insert("note", "note".repeat(self.random.below(400))),
            3 => fields.insert("flag", true),
            _ => None,
        };
        fields
    }

    fn load(&mut self, ids: std::ops::Range<u64>) {
        let new_ids =
            ids.filter(|&id| !self.trial.oracle.contains(id).unwrap()).collect::<Vec<_>>();
        let record = |id| (id, self.word(), self.fields(Value::from(id + NAMES as u64)));
        let records: Vec<_> = new_ids.into_iter().map(record).collect();
        let loaded = self.trial.both(format_args!("load with fields"), |index| {
            index.extend_with(&mut records.iter().cloned())
        });
        // If another field has become the key, its values repeat or are no keys, and both refuse them.
        if self.trial.oracle.key_field().unwrap().is_none_or(|key| key == "code") {
            assert_eq!(loaded.unwrap(), records.len() as u64);
        }
    }

    /// The key of some record, or else one that is likely to be free.
    fn key(&mut self) -> String {
        let id = self.id();
        match self.trial.oracle.fields(id).unwrap() {
            Some(fields) if !fields.is_empty() && self.random.below(2) == 0 => {
                fields["code"].to_string()
            }
            _ => self.random.below(NAMES).to_string(),
        }
    }

    /// Any of these may be refused, which the scan must do too.
    fn change(&mut self) {
        let id = self.id();
        let word = self.word();
        let key = self.key();
        let fields = self.fields(key.as_str().into());
        let kind = self.random.below(10);
        let key_field = pick(&mut self.random, &["code", "code", "group", "flag"]);
        let what = format_args!("change {kind} with {id}, {word:?}, {key_field} and {fields:?}");
        drop(self.trial.both(what, |index| match kind {
            0 => index.insert_with(id, &word, &fields).map(|()| 0),
            1 => index.upsert_with(id, &word, &fields).map(u64::from),
            2 => index.upsert(id, &word).map(u64::from),
            3 => index.set_fields(id, &fields).map(|()| 0),
            4 => index.remove(id).map(u64::from),
            5 => index.remove_by_key(&key).map(u64::from),
            6 => index.upsert_by_key(id, &word, &fields),
            7 => {
                index.set_property(key_field, (!id.is_multiple_of(4)).then_some(&word)).map(|()| 0)
            }
            8 => index.extend_with(
                &mut [0, 1].map(|bit| (id ^ bit, word.clone(), fields.clone())).into_iter(),
            ),
            _ => index.set_key_field(key_field).map(|()| 0),
        }));
        drop(self.trial.both(format_args!("id_of({key})"), |index| index.id_of(&key)));
    }

    /// Few records pass the first of each pair and many the second. Those without fields fail the
    /// first pair and pass the second.
    fn restrictions(&mut self) -> [Vec<Condition>; 4] {
        let group = self.random.below(60);
        [
            vec![Condition::equal("group", group)],
            vec![Condition::greater("group", 10), Condition::less_or_equal("group", 20 + group)],
            vec![Condition::equal("code", Value::Null), Condition::not_equal("group", 1)],
            vec![Condition::not_equal("group", group.to_string())],
        ]
    }

    fn query(&mut self) {
        let even = |id: u64| id.is_multiple_of(2);
        for conditions in self.restrictions() {
            let word = self.word();
            let id = self.id();
            let knn = Search::knn(3).matching(&conditions);
            self.trial.search(&word, knn).unwrap();
            self.trial
                .search(&word, Search::range(3.0).matching(&conditions).filter(&even))
                .unwrap();
            drop(self.trial.both(format_args!("{knn:?} from id {id}"), |index| {
                Ok(index.search_by_id(id, knn)?.neighbors)
            }));
            let batch = self.trial.both(format_args!("a batch of {knn:?}"), |index| {
                let answers = index.search_batch(&[&word, "casa"], knn)?;
                Ok(answers.into_iter().map(|answer| answer.neighbors).collect::<Vec<_>>())
            });
            batch.unwrap();
        }
        let unknown = [Condition::equal("unknown", 1)];
        self.trial.search("casa", Search::knn(1).matching(&unknown)).unwrap_err();
    }

    fn join(&mut self) {
        let some = |id: u64| id.is_multiple_of(3);
        for (number, conditions) in self.restrictions().iter().enumerate() {
            let restricted = Search::range(2.0).matching(conditions);
            let restricted = if number % 2 == 1 { restricted.filter(&some) } else { restricted };
            let knn = Search::knn(2).matching(conditions).filter(&some);
            let ids: IdSet = (0..280).step_by(2 + 3 * number).collect();
            let restricted = if number >= 2 { restricted.among(&ids) } else { restricted };
            let joins = self.trial.both(format_args!("joins under {conditions:?}"), |index| {
                let pairs = index.self_join_with(restricted).collect::<Result<Vec<_>>>()?;
                let nearest = index.knn_join(knn).collect::<Result<Vec<_>>>()?;
                Ok((pairs, nearest, index.groups_with(restricted)?))
            });
            joins.unwrap();
        }
    }

    fn compare_records(&mut self) {
        let all = self.trial.both(format_args!("iter_with_fields"), |index| {
            let records = index.iter_with_fields().collect::<Result<Vec<_>>>()?;
            Ok((
                records,
                index.field_names()?,
                index.key_field()?,
                index.properties()?,
                index.indexed_fields()?,
            ))
        });
        all.unwrap();
    }
}
