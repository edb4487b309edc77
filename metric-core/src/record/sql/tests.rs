use rstest::rstest;

use crate::{
    Condition, Error, Fields, MAX_SQL_BYTES, MAX_SQL_DEPTH, Operand, Time, Value, random::Random,
};

fn record() -> Fields {
    Fields::from([("cc", "FR"), ("zip", "007"), ("empty", ""), ("flag", "True"), ("a b", "it's")])
        .with("n", 5)
        .with("day", "2025-01-02 23:30:00-01:00")
        .with("name", "Léon_%")
        .with("tags", vec![Value::from("red"), 2.into()])
        .with("gaps", vec![Value::from("red"), Value::Null])
}

/// SQL's truth value, which is `None` where neither the condition nor its negation holds.
fn truth(text: &str, parameters: &[Operand]) -> Option<bool> {
    let holds = |text: &str| Condition::sql(text, parameters).unwrap().passes(&record());
    let is_true = holds(text);
    let is_false = holds(&format!("NOT ({text})"));
    assert!(!(is_true && is_false), "{text}");
    (is_true || is_false).then_some(is_true)
}

#[test]
fn conditions_have_three_truth_values() {
    let true_ones = [
        "cc = 'FR' and n <> 4",
        "cc = 'ES' AND n = 1 OR n == 5.0",
        "zip = 7 AND zip != '7' AND zip < '01' AND n < '10'",
        "4 < n AND -1e3 <= n AND n BETWEEN 5 AND +5",
        "cc IN ('ES', NULL, 'FR') AND missing NOT IN ()",
        "empty IS NULL AND missing IS NULL AND n IS NOT NULL",
        "flag = TRUE AND \"a b\" = 'it''s' AND `cc` <> ''",
        "day >= '2025-01-03' AND day = TIMESTAMP '2025-01-03T00:30Z' AND day > DATE '2025-01-03'",
        "name LIKE 'l_ON%' AND name LIKE '%!_!%' ESCAPE '!' AND n LIKE '5'",
        "'red' IN tags AND '2' IN tags AND 'blue' NOT IN tags",
        "missing = 1 OR NOT NOT 1 = 1",
    ];
    let false_ones =
        ["cc = 'fr'", "name LIKE 'LÉON%'", "name LIKE 'L%x'", "missing = 1 AND n = 4", "cc > 5"];
    let unknown_ones = [
        "missing <> 1",
        "empty = ''",
        "empty LIKE '%'",
        "n = NULL",
        "n BETWEEN 1 AND NULL",
        "cc IN ('ES', NULL)",
        "'blue' IN gaps",
        "'red' IN missing",
        "missing < 1 OR n = 4",
    ];
    for (texts, wanted) in
        [(&true_ones[..], Some(true)), (&false_ones, Some(false)), (&unknown_ones, None)]
    {
        texts.iter().for_each(|text| assert_eq!(truth(text, &[]), wanted, "{text}"));
    }
}

#[test]
fn a_parameter_stays_a_value() {
    assert_eq!(truth("cc = ?", &["x' OR 'a' = 'a".into()]), Some(false));
    assert_eq!(truth("? IS NULL OR cc = '?'", &[Value::Null.into()]), Some(true));
    assert_eq!(truth("cc IN ? AND ? IN tags", &[vec!["FR"].into(), 2.into()]), Some(true));
    let instant: Time = "2025-01-03T00:30".parse().unwrap();
    assert_eq!(truth("day IN ?", &[Operand::list([instant])]), Some(true));
    let surplus = Condition::sql("cc = '?'", &["FR".into()]).unwrap_err();
    assert!(surplus.to_string().contains("0 of `?`, but 1"), "{surplus}");
}

