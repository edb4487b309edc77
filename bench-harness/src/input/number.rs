//! Numbers and ids as people write them.

use anyhow::{Context, Result, bail, ensure};

use super::{Notes, lines::trim, quote};

/// A finite number with a decimal point.
pub(super) fn finite(text: &str) -> Result<f64> {
    ensure!(!text.is_empty(), "the value is missing");
    let value = text.parse().or_else(|_| text.replace('\u{2212}', "-").parse::<f64>());
    let Ok(value) = value else { bail!("{} is not a number", quote(text)) };
    ensure!(value.is_finite(), "{} is not a finite number", quote(text));
    Ok(value)
}

/// An id, also as a spreadsheet writes whole numbers.
pub fn id(text: &str) -> Result<u64> {
    let text = trim(text);
    text.strip_suffix(".0").unwrap_or(text).parse().ok().with_context(|| {
        format!("the id {} is not a whole number from 0 to {}", quote(text), u64::MAX)
    })
}

/// The value of a cell under either decimal mark, for detection only.
pub(super) fn loosely(text: &str) -> Option<f64> {
    text.parse().or_else(|_| text.replace(',', ".").replace('\u{2212}', "-").parse()).ok()
}

/// Whether a cell is a number, even one in a form that is refused. Its column is then read, and
/// fails loudly, instead of being left out as a label.
pub(super) fn is_numeric(text: &str) -> bool {
    let decoration = |c: char| ".,'+-\u{2212}()%$€£\u{a0}\u{202f}".contains(c);
    let is_date = || text.trim_matches('-').contains('-') || is_dotted_date(text);
    loosely(text).is_some()
        || text.chars().any(char::is_numeric)
            && text.chars().all(|c| c.is_numeric() || decoration(c))
            && !is_date()
}

fn is_dotted_date(text: &str) -> bool {
    text.matches('.').count() > 1 && text.split('.').skip(1).any(|group| group.len() < 3)
}

/// Whether a cell stands for a missing number.
pub(super) fn is_missing(text: &str) -> bool {
    const MARKS: [&str; 9] = ["na", "n/a", "null", "none", "-", "?", "#n/a", "#div/0!", "#value!"];
    MARKS.iter().any(|mark| text.eq_ignore_ascii_case(mark))
}

/// Reads the numbers of one table, which must agree on their decimal mark.
pub(super) struct Decimals {
    mark: Option<char>,
    /// Whether `1,234` can be trusted to be a fraction.
    expect_comma: bool,
    notes: Notes,
}

impl Decimals {
    pub(super) fn new(expect_comma: bool, notes: Notes) -> Self {
        Self { mark: None, expect_comma, notes }
    }

    pub(super) fn parse(&mut self, text: &str) -> Result<f64> {
        if self.mark == Some('.')
            && let Ok(value) = text.parse::<f64>()
            && value.is_finite()
        {
            return Ok(value);
        }
        let Some(mark) = text.chars().find(|c| matches!(c, '.' | ',')) else { return finite(text) };
        let value =
            loosely(text).filter(|value| value.is_finite()).map_or_else(|| finite(text), Ok)?;
        if self.mark.is_none() && mark == ',' {
            ensure!(
                self.expect_comma || has_decimal_comma(text),
                "the comma in {} may mark decimals or thousands; write it with a point or without",
                quote(text)
            );
            self.notes.say(format!("read commas as decimal marks, as in {}", quote(text)));
        }
        let usual = *self.mark.get_or_insert(mark);
        ensure!(
            mark == usual,
            "{} has a {mark:?}, but earlier numbers have a {usual:?}",
            quote(text)
        );
        Ok(value)
    }
}

/// Whether a cell is a number whose comma cannot be a thousands separator.
pub(super) fn has_decimal_comma(text: &str) -> bool {
    text.split_once(',').is_some_and(|(whole, fraction)| {
        let whole = whole.trim_start_matches(['-', '+', '\u{2212}']);
        (fraction.len() != 3 || !(1..=3).contains(&whole.len()) || whole == "0")
            && loosely(text).is_some()
    })
}
