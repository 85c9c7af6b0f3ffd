//! Backups, and data folders of other releases.

use std::os::unix::fs::{MetadataExt, PermissionsExt};

use serde_json::json;

use crate::support::*;

#[test]
fn a_backup_taken_while_serving_restores_with_its_key_tokens_and_tables() {
    let mut original = Daemon::new();
    original.token = Some(original.add_token("office", "admin", &[]));
    original
        .cli(&[
            "reference",
            "load",
            &original.scratch.write("exemptions.csv", "code\nE01\n"),
        ])
        .ok();
    original.send(&[Snapshot::at("11:00")]);
    original
        .post("ps", "", month_of(&[Visit::new(1)]))
        .expect(200);
    let backup = original.scratch.path("backup");
    std::thread::scope(|scope| {
        scope.spawn(|| {
            (0..40)
                .for_each(|minute| _ = original.send(&[Snapshot::at(&format!("10:{minute:02}"))]))
        });
        original.cli(&["backup", &backup]).ok();
    });
    original.cli(&["backup", &backup]).fails_with("not empty");
    original.cli(&["restore", &backup]).fails_with("not empty");

    let mut restored = Daemon::prepare("");
    restored.cli(&["restore", &backup]).ok();
    restored.start();
    restored.token = original.token.clone();
    assert_eq!(
        restored.json("/api/v1/departments/08099101/106")["time"],
        "2024-03-10 11:00"
    );
    assert!(
        restored
            .cli(&["reference", "list"])
            .ok()
            .contains("exemptions.csv")
    );
    let records = |daemon: &Daemon| {
        assert_eq!(
            daemon
                .post("ps", "", month_of(&[Visit::new(1), Visit::new(2)]))
                .json()["records"]["accepted"],
            1
        );
        daemon.get("/api/v1/flows/ps/periods/2024-03/records").text
    };
    assert_eq!(records(&restored), records(&original));
}

#[test]
fn a_backup_needs_a_sound_key_and_a_restore_names_the_tokens_that_work_again() {
    let original = Daemon::prepare("");
    let backup = original.scratch.path("backup");
    let token = original.add_token("leaked", "admin", &[]);
    original
        .cli(&[
            "import",
            &original
                .scratch
                .write("month.xml", month_of(&[Visit::new(1)])),
        ])
        .ok();
    original.cli(&["backup", &backup]).ok();
    for key in ["damaged".to_owned(), "ab".repeat(32)] {
        original.scratch.write("data/pseudonym.key", key);
        original
            .cli(&["backup", &original.scratch.path("second")])
            .fails_with("key");
        assert!(!std::path::Path::new(&original.scratch.path("second")).exists());
    }
    assert!(
        Daemon::prepare("")
            .cli(&["restore", &backup])
            .stderr
            .contains("work again, even if they were revoked after the backup: leaked")
    );
    let mut restored = Daemon::prepare("");
    restored.cli(&["restore", &backup, "--revoke-tokens"]).ok();
    restored.start();
    restored.token = Some(token);
    restored.get("/metrics").expect(401);
}

#[test]
fn a_restore_fills_an_empty_folder_in_place_and_its_databases_are_private() {
    let original = Daemon::new();
    let mut restored = Daemon::prepare("");
    original
        .cli(&["backup", &original.scratch.path("backup")])
        .ok();
    let metadata = |name: &str| std::fs::metadata(restored.scratch.path(name)).unwrap();
    std::fs::create_dir_all(restored.scratch.path("data/lost+found")).unwrap();
    let before = (metadata("data").ino(), metadata("").modified().unwrap());
    restored
        .cli(&["restore", &original.scratch.path("backup")])
        .ok();
    assert_eq!(
        (metadata("data").ino(), metadata("").modified().unwrap()),
        before,
        "the parent was written to"
    );
    std::fs::set_permissions(
        restored.scratch.path("data/monthly.db"),
        PermissionsExt::from_mode(0o644),
    )
    .unwrap();
    restored.start();
    for (daemon, file) in [
        (&original, "backup/hourly.db"),
        (&original, "data/hourly.db-wal"),
        (&restored, "data/monthly.db"),
    ] {
        assert_eq!(
            std::fs::metadata(daemon.scratch.path(file)).unwrap().mode() & 0o777,
            0o600,
            "{file}"
        );
    }
}

