//! Getting a file to a daemon when the link, the token, the clock or the spool is at fault.

use std::collections::{BTreeMap, VecDeque};
use std::io::Read;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use crate::support::*;

const ALMOST_NOON: &str = "2024-03-10T11:59:57+01:00";

fn submit(daemon: &Daemon, url: &str) -> Command {
    let mut command = command(BINARY);
    command.args(["submit", "--url", url, "--retries", "0", "--format", "json"]);
    command.envs(daemon.token.iter().map(|token| ("NEDOCS_TOKEN", token)));
    command
}

fn submit_with_spool(daemon: &Daemon, url: &str) -> Command {
    let mut command = submit(daemon, url);
    command.args(["--spool", &daemon.scratch.path("spool")]);
    command
}

fn run(command: &mut Command) -> Run {
    Run::of(command, b"")
}

fn file_of(daemon: &Daemon, snapshots: &[Snapshot]) -> String {
    daemon.scratch.write(
        &format!("{}.json", uuid::Uuid::now_v7()),
        json_of(snapshots),
    )
}

fn entries_in(daemon: &Daemon, folder: &str) -> usize {
    let listed = std::fs::read_dir(daemon.scratch.path(folder))
        .into_iter()
        .flatten()
        .flatten();
    listed
        .filter(|entry| entry.path().join("submission.json").exists())
        .count()
}

/// An address that passes each request on to the daemon, and hangs up in place of its answer.
fn losing_answers(daemon: &Daemon) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let behind = daemon.url.replace("http://", "");
    std::thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let mut server = TcpStream::connect(&behind).unwrap();
            let mut from = client.try_clone().unwrap();
            let mut to = server.try_clone().unwrap();
            std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            _ = server.read(&mut [0]);
            _ = client.shutdown(Shutdown::Both);
        }
    });
    url
}

