//! What a report holds.

use super::{figure::Figure, table::Table};

pub(crate) struct Report {
    pub(super) title: String,
    pub(super) blocks: Vec<Block>,
}

pub(super) enum Block {
    Heading(String),
    Text(String),
    /// The words of a shell command, each already quoted.
    Command(Vec<String>),
    /// Terms, each with its meaning.
    Glossary(Vec<(String, String)>),
    Table(Table),
    /// Not shown in a terminal.
    Figures(Vec<Figure>),
    /// To the page of the report in this folder. Not shown in a terminal.
    Link(&'static str),
}

impl Report {
    pub(crate) fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), blocks: Vec::new() }
    }

    pub(crate) fn heading(&mut self, heading: impl Into<String>) {
        self.blocks.push(Block::Heading(heading.into()));
    }

    pub(crate) fn text(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Text(text.into()));
    }

    pub(crate) fn command(&mut self, words: Vec<String>) {
        self.blocks.push(Block::Command(words));
    }

    pub(crate) fn glossary<'a>(&mut self, entries: impl IntoIterator<Item = (&'a str, &'a str)>) {
        let entries = entries.into_iter().map(|(term, meaning)| (term.into(), meaning.into()));
        self.blocks.push(Block::Glossary(entries.collect()));
    }

    pub(crate) fn table(&mut self, table: Table) {
        self.blocks.push(Block::Table(table));
    }

    pub(crate) fn figures(&mut self, figures: Vec<Figure>) {
        self.blocks.push(Block::Figures(figures));
    }

    pub(crate) fn link(&mut self, folder: &'static str) {
        self.blocks.push(Block::Link(folder));
    }
}
