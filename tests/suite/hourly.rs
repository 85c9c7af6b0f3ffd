//! The rules and the score of the NEDOCS flow, offline.

use std::collections::BTreeSet;

use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

use crate::support::*;

fn judge(snapshots: &[Snapshot], arguments: &[&str]) -> Value {
    check(xml_of(snapshots), &[&["--now", NOON], arguments].concat())
}

fn nine() -> Snapshot {
    Snapshot::at("09:00")
}

/// Without the notices.
fn verdicts(report: &Value) -> Vec<String> {
    codes(report)
        .into_iter()
        .filter(|code| !code.starts_with('N'))
        .collect()
}

#[test]
fn the_worked_example_scores_158_96_and_names_its_terms() {
    let report = judge(&[nine()], &[]);
    assert_eq!(report["findings"], json!([]));
    assert_eq!(
        (&report["scores"][0]["score"], &report["scores"][0]["level"]),
        (&json!(158.96), &json!("severely overcrowded"))
    );
    assert_eq!(
        each(&report["scores"][0]["terms"], "points"),
        ["128.7", "20.0", "13.4", "11.28", "5.58"]
    );
    // 128.70 of 178.96.
    assert_eq!(report["scores"][0]["terms"][0]["share"], 71.92);
    assert_eq!(
        each(&report["not_checked"], "code"),
        ["0002", "0103", "0104", "0203"]
    );
}

#[test]
fn scores_agree_with_the_formula_in_floating_point() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let (snapshots, expected): (Vec<Snapshot>, Vec<f64>) = (0..500)
        .map(|index| {
            let [a, b, c, d, e, f, g] = [90, 1500, 200, 9, 4800, 60, 1200]
                .map(|most| f64::from(random.random_range(1..=most)));
            let values = [a, b, c, d, e / 100.0, f, g / 100.0];
            let snapshot = ["A", "B", "C", "D", "E", "F", "G"]
                .iter()
                .zip(values)
                .fold(nine(), |snapshot, (name, value)| snapshot.with(name, value));
            (
                snapshot.of(&format!("08{index:06}")),
                (85.8 * c / a + 600.0 * f / b + 13.4 * d + 0.0093 * e + 0.0564 * g - 20.0).max(0.0),
            )
        })
        .unzip();
    let scores = each(&judge(&snapshots, &[])["scores"], "score");
    assert_eq!(scores.len(), 500);
    for (score, expected) in scores.iter().zip(expected) {
        assert!(
            (score.parse::<f64>().unwrap() - expected).abs() <= 0.005 + 1e-9,
            "{score} against {expected}"
        );
    }
}

#[test]
fn the_score_rounds_half_up_stops_at_zero_and_takes_caps() {
    let score = |arguments: &str| {
        nedocs(&format!("score {arguments}").split(' ').collect::<Vec<_>>())
            .ok()
            .lines()
            .next()
            .unwrap()
            .to_owned()
    };
    // 85.8 + 0.93·0.5 − 20 = 66.265 exactly, which binary floating point would round down.
    assert_eq!(
        score("-a 1 -b 1 -c 1 -d 0 -e 0,5 -f 0 -g 0"),
        "66.27 very busy"
    );
    assert_eq!(
        score("-a 30 -b 300 -c 1 -d 0 -e 0 -f 0 -g 0"),
        "0.00 not busy"
    );
    assert_eq!(
        score("-a 30 -b 300 -c 45 -d 9 -e 6 -f 10 -g 2"),
        "266.16 dangerously overcrowded"
    );
    assert_eq!(
        score("-a 30 -b 300 -c 45 -d 9 -e 6 -f 10 -g 2 --cap-d"),
        "172.36 severely overcrowded"
    );
    assert_eq!(
        score("-a 30 -b 300 -c 45 -d 9 -e 6 -f 10 -g 2 --cap-score"),
        "200.00 dangerously overcrowded"
    );
    nedocs(&["score", "-a0", "-b1", "-c1", "-d0", "-e0", "-f0", "-g0"])
        .fails_with("from 1 to 9999");
}

#[test]
fn a_level_includes_its_upper_bound() {
    let at_and_above = [20, 60, 100, 140, 180]
        .into_iter()
        .enumerate()
        .flat_map(|(hour, bound)| {
            [
                Snapshot::scoring(&format!("0{hour}:00"), bound),
                Snapshot::scoring(&format!("0{hour}:30"), bound).with("E", "0.01"),
            ]
        });
    let snapshots: Vec<Snapshot> = at_and_above.collect();
    let names = [
        "not busy",
        "busy",
        "very busy",
        "overcrowded",
        "severely overcrowded",
        "dangerously overcrowded",
    ];
    assert_eq!(
        each(&judge(&snapshots, &[])["scores"], "level"),
        [0, 1, 1, 2, 2, 3, 3, 4, 4, 5].map(|level| names[level])
    );
    let scratch = Scratch::new();
    let config = scratch.write("four.toml", "[score]\nlevels = [50, 100, 140, 180]");
    assert_eq!(
        each(
            &judge(&snapshots, &["--config", &config])["scores"],
            "level"
        ),
        [0, 0, 1, 1, 1, 3, 3, 4, 4, 5].map(|level| names[level])
    );
}

