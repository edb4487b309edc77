//! The speed targets: `metric-index` beside the fastest exact alternatives, in one run.
//!
//! The peers deserve the native CPU, while ours is timed as users build it:
//!
//! ```sh
//! cargo build --release
//! RUSTFLAGS="-C target-cpu=native" cargo bench -p bench-harness --features peers --bench peers \
//!     --target-dir target/native -- --data DIR --binary target/release/metric-index
//! ```
//!
//! The larger sets are Debian's `wamerican-insane`, `wngerman`, `wfrench` and
//! `dataset-fashion-mnist`; `peers.py` names the Python modules. Whatever is missing is skipped.

#[path = "../common/mod.rs"]
mod common;
mod embeddings;
mod hashes;
mod joins;
mod kd_tree;
mod log;
mod log_timing;
mod points;
mod python;
mod race;
mod specialists;
mod symspell;
mod targets;
mod words;
mod workloads;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use crate::{
    common::{
        data,
        program::Program,
        run::{self, Benchmark, Common, Part},
        set::{Reach::Radius, Set, TEN_NEAREST, Written},
    },
    race::Race,
};

const INSANE: &str = "american-english-insane";

/// Times metric-index beside its peers, checks that their answers agree, and prints Markdown tables
#[derive(Parser)]
struct Peers {
    #[command(flatten)]
    common: Common,

    /// The index to time, instead of the one that `build` picks
    #[arg(long, value_name = "SPEC")]
    index: Option<String>,

    /// The number of turns that each side gets; its best counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    rounds: u8,

    /// The interpreter for the Python peers
    #[arg(long, value_name = "PROGRAM", default_value = "python3")]
    python: String,
}

impl Peers {
    fn program(&self) -> Program {
        Program { spec: self.index.clone(), ..self.common.program() }
    }

    fn race(&self) -> Race {
        Race { lap: 0.4 / self.common.shrink() as f64, rounds: self.rounds }
    }

    fn sized<O: Written + ?Sized>(&self, set: Set<O>) -> Set<O> {
        set.shrunk(self.common.shrink())
    }

    fn english_words(&self) -> Result<Set<str>> {
        Ok(self.sized(data::language(&self.common.data, "English")?))
    }

    fn uniform_vectors(&self, dimension: usize) -> Set<[f32]> {
        let queries = if dimension <= 8 { data::MANY_QUERIES } else { data::MANY_QUERIES / 10 };
        data::uniform_with_queries(dimension, 100_000 / self.common.shrink(), queries)
    }
}

impl Benchmark for Peers {
    /// A part's last number, if it has a fraction, is its target.
    const PARTS: &[Part<Self>] = &[
        ("english-r1", |p, r| p.english(r, 1, 1.5)),
        ("english-r2", |p, r| p.english(r, 2, 4.0)),
        ("english-r3", |p, r| p.english(r, 3, 3.0)),
        ("insane", |p, r| p.dictionary(r, INSANE, 2.0)),
        ("german", |p, r| p.dictionary(r, "ngerman", 1.5)),
        ("french", |p, r| p.dictionary(r, "french", 1.5)),
        ("uniform-5", |p, r| p.uniform::<5>(r, 5, 1.0)),
        ("uniform-15", |p, r| p.uniform::<16>(r, 15, 2.0)),
        ("sift", |p, r| p.images::<128>(r, data::sift(&p.common.data)?, 1.2)),
        ("cities", |p, r| p.cities(r, 0.5)),
        ("fashion", |p, r| p.images::<784>(r, data::fashion()?, 4.0)),
        ("embeddings-batch", |p, r| p.embeddings_in_a_batch(r, 1.5)),
        ("embeddings-single", |p, r| p.embeddings_one_by_one(r, 5.0)),
        ("join-peptides-r1", |p, r| p.join_peptides(r, 1.0, 1.0)),
        ("join-peptides-r2", |p, r| p.join_peptides(r, 2.0, 1.0)),
        ("join-dictionary", |p, r| p.join_dictionary(r, INSANE, 1.0)),
        ("join-points", |p, r| p.join_points(r, 1.5)),
        ("join-memory", Self::join_memory),
        ("hashes-r4", |p, r| p.hashes(r, 8, 4, 3.0)),
        ("hashes-r10", |p, r| p.hashes(r, 8, 10, 4.0)),
        ("hashes-256", |p, r| p.hashes(r, 32, 31, 3.0)),
        ("hashes-256-cached", |p, r| p.long_hashes_in_memory(r, 3.0)),
        ("barcodes-r1", |p, r| p.sequences(r, (700_000, 16), 1, 500.0)),
        ("barcodes-r2", |p, r| p.sequences(r, (700_000, 16), 2, 50.0)),
        ("reads", |p, r| p.sequences(r, (200_000, 100), 4, 200.0)),
        ("spelling-r1", |p, r| p.spelling(r, 1, 0.6)),
        ("spelling-r2", |p, r| p.spelling(r, 2, 1.5)),
        ("families-english", |p, r| p.families(r, &p.english_words()?, &[Radius(1), Radius(2)])),
        ("families-uniform", |p, r| p.families(r, &p.uniform_vectors(5), &[TEN_NEAREST])),
        ("families-fashion", |p, r| p.families(r, &p.sized(data::fashion()?), &[TEN_NEAREST])),
        ("families-cities", |p, r| {
            p.families(r, &p.sized(data::cities(&p.common.data)?), &[TEN_NEAREST])
        }),
        ("closure", Self::closure),
        ("worst", Self::worst),
        ("build", Self::build),
        ("build-hashes", Self::build_hashes),
        ("tenfold-uniform", |p, r| {
            p.tenfold(
                r,
                &p.sized(data::uniform_with_queries(5, 1_000_000, data::MANY_QUERIES)),
                TEN_NEAREST,
                2.5,
            )
        }),
        ("tenfold-words", |p, r| p.tenfold(r, &p.sized(data::dictionary(INSANE)?), Radius(2), 8.0)),
        ("tenfold-hashes", Self::tenfold_hashes),
        ("threads-english", |p, r| p.threads(r, &p.english_words()?, Radius(2))),
        ("threads-uniform", |p, r| p.threads(r, &p.uniform_vectors(15), TEN_NEAREST)),
        ("threads-embeddings", |p, r| p.threads(r, &p.sentence_embeddings()?, TEN_NEAREST)),
        ("threads-join", |p, r| p.join_threads(r, &p.sentence_embeddings()?, 0.5)),
        ("remove-english", |p, r| p.remove(r, &p.english_words()?)),
        ("remove-uniform", |p, r| p.remove(r, &p.uniform_vectors(15))),
        ("log-commits", |p, r| log::commits(p.race(), &p.english_words()?, &p.python, r)),
        ("log-readers", |p, r| log::readers(p.race(), &p.english_words()?, r)),
    ];

    fn common(&self) -> &Common {
        &self.common
    }

    fn conditions(&self) -> String {
        let built_for = match (cfg!(target_feature = "avx512f"), cfg!(target_feature = "avx2")) {
            (true, _) => "with AVX-512",
            (_, true) => "with AVX2",
            _ => "without AVX2",
        };
        let index = self.index.as_deref().unwrap_or("default");
        format!("Index: {index}. The Rust peers are compiled {built_for}. Best of {}.", self.rounds)
    }
}

fn main() -> ExitCode {
    run::main::<Peers>()
}
