//! `reproduce`: the papers' experiments, and a verdict on each of their claims.

mod claim;
mod criterion;
mod overview;
mod paper;
mod papers;
mod run;
mod sets;
mod study;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};

use self::{papers::Reproduction, sets::Scale, study::Study};
use crate::{
    command::console::{self, Progress},
    lab::{experiment::at_least, report},
};

const EXAMPLES: &str = "\
Examples:
  metric-index reproduce --data data --out report
  metric-index reproduce sm-tree --full --out report";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Reproduce {
    /// The paper whose experiments to run [default: all five]
    #[arg(ignore_case = true)]
    paper: Option<Reproduction>,

    /// A folder with any of English.dic, Spanish.dic, nasa.ascii, colors.ascii, or the stand-ins
    /// letters.csv, train-images-idx3-ubyte.gz (Fashion-MNIST), siftsmall_base.fvecs and cranfield.svm
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,

    /// Use the papers' sizes and repetitions, which takes many hours
    #[arg(long)]
    full: bool,

    /// Use at most N objects of each data set
    #[arg(long, value_name = "N", value_parser = at_least(sets::FEWEST as u64))]
    objects: Option<usize>,

    /// Fixes every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// The folder for index.html, and for each paper's page, CSV files and SVG plots
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Reproduce {
    pub(crate) fn run(&self) -> Result<()> {
        if let Some(data) = &self.data {
            ensure!(data.is_dir(), "cannot read {}: it is not a folder", data.display());
        }
        report::create_folder(&self.out)?;
        let mut findings = Vec::new();
        let chosen =
            self.paper.as_ref().map_or(Reproduction::value_variants(), std::slice::from_ref);
        for &Reproduction { paper, run } in chosen {
            let progress = Progress::new(format!("reproducing {}", paper.name));
            let most = self.objects.or((!self.full).then_some(paper.quick)).unwrap_or(usize::MAX);
            let scale = Scale { most, full: self.full, seed: self.seed };
            let mut study = Study::new(paper, self.data.as_deref(), scale, &progress);
            run(&mut study).context(paper.name)?;

            let folder = self.out.join(paper.name);
            findings.push(study.findings());
            study.write(&folder)?;
            overview::report(&findings).write(&self.out)?;
            progress.pause(|| console::say(&format!("wrote {}", folder.display())));
        }
        overview::report(&findings).print()
    }
}
