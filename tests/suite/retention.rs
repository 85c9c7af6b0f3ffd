//! What years of posts cost, what is purged, and what a wrong clock may not purge.

use serde_json::Value;

use crate::support::*;

/// A hospital's hourly post as `nedocs submit` makes it, with a token and an Idempotency-Key.
fn post(daemon: &Daemon, hospital: u32, time: &str) -> Reply {
    let snapshot =
        Snapshot::with_patients(time, 20 + hospital % 9).of(&format!("080991{hospital:02}"));
    let request = daemon
        .submission("nedocs", "")
        .header("Idempotency-Key", uuid::Uuid::now_v7().to_string());
    Reply::to(request.body(json_of(&[snapshot])))
}

/// Ten hospitals post for each of the first `hours` of a day.
fn post_day(daemon: &Daemon, day: &str, hours: u32) {
    daemon.set_time(&format!("{day} 23:59"));
    std::thread::scope(|scope| {
        for hospital in 10..20 {
            scope.spawn(move || {
                for hour in 0..hours {
                    post(daemon, hospital, &format!("{day} {hour:02}:00")).expect(200);
                }
            });
        }
    });
}

fn file_size(daemon: &Daemon) -> u64 {
    daemon.sql(
        "hourly.db",
        "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size",
    )
}

fn count(daemon: &Daemon, table: &str) -> u64 {
    daemon.sql("hourly.db", &format!("SELECT count(*) FROM {table}"))
}

fn audited(daemon: &Daemon, query: &str) -> Value {
    daemon.json(&format!("/api/v1/audit?{query}"))["entries"].clone()
}

#[test]
fn a_clean_post_costs_at_most_450_bytes() {
    let mut daemon = Daemon::new();
    daemon.token = Some(daemon.add_token("regional-hub", "sender", &[]));
    post_day(&daemon, "2024-03-10", 24);
    let before = file_size(&daemon);
    for day in 11..21 {
        post_day(&daemon, &format!("2024-03-{day}"), 24);
    }
    let each = (file_size(&daemon) - before) / 2400;
    assert!(each <= 450, "{each} bytes");
}

#[test]
fn a_stored_receipt_answers_as_the_post_was_answered() {
    let mut daemon = Daemon::new();
    daemon.token = Some(daemon.add_token("ospedale di Forlì", "sender", &[]));
    let clean = Snapshot::at("09:00");
    let accented = Snapshot::at("10:00").with("codiceGenerico", "è \"12\"");
    let warned = Snapshot::at("11:00").with("indiceNedocs", 10);
    let rejected = Snapshot::at("13:00");
    for snapshot in [clean, accented, warned, rejected] {
        let answer = daemon.post("nedocs", "", json_of(&[snapshot])).json();
        let stored = daemon.json(&format!(
            "/api/v1/submissions/{}",
            answer["id"].as_str().unwrap()
        ));
        similar_asserts::assert_eq!(stored, answer);
    }
}

#[test]
fn every_filter_and_page_lists_what_a_plain_scan_would() {
    let mut daemon = Daemon::new();
    let admin = daemon.add_token("office", "admin", &[]);
    let quiet = daemon.add_token("quiet", "sender", &["--hospital", "08099110"]);
    let mut sent = Vec::new();
    for number in 0..30 {
        let hospital = 10 + number % 3 * 5;
        let is_quiet = hospital == 10;
        let is_rejected = number % 4 == 0;
        daemon.token = Some(if is_quiet { &quiet } else { &admin }.clone());
        let hour = if is_rejected { 13 } else { 11 };
        let answer = post(&daemon, hospital, &format!("{hour}:{number:02}")).json();
        sent.insert(
            0,
            (
                answer["id"].as_str().unwrap().to_owned(),
                format!("080991{hospital}"),
                is_rejected,
                is_quiet,
            ),
        );
    }
    for token in [&admin, &quiet] {
        daemon.token = Some(token.clone());
        for prefix in ["", "0809911", "08099120", "09"] {
            for outcome in ["", "accepted", "rejected"] {
                let expected: Vec<&str> = sent
                    .iter()
                    .filter(|(_, hospital, ..)| hospital.starts_with(prefix))
                    .filter(|(_, _, is_rejected, _)| {
                        outcome.is_empty() || *is_rejected == (outcome == "rejected")
                    })
                    .filter(|(.., is_quiet)| *is_quiet || *token == admin)
                    .map(|(id, ..)| id.as_str())
                    .collect();
                assert_eq!(
                    all_pages(&daemon, prefix, outcome),
                    expected,
                    "{prefix} {outcome}"
                );
            }
        }
    }
}

fn all_pages(daemon: &Daemon, hospital: &str, outcome: &str) -> Vec<String> {
    let mut ids: Vec<String> = Vec::new();
    loop {
        let filters = [
            ("hospital", hospital),
            ("outcome", outcome),
            ("before", ids.last().map_or("", String::as_str)),
        ];
        let given = filters.iter().filter(|(_, value)| !value.is_empty());
        let query: String = given
            .map(|(name, value)| format!("&{name}={value}"))
            .collect();
        let page = each(
            &daemon.json(&format!("/api/v1/submissions?limit=4{query}"))["submissions"],
            "id",
        );
        if page.is_empty() {
            return ids;
        }
        ids.extend(page);
    }
}

