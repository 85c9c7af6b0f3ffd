//! The checks of Annex 2, and the cases of chapter 6.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::annex1::FILES;
use super::files::{FLOW, NAMES, daemon, files, reference_in};
use crate::support::{Scratch, codes, each, nedocs};

/// What a line gets when its partner in another file is missing or rejected.
const JOINS: [&str; 7] = ["1103", "2033", "2035", "2394", "2395", "3194", "3195"];

struct Case {
    /// The code under test comes first.
    codes: Vec<&'static str>,
    firing: &'static str,
    near_miss: &'static str,
}

fn cases() -> impl Iterator<Item = Case> {
    include_str!("cases.txt")
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .map(|line| {
            let (codes, edits) = line.split_once(' ').unwrap();
            let (firing, near_miss) = edits
                .split_once('|')
                .unwrap_or_else(|| panic!("no near miss in {line}"));
            Case {
                codes: codes.split(',').collect(),
                firing: firing.trim(),
                near_miss: near_miss.trim(),
            }
        })
}

fn catalogue(lang: &str) -> Value {
    nedocs(&["rules", FLOW, "--format", "json", "--lang", lang]).json()
}

fn severity_of(code: &str) -> &'static str {
    match code {
        "0000" => "file",
        "1103" | "2254" | "3063" | "3064" | "3065" | "3067" | "3073" | "3083" | "3197" => "warning",
        "N306" => "notice",
        _ => "reject",
    }
}

/// A code starts with its file and its field's number in Annex 1.
#[track_caller]
fn assert_is_placed(finding: &Value, code: &str) {
    assert_eq!(finding["severity"], severity_of(code), "{finding}");
    let digits = code.trim_start_matches('N');
    let Some(file) = digits[..1].parse::<usize>().unwrap().checked_sub(1) else {
        return;
    };
    let (name, first, last, _) = FILES[file][digits[1..3].parse::<usize>().unwrap() - 1];
    assert_eq!(
        (&finding["field"], &finding["columns"]),
        (&json!(name), &json!([first, last])),
        "{finding}"
    );
    assert!(
        finding["file"].as_str().unwrap().ends_with(NAMES[file]),
        "{finding}"
    );
    assert!(finding["line"].is_u64(), "{finding}");
}

