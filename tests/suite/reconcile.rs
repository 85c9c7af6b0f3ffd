//! The hourly indicators rebuilt from a month, against a month worked out on paper.

use serde_json::{Value, json};

use crate::bolzano::files::files;
use crate::support::*;

fn visit(number: u32, triage: u8, outcome: u8, times: [&'static str; 4]) -> Visit {
    Visit {
        triage,
        outcome,
        times,
        ..Visit::new(number)
    }
}

fn march() -> String {
    month_of(&[
        // Red, admitted; boards from 09:30 to 12:15.
        Visit {
            mission: Some("2024000007830008"),
            ..visit(
                1,
                1,
                2,
                ["03-05 08:10", "03-05 08:12", "03-05 09:30", "03-05 12:15"],
            )
        },
        // Enters on the hour, waits 2 h 30 min, and leaves on the hour.
        Visit {
            mission: Some("2024000000000404"),
            ..visit(
                2,
                4,
                1,
                ["03-05 08:00", "03-05 10:30", "03-05 10:50", "03-05 11:00"],
            )
        },
        // Transferred; boards from 11:00 to 13:30.
        visit(
            3,
            2,
            3,
            ["03-05 09:40", "03-05 09:50", "03-05 11:00", "03-05 13:30"],
        ),
        // Under observation from 10:45, which is presence but not boarding.
        visit(
            4,
            4,
            10,
            ["03-05 09:15", "03-05 10:05", "03-05 10:45", "03-05 19:10"],
        ),
        // Leaves unseen; taken to stay until 12:20.
        visit(5, 4, 6, ["03-05 10:20", "", "", ""]),
        // From February.
        visit(
            6,
            4,
            1,
            ["02-29 23:00", "03-01 00:10", "03-01 00:40", "03-01 00:50"],
        ),
    ])
}

/// `time C D E F G` for each hour with a patient.
fn occupied(month: &Value) -> Vec<String> {
    let hours = month["hours"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|hour| hour["c"] != 0);
    hours
        .map(|x| {
            format!(
                "{} {} {} {} {} {}",
                &x["time"].as_str().unwrap()[5..],
                x["c"],
                x["d"],
                x["e"],
                x["f"],
                x["g"]
            )
        })
        .collect()
}

fn offline(files: &[String], more: &[&str]) -> Value {
    let scratch = Scratch::new();
    let paths: Vec<String> = files
        .iter()
        .enumerate()
        .map(|(index, file)| scratch.write(&index.to_string(), file))
        .collect();
    let run = Run::of(
        command(BINARY)
            .args(["reconcile", "--format", "json"])
            .args(paths)
            .args(more),
        b"",
    );
    assert!(!run.stderr.contains("rejected"), "{}", run.stderr);
    run.json()["hospitals"][0].clone()
}

#[test]
fn a_ps_file_alone_gives_exactly_the_hours_worked_out_on_paper() {
    let month = offline(&[march()], &["--places", "3", "--beds", "60"]);
    let mut expected = [
        "03-01 00:00 1 0 0.0 0 1.0",
        "03-05 08:00 1 0 0.0 0 0.0",
        "03-05 09:00 2 1 0.0 0 1.0",
        "03-05 10:00 4 1 0.5 1 2.0",
    ]
    .map(String::from)
    .to_vec();
    expected.extend(
        [
            "03-05 11:00 4 1 1.5 2 0.67",
            "03-05 12:00 4 1 2.5 2 1.67",
            "03-05 13:00 2 0 2.0 1 0.0",
        ]
        .map(String::from),
    );
    expected.extend((14..=19).map(|hour| format!("03-05 {hour}:00 1 0 0.0 0 0.0")));
    assert_eq!(occupied(&month), expected);
    // March 2024 lacks the hour that spring skips.
    assert_eq!(each(&month["hours"], "time").len(), 31 * 24 - 1);
    // 85.8·4/3 + 600·1/60 + 13.4 + 0.93·0.5 + 5.64·2 − 20 = 129.545; 11:00 and 12:00 are above 100
    // too.
    assert_eq!(
        (
            &month["hours"][4 * 24 + 10]["score"],
            &month["hours_overcrowded_rebuilt"]
        ),
        (&json!(129.55), &json!(3))
    );
    assert_eq!(month["hours"][4 * 24 + 12]["assumed"], 1);
    // The green patients waited 50, 70 and 150 minutes; the two boarders 150 and 165.
    let activity = &month["activity"];
    assert_eq!(
        activity["wait_minutes"]["4"],
        json!({"count": 3, "median": 70.0, "p90": 134.0})
    );
    assert_eq!(
        activity["boarding_minutes"],
        json!({"count": 2, "median": 157.5, "p90": 163.5})
    );
    assert_eq!(
        (&activity["visits"], &activity["left_unseen_percent"]),
        (&json!(6), &json!(16.67))
    );
}

#[test]
fn stays_that_end_next_month_count_once_that_month_is_there() {
    let april = month_of(&[visit(
        7,
        4,
        2,
        ["03-31 21:30", "03-31 21:45", "03-31 22:30", "04-01 03:00"],
    )]);
    let alone = offline(&[march()], &[]);
    let both = offline(&[april, march()], &[]);
    assert_eq!(
        (
            &alone["hours"][742]["incomplete"],
            &alone["hours"][742]["score"],
            &both["hours"][742]["incomplete"]
        ),
        (&json!(true), &json!(null), &json!(false))
    );
    assert_eq!(
        occupied(&both)[13..],
        ["03-31 22:00 1 0 0.0 0 0.0", "03-31 23:00 1 0 0.5 1 0.0"]
    );
    assert_eq!(both["activity"]["visits"], 6);
}

#[test]
fn the_store_gives_the_same_hours_and_sums_a_hospitals_departments() {
    let declared = |time: &str, specialty: &str, [a, c, d, f]: [u32; 4], [e, g]: [&str; 2]| {
        let snapshot = Snapshot::at(&format!("2024-03-05 {time}"))
            .of("11090101")
            .with("Specialita", specialty)
            .with("B", 60);
        snapshot
            .with("A", a)
            .with("C", c)
            .with("D", d)
            .with("E", e)
            .with("F", f)
            .with("G", g)
    };
    // 10:00 is right; at 11:00 two of the four patients are left out, which takes 85.8·2/3 off the
    // score.
    let snapshots = csv_of(&[
        declared("10:00", "106", [2, 3, 1, 1], ["0.5", "0.75"]),
        declared("10:00", "039", [1, 1, 0, 0], ["0", "2"]),
        declared("11:00", "106", [2, 2, 1, 2], ["1.5", "0.67"]),
        declared("11:00", "039", [1, 0, 0, 0], ["0", "0"]),
    ]);
    let daemon = Daemon::new();
    daemon.get("/api/v1/reconcile").refused(404, "no PS month");
    daemon
        .cli(&["import", &daemon.scratch.write("snapshots.csv", &snapshots)])
        .ok();
    daemon.post("ps", "", march()).expect(200);
    let month = daemon.json("/api/v1/reconcile?period=2024-03")["hospitals"][0].clone();
    assert_eq!(month, offline(&[march(), snapshots], &[]));
    assert_eq!(
        month,
        daemon.cli(&["reconcile", "--format", "json"]).json()["hospitals"][0]
    );
    let agreement = &month["agreement"];
    assert_eq!(
        (
            &agreement["score"],
            &agreement["c"],
            &agreement["g"]["error"]
        ),
        (
            &json!({"bias": -28.6, "error": 28.6}),
            &json!({"bias": -1.0, "error": 1.0}),
            &json!(0.0)
        )
    );
    assert_eq!(
        (&agreement["verdict"], &agreement["worst_hours"][0]["time"]),
        (&json!("too_little_data"), &json!("2024-03-05 11:00"))
    );
    assert!(
        daemon
            .cli(&["reconcile"])
            .ok()
            .contains("too little data  -28.60")
    );
    assert!(daemon.get("/api/v1/reconcile?format=csv").text.contains(
        "\n11090101,2024-03-05 10:00,3,60,4,1,0.50,1,2.00,129.55,0,false,4,1,0.50,1,2.00,129.55\n"
    ));
}

#[test]
fn missions_link_to_visits_by_centre_and_code() {
    let missions = generated("118-missions", &["--records", "2"]);
    let first = missions.lines().nth(3).unwrap();
    let between = |start: &str, end: &str| {
        first
            .split_once(start)
            .unwrap()
            .1
            .split_once(end)
            .unwrap()
            .0
    };
    let code = between("<IdChiamata>", "<");
    let day = between("<DataArrivo>2024-", "<");
    let arrival = between("<OraArrivo>", "<");
    let handover =
        chrono::NaiveDateTime::parse_from_str(&format!("2024-{day} {arrival}"), "%Y-%m-%d %H:%M")
            .unwrap();
    let entry: &str = (handover + chrono::TimeDelta::minutes(9)).to_string()[5..16]
        .to_owned()
        .leak();
    let linked = Visit {
        mission: Some(code.to_owned().leak()),
        ..visit(1, 4, 1, [entry; 4])
    };
    let linkage = offline(
        &[
            month_of(&[
                linked,
                Visit {
                    mission: Some("2024000000000404"),
                    ..Visit::new(2)
                },
                Visit::new(3),
            ]),
            missions.clone(),
        ],
        &[],
    )["ambulances"]
        .clone();
    for (member, value) in [
        ("visits", 2),
        ("linked", 1),
        ("visits_unmatched", 1),
        ("missions", 2),
        ("missions_unmatched", 1),
    ] {
        assert_eq!(linkage[member], value, "{member}");
    }
    assert_eq!(
        (
            &linkage["linked_percent"],
            &linkage["arrival_to_triage_minutes"]["median"]
        ),
        (&json!(50.0), &json!(9.0))
    );
    assert_eq!(linkage["unmatched_visit_keys"], json!(["2024000000000002"]));
}

/// Merano's visits of March, of which the first two name missions 1 and 2 of Bolzano's centre.
fn merano() -> String {
    let brought_by = |number: u32, mission: &'static str| Visit {
        hospital: "04100201",
        mission: Some(mission),
        ..visit(number, 4, 1, ["03-10 07:59"; 4])
    };
    let visits = [
        brought_by(1, "2024300000000001"),
        brought_by(2, "2024300000000002"),
    ];
    month_of(&visits).replace("11002", "04101")
}

