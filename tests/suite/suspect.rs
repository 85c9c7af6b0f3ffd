//! Snapshots that hold a number that is probably wrong.

use reqwest::Method;
use serde_json::json;

use crate::support::*;

const MARK: &str = r#"nedocs_snapshot_suspect{hospital="08099101",specialty="106"}"#;

fn hours(counts: &[u32]) -> Vec<Snapshot> {
    (8..)
        .zip(counts)
        .map(|(hour, count)| Snapshot::with_patients(&format!("{hour:02}:00"), *count))
        .collect()
}

#[test]
fn a_suspect_snapshot_is_stored_scored_alerted_on_and_marked_everywhere() {
    let hook = Hook::answering(200);
    let daemon = Daemon::with(&hook.config("hook"));
    daemon.send(&[Snapshot::with_patients("10:00", 25)]);
    assert_eq!(daemon.metric(MARK), Some(0.0));
    let report = daemon.send(&[Snapshot::with_patients("11:00", 125)]);
    let marks = json!(["N061"]);
    let reason = "patients present (C): 125, after 25 at 10:00";
    assert_eq!(
        (&report["records"]["warned"], &report["scores"][0]["score"]),
        (&json!(0), &json!(387.76))
    );
    assert!(each(&report["findings"], "message")[0].ends_with(reason));
    let told = hook.taken(1)[0].clone();
    for (place, marked) in [
        ("report", &report["scores"][0]),
        (
            "department",
            &daemon.json("/api/v1/departments")["departments"][0],
        ),
        (
            "history",
            &daemon.json(&format!("{DEPARTMENT}/snapshots"))["snapshots"][1],
        ),
        ("alert", &daemon.json("/api/v1/alerts")["alerts"][0]),
        ("notification", &told),
    ] {
        assert_eq!(marked["suspect"], marks, "{place}");
    }
    assert!(told["text"].as_str().unwrap().contains(reason));
    for page in ["/", "/departments/08099101/106", DEPARTMENT] {
        assert!(daemon.get(page).text.contains(reason), "{page}");
    }
    assert_eq!(daemon.metric(MARK), Some(1.0));
    assert_eq!(
        daemon.metric(
            r#"nedocs_snapshot_suspect_reason{hospital="08099101",specialty="106",code="N061"}"#
        ),
        Some(1.0)
    );
    assert_eq!(
        codes(&daemon.send(&[Snapshot::with_patients("12:00", 26)])),
        [""; 0]
    );
}

#[test]
fn the_marks_are_the_same_however_the_snapshots_arrive() {
    let snapshots = hours(&[25, 26, 125, 125, 27]);
    let expected = ["[]", "[]", "[\"N061\"]", "[\"N061\"]", "[]"];
    let reversed: Vec<Snapshot> = snapshots.iter().rev().cloned().collect();
    let mut offline = each(
        &check(csv_of(&reversed), &["--now", NOON])["scores"],
        "suspect",
    );
    offline.reverse();
    assert_eq!(offline, expected);
    let one_by_one = Daemon::new();
    let imported = Daemon::new();
    reversed.chunks(1).for_each(|one| _ = one_by_one.send(one));
    imported
        .cli(&[
            "import",
            &imported.scratch.write("all.csv", csv_of(&reversed)),
        ])
        .ok();
    assert_eq!(
        [one_by_one.stored("suspect"), imported.stored("suspect")],
        [expected; 2]
    );
}

#[test]
fn correcting_a_snapshot_clears_the_doubts_that_it_cast_on_the_next() {
    let daemon = Daemon::new();
    daemon.send(&hours(&[125, 25]));
    assert_eq!(daemon.stored("suspect"), ["[]", "[\"N061\"]"]);
    daemon.amend(&hours(&[24]));
    assert_eq!(daemon.stored("suspect"), ["[]"; 2]);
}

#[test]
fn the_form_stores_a_suspect_snapshot_only_once_those_very_numbers_are_confirmed() {
    let daemon = Daemon::new();
    daemon.send(&[Snapshot::with_patients("10:00", 25)]);
    let send = |count: u32, confirmed: &str| {
        let typed = Snapshot::with_patients("11:00", count).with("confirmed", confirmed);
        Reply::to(daemon.request(Method::POST, "/enter").form(&typed.0))
    };
    let question = send(125, "").expect(200).text;
    assert!(question.contains("Is this right?"));
    let confirmation = question
        .split("name=\"confirmed\" value=\"")
        .nth(1)
        .unwrap()
        .split('"')
        .next()
        .unwrap();
    assert!(
        send(126, confirmation)
            .expect(200)
            .text
            .contains("Is this right?")
    );
    assert_eq!(daemon.stored("c"), ["25"]);
    send(125, confirmation).expect(303);
    assert_eq!(daemon.stored("c"), ["25", "125"]);
}

#[test]
fn a_standing_bias_is_summarised_for_its_department() {
    let daemon = Daemon::new();
    let day = |hospital: &'static str, declared: &'static str| {
        (0..12).map(move |hour| {
            Snapshot::at(&format!("{hour:02}:00"))
                .of(hospital)
                .with("indiceNedocs", declared)
        })
    };
    let report = daemon.send(
        &day(HOSPITAL, "158")
            .chain(day("08099201", "159"))
            .collect::<Vec<_>>(),
    );
    let expected = json!({"hospital": HOSPITAL, "specialty": "106", "mean": -0.96, "message": "declares 1.0 less, on average"});
    assert_eq!(
        (&report["bias"], &daemon.json(DEPARTMENT)["bias"]),
        (&json!([expected]), &expected)
    );
    assert!(
        daemon
            .get("/departments/08099101/106?lang=it")
            .text
            .contains("dichiara in media 1,0 in meno")
    );
}

#[test]
fn every_field_says_what_it_means() {
    let daemon = Daemon::new();
    let described =
        daemon.json("/openapi.json")["components"]["schemas"]["HourlyRecord"]["properties"].clone();
    assert_eq!(described.as_object().unwrap().len(), 25);
    assert!(
        described["indicatoreA"]["description"]
            .as_str()
            .unwrap()
            .starts_with("Staffed places")
    );
    for page in ["/rules?flow=nedocs&lang=it", "/enter?lang=it"] {
        assert!(
            daemon
                .get(page)
                .text
                .contains("Posti presidiati: letti, barelle e sedie"),
            "{page}"
        );
    }
}
