//! The columns of a bit string.

use anyhow::{Result, ensure};

use super::candidates::Candidates;
use crate::input::{
    cell::{
        number,
        row::Cell,
        scalar::Scalar,
        strings::{self, FOR_SMILES},
    },
    options::Format,
    request::Request,
    table::{
        content::{Content, filled, loosely, title},
        names,
    },
};

impl Candidates<'_> {
    /// Refuses a table of molecules or sequences, unless `object` is their fingerprints.
    pub(crate) fn refuse_strings(&self, object: &[usize], request: &Request) -> Result<()> {
        let is_whole =
            |&at: &usize| matches!(self.columns[at].content, Content::Hash | Content::List);
        let is_named = !request.options.columns.is_empty() || request.earlier.columns.is_some();
        let has_bits = object.len() >= 8 || object.iter().any(is_whole) || is_named;
        let suspects = match object {
            [_] if has_bits => object.to_vec(),
            [_, _, ..] if has_bits => Vec::new(),
            _ => self.holding(&[Content::Text, Content::Hash]),
        };
        for at in suspects {
            let words =
                filled(self.rows, at).filter_map(|cell| cell.text().split_whitespace().next());
            strings::refuse(&words.collect::<Vec<_>>(), request.options, request.want)?;
            ensure!(
                !self.is_named(at, |name| names::same(name, "smiles"))
                    || request.options.format == Some(Format::Hex),
                "column {} holds molecules, but {FOR_SMILES}",
                title(self.columns, at)
            );
        }
        Ok(())
    }

    /// A column of hashes or of lists, or else all columns of zeros and ones.
    pub(super) fn bits(&self, request: &Request) -> Result<Option<Vec<usize>>> {
        let is_bit = |cell| loosely(cell).is_none_or(|value| [-1.0, 0.0, 1.0].contains(&value));
        let holds_bits = |&at: &usize| filled(self.rows, at).all(is_bit);
        let is_named = |&at: &usize| {
            !self.is_named(at, names::is_label)
                && (self.is_named(at, names::is_object)
                    || self.is_named(at, names::suggests_object))
        };
        let mut whole = self.holding(&[Content::Hash, Content::List]);
        let short_integers = self.holding(&[Content::Number]).into_iter();
        whole.extend(short_integers.filter(|at| is_named(at) && !holds_bits(at)));
        // An embedding beside a hash is no rival to it.
        let is_of_floats = |at: usize| {
            filled(self.rows, at).any(|cell| match cell {
                Cell::Array(_, scalar) => matches!(scalar, Scalar::F16 | Scalar::F32 | Scalar::F64),
                _ => cell.text().contains('.'),
            })
        };
        if !whole.iter().all(|&at| is_of_floats(at)) {
            whole.retain(|&at| !is_of_floats(at));
        }
        if whole.iter().any(is_named) {
            whole.retain(is_named);
            return Ok(self.one_of(whole));
        }
        // A year or a size is a word of hexadecimal digits too, but a short one without letters.
        let is_sure = |at: usize| {
            filled(self.rows, at).any(|cell| match cell {
                Cell::Integer(value, _) => value.unsigned_abs() >= 1 << 48,
                Cell::Array(..) | Cell::Bytes(_) => true,
                _ => cell.text().len() >= 15 || !number::is_digits(cell.text()),
            })
        };
        let numbers = self.numbers()?;
        let others_may_do = !numbers.is_empty() || whole.iter().any(|&at| !self.is_label(at));
        whole.retain(|&at| !(self.is_label(at) && others_may_do));
        if whole.iter().any(|&at| is_sure(at)) {
            whole.retain(|&at| is_sure(at));
            return Ok(self.one_of(whole));
        }
        let bits = numbers.iter().filter(|at| holds_bits(at)).count();
        let is_decimal = request.options.format == Some(Format::Decimal);
        if whole.is_empty() || bits >= 4 && !is_decimal {
            return Ok((!numbers.is_empty()).then_some(numbers));
        }
        Ok(self.one_of(whole))
    }
}
