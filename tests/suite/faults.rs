//! Crashes, full disks and shutdowns.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use rand::{Rng, SeedableRng};

use crate::support::*;

const MONTH: u32 = 700;

fn month(number: u32) -> String {
    month_of(
        &(0..MONTH)
            .map(|visit| Visit::new(number * 1000 + visit))
            .collect::<Vec<_>>(),
    )
}

/// Posts until the daemon is gone, and returns the numbers that were acknowledged.
fn post_until_killed(
    request: impl Fn(u32) -> reqwest::blocking::RequestBuilder,
    first: u32,
) -> Vec<u32> {
    let acknowledged = |number: &u32| {
        request(*number)
            .send()
            .is_ok_and(|response| response.error_for_status().is_ok())
    };
    (first..first + 100).take_while(acknowledged).collect()
}

/// `KILL_ROUNDS=100` runs it at length.
#[test]
fn kill_9_at_random_moments_loses_nothing_acknowledged_and_leaves_no_half_month() {
    let rounds: u32 = std::env::var("KILL_ROUNDS").map_or(10, |rounds| rounds.parse().unwrap());
    let hook = Hook::answering(200);
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(9);
    let mut daemon = Daemon::with(&hook.config("hook"));
    let mut hospitals = Vec::new();
    let mut months = Vec::new();
    for round in 0..rounds {
        let client = daemon.client.clone();
        let url = daemon.url.clone();
        let post = |flow: &str, body: String| {
            client
                .post(format!("{url}/api/v1/flows/{flow}/submissions"))
                .body(body)
        };
        // Each hourly post is a new hospital's, and fires an alert.
        let hourly = |number: u32| {
            post(
                "nedocs",
                json_of(&[Snapshot::scoring("11:00", 190).of(&format!("08{number:06}"))]),
            )
        };
        std::thread::scope(|scope| {
            let senders = [0, 1].map(|lane| {
                scope.spawn(move || post_until_killed(hourly, (2 * round + lane) * 100))
            });
            let loader =
                scope.spawn(|| post_until_killed(|number| post("ps", month(number)), round * 100));
            if round % 2 == 1 {
                let loaded = || daemon.sql::<u32>("monthly.db", "SELECT count(*) FROM receipts");
                let before = loaded();
                eventually("a month is in", || (loaded() > before).then_some(()));
            }
            std::thread::sleep(Duration::from_millis(random.random_range(0..400)));
            daemon.kill();
            hospitals.extend(
                senders
                    .into_iter()
                    .flat_map(|sender| sender.join().unwrap()),
            );
            months.extend(loader.join().unwrap());
        });
        daemon.start();
        assert_eq!(
            ["hourly.db", "monthly.db"]
                .map(|file| daemon.sql::<String>(file, "PRAGMA integrity_check")),
            ["ok"; 2]
        );
    }
    let stored: BTreeSet<String> = each(
        &daemon.json("/api/v1/departments")["departments"],
        "hospital",
    )
    .into_iter()
    .collect();
    assert!(!hospitals.is_empty(), "{hospitals:?}");
    assert!(
        hospitals
            .iter()
            .all(|number| stored.contains(&format!("08{number:06}")))
    );
    let counts: String = daemon.sql("monthly.db", "SELECT json_group_object(month, visits) FROM (SELECT substr(key, 14) / 1000 AS month, count(*) AS visits FROM records GROUP BY 1)");
    let counts: std::collections::BTreeMap<u32, u32> = serde_json::from_str(&counts).unwrap();
    assert!(!months.is_empty(), "{counts:?}");
    assert!(
        months.iter().all(|number| counts.contains_key(number)),
        "{counts:?}"
    );
    assert!(counts.values().all(|count| *count == MONTH), "{counts:?}");
    assert_eq!(
        daemon.sql::<usize>("monthly.db", "SELECT count(*) FROM receipts"),
        counts.len()
    );
    eventually("every stored snapshot's alert is delivered", || {
        (hook
            .calls()
            .iter()
            .map(|call| call.json["hospital"].as_str().unwrap().to_owned())
            .collect::<BTreeSet<_>>()
            == stored)
            .then_some(())
    });
}

