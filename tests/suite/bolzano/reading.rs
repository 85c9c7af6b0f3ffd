//! The three files as people really send them.

use serde_json::Value;

use super::annex1::SURNAME;
use super::files::{FLOW, Files, NAMES, daemon, files, form_of, run_on};
use crate::support::{Reply, check, codes, zip_of};

const EVENTS: &str =
    "trauma ; cancelled ; by-phone TIPO_CHIAMATA=2 TIPO_INTERVENTO= ; woman NOMEA=BLINDSÄTZE-MAß";
const LINES: usize = 9;
const CHECK: [&str; 3] = ["check", "--format", "json"];

fn windows_1252(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into_owned()
}

fn decomposed(text: &str) -> String {
    text.replace('Ä', "A\u{308}")
        .replace('Ö', "O\u{308}")
        .replace('Ü', "U\u{308}")
}

/// Takes padding out of each name, as a writer does that counts `size` for a letter.
fn padded_by(text: &str, size: fn(char) -> usize) -> String {
    let mut padded = String::new();
    let mut owed = 0;
    for letter in text.chars() {
        if letter == ' ' && owed > 0 {
            owed -= 1;
        } else {
            owed += size(letter) - 1;
            padded.push(letter);
        }
    }
    padded
}

/// The same files, saved in different ways.
fn savings(files: &Files) -> Vec<(&'static str, [Vec<u8>; 3])> {
    let save = |write: fn(&str) -> Vec<u8>| files.texts().map(|text| write(&text));
    vec![
        ("UTF-8", save(|text| text.into())),
        ("Windows-1252", save(windows_1252)),
        ("BOM", save(|text| format!("\u{feff}{text}").into())),
        (
            "UTF-16",
            save(|text| {
                format!("\u{feff}{text}")
                    .encode_utf16()
                    .flat_map(u16::to_le_bytes)
                    .collect()
            }),
        ),
        ("LF", save(|text| text.replace("\r\n", "\n").into())),
        ("CR", save(|text| text.replace("\r\n", "\r").into())),
        ("no last line end", save(|text| text.trim_end().into())),
        (
            "stripped",
            save(|text| {
                text.lines()
                    .map(str::trim_end)
                    .collect::<Vec<_>>()
                    .join("\n")
                    .into()
            }),
        ),
        (
            "extra spaces",
            save(|text| text.replace("\r\n", "    \r\n").into()),
        ),
        (
            "blank lines",
            save(|text| format!("\r\n{}", text.replace("\r\n", "\r\n  \r\n\r\n")).into()),
        ),
        ("decomposed", save(|text| decomposed(text).into())),
        (
            "padded by bytes",
            save(|text| padded_by(text, char::len_utf8).into()),
        ),
        (
            "padded by code points",
            save(|text| {
                decomposed(&padded_by(text, |letter| {
                    1 + usize::from("ÄÖÜ".contains(letter))
                }))
                .into()
            }),
        ),
    ]
}

#[track_caller]
fn assert_clean(report: &Value, what: &str) {
    assert_eq!(report["flow"], FLOW, "{what}: {report}");
    assert_eq!(report["period"], "2024-03", "{what}: {report}");
    assert_eq!(report["findings_total"], 0, "{what}: {report}");
    assert_eq!(report["records"]["accepted"], LINES, "{what}: {report}");
}

fn zipped(contents: &[Vec<u8>; 3]) -> Vec<u8> {
    zip_of(&[0, 1, 2].map(|file| (NAMES[file], contents[file].as_slice())))
}

