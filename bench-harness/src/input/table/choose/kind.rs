//! Applying the rules for the metric's kind of object.

use anyhow::{Result, bail, ensure};

use super::candidates::Candidates;
use crate::input::{
    record::Kind,
    request::Request,
    table::content::{Content, title, titles},
};

impl Candidates<'_> {
    pub(crate) fn choose(&self, request: &Request) -> Result<Vec<usize>> {
        let kind = request.kind();
        let has_numbers = !self.holding(&[Content::Number, Content::List]).is_empty();
        ensure!(
            has_numbers || matches!(kind, Kind::Text | Kind::Bits | Kind::Set),
            "the metric is for {kind}, but there are no numbers here"
        );
        let chosen = match kind {
            Kind::Text => self.text(),
            Kind::Set => self.set(),
            Kind::Vector => self.vector()?,
            Kind::Bits => self.bits(request)?,
            Kind::Place => self.place()?,
        };
        let Some(chosen) = chosen else {
            let (what, how) = match kind {
                Kind::Place => ("latitude and longitude".to_owned(), "LATITUDE,LONGITUDE"),
                _ => (kind.to_string(), "and their names or numbers"),
            };
            let all = titles(self.columns, 0..self.columns.len());
            bail!("cannot tell which columns hold {what}; give --columns {how} (there are {all})")
        };
        if kind == Kind::Vector && chosen.len() > 1 && self.counts_rows(chosen[0]) {
            request.note.remark(format!(
                "column {} counts the rows, but was read as a coordinate (--columns overrides)",
                title(self.columns, chosen[0])
            ));
        }
        Ok(chosen)
    }
}
