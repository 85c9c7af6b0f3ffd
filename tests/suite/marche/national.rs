//! The Ministry's form of a visit, as XML and as a `~`-separated file.

use serde_json::Value;

use super::cases::{PS, numbered};
use super::element::Element;
use crate::support::*;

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
    let rows = records
        .iter()
        .map(|record| columns(record).1.join("~") + "\n");
    columns(&records[0]).0.join("~") + "\n" + &rows.collect::<String>()
}

fn findings(file: &str) -> Vec<String> {
    // A fault of structure is 0000 where it refuses the file, and 0003 where it costs a line.
    let describe = |finding: &Value| {
        ["line", "code", "field", "value"]
            .map(|member| finding[member].to_string())
            .join(" ")
            .replace("\"0003\"", "\"0000\"")
    };
    check(file, SENDING)["findings"]
        .as_array()
        .unwrap()
        .iter()
        .map(describe)
        .collect()
}

fn national(edits: &str) -> Element {
    PS.record(&format!("{edits} @national"))
}

#[test]
fn xml_and_tilde_files_give_the_same_findings() {
    let refused = PS
        .lines()
        .into_iter()
        .flat_map(|line| line.subjects)
        .filter(|subject| subject.severity == "file");
    let refused: Vec<&str> = refused.map(|subject| subject.code).collect();
    // A column cannot hold an empty or blank element, or a second one where only one is allowed.
    let fits = |edits: &str| {
        !edits
            .split(' ')
            .any(|edit| edit.trim_end_matches('_').ends_with('=') || edit == "+Triage")
    };
    let cases = PS
        .cases()
        .into_iter()
        .filter(|case| fits(&case.edits) && !case.edits.contains("-Prestazioni"));
    let (faulty, judged): (Vec<_>, Vec<_>) =
        cases.partition(|case| case.codes.iter().any(|code| refused.contains(code)));
    for cases in [faulty, judged] {
        let records = numbered(cases.iter().map(|case| national(&case.edits)));
        let from_xml = findings(&PS.file(&records));
        let from_tilde = findings(&tilde_file(&records));
        assert!(from_xml.len() > 100);
        from_xml
            .iter()
            .zip(&from_tilde)
            .for_each(|(xml, tilde)| assert_eq!(xml, tilde));
        assert_eq!(from_xml.len(), from_tilde.len());
    }
}

#[test]
fn only_the_national_dialect_takes_colours_and_obi_outcome_9() {
    let edits = "@obi Esito=9 Triage=G LivelloAppropriatezzaAccesso=B";
    assert_eq!(
        codes(&check(PS.file_of(&[edits]), SENDING)),
        ["1302", "2002", "5402"]
    );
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
        assert_eq!(
            codes(&check(PS.file(&records), SENDING)),
            expected,
            "{edits}"
        );
        assert_eq!(
            codes(&check(tilde_file(&records), SENDING)).concat(),
            expected.concat().replace("0000", "0003")
        );
    }
}

#[test]
fn a_wrong_cuni_is_told_its_own_length() {
    let report = check(PS.file_of(&["@national CUNI=corto"]), SENDING);
    assert!(
        report["findings"][0]["message"]
            .as_str()
            .unwrap()
            .contains("CUNI must be 88 characters"),
        "{report}"
    );
}

#[test]
fn a_tilde_file_reads_the_same_however_it_is_saved() {
    let covid_twice = "DiagnosiSecondaria=07982 +DiagnosiSecondaria";
    let file = tilde_file(&numbered([
        national(covid_twice),
        national("@obi -Lordo"),
        national(""),
    ]));
    let (header, rows) = file.split_once('\n').unwrap();
    assert_eq!(header.split('~').count(), 62);
    let other_names: Vec<String> = (1..=62).map(|column| format!("campo{column}")).collect();
    for (form, file) in [
        ("as it is", file.clone()),
        ("trailing separator", file.replace('\n', "~\r\n")),
        (
            "quoted",
            file.lines()
                .map(|line| format!("\"{}\"\n", line.replace('~', "\"~\"")))
                .collect(),
        ),
        ("spaced", file.replace('~', " ~ ").replace('|', " | ")),
        (
            "title and blank lines",
            format!("\u{feff}Maggio\n\n{file}\n\n"),
        ),
        ("no header", rows.to_owned()),
        ("semicolons", file.replace('~', ";")),
        ("tabs", file.replace('~', "\t")),
        ("other names", format!("{}\n{rows}", other_names.join("~"))),
    ] {
        let report = check(file, &[]);
        assert_eq!(codes(&report), ["4204", "2602"], "{form}");
        assert_eq!(report["records"]["total"], 3, "{form}");
    }
}

