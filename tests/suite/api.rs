//! Posting snapshots, and reading them back.

use serde_json::json;

use crate::support::*;

fn stored(daemon: &Daemon) -> Vec<String> {
    each(
        &daemon.json(&format!("{DEPARTMENT}/snapshots"))["snapshots"],
        "time",
    )
}

#[test]
fn a_posted_snapshot_is_in_the_api_and_the_metrics_also_after_kill_9() {
    let mut daemon = Daemon::new();
    let report = Reply::to(
        daemon
            .submission("nedocs", "")
            .header("Content-Type", "image/png")
            .body(xml_of(&[Snapshot::at("11:00")])),
    )
    .expect(200)
    .json();
    for _ in 0..2 {
        let department = &daemon.json("/api/v1/departments")["departments"][0];
        assert_eq!(
            (
                &department["score"],
                &department["level"],
                &department["fresh"]
            ),
            (&json!(158.96), &json!("severely overcrowded"), &json!(true))
        );
        assert_eq!(
            department["latest"]["total"],
            json!({"visits": 120, "red": 11, "orange": 12, "blue": 13, "green": 14, "white": 16})
        );
        assert_eq!(
            daemon.metric(r#"nedocs_score{hospital="08099101",specialty="106"}"#),
            Some(158.96)
        );
        assert_eq!(
            daemon.json(&format!(
                "/api/v1/submissions/{}",
                report["id"].as_str().unwrap()
            )),
            report
        );
        daemon.crash_and_restart();
    }
}

#[test]
fn a_dry_run_gives_the_report_and_stores_no_snapshot() {
    let daemon = Daemon::new();
    let report = daemon
        .post("nedocs", "dry_run=true", json_of(&[Snapshot::at("11:00")]))
        .expect(200)
        .json();
    assert_eq!(
        (&report["dry_run"], &report["scores"][0]["score"]),
        (&json!(true), &json!(158.96))
    );
    daemon
        .post("nedocs", "dryrun=true", json_of(&[Snapshot::at("11:00")]))
        .refused(400, "dryrun");
    assert_eq!(
        daemon.json("/api/v1/departments"),
        json!({"departments": []})
    );
}

#[test]
fn a_stored_key_is_rejected_and_the_first_values_stay() {
    let daemon = Daemon::new();
    daemon.send(&[Snapshot::at("11:00")]);
    let again = daemon
        .post(
            "nedocs",
            "",
            json_of(&[Snapshot::at("11:00").with("indiceNedocs", 159)]),
        )
        .expect(422)
        .json();
    assert_eq!(
        (codes(&again), &again["outcome"]),
        (vec!["0002".to_owned()], &json!("rejected"))
    );
    assert_eq!(daemon.json(DEPARTMENT)["declared"], 158.96);
    daemon.send(&[Snapshot::at("11:01")]);
}

#[test]
fn a_sharp_change_from_the_stored_capacity_draws_a_notice() {
    let daemon = Daemon::new();
    let with_beds = |time: &str, beds: u32| {
        codes(
            &daemon.send(&[Snapshot::at(time)
                .with("B", beds)
                .with("F", 0)
                .with("E", "0.00")
                .with("indiceNedocs", 133)]),
        )
    };
    assert_eq!(
        [
            with_beds("08:00", 300),
            with_beds("10:00", 290),
            with_beds("11:00", 30),
            with_beds("09:00", 30)
        ],
        [
            &["0803"][..],
            &["0803"],
            &["0803", "N051"],
            &["0803", "N051"]
        ]
    );
}

fn race(daemon: &Daemon, key: Option<&str>) -> Vec<Reply> {
    let barrier = std::sync::Barrier::new(8);
    let post = || {
        let request = key
            .iter()
            .fold(daemon.submission("nedocs", ""), |request, key| {
                request.header("Idempotency-Key", *key)
            });
        barrier.wait();
        Reply::to(request.body(json_of(&[Snapshot::at("11:00")])))
    };
    std::thread::scope(|scope| {
        (0..8)
            .map(|_| scope.spawn(post))
            .collect::<Vec<_>>()
            .into_iter()
            .map(|thread| thread.join().unwrap())
            .collect()
    })
}

#[test]
fn of_racing_posts_of_one_key_exactly_one_is_accepted() {
    let daemon = Daemon::new();
    let mut statuses: Vec<u16> = race(&daemon, None)
        .iter()
        .map(|reply| reply.status)
        .collect();
    statuses.sort();
    assert_eq!(
        (statuses, stored(&daemon).len()),
        (vec![200, 422, 422, 422, 422, 422, 422, 422], 1)
    );
}

#[test]
fn an_idempotency_key_gets_its_first_receipt_racing_or_after_a_restart() {
    let mut daemon = Daemon::new();
    let mut replies = race(&daemon, Some("first"));
    daemon.crash_and_restart();
    replies.extend(race(&daemon, Some("first")));
    assert!(
        replies
            .iter()
            .all(|reply| reply.status == 200 && reply.text == replies[0].text)
    );
    assert_eq!(
        each(
            &daemon.json("/api/v1/submissions")["submissions"],
            "outcome"
        ),
        ["accepted"]
    );
    Reply::to(
        daemon
            .submission("nedocs", "")
            .header("Idempotency-Key", "first")
            .body(json_of(&[Snapshot::at("10:00")])),
    )
    .refused(409, "different submission");
}

#[test]
fn the_return_files_follow_table_4() {
    let daemon = Daemon::new();
    let snapshots = [
        Snapshot::at("09:00"),
        Snapshot::at("10:00").with("indiceNedocs", 150),
        Snapshot::at("11:00").with("B", "=1+<b>"),
    ];
    let id = daemon
        .post("nedocs", "", xml_of(&snapshots))
        .expect(200)
        .json()["id"]
        .as_str()
        .unwrap()
        .to_owned();
    let file = |name: &str| {
        daemon
            .get(&format!("/api/v1/submissions/{id}/{name}"))
            .expect(200)
            .text
    };
    let errors = file("errors?format=txt");
    assert_eq!(
        (errors.chars().count(), &errors[..31]),
        (
            8 + 3 + 16 + 4 + 200 + 4 + 16 + 2,
            "080991011062024-03-10 11:000502"
        )
    );
    assert_eq!(&errors[231..], "P005=1+<b>          \r\n");
    assert!(
        file("warnings?format=txt&lang=it")
            .starts_with("080991011062024-03-10 10:001103indiceNedocs non può")
    );
    assert!(file("errors?format=xml").contains(
        "<progressivoCampo>P005</progressivoCampo><valoreCampo>=1+&lt;b&gt;</valoreCampo>"
    ));
    let csv = file("errors?format=csv");
    assert!(
        csv.starts_with(
            "Ospedale,Specialita,dataOraAggiornamento,codiceErrore,descrErrore,progressivoCampo,valoreCampo\n"
        ),
        "{csv}"
    );
    assert!(csv.ends_with(",P005,'=1+<b>\n"), "{csv}");
    for format in ["xml", "csv", "json"] {
        assert_eq!(
            each(
                &check(file(&format!("accepted?format={format}")), &["--now", NOON])["scores"],
                "declared"
            ),
            ["158.96", "150.0"]
        );
        assert_eq!(
            codes(&check(
                file(&format!("rejected?format={format}")),
                &["--now", NOON]
            )),
            ["0502"]
        );
    }
}

#[test]
fn history_comes_oldest_first_in_pages_and_as_csv() {
    let daemon = Daemon::new();
    daemon.send(
        &["11:00", "2024-03-09 23:00", "09:00", "00:00", "10:00"]
            .map(|time| Snapshot::at(time).with("codiceGenerico", "@x")),
    );
    let mut next = json!(format!(
        "{DEPARTMENT}/snapshots?limit=2&to=2024-03-10T10:00"
    ));
    let mut pages = Vec::new();
    while let Some(address) = next.as_str() {
        let page = daemon.json(address);
        pages.push(each(&page["snapshots"], "time").join(", "));
        next = page["next"].clone();
    }
    assert_eq!(
        pages,
        [
            "2024-03-09 23:00, 2024-03-10 00:00",
            "2024-03-10 09:00, 2024-03-10 10:00"
        ]
    );
    let csv = daemon
        .get(&format!(
            "{DEPARTMENT}/snapshots?format=csv&from=2024-03-09&to=2024-03-09"
        ))
        .expect(200)
        .text;
    assert_eq!(
        csv.lines().skip(1).collect::<Vec<_>>(),
        [
            "08099101,106,2024-03-09 23:00,30,300,45,1,6.00,10,2.00,158.96,15,120,11,12,13,14,16,1,2,3,4,5,,'@x,158.96,severely overcrowded"
        ]
    );
    let first = daemon.json("/api/v1/submissions?limit=1");
    assert_eq!(first["next"], json!(null));
    daemon.send(&[Snapshot::at("12:00")]);
    assert_eq!(
        daemon.json(
            daemon.json("/api/v1/submissions?limit=1")["next"]
                .as_str()
                .unwrap()
        )["submissions"],
        first["submissions"]
    );
}

fn completeness(daemon: &Daemon, day: &str) -> (serde_json::Value, serde_json::Value) {
    let days = daemon.json(&format!("{DEPARTMENT}/completeness?from={day}&to={day}"));
    (days["expected"].clone(), days["days"][0]["missing"].clone())
}

#[test]
fn completeness_goes_by_clock_hour() {
    let daemon = Daemon::new();
    let hours = (0..24)
        .filter(|hour| *hour != 5)
        .map(|hour| format!("2024-03-09 {hour:02}:{:02}", 2 * hour));
    daemon.send(
        &hours
            .chain(["2024-03-09 04:59".into()])
            .map(|time| Snapshot::at(&time))
            .collect::<Vec<_>>(),
    );
    assert_eq!(completeness(&daemon, "2024-03-09"), (json!(24), json!([5])));
    assert_eq!(completeness(&daemon, "2024-03-10").0, 12);
}

#[test]
fn the_spring_night_has_23_hours_and_accepts_the_skipped_one() {
    let daemon = Daemon::new();
    daemon.set_time("2024-04-01 00:30");
    daemon.send(
        &(0..24)
            .filter(|hour| *hour != 2)
            .map(|hour| Snapshot::at(&format!("2024-03-31 {hour:02}:00")))
            .collect::<Vec<_>>(),
    );
    assert_eq!(completeness(&daemon, "2024-03-31"), (json!(23), json!([])));
    daemon.send(&[Snapshot::at("2024-03-31 02:00")]);
    assert_eq!(
        stored(&daemon)[1..4],
        ["2024-03-31 01:00", "2024-03-31 02:00", "2024-03-31 03:00"]
    );
}

#[test]
fn on_the_autumn_night_the_repeated_hour_is_its_first_occurrence() {
    let daemon = Daemon::new();
    // The second 02:10 of that night: the first 02:30 is already past.
    daemon.set_time("2024-10-27T01:10:00Z");
    daemon.send(&[Snapshot::at("2024-10-27 02:30")]);
    assert_eq!(
        daemon.metric(r#"nedocs_snapshot_timestamp_seconds{hospital="08099101",specialty="106"}"#),
        Some(1_729_989_000.0)
    );
    assert_eq!(
        codes(
            &daemon
                .post("nedocs", "", json_of(&[Snapshot::at("2024-10-27 03:00")]))
                .expect(422)
                .json()
        ),
        ["0303"]
    );
    daemon.set_time("2024-10-28 00:00");
    assert_eq!(completeness(&daemon, "2024-10-27").0, 24);
}

#[test]
fn mistakes_in_a_request_are_problem_documents() {
    let daemon = Daemon::new();
    daemon.post("sdo", "", "x").refused(404, "nedocs, ps");
    daemon
        .post("ps", "period=March", "x")
        .refused(400, "YYYY-MM");
    daemon.get("/api/v1/nothing").refused(404, "no such route");
    daemon
        .get("/api/v1/flows/nedocs/submissions")
        .refused(405, "method");
    daemon
        .get("/api/v1/submissions/unknown")
        .refused(404, "no such submission");
    daemon
        .get(&format!("{DEPARTMENT}/snapshots"))
        .refused(404, "no such department");
    daemon
        .get(&format!("{DEPARTMENT}/snapshots?from=soon"))
        .refused(400, "from");
    daemon
        .get(&format!("{DEPARTMENT}/snapshots?limit=0"))
        .refused(400, "limit");
    assert_eq!(
        codes(&daemon.post("nedocs", "", "<dati>").expect(422).json()),
        ["0000"]
    );
}

#[test]
fn every_reference_in_the_openapi_description_resolves() {
    let description = Daemon::new().get("/openapi.json").expect(200);
    let references: Vec<&str> = description
        .text
        .split("\"$ref\":\"#")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap())
        .collect();
    let json = description.json();
    assert!(references.contains(&"/components/schemas/Report"));
    assert_eq!(
        references
            .into_iter()
            .filter(|reference| json.pointer(reference).is_none())
            .collect::<Vec<_>>(),
        [""; 0]
    );
}

#[test]
fn logs_are_json_lines_that_tell_of_submissions() {
    let daemon = Daemon::new();
    let id = daemon.send(&[Snapshot::at("11:00")])["id"].clone();
    let lines: Vec<serde_json::Value> = daemon
        .log()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert!(lines.iter().any(|line| line["message"] == "submission"
        && line["id"] == id
        && line["outcome"] == "accepted"));
    assert!(lines.iter().any(|line| line["level"] == "WARN"
        && line["message"].as_str().unwrap().contains("open to anyone")));
}
