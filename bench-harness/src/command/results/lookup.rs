//! Finding many of a record's fields, in time that does not grow with the square of their number.

use std::{collections::HashMap, hash::Hash};

/// This many searches through all the entries cost about as much as hashing them.
const SEARCHES: usize = 16;

/// Searches the entries for the first few names, and then makes a table of them.
pub(super) struct Lookup<'a, N: ?Sized, V, I> {
    entries: I,
    searches: usize,
    table: Option<HashMap<&'a N, V>>,
}

impl<'a, N, V, I> Lookup<'a, N, V, I>
where
    N: Hash + Eq + ?Sized,
    V: Copy,
    I: Iterator<Item = (&'a N, V)> + Clone,
{
    pub(super) fn new(entries: I) -> Self {
        Self { entries, searches: 0, table: None }
    }

    pub(super) fn get(&mut self, name: &N) -> Option<V> {
        if self.searches < SEARCHES {
            self.searches += 1;
            return self.entries.clone().find(|&(own, _)| own == name).map(|(_, value)| value);
        }
        self.table.get_or_insert_with(|| self.entries.clone().collect()).get(name).copied()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn each_entry_is_visited_a_few_times_however_many_are_asked_for() {
        let names: Vec<_> = (0..4000).map(|number| number.to_string()).collect();
        let visits = Cell::new(0);
        let entries =
            names.iter().map(String::as_str).zip(0..).inspect(|_| visits.update(|n| n + 1));
        let mut lookup = Lookup::new(entries);
        for (number, name) in names.iter().enumerate().rev() {
            assert_eq!(lookup.get(name), Some(number));
        }
        assert_eq!(lookup.get("missing"), None);
        assert!(visits.get() <= 20 * names.len(), "{}", visits.get());
    }
}
