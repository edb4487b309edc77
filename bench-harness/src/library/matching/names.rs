//! The names of the columns of a result. None is used twice.

use std::collections::HashSet;

/// Those of a match: LEFT's, RIGHT's, and then those of the scores.
pub(super) fn matched_names(left: &[String], right: &[String], scores: &[String]) -> Vec<String> {
    let mut taken = HashSet::new();
    let others = right.iter().map(|name| format!("right.{name}")).chain(scores.iter().cloned());
    let numbered = |name: String| {
        let mut tries = (2..).map(|number| format!("{name}.{number}"));
        if taken.insert(name.clone()) {
            return name;
        }
        tries.find(|name| taken.insert(name.clone())).unwrap_or_default()
    };
    let others: Vec<_> = others.map(numbered).collect();
    beside(left, "left.", others)
}

/// Those of `dedup --label`.
pub fn labeled_names(data: &[String]) -> Vec<String> {
    beside(data, "left.", vec!["cluster".to_owned()])
}

/// The names of a table and then the `others`. One of the table's that is taken gets the prefix.
fn beside(table: &[String], prefix: &str, others: Vec<String>) -> Vec<String> {
    let mut taken: HashSet<_> = others.iter().cloned().collect();
    let is_free: Vec<_> = table.iter().map(|name| taken.insert(name.clone())).collect();
    let free = |(name, is_free): (&String, bool)| {
        let mut name = name.clone();
        while !is_free && !taken.insert(name.clone()) {
            name.insert_str(0, prefix);
        }
        name
    };
    table.iter().zip(is_free).map(free).chain(others).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_is_used_twice() {
        let list = |names: &str| names.split(' ').map(str::to_owned).collect::<Vec<_>>();
        let left = list("a similarity left.similarity right.a a");
        let names = matched_names(&left, &list("a a"), &list("similarity"));
        let expected = "a left.left.similarity left.similarity left.right.a left.a \
                        right.a right.a.2 similarity";
        assert_eq!(names, list(expected));
    }
}
