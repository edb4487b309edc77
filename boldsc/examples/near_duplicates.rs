//! Near-duplicate images: all pairs whose 64-bit perceptual hashes differ in at most four bits.
//!
//! ```sh
//! cargo run --release -p boldsc --example near_duplicates
//! cargo run --release -p boldsc --example near_duplicates -- hashes.txt
//! ```
//!
//! Each line of the file has 16 hexadecimal digits, and may go on with a space and the image's name.

use std::{
    env,
    error::Error,
    fs,
    io::{self, Write},
};

use boldsc::{Boldsc, prelude::*};

const SAMPLE: &str = "\
c3d1e0f0b4961c2d beach.jpg
7a5c0e93d8b1f246 cat.jpg
c3d1e0f0b4961c2f beach-thumbnail.jpg
19e7b36a42cd850f receipt.png
7a5c0e93d8b1f246 cat-copy.jpg
c3d1e8f0b4971c2d beach-brighter.jpg
e48b297fc0356ad1 mountain.jpg";

fn main() -> Result<(), Box<dyn Error>> {
    let text = match env::args().nth(1) {
        Some(path) => fs::read_to_string(&path).map_err(|error| format!("{path}: {error}"))?,
        None => SAMPLE.to_owned(),
    };

    // An image's id is its place in `images`.
    let mut images = Vec::new();
    let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim));
    for (number, line) in lines.filter(|(_, line)| !line.is_empty()) {
        let (digits, name) = line.split_once(char::is_whitespace).unwrap_or((line, line));
        let hash = u64::from_str_radix(digits, 16)
            .map_err(|_| format!("line {number}: {digits:?} is not a 64-bit hexadecimal hash"))?;
        images.push((hash, name.trim()));
    }
    let mut index = Boldsc::in_memory(Hamming::new(64))?;
    index.load((0..).zip(images.iter().map(|(hash, _)| hash.to_be_bytes())))?;

    let mut out = io::stdout().lock();
    for pair in index.self_join(4.0) {
        let pair = pair?;
        let [first, second] = [pair.first, pair.second].map(|id| images[id as usize].1);
        writeln!(out, "{first}\t{second}\t{}", pair.distance)?;
    }
    Ok(())
}
