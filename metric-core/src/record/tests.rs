use proptest::prelude::*;
use rstest::rstest;

use super::{
    row_test::RowTest,
    schema::{MAX_FIELD_NAMES, Schema},
};
use crate::{Condition, Error, Fields, MAX_FIELDS_BYTES, MAX_VALUE_DEPTH, Object, Value};

fn values() -> impl Strategy<Value = Value> {
    let scalar = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        (any::<i128>(), 0..128).prop_map(|(number, shift)| Value::from(number >> shift)),
        (-1e9..1e9).prop_map(Value::Float),
        "[0-9a.é-]{0,3}".prop_map(Value::from),
    ];
    scalar.prop_recursive(3, 20, 4, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..4).prop_map(Value::List),
            prop::collection::vec(("[a-c]", inner), 0..4)
                .prop_map(|entries| Value::Map(entries.into_iter().collect())),
        ]
    })
}

fn stored(fields: &Fields) -> (Schema, Vec<u8>) {
    let mut schema = Schema::default();
    let row = schema.encode(fields, Some(b"As Given")).unwrap();
    schema.add_names(&row);
    (schema, row.bytes)
}

proptest! {
    #![proptest_config(crate::seeded_cases(256))]

    #[test]
    fn fields_come_back_and_are_tested_alike_in_place(a in values(), b in values()) {
        let fields = Fields::from([("a", a.clone()), ("b", b.clone())]);
        let (schema, row) = stored(&fields);
        prop_assert_eq!(&schema.decode(&row).unwrap(), &fields);
        prop_assert_eq!(Schema::spelling(&row).unwrap(), Some(&b"As Given"[..]));
        prop_assert_eq!(&Schema::from_bytes(&schema.to_bytes().unwrap()).unwrap(), &schema);
        prop_assert!(Condition::equal("a", a.clone()).passes(&fields));
        for condition in [Condition::not_equal("b", a), Condition::less("b", 5)] {
            let test = RowTest::new(std::slice::from_ref(&condition), &schema, 1).unwrap();
            prop_assert_eq!(test.passes(&row).unwrap(), condition.passes(&fields));
        }
        let mut object = Vec::new();
        b.encode(&mut object).unwrap();
        prop_assert_eq!(Value::decode(&object).unwrap(), b);
    }

    #[test]
    fn a_garbled_row_is_read_or_called_damaged(value in values(), at: usize, byte: u8) {
        let (schema, mut row) = stored(&Fields::from([("a", value)]));
        let at = at % row.len();
        row[at] = byte;
        prop_assert!(matches!(schema.decode(&row), Ok(_) | Err(Error::Damaged(_))));
    }
}

#[rstest]
#[case("007", "x=007", true)]
#[case("007", "x=7", false)]
#[case("007", "x>=7", true)]
#[case("1200", "x > 999", true)]
#[case(" 1.5e3 ", "x<=1500", true)]
#[case("-0", "x<0.0", false)]
#[case("Infinity", "x>1", false)]
#[case("", "x<1", false)]
#[case("a=b", "x==a=b", true)]
#[case(7, "x=7.0", true)]
#[case(7, "x!=seven", true)]
#[case(9_007_199_254_740_993u64, "x>9007199254740992.0", true)]
#[case(u64::MAX, "x=18446744073709551614", false)]
#[case(f64::NAN, "x>=0", false)]
#[case(true, "x=true", true)]
#[case(Value::Null, "x=", true)]
#[case(Value::Null, "x!=FR", true)]
#[case(Value::Null, "x<1", false)]
fn conditions_on(#[case] value: impl Into<Value>, #[case] text: &str, #[case] passes: bool) {
    let condition: Condition = text.parse().unwrap();
    assert_eq!(condition.passes(&Fields::from([("x", value)])), passes);
}

#[test]
fn a_condition_that_cannot_be_meant_is_refused() {
    for text in ["cc", "cc<FR", "size>"] {
        assert!(matches!(text.parse::<Condition>(), Err(Error::InvalidCondition(_))), "{text}");
    }
    let (schema, _) = stored(&Fields::from([("cc", "FR"), ("name", "Lyon")]));
    let unknown = RowTest::new(&[Condition::equal("country", "FR")], &schema, 1).unwrap_err();
    assert_eq!(unknown.to_string(), "the index has no field `country`; it has `cc`, `name`");
}

#[test]
fn each_limit_names_its_field() {
    let nested = |depth| (0..depth).fold(Value::Null, |inner, _| Value::List(vec![inner]));
    let deepest = Fields::from([("deep", nested(MAX_VALUE_DEPTH))]);
    let (schema, row) = stored(&deepest);
    assert_eq!(schema.decode(&row).unwrap(), deepest);
    let refusals = [
        (Fields::from([("deep", nested(MAX_VALUE_DEPTH + 1))]), "`deep`"),
        (Fields::from([("long", "x".repeat(MAX_FIELDS_BYTES))]), "`long`"),
        (Fields::from([("n".repeat(1025), 1)]), "1024 bytes"),
        ((1..=MAX_FIELD_NAMES).map(|number| (number.to_string(), 0)).collect(), "`4096`"),
    ];
    for (fields, cause) in refusals {
        assert!(schema.encode(&fields, None).unwrap_err().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn a_repeated_name_keeps_its_place_and_takes_the_last_value() {
    let fields: Fields = (0..150).map(|number| ((number % 50).to_string(), number)).collect();
    assert!(fields.iter().map(|(_, value)| value.clone()).eq((100..150).map(Value::from)));
    assert_eq!(Fields::from([("a", 1), ("b", 2)]), Fields::from([("b", 2), ("a", 1)]));
}

#[test]
fn nested_values_print_as_json() {
    let list = Value::List(vec![Value::Null, 1.0.into(), "a\"\n\u{1b}".into()]);
    assert_eq!(
        Value::from(Fields::from([("k", list)])).to_string(),
        r#"{"k":[null,1.0,"a\"\n\u001b"]}"#
    );
}
