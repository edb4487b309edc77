//! What a paper says, what was measured, and whether it holds.

use super::criterion::{Test, span};
use crate::lab::report::{Table, Unit};

pub(super) const KEY: &str = "A claim is tested on every case that its test names. It holds if all \
    cases pass, and partly if some do. It is not comparable if it depends on something that the \
    paper does not give, so that we cannot test it as the paper did. \"About\" and \"similar\" are \
    read as within a factor of 1.25, \"much\" as beyond that factor, and \"hardly\" as within 10%.";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Holds,
    Partly,
    DoesNotHold,
    NotComparable,
    /// No data set gave a case.
    NotTested,
}

impl Verdict {
    pub(super) const ALL: [Self; 5] =
        [Self::Holds, Self::Partly, Self::DoesNotHold, Self::NotComparable, Self::NotTested];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Partly => "partly",
            Self::DoesNotHold => "does not hold",
            Self::NotComparable => "not comparable",
            Self::NotTested => "not tested",
        }
    }
}

#[derive(Clone)]
pub(super) struct Claim {
    says: String,
    measure: &'static str,
    unit: Unit,
    test: Test,
    /// The values on each data set.
    cases: Vec<(String, Vec<f64>)>,
    is_comparable: bool,
    cause: &'static str,
}

#[derive(Clone, Default)]
pub(super) struct Claims(Vec<Claim>);

impl Claims {
    /// The claim with these words, which is added if it is new.
    pub(super) fn entry(&mut self, says: &str, measure: &'static str, test: Test) -> &mut Claim {
        let at = self.0.iter().position(|claim| claim.says == says).unwrap_or_else(|| {
            self.0.push(Claim {
                says: says.to_owned(),
                measure,
                unit: Unit::Ratio,
                test,
                cases: Vec::new(),
                is_comparable: true,
                cause: "The cause is unknown.",
            });
            self.0.len() - 1
        });
        &mut self.0[at]
    }

    pub(super) fn with(&self, verdict: Verdict) -> impl Iterator<Item = &Claim> {
        self.0.iter().filter(move |claim| claim.verdict() == verdict)
    }

    pub(super) fn table(&self, title: String) -> Table {
        let heads = ["the paper says", "test", "measured", "verdict"];
        let mut table =
            Table::new(title, heads.map(|head| (head, Unit::Count))).with_remarks("why");
        for claim in &self.0 {
            let test = format!("{}: {}", claim.measure, claim.test.show(claim.unit));
            let verdict = match claim.verdict() {
                Verdict::Partly => {
                    format!("partly ({} of {})", claim.passed(), claim.values().count())
                }
                other => other.name().to_owned(),
            };
            table.row(
                [&claim.says, &test, &claim.measured(), &verdict, claim.cause()].map(Into::into),
            );
        }
        table
    }
}

impl Claim {
    /// For values that are not ratios.
    pub(super) fn in_unit(&mut self, unit: Unit) -> &mut Self {
        self.unit = unit;
        self
    }

    /// Why cases fail. It is shown only if some do.
    pub(super) fn fails_because(&mut self, cause: &'static str) -> &mut Self {
        self.cause = cause;
        self
    }

    /// The values are shown, but not judged: `cause` says what the paper has and we lack.
    pub(super) fn not_comparable(&mut self, cause: &'static str) -> &mut Self {
        self.is_comparable = false;
        self.fails_because(cause)
    }

    /// Adds cases. Zero over zero says nothing, and is left out.
    pub(super) fn on(&mut self, set: &str, values: impl IntoIterator<Item = f64>) {
        self.cases.push((set.to_owned(), values.into_iter().filter(|v| !v.is_nan()).collect()));
    }

    fn measured(&self) -> String {
        let sets = self.cases.iter().filter_map(|(set, values)| {
            let low = values.iter().copied().reduce(f64::min)?;
            let high = values.iter().copied().fold(low, f64::max);
            Some(format!("{set}: {}", span(low, high, self.unit)))
        });
        sets.collect::<Vec<_>>().join("; ")
    }

    fn cause(&self) -> &'static str {
        if matches!(self.verdict(), Verdict::Holds | Verdict::NotTested) { "" } else { self.cause }
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        self.cases.iter().flat_map(|(_, values)| values).copied()
    }

    fn passed(&self) -> usize {
        self.values().filter(|&value| self.test.passes(value)).count()
    }

    fn verdict(&self) -> Verdict {
        match (self.passed(), self.values().count()) {
            (_, 0) => Verdict::NotTested,
            _ if !self.is_comparable => Verdict::NotComparable,
            (0, _) => Verdict::DoesNotHold,
            (passed, all) if passed == all => Verdict::Holds,
            _ => Verdict::Partly,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_verdict_follows_the_values() {
        let mut claims = Claims::default();
        for (says, values) in [
            ("a", [0.5, 0.9]),
            ("b", [0.5, 0.9]),
            ("b", [1.0, f64::NAN]),
            ("c", [1.0, f64::INFINITY]),
            ("d", [f64::NAN; 2]),
        ] {
            claims.entry(says, "cost", Test::LESS).on("set", values);
        }
        claims.entry("e", "cost", Test::LESS).not_comparable("Unstated.").on("set", [0.5]);
        let verdicts: Vec<_> = claims.0.iter().map(Claim::verdict).map(Verdict::name).collect();
        assert_eq!(verdicts, ["holds", "partly", "does not hold", "not tested", "not comparable"]);
        let causes = [0, 2, 4].map(|at| claims.0[at].cause());
        assert_eq!(causes, ["", "The cause is unknown.", "Unstated."]);
        assert!(claims.table(String::new()).csv().contains(",partly (2 of 3)\n"));
        assert_eq!(claims.0[1].measured(), "set: 0.5× to 0.9×; set: 1×");
    }
}
