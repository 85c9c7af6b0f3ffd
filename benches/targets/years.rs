//! Five years of hourly posts from 100 departments. Four weeks are really posted, and their rows are
//! then copied forward in time.

use std::collections::BTreeMap;
use std::fs::File;

use chrono::{Days, NaiveDate};
use rusqlite::Connection;

use crate::Target::AtMost;
use crate::support::{Daemon, Reply, eventually, nedocs, project};
use crate::{ROUNDS, percentile, report, seconds};

const DEPARTMENTS: usize = 100;
const POSTED_DAYS: u64 = 28;
/// With the original, 66 times four weeks.
const COPIES: u64 = 65;
const POSTS: u64 = (COPIES + 1) * POSTED_DAYS * 24 * DEPARTMENTS as u64;
const FIRST_DAY: NaiveDate = NaiveDate::from_ymd_opt(2024, 2, 1).expect("a date");
const BUSY: &str = "11090101";
/// It posted once, at the very start.
const QUIET: &str = "08099101";
const CONNECTIONS: usize = 20;

fn database(daemon: &Daemon) -> Connection {
    let connection = Connection::open(daemon.scratch.path("data/hourly.db")).expect("the database");
    let quick = "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -1000000";
    connection.execute_batch(quick).expect("SQLite");
    connection
}

/// Back to how a daemon leaves it, and on disk, so that no later timing pays for the writing.
fn close(connection: Connection) {
    connection
        .execute_batch("PRAGMA journal_mode = WAL")
        .expect("SQLite");
    let path = connection.path().expect("a file").to_owned();
    drop(connection);
    File::open(path)
        .and_then(|file| file.sync_all())
        .expect("the database");
}

fn bytes_on_disk(daemon: &Daemon) -> f64 {
    let sql = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
    daemon.sql("hourly.db", sql)
}

/// As `snapshot` does: with the hospital's token and an Idempotency-Key.
fn post(daemon: &Daemon, token: &str, header: &str, row: &str) {
    let request = daemon.submission("nedocs", "").bearer_auth(token);
    let request = request.header("Idempotency-Key", &row[..29]);
    Reply::to(request.body(format!("{header}\n{row}\n"))).expect(200);
}

/// Returns the quiet sender's token.
fn post_four_weeks(daemon: &mut Daemon) -> String {
    let hospitals = DEPARTMENTS.to_string();
    let month = nedocs(&[
        "generate",
        "nedocs",
        "--period",
        "2024-02",
        "--hospitals",
        &hospitals,
    ])
    .ok();
    let (header, rows) = month.split_once('\n').expect("a header");
    let add_sender = |code: &str| daemon.add_token(code, "sender", &["--hospital", code]);
    let mut tokens = BTreeMap::new();
    let mut hours: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for row in rows.lines() {
        let hospital = &row[..8];
        tokens
            .entry(hospital)
            .or_insert_with(|| add_sender(hospital));
        hours.entry(&row[13..29]).or_default().push(row);
    }
    let quiet = add_sender(QUIET);
    daemon.set_time(&format!("{FIRST_DAY} 00:00"));
    daemon.start();
    let daemon = &*daemon;
    let first_row = rows.lines().next().expect("a row");
    post(daemon, &quiet, header, &first_row.replace(BUSY, QUIET));
    for (hour, rows) in hours.iter().take(POSTED_DAYS as usize * 24) {
        daemon.set_time(hour);
        std::thread::scope(|scope| {
            for lane in rows.chunks(DEPARTMENTS / CONNECTIONS) {
                scope.spawn(|| {
                    lane.iter()
                        .for_each(|row| post(daemon, &tokens[&row[..8]], header, row))
                });
            }
        });
    }
    quiet
}

/// Adds each copy of the rows that match `filter`. `changes` gives the columns that differ, in
/// terms of `copy`, which counts from 1.
fn copy_rows(
    connection: &Connection,
    table: &str,
    filter: &str,
    changes: &[(&str, &str)],
) -> rusqlite::Result<()> {
    let original = connection.prepare(&format!("SELECT * FROM {table}"))?;
    let columns = original.column_names().map(|name| {
        let change = changes.iter().find(|(column, _)| *column == name);
        change.map_or(name, |(_, value)| value)
    });
    connection.execute_batch(&format!(
        "CREATE TEMP TABLE original AS SELECT * FROM {table} WHERE {filter};
         WITH RECURSIVE copies (copy) AS (SELECT 1 UNION ALL SELECT copy + 1 FROM copies WHERE copy < {COPIES})
         INSERT INTO {table} SELECT {} FROM copies CROSS JOIN original;
         DROP TABLE original",
        columns.collect::<Vec<_>>().join(", ")
    ))
}