#[test]
fn every_way_in_takes_the_files_in_any_order_and_however_saved() {
    const ORDERS: [[usize; 3]; 6] = [
        [0, 1, 2],
        [0, 2, 1],
        [1, 0, 2],
        [1, 2, 0],
        [2, 0, 1],
        [2, 1, 0],
    ];
    let daemon = daemon();
    let submit = ["submit", "--format", "json", "--url", &daemon.url];
    let mut stored = Vec::new();
    for ((what, saved), order) in savings(&files(EVENTS))
        .into_iter()
        .zip(ORDERS.iter().cycle())
    {
        let contents = order.map(|file| saved[file].clone());
        assert_clean(&run_on(&contents, &CHECK).json(), what);
        assert_clean(&check(zipped(&contents), &[]), what);
        assert_clean(&run_on(&contents, &submit).json(), what);
        assert_clean(&run_on(&[zipped(&contents)], &submit).json(), what);
        assert_clean(
            &daemon.post(FLOW, "", zipped(&contents)).expect(200).json(),
            what,
        );
        assert_clean(
            &Reply::to(daemon.submission(FLOW, "").multipart(form_of(&contents)))
                .expect(200)
                .json(),
            what,
        );
        stored.push(
            daemon
                .get("/api/v1/flows/bolzano-118/periods/2024-03/records")
                .expect(200)
                .text,
        );
        similar_asserts::assert_eq!(stored[stored.len() - 1], stored[0], "{what}");
    }
}

#[test]
fn an_umlaut_shifts_no_column_of_a_short_line() {
    // Each line lacks as many characters as it has umlauts, so in UTF-8 it has the full length in
    // bytes.
    for (edits, expected) in [
        ("NOME=PROBE TS_COD_ID=0", &[][..]),
        ("TS_COD_ID=", &["2395", "3211"]),
    ] {
        for (what, contents) in savings(&files(edits)) {
            assert_eq!(codes(&run_on(&contents, &CHECK).json()), expected, "{what}");
        }
    }
}

#[test]
fn a_missing_file_is_named() {
    let daemon = daemon();
    for (file, name) in ["1 (segnalazione)", "2 (intervento)", "3 (anagrafica)"]
        .into_iter()
        .enumerate()
    {
        let mut contents = files("").texts().to_vec();
        contents.remove(file);
        let checked = run_on(&contents, &CHECK);
        let submitted = run_on(
            &contents,
            &["submit", "--format", "json", "--url", &daemon.url],
        );
        let posted =
            Reply::to(daemon.submission(FLOW, "").multipart(form_of(&contents))).expect(422);
        assert_eq!((checked.code, submitted.code), (1, 1));
        for report in [checked.json(), submitted.json(), posted.json()] {
            assert_eq!(codes(&report), ["0000"]);
            assert!(
                report["findings"][0]["message"]
                    .as_str()
                    .unwrap()
                    .contains(&format!("missing file {name};"))
            );
        }
    }
}

#[test]
fn a_file_given_twice_or_of_another_kind_is_named() {
    let [calls, missions, _] = files("").texts();
    for (third, expected) in [
        (missions.as_str(), "c.txt are both intervento"),
        ("Notes", "c.txt has none of"),
    ] {
        let run = run_on(&[&calls, &missions, third], &["check"]);
        assert_eq!(run.code, 1, "{run:?}");
        assert!(run.stdout.contains(expected), "{run:?}");
    }
}

#[test]
fn a_long_line_says_by_how_much_and_rejects_only_its_event() {
    for (file, width) in [(1, 49), (2, 232), (3, 213)] {
        for (what, contents) in savings(&files(&format!("; {file}>XYZ")))
            .into_iter()
            .take(2)
        {
            let report = run_on(&contents, &CHECK).json();
            let finding = &report["findings"][codes(&report)
                .iter()
                .position(|code| code == "0003")
                .unwrap()];
            let expected = format!("{} characters, 3 more than the {width}", width + 3);
            assert!(
                finding["message"].as_str().unwrap().contains(&expected),
                "{what}: {finding}"
            );
            assert_eq!(finding["line"], 2);
            assert!(finding["file"].as_str().unwrap().ends_with(NAMES[file - 1]));
            assert_eq!(report["outcome"], "partial");
            assert!(report["records"]["accepted"].as_u64() >= Some(3));
        }
    }
}

#[test]
fn a_patient_among_the_missions_is_told_where_it_belongs() {
    let mut files = files(";");
    files.0[1].push(files.0[2][0].clone());
    let report = files.check(&[]);
    assert_eq!(codes(&report), ["0003"]);
    let message = report["findings"][0]["message"].as_str().unwrap();
    assert!(
        message.contains("belongs in the file anagrafica"),
        "{message}"
    );
    assert!(!message.contains(SURNAME), "{message}");
}
