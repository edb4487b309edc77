//! A condition as text: one comparison, whose value is taken literally.

use std::{fmt, str::FromStr};

use super::{
    Condition, Node,
    order::{Order, Sign},
};
use crate::error::{Error, Result};

/// A sign comes before any that it starts with, so that the first match is the right one.
const SIGNS: [&str; 6] = ["!=", "<=", ">=", "=", "<", ">"];

/// The field, the sign and the value, if a sign starts at `at`.
fn split_at(text: &str, at: usize) -> Option<(&str, &'static str, &str)> {
    let (field, rest) = text.split_at(at);
    let rest = if rest.starts_with("==") { &rest[1..] } else { rest };
    let with_sign = |sign| Some((field.trim_end(), sign, rest.strip_prefix(sign)?.trim_start()));
    SIGNS.into_iter().find_map(with_sign)
}

/// Reads a field's name, one of `=` (or `==`), `!=`, `<`, `<=`, `>` and `>=`, and a value, which is
/// taken as text. Spaces around the sign are dropped. The last four need a number or a time.
impl FromStr for Condition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Some((field, written, value)) =
            text.char_indices().find_map(|(at, _)| split_at(text, at))
        else {
            let cause = format!("`{text}` has none of =, !=, <, <=, > and >=");
            return Err(Error::InvalidCondition(cause));
        };
        let sign = match written {
            "=" => return Ok(Self::equal(field, value)),
            "!=" => return Ok(Self::not_equal(field, value)),
            "<" => Sign::Less,
            "<=" => Sign::LessOrEqual,
            ">" => Sign::Greater,
            _ => Sign::GreaterOrEqual,
        };
        let condition = Self::ordered(field.into(), sign, value.into());
        if Order::new(sign, &value.into()).text.is_some() {
            return Err(Error::InvalidCondition(format!(
                "`{condition}`: `{written}` compares numbers and ISO 8601 times, and `{value}` is \
                 neither"
            )));
        }
        Ok(condition)
    }
}

/// One comparison is written as it is parsed. The other forms are only for people to read.
impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined =
            |parts: &[Self]| parts.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
        match &self.node {
            Node::Field(test) => write!(f, "{test}"),
            Node::All(parts) => write!(f, "all({})", joined(parts)),
            Node::Any(parts) => write!(f, "any({})", joined(parts)),
            Node::Not(inner) => write!(f, "not({inner})"),
            Node::TooDeep => f.write_str("..."),
        }
    }
}