#[track_caller]
fn assert_says(run: &Run, words: &str) {
    assert!(run.stderr.contains(words), "expected {words:?} in {run:?}");
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Link {
    Sound,
    Down,
    LosesAnswers,
    WrongToken,
}

#[derive(Clone, Copy, Debug)]
enum Sent {
    Plain {
        hour: u32,
        patients: u32,
    },
    Amended {
        hour: u32,
        patients: u32,
    },
    /// A month, which the token may not send.
    Forbidden,
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Run(Option<Sent>, Link),
    ByHand { hour: u32, patients: u32 },
}

#[derive(Clone, Copy, PartialEq)]
enum Timing {
    OnTime,
    Late,
}

/// What the manual promises: all goes in order and at most once, what has waited replaces nothing,
/// and whatever is not stored still waits or is set aside with a status that says so.
#[derive(Default)]
struct Model {
    stored: BTreeMap<u32, u32>,
    /// Each with its exit status, if the daemon has judged it already.
    waiting: VecDeque<(Sent, Option<i32>)>,
    set_aside: usize,
}

impl Model {
    fn judge(&mut self, sent: Sent, timing: Timing) -> i32 {
        let (Sent::Plain { hour, patients } | Sent::Amended { hour, patients }) = sent else {
            return 2;
        };
        let is_taken = match (self.stored.get(&hour), timing) {
            (None, _) => true,
            (Some(stored), Timing::Late) => *stored == patients,
            (Some(_), Timing::OnTime) => matches!(sent, Sent::Amended { .. }),
        };
        if is_taken {
            self.stored.insert(hour, patients);
        }
        i32::from(!is_taken)
    }

    /// Returns the exit status.
    fn run(&mut self, own: Option<Sent>, link: Link) -> i32 {
        self.waiting.extend(own.map(|sent| (sent, None)));
        let mut exit = 0;
        while let Some((sent, judged)) = self.waiting.front().copied() {
            if matches!(link, Link::Down | Link::WrongToken) {
                return 2;
            }
            let is_own = own.is_some() && self.waiting.len() == 1;
            let timing = if is_own { Timing::OnTime } else { Timing::Late };
            let status = judged.unwrap_or_else(|| self.judge(sent, timing));
            if link == Link::LosesAnswers {
                self.waiting[0].1 = Some(status);
                return 2;
            }
            self.waiting.pop_front();
            self.set_aside += usize::from(status != 0);
            exit = exit.max(if is_own { status } else { status.min(1) });
        }
        exit
    }
}

fn random_step(random: &mut ChaCha8Rng) -> Step {
    let hour = random.random_range(9..=11);
    let patients = random.random_range(25..=27);
    let links = [
        Link::Sound,
        Link::Sound,
        Link::Down,
        Link::LosesAnswers,
        Link::WrongToken,
    ];
    let link = *links.choose(random).unwrap();
    match random.random_range(0..10) {
        0..3 => Step::Run(Some(Sent::Plain { hour, patients }), link),
        3..6 => Step::Run(Some(Sent::Amended { hour, patients }), link),
        6 => Step::Run(Some(Sent::Forbidden), link),
        7 => Step::Run(None, link),
        _ => Step::ByHand { hour, patients },
    }
}

fn snapshot_of(hour: u32, patients: u32) -> [Snapshot; 1] {
    [Snapshot::with_patients(&format!("{hour:02}:00"), patients)]
}

fn play(daemon: &Daemon, own: Option<Sent>, link: Link) -> Run {
    let url = match link {
        Link::Sound | Link::WrongToken => daemon.url.clone(),
        Link::Down => dead_url(),
        Link::LosesAnswers => losing_answers(daemon),
    };
    let mut command = submit_with_spool(daemon, &url);
    if link == Link::WrongToken {
        command.env("NEDOCS_TOKEN", "wrong");
    }
    run(match own {
        Some(Sent::Plain { hour, patients }) => {
            command.arg(file_of(daemon, &snapshot_of(hour, patients)))
        }
        Some(Sent::Amended { hour, patients }) => command
            .arg(file_of(daemon, &snapshot_of(hour, patients)))
            .arg("--amend"),
        Some(Sent::Forbidden) => {
            command.arg(daemon.scratch.write("month", month_of(&[Visit::new(1)])))
        }
        None => &mut command,
    })
}

/// How the binary first departs from the model, if it does.
fn departure(history: &[Step]) -> Option<String> {
    let mut daemon = Daemon::new();
    daemon.token = Some(daemon.add_token("beds", "manager", &["--hospital", HOSPITAL]));
    daemon.send(&snapshot_of(8, 25));
    let mut model = Model::default();
    model.stored.insert(8, 25);
    for step in history {
        match *step {
            Step::ByHand { hour, patients } => {
                daemon.amend(&snapshot_of(hour, patients));
                model.stored.insert(hour, patients);
            }
            Step::Run(own, link) => {
                let expected = model.run(own, link);
                let run = play(&daemon, own, link);
                if run.code != expected {
                    return Some(format!("expected the status {expected}: {run:?}"));
                }
            }
        }
        let stored: Vec<String> = model.stored.values().map(u32::to_string).collect();
        let expected =
            json!({"stored": stored, "waiting": model.waiting.len(), "set aside": model.set_aside});
        let found = json!({
            "stored": daemon.stored("c"),
            "waiting": entries_in(&daemon, "spool"),
            "set aside": entries_in(&daemon, "spool/refused"),
        });
        if found != expected {
            return Some(format!("expected {expected}, found {found}"));
        }
    }
    None
}

fn shortest_failing(mut history: Vec<Step>) -> Vec<Step> {
    for index in (0..history.len()).rev() {
        let mut shorter = history.clone();
        shorter.remove(index);
        if departure(&shorter).is_some() {
            history = shorter;
        }
    }
    history
}

#[test]
fn the_spool_follows_its_model_through_random_histories() {
    for seed in 0..16 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut history: Vec<Step> = (0..12).map(|_| random_step(&mut random)).collect();
        history.push(Step::Run(None, Link::Sound));
        if departure(&history).is_some() {
            let history = shortest_failing(history);
            panic!("seed {seed}: {history:?}: {:?}", departure(&history));
        }
    }
}

#[test]
fn a_correction_that_waited_replaces_nothing_and_says_how_to_apply_it() {
    let daemon = Daemon::new();
    daemon.send(&snapshot_of(10, 25));
    play(
        &daemon,
        Some(Sent::Amended {
            hour: 10,
            patients: 26,
        }),
        Link::Down,
    )
    .fails_with("keeps 1");
    daemon.amend(&snapshot_of(10, 27));
    let later = play(&daemon, None, Link::Sound);
    assert_eq!(later.code, 1);
    assert_says(&later, "the correction was not applied");
    assert_eq!(daemon.stored("c"), ["27"]);
    let kept = files_holding(daemon.scratch.path("spool/refused"), "indicatoreA");
    run(submit(&daemon, &daemon.url).args(kept).arg("--amend")).ok();
    assert_eq!(daemon.stored("c"), ["26"]);
}

#[test]
fn a_correction_whose_answer_was_lost_gets_its_first_receipt() {
    let daemon = Daemon::new();
    daemon.send(&snapshot_of(10, 25));
    play(
        &daemon,
        Some(Sent::Amended {
            hour: 10,
            patients: 26,
        }),
        Link::LosesAnswers,
    )
    .fails_with("keeps 1");
    daemon.amend(&snapshot_of(10, 27));
    play(&daemon, None, Link::Sound).ok();
    assert_eq!(daemon.stored("c"), ["27"]);
}

