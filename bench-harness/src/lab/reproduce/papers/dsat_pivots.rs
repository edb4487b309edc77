//! The DSAT with pivots: which search, which pivots, and what they are worth for their memory.

use anyhow::Result;

use crate::lab::{
    generate::Distribution,
    report::{Figure, Unit},
    reproduce::{
        criterion::{Test, least, over},
        paper::Paper,
        run::{Change, DISTANCES, Runs, ranges},
        sets::{Queries, Radii, Set, Source},
        study::Study,
    },
};

pub(super) const PAPER: Paper = Paper {
    name: "dsat-pivots",
    title: "Memory-Adaptative Dynamic Spatial Approximation Trees",
    authors: "Diego Arroyuelo, Francisca Muñoz, Gonzalo Navarro and Nora Reyes",
    protocol: "All but 100 queries are inserted one by one. Limits on pivots are tried at the least \
        radius and at the arity that is best there without pivots. The discards of k pivots are \
        measured as the distances that they save, as a share of what all pivots save. Global pivots \
        are random objects, the same for every node, and a query pays a distance for each. The \
        paper's tree is in memory, and it does not print the size of a node. Here a node is charged \
        16 bytes (a radius, a timestamp and two links) and a distance 4. The pivot table gets as \
        much as the tree and its pivots may take.",
    queries: Queries::Hundred,
    repetitions: 20,
    quick: 20_000,
};

const EASY: Source = Source::Points(Distribution::Uniform, 5);
const HARD: Source = Source::Points(Distribution::Uniform, 15);
const ARITIES: [usize; 4] = [4, 8, 16, 32];
const LIMITS: [usize; 6] = [1, 2, 4, 10, 16, 32];

/// A node in memory: its radius, its timestamp, its first neighbor and its next sibling.
const NODE_BYTES: usize = 16;

/// A name, and the settings that give it.
type Variant = (&'static str, &'static str);
const PLAIN: Variant = ("DSAT", "pivots=none");
const H1F: Variant = ("H-DSAT1F", "pivots=ancestors,search=f");
const H2F: Variant = ("H-DSAT2F", "pivots=siblings,search=f");
const H1D: Variant = ("H-DSAT1D", "pivots=ancestors,search=d");
const H2D: Variant = ("H-DSAT2D", "pivots=siblings,search=d");
const VARIANTS: [Variant; 5] = [PLAIN, H1F, H2F, H1D, H2D];

fn spec((_, settings): Variant, arity: usize) -> String {
    format!("dsat:paper,arity={arity},{settings}")
}

pub(super) fn run(study: &mut Study) -> Result<()> {
    let mut by_random = Vec::new();
    study.on_each(&[Source::English, EASY, HARD], &mut |study, source, set, radii| {
        let specs = VARIANTS.map(|variant| ARITIES.map(|arity| spec(variant, arity))).concat();
        let runs = study.run(set, &specs, &[(Change::Insert(set.pool), &ranges(&radii.values))])?;
        unlimited(study, set, radii, &runs);
        by_random.push(limited(study, source, set, radii, &runs)?);
        Ok(())
    })?;
    if let [.., easy, hard] = by_random[..] {
        let measure = "the share of the discards by up to 4, in 15 dimensions over 5";
        study
            .claim(
                "Random global pivots lose much of their use as the dimension grows",
                measure,
                Test::MUCH_LESS,
            )
            .on("Uniform", over(hard, easy));
    }
    Ok(())
}

fn unlimited(study: &mut Study, set: &Set, radii: &Radii, runs: &Runs) {
    let name = &set.name;
    let cost = |variant| ARITIES.map(|arity| runs.searches(&spec(variant, arity), 0, DISTANCES));
    // The pages also hold what a tree in memory has no use for, so only the pivots' bytes are taken.
    let paged = |variant, arity| runs.mean(&spec(variant, arity), 0, |stage| stage.bytes);
    let bytes = |variant| {
        ARITIES.map(|arity| NODE_BYTES as f64 + paged(variant, arity) - paged(PLAIN, arity))
    };
    let mut plot = |figure, variants: &[Variant], values: &dyn Fn(Variant) -> Vec<f64>| {
        let add =
            |figure: Figure, &variant: &Variant| figure.series("dsat", variant.0, values(variant));
        study.plot(name, variants.iter().fold(figure, add));
    };
    let by_arity = ("arity", &ARITIES[..]);
    let per_query = "distances per query";
    let best = |variant| least(cost(variant));
    plot(
        set.figure("search at the best arity", (radii.axis, &radii.ticks), per_query),
        &VARIANTS,
        &best,
    );
    plot(set.figure("least radius by arity", by_arity, per_query), &VARIANTS, &|variant| {
        cost(variant).map(|by_radius| by_radius[0]).into()
    });
    plot(set.figure("memory", by_arity, "bytes per object"), &[PLAIN, H1F, H2F], &|variant| {
        bytes(variant).into()
    });

    let build = |variant| ARITIES.map(|arity| runs.change(&spec(variant, arity), 0, DISTANCES));
    study
        .claim(
            "Pivots cost an insertion no distances",
            "H-DSAT1 and 2 over DSAT, at each arity",
            Test::SAME,
        )
        .on(name, [H1F, H2F].map(|variant| over(build(variant), build(PLAIN))).concat());
    let f_over_d = [(H1F, H1D), (H2F, H2D)].map(|(f, d)| over(cost(f).concat(), cost(d).concat()));
    study
        .claim(
            "The F search beats the D search",
            "F over D in H-DSAT1 and 2, at each arity and radius",
            Test::LESS,
        )
        .on(name, f_over_d.concat());
    let measure = "H-DSAT1F and 2F over DSAT, at their best arities and each radius";
    study
        .claim("Pivots make searches much cheaper", measure, Test::MUCH_LESS)
        .on(name, [H1F, H2F].map(|variant| over(best(variant), best(PLAIN))).concat());
    study
        .claim(
            "H-DSAT2 beats H-DSAT1",
            "2F over 1F, at their best arities and each radius",
            Test::LESS,
        )
        .on(name, over(best(H2F), best(H1F)));
    for (variant, tree, low, high) in [(H1F, "H-DSAT1", 1.3, 4.0), (H2F, "H-DSAT2", 5.2, 17.5)] {
        let says = format!("{tree} takes {low} to {high} times the memory of DSAT");
        study
            .claim(&says, "at each arity", Test::about(low, high))
            .on(name, over(bytes(variant), bytes(PLAIN)));
    }
}

