//! The words, signs and values that a condition is made of.

use super::Mistake;
use crate::record::{number::Number, value::Value};

/// A sign comes before any that it starts with.
const SIGNS: [&str; 12] = ["<=", ">=", "<>", "!=", "==", "<", ">", "=", "(", ")", ",", "?"];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'t> {
    /// A keyword, or the name of a field.
    Word(&'t str),
    /// The name of a field, in double quotes or backticks.
    QuotedName(String),
    /// A number, or a text in single quotes.
    Value(Value),
    Sign(&'static str),
    End,
}

/// The first token from the byte `from` on, with where it starts and ends.
pub(super) fn read(text: &str, from: usize) -> Result<(Token<'_>, usize, usize), Mistake> {
    let rest = text[from..].trim_start();
    let start = text.len() - rest.len();
    let (token, length) = first(rest).map_err(|cause| Mistake::new(start, cause))?;
    Ok((token, start, start + length))
}

fn first(text: &str) -> Result<(Token<'_>, usize), String> {
    let Some(character) = text.chars().next() else { return Ok((Token::End, 0)) };
    if let Some(sign) = SIGNS.into_iter().find(|sign| text.starts_with(sign)) {
        return Ok((Token::Sign(sign), sign.len()));
    }
    match character {
        '\'' => quoted(text, '\'').map(|(inner, length)| (Token::Value(inner.into()), length)),
        '"' | '`' => {
            quoted(text, character).map(|(name, length)| (Token::QuotedName(name), length))
        }
        '0'..='9' | '.' | '+' | '-' => number(text),
        _ if is_in_word(character) => {
            let length = text.find(|it| !is_in_word(it)).unwrap_or(text.len());
            Ok((Token::Word(&text[..length]), length))
        }
        _ => Err(format!("{character:?} has no meaning in a condition")),
    }
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// What lies between two quotes, in which a doubled quote stands for one.
fn quoted(text: &str, quote: char) -> Result<(String, usize), String> {
    let mut inner = String::new();
    let mut rest = &text[1..];
    loop {
        let (part, after) = rest.split_once(quote).ok_or("this quote is never closed")?;
        inner.push_str(part);
        match after.strip_prefix(quote) {
            Some(later) => rest = later,
            None => return Ok((inner, text.len() - after.len())),
        }
        inner.push(quote);
    }
}

/// It takes in all that touches the number, so that a date without quotes is refused whole.
fn number(text: &str) -> Result<(Token<'_>, usize), String> {
    let length = text.find(|it| !is_in_word(it) && !".+-:".contains(it)).unwrap_or(text.len());
    let written = &text[..length];
    let value = match Number::parse(written.as_bytes()) {
        Some(Number::Whole(number)) => Value::Integer(number),
        Some(Number::Real(number)) => Value::Float(number),
        None => {
            return Err(format!(
                "`{written:.40}` is not a number; text and times go in single quotes, and a \
                 field's name may go in double quotes"
            ));
        }
    };
    Ok((Token::Value(value), length))
}
