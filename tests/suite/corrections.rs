//! Amending and withdrawing snapshots, and retiring departments.

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::*;

const SCORE: &str = r#"nedocs_score{hospital="08099101",specialty="106"}"#;

fn withdraw(daemon: &Daemon, time: &str) -> Reply {
    daemon.call(
        Method::DELETE,
        &format!("{DEPARTMENT}/snapshots/2024-03-10T{time}"),
    )
}

/// The end, its reason and the peak of each episode of a kind, newest first.
fn episodes(daemon: &Daemon, kind: &str) -> Value {
    let alerts = daemon.json(&format!("/api/v1/alerts/history?kind={kind}"))["alerts"].clone();
    alerts
        .as_array()
        .unwrap()
        .iter()
        .map(|alert| json!([alert["ended"], alert["end_reason"], alert["peak"]]))
        .collect()
}

#[test]
fn without_amend_a_stored_or_old_snapshot_is_rejected_and_told_the_way_out() {
    let daemon = Daemon::new();
    daemon.send(&[Snapshot::at("11:00")]);
    let report = daemon
        .post(
            "nedocs",
            "",
            json_of(&["11:00", "2024-03-08 23:00"].map(Snapshot::at)),
        )
        .expect(422)
        .json();
    assert_eq!(codes(&report), ["0002", "0304"]);
    assert!(
        each(&report["findings"], "message")
            .iter()
            .all(|message| message.contains("--amend"))
    );
}

#[test]
fn amend_reaches_back_31_days_or_as_many_as_are_set() {
    for (config, first, before) in [
        ("", "2024-02-08", "2024-02-07"),
        ("[hourly]\namend_days = 3", "2024-03-07", "2024-03-06"),
    ] {
        let daemon = Daemon::with(config);
        let snapshots =
            [format!("{first} 00:00"), format!("{before} 23:59")].map(|time| Snapshot::at(&time));
        let report = daemon
            .post("nedocs", "amend=true", json_of(&snapshots))
            .json();
        assert_eq!(
            (codes(&report), each(&report["findings"], "record")),
            (vec!["0304".into()], vec!["2".into()])
        );
    }
}

#[test]
fn a_resent_weekend_adds_replaces_and_leaves_alone_and_keeps_the_earlier_version() {
    let mut daemon = Daemon::new();
    daemon.token = Some(daemon.add_token("centro", "sender", &["--hospital", HOSPITAL]));
    daemon.send(&[
        Snapshot::with_patients("10:00", 25),
        Snapshot::with_patients("11:00", 26),
    ]);
    let weekend = [("2024-03-08 09:00", 24), ("10:00", 25), ("11:00", 27)]
        .map(|(time, count)| Snapshot::with_patients(time, count));
    let expected = json!({"added": 1, "replaced": 1, "unchanged": 1, "removed": 0});
    assert_eq!(
        daemon
            .post("nedocs", "amend=true&dry_run=true", json_of(&weekend))
            .json()["changes"],
        expected
    );
    assert_eq!(daemon.stored("c"), ["25", "26"]);
    daemon.set_time("2024-03-10 12:30");
    assert_eq!(daemon.amend(&weekend)["changes"], expected);
    assert_eq!(daemon.amend(&weekend)["changes"]["unchanged"], 3);
    assert_eq!(daemon.stored("c"), ["24", "25", "27"]);
    let corrections = daemon.json(&format!("{DEPARTMENT}/corrections"))["corrections"].clone();
    assert_eq!(
        ["action", "by", "changed"].map(|member| each(&corrections, member)),
        [["amended"], ["centro"], ["2024-03-10 12:30"]]
    );
    assert_eq!(corrections[0]["earlier"]["c"], 26);
    assert!(daemon.cli(&["export"]).ok().contains("11:00,30,300,27,"));
}

#[test]
fn an_alert_that_rested_on_a_typo_ends_as_corrected_and_its_peak_goes() {
    let file = |daemon: &Daemon| {
        daemon.scratch.write(
            "mended.json",
            json_of(&[Snapshot::with_patients("11:00", 25)]),
        )
    };
    let mends: [&dyn Fn(&Daemon); 4] = [
        &|daemon| _ = daemon.amend(&[Snapshot::with_patients("11:00", 25)]),
        &|daemon| _ = nedocs(&["submit", &file(daemon), "--amend", "--url", &daemon.url]).ok(),
        &|daemon| _ = daemon.cli(&["import", &file(daemon), "--amend"]).ok(),
        &|daemon| _ = withdraw(daemon, "11:00").expect(204),
    ];
    for mend in mends {
        let hook = Hook::answering(200);
        let daemon = Daemon::with(&hook.config("hook"));
        daemon.send(&[
            Snapshot::with_patients("10:00", 25),
            Snapshot::with_patients("11:00", 250),
        ]);
        hook.taken(1);
        mend(&daemon);
        daemon.await_alerts(&[]);
        assert_eq!(
            episodes(&daemon, "critical"),
            json!([[NOON, "corrected", null]])
        );
        assert_eq!(
            (&hook.taken(2)[1]["end_reason"], daemon.metric(SCORE)),
            (&json!("corrected"), Some(101.76))
        );
    }
}

