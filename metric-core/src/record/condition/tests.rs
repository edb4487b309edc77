use std::{
    slice,
    time::{Duration, SystemTime},
};

use crate::{
    Condition, Error, Fields, MAX_CONDITION_DEPTH, MetricIndex, Operand, Scan, Search, Time, Value,
    internal::{Random, RowTest, Schema},
    prelude::Levenshtein,
};

fn time(text: &str) -> Time {
    text.parse().unwrap()
}

fn parsed(text: &str) -> Condition {
    text.parse().unwrap()
}

/// The verdict on a field `x`, which must be the same on the stored row.
#[track_caller]
fn passes(stored: impl Into<Value>, condition: Condition) -> bool {
    let fields = Fields::from([("x", stored)]);
    let mut schema = Schema::default();
    let row = schema.encode(&fields, None).unwrap();
    schema.add_names(&row);
    let test = RowTest::new(slice::from_ref(&condition), &schema, 1).unwrap();
    assert_eq!(test.passes(&row.bytes).unwrap(), condition.passes(&fields));
    condition.passes(&fields)
}

#[test]
fn a_boolean_equals_text_that_spells_it_in_any_case() {
    for spelled in ["true", "True", "TRUE"] {
        assert!(passes(spelled, Condition::equal("x", true)));
        assert!(!passes(spelled, Condition::equal("x", false)));
        assert!(passes(true, parsed(&format!("x={spelled}"))));
        assert!(!passes(true, parsed(&format!("x!={spelled}"))));
        assert!(passes(false, parsed(&format!("x!={spelled}"))));
    }
    assert!(!passes("True", parsed("x=true")) && !passes(1, Condition::equal("x", true)));
}

#[test]
fn a_time_equals_each_spelling_of_its_instant() {
    for spelled in [
        "2024-03-01",
        "2024-03",
        "2024-03-01T00",
        "2024-03-01 00:00:00",
        "2024-03-01t00:00:00.000000000z",
        "2024-03-01 00:00:00 UTC",
        "2024-03-01T05:30:00+05:30",
        "2024-02-29T19:00-0500",
        "2024-02-29 23:00:00 -01",
    ] {
        assert!(passes(spelled, Condition::equal("x", time("2024-03-01"))), "{spelled}");
        assert!(passes(spelled, parsed("x>=2024-03-01T01:00+01:00")), "{spelled}");
        assert!(passes(spelled, parsed("x<2024-03-01T00:00:00.000000001")), "{spelled}");
        assert!(!passes(spelled, parsed("x>2024-03-01")), "{spelled}");
    }
    assert!(!passes("2024-03-01T00:00:00", parsed("x=2024-03-01")));
    assert!(!passes("unknown", parsed("x>2024-03-01")) && !passes(3000, parsed("x>2024-03-01")));
    for text in ["2023-02-29", "2024-13-01", "2024-3-1", "2024-03-01T", "2024-03-01T24:00", "2024"]
    {
        assert!(text.parse::<Time>().is_err(), "{text}");
    }
}

#[test]
fn times_are_written_as_they_are_read() {
    let at = |seconds| Time::from(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds));
    assert_eq!(at(1_709_251_199).to_string(), "2024-02-29T23:59:59Z");
    assert_eq!(at(253_402_214_400), time("9999-12-31"));
    assert_eq!(time("0001-01-01T00:00:00.25").to_string(), "0001-01-01T00:00:00.25Z");
    let mut random = Random::new(1);
    for _ in 0..2000 {
        let instant = at(random.bits() % 253_402_214_400);
        assert_eq!(time(&instant.to_string()), instant);
    }
}

#[test]
fn a_float32_equals_its_shortest_decimal_and_its_exact_value() {
    assert_eq!(Value::from(0.2f32), Value::Float(0.2));
    assert!(passes(0.2f32, parsed("x<=0.2")) && passes(0.2f32, parsed("x=0.2")));
    for stored in [Value::from(0.2), "0.2".into(), f64::from(0.2f32).into()] {
        assert!(passes(stored.clone(), Condition::equal("x", 0.2f32)));
        assert!(passes(stored.clone(), Condition::less_or_equal("x", Some(0.2f32))));
        assert!(passes(stored.clone(), Condition::greater_or_equal("x", 0.2f32)));
        assert!(!passes(stored.clone(), Condition::greater("x", 0.2f32)));
        assert!(!passes(stored, Condition::not_equal("x", 0.2f32)));
    }
    assert!(passes(vec![f64::from(0.2f32)], Condition::equal("x", vec![0.2f32])));
    assert!(Value::Float(0.2f32.into()) == 0.2f32 && Value::Float(0.2) == 0.2f32);
    assert!(!passes(f64::from(0.2f32), Condition::equal("x", 0.2)));
}

#[test]
fn nan_is_null() {
    for null in [Value::Null, f64::NAN.into()] {
        for condition in [Condition::equal("x", Value::Null), Condition::equal("x", f32::NAN)] {
            assert!(passes(null.clone(), condition.clone()) && !passes(0.5, condition));
        }
        assert!(passes(null.clone(), parsed("x=")) && passes(null, Condition::is_null("x")));
    }
    assert!(passes("", Condition::is_null("x")) && !passes(0, Condition::is_null("x")));
}

#[test]
fn only_an_index_that_has_had_no_record_takes_any_field() {
    let mut index = Scan::new(Levenshtein);
    index.set_key_field("code").unwrap();
    let tenant = [parsed("tenant=5")];
    let search = Search::knn(1).matching(&tenant);
    assert_eq!(index.search("a", search).unwrap().neighbors, []);
    assert_eq!(index.iter_matching(&tenant).count(), 0);
    index.insert_with(1, "a", &Fields::from([("tennant", 5)])).unwrap();
    assert!(matches!(index.search("a", search), Err(Error::UnknownField { .. })));
    index.remove(1).unwrap();
    assert!(matches!(index.count_matching(&tenant), Err(Error::UnknownField { .. })));
}

#[test]
fn sets_lists_and_text_in_order() {
    let set = || Condition::one_of("x", [Operand::from("007"), 1000.into(), true.into()]);
    assert!(passes("007", set()) && passes(7, set()) && passes("1e3", set()));
    assert!(passes("TRUE", set()) && !passes("7", set()) && !passes(Value::Null, set()));
    assert!(passes(vec!["red", "5"], Condition::contains("x", 5)));
    assert!(!passes(vec!["red"], Condition::contains("x", "re")));
    assert!(!passes("red", Condition::contains("x", "red")));
    assert!(passes("ES", Condition::less("x", "FR")) && !passes("es", Condition::less("x", "FR")));
    assert!(!passes("", Condition::less("x", "FR")) && passes("9", Condition::less("x", "10")));
    assert!(passes(Value::Null, Condition::not(Condition::less("x", 1))));
    assert!(passes(1, Condition::all([])) && !passes(1, Condition::any([])));
}

#[test]
fn nesting_has_a_limit_and_a_long_chain_has_none() {
    let leaf = || Condition::equal("x", 1);
    let negated = |times| (0..times).fold(leaf(), |inner, _| !inner);
    assert!(passes(1, negated(MAX_CONDITION_DEPTH)));
    for times in [MAX_CONDITION_DEPTH + 1, 200_000] {
        let refusal = Condition::all([leaf(), negated(times)]).check().unwrap_err();
        assert!(refusal.to_string().contains("more than 256 deep"));
    }
    let chain =
        (0..20_000).fold(leaf(), |all, it| Condition::any([all, Condition::equal("x", it)]));
    assert!(passes(19_999, chain));
    assert!(Condition::less("x", true).check().is_err());
}
