//! Taking over from a replica, with the shipped settings and the real Litestream.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use reqwest::Method;

use crate::stack::spawn;
use crate::support::*;

/// The shipped settings, with a test's folders.
fn settings_for(daemon: &Daemon, replica: &Scratch) -> String {
    let shipped = std::fs::read_to_string(project("deploy/litestream.yml")).unwrap();
    let own = shipped
        .replace("/var/lib/nedocs", &daemon.scratch.path("data"))
        .replace("/mnt/nedocs-replica/", &replica.path(""));
    daemon.scratch.write("litestream.yml", own)
}

fn litestream(arguments: &[&str]) -> Run {
    Run::of(command("litestream").args(arguments), b"")
}

/// A new key for each number.
fn numbered(number: usize) -> Snapshot {
    let time = format!("{:02}:{:02}", number / 60 % 12, number % 60);
    Snapshot::with_patients(&time, 20).of(&format!("0809{:04}", 8000 + number / 720))
}

#[test]
#[ignore = "needs litestream"]
fn with_litestream_a_second_daemon_takes_over_the_alerts_and_all_but_the_last_posts() {
    let hook = Hook::answering(200);
    let config = format!("[alerts]\nsilent_after = \"1d\"\n{}", hook.config("hook"));
    let replica = Scratch::new();
    let mut first = Daemon::with(&config);
    let arguments = [
        "replicate".into(),
        "-config".into(),
        settings_for(&first, &replica),
    ];
    let replication = spawn("litestream", &arguments, &first.scratch);
    first.token = Some(first.add_token("night", "admin", &[]));
    first.post("ps", "", month_of(&[Visit::new(1)])).expect(200);
    first.send(&[Snapshot::with_patients("12:00", 55)]);
    let alert = first.await_alerts(&["critical"])[0]["id"].clone();
    first
        .call(
            Method::POST,
            &format!("/api/v1/alerts/{}/acknowledge", alert.as_str().unwrap()),
        )
        .expect(200);
    first.await_delivery();

    // The posts go on until the daemon is killed. Those of the last 10 seconds may be lost.
    let answered = AtomicUsize::new(0);
    let safe = std::thread::scope(|scope| {
        scope.spawn(|| {
            for number in 0.. {
                let request = first
                    .submission("nedocs", "")
                    .body(json_of(&[numbered(number)]));
                if !request.send().is_ok_and(|reply| reply.status() == 200) {
                    return;
                }
                answered.store(number + 1, Ordering::Relaxed);
            }
        });
        eventually("the load is under way", || {
            (answered.load(Ordering::Relaxed) > 200).then_some(())
        });
        let safe = answered.load(Ordering::Relaxed);
        std::thread::sleep(Duration::from_secs(10));
        drop(replication);
        Run::of(
            command("sh").args(["-c", &format!("kill -KILL {}", first.pid())]),
            b"",
        )
        .ok();
        safe
    });

    let mut second = Daemon::prepare(&config);
    let key = first.scratch.read("data/pseudonym.key");
    second.scratch.write("data/pseudonym.key", key);
    let settings = settings_for(&second, &replica);
    for database in ["data/hourly.db", "data/monthly.db"] {
        litestream(&[
            "restore",
            "-config",
            &settings,
            &second.scratch.path(database),
        ])
        .ok();
    }
    second.start();
    second.token = first.token.clone();
    let alerts = second.await_alerts(&["critical"]);
    assert_eq!(alerts[0]["id"], alert);
    assert_eq!(alerts[0]["acknowledged"]["by"], "night");
    assert_eq!(
        second
            .get("/api/v1/flows/ps/periods/2024-03/records")
            .text
            .lines()
            .count(),
        1
    );
    let stored = || second.sql::<usize>("hourly.db", "SELECT count(*) - 1 FROM snapshots");
    assert!(stored() >= safe, "{} of {safe} posts", stored());

    let answered = answered.into_inner();
    second.amend(&(safe..answered).map(numbered).collect::<Vec<_>>());
    assert!(stored() >= answered, "{} of {answered} posts", stored());
    second.await_delivery();
    assert_eq!(hook.calls().len(), 1);
}
