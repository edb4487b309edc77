//! The flags that choose records by their fields.

use std::ffi::OsStr;

use anyhow::Result;
use clap::{Arg, Args, Command, builder::TypedValueParser, error::ErrorKind};
use metric_core::{Condition, MetricIndexExt};

use super::console;
use crate::library::{collection::Collection, sql_advice::sql_for};

#[derive(Args)]
pub(super) struct ConditionOptions {
    /// Only records whose field passes a test, such as cc=FR, whose value is literal; also != and,
    /// on numbers and ISO 8601 times, < <= > >=
    #[arg(long = "where", value_name = "TEST", value_parser = test)]
    tests: Vec<Test>,

    /// Only records that pass a condition in SQL, such as "cc IN ('FR', 'DE') AND size > 5"
    #[arg(long, value_name = "CONDITION", value_parser = SqlParser, allow_hyphen_values = true)]
    sql: Vec<Condition>,
}

#[derive(Clone)]
struct Test {
    written: String,
    condition: Condition,
}

fn test(text: &str) -> Result<Test, String> {
    match text.parse() {
        Ok(condition) => Ok(Test { written: text.to_owned(), condition }),
        Err(error) => Err(match sql_for(text) {
            Some(sql) => format!("{error}; --sql takes an expression: {sql}"),
            None => format!("{error}; --sql takes any condition in SQL"),
        }),
    }
}

/// Unlike a function, it keeps the whole of a long condition out of the message.
#[derive(Clone)]
struct SqlParser;

impl TypedValueParser for SqlParser {
    type Value = Condition;

    fn parse_ref(
        &self,
        _: &Command,
        _: Option<&Arg>,
        text: &OsStr,
    ) -> Result<Condition, clap::Error> {
        let refuse =
            |cause| clap::Error::raw(ErrorKind::ValueValidation, format!("--sql: {cause}\n"));
        let text = text.to_str().ok_or_else(|| refuse("it is not UTF-8".to_owned()))?;
        Condition::sql(text, &[]).map_err(|error| refuse(error.to_string()))
    }
}

impl ConditionOptions {
    /// The conditions, unless the index refuses them. A note points out a test that looks like an
    /// expression, and that no record passes.
    pub(super) fn read(&self, collection: &Collection) -> Result<Vec<Condition>> {
        let tests = self.tests.iter().map(|test| &test.condition);
        let conditions: Vec<_> = tests.chain(&self.sql).cloned().collect();
        collection.named(collection.index.check_conditions(&conditions))?;
        for Test { written, condition } in &self.tests {
            if let Some(sql) = sql_for(written)
                && collection.has_none_that_pass(std::slice::from_ref(condition))?
            {
                console::say(&format!(
                    "note: no record passes `{written}`, whose value --where takes literally; \
                     --sql takes an expression: {sql}"
                ));
            }
        }
        Ok(conditions)
    }
}
