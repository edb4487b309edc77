//! Conditions and replies, through the binary.

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    process::Child,
};

use serde_json::{Value, json};

use crate::binary::Folder;

const TOWNS: &str = r#"{"name":"lyon","cc":"FR","size":520,"day":"2025-01-01","big":true,"tags":["river"]}
{"name":"leon","cc":"ES","size":122,"day":"2025-01-02T01:00:00+02:00","big":false,"tags":[]}
{"name":"lund","cc":"SE","size":null,"day":"2025-01-03","big":false,"tags":["old","flat"]}
{"name":"=lens","cc":"","size":31,"id":"x"}
"#;

fn towns(flags: &str) -> Folder {
    Folder::with_index(TOWNS, &format!("--metric levenshtein --columns name --keep all{flags}"))
}

/// The ids that a query finds. A tab stands for a space within an argument.
#[track_caller]
fn found(folder: &Folder, flags: &str) -> Vec<u64> {
    let out = folder.ok(&format!("query x lyon --k 9 {flags}"));
    out.lines().map(|line| line.split('\t').nth(1).unwrap().parse().unwrap()).collect()
}

fn sql(condition: &str) -> String {
    format!("--sql {}", condition.replace(' ', "\t"))
}

#[test]
fn conditions_give_the_same_records_with_and_without_indexes() {
    let plain = towns("");
    let indexed = towns(" --index-fields cc,size,day,tags,big");
    assert_eq!(indexed.info()["index_fields"], json!(["cc", "size", "day", "tags", "big"]));
    for folder in [&plain, &indexed] {
        folder.write("some", "2\n1\n77\n");
        for (flags, ids) in [
            (sql("cc IN ('FR', 'SE') OR size < 100"), &[0, 2, 3][..]),
            (sql("NOT size > 200 AND cc <> 'FR'"), &[1]),
            (sql("'old' IN tags OR cc IS NULL"), &[2, 3]),
            (sql("day = TIMESTAMP '2025-01-01T23:00'"), &[1]),
            (sql("cc LIKE '_s'") + " --where size>5", &[1]),
            ("--where day<2025-01-02".into(), &[0, 1]),
            ("--where big=True".into(), &[0]),
            ("--where big!=True".into(), &[1, 2, 3]),
            ("--among some".into(), &[1, 2]),
            ("--among some --where cc!=ES".into(), &[2]),
        ] {
            assert_eq!(found(folder, &flags), ids, "{flags}");
        }
        assert_eq!(folder.ok(&format!("join x --radius 3 {}", sql("size > 99"))), "0\t1\t1\n");
    }
    indexed.ok("compact x --index-fields none");
    plain.ok("compact x --index-fields cc");
    plain.fails("compact x --index-fields cc,sise", 1, "no field `sise`");
    assert_eq!(
        [&indexed, &plain].map(|it| it.info()["index_fields"].clone()),
        [json!(null), json!(["cc"])]
    );
    plain.fails(
        "build data y --metric levenshtein --columns name --index-fields sise",
        1,
        "no column \"sise\"",
    );
    assert!(!plain.path("y").exists());
}

#[test]
fn cells_of_a_csv_have_one_meaning() {
    let csv = "name,x,score\na,True,0.2\nb,False,\n";
    let folder =
        Folder::with_index(csv, "--metric levenshtein --columns name --index-fields x,score");
    assert_eq!(found(&folder, &sql("x = TRUE AND score <= 0.2")), [0]);
    assert_eq!(found(&folder, &sql("score IS NULL")), [1]);
    assert!(found(&folder, "--where x=true").is_empty());
}

#[test]
fn a_new_index_has_no_results_for_any_field() {
    let folder = Folder::new();
    drop(boldsc::Boldsc::create(folder.path("x"), metric_core::Levenshtein).unwrap());
    assert!(found(&folder, "--where tenant=5").is_empty());
    towns("").fails("query x lyon --k 1 --where tenant=5", 1, "no field `tenant`");
}

#[test]
fn a_test_that_looks_like_an_expression_gets_a_note() {
    let folder = towns("");
    for test in ["cc=FR||cc=DE", "cc='FR'", "cc=FR,DE", "size=>2"] {
        let (out, err) = folder.run(&format!("query x lyon --k 1 --where {test}"), 0);
        assert!(out.is_empty() && err.contains("--sql"), "{test}: {err}");
    }
    assert_eq!(folder.run("query x lyon --k 1 --where cc=DE", 0).1, "");
}