/// Visits linked, missions, missions unmatched, and the median minutes from arrival to triage.
fn linkage_of(hospital: &Value) -> Value {
    let linkage = &hospital["ambulances"];
    json!([
        linkage["linked"],
        linkage["missions"],
        linkage["missions_unmatched"],
        linkage["arrival_to_triage_minutes"]["median"]
    ])
}

#[test]
fn bolzanos_missions_link_from_its_three_files() {
    let [calls, missions, patients] = files("; #3 ; #4 on-site").texts();
    let hospital = offline(&[calls, merano(), missions, patients], &[]);
    // The ambulances arrive at 07:50.
    assert_eq!(linkage_of(&hospital), json!([1, 2, 1, 9.0]));
    let with_a_marche_month = [&files("").texts()[..], &[march()]].concat();
    assert_eq!(
        offline(&with_a_marche_month, &[])["ambulances"],
        Value::Null
    );
}

#[test]
fn bolzanos_stored_missions_link_as_later_months_left_them() {
    let daemon = Daemon::new();
    daemon.set_time("2024-05-10 12:00");
    daemon.post("ps", "", merano()).expect(200);
    let linkage = || {
        let run = daemon.cli(&["reconcile", "--period", "2024-03", "--format", "json"]);
        linkage_of(&run.json()["hospitals"][0])
    };
    files("; #3").load(&daemon, "2024-03");
    assert_eq!(linkage(), json!([1, 2, 1, 9.0]));
    files("#2 H_ARRIVO_ISTITUTO=0756 ; #5 by-phone day=2024-04-02").load(&daemon, "2024-04");
    files("-1 -3 TRASMISSIONE=V H_ARRIVO_ISTITUTO=0754 ; #3 TRASMISSIONE=C")
        .load(&daemon, "2024-05");
    assert_eq!(linkage(), json!([2, 2, 0, 4.0]));
}