/// `impair` stops the disk from taking writes, and `repair` undoes that.
fn refuses_then_recovers(daemon: &Daemon, impair: impl Fn(), repair: impl Fn()) {
    let receipt = daemon.send(&[Snapshot::at("10:00")])["id"]
        .as_str()
        .unwrap()
        .to_owned();
    daemon
        .post("ps", "", month_of(&[Visit::new(7)]))
        .expect(200);
    impair();
    let many: Vec<Snapshot> = (0..400)
        .map(|number| Snapshot::at("11:00").of(&format!("08{number:06}")))
        .collect();
    daemon
        .post("nedocs", "", json_of(&many))
        .refused(503, "nothing was stored");
    daemon
        .post("ps", "", month(1))
        .refused(503, "nothing was stored");
    daemon
        .post("ps", "", month(1).repeat(3))
        .refused(503, "nothing was stored");
    daemon.get("/readyz").expect(503);
    daemon.get("/healthz").expect(200);
    assert_eq!(daemon.metric("nedocs_storage_writable"), Some(0.0));
    assert_eq!(
        each(&daemon.json("/api/v1/departments")["departments"], "time"),
        ["2024-03-10 10:00"]
    );
    // The log may still have room for a few audit entries.
    let records = || daemon.get("/api/v1/flows/ps/periods/2024-03/records");
    eventually("patient records are withheld", || {
        Some(records()).filter(|reply| reply.status != 200)
    })
    .refused(503, "audit");
    daemon
        .get(&format!("/api/v1/submissions/{receipt}/accepted"))
        .expect(200);
    daemon
        .get(&format!("{DEPARTMENT}/snapshots?format=csv"))
        .expect(200);
    daemon.get("/api/v1/reconcile?format=csv").expect(200);
    repair();
    eventually("the daemon is ready again", || {
        (daemon.get("/readyz").status == 200).then_some(())
    });
    daemon.send(&many);
    assert_eq!(
        daemon.post("ps", "", month(1)).expect(200).json()["outcome"],
        "accepted"
    );
}

#[test]
#[ignore = "needs unshare"]
fn with_unshare_a_full_disk_gives_503_and_recovers_by_itself() {
    let mut daemon = Daemon::prepare("");
    let data = daemon.scratch.path("data");
    let mount = format!(
        "mkdir '{data}' && mount -t tmpfs -o size=16m tmpfs '{data}' && exec \"$0\" \"$@\""
    );
    daemon.launch(&[
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        &mount,
        BINARY,
        "serve",
        "--clock-file",
        &daemon.scratch.path("clock"),
    ]);
    let ballast = format!("/proc/{}/root{data}/ballast", daemon.pid());
    let fill = || {
        assert_eq!(
            std::fs::write(&ballast, vec![0; 17 << 20])
                .unwrap_err()
                .kind(),
            std::io::ErrorKind::StorageFull
        )
    };
    refuses_then_recovers(&daemon, fill, || std::fs::remove_file(&ballast).unwrap());
}

/// A file system with open files cannot be remounted read-only, so a file-size limit of 0 fails
/// every write instead.
#[test]
#[ignore = "needs prlimit"]
fn with_prlimit_a_disk_that_refuses_every_write_gives_503_and_recovers_by_itself() {
    let daemon = Daemon::new();
    let limit = |size: &str| {
        _ = Run::of(
            command("prlimit").args(["--pid", &daemon.pid(), &format!("--fsize={size}:")]),
            b"",
        )
        .ok()
    };
    refuses_then_recovers(&daemon, || limit("0"), || limit("unlimited"));
}