#[test]
fn first_starts_at_the_same_moment_all_succeed() {
    for _ in 0..5 {
        let daemon = &Daemon::prepare("");
        std::thread::scope(|scope| {
            ["a", "b", "c"]
                .map(|name| scope.spawn(move || daemon.add_token(name, "admin", &[])))
                .len()
        });
        assert_eq!(
            daemon.sql::<u32>("hourly.db", "SELECT count(*) FROM tokens"),
            3
        );
    }
}

#[test]
fn stored_records_refuse_a_missing_or_foreign_key() {
    let daemon = Daemon::prepare("");
    daemon
        .cli(&[
            "import",
            &daemon
                .scratch
                .write("month.xml", month_of(&[Visit::new(1)])),
        ])
        .ok();
    daemon.scratch.write("data/pseudonym.key", "ab".repeat(32));
    daemon
        .cli(&["serve", "--listen", "127.0.0.1:0"])
        .fails_with("not the one");
    std::fs::remove_file(daemon.scratch.path("data/pseudonym.key")).unwrap();
    daemon
        .cli(&["serve", "--listen", "127.0.0.1:0"])
        .fails_with("restore it from a backup");
}

#[test]
fn a_database_from_a_newer_release_is_refused_untouched() {
    for newer in ["hourly.db", "monthly.db"] {
        let daemon = Daemon::prepare("");
        daemon.add_token("office", "admin", &[]);
        rusqlite::Connection::open(daemon.scratch.path(&format!("data/{newer}")))
            .unwrap()
            .execute_batch("PRAGMA user_version = 999")
            .unwrap();
        let contents = || {
            ["hourly.db", "monthly.db"]
                .map(|file| std::fs::read(daemon.scratch.path(&format!("data/{file}"))).unwrap())
        };
        let before = contents();
        daemon
            .cli(&["serve", "--listen", "127.0.0.1:0"])
            .fails_with("format 999, from a newer nedocs");
        assert!(contents() == before);
    }
}

/// tests/fixtures/README.md says what the folder holds.
#[test]
fn a_folder_of_format_1_opens_whole() {
    let hook = Hook::answering(200);
    let mut daemon = Daemon::prepare(&hook.config("on-call"));
    zip::ZipArchive::new(std::fs::File::open(project("tests/fixtures/format-1.zip")).unwrap())
        .unwrap()
        .extract(daemon.scratch.path("data"))
        .unwrap();
    daemon.start();
    daemon.get("/metrics").expect(401);
    daemon.token = Some(daemon.scratch.read("data/admin.token").trim().to_owned());
    assert_eq!(
        each(
            &daemon.json("/api/v1/departments/08099101/106/snapshots")["snapshots"],
            "score"
        ),
        ["158.96"; 3]
    );
    assert_eq!(
        each(&daemon.json("/api/v1/alerts")["alerts"], "kind"),
        ["sustained"]
    );
    assert_eq!(hook.taken(1)[0]["since"], "2024-03-10 09:00");
    let receipts = daemon.json("/api/v1/submissions")["submissions"].clone();
    assert_eq!(
        each(&receipts, "flow"),
        ["bolzano-118", "118-missions", "118-calls", "ps", "nedocs"]
    );
    assert_eq!(
        codes(&daemon.json(&format!(
            "/api/v1/submissions/{}",
            receipts[4]["id"].as_str().unwrap()
        ))),
        ["1103", "N111"]
    );
    for (flow, count) in [
        ("ps", 3),
        ("118-calls", 3),
        ("118-missions", 3),
        ("bolzano-118", 9),
    ] {
        assert_eq!(
            daemon
                .get(&format!("/api/v1/flows/{flow}/periods/2024-03/records"))
                .text
                .lines()
                .count(),
            count,
            "{flow}"
        );
    }
    assert_eq!(
        daemon.json("/api/v1/reconcile")["hospitals"][0]["activity"]["visits"],
        json!(3)
    );
    assert_eq!(
        each(
            &daemon.json("/api/v1/audit?action=submit")["entries"],
            "actor"
        ),
        ["office"; 5]
    );
}