fn copy_forward(daemon: &Daemon) -> rusqlite::Result<()> {
    let connection = database(daemon);
    let minutes = POSTED_DAYS * 24 * 60;
    let later = |column: &str| format!("{column} + copy * {minutes}");
    let receipts: u64 =
        connection.query_row("SELECT max(number) FROM receipts", [], |row| row.get(0))?;
    let renumbered = |column: &str| format!("{column} + copy * {receipts}");
    // Like real ids, the copies' rise with time.
    let renamed = |column: &str| format!("format('f%07x', copy) || substr({column}, 9)");
    let is_busy = format!("hospital <> '{QUIET}'");
    let of_busy = format!("department IN (SELECT id FROM departments WHERE {is_busy})");
    copy_rows(
        &connection,
        "snapshots",
        &of_busy,
        &[("time", &later("time"))],
    )?;
    let receipt = [
        ("number", &*renumbered("number")),
        ("id", &renamed("id")),
        ("received", &format!("received + copy * {minutes} * 60")),
        ("key_hash", "random()"),
    ];
    copy_rows(
        &connection,
        "receipts",
        &format!("sender <> '{QUIET}'"),
        &receipt,
    )?;
    let code = [("receipt", &*renumbered("receipt"))];
    copy_rows(
        &connection,
        "receipt_codes",
        &format!("code <> '{QUIET}'"),
        &code,
    )?;
    let alert = [
        ("number", "NULL"),
        ("id", &*renamed("id")),
        ("incident", &renamed("incident")),
        ("since", &later("since")),
        ("ended", &later("ended")),
    ];
    copy_rows(&connection, "alerts", "ended NOTNULL", &alert)?;
    let span = COPIES * minutes;
    connection.execute_batch(&format!(
        "UPDATE alerts SET since = since + {span} WHERE ended ISNULL AND {is_busy};
         UPDATE departments SET latest = latest + {span}, posted = posted + {span}, forecast = NULL WHERE {is_busy};
         UPDATE probe SET alive = alive + {span} * 60, trusted = trusted + {span} * 60"
    ))?;
    close(connection);
    Ok(())
}

/// Every page and list. A sender is refused some of them.
fn paths(hospital: &str, today: NaiveDate) -> Vec<String> {
    let month = (today - Days::new(31)).format("%Y-%m");
    let pages = [
        "/",
        "/alerts",
        "/enter",
        "/portal",
        "/portal?hospital=CODE",
        "/portal?outcome=rejected",
        "/portal?flow=ps",
        "/portal/month?flow=ps&period=MONTH",
        "/report",
        "/completeness",
        "/months",
        "/rules",
        "/help/bed-manager",
        "/departments/CODE/106",
        "/departments/CODE/106?range=month",
        "/admin/tokens",
        "/admin/tables",
        "/admin/periods",
        "/admin/audit",
        "/metrics",
    ];
    let routes = [
        "/submissions",
        "/submissions?hospital=CODE",
        "/submissions?outcome=rejected",
        "/submissions?flow=ps",
        "/departments",
        "/departments/CODE/106/snapshots",
        "/departments/CODE/106/corrections",
        "/departments/CODE/106/completeness",
        "/alerts",
        "/alerts/history",
        "/periods",
        "/registry",
        "/report?period=MONTH",
        "/audit",
        "/audit?action=submit",
    ];
    let all = pages
        .map(String::from)
        .into_iter()
        .chain(routes.map(|route| format!("/api/v1{route}")));
    all.map(|path| {
        path.replace("CODE", hospital)
            .replace("MONTH", &month.to_string())
    })
    .collect()
}

/// The median of some requests, in milliseconds. `None` if the caller may not see it.
fn milliseconds(daemon: &Daemon, path: &str) -> Option<f64> {
    if daemon.get(path).status == 403 {
        return None;
    }
    let times = (0..ROUNDS).map(|_| 1000.0 * seconds(|| _ = daemon.get(path).expect(200)));
    Some(percentile(times.collect(), 50))
}

