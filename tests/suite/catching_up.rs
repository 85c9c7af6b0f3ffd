//! After an outage: the sender's spool, and importing history.

use std::process::Stdio;

use serde_json::json;

use crate::support::*;

fn submit(daemon: &Daemon, url: &str, snapshots: &[Snapshot]) -> Run {
    let spool = daemon.scratch.path("spool");
    let file =
        (!snapshots.is_empty()).then(|| daemon.scratch.write("latest.json", json_of(snapshots)));
    let arguments = [
        "submit",
        "--url",
        url,
        "--retries",
        "0",
        "--format",
        "json",
        "--spool",
        &spool,
    ];
    Run::of(command(BINARY).args(arguments).args(file), b"")
}

#[test]
fn the_spool_keeps_what_was_not_delivered_and_sends_it_in_order_however_old() {
    let hook = Hook::answering(200);
    let daemon = Daemon::with(&hook.config("hook"));
    let down = dead_url();
    submit(
        &daemon,
        &down,
        &[Snapshot::scoring("2024-03-07 22:00", 190)],
    )
    .fails_with("keeps 1 for the next run");
    submit(
        &daemon,
        &down,
        &[Snapshot::scoring("2024-03-07 23:00", 150)],
    )
    .fails_with("keeps 2 for the next run");
    let run = submit(&daemon, &daemon.url, &[Snapshot::scoring("12:00", 195)]);
    assert_eq!(
        (run.code, each(&run.json()["scores"], "time")),
        (0, vec![NOON.to_owned()])
    );
    assert_eq!(daemon.stored("score"), ["190.0", "150.0", "195.0"]);
    let receipt = |id: String| {
        daemon.json(&format!("/api/v1/submissions/{id}"))["scores"][0]["score"].clone()
    };
    let newest_first = each(&daemon.json("/api/v1/submissions")["submissions"], "id")
        .into_iter()
        .map(receipt);
    assert_eq!(newest_first.collect::<Vec<_>>(), [195.0, 150.0, 190.0]);
    // Thursday's crowding pages nobody on Sunday.
    let critical = || {
        hook.calls()
            .into_iter()
            .find(|call| call.json["kind"] == "critical")
    };
    assert_eq!(
        eventually("a receiver is told", critical).json["since"],
        NOON
    );
    assert_eq!(submit(&daemon, &down, &[]).ok(), "");
}

#[test]
fn the_spool_waits_out_a_wrong_token_and_sets_aside_what_is_rejected() {
    let mut daemon = Daemon::new();
    daemon.send(&[Snapshot::with_patients("10:00", 25)]);
    let token = daemon.add_token("desk", "sender", &[]);
    submit(
        &daemon,
        &daemon.url,
        &[Snapshot::with_patients("10:00", 26)],
    )
    .fails_with("NEDOCS_TOKEN");
    submit(
        &daemon,
        &daemon.url,
        &[Snapshot::with_patients("11:00", 27)],
    )
    .fails_with("keeps 2");
    let arguments = [
        "submit",
        "--url",
        &daemon.url,
        "--spool",
        &daemon.scratch.path("spool"),
    ];
    let run = Run::of(
        command(BINARY).args(arguments).env("NEDOCS_TOKEN", &token),
        b"",
    );
    assert_eq!(run.code, 1, "{run:?}");
    assert!(run.stderr.contains("spool/refused"), "{run:?}");
    assert_eq!(
        files_holding(daemon.scratch.path("spool/refused"), "\"0002\"").len(),
        1
    );
    daemon.token = Some(token);
    assert_eq!(daemon.stored("c"), ["25", "27"]);
}

#[test]
fn an_import_lets_others_write_and_can_be_run_again_after_a_kill() {
    let mut daemon = Daemon::new();
    daemon.token = Some(daemon.add_token("office", "admin", &[]));
    daemon.add_token("old", "viewer", &[]);
    // Each of 40 hospitals has the 1,440 hours of January and February 2024.
    let history = nedocs(&[
        "generate",
        "nedocs",
        "--period",
        "2024-02",
        "--months",
        "2",
        "--hospitals",
        "40",
    ])
    .ok();
    let file = daemon.scratch.write("history.csv", history);
    let total = 40 * 1440;
    let imported = || {
        daemon.sql::<u32>(
            "hourly.db",
            "SELECT count(*) FROM snapshots WHERE time < 28487520",
        )
    };
    let arguments = ["import", &file, "--data", &daemon.scratch.path("data")];
    let import = Process(
        command(BINARY)
            .args(arguments)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    eventually("the first step is in", || (imported() > 0).then_some(()));
    daemon.send(&[Snapshot::at("11:00")]);
    daemon.cli(&["token", "revoke", "old"]).ok();
    drop(import);
    let before = imported();
    assert!(
        before < total,
        "the post and the revocation waited for the whole import"
    );
    let again = daemon.cli(&["import", &file, "--format", "json"]);
    assert_eq!(
        again.json()["changes"],
        json!({"added": total - before, "replaced": 0, "unchanged": before, "removed": 0})
    );
    assert_eq!((again.code, imported()), (0, total));
}

#[test]
fn an_import_prints_a_summary_and_stores_nothing_of_a_file_that_is_cut_short() {
    let daemon = Daemon::prepare("");
    let minute = |index: u32| {
        format!(
            "2023-01-{:02} {:02}:{:02}",
            1 + index / 1440,
            index / 60 % 24,
            index % 60
        )
    };
    let xml = xml_of(
        &(0..6000)
            .map(|index| Snapshot::at(&minute(index)).with("indiceNedocs", 150))
            .collect::<Vec<_>>(),
    );
    assert_eq!(
        daemon
            .cli(&[
                "import",
                &daemon.scratch.write("cut.xml", &xml[..xml.len() - 8])
            ])
            .code,
        1
    );
    assert_eq!(
        daemon.sql::<u32>("hourly.db", "SELECT count(*) FROM snapshots"),
        0
    );
    let printed = daemon
        .cli(&["import", &daemon.scratch.write("whole.xml", &xml)])
        .ok();
    assert!(printed.contains("6000 × warning[1103]"), "{printed}");
    assert!(printed.lines().count() < 12, "{printed}");
}