#[test]
fn the_demo_has_a_crisis_a_silence_and_one_hospital_that_does_not_reconcile() {
    let mut daemon = Daemon::prepare("");
    daemon.launch(&[
        BINARY,
        "demo",
        "--clock-file",
        &daemon.scratch.path("clock"),
    ]);
    let departments = daemon.json("/api/v1/departments")["departments"].clone();
    assert_eq!(
        (
            each(&departments, "fresh").len(),
            each(&departments, "fresh")
                .iter()
                .filter(|fresh| *fresh == "false")
                .count()
        ),
        (20, 1)
    );
    assert_eq!(
        each(
            &daemon.json("/api/v1/alerts?hospital=11090301")["alerts"],
            "kind"
        ),
        ["critical", "sustained"]
    );
    assert!(
        daemon.json("/api/v1/departments/11090101/106/completeness?from=2024-01-14")["received"]
            .as_u64()
            .unwrap()
            > 8 * 7 * 24 - 24
    );
    daemon.set_time("2024-03-10 13:00");
    eventually("it goes on live", || {
        (daemon.json("/api/v1/departments/11090101/106")["time"] == "2024-03-10 13:00")
            .then_some(())
    });
    eventually("the months are loaded", || {
        daemon.log().contains("months are loaded").then_some(())
    });
    let result = daemon.json("/api/v1/reconcile");
    assert_eq!(
        (&result["period"], each(&result["hospitals"], "name").len()),
        (&json!("2024-02"), 18)
    );
    for month in result["hospitals"].as_array().unwrap() {
        let verdict = &month["agreement"]["verdict"];
        let error = month["agreement"]["score"]["error"].as_f64().unwrap();
        assert!(
            if month["hospital"] == "11090801" {
                verdict == "under_reports"
            } else {
                verdict == "agrees" && error < 2.0
            },
            "{}: {verdict} {error}",
            month["name"]
        );
        assert!(month["ambulances"]["linked_percent"].as_f64().unwrap() > 90.0);
    }
    daemon.send_sigterm();
    assert_eq!(daemon.wait(), Some(0));
    assert_eq!(
        files_holding(daemon.scratch.path(""), "SQLite format"),
        [""; 0]
    );
}
