//! Lining up columns for a person.

use std::iter;

use textwrap::core::display_width;

/// A longer cell sticks out, so that it does not push its column aside in every row.
const WIDEST: usize = 60;

/// The widths of the columns so far. They only grow, so a long listing soon stays in line.
#[derive(Default)]
pub(super) struct Table(Vec<usize>);

impl Table {
    /// Replaces the tabs between cells by enough spaces.
    pub(super) fn align(&mut self, rows: &str) -> String {
        for (column, cell) in rows.lines().flat_map(|row| row.split('\t').enumerate()) {
            if column == self.0.len() {
                self.0.push(0);
            }
            self.0[column] = self.0[column].max(display_width(cell).min(WIDEST));
        }
        let mut aligned = String::new();
        for row in rows.lines() {
            let mut gap = 0;
            for (cell, width) in row.trim_end_matches('\t').split('\t').zip(&self.0) {
                aligned.extend(iter::repeat_n(' ', gap));
                aligned.push_str(cell);
                gap = width.saturating_sub(display_width(cell)) + 2;
            }
            aligned.push('\n');
        }
        aligned
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_by_their_width_on_the_screen() {
        let mut table = Table::default();
        let first = table.align("id\tname\tcc\n7\t東京都\tJP\n1234\te\u{301}\t\n");
        assert_eq!(first, "id    name    cc\n7     東京都  JP\n1234  e\u{301}\n");
        assert_eq!(table.align("1\tLyon\tFR\n"), "1     Lyon    FR\n");
    }
}