/// Runs the cases whose codes start with one of `first_characters`.
fn run_cases(first_characters: &[char]) {
    let mut daemon = daemon();
    files("february").load(&daemon, "2024-02");
    let token =
        |name: &str, centre: &str| daemon.add_token(name, "sender", &["--hospital", centre]);
    let tokens = [
        ("@daemon", token("own", "04101")),
        ("@stranger", token("other", "04201")),
    ];
    let reference = daemon.scratch.path("reference");
    let mut report = |edits: &str| {
        let Some((word, token)) = tokens.iter().find(|(word, _)| edits.starts_with(word)) else {
            return files(edits).check(&["--flow", FLOW, "--reference", &reference]);
        };
        daemon.token = Some(token.clone());
        files(&edits[word.len()..])
            .post(&daemon, "period=2024-03&dry_run=true")
            .json()
    };
    let mut failures = Vec::new();
    for case in cases().filter(|case| case.codes[0].starts_with(first_characters)) {
        let code = case.codes[0];
        let fired = report(case.firing);
        let found = codes(&fired);
        let is_relevant = |code: &&str| case.codes.contains(code) || !JOINS.contains(code);
        let relevant: BTreeSet<&str> = found
            .iter()
            .map(String::as_str)
            .filter(is_relevant)
            .collect();
        if relevant == case.codes.iter().copied().collect() {
            assert_is_placed(
                &fired["findings"][found.iter().position(|found| found == code).unwrap()],
                code,
            );
            assert_eq!(
                fired["outcome"] == "accepted",
                ["warning", "notice"].contains(&severity_of(code)),
                "{fired}"
            );
        } else {
            failures.push(format!("{code}: `{}` gave {found:?}", case.firing));
        }
        let found = codes(&report(case.near_miss));
        if !found.is_empty() {
            failures.push(format!(
                "{code}: the near miss `{}` gave {found:?}",
                case.near_miss
            ));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn checks_of_whole_lines_and_calls_fire_and_spare_their_near_misses() {
    run_cases(&['0', '1']);
}

#[test]
fn checks_of_missions_fire_and_spare_their_near_misses() {
    run_cases(&['2']);
}

#[test]
fn checks_of_patients_fire_and_spare_their_near_misses() {
    run_cases(&['3', 'N']);
}

#[test]
fn every_active_code_has_a_firing_case_and_a_near_miss() {
    let rules = catalogue("en");
    let active = each(&rules, "code")
        .into_iter()
        .zip(each(&rules, "status"))
        .filter(|(_, status)| status == "active");
    let active: BTreeSet<String> = active.map(|(code, _)| code).collect();
    // Closed and later months take several months, and have tests of their own.
    let tested: BTreeSet<String> = cases()
        .map(|case| case.codes[0])
        .chain(["0004", "0005"])
        .map(String::from)
        .collect();
    assert_eq!(
        active.symmetric_difference(&tested).collect::<Vec<_>>(),
        Vec::<&String>::new()
    );
    assert!(
        tested
            .iter()
            .all(|code| code.starts_with(['0', '1', '2', '3', 'N'])),
        "a case is run by no test"
    );
}

#[test]
fn the_six_cases_of_chapter_6_pass_clean_alone_and_together() {
    let scratch = Scratch::new();
    let reference = reference_in(&scratch);
    let six = [
        ("by-phone", 1),
        ("cancelled", 2),
        ("on-site", 3),
        ("first-aid", 3),
        ("emergency-department", 3),
        ("ward", 3),
    ];
    let together = six.map(|(name, _)| name).join(";");
    for (edits, lines) in six.into_iter().chain([(together.as_str(), 15)]) {
        for arguments in [&[][..], &["--reference", &reference]] {
            let report = files(edits).check(arguments);
            assert_eq!(report["findings_total"], 0, "{edits}: {report}");
            assert_eq!(
                report["records"],
                json!({"total": lines, "accepted": lines, "rejected": 0, "warned": 0})
            );
        }
    }
}

#[test]
fn a_patient_with_two_missions_stays_when_one_is_rejected() {
    let report =
        files("NUMERO_MISSIONI=02 +2 rendezvous 2.ID_MISSIONE=2024300000000002 LUOGO=X").check(&[]);
    assert_eq!(codes(&report), ["2062"]);
    assert_eq!(report["records"]["accepted"], 3);
}

#[test]
fn a_rejection_reaches_the_partners_and_no_other_event() {
    for (edit, expected, accepted) in [
        ("TIPO_RICHIEDENTE=0", &["1072", "2035", "3195"][..], 3),
        ("LUOGO=X", &["2062", "3195"], 4),
        ("SESSO=3", &["2395", "3112"], 4),
    ] {
        let report = files(&format!("; {edit}")).check(&[]);
        assert_eq!(codes(&report), expected);
        assert_eq!(report["records"]["accepted"], accepted);
    }
}

#[test]
fn a_finding_gives_file_line_columns_and_field() {
    let mut files = files("; ; H_ARRIVO=0704");
    files.0[1].insert(1, String::new());
    let finding = &files.check(&[])["findings"][0];
    assert_is_placed(finding, "2164");
    assert_eq!(
        (&finding["line"], &finding["value"]),
        (&json!(4), &json!("0704"))
    );
    let text = files.run(&["check"]).stdout;
    assert!(
        ["b.txt:4", "99-102", "H_ARRIVO"]
            .iter()
            .all(|part| text.contains(part)),
        "{text}"
    );
}

#[test]
fn a_missing_table_is_reported_and_rejects_nothing() {
    let report =
        files("ward tourist COM_DESTINAZIONE=021997 ISTITUTO=042002 REPARTO=27").check(&[]);
    assert_eq!(report["findings_total"], 0);
    let not_checked = each(&report["not_checked"], "code");
    assert!(
        ["2173", "2354", "2384", "3153", "3173", "3184"]
            .iter()
            .all(|code| not_checked.contains(&code.to_string()))
    );
}

#[test]
fn every_rule_is_worded_in_three_languages() {
    let [english, italian, german] =
        ["en", "it", "de"].map(|lang| each(&catalogue(lang), "message"));
    for ((english, italian), german) in english.iter().zip(&italian).zip(&german) {
        assert_ne!(german, english, "{english}");
        assert_ne!(german, italian, "{english}");
        assert_ne!(italian, english, "{english}");
        // A message is put together from parts, and a part without German would stand in English.
        let is_english =
            |word: &str| ["must", "is", "be", "of", "or", "and", "when", "the"].contains(&word);
        assert!(!german.split(' ').any(is_english), "{german}");
    }
}

#[test]
fn findings_come_in_german() {
    let files = files("H_ARRIVO=0704");
    let posted = files.post(&daemon(), "lang=de").json();
    for report in [files.check(&["--lang", "de"]), posted] {
        let message = report["findings"][0]["message"].as_str().unwrap();
        assert!(message.contains("darf H_ARRIVO nicht vor"), "{message}");
        assert!(!message.contains("found"), "{message}");
    }
}
