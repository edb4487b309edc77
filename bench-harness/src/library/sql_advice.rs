//! The SQL that was probably meant by a test such as `cc=FR or cc=DE`, whose value is taken literally.

/// Longer tests are not looked at: nobody types them, and a message could not show them.
const LONGEST: usize = 400;

/// What joins tests in other languages, and in SQL.
const JOINERS: [(&str, &str); 5] =
    [(" or ", "OR"), (" and ", "AND"), ("||", "OR"), ("&&", "AND"), (" & ", "AND")];

/// The condition in SQL, if the test looks like an expression.
pub fn sql_for(test: &str) -> Option<String> {
    if test.len() > LONGEST {
        return None;
    }
    let mut sql = String::new();
    let mut is_expression = false;
    let mut subject = None;
    let mut rest = test;
    loop {
        let lowercase = rest.to_ascii_lowercase();
        let joiners = JOINERS.into_iter().filter_map(|it| Some((lowercase.find(it.0)?, it)));
        let joiner = joiners.min();
        let part = &rest[..joiner.map_or(rest.len(), |(at, _)| at)];
        // In `cc=FR or DE`, the second part has the field and the sign of the first.
        let (field, sign, value) =
            split(part).or_else(|| subject.map(|(field, sign)| (field, sign, part)))?;
        subject = Some((field, sign));
        let (comparison, is_literal) = comparison(sign, value.trim());
        is_expression |= !is_literal;
        sql.push_str(&format!("{} {comparison}", sql_name(field.trim())));
        let Some((at, (written, keyword))) = joiner else { return is_expression.then_some(sql) };
        is_expression = true;
        sql.push_str(&format!(" {keyword} "));
        rest = &rest[at + written.len()..];
    }
}

/// A field's name as SQL needs it.
pub fn sql_name(field: &str) -> String {
    let is_plain = field.starts_with(char::is_alphabetic)
        && field.chars().all(|character| character.is_alphanumeric() || character == '_');
    if is_plain { field.to_owned() } else { format!("\"{}\"", field.replace('"', "\"\"")) }
}

/// The field, the run of sign characters after it, and the value.
fn split(test: &str) -> Option<(&str, &str, &str)> {
    let is_in_sign = |character| "=!<>".contains(character);
    let (field, rest) = test.split_at(test.find(is_in_sign)?);
    let (sign, value) = rest.split_at(rest.find(|it| !is_in_sign(it)).unwrap_or(rest.len()));
    Some((field, sign, value))
}

/// A sign and a value in SQL, and whether `--where` takes them to mean the same.
fn comparison(written: &str, value: &str) -> (String, bool) {
    let sign = match written {
        "=>=" | "=>" => ">=",
        "=<=" | "=<" => "<=",
        "==" | "===" => "=",
        "=!" | "=!=" | "=<>" | "!==" => "!=",
        other => other,
    };
    let negation = if matches!(sign, "!=" | "<>") { "NOT " } else { "" };
    let is_equality = sign == "=" || !negation.is_empty();
    let items = value.trim_start_matches(['(', '[', '{']).trim_end_matches([')', ']', '}']);
    if is_equality && (items.contains([',', '|']) || items.len() + 2 == value.len()) {
        let items: Vec<_> = items.split([',', '|']).map(|item| literal(item.trim())).collect();
        return (format!("{negation}IN ({})", items.join(", ")), false);
    }
    if is_equality && (value.starts_with(['*', '%']) || value.ends_with(['*', '%'])) {
        return (format!("{negation}LIKE {}", literal(&value.replace('*', "%"))), false);
    }
    let is_literal = (sign == written || written == "==") && unquoted(value).is_none();
    (format!("{sign} {}", literal(value)), is_literal)
}

fn unquoted(value: &str) -> Option<&str> {
    ['\'', '"'].into_iter().find_map(|quote| value.strip_prefix(quote)?.strip_suffix(quote))
}

fn literal(value: &str) -> String {
    if value.parse::<f64>().is_ok_and(f64::is_finite) {
        return value.to_owned();
    }
    format!("'{}'", unquoted(value).unwrap_or(value).replace('\'', "''"))
}

#[cfg(test)]
mod tests {
    use metric_core::Condition;

    use super::*;

    #[test]
    fn an_expression_is_rewritten_and_a_plain_test_is_not() {
        for (test, sql) in [
            ("cc=FR or cc=DE", "cc = 'FR' OR cc = 'DE'"),
            ("cc=FR OR DE", "cc = 'FR' OR cc = 'DE'"),
            ("n>1 && n<5", "n > 1 AND n < 5"),
            ("cc='FR'", "cc = 'FR'"),
            ("home town=\"L'Isle\"", "\"home town\" = 'L''Isle'"),
            ("cc=FR,DE", "cc IN ('FR', 'DE')"),
            ("n!=[1, 2]", "n NOT IN (1, 2)"),
            ("n=>2", "n >= 2"),
            ("name=Ly*", "name LIKE 'Ly%'"),
        ] {
            assert_eq!(sql_for(test).as_deref(), Some(sql));
            assert!(Condition::sql(sql, &[]).is_ok(), "{sql}");
        }
        for test in ["cc=FR", "cc==FR", "n>=2", "name=O'Neil", "url=a?b=c", "cc=", "no sign", "é='"]
        {
            assert_eq!(sql_for(test), None, "{test}");
        }
    }
}
