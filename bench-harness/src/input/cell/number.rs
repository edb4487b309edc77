//! Numbers and ids as people write them.

use anyhow::{Context, Result, bail, ensure};

use crate::input::{
    note::{Note, quote},
    options::DecimalMark::{self, Comma, Point},
    stream::lines::trim,
};

/// Below 2⁵³, every whole number is an `f64`.
pub(crate) const EXACT_BELOW: f64 = (1u64 << 53) as f64;

/// The largest `f64` has 309 digits, which may stand in groups.
const MAX_SPELLED_BYTES: usize = 1024;

const CURRENCIES: [char; 8] = ['$', '€', '£', '¥', '₹', '₩', '₽', '￥'];
/// What groups thousands under either decimal mark.
const GROUPING: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The common case: a number as programs write it, and small enough to need no further check.
#[inline]
pub(crate) fn plain(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.abs() < EXACT_BELOW)
}

/// Reads a line of exactly `count` [`plain`] numbers between single separators, in one pass. Gives
/// its length with its line end, or `None` if the text starts with anything else.
#[inline]
pub(crate) fn plain_line(
    text: &[u8],
    separator: u8,
    count: usize,
    numbers: &mut Vec<f64>,
) -> Option<usize> {
    numbers.clear();
    let mut rest = text;
    loop {
        let (value, length) = fast_float2::parse_partial::<f64, _>(rest).ok()?;
        numbers.push(Some(value).filter(|value| value.abs() < EXACT_BELOW)?);
        let is_last = numbers.len() == count;
        match &rest[length..] {
            [b'\n', after @ ..] | [b'\r', b'\n', after @ ..] if is_last => {
                return Some(text.len() - after.len());
            }
            [next, after @ ..] if *next == separator && !is_last => rest = after,
            _ => return None,
        }
    }
}

/// A finite number with a decimal point. A whole number must not be rounded.
#[inline]
pub(crate) fn finite(text: &str) -> Result<f64> {
    plain(text).map_or_else(|| checked(&text.replace('\u{2212}', "-"), text), Ok)
}

/// Parses `digits`, which is the plain form of what was `written`.
fn checked(digits: &str, written: &str) -> Result<f64> {
    ensure!(!written.is_empty(), "the value is missing");
    let Ok(value) = digits.parse::<f64>() else { bail!("{} is not a number", quote(written)) };
    ensure!(value.is_finite(), "{} is not a finite number", quote(written));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let whole = whole.trim_start_matches(['-', '+']).trim_start_matches('0');
    if value.abs() >= EXACT_BELOW && is_digits(whole) && fraction.bytes().all(|c| c == b'0') {
        // Past the 64-bit integers, this may be a float that was printed without an exponent.
        let is_printed_float = whole.len() > 20 && value.abs().to_string() == whole;
        let is_exact = format!("{:.0}", value.abs()) == whole;
        ensure!(is_exact || is_printed_float, "{} does not fit f64 exactly", quote(written));
    }
    Ok(value)
}

pub(crate) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// An id, also as a spreadsheet writes whole numbers.
pub fn id(text: &str) -> Result<u64> {
    let text = trim(text);
    text.strip_suffix(".0").unwrap_or(text).parse().ok().with_context(|| {
        format!("the id {} is not a whole number from 0 to {}", quote(text), u64::MAX)
    })
}

/// The ASCII form of a typographic minus, or of a full-width digit or sign.
pub(super) fn to_ascii(c: char) -> char {
    match c {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{ff01}'..='\u{ff19}' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        _ => c,
    }
}