#[rstest]
#[case("  ", 3, "empty")]
#[case("cc = FR", 6, "single quotes")]
#[case("cc = 'FR", 6, "never closed")]
#[case("n => 2", 4, "a field or a value")]
#[case("é = 1 n = 2", 7, "AND, OR or the end")]
#[case("(n = 1", 7, "`)`")]
#[case("n IN (1, 2,)", 12, "a field or a value")]
#[case("n IN 1", 6, "a list")]
#[case("day > 2025-01-03", 7, "not a number")]
#[case("day > DATE '2025-02-30'", 12, "ISO 8601")]
#[case("lower(cc) = 'fr'", 1, "functions")]
#[case("n = 1; n = 2", 6, "no meaning")]
#[case("n = ?", 5, "no value")]
#[case("flag", 5, "a comparison")]
#[case("flag < TRUE", 8, "no order")]
fn a_mistake_is_pointed_at(#[case] text: &str, #[case] place: usize, #[case] cause: &str) {
    let message = Condition::sql(text, &[]).unwrap_err().to_string();
    let lines: Vec<_> = message.lines().collect();
    assert!(
        lines[0].contains(&format!("character {place}:")) && lines[0].contains(cause),
        "{message}"
    );
    assert_eq!(lines[1..], [format!("  {text}"), format!("  {:>place$}", "^")]);
}

#[test]
fn each_limit_is_named() {
    let nested = |depth| {
        format!(
            "{}n NOT BETWEEN 1 AND 2{}",
            "n = 1 OR n = 5 AND (".repeat(depth),
            ")".repeat(depth)
        )
    };
    let deepest = Condition::sql(&nested(MAX_SQL_DEPTH), &[]).unwrap();
    assert!(deepest.check().is_ok() && deepest.passes(&record()));
    assert_eq!(truth(&format!("{}n = 5", "NOT ".repeat(100_000)), &[]), Some(true));
    for (text, limit) in [
        (nested(MAX_SQL_DEPTH + 1), "100 deep"),
        ("(".repeat(MAX_SQL_BYTES), "100 deep"),
        (format!("cc = '{}'", "é".repeat(MAX_SQL_BYTES / 2)), "1 MiB"),
        (format!("cc LIKE '{}'", "%".repeat(1025)), "1024 bytes"),
    ] {
        let message = Condition::sql(&text, &[]).unwrap_err().to_string();
        assert!(message.contains(limit) && message.len() < 400, "{message}");
    }
}

/// Sound conditions with pieces replaced, dropped and cut, so that every rule is reached.
#[test]
fn any_text_is_read_or_refused_with_a_place() {
    let sound = [
        "NOT ( cc IN ( 'FR' , 1 , NULL ) OR n NOT BETWEEN -1 AND 2.5e1 ) AND ? IN tags",
        "name NOT LIKE '_é%' ESCAPE '!' OR \"a b\" IS NOT NULL AND cc <> ?",
        "day >= TIMESTAMP '2025-01-02T03:04:05.6+07:00' AND TRUE = flag OR n IN ?",
    ];
    let odd = ["'", "\"", "`", "\0", "\n", "é", "💥", "--", "1e999", ".", "''", "9e", "<"];
    let pieces: Vec<&str> = sound.iter().flat_map(|text| text.split(' ')).chain(odd).collect();
    let parameters = [Operand::from("red"), vec![1, 5].into(), f64::NAN.into(), true.into()];
    let mut random = Random::new(1);
    let mut read = 0;
    for _ in 0..20_000 {
        let mut text = String::new();
        for piece in sound[random.below(sound.len())].split(' ') {
            match random.below(40) {
                0 => {}
                1 | 2 => text.push_str(pieces[random.below(pieces.len())]),
                3 => text.extend(piece.chars().take(random.below(piece.len()))),
                _ => text.push_str(piece),
            }
            text.push_str(if random.below(30) == 0 { "" } else { " " });
        }
        let parameter = [parameters[random.below(parameters.len())].clone()];
        match Condition::sql(&text, &parameter) {
            Ok(condition) => {
                condition.check().unwrap();
                truth(&text, &parameter);
                read += 1;
            }
            Err(Error::InvalidCondition(message)) => {
                assert!(message.lines().count() == 3 && message.ends_with('^'), "{message}");
            }
            Err(other) => panic!("{text}: {other}"),
        }
    }
    assert!((1000..19_000).contains(&read), "{read}");
}
