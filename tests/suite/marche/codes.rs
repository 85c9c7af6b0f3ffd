//! Every code fires on its case and stays silent on a near miss.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::cases::{CALLS, Case, Flow, MISSIONS, PS, Submission, numbered};
use crate::support::{Run, Scratch, check, codes, nedocs};

/// Rows are `code,authority,valid_from,valid_to`.
#[rustfmt::skip]
const TABLES: &[(&str, &str)] = &[
    ("facilities", "11090501 11090502 110906 110201000077 12090501 11090509,,,2025-05-13 11090510,,2025-05-14,"),
    ("municipalities", "043023 109006 058091 021008 022205 043099,,,2016-12-31"),
    ("authorities", "110201 110202 120201"),
    ("catchments", "043023,110201 109006,110202"),
    ("disciplines", "08 26"),
    ("diagnoses", "780.6 401.9 079.82 078.89 079.99 486 V71.89"),
    ("procedures", "89.7 89.52 90.62.2"),
    ("exemptions", "E01 048140"),
];

fn reference() -> Scratch {
    let folder = Scratch::new();
    for (name, rows) in TABLES {
        let rows = rows.replace(' ', "\n");
        folder.write(
            &format!("{name}.csv"),
            format!("code,authority,valid_from,valid_to\n{rows}\n"),
        );
    }
    folder
}

fn catalogue(flow: &Flow) -> Vec<Value> {
    nedocs(&["rules", flow.name, "--format", "json"])
        .json()
        .as_array()
        .unwrap()
        .clone()
}

fn after_loading(flow: &Flow, submission: &Submission) -> Value {
    let scratch = Scratch::new();
    let import = |file: String| -> Run {
        let file = scratch.write("month.xml", file);
        let data = scratch.path("data");
        let sending = ["--period", &submission.period, "--region", "110"];
        nedocs(
            &[
                &["import", &file, "--data", &data, "--format", "json"],
                &sending[..],
            ]
            .concat(),
        )
    };
    if flow.name == MISSIONS.name {
        import(CALLS.file_of(&["", "IdChiamata=2025000000009999"])).ok();
    }
    for earlier in submission.loaded_before.chunks(1) {
        import(flow.file(earlier)).ok();
    }
    import(flow.file(std::slice::from_ref(&submission.record))).json()
}

/// Cases share files, one to a line. A `file` error hides all other findings, so those cases keep
/// to themselves.
fn run_cases(flow: &Flow) {
    let reference = reference();
    let catalogue = catalogue(flow);
    let refuses_file = |code: &&str| {
        catalogue
            .iter()
            .any(|rule| rule["code"] == *code && rule["severity"] == "file")
    };
    let mut failures = Vec::new();
    let mut compare = |case: &Case, found: BTreeSet<String>| {
        if found != case.codes.iter().map(|code| code.to_string()).collect() {
            failures.push(format!(
                "{}: expected {:?}, found {found:?}",
                case.edits, case.codes
            ));
        }
    };
    let mut files = BTreeMap::<_, Vec<_>>::new();
    for case in flow.cases() {
        let submission = flow.submission(&case.edits);
        if submission.loaded_before.is_empty() {
            let file = (submission.period, case.codes.iter().any(refuses_file));
            files
                .entry(file)
                .or_default()
                .push((case, submission.record));
        } else {
            compare(
                &case,
                codes(&after_loading(flow, &submission))
                    .into_iter()
                    .collect(),
            );
        }
    }
    for ((period, _), cases) in files {
        let file = flow.file(&numbered(cases.iter().map(|(_, record)| record.clone())));
        let report = check(
            file,
            &[
                "--period",
                &period,
                "--region",
                "110",
                "--reference",
                &reference.path(""),
            ],
        );
        let mut by_line = vec![BTreeSet::new(); cases.len()];
        for (finding, code) in report["findings"]
            .as_array()
            .unwrap()
            .iter()
            .zip(codes(&report))
        {
            by_line[finding["line"].as_u64().unwrap() as usize - 2].insert(code);
        }
        cases
            .iter()
            .zip(by_line)
            .for_each(|((case, _), found)| compare(case, found));
    }
    assert!(
        failures.is_empty(),
        "{} cases of {}:\n{}",
        failures.len(),
        flow.name,
        failures.join("\n")
    );
}

#[test]
fn calls_give_the_codes_of_their_cases() {
    run_cases(&CALLS);
}

#[test]
fn missions_give_the_codes_of_their_cases() {
    run_cases(&MISSIONS);
}

#[test]
fn visits_give_the_codes_of_their_cases() {
    run_cases(&PS);
}

