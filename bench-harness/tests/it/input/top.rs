//! Headers, titles and units, where the columns of numbers are mixed.

use bench_harness::input::Kind::{Place, Text, Vector};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::reading::{reads, refuses};

#[test]
fn a_row_with_a_sound_object_is_a_record_whatever_else_it_has() {
    let companies = "Acme,SW1A 1AA\nBolt,M1 1AE\nCore,10001\nDyne,94105\n";
    let people = "Acme,unknown\nBolt,unknown\nCore,31\nDyne,47\n";
    let gaps = "Acme,\nBolt,\nCore,31\nDyne,47\n";
    for rows in [companies, people, gaps] {
        for top in ["", "company,zip\n", "name,age\n", "Firma,PLZ\n", "Of May\n\nname,age\n"] {
            for command in ["a.csv", "a.csv --columns 1"] {
                reads(command, Text, format!("{top}{rows}"), "Acme | Bolt | Core | Dyne");
            }
        }
    }
    reads(
        "a.csv --columns 1",
        Text,
        "Acme,SW1A 1AA\nCore,10001\nDyne,94105\n",
        "Acme | Core | Dyne",
    );
    reads("a.csv", Text, "name,size\nAnn,m\nBob,38\n", "Ann | Bob");
    reads("a.csv --columns 1", Text, "name,,age\nAnn,x,old\nBob,y,38\n", "Ann | Bob");
}

#[test]
fn no_mixture_below_a_header_loses_a_row() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(26);
    let cells = ["7", "2.5", "10001", "unknown", "n/a", "", "-", "old", "EC1A 1BB", "kg", "(none)"];
    let names = ["Ann", "Bo Lind", "acme ltd", "Zoë", "R2D2", "42nd Street"];
    for _ in 0..500 {
        let objects: Vec<_> =
            (0..random.random_range(1..40)).map(|_| *names.choose(&mut random).unwrap()).collect();
        let mut table = "name,age,zip\n".to_owned();
        for object in &objects {
            let [age, zip] = [(); 2].map(|()| cells.choose(&mut random).unwrap());
            table += &format!("{object},{age},{zip}\n");
        }
        reads("a.csv --columns 1", Text, table, &objects.join(" | "));
    }
}

#[test]
fn rules_and_units_are_left_out() {
    for units in [",cm", "-,cm", "(text),(cm)", "unit,furlongs", "---,---"] {
        let note = reads("a.csv", Text, format!("name,height\n{units}\nAnn,170\n"), "Ann").note;
        assert!(note.contains("line 2, as a rule or units"), "{note}");
    }
    reads("a.csv", Vector, "name,x,y\n,furlong,furlong\na,1,2\n", "1 2");
    reads("a.csv", Place, "station,lat,lon\nUTC,degrees_north,degrees_east\na,1,2\n", "1 2");
    let preamble = reads("a.csv", Text, "Exported,today\nname,age\nAnn,31\n", "Ann");
    assert_eq!(preamble.fields, r#"{"age":"31"}"#);
    reads("a.csv", Text, "Exported,today\nBy,me\n\nfruit,count\napple,3\n", "apple");
    reads("a.csv", Text, "Author,Jane\nDate,today\n\nSmith,8\nBolt,5\n", "Smith | Bolt");
}

#[test]
fn a_row_without_a_sound_object_is_an_error_and_no_row_of_units() {
    refuses("a.csv", Vector, "x,y\nunknown,unknown\n1,2\n", "line 2: column 1");
    refuses("a.csv", Place, "site,lat,lon\na,TBD,TBD\nb,TBD,TBD\nc,1,2\n", "line 2: column 2");
}

#[test]
fn a_doubt_names_the_flag() {
    let table = "fruit,count\napple,many\npear,3\nplum,4\n";
    refuses("a.csv", Text, table, "--header yes");
    reads("a.csv --header yes", Text, table, "apple | pear | plum");
    reads("a.csv --header no", Text, table, "fruit | apple | pear | plum");
    reads("a.csv --units yes", Text, table, "pear | plum");

    let table = "name,count\nword,times\npear,3\n";
    refuses("a.csv", Text, table, "--units");
    reads("a.csv --units no", Text, table, "word | pear");
    reads("a.csv --units yes", Text, table, "pear");
    refuses("a.csv", Vector, "site,x,y\nOslo,far,away\nRome,1,2\n", "--units");
}

#[test]
fn the_note_names_the_column_of_words_beside_their_counts() {
    for (lines, column) in
        [("oak 9000\nelm 7\n", 1), ("  9000 oak\n     7 elm\n", 2), ("oak,9\nelm,7\n", 1)]
    {
        let whole: Vec<_> = lines.lines().map(str::trim).collect();
        let note = reads("a.txt", Text, lines, &whole.join(" | ")).note;
        assert!(note.contains(&format!("--columns {column}")), "{note}");
        reads(&format!("a.txt --columns {column}"), Text, lines, "oak | elm");
    }
    let note = reads("a.txt", Text, "oak\nApollo 11\nelm\n", "oak | Apollo 11 | elm").note;
    assert!(!note.contains("--columns"), "{note}");
}
