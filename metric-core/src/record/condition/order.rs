//! Comparison with one operand by order.

use std::cmp::Ordering;

use super::operand::{Kind, Operand, exact_float32};
use crate::record::{number::Number, time::Time, value::Value};

/// Which side of the operand passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::record) enum Sign {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Sign {
    pub(super) fn text(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }

    /// The sign that says the same with its two sides exchanged.
    pub(in crate::record) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
        }
    }

    pub(in crate::record) fn holds(self, stored_to_operand: Ordering) -> bool {
        match self {
            Self::Less => stored_to_operand.is_lt(),
            Self::LessOrEqual => stored_to_operand.is_le(),
            Self::Greater => stored_to_operand.is_gt(),
            Self::GreaterOrEqual => stored_to_operand.is_ge(),
        }
    }
}

/// A sign, and each thing that its operand is or spells.
#[derive(Debug, PartialEq)]
pub(in crate::record) struct Order {
    pub(in crate::record) sign: Sign,
    pub(in crate::record) number: Option<Number>,
    /// The exact value of an `f32`, which counts as equal to `number`.
    pub(in crate::record) exact: Option<Number>,
    pub(in crate::record) time: Option<Time>,
    /// Stored text is compared with this, byte by byte, unless both are times.
    pub(in crate::record) text: Option<String>,
}

impl Order {
    /// Text that spells a number or a time is only that.
    pub(super) fn new(sign: Sign, operand: &Operand) -> Self {
        let mut order = Self::keeping_text(sign, operand);
        if order.number.is_some() || order.time.is_some() {
            order.text = None;
        }
        order
    }

    /// Text stays text against text, as a quoted value does in SQL.
    pub(super) fn keeping_text(sign: Sign, operand: &Operand) -> Self {
        let mut order = Self { sign, number: None, exact: None, time: None, text: None };
        match &operand.0 {
            Kind::Plain(value) => {
                order.number = Number::of(value);
                order.time = value.as_str().and_then(|text| Time::parse(text.as_bytes()));
                order.text = value.as_str().map(str::to_owned);
            }
            Kind::Float32(value) => {
                order.number = Number::of(value);
                order.exact = Number::of(&exact_float32(value));
            }
            Kind::Time(time) => order.time = Some(*time),
            Kind::List(_) => {}
        }
        order
    }

    /// Whether the operand is of a kind that has an order.
    pub(super) fn is_possible(&self) -> bool {
        self.number.is_some() || self.time.is_some() || self.text.is_some()
    }

    pub(super) fn passes(&self, stored: &Value) -> bool {
        match stored {
            Value::Text(text) => self.passes_text(text.as_bytes()),
            _ => self.passes_number(Number::of(stored)),
        }
    }

    #[inline]
    pub(super) fn passes_text(&self, stored: &[u8]) -> bool {
        if let Some(wanted) = self.time
            && let Some(stored) = Time::parse(stored)
        {
            return self.sign.holds(stored.cmp(&wanted));
        }
        match &self.text {
            Some(text) => !stored.is_empty() && self.sign.holds(stored.cmp(text.as_bytes())),
            None => self.passes_number(Number::parse(stored)),
        }
    }

    fn passes_number(&self, stored: Option<Number>) -> bool {
        let Some((stored, wanted)) = stored.zip(self.number) else { return false };
        let is_exact = self.exact.is_some_and(|exact| stored.compare(exact).is_eq());
        self.sign.holds(if is_exact { Ordering::Equal } else { stored.compare(wanted) })
    }
}
