//! The measures of text and of sets, against their definitions written out plainly.

use std::collections::BTreeSet;

use super::{agreed, assert_refused};
use crate::{
    Error, Member, Object,
    conformance::generate::{Region, phrase, pick, token_set},
    prelude::*,
    random::Random,
};

#[track_caller]
fn assert_similarity<M: Metric>(metric: &M, a: &M::Object, b: &M::Object, expected: f64)
where
    M::Object: std::fmt::Debug,
{
    let distance = agreed(metric, |query, _| metric.prepare(query).unwrap(), a, b);
    let similarity = metric.similarity(distance).unwrap();
    assert!((similarity - expected).abs() < 1e-14, "{a:?} {b:?}: {similarity}, not {expected}");
    assert!(distance <= metric.radius_for_similarity(similarity).unwrap());
}

/// Pairs that are often alike, of lengths on both sides of 64, of 255 and of the kept blocks.
fn pairs() -> Vec<(String, String)> {
    let random = &mut Random::new(1);
    let odd = ["", " ", "?!", "北京大学", "北京的大学", "😀😀", "😀", "İ", "i", "a", "ab", "ba"];
    let odd = odd.map(String::from).into_iter().chain(["a".repeat(300), "a".repeat(299) + "b"]);
    let mut pairs: Vec<_> =
        odd.clone().flat_map(|a| odd.clone().map(move |b| (a.clone(), b))).collect();
    for case in 0..400 {
        let alphabet: Vec<char> =
            pick(random, &["ab", "abcdefgh  ", "aAé水😀 ,"]).chars().collect();
        let longest = if case % 100 == 0 { 3000 } else { pick(random, &[6, 20, 70, 140, 400]) };
        let length = longest - random.below(longest.min(100));
        let a: Vec<char> = (0..length).map(|_| pick(random, &alphabet)).collect();
        let mut b = a.clone();
        for _ in 0..random.below(length + 1) {
            let at = random.below(b.len() + 1);
            if random.below(2) == 0 && at < b.len() {
                b.remove(at);
            } else {
                b.insert(at, pick(random, &alphabet));
            }
        }
        pairs.push((a.into_iter().collect(), b.into_iter().collect()));
        pairs.push((phrase(random, Region::Usual), phrase(random, Region::Usual)));
    }
    pairs
}

fn plain_ratio(a: &str, b: &str) -> f64 {
    let mut row = vec![0u32; b.chars().count() + 1];
    for x in a.chars() {
        let mut diagonal = 0;
        for (at, y) in b.chars().enumerate() {
            let best = if x == y { diagonal + 1 } else { row[at].max(row[at + 1]) };
            diagonal = std::mem::replace(&mut row[at + 1], best);
        }
    }
    let total = a.chars().count() + b.chars().count();
    if total == 0 { 1.0 } else { 2.0 * f64::from(row[row.len() - 1]) / total as f64 }
}

fn plain_jaro_winkler(a: &str, b: &str) -> f64 {
    let [a, b] = [a, b].map(|text| text.chars().collect::<Vec<_>>());
    let reach = (a.len().max(b.len()) / 2).saturating_sub(1);
    let mut taken = BTreeSet::new();
    let mut paired = Vec::new();
    for (i, &letter) in a.iter().enumerate() {
        let mut near = i.saturating_sub(reach)..b.len().min(i + reach + 1);
        if near.any(|j| b[j] == letter && taken.insert(j)) {
            paired.push(letter);
        }
    }
    if paired.is_empty() {
        return f64::from(a == b);
    }
    let swaps = taken.iter().zip(&paired).filter(|&(&j, &letter)| b[j] != letter).count() / 2;
    let m = paired.len() as f64;
    let jaro = (m / a.len() as f64 + m / b.len() as f64 + (m - swaps as f64) / m) / 3.0;
    let prefix = a.iter().zip(&b).take(4).take_while(|(x, y)| x == y).count();
    if jaro > 0.7 { jaro + prefix as f64 * 0.1 * (1.0 - jaro) } else { jaro }
}

fn words(text: &str) -> Vec<String> {
    let words = text.split(|letter: char| !letter.is_alphanumeric()).filter(|it| !it.is_empty());
    words.map(|word| word.replace('İ', "i").to_lowercase()).collect()
}

fn trigrams(text: &str) -> BTreeSet<Vec<char>> {
    let padded = words(text).into_iter().map(|it| format!("  {it} ").chars().collect::<Vec<_>>());
    padded.flat_map(|word| word.windows(3).map(Vec::from).collect::<Vec<_>>()).collect()
}

fn plain_jaccard<T: Ord>(a: &BTreeSet<T>, b: &BTreeSet<T>) -> f64 {
    if a == b { 1.0 } else { a.intersection(b).count() as f64 / a.union(b).count() as f64 }
}