#[test]
fn an_entry_that_another_run_left_is_sent_from_its_files_alone() {
    let daemon = Daemon::new();
    let manifest = r#"{"terms":{"flow":"nedocs","period":null,"region":null,"amend":false,"key":"k"},"names":["a"]}"#;
    daemon
        .scratch
        .write("spool/00000001-a/submission.json", manifest);
    daemon
        .scratch
        .write("spool/00000001-a/file-1", json_of(&snapshot_of(10, 25)));
    play(&daemon, None, Link::Sound).ok();
    assert_eq!(daemon.stored("c"), ["25"]);
}

#[test]
fn an_answer_that_comes_before_a_large_file_is_through_is_shown() {
    let mut daemon = Daemon::new();
    let viewer = daemon.add_token("wall", "viewer", &[]);
    let sender = daemon.add_token("desk", "sender", &["--hospital", HOSPITAL]);
    let large = daemon.scratch.write("large.json", "");
    std::fs::File::options()
        .write(true)
        .open(&large)
        .unwrap()
        .set_len(4 << 30)
        .unwrap();
    let medium = daemon.scratch.write("medium.json", " ".repeat(3 << 20));
    for (token, file, answer) in [
        ("wrong", &medium, "401"),
        (&viewer, &medium, "403"),
        (&sender, &large, "413"),
    ] {
        daemon.token = Some(token.to_owned());
        for files in [vec![file], vec![file, file]] {
            let refused = run(submit(&daemon, &daemon.url)
                .args(files)
                .args(["--flow", "nedocs"]));
            refused.fails_with(&format!("the daemon answered {answer}"));
        }
    }
}

#[test]
fn an_entry_that_is_too_large_is_set_aside_and_the_rest_is_sent() {
    let daemon = Daemon::new();
    let large = daemon.scratch.write("large.json", " ".repeat(40 << 20));
    run(submit_with_spool(&daemon, &dead_url()).args([&large, "--flow", "nedocs"]))
        .fails_with("keeps 1");
    let next = play(
        &daemon,
        Some(Sent::Plain {
            hour: 11,
            patients: 25,
        }),
        Link::Sound,
    );
    assert_eq!(next.code, 1);
    assert_says(&next, "413");
    assert_eq!(daemon.stored("c"), ["25"]);
    assert_eq!(entries_in(&daemon, "spool/refused"), 1);
}

#[test]
fn a_spool_that_cannot_be_written_does_not_stop_the_sending() {
    let daemon = Daemon::new();
    daemon
        .scratch
        .write("spool", "a file where the folder should be");
    let own = Some(Sent::Plain {
        hour: 11,
        patients: 25,
    });
    play(&daemon, own, Link::Down).fails_with("nothing was kept");
    let sent = play(&daemon, own, Link::Sound);
    assert_says(&sent, "cannot write to the spool");
    assert_eq!(sent.code, 0);
    assert_eq!(daemon.stored("c"), ["25"]);
    assert_eq!(play(&daemon, own, Link::Sound).code, 1);
    play(&daemon, None, Link::Sound).fails_with("cannot read the spool");
}

#[test]
fn a_spool_that_cannot_be_locked_or_tidied_does_not_stop_the_sending() {
    let daemon = Daemon::new();
    daemon.send(&snapshot_of(10, 25));
    daemon.scratch.write("spool/.lock/file", "");
    daemon.scratch.write("spool/refused", "");
    play(
        &daemon,
        Some(Sent::Plain {
            hour: 10,
            patients: 26,
        }),
        Link::Down,
    )
    .fails_with("keeps 1");
    let next = play(
        &daemon,
        Some(Sent::Plain {
            hour: 11,
            patients: 27,
        }),
        Link::Sound,
    );
    assert_says(&next, "cannot lock");
    assert_says(&next, "cannot set aside");
    assert_eq!(next.code, 1);
    assert_eq!(next.json()["outcome"], "accepted");
    assert_eq!(daemon.stored("c"), ["25", "27"]);
}