#[test]
fn the_tolerance_is_one_point_inclusive() {
    for (declared, warns) in [
        ("157.95", true),
        ("157,96", false),
        ("159.96", false),
        ("159,97", true),
    ] {
        let report = judge(&[nine().with("indiceNedocs", declared)], &[]);
        assert_eq!(
            (verdicts(&report) == ["1103"], &report["records"]["warned"]),
            (warns, &json!(u8::from(warns))),
            "{declared}"
        );
        assert_eq!(report["outcome"], "accepted");
    }
    let negative = judge(
        &[Snapshot::scoring("09:00", 0).with("indiceNedocs", "-7,5")],
        &[],
    );
    assert_eq!(
        (&negative["scores"][0]["declared"], verdicts(&negative)),
        (&json!(0.0), vec!["0803".to_owned(), "1003".into()])
    );
}

#[test]
fn every_active_code_has_a_case_and_a_near_miss() {
    let mut cases: Vec<(String, Vec<Snapshot>, Vec<Snapshot>)> = Vec::new();
    let mut case = |code: &str, name: &str, firing: &str, near: &str| {
        cases.push((
            code.into(),
            vec![nine().with(name, firing)],
            vec![nine().with(name, near)],
        ))
    };
    for (index, (name, value)) in nine().0.iter().enumerate() {
        let (wrong, edge) = match index + 1 {
            1 => ("0809910X", HOSPITAL),
            2 => ("105", "039"),
            3 => ("2024-02-30 09:00", "2024-03-10 00:00"),
            4 | 5 => ("0", "1"),
            8 | 10 => ("100", "99,99"),
            11 => ("1000", "999,99"),
            _ => ("10000", "9999"),
        };
        case(&format!("{:02}01", index + 1), name, "", value);
        case(&format!("{:02}02", index + 1), name, wrong, edge);
    }
    case("0103", "Ospedale", "08099301", HOSPITAL);
    case("0203", "Specialita", "036", "039");
    case("0303", "DataOraAggiornamento", "2024-03-10 12:01", NOON);
    case(
        "0304",
        "DataOraAggiornamento",
        "2024-03-08 23:59",
        "2024-03-09 00:00",
    );
    case("0803", "E", "0,00", "0,01");
    case("1003", "G", "0", "0,01");
    case("1103", "indiceNedocs", "160", "159");
    case("2402", "numeroGenerico", "x", "9999");
    case("2502", "codiceGenerico", "ABCDEFGHIJK", "ABCDEFGHIJ");
    case("N071", "D", "46", "45");
    case("N091", "F", "46", "45");
    case("N062", "C", "151", "150");
    case("N082", "F", "0", "1");
    case("N111", "indiceNedocs", "178.96", "175");
    case("N121", "numeroAccessiCovid", "121", "120");
    for (colour, total) in (1..).zip([11, 12, 13, 14, 16]) {
        case(
            &format!("N{}1", 18 + colour),
            &format!("numeroAccessiCovidCod{colour}"),
            &(total + 1).to_string(),
            &total.to_string(),
        );
    }
    let after_nine = |name: &str, value: u32| vec![nine(), Snapshot::at("10:00").with(name, value)];
    cases.push(("N041".into(), after_nine("A", 38), after_nine("A", 37)));
    cases.push(("N051".into(), after_nine("B", 224), after_nine("B", 225)));
    for (code, name, firing, near) in [
        ("N061", "C", 71, 70),
        ("N072", "D", 8, 7),
        ("N092", "F", 23, 22),
        ("N081", "E", 10, 9),
        ("N101", "G", 6, 5),
    ] {
        cases.push((
            code.into(),
            after_nine(name, firing),
            after_nine(name, near),
        ));
    }
    let without_wait = |boarding: u32| vec![nine().with("E", 0).with("F", boarding)];
    cases.push(("N093".into(), without_wait(2), without_wait(1)));
    cases.push((
        "0001".into(),
        vec![nine(), nine()],
        vec![nine(), Snapshot::at("09:01")],
    ));
    cases.push(("0000".into(), vec![], vec![nine()]));
    cases.push((
        "N001".into(),
        vec![nine().with("reparto", "x")],
        vec![nine()],
    ));
    cases.push((
        "0003".into(),
        vec![nine().with("INDICATOREA", 31)],
        vec![nine()],
    ));
    let scratch = Scratch::new();
    scratch.write(
        "hospitals.csv",
        "code,name,specialties,valid_to\n08099101,Centro,039,\n08099301,Mare,,2024-03-09\n",
    );
    for (code, firing, near) in &cases {
        assert!(
            codes(&judge(firing, &["--reference", &scratch.path("")])).contains(code),
            "{code} should fire"
        );
        assert!(
            !codes(&judge(near, &["--reference", &scratch.path("")])).contains(code),
            "{code} should not fire"
        );
    }
    // These need a store, a token or a spreadsheet: see `api`, `access`, `formats` and `incidents`.
    let covered: BTreeSet<String> = cases
        .into_iter()
        .map(|(code, ..)| code)
        .chain(["0002", "0104", "N002", "N031"].map(String::from))
        .collect();
    assert_eq!(
        covered,
        each(
            &nedocs(&["rules", "nedocs", "--format", "json"]).json(),
            "code"
        )
        .into_iter()
        .collect()
    );
}

