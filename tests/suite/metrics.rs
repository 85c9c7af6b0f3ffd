//! /metrics.

use crate::support::*;

fn of_department(daemon: &Daemon, name: &str, more_labels: &str) -> Option<f64> {
    daemon.metric(&format!(
        r#"nedocs_{name}{{hospital="08099101",specialty="106"{more_labels}}}"#
    ))
}

#[test]
fn a_snapshot_becomes_gauges_in_base_units() {
    let daemon = Daemon::new();
    daemon.send(&[Snapshot::at("11:00").with("indiceNedocs", 150)]);
    for (name, labels, value) in [
        ("score", "", 158.96),
        ("declared_score", "", 150.0),
        ("level", "", 5.0),
        ("places", "", 30.0),
        ("hospital_beds", "", 300.0),
        ("patients", "", 45.0),
        ("critical_patients", "", 1.0),
        ("longest_admission_wait_seconds", "", 6.0 * 3600.0),
        ("boarding_patients", "", 10.0),
        ("longest_visit_wait_seconds", "", 2.0 * 3600.0),
        ("visits", "", 120.0),
        ("covid_visits", "", 15.0),
        ("discharged_patients", r#",triage="blue""#, 13.0),
        ("covid_discharged_patients", r#",triage="white""#, 5.0),
        // 2024-03-10 10:00 UTC.
        ("snapshot_timestamp_seconds", "", 1_710_064_800.0),
    ] {
        assert_eq!(of_department(&daemon, name, labels), Some(value), "{name}");
    }
    assert_eq!(
        daemon.metric(r#"nedocs_submissions_total{flow="nedocs",outcome="accepted"}"#),
        Some(1.0)
    );
    assert_eq!(
        daemon.metric(r#"nedocs_findings_total{code="1103",flow="nedocs",severity="warning"}"#),
        Some(1.0)
    );
    assert_eq!(
        daemon.metric(r#"nedocs_submission_duration_seconds_count{flow="nedocs"}"#),
        Some(1.0)
    );
}

#[test]
fn a_late_snapshot_never_displaces_a_newer_one() {
    let daemon = Daemon::new();
    daemon.send(&[Snapshot::scoring("11:00", 70)]);
    daemon.send(&[Snapshot::scoring("10:00", 170)]);
    assert_eq!(of_department(&daemon, "score", ""), Some(70.0));
}

#[test]
fn after_silence_the_values_go_and_the_timestamp_stays() {
    for (config, last_fresh, stale) in [
        ("", "2024-03-10 13:59", "2024-03-10 14:00"),
        (
            "stale_after = \"90m\"",
            "2024-03-10 12:29",
            "2024-03-10 12:30",
        ),
    ] {
        let daemon = Daemon::with(config);
        daemon.send(&[Snapshot::at("11:00")]);
        daemon.set_time(last_fresh);
        assert_eq!(of_department(&daemon, "score", ""), Some(158.96));
        daemon.set_time(stale);
        assert_eq!(
            [
                of_department(&daemon, "score", ""),
                of_department(&daemon, "patients", "")
            ],
            [None, None]
        );
        assert_eq!(
            of_department(&daemon, "snapshot_timestamp_seconds", ""),
            Some(1_710_064_800.0)
        );
        assert_eq!(
            daemon.json("/api/v1/departments")["departments"][0]["fresh"],
            false
        );
    }
}

#[test]
#[ignore = "needs promtool"]
fn with_promtool_the_exposition_is_clean_whatever_a_hospital_is_called() {
    let mut daemon = Daemon::prepare(&Hook::answering(200).config("on \\\"call\\\""));
    daemon.scratch.write(
        "data/reference/hospitals.csv",
        "code,name\n08099101,\"Sant'Anna \"\"Nord\"\" \\ }\n2\"\n",
    );
    daemon.start();
    let lint = || {
        Run::of(
            command("promtool").args(["check", "metrics"]),
            daemon.get("/metrics").text.as_bytes(),
        )
        .ok()
    };
    lint();
    daemon.send(&[Snapshot::scoring("11:00", 190)]);
    lint();
    assert!(
        daemon
            .get("/metrics")
            .text
            .contains(r#"name="Sant'Anna \"Nord\" \\ }\n2""#)
    );
}

#[test]
#[ignore = "needs promtool"]
fn with_promtool_the_openmetrics_export_becomes_blocks() {
    let daemon = Daemon::new();
    daemon.send(&[
        Snapshot::at("10:00"),
        Snapshot::scoring("11:00", 70),
        Snapshot::at("10:00").of("08099201"),
    ]);
    daemon.set_time("2024-03-10 14:05");
    let export = daemon.scratch.path("history.om");
    let blocks = daemon.scratch.path("blocks");
    daemon
        .cli(&["export", "--format", "openmetrics", "--out", &export])
        .ok();
    Run::of(
        command("promtool").args([
            "tsdb",
            "create-blocks-from",
            "openmetrics",
            &export,
            &blocks,
        ]),
        b"",
    )
    .ok();
    std::fs::create_dir(format!("{blocks}/wal")).unwrap();
    let dump = Run::of(command("promtool").args(["tsdb", "dump", &blocks]), b"").ok();
    let scores: Vec<&str> = dump
        .lines()
        .filter_map(|line| {
            line.strip_prefix(r#"{__name__="nedocs_score", hospital="08099101", specialty="106"} "#)
        })
        .collect();
    // Every 4 minutes from 10:00, until 3 hours ago.
    assert_eq!((scores.len(), scores[0]), (17, "158.96 1710061200000"));
    assert_eq!(
        scores[14..],
        [
            "158.96 1710064560000",
            "70 1710064800000",
            "70 1710065040000"
        ]
    );
}
