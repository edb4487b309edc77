//! The weights of `tfidf`, which come from the texts before there is an index.

use std::{
    fs::File,
    io::{self, Seek},
    iter,
    path::Path,
};

use anyhow::{Context, Result};
use metric_core::Info;

use crate::{
    input::{Data, Input, InputOptions},
    library::{
        encoded::AnyMetric,
        objects::Objects,
        observer::Observer,
        spaces::{MetricName, Space},
    },
};

/// Weights are called outgrown when the index has this many times the texts that they came from.
const OUTGROWN: u64 = 10;

/// Reads the data once for the weights of a space of text. Gives the metric that has them, and the
/// data from its start again. What can be read only once is first copied to a nameless file in `folder`.
pub fn fit_to_data(
    space: Space,
    (path, options): (&Path, &InputOptions),
    folder: &Path,
    observer: &dyn Observer,
) -> Result<(AnyMetric, Input)> {
    let first = Data::open(path)?;
    let name = first.name.clone();
    let mut copy = None;
    if first.length.is_none() && !path.is_dir() {
        let failure = || format!("cannot copy {name} to a scratch file in {}", folder.display());
        let mut file = tempfile::tempfile_in(folder).with_context(failure)?;
        io::copy(&mut observer.follow(first.stream, None), &mut file).with_context(failure)?;
        copy = Some(file);
    }
    let rewound = |mut file: &File| -> Result<Data> {
        file.rewind()?;
        Ok(Data::new(name.clone(), Box::new(file.try_clone()?)))
    };
    let open = || {
        let mut data = copy.as_ref().map_or_else(|| Data::open(path), rewound)?;
        data.stream = observer.follow(data.stream, data.length);
        Input::from_data(data, space.want(), options)
    };
    let mut objects = Objects::new(open()?, space, space.measure()?, None);
    let texts = iter::from_fn(|| {
        objects.next().map(|(_, text)| String::from_utf8_lossy(&text).into_owned())
    });
    let weights = space.fit(texts);
    objects.finish()?;
    drop(objects);
    Ok((space.measure_with(weights)?, open()?))
}

/// What to tell the user of an index that has outgrown its weights.
pub fn advice(info: &Info) -> Option<String> {
    let mut settings = info.metric_parameters.split(',');
    let fitted_to: u64 = settings.find_map(|it| it.strip_prefix("texts=")?.parse().ok())?;
    let is_outgrown = info.objects >= fitted_to.max(1).saturating_mul(OUTGROWN);
    (info.metric == MetricName::Tfidf.to_string() && is_outgrown).then(|| {
        format!(
            "the weights come from {fitted_to} texts, and there are now {}; to fit them anew, pipe \
             `metric-index export` into `metric-index build - NEW --metric tfidf`, with the same --fold",
            info.objects
        )
    })
}
