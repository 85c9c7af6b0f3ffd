//! When alerts fire and end.

use serde_json::{Value, json};

use crate::support::*;

/// `kind since`, with the time of day alone.
fn active(daemon: &Daemon) -> Vec<String> {
    let alerts = daemon.json("/api/v1/alerts")["alerts"].clone();
    each(&alerts, "kind")
        .iter()
        .zip(each(&alerts, "since"))
        .map(|(kind, since)| format!("{kind} {}", &since[11..]))
        .collect()
}

fn send(daemon: &Daemon, scores: &[(&str, u32)]) {
    daemon.send(
        &scores
            .iter()
            .map(|(time, score)| Snapshot::scoring(time, *score))
            .collect::<Vec<_>>(),
    );
}

/// Posts each snapshot at its own time.
fn live(daemon: &Daemon, time: &str, score: u32) -> Vec<String> {
    daemon.set_time(&if time.len() == 5 {
        format!("2024-03-10 {time}")
    } else {
        time.to_owned()
    });
    send(daemon, &[(time, score)]);
    active(daemon)
}

fn history(daemon: &Daemon, kind: &str) -> Value {
    daemon.json(&format!("/api/v1/alerts/history?kind={kind}"))["alerts"].clone()
}

#[test]
fn sustained_needs_three_hours_above_140_and_clears_at_130_telling_once_each() {
    let hook = Hook::answering(200);
    let daemon = Daemon::with(&hook.config("hook"));
    let firing = &["sustained 03:00"][..];
    for (time, score, expected) in [
        ("00:00", 141, &[][..]),
        ("01:00", 141, &[]),
        ("02:00", 140, &[]),
        ("03:00", 141, &[]),
        ("04:00", 150, &[]),
        ("05:00", 141, firing),
        ("06:00", 131, firing),
        ("07:00", 160, firing),
        ("08:00", 130, &[]),
    ] {
        assert_eq!(live(&daemon, time, score), expected, "at {time}");
    }
    assert_eq!(each(&hook.taken(2), "status"), ["firing", "resolved"]);
    let episode = &history(&daemon, "sustained")[0];
    assert_eq!(
        (&episode["ended"], &episode["peak"]),
        (&json!("2024-03-10 08:00"), &json!(160.0))
    );
    assert_eq!(
        daemon.metric(r#"nedocs_alerts_fired_total{kind="sustained"}"#),
        Some(1.0)
    );
}

#[test]
fn critical_follows_the_latest_snapshot_alone() {
    let daemon = Daemon::new();
    assert!(live(&daemon, "08:00", 180).is_empty());
    assert_eq!(live(&daemon, "10:00", 181), ["critical 10:00"]);
    send(&daemon, &[("09:00", 50)]);
    assert_eq!(active(&daemon), ["critical 10:00"]);
    assert_eq!(
        daemon
            .metric(r#"nedocs_alert_active{hospital="08099101",specialty="106",kind="critical"}"#),
        Some(1.0)
    );
    assert!(live(&daemon, "10:20", 180).is_empty());
    send(&daemon, &[("07:00", 200)]);
    assert!(active(&daemon).is_empty());
}

#[test]
fn three_hours_in_one_file_fire_at_once_and_a_late_one_completes_a_streak() {
    let daemon = Daemon::new();
    send(&daemon, &[("11:00", 150), ("09:00", 150), ("10:00", 150)]);
    assert_eq!(active(&daemon), ["sustained 09:00"]);
    let daemon = Daemon::new();
    send(
        &daemon,
        &[
            ("08:00", 150),
            ("09:00", 150),
            ("11:00", 150),
            ("12:00", 150),
        ],
    );
    assert!(active(&daemon).is_empty());
    send(&daemon, &[("10:00", 150)]);
    assert_eq!(active(&daemon), ["sustained 08:00"]);
}

#[test]
fn an_hour_counts_once_by_its_latest_snapshot() {
    let daemon = Daemon::new();
    send(
        &daemon,
        &[
            ("09:00", 150),
            ("10:00", 150),
            ("10:20", 150),
            ("10:40", 100),
            ("11:00", 150),
            ("11:30", 150),
            ("11:45", 150),
        ],
    );
    assert!(active(&daemon).is_empty());
}

#[test]
fn neither_midnight_nor_a_clock_change_breaks_a_streak() {
    for times in [
        ["2024-03-09 23:00", "2024-03-10 00:00", "2024-03-10 01:00"],
        ["2024-03-31 00:00", "2024-03-31 01:00", "2024-03-31 03:00"],
        ["2024-10-27 01:00", "2024-10-27 02:00", "2024-10-27 03:00"],
    ] {
        let daemon = Daemon::new();
        assert_eq!(
            times.map(|time| live(&daemon, time, 150).len()),
            [0, 0, 1],
            "{times:?}"
        );
    }
}

#[test]
fn silence_fires_its_own_alert_and_resolves_no_other() {
    let mut daemon = Daemon::new();
    send(&daemon, &[("09:00", 150), ("10:00", 150), ("11:00", 190)]);
    daemon.set_time("2024-03-10 13:59");
    daemon.await_heartbeat();
    daemon.crash_and_restart();
    assert_eq!(active(&daemon), ["critical 11:00", "sustained 09:00"]);
    daemon.set_time("2024-03-10 14:00");
    eventually("silence is noticed", || {
        (active(&daemon) == ["critical 11:00", "silent 11:00", "sustained 09:00"]).then_some(())
    });
    assert_eq!(live(&daemon, "18:00", 135), ["sustained 09:00"]);
}

#[test]
fn a_registered_department_that_never_sent_falls_silent() {
    let mut daemon = Daemon::prepare("");
    daemon.scratch.write(
        "data/reference/hospitals.csv",
        "code,name,specialties\n08099101,Centro,039\n",
    );
    daemon.start();
    assert!(active(&daemon).is_empty());
    daemon.set_time("2024-03-10 15:00");
    eventually("silence is noticed", || {
        (active(&daemon).len() == 2).then_some(())
    });
    assert_eq!(
        each(
            &daemon.json("/api/v1/alerts?kind=silent")["alerts"],
            "specialty"
        ),
        ["039", "106"]
    );
}

#[test]
fn an_episode_already_over_is_recorded_and_an_import_raises_nothing() {
    let hook = Hook::answering(200);
    let daemon = Daemon::with(&hook.config("hook"));
    send(
        &daemon,
        &[
            ("07:00", 150),
            ("08:00", 190),
            ("09:00", 150),
            ("10:00", 90),
        ],
    );
    let episodes = daemon.json("/api/v1/alerts/history")["alerts"].clone();
    assert_eq!(
        (each(&episodes, "kind"), each(&episodes, "notified")),
        (
            vec!["critical".to_owned(), "sustained".into()],
            vec!["false".to_owned(); 2]
        )
    );
    let old = ["09:00", "10:00", "11:00"].map(|time| Snapshot::scoring(time, 190).of("08099201"));
    daemon
        .cli(&["import", &daemon.scratch.write("old.csv", csv_of(&old))])
        .ok();
    // Order is kept, so anything told earlier would arrive before this.
    assert_eq!(live(&daemon, "12:00", 181), ["critical 12:00"]);
    assert_eq!(each(&hook.taken(1), "since"), [NOON]);
}

#[test]
fn a_department_can_have_its_own_settings() {
    let daemon = Daemon::with(
        "[alerts]\nsustained_hours = 2\n\
         [[alerts.departments]]\nhospital = \"08099101\"\nspecialty = \"039\"\nsustained_above = 100\nsustained_clear = 90\n\
         [[alerts.departments]]\nhospital = \"08099201\"\nenabled = false\n",
    );
    for time in ["10:00", "11:00"] {
        daemon.send(&[
            Snapshot::scoring(time, 110),
            Snapshot::scoring(time, 110).with("Specialita", "039"),
            Snapshot::scoring(time, 190).of("08099201"),
        ]);
    }
    assert_eq!(
        each(&daemon.json("/api/v1/alerts")["alerts"], "specialty"),
        ["039"]
    );
}

#[test]
fn a_department_dropped_from_the_registry_ends_unwatched_and_is_judged_again_on_return() {
    let hook = Hook::answering(200);
    let mut daemon = Daemon::prepare(&hook.config("hook"));
    let register = |daemon: &Daemon, codes: &str| {
        daemon
            .scratch
            .write("data/reference/hospitals.csv", format!("code\n{codes}\n"))
    };
    register(&daemon, "08099101\n08099201");
    daemon.start();
    send(&daemon, &[("11:00", 190)]);
    register(&daemon, "08099201");
    let end = hook.taken(2)[1].clone();
    let text = end["text"].as_str().unwrap();
    assert_eq!(end["end_reason"], "unwatched", "{end}");
    assert!(text.contains("unwatched"), "{end}");
    assert!(!text.contains("Resolved"), "{end}");
    register(&daemon, "08099101\n08099201");
    assert_eq!(
        each(&hook.taken(3), "status"),
        ["firing", "resolved", "firing"]
    );
    assert_eq!(live(&daemon, "12:00", 195), ["critical 11:00"]);
}

#[test]
fn on_the_autumn_night_silence_fires_once() {
    let daemon = Daemon::new();
    live(&daemon, "2024-10-26 23:30", 50);
    // The first 02:40, then the second 02:10.
    daemon.set_time("2024-10-27T00:40:00Z");
    daemon.await_alerts(&["silent"]);
    daemon.set_time("2024-10-27T01:10:00Z");
    daemon.await_heartbeat();
    assert_eq!(each(&history(&daemon, "silent"), "ended"), ["null"]);
}

#[test]
fn after_the_daemons_own_downtime_senders_have_an_hour() {
    let mut daemon = Daemon::new();
    daemon.send(&[
        Snapshot::scoring("12:00", 50),
        Snapshot::scoring("12:00", 50).of("08099201"),
    ]);
    daemon.kill();
    daemon.set_time("2024-03-10 20:30");
    daemon.start();
    assert!(live(&daemon, "21:00", 50).is_empty());
    daemon.set_time("2024-03-10 21:29");
    daemon.await_heartbeat();
    daemon.crash_and_restart();
    assert!(active(&daemon).is_empty());
    daemon.set_time("2024-03-10 21:30");
    assert_eq!(
        each(&daemon.await_alerts(&["silent"]), "hospital"),
        ["08099201"]
    );
}

#[test]
fn a_command_without_the_daemons_settings_leaves_the_judging_to_the_daemon() {
    let daemon = Daemon::with("[alerts]\ncritical_above = 100");
    send(&daemon, &[("11:00", 120)]);
    let mended = daemon
        .scratch
        .write("mended.json", json_of(&[Snapshot::scoring("11:00", 110)]));
    nedocs(&[
        "import",
        &mended,
        "--amend",
        "--data",
        &daemon.scratch.path("data"),
    ])
    .ok();
    eventually("the peak follows", || {
        (each(&history(&daemon, "critical"), "peak") == ["110.0"]).then_some(())
    });
    assert_eq!(active(&daemon), ["critical 11:00"]);
}

#[test]
fn the_replay_counts_episodes_their_lengths_and_those_on_a_suspect_snapshot() {
    // In 30 places, 39 patients or more score above 140, 34 or fewer under 130, and 53 or more
    // above 180.
    let counts = [30, 40, 40, 40, 40, 30, 130, 30, 30, 45, 55, 45, 30];
    let mut series: Vec<Snapshot> = (0..)
        .zip(counts)
        .map(|(hour, count)| Snapshot::with_patients(&format!("{hour:02}:00"), count))
        .collect();
    series.push(Snapshot::with_patients("23:00", 30));
    let replay = |flags: &[&str]| {
        let run = Run::of(
            command(BINARY)
                .args(["alerts", "replay", "-", "--format", "json"])
                .args(flags),
            csv_of(&series).as_bytes(),
        );
        run.json()["departments"][0].clone()
    };
    let usual = replay(&[]);
    let tallies = ["episodes", "per_month", "median_hours", "suspect"]
        .map(|member| each(&usual["kinds"], member));
    // The series spans one day, and a month has 30.4375.
    assert_eq!(
        tallies,
        [
            ["2", "2", "1"],
            ["60.88", "60.88", "30.44"],
            ["3.5", "1.0", "11.0"],
            ["0", "1", "0"]
        ]
    );
    // Of the 14 hours, the middle two have 40 patients.
    assert_eq!(usual["percentiles"]["50"], 144.66);
    assert_eq!(
        each(
            &replay(&["--sustained-above", "150", "--critical-above", "200"])["kinds"],
            "episodes"
        ),
        ["1", "1", "1"]
    );
}