/// The file with `;`, after `retype` has gone over each cell under the header.
fn saved_by_a_spreadsheet(retype: impl Fn(&str) -> String) -> String {
    let (names, values) = columns(&national(""));
    let cells: Vec<String> = values.iter().map(|cell| retype(cell)).collect();
    format!("{}\r\n{}\r\n", names.join(";"), cells.join(";"))
}

fn with_italian_date_or_amount(cell: &str) -> String {
    let amount = regex::Regex::new(r"^(\d+)\.(\d\d)$").unwrap();
    let date = regex::Regex::new(r"^(\d{4})-(\d\d)-(\d\d)$").unwrap();
    // A procedure such as 89.52 stays text there.
    if amount.is_match(cell) && !cell.starts_with("89.") {
        return cell.replace('.', ",");
    }
    date.replace(cell, "$3/$2/$1").into_owned()
}

#[test]
fn a_file_saved_by_an_italian_spreadsheet_is_read_unless_its_codes_have_lost_digits() {
    let file = saved_by_a_spreadsheet(with_italian_date_or_amount);
    assert!(file.contains("14/05/2025"), "{file}");
    let report = check(&file, &[]);
    assert_eq!(codes(&report), [""; 0], "{file}");
    assert_eq!(report["period"], "2025-05");

    let scientific = |cell: &str| match cell.len() {
        16 => "2,025E+15".to_owned(),
        _ => with_italian_date_or_amount(cell),
    };
    let without_zeros = |cell: &str| match cell.parse::<u64>() {
        Ok(number) => number.to_string(),
        Err(_) => with_italian_date_or_amount(cell),
    };
    for file in [
        saved_by_a_spreadsheet(scientific),
        saved_by_a_spreadsheet(without_zeros),
    ] {
        let report = check(&file, &[]);
        assert_eq!(each(&report["findings"], "severity"), ["file"], "{file}");
        let message = report["findings"][0]["message"].as_str().unwrap();
        assert!(
            message.contains("a spreadsheet has read the codes as numbers"),
            "{message}"
        );
    }
}

#[test]
fn a_saved_file_that_lacks_a_column_is_told_so() {
    let (names, values) = columns(&national(""));
    let header = names[..61].join(";");
    let row = values[..61].join(";");
    for file in [format!("{header}\n{row}\n"), row] {
        let report = check(file, &[]);
        assert_eq!(report["flow"], "ps");
        let message = report["findings"][0]["message"].as_str().unwrap();
        assert!(message.contains("61 columns, expected 62"), "{message}");
    }
}

#[test]
fn a_faulty_line_costs_only_that_line() {
    let good = tilde_file(&[national("4711>0001")]);
    let line = |edits: &str| columns(&national(edits)).1.join("~");
    for (line, code, why) in [
        (
            line("").trim_end_matches("~I").to_owned(),
            "0003",
            "61 columns",
        ),
        (line("") + "~I", "0003", "63 columns"),
        (line("Triage=6"), "1302", "found \"6\""),
        (line("-Nascita"), "0003", "<Eta> needs one of"),
        (
            line("@transferred -Trasferimento/Istituto"),
            "0003",
            "lacks <Istituto>",
        ),
    ] {
        let report = check(format!("{good}{line}\n"), SENDING);
        assert_eq!(
            report["records"],
            serde_json::json!({"total": 2, "accepted": 1, "rejected": 1, "warned": 0})
        );
        assert_eq!(
            (codes(&report), &report["summary"][0]["severity"]),
            (vec![code.into()], &"reject".into())
        );
        assert!(
            report["findings"][0]["message"]
                .as_str()
                .unwrap()
                .contains(why),
            "{report}"
        );
    }
}

