//! Molecules and sequences, which people offer to a metric of bits, and which are no bits.

use anyhow::{Result, bail};

use super::hash;
use crate::input::{
    note::quote,
    options::{Format, InputOptions},
    record::Want,
};

pub(crate) const FOR_SMILES: &str = "the metric is for bit strings, so compute fingerprints first, \
                                     as with RDKit or Open Babel, and save them as FPS";
pub(crate) const FOR_SEQUENCES: &str = "the metric is for bit strings; for sequences give --metric \
                                        mismatches, which counts differing letters, or levenshtein";

/// Refuses a sample of words that are SMILES or DNA, unless a flag says that they are hashes.
pub(crate) fn refuse(words: &[&str], options: &InputOptions, want: Want) -> Result<()> {
    let is_declared = matches!(options.format, Some(Format::Hex | Format::Decimal));
    if is_declared {
        return Ok(());
    }
    let example = |test: fn(&str) -> bool, proves: &dyn Fn(&str) -> bool| {
        // One of the words may be a header.
        let others = words.iter().filter(|word| !test(word)).count();
        let are_most = others <= words.len() / 10 + 1 && others * 2 < words.len();
        words.iter().find(|word| are_most && test(word) && proves(word)).map(|word| quote(word))
    };
    if let Some(word) = example(is_dna, &|word| !hash::is_hex(word)) {
        bail!("{word} is DNA or RNA, but {FOR_SEQUENCES}");
    }
    let is_no_hash = |word: &str| {
        let fits_index = want.dimension == Some(word.len() * 4);
        !hash::is_hex(word) || !fits_index && smiles(word).is_some_and(|ring| ring >= 5)
    };
    let has_carbon = |word: &str| word.contains(['C', 'c']);
    if let Some(word) = example(|word| smiles(word).is_some(), &|w| has_carbon(w) && is_no_hash(w))
    {
        bail!("{word} is a molecule in SMILES, but {FOR_SMILES} (--format hex overrides)");
    }
    Ok(())
}

fn is_dna(word: &str) -> bool {
    let is_base = |byte: u8| b"ACGTUN-".contains(&byte.to_ascii_uppercase());
    word.len() >= 3 && word.bytes().all(is_base)
}

/// The most atoms from the opening of a ring to its closure, if the word is valid SMILES.
fn smiles(word: &str) -> Option<usize> {
    // For each digit, the atom at which its ring was opened.
    let mut open = [None::<usize>; 10];
    let mut atoms = 0;
    let mut largest_ring = 0;
    let mut rest = word.as_bytes();
    while let [first, after @ ..] = rest {
        rest = after;
        match first {
            b'[' => {
                rest = &rest[rest.iter().position(|&byte| byte == b']')? + 1..];
                atoms += 1;
            }
            b'B' | b'C' => {
                let second = if *first == b'B' { b"r" } else { b"l" };
                rest = rest.strip_prefix(second).unwrap_or(rest);
                atoms += 1;
            }
            b'N' | b'O' | b'P' | b'S' | b'F' | b'I' | b'c' | b'n' | b'o' | b'p' | b's' | b'*' => {
                atoms += 1;
            }
            _ if atoms == 0 => return None,
            b'0'..=b'9' => match open[usize::from(first - b'0')].take() {
                Some(start) if atoms - start < 2 => return None,
                Some(start) => largest_ring = largest_ring.max(atoms - start + 1),
                None => open[usize::from(first - b'0')] = Some(atoms),
            },
            b'%' => rest = rest.get(2..)?,
            b'(' | b')' | b'=' | b'#' | b'-' | b'.' | b'/' | b'\\' | b':' => {}
            _ => return None,
        }
    }
    (atoms > 0 && open.iter().all(Option::is_none)).then_some(largest_ring)
}