#[test]
fn removal_by_condition_says_how_many_and_a_refusal_changes_nothing() {
    let folder = towns(" --index-fields day");
    let before = fs::read(folder.path("x")).unwrap();
    folder.fails("remove x --sql=", 2, "empty");
    folder.fails("remove x --where=", 2, "none of");
    folder.fails(&format!("remove x {}", sql("cc = FR")), 2, "\n  cc = FR\n       ^");
    folder.fails(&format!("remove x --sql {}", "(".repeat(50_000)), 2, "100 deep");
    folder.fails("remove x --where county=FR", 1, "no field `county`");
    folder.fails("remove x 1 --where cc=FR", 2, "cannot be used with");
    assert_eq!(fs::read(folder.path("x")).unwrap(), before);
    let (_, err) = folder.run("remove x --where day<2025-01-03", 0);
    assert_eq!(err, "removed 2 objects; the index has 2\n");
    assert_eq!(folder.ok("check x"), "ok: 2 objects, height 1\n");
}

#[test]
fn export_takes_conditions_and_writes_csv() {
    let folder = towns("");
    assert_eq!(
        folder.ok(&format!("export x --csv {}", sql("size < 100 OR size IS NULL"))),
        "id,object,big,cc,day,size,tags,fields.id\n\
         2,lund,false,SE,2025-01-03,,\"[\"\"old\"\",\"\"flat\"\"]\",\n\
         3,'=lens,,,,31,,x\n"
    );
    folder.write("part", folder.ok("export x --where cc=ES"));
    folder.ok("build part y --metric levenshtein");
    assert_eq!(folder.ok("query y lyon --k 9"), "0\t1\t1\tleon\n");
}

/// Sends one line, and waits for its reply while the pipe stays open.
fn ask(child: &mut Child, line: &[u8]) -> String {
    child.stdin.as_mut().unwrap().write_all(&[line, b"\n"].concat()).unwrap();
    let mut reply = String::new();
    BufReader::with_capacity(1, child.stdout.as_mut().unwrap()).read_line(&mut reply).unwrap();
    reply
}

#[test]
fn the_manuals_dialogue_runs_with_a_child() {
    let manual =
        fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/cli.md")).unwrap();
    let between = |start, end| manual.split_once(start).unwrap().1.split_once(end).unwrap().0;
    let folder = Folder::new();
    folder.write("words.txt", between("$ cat words.txt\n", "$ "));
    folder.ok("build words.txt words.index --metric levenshtein");
    let mut lines = between("```dialogue\n$ metric-index ", "```").lines();
    let mut child = folder.start(lines.next().unwrap());
    let mut replies = 0;
    while let Some((sent, reply)) = lines.next().zip(lines.next()) {
        let sent = sent.strip_prefix('>').unwrap().trim_start();
        assert_eq!(format!("< {}", ask(&mut child, sent.as_bytes())), format!("{reply}\n"));
        replies += 1;
    }
    assert!(replies >= 4 && child.wait_with_output().unwrap().status.success());
}

#[test]
fn every_line_gets_one_reply_from_the_latest_commit() {
    let folder = Folder::with_index("x,y\n0,0\n3,4\n", "--metric l2 --index boldsc:journal=wal");
    let mut child = folder.start("query x --from - --reply --k 1 --ids-only");
    let lines: [&[u8]; 11] = [
        b"3,3",
        b"[0, 1]\r",
        br#"{"y":4,"x":3}"#,
        b"",
        b"x,y",
        b"1,2,3",
        b"[1,",
        b"\xff\xfe",
        b"[0,0] [1,1]",
        b"# 1,2",
        b"nan,1",
    ];
    for (number, line) in lines.into_iter().enumerate() {
        let reply: Value = serde_json::from_str(&ask(&mut child, line)).unwrap();
        assert_eq!(reply["query"], number);
        match [1, 0, 1].get(number) {
            Some(id) => assert_eq!(reply["results"][0]["id"], *id, "{reply}"),
            None => {
                assert!(reply["error"].is_string() && reply.get("results").is_none(), "{reply}")
            }
        }
    }
    folder.write("more", "x,y\n9,9\n");
    folder.ok("insert x more");
    let latest = r#"{"query":11,"results":[{"query":11,"id":2,"distance":0}]}"#;
    assert_eq!(ask(&mut child, b"9,9").trim_end(), latest);
    assert!(child.wait_with_output().unwrap().status.success());
}