#[test]
fn purged_receipts_leave_their_audit_entries_and_their_space() {
    let daemon = Daemon::with("[retention]\nreceipt_days = 1");
    post_day(&daemon, "2024-03-10", 24);
    let entries = audited(&daemon, "action=submit&limit=1000");
    assert_eq!(entries.as_array().unwrap().len(), 240);
    let full = file_size(&daemon);
    daemon.set_time("2024-03-12 12:00");
    eventually("the purge is logged", || {
        daemon.log().contains(r#""count":240"#).then_some(())
    });
    assert_eq!(
        [
            count(&daemon, "receipts"),
            count(&daemon, "receipt_codes"),
            count(&daemon, "snapshots")
        ],
        [0, 0, 240]
    );
    assert_eq!(audited(&daemon, "action=submit&limit=1000"), entries);
    let purged = file_size(&daemon).max(full);
    post_day(&daemon, "2024-03-12", 4);
    assert_eq!(file_size(&daemon), purged);
}

#[test]
fn the_audit_trail_versions_and_refused_notifications_go_only_when_set() {
    let hook = Hook::answering(400);
    let days = "[retention]\naudit_days = 2\nversion_days = 2\nset_aside_days = 2\n";
    for (retention, left) in [(days, 0), ("", 1)] {
        let daemon = Daemon::with(&format!(
            "[alerts]\nsilent_after = \"30d\"\n{retention}{}",
            hook.config("hook")
        ));
        daemon.send(&[Snapshot::with_patients("12:00", 55)]);
        daemon.amend(&[Snapshot::with_patients("12:00", 56)]);
        daemon.await_delivery();
        daemon.set_time("2024-03-13 12:00");
        daemon.await_heartbeat();
        assert_eq!(
            [count(&daemon, "versions"), count(&daemon, "outbox")],
            [left; 2]
        );
        assert_eq!(
            audited(&daemon, "").as_array().unwrap().len() as u64,
            2 * left
        );
        assert_eq!(count(&daemon, "receipts"), 2);
    }
}

#[test]
fn after_a_leap_nothing_is_purged_until_the_clock_is_back_or_the_date_confirmed() {
    let mut daemon = Daemon::with("[retention]\nmonths = 2");
    let records = |daemon: &Daemon| daemon.sql::<u64>("monthly.db", "SELECT count(*) FROM records");
    let held = |daemon: &Daemon| daemon.metric("nedocs_purge_held");
    daemon
        .post("ps", "", month_of(&[Visit::new(1)]))
        .expect(200);
    daemon.set_time("2025-03-10 12:00");
    eventually("the leap is logged", || {
        daemon.log().contains("nothing is purged").then_some(())
    });
    daemon.crash_and_restart();
    daemon.await_heartbeat();
    assert_eq!((held(&daemon), records(&daemon)), (Some(1.0), 1));
    daemon
        .cli(&["confirm-date", "2024-03-10"])
        .fails_with("clock does not say 2024-03-10");

    daemon.set_time(NOON);
    assert_eq!(held(&daemon), Some(0.0));
    daemon.set_time("2025-03-10 12:00");
    daemon.cli(&["confirm-date", "2025-03-10"]).ok();
    eventually("the purge is logged", || {
        daemon.log().contains("ps records").then_some(())
    });
    assert_eq!((held(&daemon), records(&daemon)), (Some(0.0), 0));
}

#[test]
fn a_retention_that_is_set_after_a_leap_is_held_too() {
    let mut daemon = Daemon::new();
    daemon
        .post("ps", "", month_of(&[Visit::new(1)]))
        .expect(200);
    daemon.await_heartbeat();
    daemon.set_time("2025-03-10 12:00");
    daemon.await_heartbeat();
    daemon
        .scratch
        .write("nedocs.toml", "data = 'data'\n[retention]\nmonths = 2");
    daemon.crash_and_restart();
    daemon.await_heartbeat();
    assert_eq!(daemon.metric("nedocs_purge_held"), Some(1.0));
    assert_eq!(
        daemon.sql::<u64>("monthly.db", "SELECT count(*) FROM records"),
        1
    );
}

#[test]
fn the_backup_timer_keeps_the_last_14_whatever_the_clock_says() {
    let scratch = Scratch::new();
    for day in 10..26 {
        scratch.write(&format!("daily-2001-03-{day}/hourly.db"), "");
    }
    let today = Run::of(command("date").arg("+daily-%F"), b"").ok();
    let today = today.trim();
    for name in ["by-hand", today] {
        scratch.write(&format!("{name}/hourly.db"), "");
    }
    for day in 10..26 {
        scratch.write(&format!("daily-2999-03-{day}/hourly.db"), "");
    }
    let unit = std::fs::read_to_string(project("deploy/nedocs-backup.service")).unwrap();
    let pruning = unit
        .lines()
        .filter_map(|line| line.strip_prefix("ExecStart="))
        .next_back()
        .unwrap();
    let pruning = pruning
        .replace("/var/backups/nedocs/", &scratch.path(""))
        .replace("%%", "%");
    Run::of(command("sh").args(["-c", &pruning]), b"").ok();
    let exists = |name: &str| std::path::Path::new(&scratch.path(name)).exists();
    assert_eq!(
        ["daily-2001-03-12", "daily-2001-03-13", today, "by-hand"].map(exists),
        [false, true, true, true]
    );
}

#[test]
fn being_left_without_an_admin_draws_a_warning() {
    let daemon = Daemon::prepare("");
    let warns = |arguments: &[&str]| {
        daemon
            .cli(arguments)
            .stderr
            .contains("no token in use is an admin's")
    };
    assert!(warns(&["token", "add", "board", "--role", "viewer"]));
    assert!(!warns(&["token", "add", "office", "--role", "admin"]));
    assert!(!warns(&["token", "revoke", "board"]));
    assert!(warns(&["token", "revoke", "office"]));
}
