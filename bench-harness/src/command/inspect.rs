//! `info`, `check` and `compact`: the commands on an index as a whole.

use anyhow::Result;
use clap::Args;
use indicatif::HumanBytes;
use serde::Serialize;

use super::file::{IndexFile, OnIndex};
use crate::{
    command::{
        console::{self, Progress, count},
        output,
    },
    library::{collection::Collection, fitting, indexes::Access, spaces::Space},
};

#[derive(Args)]
#[command(after_help = "Example:\n  metric-index info words.index --json")]
pub(crate) struct Info {
    #[command(flatten)]
    pub(crate) file: IndexFile,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl OnIndex for Info {
    fn access(&self) -> Access {
        Access::Read
    }

    fn run(&self, collection: Collection, _: Space) -> Result<()> {
        let info = collection.index.info();
        let description = Description {
            advice: fitting::advice(&info),
            info,
            fields: collection.named(collection.index.field_names())?,
            key: collection.named(collection.index.key_field())?,
            index_fields: collection.named(collection.index.indexed_fields())?,
        };
        if self.json {
            output::print(serde_json::to_string(&description)? + "\n")
        } else {
            print_rows(description)
        }
    }
}

/// What an index lacks is left out, so that scripts see no new line for an index that has nothing new.
#[derive(Serialize)]
struct Description {
    #[serde(flatten)]
    info: metric_core::Info,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fields: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    index_fields: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    advice: Option<String>,
}

fn print_rows(Description { info, fields, key, index_fields, advice }: Description) -> Result<()> {
    let mut rows = vec![
        ("index", info.index.clone()),
        ("options", info.options.clone()),
        ("metric", format!("{} {}", info.metric, info.metric_parameters)),
        ("objects", format!("{} of {}", info.objects, info.object_type)),
        (
            "file",
            format!("{}, format version {}", HumanBytes(info.file_bytes), info.format_version),
        ),
        ("page size", count(info.page_size as u64, "byte")),
        ("index pages", format!("{}, {:.0}% full", info.index_pages, info.page_fill * 100.0)),
        ("free pages", info.free_pages.to_string()),
        ("sketch", count(info.sketch_bytes as u64, "byte") + " for each object"),
    ];
    if !fields.is_empty() {
        rows.push(("fields", fields.join(", ")));
    }
    rows.extend(key.map(|key| ("key", key)));
    if !index_fields.is_empty() {
        rows.push(("index fields", index_fields.join(", ")));
    }
    rows.extend(advice.map(|advice| ("advice", advice)));
    let mut out = Vec::new();
    for (name, value) in rows {
        output::push_printable(&mut out, &format!("{name:13}{}", value.trim_end()));
        out.push(b'\n');
    }
    output::print(out)
}

#[derive(Args)]
#[command(after_help = "Example:\n  metric-index check words.index")]
pub(crate) struct Check {
    #[command(flatten)]
    pub(crate) file: IndexFile,
}

impl OnIndex for Check {
    fn access(&self) -> Access {
        Access::Read
    }

    fn run(&self, collection: Collection, _: Space) -> Result<()> {
        let progress = Progress::new("checking");
        let shape = collection.named(collection.index.check())?;
        drop(progress);
        output::print(format!(
            "ok: {}, height {}\n",
            count(collection.index.len(), "object"),
            shape.height
        ))
    }
}

#[derive(Args)]
#[command(after_help = "Example:\n  metric-index compact words.index")]
pub(crate) struct Compact {
    #[command(flatten)]
    pub(crate) file: IndexFile,

    /// Also give an older file the structures of this release; earlier releases may then refuse it
    #[arg(long)]
    upgrade: bool,

    /// Make these the fields that have an index, which makes conditions on them fast; or none
    #[arg(long, value_name = "FIELD,..", value_delimiter = ',')]
    index_fields: Option<Vec<String>>,
}

impl OnIndex for Compact {
    fn access(&self) -> Access {
        Access::Write
    }

    fn run(&self, mut collection: Collection, _: Space) -> Result<()> {
        let progress = Progress::new("compacting");
        let before = HumanBytes(collection.index.info().file_bytes);
        if let Some(names) = &self.index_fields {
            collection.index_fields(if *names == ["none"] { &[] } else { names })?;
        }
        collection.change(|index| if self.upgrade { index.upgrade() } else { index.compact() })?;
        drop(progress);
        console::say(&format!(
            "compacted from {before} to {}",
            HumanBytes(collection.index.info().file_bytes)
        ));
        Ok(())
    }
}