#[test]
fn a_notice_gives_the_ministrys_code_where_it_would_discard_a_visit_that_marche_accepts() {
    let tables = Scratch::new();
    tables.write("municipalities.csv", "code\n043023\n");
    let judge = |record: Element| {
        let report = check(
            PS.file(&[record]),
            &[SENDING, &["--reference", &tables.path("")]].concat(),
        );
        assert_eq!(report["outcome"], "accepted", "{report}");
        each(&report["findings"], "message")
            .into_iter()
            .filter(|message| message.contains("Ministry"))
            .collect::<String>()
    };
    for (theirs, firing, near_miss) in [
        (
            "2057",
            "Entrata/Data=2025-03-31 PresaInCarico/Data=2025-03-31",
            "Entrata/Data=2025-04-01 PresaInCarico/Data=2025-04-01",
        ),
        ("2007", "@abroad -StatoEstero", "@abroad"),
        ("20074", "Comune=043099", "@abroad"),
        ("104", "CodiceIstituto=1109050", "CodiceIstituto=110905"),
        (
            "104",
            "ResponsabileInvio=4 IstitutoProvenienza=1109050",
            "ResponsabileInvio=4 IstitutoProvenienza",
        ),
        (
            "104",
            "@transferred Trasferimento/Istituto=11090",
            "@transferred",
        ),
        ("1003", "DataDest=2025-05-15", "OraDest=23:00"),
        (
            "3007",
            "EsitoTrattamento=4 @undecided PresaInCarico/Data=2025-05-15 PresaInCarico/Ora=00:10",
            "EsitoTrattamento=4 @undecided Dimissione/Ora=16:30",
        ),
    ] {
        assert!(
            judge(national(firing)).contains(&format!("{theirs})")),
            "{firing}"
        );
        assert_eq!(
            [judge(national(near_miss)), judge(PS.record(firing))],
            ["", ""],
            "{firing}"
        );
    }
}

#[test]
#[ignore = "needs xmllint"]
fn with_xmllint_the_accepted_visits_are_exported_as_the_ministrys_xml() {
    let valid = PS
        .lines()
        .into_iter()
        .filter(|line| line.subjects.is_empty() && line.firing[0].codes.is_empty());
    let mut edits: Vec<String> = valid
        .flat_map(|line| line.firing)
        .map(|case| case.edits)
        .filter(|edits| !edits.contains("new-year"))
        .collect();
    edits.push("@abroad CodiceIstituzioneTEAM=A&B<C".into());
    let accepted = numbered(edits.iter().map(|edits| national(edits)));
    let scratch = Scratch::new();
    let rejected = [national("Triage=6"), national("-DiagnosiPrincipale")];
    let file = scratch.write(
        "visits.csv",
        tilde_file(&[&rejected[..], &accepted].concat()),
    );
    let run = nedocs(&[
        "export",
        "--format",
        "ps-xml",
        &file,
        "--out",
        &scratch.path("visits.xml"),
    ]);
    assert_eq!(run.code, 1, "{}", run.stderr);
    assert!(
        run.stderr
            .contains(&format!("2 of {} records", accepted.len() + 2)),
        "{}",
        run.stderr
    );
    let schema = scratch.write(
        "ps.xsd",
        nedocs(&["schema", "ps", "--dialect", "national"]).ok(),
    );
    Run::of(
        command("xmllint").args(["--noout", "--schema", &schema, &scratch.path("visits.xml")]),
        b"",
    )
    .ok();
    let xml = scratch.read("visits.xml");
    assert_eq!(xml.matches("<Accesso>").count(), accepted.len());
    assert!(xml.contains(&accepted[0].xml()), "{xml:?}");
    assert!(xml.contains("A&amp;B&lt;C"), "{xml:?}");
    assert!(!xml.contains("<OBI></OBI>"), "{xml:?}");
    nedocs(&[
        "export",
        "--format",
        "ps-xml",
        &scratch.write("regional.xml", PS.file_of(&[""])),
    ])
    .fails_with("CUNI");
}