#[test]
fn overlapping_runs_go_in_order_and_each_reports_its_own_file() {
    let daemon = Daemon::new();
    daemon.send(&snapshot_of(10, 25));
    let turn = std::fs::File::create(daemon.scratch.write("spool/.lock", "")).unwrap();
    turn.lock().unwrap();
    let files = [
        Sent::Plain {
            hour: 9,
            patients: 25,
        },
        Sent::Plain {
            hour: 10,
            patients: 26,
        },
        Sent::Plain {
            hour: 11,
            patients: 26,
        },
        Sent::Amended {
            hour: 11,
            patients: 27,
        },
    ];
    let runs: Vec<Run> = std::thread::scope(|scope| {
        let daemon = &daemon;
        let mut started = Vec::new();
        for own in files {
            started.push(scope.spawn(move || play(daemon, Some(own), Link::Sound)));
            eventually("its file waits", || {
                (entries_in(daemon, "spool") == started.len()).then_some(())
            });
        }
        drop(turn);
        started.into_iter().map(|run| run.join().unwrap()).collect()
    });
    assert_eq!(
        runs.iter().map(|run| run.code).collect::<Vec<_>>(),
        [0, 1, 0, 0],
        "{runs:#?}"
    );
    assert_eq!(
        each(&runs[0].json()["scores"], "time"),
        ["2024-03-10 09:00"]
    );
    assert_eq!(codes(&runs[1].json()), ["0002"]);
    assert_eq!(runs[2].json()["changes"]["added"], 1);
    assert_eq!(runs[3].json()["changes"]["replaced"], 1);
    assert_eq!(daemon.stored("c"), ["25", "25", "27"]);
}

fn receipts(daemon: &Daemon) -> u32 {
    daemon.sql("hourly.db", "SELECT count(*) FROM receipts")
}

/// The daemon's clock moves on to `later` once it has judged the first post.
fn run_too_early(daemon: &Daemon, command: &mut Command, later: &str) -> Run {
    std::thread::scope(|scope| {
        let running = scope.spawn(|| run(command));
        eventually("the first post is judged", || {
            (receipts(daemon) > 0).then_some(())
        });
        daemon.set_time(later);
        running.join().unwrap()
    })
}

#[test]
fn a_sender_whose_clock_is_seconds_fast_waits_and_tries_again() {
    for submit in [submit, submit_with_spool] {
        for times in [&["12:00"][..], &["11:00", "12:00"]] {
            let daemon = Daemon::new();
            daemon.set_time(ALMOST_NOON);
            let snapshots: Vec<Snapshot> = times.iter().map(|time| Snapshot::at(time)).collect();
            let mut command = submit(&daemon, &daemon.url);
            command
                .arg(file_of(&daemon, &snapshots))
                .args(["--idempotency-key", &"k".repeat(255)]);
            let first = run_too_early(&daemon, &mut command, NOON);
            assert_eq!(first.code, 0, "{first:?}");
            assert_says(&first, "clock");
            assert_eq!(first.json()["records"]["accepted"], times.len());
            assert_eq!(daemon.stored("time").len(), times.len());
            assert_eq!(entries_in(&daemon, "spool/refused"), 0);
            assert_eq!(run(&mut command).json()["id"], first.json()["id"]);
        }
    }
}

#[test]
fn a_fast_clock_is_waited_for_when_the_clocks_change() {
    for (before, time, after) in [
        (
            "2024-03-31T01:59:57+01:00",
            "2024-03-31 03:00",
            "2024-03-31T03:00:00+02:00",
        ),
        (
            "2024-10-27T02:59:57+01:00",
            "2024-10-27 03:00",
            "2024-10-27T03:00:00+01:00",
        ),
    ] {
        let daemon = Daemon::new();
        daemon.set_time(before);
        let file = file_of(&daemon, &[Snapshot::at(time)]);
        run_too_early(&daemon, submit(&daemon, &daemon.url).arg(file), after).ok();
        assert_eq!(daemon.stored("time"), [time]);
    }
}

#[test]
fn a_time_that_is_truly_in_the_future_is_rejected_at_once() {
    let daemon = Daemon::new();
    daemon.set_time(ALMOST_NOON);
    let rejected =
        run(submit(&daemon, &daemon.url).arg(file_of(&daemon, &[Snapshot::at("12:01")])));
    assert_eq!(rejected.code, 1);
    assert_eq!(codes(&rejected.json()), ["0303"]);
    assert_eq!(receipts(&daemon), 1);
}

#[test]
fn trying_again_lets_no_old_snapshot_in() {
    let daemon = Daemon::new();
    daemon.set_time(ALMOST_NOON);
    let file = file_of(
        &daemon,
        &["2024-03-01 10:00", "11:00", "12:00"].map(Snapshot::at),
    );
    let partial = run_too_early(&daemon, submit(&daemon, &daemon.url).arg(file), NOON);
    assert_eq!(partial.code, 1);
    assert_eq!(daemon.stored("time"), ["2024-03-10 11:00"]);
}
