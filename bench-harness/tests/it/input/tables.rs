//! What a table's rows and cells are taken to mean.

use bench_harness::input::Kind::{Place, Text, Vector};

use crate::reading::{read, reads, refuses};

#[test]
fn a_whole_vector_may_be_one_cell() {
    for table in [
        "text,score,v\na,9,\"[1.5, 2, 0]\"\nb,8,\"[-3, 4, 1e0]\"\n",
        ",v\n0,\"[ 1.5  2.\n  0. ]\"\n1,[-3.  4.  1.]\n",
        "id,v\n1,\"{1.5,2,0}\"\n2,\"{-3,4,1}\"\n",
        "a\t1.5|2|0\nb\t-3|4|1\n",
        "a,1.5|2|0\nb,-3|4|1\n",
        "7,1.5|2|0\n8,-3|4|1\n",
        "\"x\" \"y\" \"z\"\n\"1\" 1.5 2 0\n\"2\" -3 4 1\n",
        r#"{"embeddings": [[1.5, 2, 0], [-3, 4, 1]]}"#,
        "a\t1.5,2,0\nb\t-3,4,1\n",
        "7\t1.5 2 0\n8\t-3 4 1\n",
        "a,[1.5, 2, 0]\nb,[-3, 4, 1]\n",
        "[1.5 2 0]\n[-3 4 1]\n",
        "v\n\"array([1.5, 2, 0], dtype=float32)\"\n\"[np.float32(-3), np.float32(4), 1]\"\n",
        "[[1.5, 2, 0],\n [-3, 4, 1]]",
        r#"{"count": 2, "data": [{"v": [1.5, 2, 0]}, {"v": [-3, 4, 1]}], "next": null}"#,
        "2 3\n\" 1.5 2 0\n2010 -3 4 1\n",
        "# 1.5 2 0\n, -3 4 1\n",
    ] {
        reads("a", Vector, table, "1.5 2 0 | -3 4 1");
    }
    refuses(
        "a.csv",
        Vector,
        "v\n[1 2 ... 8 9]\n",
        "line 2: column 1 (\"v\"): the vector was printed",
    );
    refuses("a.csv", Vector, "x,y,v\n1,2,\"[3,4]\"\n", "may be the list in column 3");
    reads("a.csv", Vector, "x,y,phone\n1,2,555 1234\n", "1 2");
    refuses("a", Vector, "3 2\na 1 2\nb 3 4\n", "declares 3 words, but there are 2");
}

#[test]
fn thousands_may_be_grouped() {
    for table in [
        "1.250,5;2\n3;1.000\n",
        "\"1,250.5\",2\n3,\"1,000\"\n",
        "1\u{a0}250,5\t2\n3\t1\u{202f}000\n",
        "1'250.5;2\n3;1 000\n",
        "$1,250.50\t$2\n$3\t$1,000\n",
        "1.2505D+03 2\n3 1000\n",
    ] {
        reads("a.csv", Vector, table, "1250.5 2 | 3 1000");
    }
    let either = "x\ty\n1,250\t2\n";
    refuses("a", Vector, either, "--decimal-mark");
    reads("a --decimal-mark point", Vector, either, "1250 2");
    reads("a --decimal-mark comma", Vector, either, "1.25 2");
    refuses("a", Vector, "1.250\t1,250\n", "--decimal-mark");
}

#[test]
fn no_integer_is_rounded() {
    for table in ["9007199254740993,1", "[9007199254740993, 1]", "v\n\"[9007199254740993,1]\""] {
        refuses("a", Vector, table, "does not fit f64 exactly");
    }
    reads("a", Vector, "9007199254740992,1e20", "9007199254740992 100000000000000000000");
    let float_id = r#"{"n": 9007199254740993.0, "w": "a"}"#;
    refuses("a --id-column n", Text, float_id, "is a float");
    reads("a --id-column n", Text, float_id.replace(".0", ""), "9007199254740993=a");
}

