//! `export`

use anyhow::Result;
use clap::Args;

use super::file::{IndexFile, OnIndex};
use crate::{
    command::{console::Progress, output, results::json},
    input::export_header,
    library::{collection::Collection, indexes::Access, spaces::Space},
};

const EXAMPLES: &str = "\
Prints JSON Lines: a header that says what the records are, then each record's `id`, `object` and
`fields`. `build` and `insert` read that form.

Example:
  metric-index export towns.index | metric-index build - copy.index --metric haversine";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Export {
    #[command(flatten)]
    pub(crate) file: IndexFile,
}

impl OnIndex for Export {
    fn access(&self) -> Access {
        Access::Read
    }

    fn run(&self, collection: Collection, space: Space) -> Result<()> {
        let _progress = Progress::beside_results("exporting");
        let key = collection.named(collection.index.key_field())?;
        let reading = collection.remembered_reading()?;
        let metric = space.metric.to_string();
        let header = export_header(&metric, space.shape, key.as_deref(), reading.as_deref());
        let mut out = format!("{}\n", header.trim_end()).into_bytes();
        for record in collection.index.iter_with_fields() {
            let (id, object, fields) = collection.named(record)?;
            out.push(b'{');
            json::push_members(&mut out, id, Some(&object), Some(&fields), space.shape)?;
            out.extend_from_slice(b"}\n");
            if out.len() >= output::PIECE {
                output::drain(&mut out)?;
            }
        }
        output::print(out)
    }
}
