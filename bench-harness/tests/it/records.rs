//! Fields, keys, restrictions, joins and export, through the binary.

use std::{collections::BTreeSet, fs};

use serde_json::{Value, json};

use crate::binary::{Folder, hashes};

const CUSTOMERS: &str = "\
code,name,city,visits
007,José Núñez,Lyon,3
8,JOSE NUNEZ,Paris,12
C-9,Jose Nunes,Lyon,40
C-10,Ana Straße,Bonn,1
";

fn customers() -> Folder {
    let flags = "--metric damerau --format csv --columns name --keep all --key code";
    Folder::with_index(CUSTOMERS, &format!("{flags} --fold case,accents"))
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_query_by_key_or_id_leaves_its_record_out_and_prints_the_spelling() {
    let folder = customers();
    let others = "0\t1\t0\tJOSE NUNEZ\n0\t2\t1\tJose Nunes\n";
    assert_eq!(folder.ok("query x --key 007 --k 2"), others);
    assert_eq!(folder.ok("query x --id 0 --radius 1"), others);
    assert_eq!(folder.ok("query x ANA_STRASSE --radius 1 --show object"), "0\t3\t1\tAna Straße\n");
    assert_eq!(
        folder
            .ok("query x --key 8 --k 1 --where visits>3 --where city=Lyon --show query.city,code"),
        "0\t2\t1\tParis\tC-9\n"
    );
    folder.fails("query x --key 7 --k 1", 1, "no record has the key \"7\"");
    folder.fails("query x a --k 1 --where town=Lyon", 1, "no field `town`");
    folder.fails("join x --k 1 --show town", 1, "no field `town`");
    folder.fails("query x a --k 1 --show query.city", 1, "--from");
}

#[test]
fn a_repeated_key_changes_nothing_unless_it_may_replace() {
    let folder = customers();
    let before = fs::read(folder.path("x")).unwrap();
    folder.write(
        "new.csv",
        "code,name,city,note\nC-11,Li Wei,Metz,a\nC-9,Jo Nunes,Nice,b\nC-12,Al,Pau,c\n",
    );
    folder.fails("insert x new.csv", 1, "new.csv: line 3: the key \"C-9\" is repeated");
    folder.fails("insert x new.csv --key city", 1, "`city` cannot be the key");
    assert_eq!(fs::read(folder.path("x")).unwrap(), before);
    folder.fails("build data y --metric damerau --format csv --columns name --key city", 1, "Lyon");
    assert!(!folder.path("y").exists());

    folder.fails("insert x new.csv --replace", 0, "inserted 2 objects, and replaced 1");
    let records = json_lines(&folder.ok("export x"));
    let corrected =
        json!({"id": 2, "object": "Jo Nunes", "fields": {"code": "C-9", "city": "Nice"}});
    assert_eq!(records[3], corrected);
    assert_eq!(records[6]["id"], 5);

    folder.write("keys", "C-11\nnone\n");
    folder.fails("remove x 1 --key 007 --keys-from keys", 0, "1 key not found, starting with none");
    folder.ok("compact x");
    folder.ok("check x");
    let info = folder.info();
    assert_eq!((&info["objects"], &info["key"]), (&json!(3), &json!("code")));
    assert_eq!(info["fields"], json!(["code", "city", "visits"]));
}

#[test]
fn a_record_is_replaced_by_its_id_where_there_is_no_key() {
    let folder = Folder::with_index("id,x\n7,1\n3,2\n", "--metric l1 --id-column id");
    folder.write("new", "id,x\n3,5\n4,6\n");
    folder.ok("insert x new --id-column id --replace");
    assert_eq!(folder.ok("query x 0 --k 9"), "0\t7\t1\n0\t3\t5\n0\t4\t6\n");
}

#[test]
fn joins_and_restrictions_agree_with_brute_force_in_every_index() {
    let data = hashes(700, 11);
    let rows = data.iter().enumerate().map(|(id, hash)| format!("p{id},{hash:04x},{}\n", id % 3));
    let table = format!("path,hash,third\n{}", rows.collect::<String>());
    let allowed: Vec<_> = (0..data.len()).filter(|id| id % 3 != 1).collect();
    let distance = |a: usize, b: usize| (data[a] ^ data[b]).count_ones();

    let (mut pairs, mut nearest, mut groups) = (String::new(), String::new(), String::new());
    let mut grouped = BTreeSet::new();
    for &a in &allowed {
        let mut others: Vec<_> =
            allowed.iter().filter(|&&b| b != a).map(|&b| (distance(a, b), b)).collect();
        let close = others.iter().filter(|&&(d, b)| d <= 2 && b > a);
        pairs.extend(close.map(|(d, b)| format!("{a}\t{b}\t{d}\tp{a}\tp{b}\n")));
        others.sort_unstable();
        nearest.extend(others[..3].iter().map(|(d, b)| format!("{a}\t{b}\t{d}\n")));

        let mut members = BTreeSet::new();
        let mut reached = vec![a];
        while let Some(member) = reached.pop() {
            if grouped.insert(member) {
                members.insert(member);
                reached.extend(allowed.iter().filter(|&&b| distance(member, b) <= 2));
            }
        }
        if members.len() > 1 {
            groups.extend(members.iter().map(|member| format!("{a}\t{member}\tp{member}\n")));
        }
    }
    assert!(!groups.is_empty());

    for (index, threads) in
        bench_harness::library::indexes::names().into_iter().zip([1, 3].repeat(3))
    {
        let flags = format!("--metric hamming --columns hash --keep all --index {index}");
        let folder = Folder::with_index(&table, &flags);
        let join =
            |flags| folder.ok(&format!("join x {flags} --where third!=1 --threads {threads}"));
        assert_eq!(join("--radius 2 --show path"), pairs, "{index}");
        assert_eq!(join("--k 3"), nearest, "{index}");
        assert_eq!(join("--radius 2 --groups --show path"), groups, "{index}");
    }
}

#[test]
fn each_stop_gets_the_nearest_town_of_a_country_within_a_length() {
    let towns = "name,lat,lon,cc\nBasel,47.56,7.59,CH\nMulhouse,47.75,7.33,FR\nNice,43.7,7.27,FR\n";
    let folder = Folder::with_index(towns, "--metric haversine");
    folder.write("stops.csv", "lon,stop,lat\n7.58,Bahnhof,47.55\n7.42,Monaco,43.74\n");
    let names = |flags: &str| -> Vec<String> {
        let line = format!("query x --from stops.csv --where cc=FR --show query.stop,name {flags}");
        folder.ok(&line).lines().map(|row| row.splitn(4, '\t').last().unwrap().into()).collect()
    };
    assert_eq!(names("--k 1"), ["Bahnhof\tMulhouse", "Monaco\tNice"]);
    // Mulhouse is 29 km from the station.
    assert_eq!(names("--radius 20km"), ["Monaco\tNice"]);
    assert_eq!(names("--radius 20mi"), names("--k 1"));
    folder.fails("query x --from stops.csv --k 1 --show query.halt", 1, "halt");
}

#[test]
fn a_minimum_similarity_is_inclusive() {
    let folder =
        Folder::with_index("#FPS1\n#num_bits=8\n0f\ta\n1f\tb\n3f\tc\n", "--metric tanimoto");
    assert_eq!(folder.ok("query x --id 0 --radius 0.19999999999999996"), "");
    let found = json_lines(&folder.ok("query x --id 0 --min-similarity 0.8 --json"));
    let b = json!({
        "query": 0, "id": 1, "distance": 0.2, "similarity": 0.8, "object": "1f", "fields": {"label": "b"},
    });
    assert_eq!(found, [b]);
    assert_eq!(folder.ok("join x --min-similarity 0.8").lines().count(), 2);
}

#[test]
fn export_and_build_make_a_round_trip() {
    let nested = r#"{"n":9,"v":[0.1,-0.0,7.038531e-26],"m":{"a":[1,2.0,null,true],"b":"\u2028"}}"#;
    for (metric, flags, data) in [
        ("damerau --fold case", "--format csv --columns name --keep all --key code", CUSTOMERS),
        ("l2", "--dtype f32 --columns v --keep m --id-column n", nested),
        ("l1", "--dtype u8", "1,2\n255,0\n"),
        ("jensen-shannon", "", "1,2,4\n0.1,0,1e-30\n"),
        ("cosine", "--dtype f32", "a 3:0.1 9:2\nb 0:1\n"),
        ("jaccard", "--key label", "#FPS1\n#num_bits=11\n0f05\ta\n0000\tb\n"),
        ("hamming", "--format decimal", "18446744073709551615\n5\n"),
        ("haversine", "", "name,lon,lat\nSydney,151.21,-33.87\nQuito,-78.5,-0.2\n"),
    ] {
        let folder = Folder::with_index(data, format!("--metric {metric} {flags}").trim_end());
        let exported = folder.ok("export x");
        assert_eq!(json_lines(&exported).len() as u64 - 1, folder.info()["objects"], "{metric}");
        folder.write("all", &exported);
        folder.ok(&format!("build all y --metric {metric}"));
        assert_eq!(folder.ok("export y"), exported, "{metric}");
        assert_eq!(folder.ok("join y --k 1 --json"), folder.ok("join x --k 1 --json"), "{metric}");
    }
}