#[test]
fn an_error_rejects_its_record_only_and_says_what_was_found_and_expected() {
    let snapshots = [
        nine(),
        Snapshot::at("10:00").with("A", 0),
        Snapshot::at("11:00").with("numeroGenerico", "x"),
    ];
    let report = judge(&snapshots, &[]);
    assert_eq!(
        (&report["outcome"], &report["records"]),
        (
            &json!("partial"),
            &json!({"total": 3, "accepted": 2, "rejected": 1, "warned": 1})
        )
    );
    let expected = json!({
        "code": "0402", "severity": "reject", "record": 2, "line": 3,
        "key": {"Ospedale": HOSPITAL, "Specialita": "106", "DataOraAggiornamento": "2024-03-10 10:00"},
        "field": "indicatoreA", "value": "0", "message": "indicatoreA must be a whole number from 1 to 9999; found \"0\"",
    });
    assert_eq!(report["findings"][0], expected);
    assert_eq!(
        judge(&snapshots, &["--lang", "it"])["findings"][0]["message"],
        "indicatoreA deve essere un numero intero da 1 a 9999; trovato \"0\""
    );
}

#[test]
fn a_notice_names_the_likely_cause_of_a_wrong_score() {
    let cause = |snapshot: Snapshot| {
        let report = judge(&[snapshot], &[]);
        assert_eq!(codes(&report), ["1103", "N111"]);
        report["findings"][1]["message"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    assert!(cause(nine().with("indiceNedocs", "178.96")).contains("-20"));
    assert!(cause(nine().with("D", 9).with("indiceNedocs", "172.36")).contains("D was capped"));
    assert!(cause(nine().with("D", 9).with("indiceNedocs", "200")).contains("capped at 200"));
    // 2 h 45 min is 2.75 hours: 158.96 + 5.64·0.75.
    assert!(cause(nine().with("G", "2,45").with("indiceNedocs", "163.19")).contains("minutes"));
}

#[test]
fn yesterday_ends_at_italian_midnight() {
    let at = |now: &str| {
        codes(&check(
            xml_of(&[Snapshot::at("2024-03-09 00:00")]),
            &["--now", now],
        ))
    };
    assert!(at("2024-03-10 23:59").is_empty());
    assert_eq!(at("2024-03-11 00:00"), ["0304"]);
    assert_eq!(at("2024-03-10T23:00:00Z"), ["0304"]);
}

#[test]
fn the_registry_is_read_as_of_the_records_date() {
    let scratch = Scratch::new();
    scratch.write("hospitals.csv", "code;name;specialties;valid_from;valid_to\n8099101;Centro;39;01/01/2020;09/03/2024\n8099101;Centro;;10/03/2024;\n");
    let paediatrics = |time: &str| {
        codes(&judge(
            &[Snapshot::at(time).with("Specialita", "039")],
            &["--reference", &scratch.path("")],
        ))
    };
    assert!(paediatrics("2024-03-09 23:00").is_empty());
    assert_eq!(paediatrics("2024-03-10 00:00"), ["0203"]);
}

#[test]
fn a_score_cut_to_a_whole_number_is_blamed_on_nothing_and_the_tolerance_is_a_setting() {
    // 85.8·23/44 + 600·5/757 + 13.4·2 + 0.93·2.5 − 20 = 57.94
    let values = [
        ("A", "44"),
        ("B", "757"),
        ("C", "23"),
        ("D", "2"),
        ("E", "2.5"),
        ("F", "5"),
        ("G", "0"),
    ];
    let cut = [values
        .iter()
        .fold(nine(), |snapshot, (name, value)| snapshot.with(name, value))
        .with("indiceNedocs", 56)];
    assert_eq!(codes(&judge(&cut, &[])), ["1003", "1103"]);
    let scratch = Scratch::new();
    let with = |tolerance: &str| {
        judge(
            &cut,
            &[
                "--config",
                &scratch.write("a.toml", format!("[score]\ntolerance = {tolerance}")),
            ],
        )
    };
    assert_eq!(codes(&with("1.94")), ["1003"]);
    assert!(
        each(&with("1.93")["findings"], "message")[1].ends_with("recomputed 57.94, tolerance 1.93")
    );
}