pub fn run() {
    let mut daemon = Daemon::prepare("");
    let admin = daemon.add_token("office", "admin", &[]);
    let quiet = post_four_weeks(&mut daemon);
    daemon.kill();
    let posted: f64 = daemon.sql("hourly.db", "SELECT count(*) FROM receipts");
    report(
        "a post",
        bytes_on_disk(&daemon) / posted,
        "bytes",
        AtMost(450.0),
        "",
    );
    copy_forward(&daemon).expect("SQLite");
    let receipts: u64 = daemon.sql("hourly.db", "SELECT count(*) FROM receipts");
    assert_eq!(receipts, POSTS + 1);
    println!(
        "       {receipts} posts take {:.0} MB",
        bytes_on_disk(&daemon) / 1e6
    );

    let today = FIRST_DAY + Days::new((COPIES + 1) * POSTED_DAYS - 1);
    daemon.set_time(&format!("{today} 23:30"));
    let start = |_| {
        daemon.kill();
        seconds(|| {
            daemon.start();
            daemon.get("/readyz").expect(200);
        })
    };
    let start_up = percentile((0..ROUNDS).map(start).collect(), 50);
    report("start-up after five years", start_up, "s", AtMost(2.0), "");
    let pending = "SELECT count(*) FROM departments WHERE forecast IS NULL";
    eventually("every department has its forecast", || {
        (daemon.sql::<u64>("hourly.db", pending) == 0).then_some(())
    });
    for (who, token, hospital) in [("an admin", admin, BUSY), ("a quiet sender", quiet, QUIET)] {
        daemon.token = Some(token);
        for path in paths(hospital, today) {
            if let Some(time) = milliseconds(&daemon, &path) {
                report(&format!("{path}, for {who}"), time, "ms", AtMost(100.0), "");
            }
        }
    }
}

/// The fixture's post of one snapshot, repeated for each department and hour.
fn grow_format_2(daemon: &Daemon) -> rusqlite::Result<()> {
    let connection = database(daemon);
    connection.execute_batch(&format!(
        "CREATE TEMP VIEW posts AS
         WITH RECURSIVE counted (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM counted WHERE n + 1 < {POSTS})
         SELECT format('f%07x-0000-7000-8000-000000000000', n) AS id, n % {DEPARTMENTS} AS place,
                format('1109%04d', n % {DEPARTMENTS}) AS code, ({POSTS} - n - 1) / {DEPARTMENTS} AS hours_ago FROM counted;
         CREATE TEMP TABLE receipt AS SELECT * FROM receipts WHERE number = 2;
         CREATE TEMP TABLE snapshot AS SELECT * FROM snapshots WHERE department = 2;
         INSERT INTO departments (id, hospital, specialty, latest, posted)
         SELECT 3 + place, code, '106', time, time FROM posts CROSS JOIN snapshot LIMIT {DEPARTMENTS};
         INSERT INTO snapshots (department, time, score, declared, a, b, c, d, e, f, g)
         SELECT 3 + place, time - 60 * hours_ago, score, declared, a, b, c, d, e, f, g FROM posts CROSS JOIN snapshot;
         INSERT INTO receipts (id, flow, sender, received, loaded, idempotency_key, fingerprint, report, records, token)
         SELECT posts.id, flow, sender, received - 3600 * hours_ago, 1, posts.id, hex(randomblob(32)),
                replace(replace(report, '{QUIET}', code), receipt.id, posts.id), records, token FROM posts CROSS JOIN receipt;
         INSERT INTO audit SELECT received - 3600 * hours_ago, sender, 'submit', 'nedocs ' || posts.id || ' accepted'
         FROM posts CROSS JOIN receipt"
    ))?;
    close(connection);
    Ok(())
}

pub fn migration() {
    let daemon = Daemon::prepare("");
    let fixture = File::open(project("tests/fixtures/format-2.zip")).expect("the fixture");
    zip::ZipArchive::new(fixture)
        .and_then(|mut fixture| fixture.extract(daemon.scratch.path("data")))
        .expect("the fixture");
    grow_format_2(&daemon).expect("SQLite");
    let before = bytes_on_disk(&daemon) / 1e6;
    let elapsed = seconds(|| _ = daemon.cli(&["token", "list"]).ok());
    assert_eq!(
        daemon.sql::<u64>("hourly.db", "SELECT count(*) FROM receipts"),
        POSTS + 2
    );
    let after = bytes_on_disk(&daemon) / 1e6;
    println!(
        "       {POSTS} posts migrate from format 2 in {elapsed:.0} s, from {before:.0} MB to {after:.0} MB"
    );
}
