//! The Ministry's form of a visit, as XML and as a `~`-separated file.

use serde_json::Value;

use super::cases::{PS, numbered};
use super::element::Element;
use crate::support::{check, codes};

const SENDING: &[&str] = &["--period", "2025-05", "--region", "110"];

/// Adds each column's name and value. The repeats of an element share a column.
fn add_columns(group: &Element, present: bool, columns: &mut Vec<(String, String)>) {
    for repeats in group.children.chunk_by(|one, next| one.name == next.name) {
        let first = &repeats[0];
        if !first.children.is_empty() {
            add_columns(first, present && first.present, columns);
        } else if first.name != "IdentificativoUnivoco" {
            let given = repeats.iter().filter(|element| present && element.present);
            let values: Vec<&str> = given.map(|element| element.text.as_str()).collect();
            columns.push((first.name.clone(), values.join("|")));
        }
    }
}

fn columns(record: &Element) -> (Vec<String>, Vec<String>) {
    let mut columns = Vec::new();
    add_columns(record, true, &mut columns);
    columns.into_iter().unzip()
}

fn tilde_file(records: &[Element]) -> String {
    let rows = records.iter().map(|record| columns(record).1.join("~") + "\n");
    columns(&records[0]).0.join("~") + "\n" + &rows.collect::<String>()
}

fn findings(file: &str) -> Vec<String> {
    let describe =
        |finding: &Value| ["line", "code", "field", "value", "key"].map(|member| finding[member].to_string()).join(" ");
    check(file, SENDING)["findings"].as_array().unwrap().iter().map(describe).collect()
}

fn national(edits: &str) -> Element {
    PS.record(&format!("{edits} @national"))
}

#[test]
fn xml_and_tilde_files_give_the_same_findings() {
    let refused = PS.lines().into_iter().flat_map(|line| line.subjects).filter(|subject| subject.severity == "file");
    let refused: Vec<&str> = refused.map(|subject| subject.code).collect();
    // A column cannot hold an empty or blank element, or a second one where only one is allowed.
    let fits =
        |edits: &str| !edits.split(' ').any(|edit| edit.trim_end_matches('_').ends_with('=') || edit == "+Triage");
    let cases = PS.cases().into_iter().filter(|case| fits(&case.edits) && !case.edits.contains("-Prestazioni"));
    let (faulty, judged): (Vec<_>, Vec<_>) =
        cases.partition(|case| case.codes.iter().any(|code| refused.contains(code)));
    for cases in [faulty, judged] {
        let records = numbered(cases.iter().map(|case| national(&case.edits)));
        let (from_xml, from_tilde) = (findings(&PS.file(&records)), findings(&tilde_file(&records)));
        assert!(from_xml.len() > 100);
        from_xml.iter().zip(&from_tilde).for_each(|(xml, tilde)| assert_eq!(xml, tilde));
        assert_eq!(from_xml.len(), from_tilde.len());
    }
}

#[test]
fn only_the_national_dialect_takes_colours_and_obi_outcome_9() {
    let edits = "@obi Esito=9 Triage=G LivelloAppropriatezzaAccesso=B";
    assert_eq!(codes(&check(PS.file_of(&[edits]), SENDING)), ["1302", "2002", "5402"]);
    assert!(findings(&PS.file(&[national(edits)])).is_empty());
    assert!(findings(&tilde_file(&[national(edits)])).is_empty());
}

#[test]
fn the_encrypted_identifier_has_its_own_structure() {
    for (edits, expected) in [
        ("ValiditaCI=1 TipologiaCI=4", &[][..]),
        ("TipologiaCI=97", &[]),
        ("CUNI=PRVSMP75M12E783H", &["3001"]),
        ("ValiditaCI=2", &["0000"]),
        ("TipologiaCI=5", &["0000"]),
        ("-TipologiaCI", &["0000"]),
    ] {
        let records = [PS.record(&format!("@national {edits}"))];
        for file in [PS.file(&records), tilde_file(&records)] {
            assert_eq!(codes(&check(file, SENDING)), expected, "{edits}");
        }
    }
}

#[test]
fn a_wrong_cuni_is_told_its_own_length() {
    let report = check(PS.file_of(&["@national CUNI=corto"]), SENDING);
    assert!(report["findings"][0]["message"].as_str().unwrap().contains("CUNI must be 88 characters"), "{report}");
}

#[test]
fn a_tilde_file_reads_the_same_however_it_is_saved() {
    let covid_twice = "DiagnosiSecondaria=07982 +DiagnosiSecondaria";
    let file = tilde_file(&numbered([national(covid_twice), national("@obi -Lordo"), national("")]));
    let (header, rows) = file.split_once('\n').unwrap();
    assert_eq!(header.split('~').count(), 62);
    let other_names: Vec<String> = (1..=62).map(|column| format!("campo{column}")).collect();
    for (form, file) in [
        ("as it is", file.clone()),
        ("trailing separator", file.replace('\n', "~\r\n")),
        ("quoted", file.lines().map(|line| format!("\"{}\"\n", line.replace('~', "\"~\""))).collect()),
        ("spaced", file.replace('~', " ~ ").replace('|', " | ")),
        ("title and blank lines", format!("\u{feff}Maggio\n\n{file}\n\n")),
        ("no header", rows.to_owned()),
        ("other names", format!("{}\n{rows}", other_names.join("~"))),
    ] {
        let report = check(file, &[]);
        assert_eq!(codes(&report), ["4204", "2602"], "{form}");
        assert_eq!(report["records"]["total"], 3, "{form}");
    }
}

#[test]
fn a_line_with_a_column_too_few_or_too_many_refuses_the_file() {
    let file = tilde_file(&[national("")]);
    for (ending, count) in [("\n", "61 columns"), ("~I~I\n", "63 columns")] {
        let report = check(file.replace("~I\n", ending), SENDING);
        assert_eq!(codes(&report), ["0000"]);
        assert!(report["findings"][0]["message"].as_str().unwrap().contains(count), "{report}");
    }
}
