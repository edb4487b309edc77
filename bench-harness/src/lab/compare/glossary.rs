//! What the names and the columns of a comparison mean.

/// A kind of index or baseline, in a sentence.
pub(super) fn kind(name: &str) -> &'static str {
    match name {
        "scan" => "The reference, with no index. Each query measures every object, in memory.",
        "boldsc" => "The default index. It keeps similar objects together, a page to a cluster.",
        "dsc" => "BOLDSC's forerunner: clusters of one page, each cut in two when it is full.",
        "egnat" => "A tree in which each object follows the nearest center down to a bucket.",
        "dsat" => "A tree in which every object is a node. It keeps no copy of a removed object.",
        "smtree" => "A balanced tree of nested balls, which shrink again when objects are removed.",
        "mtree" => "The classic M-tree: the same nested balls, but they never shrink.",
        "pivots" => "A table in memory of each object's distances to a few others. It is static.",
        "lc" => "The List of Clusters, in memory. It is static.",
        _ => "An index.",
    }
}

pub(super) const PAPER: (&str, &str) =
    (":paper", "The algorithm as it was published, without the filters that make the others fast.");

pub(super) const COLUMNS: [(&str, &str); 9] = [
    ("distances", "Calls of the metric."),
    ("sketches", "Short summaries of objects that were tested, to avoid a distance."),
    ("pages", "Distinct pages of the index that were touched, whether cached or not."),
    (
        "reads, writes, seeks",
        "What reached the file. The cache starts empty and is kept between queries, so a page is \
         read only once unless --cache is smaller than the index.",
    ),
    ("upkeep", "Reads and writes of everything else: filters, the directory of ids, the journal."),
    ("time", "On one thread. Changes include their commit, and queries have a warm cache."),
    ("speed-up", "The scan's time over this one's. The mean is geometric, over the searches."),
    ("page fill", "The share of the pages' bytes that is in use."),
    ("resident memory", "What the index holds apart from its cache."),
];
