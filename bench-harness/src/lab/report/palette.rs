//! One color for each kind of index, in every plot. Its variants differ in marker and dash.

use plotters::style::RGBColor;

/// The six indexes have colors of Okabe and Ito's palette, which color-blind readers can tell apart.
pub(super) fn color(index: &str) -> RGBColor {
    match index {
        "boldsc" => RGBColor(0x00, 0x72, 0xb2),
        "dsc" => RGBColor(0x56, 0xb4, 0xe9),
        "egnat" => RGBColor(0x00, 0x9e, 0x73),
        "dsat" => RGBColor(0xd5, 0x5e, 0x00),
        "smtree" => RGBColor(0xcc, 0x79, 0xa7),
        "mtree" => RGBColor(0xe6, 0x9f, 0x00),
        "pivots" => RGBColor(0x44, 0x22, 0x88),
        "lc" => RGBColor(0x7a, 0x5c, 0x2e),
        _ => RGBColor(0x77, 0x77, 0x77),
    }
}

/// How the n-th series of one kind of index is drawn.
pub(super) struct Variant {
    /// The corners of its marker.
    pub(super) marker: &'static [(i32, i32)],
    pub(super) hollow: bool,
    /// The lengths of a dash and of a gap.
    pub(super) dash: Option<(i32, i32)>,
}

impl Variant {
    pub(super) fn nth(n: usize) -> Self {
        const MARKERS: [&[(i32, i32)]; 5] = [
            &[(-3, -3), (3, -3), (3, 3), (-3, 3)],
            &[(0, -6), (5, 4), (-5, 4)],
            &[(0, -5), (5, 0), (0, 5), (-5, 0)],
            &[(-2, -5), (2, -5), (5, -2), (5, 2), (2, 5), (-2, 5), (-5, 2), (-5, -2)],
            &[(0, 6), (5, -4), (-5, -4)],
        ];
        const DASHES: [Option<(i32, i32)>; 4] = [None, Some((9, 4)), Some((2, 3)), Some((5, 6))];
        Self { marker: MARKERS[n % 5], hollow: n % 2 == 1, dash: DASHES[n % 4] }
    }
}
