//! Spelling suggestions: the three nearest words within two edits.
//!
//! ```sh
//! cargo run --release -p boldsc --example spelling
//! cargo run --release -p boldsc --example spelling -- /usr/share/dict/words recieve seperate
//! ```
//!
//! The dictionary is UTF-8, with one word on each line.

use std::{env, error::Error, fs};

use boldsc::{Boldsc, prelude::*};

const WORDS: &str = "believe deceive definitely desperate necessary occurred receipt receive \
                     recipe relieve separate their there three weird wired";
const TYPOS: [&str; 5] = ["recieve", "seperate", "thier", "necessary", "xylophone"];

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = env::args().skip(1);
    let dictionary = match arguments.next() {
        Some(path) => fs::read_to_string(&path).map_err(|error| format!("{path}: {error}"))?,
        None => WORDS.replace(' ', "\n"),
    };
    let mut typed: Vec<String> = arguments.collect();
    if typed.is_empty() {
        typed.extend(TYPOS.map(String::from));
    }

    // Damerau counts swapped letters as one edit. Nfc makes both encodings of "é" the same letter.
    // `Boldsc::create` and `commit` would keep the index in a file instead.
    let mut index = Boldsc::in_memory(Nfc(Damerau))?;
    let words = dictionary.trim_start_matches('\u{feff}').lines().map(str::trim);
    index.load((0..).zip(words.filter(|word| !word.is_empty())))?;

    for word in &typed {
        let found = index.search_objects(word, Search::knn(3).within(2.0))?;
        let suggestions: Vec<&str> = found.iter().map(|(_, word)| word.as_str()).collect();
        match found.first() {
            None => println!("{word}: no suggestion"),
            Some((nearest, _)) if nearest.distance == 0.0 => println!("{word}: correct"),
            Some(_) => println!("{word}: {}", suggestions.join(", ")),
        }
    }
    Ok(())
}