#[test]
fn a_column_named_like_an_id_is_no_coordinate() {
    for name in ["user_id", "ImageID", "Record Id", "rowid", "id_str", "Unnamed: 0", "#"] {
        reads("a.csv", Vector, format!("{name},x,y\n10,1,2\n20,3,4\n"), "1 2 | 3 4");
    }
    reads("a.csv", Vector, "grid,humid\n1,2\n3,4\n", "1 2 | 3 4");
    reads("a.csv", Vector, "mass_index,y\n1.5,2\n3,4\n5,6\n", "1.5 2 | 3 4 | 5 6");
    refuses("a.csv", Vector, "row_number,y\n1,2\n3,4\n5,6\n", "may be an id or a coordinate");
}

#[test]
fn a_header_above_words_needs_evidence() {
    for (table, expected) in [
        ("cdr3\nCASSL\nCASRP\n", "CASSL | CASRP"),
        ("city\nParis\nRome\n", "Paris | Rome"),
        ("Surname\nSmith\nJones\n", "Smith | Jones"),
        ("0\nmarble\nwarble\n", "marble | warble"),
        ("word,count\nmarble,about 5\nwarble,7\n", "marble | warble"),
        ("eBay\nA\nBb\nC\nD\nE\n", "eBay | A | Bb | C | D | E"),
        ("column_0\nmarble\nwarble\n", "marble | warble"),
        (",0\n0,marble\n1,warble\n", "marble | warble"),
        ("sequence_id,sequence,junction\ns0,,CASSL\ns1,,CASRP\n", "CASSL | CASRP"),
        ("street\nstream\nstreak\n", "street | stream | streak"),
    ] {
        reads("a.csv", Text, table, expected);
    }
    reads("a.csv --columns 1", Text, "Company Name,City\nAcme,Paris\nBolt,Rome\n", "Acme | Bolt");
    let unknown = reads("a.csv", Text, "fruit\napple\npear\n", "fruit | apple | pear");
    assert!(unknown.note.contains("line 1 is data, not a header"), "{}", unknown.note);
    refuses("a.csv", Text, "Acme\nIBM\nBMW\n", "--header yes or --header no");
    reads("a.csv --header no", Text, "Acme\nIBM\nBMW\n", "Acme | IBM | BMW");
}

#[test]
fn words_may_stand_before_their_counts() {
    reads("a.txt --columns 1", Text, "marble 90\n\" 7\ngarden 5\n", "marble | \" | garden");
    reads("a.txt --columns 1", Text, "New York\nLos Angeles\n", "New York | Los Angeles");
    reads("a.txt", Text, "marble 90\n", "marble 90");
}

#[test]
fn quotes_between_tabs_may_be_ordinary_characters() {
    reads("a.tsv", Text, "id\ttext\n0\t\"Stop\n1\tGo\n2\tno\"\n", "\"Stop | Go | no\"");
    reads("a.tsv", Text, "id\ttext\n0\t\"Hi\" he said\n", "\"Hi\" he said");
    reads("a.tsv", Text, "id\ttext\n0\t\"a\nb\"\n1\t\"c \"\"d\"\"\"\n", "a\nb | c \"d\"");
    let late = format!("id\ttext\n{}1\t\"a\n2\tb\"\n", "0\tx\n".repeat(300));
    refuses("a.tsv", Text, &late, "line 302: a quote joins lines");
    assert!(read("a.tsv --quotes none", Text, &late).unwrap().objects.ends_with("\"a | b\""));
}

#[test]
fn no_row_is_left_out_without_a_word() {
    let table = "Sites\nname,x,y\n# 2 Depot,1,2\n# a remark\nname,x,y\nb,3,4\n,,\nTotal,4,6\n";
    let note = reads("a.csv", Vector, table, "1 2 | 3 4").note;
    for part in [
        "line 2 is the header",
        "the object is columns 2 (\"x\"), 3 (\"y\")",
        "the first object is (1, 2)",
        "line 1, as a title",
        "line 4, as a comment",
        "line 5, as the header repeated",
        "line 7, as empty",
        "line 8, as a footer",
    ] {
        assert!(note.contains(part), "{part}: {note}");
    }
    reads("a.csv --footer no", Vector, table, "1 2 | 3 4 | 4 6");
    reads("a.csv --footer yes", Vector, "1,2\n3,4\n", "1 2");
    reads("a.csv", Vector, "1,2\n# 5,6\n3,4\n", "1 2 | 3 4");
    reads("a", Vector, " x | y\n---+---\n 1 | 2\n 3 | 4\n(2 rows)\n", "1 2 | 3 4");
    reads("a.csv", Place, "name,lat,lon\nShell,1,2\nTotal,3,4\n", "1 2 | 3 4");
    reads("a.csv", Text, "name,staff\nShell,5\nBP,6\nTotal,7\n", "Shell | BP | Total");
    reads("a.csv", Text, "name,staff\nShell,5\nBP,6\nTotal,11\n", "Shell | BP");
    refuses("a.csv", Vector, "name,x,y\na,1,2\nb,3,4\nLon", "line 4");
}

