//! The grammar, by recursive descent.
//!
//! ```text
//! any       = all { OR all }
//! all       = negation { AND negation }
//! negation  = { NOT } ( "(" any ")" | term predicate )
//! predicate = sign term | IS [NOT] NULL | [NOT] ( IN list | BETWEEN term AND term | LIKE value [ESCAPE value] )
//! list      = "(" [ value { "," value } ] ")" | "?" | field
//! term      = field | value
//! ```

use std::slice;

use super::{
    MAX_SQL_DEPTH, Mistake,
    predicate::Predicate,
    token::{self, Token},
};
use crate::record::{
    condition::{Condition, operand::Operand, order::Sign, pattern::Pattern},
    time::Time,
    value::Value,
};

type Parsed<T> = Result<T, Mistake>;

/// A field with one of these names needs quotes.
const KEYWORDS: [&str; 8] = ["AND", "OR", "NOT", "IN", "IS", "BETWEEN", "LIKE", "ESCAPE"];

#[derive(Clone)]
enum Term {
    Field(String),
    Value(Operand),
}

pub(super) struct Parser<'t> {
    text: &'t str,
    /// The token that has not been taken yet, and its bytes.
    token: Token<'t>,
    start: usize,
    end: usize,
    parameters: slice::Iter<'t, Operand>,
    depth: usize,
}

impl<'t> Parser<'t> {
    pub(super) fn parse(text: &'t str, parameters: &'t [Operand]) -> Parsed<Condition> {
        let (token, start, end) = token::read(text, 0)?;
        if token == Token::End {
            return Err(Mistake::new(start, "the condition is empty"));
        }
        let mut parser = Self { text, token, start, end, parameters: parameters.iter(), depth: 0 };
        let condition = parser.any(true)?;
        if parser.token != Token::End {
            return Err(parser.expected("AND, OR or the end"));
        }
        if parser.parameters.len() > 0 {
            let used = parameters.len() - parser.parameters.len();
            let cause = format!("it has {used} of `?`, but {} values are given", parameters.len());
            return Err(Mistake::new(parser.start, cause));
        }
        Ok(condition)
    }

