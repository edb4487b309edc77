//! Numbers as people read them.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Count,
    Seconds,
    Bytes,
    /// From 0 to 1.
    Share,
    Ratio,
}

impl Unit {
    pub(crate) fn show(self, value: f64) -> String {
        let scaled = |mut value: f64, step: f64, names: [&str; 4]| {
            let mut at = 0;
            while value >= step && at + 1 < names.len() {
                (value, at) = (value / step, at + 1);
            }
            format!("{} {}", digits(value), names[at])
        };
        match self {
            Self::Count => digits(value),
            Self::Seconds => scaled(value * 1e9, 1000.0, ["ns", "µs", "ms", "s"]),
            Self::Bytes => scaled(value, 1024.0, ["B", "KiB", "MiB", "GiB"]),
            Self::Share => format!("{}%", digits(value * 100.0)),
            Self::Ratio => format!("{}×", digits(value)),
        }
    }

    /// What a column's head needs where the values are bare.
    pub(super) fn suffix(self) -> &'static str {
        match self {
            Self::Count | Self::Ratio => "",
            Self::Seconds => " (seconds)",
            Self::Bytes => " (bytes)",
            Self::Share => " (0 to 1)",
        }
    }
}

/// Three significant digits, or two below 1, or all before the point.
fn digits(value: f64) -> String {
    let decimals = match value.abs() {
        size if size == 0.0 || !size.is_finite() => 0,
        size if size < 1.0 => (1.0 - size.log10().floor()).min(6.0) as usize,
        size => (2.0 - size.log10().floor()).max(0.0) as usize,
    };
    let mut text = format!("{value:.decimals$}");
    if decimals > 0 {
        return text.trim_end_matches('0').trim_end_matches('.').to_owned();
    }
    let sign = usize::from(value < 0.0);
    for at in (sign + 1..text.len()).rev().skip(2).step_by(3) {
        text.insert(at, ',');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_carry_their_unit() {
        for (unit, value, text) in [
            (Unit::Count, 0.0, "0"),
            (Unit::Count, 0.004_56, "0.0046"),
            (Unit::Count, 99.96, "100"),
            (Unit::Count, -123.4, "-123"),
            (Unit::Count, 1_234_567.8, "1,234,568"),
            (Unit::Seconds, 0.000_012_34, "12.3 µs"),
            (Unit::Seconds, 4000.0, "4,000 s"),
            (Unit::Bytes, 1536.0, "1.5 KiB"),
            (Unit::Share, 0.0001, "0.01%"),
            (Unit::Ratio, 2.345_6, "2.35×"),
        ] {
            assert_eq!(unit.show(value), text);
        }
    }
}