#[test]
fn later_columns_match_by_name_and_else_by_position() {
    let first = reads("a.csv --columns width,height", Vector, "n,width,height\n0,1,7\n", "1 7");
    let later = |table: &str| first.then("b", &["n"], table).unwrap();
    assert_eq!(later("Height,depth,Width\n7,9,1\n").objects, "1 7");
    assert_eq!(later("{\"height\": 7, \"width\": 1}").objects, "1 7");
    let renamed = later("w,h\n1,7\n");
    assert!(renamed.objects == "1 7" && renamed.note.contains("by position"), "{renamed:?}");
    let headless = later("5,1,7\n");
    assert_eq!([headless.objects, headless.fields], ["1 7", r#"{"n":"5"}"#]);
    assert_eq!(first.query("1,7").unwrap(), "1 7");

    let words = reads("a.csv --columns fruit", Text, "shop,fruit\nx,apple\n", "apple");
    assert_eq!(words.then("-", &[], "fruit,shop\npear,y\n").unwrap().objects, "pear");
}

#[test]
fn an_index_that_remembers_nothing_takes_as_many_columns_as_it_has_dimensions() {
    let [two, three] =
        ["[1, 2]", "[1, 2, 3]"].map(|row| read("a", Vector, row).unwrap().forgotten());
    for name in ["user_id", "row_number"] {
        let table = format!("{name},x,y\n7,1.5,2\n9,3,4\n");
        let reading = three.then("b", &[], table).unwrap();
        assert_eq!(reading.objects, "7 1.5 2 | 9 3 4");
        assert!(reading.note.contains("all coordinates"), "{}", reading.note);
    }
    assert_eq!(two.then("b", &[], "user_id,x,y\n7,1.5,2\n").unwrap().objects, "1.5 2");
}

/// Past the sample, a row of plain numbers is read without being split into cells.
#[test]
fn late_rows_are_read_as_early_ones_are() {
    let last_rows = [
        "1.5,2\r\n-3,+4\n.5,1e-3\n0.1234567890123456789,5.\n",
        "1, 2\n\"3\",4\n5,6,\n\n# a remark\nx,y\n7,8",
        "1,2\nTotal,3\n",
        "1,2\r3,4\r\r\n5,6\n",
    ];
    for kind in [Vector, Place] {
        let table = |count, rows| format!("x,y\n{}{rows}", "0.5,0\n".repeat(count));
        let command = "a.csv --columns 1,2";
        for rows in last_rows {
            let early = read(command, kind, table(9, rows)).map(|reading| reading.objects);
            let late = read(command, kind, table(309, rows)).map(|reading| reading.objects);
            assert_eq!(
                late.ok(),
                early.ok().map(|early| "0.5 0 | ".repeat(300) + &early),
                "{rows}"
            );
        }
        for rows in ["1\n", "1,2,3\n", "1,inf\n", "nan,1\n", "1,\n", "1,2x\n", "1,1e999\n"] {
            refuses(command, kind, table(300, rows), "line 302");
        }
    }
    refuses("a.csv", Vector, "1,2\n".repeat(300) + "1,9007199254740993\n", "does not fit f64");
    refuses("a.csv", Vector, "1,5;2\n".repeat(300) + "1.5;2\n", "line 301");
    assert!(
        read("a --footer yes", Vector, "1,2\n".repeat(300) + "3,4\n")
            .unwrap()
            .objects
            .ends_with('2')
    );
}