/// The plain form of a number that is written with this decimal mark, if it is one.
///
/// It may have groups of thousands, a currency sign, full-width digits, Fortran's exponent, and a
/// minus that is typographic, trailing or an accountant's parentheses.
fn respell(text: &str, mark: DecimalMark) -> Option<String> {
    if text.len() > MAX_SPELLED_BYTES {
        return None;
    }
    let respelled = |c: char| if "DdE".contains(c) { 'e' } else { to_ascii(c) };
    let text: String = text.chars().map(respelled).collect();
    let bare = |text| str::trim(str::trim_matches(text, CURRENCIES));
    let text = bare(&text);
    let negated = text.strip_prefix('-').or(text.strip_suffix('-'));
    let negated = negated.or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    let size = bare(negated.or(text.strip_prefix('+')).unwrap_or(text));

    let (mark, other) = if mark == Point { ('.', ',') } else { (',', '.') };
    let (mantissa, exponent) = size.split_at(size.find('e').unwrap_or(size.len()));
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let groups: Vec<_> = whole.split(|c| c == other || GROUPING.contains(&c)).collect();
    if let [first, middle @ .., last] = &groups[..] {
        // India groups by two above the thousands.
        let all_have = |length| middle.iter().all(|group| group.len() == length);
        let is_grouped = (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && (all_have(3) || all_have(2) && first.len() <= 2)
            && last.len() == 3
            && exponent.is_empty();
        if !is_grouped {
            return None;
        }
    }
    let whole = groups.concat();
    let sign = if negated.is_some() { "-" } else { "" };
    let digits = format!("{sign}{whole}.{fraction}{exponent}");
    (is_digits(&format!("{whole}{fraction}")) && digits.parse::<f64>().is_ok()).then_some(digits)
}

/// The value of a cell under either decimal mark, for detection only.
pub(crate) fn loosely(text: &str) -> Option<f64> {
    let is_foreign = |c: char| c.is_alphabetic() && !"eEdD".contains(c);
    text.parse().ok().or_else(|| {
        if text.len() > MAX_SPELLED_BYTES || text.contains(is_foreign) {
            return None;
        }
        respell(text, Point).or_else(|| respell(text, Comma))?.parse().ok()
    })
}

/// Whether a cell is a number, even one in a form that is refused. Its column is then read, and
/// fails loudly, instead of being left out as a label.
pub(crate) fn is_numeric(text: &str) -> bool {
    let decoration = |c: char| ".,'+-\u{2212}()%$€£\u{a0}\u{202f}".contains(c);
    let is_date = || text.trim_matches('-').contains('-') || is_dotted_date(text);
    // A short code such as 3D4 is a label far more often than it is Fortran's 3e4.
    let is_code = || text.contains(['d', 'D']) && !text.contains('.');
    loosely(text).is_some() && !is_code()
        || text.chars().any(char::is_numeric)
            && text.chars().all(|c| c.is_numeric() || decoration(c))
            && !is_date()
}

fn is_dotted_date(text: &str) -> bool {
    text.matches('.').count() > 1 && text.split('.').skip(1).any(|group| group.len() < 3)
}

/// Whether a cell stands for a missing number.
pub(crate) fn is_missing(text: &str) -> bool {
    const MARKS: [&str; 9] = ["na", "n/a", "null", "none", "-", "?", "#n/a", "#div/0!", "#value!"];
    MARKS.iter().any(|mark| text.eq_ignore_ascii_case(mark))
}

pub(crate) fn boolean(text: &str) -> Option<bool> {
    let is_true = text.eq_ignore_ascii_case("true");
    (is_true || text.eq_ignore_ascii_case("false")).then_some(is_true)
}

/// The only decimal mark under which the cell is a number, if there is just one.
fn only_mark(text: &str) -> Option<DecimalMark> {
    if !text.contains(['.', ',']) {
        return None;
    }
    match (respell(text, Point), respell(text, Comma)) {
        (Some(_), None) => Some(Point),
        (None, Some(_)) => Some(Comma),
        _ => None,
    }
}

/// Reads the numbers of one table, which must agree on their decimal mark.
///
/// `1,234` and `1.234` are each a number under both marks. Another number of the table may prove
/// the mark. If none does, a point is assumed to mark decimals, and so is a comma between
/// semicolons. A mark that is only assumed never turns the other one into a group of thousands.
pub(crate) struct Decimals {
    mark: Option<DecimalMark>,
    is_assumed: bool,
    between_semicolons: bool,
    has_remarked: bool,
    note: Note,
}

impl Decimals {
    pub(crate) fn new<'a>(
        given: Option<DecimalMark>,
        mut sample: impl Iterator<Item = &'a str>,
        between_semicolons: bool,
        note: Note,
    ) -> Self {
        let mark = given.or_else(|| sample.find_map(only_mark));
        Self { mark, is_assumed: false, between_semicolons, has_remarked: given.is_some(), note }
    }

    /// Whether a number with a point needs no further thought.
    pub(crate) fn has_point(&self) -> bool {
        self.mark == Some(Point)
    }

    #[inline]
    pub(crate) fn parse(&mut self, text: &str) -> Result<f64> {
        if (self.mark == Some(Point) || !text.as_bytes().contains(&b'.'))
            && let Some(value) = plain(text)
        {
            return Ok(value);
        }
        self.parse_spelled(text)
    }

    fn parse_spelled(&mut self, text: &str) -> Result<f64> {
        if self.mark == Some(Comma)
            && self.has_remarked
            && !text.contains('.')
            && let Some(value) = plain(&text.replacen(',', ".", 1))
        {
            return Ok(value);
        }
        let digits = match (respell(text, Point), respell(text, Comma)) {
            (None, None) => return finite(text),
            (Some(point), Some(comma)) if point == comma => point,
            (Some(point), Some(comma)) => {
                if self.choose_mark(text)? == Point {
                    point
                } else {
                    comma
                }
            }
            (Some(point), None) => self.prove(Point, text).map(|()| point)?,
            (None, Some(comma)) => self.prove(Comma, text).map(|()| comma)?,
        };
        let value = checked(&digits, text)?;
        let is_doubtful = self.is_assumed && self.between_semicolons;
        if !self.has_remarked && (plain(text) != Some(value) || is_doubtful) {
            self.has_remarked = true;
            let text = quote(text);
            self.note.remark(format!("read {text} as {value} (--decimal-mark overrides)"));
        }
        Ok(value)
    }

    fn prove(&mut self, mark: DecimalMark, text: &str) -> Result<()> {
        let name = |mark| if mark == Point { "point" } else { "comma" };
        let usual = *self.mark.get_or_insert(mark);
        ensure!(
            mark == usual,
            "{} needs a decimal {}, but the other numbers are read with a decimal {}; \
             if they group thousands, give --decimal-mark",
            quote(text),
            name(mark),
            name(usual)
        );
        self.is_assumed = false;
        Ok(())
    }

    /// The mark for a number that can be read both ways.
    fn choose_mark(&mut self, text: &str) -> Result<DecimalMark> {
        let own = if text.contains('.') { Point } else { Comma };
        if self.mark.is_none() && (own == Point || self.between_semicolons) {
            self.mark = Some(own);
            self.is_assumed = true;
        }
        match self.mark {
            Some(mark) if mark == own || !self.is_assumed => Ok(mark),
            _ => bail!(
                "the mark in {} may stand for decimals or thousands; \
                 give --decimal-mark comma or --decimal-mark point",
                quote(text)
            ),
        }
    }
}
