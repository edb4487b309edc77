//! Parsers of the values that several commands take.

/// Parses `--radius`.
pub(crate) fn radius(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&radius| radius >= 0.0).ok_or("a radius is a number, zero or more")
}

/// Parses `--threads`.
pub(crate) fn threads(text: &str) -> Result<usize, &'static str> {
    match text.parse() {
        Ok(0) => Ok(std::thread::available_parallelism().map_or(1, usize::from)),
        Ok(threads @ ..=1024) => Ok(threads),
        _ => Err("give a number up to 1024, or 0 for one thread on each core"),
    }
}