#[test]
fn ratio_token_sort_and_jaro_winkler_follow_their_definitions() {
    let sorted = |text: &str| {
        let mut words: Vec<_> = text.split_whitespace().collect();
        words.sort();
        words.join(" ")
    };
    for (a, b) in pairs() {
        assert_similarity(&Ratio, &a, &b, plain_ratio(&a, &b));
        assert_similarity(&TokenSort, &a, &b, plain_ratio(&sorted(&a), &sorted(&b)));
        assert_similarity(&JaroWinkler, &a, &b, plain_jaro_winkler(&a, &b));
    }
}

#[test]
fn trigram_and_shingles_follow_their_definitions() {
    for (a, b) in pairs() {
        assert_similarity(&Trigram, &a, &b, plain_jaccard(&trigrams(&a), &trigrams(&b)));
        for size in [1, 3] {
            let shingles = |text: &str| -> BTreeSet<Vec<String>> {
                let words = words(text);
                words.windows(size.min(words.len()).max(1)).map(Vec::from).collect()
            };
            let expected = plain_jaccard(&shingles(&a), &shingles(&b));
            assert_similarity(&Shingles::new(size), &a, &b, expected);
        }
    }
}

#[test]
fn tfidf_follows_its_definition() {
    let pairs = pairs();
    let texts: Vec<_> = pairs.iter().rev().take(60).map(|pair| &pair.0).collect();
    let sets: Vec<_> = texts.iter().map(|text| trigrams(text)).collect();
    let square = |trigram: &Vec<char>| {
        let having = sets.iter().filter(|set| set.contains(trigram)).count();
        (1.0 + (61.0 / (1.0 + having as f64)).ln()).powi(2)
    };
    let tfidf = TfIdf::from_bytes(&TfIdf::fit(texts).to_bytes().unwrap()).unwrap();
    for (a, b) in &pairs {
        let [x, y] = [a, b].map(|text| trigrams(text));
        let [x_norm, y_norm] = [&x, &y].map(|set| super::exact_sum(set.iter().map(square)).sqrt());
        let dot = super::exact_sum(x.intersection(&y).map(square));
        let cosine = if dot == 0.0 { f64::from(x == y) } else { dot / (x_norm * y_norm) };
        assert_similarity(&tfidf, a, b, cosine);
    }
}

#[test]
fn sets_follow_their_definition_and_read_back() {
    let random = &mut Random::new(2);
    for case in 0..300 {
        let region = if case % 4 == 0 { Region::Outlying } else { Region::Usual };
        let [a, b] = [(); 2].map(|()| token_set(random, region));
        let [x, y] = [&a, &b].map(|set| set.members().iter().collect());
        assert_similarity(&SetJaccard, &a, &b, plain_jaccard(&x, &y));
        assert_eq!(TokenSet::decode(&crate::space::encode(&SetJaccard, &a).unwrap()).unwrap(), a);
    }
    assert_similarity(&SetJaccard, &[7].into(), &["7"].into(), 0.0);
    assert_similarity(&SetJaccard, &[u64::MAX].into(), &[-1].into(), 0.0);
    assert_refused(&SetJaccard, &[Member::Integer(1 << 64)].into(), "64 bits");
}

#[test]
fn a_similarity_of_exactly_the_threshold_is_found() {
    let tfidf = TfIdf::fit([""; 0]);
    let cases: [(&dyn Metric<Object = str>, &str, &str, f64); 6] = [
        (&Nfc(Ratio), "smith", "smyth", 0.8),
        (&Folded::new(TokenSort, Folding::Case), "AB cd", "ce ab", 0.8),
        (&JaroWinkler, "dwayne", "duane", 0.84),
        (&Trigram, "a b c d", "a b c d e", 0.8),
        (&tfidf, "a b c d e", "a b c d f", 0.8),
        (&Shingles::new(1), "a b c d", "a b c d e", 0.8),
    ];
    for (metric, a, b, least) in cases {
        let distance = metric.distance(a, b);
        assert!(distance <= metric.radius_for_similarity(least).unwrap(), "{}", metric.name());
        assert!(distance > metric.radius_for_similarity(least + 1e-13).unwrap());
        assert!(metric.radius_for_similarity(-0.1).is_err());
    }
}

#[test]
fn a_measure_that_cannot_work_says_why() {
    for metric in [&TfIdf::from_file() as &dyn Metric<Object = str>, &Shingles::new(0)] {
        assert!(matches!(metric.prepare(b"a"), Err(Error::InvalidOption(_))));
    }
    let other = TfIdf::fit(["b"]).to_bytes().unwrap();
    assert!(matches!(TfIdf::fit(["a"]).adopt(&other), Err(Error::Mismatch { .. })));
}
