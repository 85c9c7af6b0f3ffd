//! Loading the Marche months: stored state, deadlines and privacy.

use std::os::unix::fs::PermissionsExt;

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::*;

const UNKNOWN: &str = "0103";
const DUPLICATE: &str = "0104";

fn records(daemon: &Daemon, flow: &str) -> Vec<Value> {
    daemon
        .get(&format!("/api/v1/flows/{flow}/periods/2024-03/records"))
        .expect(200)
        .text
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// `number:triage` of each stored visit.
fn visits(daemon: &Daemon) -> Vec<String> {
    let short = |line: &Value| {
        format!(
            "{}:{}",
            line["key"].as_str().unwrap()[13..].trim_start_matches('0'),
            line["record"]["Triage"].as_str().unwrap()
        )
    };
    records(daemon, "ps").iter().map(short).collect()
}

#[test]
fn i_v_and_c_apply_in_file_order_and_across_submissions() {
    let daemon = Daemon::new();
    let load = |visits: &[Visit]| {
        let report = daemon.post("ps", "period=2024-03", month_of(visits)).json();
        each(&report["findings"], "record")
            .into_iter()
            .zip(codes(&report))
            .map(|(record, code)| format!("{record}:{code}"))
            .collect::<Vec<_>>()
    };
    let [one, two, three] = [1, 2, 3].map(Visit::new);
    assert_eq!(load(&[one, two, one]), [format!("3:{DUPLICATE}")]);
    let changed = Visit { triage: 2, ..one }.sent_as('V');
    assert_eq!(
        load(&[two, changed, three.sent_as('V'), three.sent_as('C')]),
        [
            format!("1:{DUPLICATE}"),
            format!("3:{UNKNOWN}"),
            format!("4:{UNKNOWN}")
        ]
    );
    assert_eq!(visits(&daemon), ["2:4", "1:2"]);
    assert!(
        load(&[
            two.sent_as('C'),
            Visit { triage: 3, ..two },
            three,
            three.sent_as('C')
        ])
        .is_empty()
    );
    assert_eq!(visits(&daemon), ["1:2", "2:3"]);
}

#[test]
fn a_dry_run_gives_the_real_report_and_changes_no_record() {
    let daemon = Daemon::new();
    daemon
        .post("ps", "", month_of(&[Visit::new(1)]))
        .expect(200);
    let month = month_of(&[
        Visit::new(1),
        Visit::new(2),
        Visit::new(2),
        Visit::new(1).sent_as('C'),
        Visit::new(1).sent_as('V'),
    ]);
    let mut rehearsed = daemon
        .post("ps", "dry_run=true", month.clone())
        .expect(200)
        .json();
    assert_eq!(visits(&daemon), ["1:4"]);
    let real = daemon.post("ps", "", month).expect(200).json();
    rehearsed["id"] = real["id"].clone();
    rehearsed["dry_run"] = false.into();
    assert_eq!(
        (rehearsed, &real["records"]["rejected"], visits(&daemon)),
        (real.clone(), &json!(3), vec!["2:4".to_owned()])
    );
}

#[test]
fn a_file_error_on_the_last_line_leaves_nothing() {
    let daemon = Daemon::new();
    daemon
        .post("ps", "", month_of(&[Visit::new(1)]))
        .expect(200);
    let report = daemon
        .post(
            "ps",
            "",
            month_of(&[
                Visit::new(1).sent_as('C'),
                Visit::new(2),
                Visit::new(3).sent_as('i'),
            ]),
        )
        .expect(422)
        .json();
    assert_eq!(
        (
            each(&report["findings"], "severity"),
            each(&report["findings"], "line")
        ),
        (vec!["file".to_owned()], vec!["4".to_owned()])
    );
    assert_eq!(visits(&daemon), ["1:4"]);
}

#[test]
fn a_mission_needs_its_call() {
    let daemon = Daemon::new();
    let calls = generated("118-calls", &["--records", "2"]);
    let missions = generated("118-missions", &["--records", "3"]);
    assert_eq!(
        codes(
            &daemon
                .post("118-missions", "", missions.clone())
                .expect(422)
                .json()
        ),
        ["2005"; 3]
    );
    daemon.post("118-calls", "", calls).expect(200);
    assert_eq!(
        each(
            &daemon.post("118-missions", "", missions).expect(200).json()["findings"],
            "record"
        ),
        ["3"]
    );
    assert_eq!(
        records(&daemon, "118-missions")[0]["record"]["Missione"][0]["Assistito"][0]["Valutazione"],
        "I2"
    );
}

#[test]
fn a_month_is_late_after_the_15th_and_closed_a_month_on_until_reopened() {
    let daemon = Daemon::new();
    let post_at = |now: &str, query: &str, number: u32| {
        daemon.set_time(now);
        daemon.post("ps", query, month_of(&[Visit::new(number)]))
    };
    assert_eq!(post_at("2024-04-15 23:59", "", 1).json()["late"], false);
    assert_eq!(post_at("2024-04-16 00:00", "", 2).json()["late"], true);
    post_at("2024-05-15 23:59", "", 3).expect(200);
    post_at("2024-05-16 00:00", "", 4).refused(409, "closed on 2024-05-15");
    post_at("2024-05-16 00:00", "dry_run=true", 4).expect(200);
    daemon
        .cli(&[
            "import",
            &daemon.scratch.write("old.xml", month_of(&[Visit::new(5)])),
        ])
        .ok();
    Reply::to(daemon.request(Method::POST, "/api/v1/flows/ps/periods/2024-03/reopen")).expect(204);
    assert_eq!(
        post_at("2024-05-16 00:00", "", 6).expect(200).json()["late"],
        true
    );
    daemon.cli(&["period", "close", "ps", "2024-03"]).ok();
    post_at("2024-05-16 00:00", "", 7).expect(409);
    assert_eq!(visits(&daemon), ["1:4", "2:4", "3:4", "5:4", "6:4"]);
}

#[test]
fn senders_regions_and_periods_are_checked_and_the_status_says_who_is_missing() {
    let mut daemon = Daemon::with("[monthly]\nregion = \"110\"");
    daemon.set_time("2024-05-02 09:00");
    let [north, south] = [("north", "11090101"), ("south", "11090201")]
        .map(|(name, code)| Some(daemon.add_token(name, "sender", &["--hospital", code])));
    let southern = Visit {
        hospital: "11090201",
        ..Visit::new(1)
    };
    daemon.token = south;
    daemon.post("ps", "", month_of(&[southern])).expect(200);
    daemon.token = north;
    daemon
        .post("ps", "", month_of(&[southern.sent_as('C')]))
        .expect(422);
    daemon
        .post("ps", "period=2024-04", month_of(&[Visit::new(1)]))
        .expect(422);
    daemon
        .post("ps", "region=080", month_of(&[Visit::new(1)]))
        .refused(400, "only region 110");
    daemon
        .post("ps", "region=110", month_of(&[Visit::new(1)]))
        .expect(200);
    daemon
        .post(
            "ps",
            "",
            month_of(&[Visit::new(2)]).replace("2024-03-", "2024-04-"),
        )
        .expect(200);
    assert_eq!(each(&records(&daemon, "ps").into(), "sender"), ["north"]);
    daemon.token = Some(daemon.add_token("office", "admin", &[]));
    daemon
        .post(
            "ps",
            "period=2024-03",
            month_of(&[Visit {
                hospital: "08099101",
                ..Visit::new(3)
            }]),
        )
        .expect(422);
    let status = daemon.json("/api/v1/periods")["periods"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|status| status["flow"] == "ps")
        .cloned()
        .collect::<Value>();
    assert_eq!(
        [each(&status, "period"), each(&status, "state")],
        [
            ["2024-04", "2024-03", "2024-02"],
            ["open", "late", "closed"]
        ]
    );
    assert_eq!(
        (&status[0]["missing"], each(&status[1]["senders"], "sender")),
        (
            &json!(["11090201"]),
            vec!["north".to_owned(), "south".into()]
        )
    );
    // 2024-04-01 00:00 in Italy.
    assert_eq!(
        daemon.metric(r#"nedocs_last_period_timestamp_seconds{flow="ps",sender="north"}"#),
        Some(1_711_922_400.0)
    );
    assert_eq!(
        daemon.metric(r#"nedocs_records_total{flow="ps",outcome="accepted"}"#),
        Some(3.0)
    );
    assert_eq!(
        daemon.metric(r#"nedocs_records_total{flow="ps",outcome="rejected"}"#),
        Some(3.0)
    );
}

#[test]
fn no_identifier_is_kept_or_shown_in_clear() {
    let daemon = Daemon::new();
    let month = month_of(&[1, 2, 3].map(Visit::new));
    let wrong_check_character = month.replacen(TAX_CODE, &TAX_CODE.replace('H', "A"), 1);
    let in_the_wrong_field = month.replacen("044007", TAX_CODE, 1);
    let mut shown = String::new();
    for body in [wrong_check_character, in_the_wrong_field] {
        let report = daemon.post("ps", "", gzip_of(body.as_bytes())).json();
        assert_eq!(each(&report["findings"], "value"), ["***"]);
        for file in [
            "",
            "/errors?format=xml",
            "/warnings?format=txt",
            "/accepted",
            "/rejected",
            "/findings",
        ] {
            shown += &daemon
                .get(&format!(
                    "/api/v1/submissions/{}{file}",
                    report["id"].as_str().unwrap()
                ))
                .expect(200)
                .text;
        }
    }
    let pseudonyms: Vec<Value> = records(&daemon, "ps")
        .iter()
        .map(|line| line["record"]["IdentificativoUnivoco"].clone())
        .collect();
    assert_ne!(pseudonyms[0], pseudonyms[1], "{pseudonyms:?}");
    assert_eq!(pseudonyms[1], pseudonyms[2], "{pseudonyms:?}");
    assert_eq!(pseudonyms[1].as_str().unwrap().len(), 32, "{pseudonyms:?}");
    daemon
        .scratch
        .write("shown", shown + &daemon.get("/metrics").text);
    assert_eq!(
        files_holding(daemon.scratch.path(""), &TAX_CODE[..11]),
        [""; 0]
    );
    let mode = |path: &str| {
        std::fs::metadata(daemon.scratch.path(path))
            .unwrap()
            .permissions()
            .mode()
            & 0o777
    };
    assert_eq!((mode("data/pseudonym.key"), mode("data")), (0o600, 0o700));
    let elsewhere = Daemon::new();
    elsewhere.post("ps", "", month).expect(200);
    assert_ne!(
        records(&elsewhere, "ps")[1]["record"]["IdentificativoUnivoco"],
        pseudonyms[1]
    );
}

#[test]
fn retention_purges_old_months_and_receipts_from_the_disk() {
    let mut daemon = Daemon::with("[retention]\nmonths = 2\nreceipt_days = 30");
    daemon.send(&[Snapshot::at("11:00")]);
    daemon
        .post("ps", "", month_of(&[Visit::new(424_242)]))
        .expect(200);
    daemon.set_time("2024-05-02 09:00");
    daemon
        .post(
            "ps",
            "",
            month_of(&[Visit::new(2)]).replace("2024-03-", "2024-04-"),
        )
        .expect(200);
    daemon.set_time("2024-06-01 00:00");
    daemon.cli(&["confirm-date", "2024-06-01"]).ok();
    daemon.crash_and_restart();
    eventually("March is off the disk", || {
        files_holding(daemon.scratch.path("data"), "2024000000424242")
            .is_empty()
            .then_some(())
    });
    eventually("only April's receipt is left", || {
        (each(&daemon.json("/api/v1/submissions")["submissions"], "period") == ["2024-04"])
            .then_some(())
    });
    assert_eq!(
        (
            daemon.sql("monthly.db", "SELECT count(*) FROM records"),
            daemon.sql("hourly.db", "SELECT count(*) FROM snapshots")
        ),
        (1, 1)
    );
}

#[test]
fn a_report_holds_1000_findings_and_submit_and_the_return_files_hold_all() {
    let daemon = Daemon::new();
    let file = daemon.scratch.write(
        "faulty.xml",
        generated("ps", &["--records", "1500", "--faulty", "100"]),
    );
    let report = daemon
        .post("ps", "", std::fs::read(&file).unwrap())
        .expect(422)
        .json();
    assert_eq!(
        (codes(&report).len(), &report["findings_total"]),
        (1000, &json!(1500))
    );
    for (format, frame) in [("csv", 1), ("txt", 0), ("xml", 3)] {
        assert_eq!(
            daemon
                .get(&format!(
                    "/api/v1/submissions/{}/errors?format={format}",
                    report["id"].as_str().unwrap()
                ))
                .text
                .lines()
                .count(),
            1500 + frame
        );
    }
    let sent = nedocs(&["submit", &file, "--url", &daemon.url, "--format", "json"]);
    let checked = nedocs(&["check", &file, "--format", "json"]);
    assert_eq!(
        (sent.code, &sent.json()["findings"]),
        (1, &checked.json()["findings"])
    );
    // The file is large enough to be read on two cores.
    assert_eq!(
        each(&sent.json()["findings"], "record"),
        (1..=1500)
            .map(|number| number.to_string())
            .collect::<Vec<_>>()
    );
    let of_3705 = codes(&checked.json())
        .iter()
        .filter(|code| *code == "3705")
        .count();
    let commonest = format!("{of_3705:>8} × error[3705]");
    assert!(
        nedocs(&["check", &file])
            .stdout
            .lines()
            .nth(1)
            .unwrap()
            .starts_with(&commonest)
    );
}