/// Starts a daemon on a fixture, and checks what those of formats 2 and 3 both hold.
fn open_whole(fixture: &str) -> Daemon {
    let mut daemon = Daemon::prepare("");
    let mut fixture = zip::ZipArchive::new(
        std::fs::File::open(project(&format!("tests/fixtures/{fixture}"))).unwrap(),
    )
    .unwrap();
    fixture.extract(daemon.scratch.path("data")).unwrap();
    daemon.start();
    daemon.token = Some(daemon.scratch.read("data/admin.token").trim().to_owned());
    let snapshots = daemon.json(&format!("{DEPARTMENT}/snapshots"))["snapshots"].clone();
    assert_eq!(each(&snapshots, "score"), ["158.96"; 3]);
    let corrections = daemon
        .get(&format!("{DEPARTMENT}/corrections"))
        .expect(200)
        .text;
    // C was 46 before it was amended: 85.8/30 more.
    assert!(corrections.contains("161.82"), "{corrections}");
    assert!(corrections.contains("office"), "{corrections}");
    let alerts = daemon.json("/api/v1/alerts")["alerts"].clone();
    assert_eq!(each(&alerts, "kind"), ["sustained"]);
    assert_eq!(alerts[0]["acknowledged"]["note"], "on my way");
    let departments = daemon.cli(&["department", "list"]).ok();
    assert!(
        departments
            .lines()
            .any(|line| line.starts_with("08099110") && line.ends_with(NOON)),
        "{departments}"
    );
    assert!(daemon.cli(&["outbox", "list"]).ok().contains("on-call"));
    for (flow, count) in [
        ("ps", 3),
        ("118-calls", 3),
        ("118-missions", 3),
        ("bolzano-118", 9),
    ] {
        let records = daemon.get(&format!("/api/v1/flows/{flow}/periods/2024-03/records"));
        assert_eq!(records.text.lines().count(), count, "{flow}");
    }
    daemon
}

#[test]
fn a_folder_of_format_2_opens_whole() {
    open_whole("format-2.zip");
}

#[test]
fn a_folder_of_format_3_opens_whole() {
    let daemon = open_whole("format-3.zip");
    let receipts = daemon.json("/api/v1/submissions?flow=nedocs")["submissions"].clone();
    assert_eq!(each(&receipts, "outcome"), ["accepted"; 5]);
    let first = format!("/api/v1/submissions/{}", each(&receipts, "id")[4]);
    let scores = daemon.json(&first)["scores"].clone();
    assert_eq!(each(&scores, "time"), ["2024-03-10 09:00"]);
    assert_eq!(each(&scores, "score"), ["158.96"]);
    let accepted = daemon.get(&format!("{first}/accepted?format=csv")).text;
    assert!(
        accepted.contains("08099101,106,2024-03-10 09:00,30,300,45,1,6,10,2,158.96"),
        "{accepted}"
    );
    let same_key = daemon
        .submission("nedocs", "")
        .header("Idempotency-Key", "09:00");
    Reply::to(same_key.body(json_of(&[Snapshot::at("08:00")]))).expect(409);
    let still_rejected = daemon.get("/api/v1/flows/ps/periods/2024-03/errors?format=csv");
    assert_eq!(still_rejected.expect(200).text.lines().count(), 1 + 4);
}
