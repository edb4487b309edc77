//! A type of your own under a metric of your own: recipes, by the ingredients that they share.
//!
//! ```sh
//! cargo run -p boldsc --example custom_type
//! ```

use std::{collections::BTreeSet, error::Error};

use boldsc::{Boldsc, metric_core::check_metric, prelude::*};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Recipe {
    name: String,
    ingredients: BTreeSet<String>,
    minutes: u32,
}

fn recipe(name: &str, ingredients: &str, minutes: u32) -> Recipe {
    let ingredients = ingredients.split(' ').map(String::from).collect();
    Recipe { name: name.to_owned(), ingredients, minutes }
}

/// One for each ingredient that only one recipe has, and one for each half hour between them.
/// A sum of metrics is a metric.
fn difference(a: &Recipe, b: &Recipe) -> f64 {
    let unshared = a.ingredients.symmetric_difference(&b.ingredients).count();
    unshared as f64 + f64::from(a.minutes.abs_diff(b.minutes)) / 30.0
}

fn main() -> Result<(), Box<dyn Error>> {
    let recipes = [
        recipe("pancakes", "flour egg milk butter", 20),
        recipe("omelette", "egg butter cheese", 10),
        recipe("bread", "flour water yeast salt", 180),
        recipe("cheese sauce", "flour milk butter cheese", 15),
        recipe("shortbread", "flour butter sugar", 45),
    ];
    let metric = || FnMetric::new("recipe-difference", difference);

    // A function that breaks the rules of a metric makes searches miss objects, so test it first.
    if let Some(violation) = check_metric(&metric(), &recipes, 1000, 0)?.first() {
        return Err(violation.to_string().into());
    }

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("recipes.index");
    let mut index = Boldsc::create(&path, metric())?;
    index.load((0..).zip(recipes))?;
    index.commit()?;
    drop(index);

    let index = Boldsc::open_read_only(&path, metric())?;
    let wish = recipe("tonight", "egg milk butter cheese", 15);
    for (neighbor, found) in index.search_objects(&wish, Search::knn(3))? {
        println!("{:.2}  {}", neighbor.distance, found.name);
    }
    Ok(())
}