    fn advance(&mut self) -> Parsed<Token<'t>> {
        let next;
        (next, self.start, self.end) = token::read(self.text, self.end)?;
        Ok(std::mem::replace(&mut self.token, next))
    }

    /// Takes the next token if it is this keyword or sign.
    fn take(&mut self, wanted: &str) -> Parsed<bool> {
        let is_next = matches!(self.token, Token::Word(it) | Token::Sign(it) if it.eq_ignore_ascii_case(wanted));
        if is_next {
            self.advance()?;
        }
        Ok(is_next)
    }

    fn require(&mut self, wanted: &str) -> Parsed<()> {
        if self.take(wanted)? { Ok(()) } else { Err(self.expected(&format!("`{wanted}`"))) }
    }

    fn expected(&self, what: &str) -> Mistake {
        let found = match self.token {
            Token::End => "the end".to_owned(),
            _ => {
                format!("`{:.40}`", self.text[self.start..self.end].replace(char::is_control, " "))
            }
        };
        Mistake::new(self.start, format!("expected {what}, but found {found}"))
    }

    /// This and the following give the condition under which their part has the truth value `wanted`.
    fn any(&mut self, wanted: bool) -> Parsed<Condition> {
        let mut parts = vec![self.all(wanted)?];
        while self.take("OR")? {
            parts.push(self.all(wanted)?);
        }
        Ok(if wanted { Condition::any(parts) } else { Condition::all(parts) })
    }

    fn all(&mut self, wanted: bool) -> Parsed<Condition> {
        let mut parts = vec![self.negation(wanted)?];
        while self.take("AND")? {
            parts.push(self.negation(wanted)?);
        }
        Ok(conjunction(parts, wanted))
    }

    fn negation(&mut self, mut wanted: bool) -> Parsed<Condition> {
        while self.take("NOT")? {
            wanted = !wanted;
        }
        let start = self.start;
        if !self.take("(")? {
            return self.predicate(wanted);
        }
        if self.depth == MAX_SQL_DEPTH {
            let cause = format!("parentheses may be nested at most {MAX_SQL_DEPTH} deep");
            return Err(Mistake::new(start, cause));
        }
        self.depth += 1;
        let inner = self.any(wanted)?;
        self.depth -= 1;
        self.require(")")?;
        Ok(inner)
    }

    // Its many locals stay out of the frames of the recursion.
    #[inline(never)]
    fn predicate(&mut self, wanted: bool) -> Parsed<Condition> {
        let subject = self.term()?;
        let signs = [
            ("=", None, wanted),
            ("==", None, wanted),
            ("<>", None, !wanted),
            ("!=", None, !wanted),
            ("<", Some(Sign::Less), wanted),
            ("<=", Some(Sign::LessOrEqual), wanted),
            (">", Some(Sign::Greater), wanted),
            (">=", Some(Sign::GreaterOrEqual), wanted),
        ];
        for (written, sign, wanted) in signs {
            if self.take(written)? {
                return self.comparison(subject, sign, wanted);
            }
        }
        if self.take("IS")? {
            let wanted = wanted != self.take("NOT")?;
            self.require("NULL")?;
            return Ok(apply(Predicate::IsNull, &subject, wanted));
        }
        let wanted = wanted != self.take("NOT")?;
        if self.take("IN")? {
            self.membership(subject, wanted)
        } else if self.take("BETWEEN")? {
            let from = self.comparison(subject.clone(), Some(Sign::GreaterOrEqual), wanted)?;
            self.require("AND")?;
            let to = self.comparison(subject, Some(Sign::LessOrEqual), wanted)?;
            Ok(conjunction(vec![from, to], wanted))
        } else if self.take("LIKE")? {
            Ok(apply(self.pattern()?, &subject, wanted))
        } else {
            Err(self.expected("a comparison, IN, BETWEEN, LIKE or IS NULL"))
        }
    }

    /// Reads the right side of a comparison. No sign stands for equality.
    fn comparison(&mut self, left: Term, sign: Option<Sign>, wanted: bool) -> Parsed<Condition> {
        let start = self.start;
        let (subject, sign, value) = match (left, self.term()?) {
            (left, Term::Value(value)) => (left, sign, value),
            (Term::Value(value), field) => (field, sign.map(Sign::mirrored), value),
            (Term::Field(_), Term::Field(name)) => return Err(not_a_value(start, &name)),
        };
        let plain = value.value();
        let predicate = match (sign, plain) {
            (_, Value::List(_) | Value::Map(_)) => Err("a list goes after IN"),
            (Some(_), Value::Bool(_)) => Err("booleans have no order"),
            (Some(sign), _) => Ok(Predicate::Order(sign, value)),
            (None, _) => Ok(Predicate::OneOf(vec![value])),
        };
        Ok(apply(predicate.map_err(|cause| Mistake::new(start, cause))?, &subject, wanted))
    }

    fn membership(&mut self, subject: Term, wanted: bool) -> Parsed<Condition> {
        let start = self.start;
        if self.take("(")? {
            let mut values = Vec::new();
            while !self.take(")")? {
                if !values.is_empty() && !self.take(",")? {
                    return Err(self.expected("`,` or `)`"));
                }
                let start = self.start;
                let value = self.value()?;
                if value.items().is_some() {
                    return Err(Mistake::new(start, "a list goes after IN with no parentheses"));
                }
                values.push(value);
            }
            return Ok(apply(Predicate::OneOf(values), &subject, wanted));
        }
        let no_list = || Mistake::new(start, "IN needs a list, such as ('a', 'b')");
        match (subject, self.term()?) {
            (subject, Term::Value(list)) => {
                Ok(apply(Predicate::OneOf(list.items().ok_or_else(no_list)?), &subject, wanted))
            }
            (Term::Value(value), field) => Ok(apply(Predicate::Contains(value), &field, wanted)),
            (Term::Field(_), Term::Field(_)) => Err(no_list()),
        }
    }

    fn pattern(&mut self) -> Parsed<Predicate> {
        let start = self.start;
        let written = self.value()?;
        let mut escape = None;
        if self.take("ESCAPE")? {
            let start = self.start;
            let character = self.value()?.as_str().and_then(|text| text.parse().ok());
            escape = Some(character.ok_or(Mistake::new(start, "ESCAPE needs one character"))?);
        }
        let pattern = match written.as_str() {
            None if !written.is_null() => Err("LIKE needs text".to_owned()),
            text => Pattern::new(text.unwrap_or_default(), escape),
        };
        Ok(Predicate::Like(pattern.map_err(|cause| Mistake::new(start, cause))?, written))
    }

    fn value(&mut self) -> Parsed<Operand> {
        let start = self.start;
        match self.term()? {
            Term::Value(value) => Ok(value),
            Term::Field(name) => Err(not_a_value(start, &name)),
        }
    }

    fn term(&mut self) -> Parsed<Term> {
        let start = self.start;
        let word = match self.token.clone() {
            Token::Word(word) if !is_any_of(word, &KEYWORDS) => word,
            Token::QuotedName(name) => return self.advance().map(|_| Term::Field(name)),
            Token::Value(value) => return self.advance().map(|_| Term::Value(value.into())),
            Token::Sign("?") => {
                let missing = || Mistake::new(start, "no value is given for this `?`");
                let value = self.parameters.next().ok_or_else(missing)?;
                return self.advance().map(|_| Term::Value(value.clone()));
            }
            _ => return Err(self.expected("a field or a value")),
        };
        self.advance()?;
        Ok(match (word.to_ascii_uppercase().as_str(), &self.token) {
            ("NULL", _) => Term::Value(Value::Null.into()),
            ("TRUE", _) => Term::Value(true.into()),
            ("FALSE", _) => Term::Value(false.into()),
            ("DATE" | "TIMESTAMP", Token::Value(Value::Text(text))) => {
                let no_time = || Mistake::new(self.start, "this is not an ISO 8601 date or time");
                let time = Time::parse(text.as_bytes()).ok_or_else(no_time)?;
                self.advance()?;
                Term::Value(time.into())
            }
            (_, Token::Sign("(")) => {
                return Err(Mistake::new(start, "a condition cannot call functions"));
            }
            _ => Term::Field(word.to_owned()),
        })
    }
}

fn is_any_of(word: &str, keywords: &[&str]) -> bool {
    keywords.iter().any(|keyword| word.eq_ignore_ascii_case(keyword))
}

fn not_a_value(at: usize, name: &str) -> Mistake {
    let name = name.replace(char::is_control, " ");
    let cause =
        format!("expected a value, but `{name:.40}` names a field; text goes in single quotes");
    Mistake::new(at, cause)
}

/// A conjunction is true if all its parts are, and false if any is.
fn conjunction(parts: Vec<Condition>, wanted: bool) -> Condition {
    if wanted { Condition::all(parts) } else { Condition::any(parts) }
}

fn apply(predicate: Predicate, subject: &Term, wanted: bool) -> Condition {
    match subject {
        Term::Field(name) => predicate.on_field(name, wanted),
        Term::Value(value) => predicate.on_value(value, wanted),
    }
}