#[test]
fn every_code_has_a_case_and_a_near_miss_and_the_severity_of_the_specification() {
    for flow in [CALLS, MISSIONS, PS] {
        let lines = flow.lines();
        // These have tests of their own: a file without records, a `~` line, a closed month, what
        // corrections leave, the Ministry's discards.
        let is_apart = |rule: &Value| {
            ["N003", "0003", "0004", "N004", "N021", "N20"]
                .iter()
                .any(|code| rule["code"].as_str().unwrap().starts_with(code))
        };
        for rule in catalogue(&flow)
            .iter()
            .filter(|rule| rule["status"] != "undefined" && !is_apart(rule))
        {
            let code = rule["code"].as_str().unwrap();
            let (line, subject) = lines
                .iter()
                .find_map(|line| {
                    Some((
                        line,
                        line.subjects.iter().find(|subject| subject.code == code)?,
                    ))
                })
                .unwrap_or_else(|| panic!("{} {code} has no case", flow.name));
            assert_eq!(rule["severity"], subject.severity, "{rule}");
            assert_eq!(rule["status"] == "subsumed", subject.subsumed, "{rule}");
            let fired = rule["subsumed_by"].as_str().unwrap_or(code);
            assert!(
                line.firing.iter().all(|case| case.codes.contains(&fired)),
                "{rule}"
            );
            assert!(
                line.near_misses
                    .iter()
                    .any(|case| !case.codes.contains(&fired)),
                "no near miss: {rule}"
            );
        }
    }
}

#[test]
fn each_flow_has_all_the_codes_of_the_specification() {
    for (flow, undefined) in [(CALLS, &[][..]), (MISSIONS, &[]), (PS, &["4305"])] {
        let mut official = catalogue(&flow);
        official.retain(|rule| {
            rule["severity"] != "notice" && !rule["code"].as_str().unwrap().starts_with("000")
        });
        let distinct: BTreeSet<_> = official.iter().map(|rule| rule["code"].as_str()).collect();
        assert_eq!(
            (official.len(), distinct.len()),
            (flow.official_codes, flow.official_codes),
            "{}",
            flow.name
        );
        official.retain(|rule| rule["status"] == "undefined");
        assert_eq!(
            official
                .iter()
                .map(|rule| &rule["code"])
                .collect::<Vec<_>>(),
            undefined
        );
    }
}

#[test]
fn only_ps_may_be_empty() {
    let empty = check(PS.file(&[]), &[]);
    assert_eq!(
        (codes(&empty), &empty["outcome"]),
        (vec!["N003".into()], &"accepted".into())
    );
    for flow in [CALLS, MISSIONS] {
        assert_eq!(check(flow.file(&[]), &[])["outcome"], "rejected");
    }
}

#[test]
fn a_rejection_drops_its_record_and_a_warning_or_notice_does_not() {
    let records =
        ["", "-Lordo", "-DiagnosiPrincipale", "@dead Triage=1"].map(|edits| PS.record(edits));
    let report = check(PS.file(&numbered(records)), &[]);
    assert_eq!(codes(&report), ["2602", "4103", "N161"]);
    assert_eq!(
        report["records"],
        serde_json::json!({"total": 4, "accepted": 3, "rejected": 1, "warned": 1})
    );
}

#[test]
fn file_errors_are_all_reported_and_nothing_else_is() {
    let records = [
        "-Lordo",
        "Triage=9",
        "-DiagnosiPrincipale",
        "-Genere Entrata/Ora=7",
        "-Lordo",
    ];
    let report = check(
        PS.file(&numbered(records.map(|edits| PS.record(edits)))),
        &[],
    );
    assert_eq!(codes(&report), ["1302", "0502", "3201"]);
    assert_eq!(
        crate::support::each(&report["findings"], "line"),
        ["3", "5", "5"]
    );
    assert_eq!(report["records"]["accepted"], 0);
}

#[test]
fn keys_repeated_in_one_file_go_by_file_order() {
    let delete = "TipoTrasmissione=C";
    let change = "TipoTrasmissione=V";
    for (flow, repeated, absent) in [
        (CALLS, &["0102"][..], "0202"),
        (MISSIONS, &["2306", "2903", "4402"], "2102"),
        (PS, &["0104"], "0103"),
    ] {
        let found = |edits: &[&str]| codes(&check(flow.file_of(edits), &[]));
        assert_eq!(found(&["", ""]), repeated);
        assert_eq!(found(&["", delete, change]), [absent]);
        assert!(found(&["", change, change, delete, ""]).is_empty());
    }
}

#[test]
fn missions_are_compared_with_the_calls_given_with_them() {
    let scratch = Scratch::new();
    let missions = MISSIONS.file_of(&[""]);
    let lacks_calls = |report: &Value| {
        crate::support::each(&report["not_checked"], "code").contains(&"2005".into())
    };
    let with_calls = |edits: &[&str]| {
        let report = check(
            &missions,
            &["--calls", &scratch.write("calls.xml", CALLS.file_of(edits))],
        );
        assert!(!lacks_calls(&report));
        codes(&report)
    };
    assert!(with_calls(&[""]).is_empty());
    assert_eq!(with_calls(&["IdChiamata=2025000000009999"]), ["2005"]);
    assert_eq!(with_calls(&["Identificativo=11005"]), ["2005"]);
    assert_eq!(
        with_calls(&["-TipologiaIntervento"]),
        ["2005"],
        "a rejected call is not loaded"
    );
    assert_eq!(with_calls(&["", "TipoTrasmissione=C"]), ["2005"]);
    assert!(lacks_calls(&check(&missions, &[])));
}