#[test]
fn a_second_daemon_on_the_same_folder_is_refused() {
    let daemon = Daemon::new();
    daemon
        .cli(&["serve", "--listen", "127.0.0.1:0"])
        .fails_with("already running");
    daemon.send(&[Snapshot::at("11:00")]);
}

/// A post that the daemon has begun to read, and that lacks its last byte.
fn unfinished_post(daemon: &Daemon, body: &str) -> TcpStream {
    let mut stream = TcpStream::connect(daemon.url.replace("http://", "")).unwrap();
    write!(stream, "POST /api/v1/flows/ps/submissions HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nContent-Length: {}\r\n\r\n", body.len() + 1).unwrap();
    stream
        .read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()])
        .unwrap();
    stream.write_all(body.as_bytes()).unwrap();
    stream
}

#[test]
fn a_dropped_connection_loads_nothing_even_if_the_xml_was_whole() {
    let daemon = Daemon::new();
    let mut stream = unfinished_post(&daemon, &month(1));
    stream.shutdown(std::net::Shutdown::Write).unwrap();
    _ = stream.read_to_end(&mut Vec::new());
    assert_eq!(
        daemon.post("ps", "", month(1)).expect(200).json()["outcome"],
        "accepted"
    );
}

#[test]
fn sigterm_finishes_what_can_finish_and_drops_what_cannot() {
    let mut daemon = Daemon::new();
    let mut finishing = unfinished_post(&daemon, &month(1));
    let _stalled = unfinished_post(&daemon, &month(2));
    daemon.send_sigterm();
    eventually("it stops accepting", || {
        daemon.log().contains("stopping").then_some(())
    });
    finishing.write_all(b"\n").unwrap();
    let answer = std::io::read_to_string(finishing).unwrap();
    assert!(answer.starts_with("HTTP/1.1 200"), "{answer}");
    assert_eq!(daemon.wait(), Some(0));
    assert_eq!(
        daemon.sql::<u32>("monthly.db", "SELECT count(*) FROM records"),
        MONTH
    );
}

#[test]
fn sigterm_does_not_wait_out_another_process_that_holds_the_monthly_database() {
    let mut daemon = Daemon::new();
    let holder = rusqlite::Connection::open(daemon.scratch.path("data/monthly.db")).unwrap();
    holder.execute_batch("BEGIN IMMEDIATE").unwrap();
    let mut waiting =
        [1, 2, 3].map(|number| unfinished_post(&daemon, &month_of(&[Visit::new(number)])));
    waiting
        .iter_mut()
        .for_each(|post| post.write_all(b"\n").unwrap());
    daemon.send_sigterm();
    let signalled = std::time::Instant::now();
    assert_eq!(daemon.wait(), Some(0));
    // Each post would otherwise wait its 30 seconds in turn.
    assert!(
        signalled.elapsed().as_secs() < 60,
        "{:?}",
        signalled.elapsed()
    );
}

#[test]
fn a_post_that_sigterm_cut_off_while_it_waited_for_the_lock_is_not_stored() {
    let mut daemon = Daemon::new();
    let holder = rusqlite::Connection::open(daemon.scratch.path("data/hourly.db")).unwrap();
    holder.execute_batch("BEGIN IMMEDIATE").unwrap();
    let body = json_of(&[Snapshot::at("11:00")]);
    let mut stream = TcpStream::connect(daemon.url.replace("http://", "")).unwrap();
    write!(stream, "POST /api/v1/flows/nedocs/submissions HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nContent-Length: {}\r\n\r\n", body.len()).unwrap();
    stream
        .read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()])
        .unwrap();
    stream.write_all(body.as_bytes()).unwrap();
    daemon.send_sigterm();
    assert_eq!(std::io::read_to_string(stream).unwrap_or_default(), "");
    drop(holder);
    assert_eq!(daemon.wait(), Some(0));
    assert_eq!(
        daemon.sql::<u32>("hourly.db", "SELECT count(*) FROM snapshots"),
        0
    );
}