/// Returns the share of the discards that 1, 2 and 4 global pivots make.
fn limited(
    study: &mut Study,
    source: Source,
    set: &Set,
    radii: &Radii,
    whole: &Runs,
) -> Result<[f64; 3]> {
    const CHOICES: [(Variant, &str); 3] = [(H1F, "latest"), (H2F, "latest"), (H2F, "nearest")];
    let name = &set.name;
    let cost = |runs: &Runs, spec: &str| runs.searches(spec, 0, DISTANCES)[0];
    let plain = |arity| cost(whole, &spec(PLAIN, arity));
    let arity =
        ARITIES.into_iter().fold(ARITIES[0], |a, b| if plain(b) < plain(a) { b } else { a });

    let counted = CHOICES.map(|(variant, keep)| {
        LIMITS.map(|k| format!("{},keep={keep},pivot-limit={k}", spec(variant, arity)))
    });
    let budgets = LIMITS.map(|k| k * size_of::<f32>());
    let nearest =
        budgets.map(|bytes| format!("{},keep=nearest,pivot-bytes={bytes}", spec(H2F, arity)));
    let tables =
        budgets.map(|bytes| format!("pivots:count={}", (NODE_BYTES + bytes) / size_of::<f32>()));
    let global = LIMITS.map(|k| format!("global-pivots:arity={arity},count={k}"));
    let specs = [counted.as_flattened(), &nearest, &tables, &global].concat();
    let runs =
        study.run(set, &specs, &[(Change::Insert(set.pool), &ranges(&radii.values[..1]))])?;
    let costs = |specs: &[String; 6]| specs.each_ref().map(|spec| cost(&runs, spec));

    let share_saved = |variant, specs| {
        let saved_by_all = plain(arity) - cost(whole, &spec(variant, arity));
        costs(specs).map(|cost| (plain(arity) - cost) / saved_by_all)
    };
    let shares = [0, 1, 2].map(|at| share_saved(CHOICES[at].0, &counted[at]));
    let by_global = share_saved(H2F, &global);
    let mut figure = set.figure(
        "discards by the choice of pivots",
        ("pivots per object, at most", &LIMITS),
        "percent of what all pivots save",
    );
    for (((tree, _), keep), shares) in CHOICES.into_iter().zip(shares) {
        figure =
            figure.series("dsat", format!("{tree}, {keep}"), shares.map(|share| 100.0 * share));
    }
    study.plot(name, figure.series("pivots", "global", by_global.map(|share| 100.0 * share)));
    let across = ("memory (bytes per object)", &budgets.map(|bytes| NODE_BYTES + bytes)[..]);
    let figure = (set.figure("equal memory", across, "distances per query"))
        .series("dsat", format!("DSAT, arity {arity}"), [plain(arity); 6])
        .series("dsat", "H-DSAT1F, latest", costs(&counted[0]))
        .series("dsat", "H-DSAT2F, latest", costs(&counted[1]))
        .series("dsat", "H-DSAT2F, nearest", costs(&nearest))
        .series("pivots", "pivot table", costs(&tables));
    study.plot(name, figure);

    if source != Source::English {
        study
            .claim(
                "The 10 latest ancestors make all of H-DSAT1's discards",
                "their share",
                Test::AtLeast(0.99),
            )
            .in_unit(Unit::Share)
            .on(name, [shares[0][3]]);
    }
    let measure = "nearest over latest in distances, at 1 to 10 pivots";
    study
        .claim("In H-DSAT2 the nearest pivots discard more than the latest", measure, Test::LESS)
        .on(name, over(costs(&counted[2]), costs(&counted[1])).into_iter().take(4));
    let measure = "H-DSAT2F's nearest over global pivots in distances, at 1 to 10 pivots";
    study
        .claim("Local pivots do better than as many global ones", measure, Test::LESS)
        .on(name, over(costs(&counted[2]), costs(&global)).into_iter().take(4));
    let best = least([&counted[1], &nearest].map(|specs| costs(specs).into()));
    let (says, measure, budgets) = if source == HARD {
        (
            "In 15 dimensions H-DSAT2 always beats a pivot table of equal memory",
            "H-DSAT2F over the table, at each size",
            6,
        )
    } else {
        (
            "In easy spaces H-DSAT2 beats a pivot table when memory is short",
            "H-DSAT2F over the table, at the two least sizes",
            2,
        )
    };
    study
        .claim(says, measure, Test::LESS)
        .on(name, over(best, costs(&tables)).into_iter().take(budgets));
    Ok([by_global[0], by_global[1], by_global[2]])
}