#[test]
fn a_correction_rewrites_a_past_episode_and_lowers_the_peak_of_a_true_one() {
    let daemon = Daemon::new();
    for (time, count) in [("08:00", 45), ("09:00", 45), ("10:00", 145), ("11:00", 46)] {
        daemon.send(&[Snapshot::with_patients(time, count)]);
    }
    daemon.amend(&[Snapshot::with_patients("10:00", 45)]);
    assert_eq!(
        episodes(&daemon, "critical"),
        json!([["2024-03-10 11:00", "corrected", null]])
    );
    assert_eq!(
        episodes(&daemon, "sustained"),
        json!([[null, null, 161.82]])
    );
}

#[test]
fn correcting_a_false_recovery_fires_again() {
    let hook = Hook::answering(200);
    let daemon = Daemon::with(&hook.config("hook"));
    daemon.send(&[Snapshot::with_patients("10:00", 60)]);
    daemon.send(&[Snapshot::with_patients("11:00", 36)]);
    daemon.amend(&[Snapshot::with_patients("11:00", 61)]);
    let told = hook.taken(3);
    assert_eq!(each(&told, "status"), ["firing", "resolved", "firing"]);
    assert_ne!(told[0]["id"], told[2]["id"]);
}

#[test]
fn a_sender_amends_and_withdraws_for_its_own_hospitals_only() {
    let mut daemon = Daemon::new();
    daemon.send(&[Snapshot::at("11:00")]);
    let own = daemon.add_token("own", "sender", &["--hospital", HOSPITAL]);
    daemon.token = Some(daemon.add_token("other", "sender", &["--hospital", "08099201"]));
    assert_eq!(
        codes(
            &daemon
                .post(
                    "nedocs",
                    "amend=true",
                    json_of(&[Snapshot::with_patients("11:00", 44)])
                )
                .json()
        ),
        ["0104"]
    );
    withdraw(&daemon, "11:00").refused(403, "not among");
    daemon.token = Some(own);
    withdraw(&daemon, "10:00").refused(404, "no snapshot of 2024-03-10 10:00");
    daemon.set_time("2024-04-11 00:00");
    withdraw(&daemon, "11:00").refused(403, "only an admin");
    daemon.set_time(NOON);
    withdraw(&daemon, "11:00").expect(204);
    assert_eq!(daemon.json("/api/v1/departments")["departments"], json!([]));
    assert_eq!(
        each(
            &daemon.json(&format!("{DEPARTMENT}/corrections"))["corrections"],
            "action"
        ),
        ["withdrawn"]
    );
    daemon.send(&[Snapshot::at("11:00")]);
}

#[test]
fn the_portal_amends_when_its_box_is_ticked() {
    use reqwest::blocking::multipart::{Form, Part};
    let daemon = Daemon::new();
    daemon.send(&[Snapshot::with_patients("11:00", 25)]);
    let file = Part::text(csv_of(&[Snapshot::with_patients("11:00", 26)])).file_name("mended.csv");
    let form = Form::new()
        .part("file", file)
        .text("amend", "true")
        .text("dry_run", "false");
    Reply::to(daemon.request(Method::POST, "/portal").multipart(form)).expect(303);
    assert_eq!(daemon.stored("c"), ["26"]);
}

#[test]
fn a_retired_department_leaves_the_board_and_the_metrics_and_keeps_its_history() {
    let daemon = Daemon::new();
    daemon.send(&[Snapshot::scoring("10:00", 190)]);
    let is_shown = || {
        ["/", "/metrics", "/api/v1/departments"]
            .map(|path| daemon.get(path).text.contains(HOSPITAL))
    };
    daemon
        .call(Method::POST, &format!("{DEPARTMENT}/retire"))
        .expect(204);
    assert_eq!(
        (is_shown(), daemon.stored("score")),
        ([false; 3], vec!["190.0".to_owned()])
    );
    assert_eq!(
        episodes(&daemon, "critical"),
        json!([[NOON, "unwatched", 190.0]])
    );
    daemon.cli(&["department", "reinstate", HOSPITAL]).ok();
    daemon.await_alerts(&["critical"]);
    assert_eq!(is_shown(), [true; 3]);
    daemon.cli(&["department", "retire", "08099101/106"]).ok();
    assert!(
        daemon
            .cli(&["department", "list"])
            .ok()
            .lines()
            .nth(1)
            .unwrap()
            .starts_with("08099101/106")
    );
    daemon.send(&[Snapshot::scoring("11:00", 50)]);
    assert_eq!(is_shown(), [true; 3]);
    daemon
        .cli(&["department", "retire", "08099999"])
        .fails_with("no such department");
}
