//! One file, saved in the ways that programs save XML.

use serde_json::{Value, json};

use super::cases::{CALLS, MISSIONS, PS, numbered};
use crate::support::{TAX_CODE, Visit, check, codes, each, gzip_of, month_of, zip_of};

fn declared(encoding: &str, file: &str) -> String {
    format!("<?xml version=\"1.0\" encoding=\"{encoding}\"?>\n{file}")
}

fn utf16(file: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{}", declared("UTF-16", file))
        .encode_utf16()
        .flat_map(bytes)
        .collect()
}

fn single_byte(file: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(file).0.into_owned()
}

pub fn with_prefix(file: &str) -> String {
    let tag = |rest: &str| match rest.strip_prefix('/') {
        Some(name) => format!("</f:{name}"),
        None if rest.starts_with(char::is_alphabetic) => format!("<f:{rest}"),
        None => format!("<{rest}"),
    };
    file.split('<')
        .skip(1)
        .map(tag)
        .collect::<String>()
        .replacen("xmlns=", "xmlns:f=", 1)
}

fn forms(file: &str) -> Vec<(&'static str, Vec<u8>)> {
    let located = " xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" xsi:schemaLocation=\"a b.xsd\" xmlns=";
    vec![
        ("UTF-8", declared("UTF-8", file).into()),
        (
            "UTF-8 with a byte-order mark",
            format!("\u{feff}{}", declared("UTF-8", file)).into(),
        ),
        ("UTF-16LE", utf16(file, u16::to_le_bytes)),
        ("UTF-16BE", utf16(file, u16::to_be_bytes)),
        ("ISO-8859-1", single_byte(&declared("ISO-8859-1", file))),
        ("Windows-1252", single_byte(&declared("windows-1252", file))),
        (
            "Windows-1252 that claims to be UTF-8",
            single_byte(&declared("UTF-8", file)),
        ),
        ("a character reference", file.replace('È', "&#200;").into()),
        ("a prefix", with_prefix(file).into()),
        (
            "a schema location",
            file.replacen(" xmlns=", located, 1).into(),
        ),
        ("one long line", file.replace('\n', "").into()),
        (
            "indented, with CRLF",
            file.replace('\n', "").replace("><", ">\r\n\t<").into(),
        ),
        ("gzip", gzip_of(file.as_bytes())),
        ("zip", zip_of(&[("maggio.xml", file.as_bytes())])),
    ]
}

/// The flow, the accepted records, and each finding's record, code and value.
fn gist(report: &Value) -> Value {
    let finding = |finding: &Value| json!([finding["record"], finding["code"], finding["value"]]);
    let findings: Vec<Value> = report["findings"]
        .as_array()
        .unwrap()
        .iter()
        .map(finding)
        .collect();
    json!([report["flow"], report["records"]["accepted"], findings])
}

#[test]
fn every_form_of_a_file_reads_the_same() {
    // Each value has the greatest length allowed, so a letter read as two would refuse the file.
    for (flow, edits, code, value) in [
        (
            CALLS,
            "Identificativo=110È4 TipoTrasmissione=V Tipo=2",
            "1001",
            "3",
        ),
        (MISSIONS, "PatologiaRiscontrata=C04È2", "5603", "C04È2"),
        (
            PS,
            "@ambulance CentraleOperativa/Identificativo=È1004",
            "0702",
            "È1004",
        ),
    ] {
        let file = flow.file(&numbered([
            flow.record(""),
            flow.record(edits),
            flow.record(""),
        ]));
        for (form, bytes) in forms(&file) {
            assert_eq!(
                gist(&check(bytes, &[])),
                json!([flow.name, 2, [[2, code, value]]]),
                "{form}"
            );
        }
    }
}

#[test]
fn both_spellings_of_presa_in_carico_are_read() {
    let file = PS.file_of(&["Entrata/Ora=17:06"]);
    assert_eq!(
        codes(&check(file.replace("PresaInCarico", "PresainCarico"), &[])),
        ["1403"]
    );
    assert_eq!(
        codes(&check(file.replace("PresaInCarico", "presaincarico"), &[])),
        ["0000"]
    );
}

#[test]
fn a_doctype_a_wrong_namespace_or_a_cut_refuses_the_file() {
    for flow in [CALLS, MISSIONS, PS] {
        let file = flow.file_of(&[""]);
        for (file, why) in [
            (
                format!(
                    "<!DOCTYPE {} [<!ENTITY i \"I\">]>\n{}",
                    flow.root,
                    file.replace(">I<", ">&i;<")
                ),
                "DOCTYPE",
            ),
            (file.replace("flussi.mds.it", "example.org"), "namespace"),
            (file[..file.rfind("</").unwrap()].to_owned(), "ends inside"),
        ] {
            let report = check(file, &[]);
            assert_eq!(
                (codes(&report), &report["flow"]),
                (vec!["0000".into()], &flow.name.into())
            );
            assert!(
                report["findings"][0]["message"]
                    .as_str()
                    .unwrap()
                    .contains(why),
                "{report}"
            );
            assert_eq!(report["records"]["accepted"], 0);
        }
    }
}

#[test]
fn a_118_file_without_records_is_one_fault() {
    for flow in [CALLS, MISSIONS] {
        assert_eq!(codes(&check(flow.file(&[]), &[])), ["0000"]);
    }
}

#[test]
fn a_sender_of_no_region_is_rejected_when_no_region_can_be_inferred() {
    for hospital in ["99990501", "________"] {
        assert_eq!(
            codes(&check(
                PS.file_of(&[&format!("CodiceIstituto={hospital}")]),
                &[]
            )),
            ["0102"]
        );
    }
    assert_eq!(
        codes(&check(CALLS.file_of(&["Identificativo=ABCDE"]), &[])),
        ["0103", "0104"]
    );
}

#[test]
fn a_finding_says_enough_to_see_the_fault_without_the_file() {
    let message = |month: String| each(&check(month, &[])["findings"], "message").concat();
    let long = Visit {
        times: ["03-05 10:00", "03-05 10:30", "03-06 10:31", "03-06 10:32"],
        ..Visit::new(1)
    };
    let said = message(month_of(&[long]));
    assert!(said.contains("2024-03-06 10:32"), "{said}");
    assert!(said.contains("2024-03-05 10:30"), "{said}");
    for (mistyped, cause) in [
        ("SMLGVV45A02Y328A", "the last character"),
        ("SMLGVV45A32Y328H", "no date"),
    ] {
        let said = message(month_of(&[Visit::new(1)]).replace(TAX_CODE, mistyped));
        assert!(said.contains(cause), "{said}");
        assert!(!said.contains("SMLGVV"), "{said}");
    }
}
