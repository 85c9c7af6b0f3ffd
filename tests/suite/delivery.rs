//! Getting notifications to webhooks.

use hmac::{Hmac, Mac};
use serde_json::json;

use crate::support::*;

#[test]
fn a_notification_says_who_how_bad_since_when_why_and_what_to_do() {
    let hook = Hook::answering(200);
    let mut daemon = Daemon::prepare(&format!(
        "public_url = \"https://nedocs.example.org/\"\n{}secret = \"s3cret\"\nheaders = {{ X-Team = \"beds\" }}\n\
         [[surge_plans]]\nlevel = \"severely overcrowded\"\ntext = \"Anywhere\"\n\
         [[surge_plans]]\nhospital = \"08099101\"\nlevel = \"severely overcrowded\"\ntext = \"Open the annex.\"\n",
        hook.config("hook")
    ));
    daemon.scratch.write(
        "data/reference/hospitals.csv",
        "code,name\n08099101,Centro <!channel>\n",
    );
    daemon.token = Some(daemon.add_token("office", "admin", &[]));
    daemon.start();
    daemon.send(&["09:00", "10:00", "11:00"].map(Snapshot::at));
    let told = hook.taken(1)[0].clone();
    let link = "https://nedocs.example.org/departments/08099101/106";
    for (member, value) in [
        ("kind", json!("sustained")),
        ("score", json!(158.96)),
        ("level", json!("severely overcrowded")),
        ("surge_plan", json!("Open the annex.")),
        ("link", json!(link)),
    ] {
        assert_eq!(told[member], value);
    }
    assert_eq!(
        each(&told["drivers"], "term")[..2],
        ["occupancy", "boarding"]
    );
    for part in [
        "Crowding started: Centro ‹!channel›. NEDOCS 159 at 11:00, severely overcrowded; main cause: patients per place.",
        "began at 09:00",
        "45 patients for 30 places, 10 waiting for a bed, the longest for 6 h.",
        "Open the annex.",
        link,
    ] {
        assert!(
            told["text"].as_str().unwrap().contains(part),
            "{part} in {told}"
        );
    }
    let call = &hook.calls()[0];
    let signature = Hmac::<sha2::Sha256>::new_from_slice(b"s3cret")
        .unwrap()
        .chain_update(&call.body)
        .finalize()
        .into_bytes();
    assert_eq!(
        call.headers["x-nedocs-signature"],
        format!("sha256={}", hex::encode(signature))
    );
    assert_eq!(
        (
            call.headers["x-team"].as_str(),
            call.headers["x-nedocs-id"].as_str()
        ),
        ("beds", told["id"].as_str().unwrap())
    );
}

#[test]
fn a_receiver_down_across_a_restart_gets_everything_in_order_under_the_same_id() {
    let hook = Hook::answering(Hook::DOWN);
    let mut daemon = Daemon::with(&hook.config("hook"));
    for (time, score) in [("10:00", 190), ("11:00", 120), ("12:00", 190)] {
        daemon.send(&[Snapshot::scoring(time, score)]);
    }
    eventually("delivery is tried", || hook.calls().first().cloned());
    hook.answer(500);
    daemon.crash_and_restart();
    eventually("it is tried again", || {
        hook.calls().into_iter().find(|call| call.answered == 500)
    });
    assert_eq!(
        daemon.metric(r#"nedocs_outbox_pending{receiver="hook"}"#),
        Some(3.0)
    );
    hook.answer(200);
    let taken = hook.taken(3);
    assert_eq!(each(&taken, "status"), ["firing", "resolved", "firing"]);
    assert!(
        taken[0]["text"]
            .as_str()
            .unwrap()
            .starts_with("Still crowded")
    );
    assert_eq!(taken[0]["ended"], "2024-03-10 11:00");
    assert!(
        hook.calls()
            .iter()
            .filter(|call| call.answered != 200)
            .all(|call| call.json["id"] == taken[0]["id"])
    );
    eventually("the outbox empties", || {
        (daemon.metric(r#"nedocs_outbox_pending{receiver="hook"}"#) == Some(0.0)).then_some(())
    });
}

#[test]
fn a_hanging_receiver_holds_up_neither_intake_nor_another_receiver() {
    let hanging = Hook::answering(Hook::HANG);
    let working = Hook::answering(200);
    let impatient = Hook::answering(Hook::HANG);
    let daemon = Daemon::with(&format!(
        "{}timeout = \"1h\"\n{}{}timeout = \"300ms\"",
        hanging.config("a"),
        working.config("b"),
        impatient.config("c")
    ));
    daemon.send(&[Snapshot::scoring("10:00", 190)]);
    eventually("a call hangs", || hanging.calls().pop());
    daemon.send(&[Snapshot::scoring("11:00", 120)]);
    assert_eq!(each(&working.taken(2), "status"), ["firing", "resolved"]);
    eventually("the time-out leads to another try", || {
        impatient.calls().get(1).cloned()
    });
}

#[test]
fn a_receiver_gets_only_its_hospitals_and_kinds() {
    let by_hospital = Hook::answering(200);
    let by_kind = Hook::answering(200);
    let daemon = Daemon::with(&format!(
        "{}hospitals = [\"08099201\"]\n{}kinds = [\"sustained\"]",
        by_hospital.config("a"),
        by_kind.config("b")
    ));
    daemon.send(&["09:00", "10:00", "11:00"].map(|time| Snapshot::scoring(time, 190)));
    daemon.send(&[Snapshot::scoring("11:00", 190).of("08099201")]);
    eventually("the outbox empties", || {
        (daemon.sql::<i64>("hourly.db", "SELECT count(*) FROM outbox") == 0).then_some(())
    });
    assert_eq!(each(&by_hospital.taken(1), "hospital"), ["08099201"]);
    assert_eq!(each(&by_kind.taken(1), "kind"), ["sustained"]);
}

#[test]
fn notify_test_reports_on_each_receiver() {
    let working = Hook::answering(200);
    let failing = Hook::answering(400).saying("", "unknown\nmember");
    let run =
        Daemon::prepare(&(working.config("good") + &failing.config("bad"))).cli(&["notify-test"]);
    assert_eq!(
        (run.code, run.stdout.as_str()),
        (
            1,
            "good: delivered\nbad: failed: it answered 400 Bad Request: unknown member\n"
        )
    );
    assert_eq!(working.taken(1)[0]["test"], true);
    assert_eq!(working.taken(1)[0]["kind"], "test");
}

#[test]
fn a_refusal_is_set_aside_blocks_nothing_and_can_be_retried_or_dropped() {
    let hook = Hook::answering(400).saying("", "Invalid JSON payload");
    let daemon = Daemon::with(&hook.config("hook"));
    daemon.send(&[
        Snapshot::scoring("11:00", 190).of("08099201"),
        Snapshot::scoring("11:00", 190).of("08099301"),
    ]);
    daemon.send(&["09:00", "10:00", "11:00"].map(Snapshot::at));
    daemon.await_delivery();
    hook.answer(200);
    daemon.send(&[
        Snapshot::scoring("12:00", 190),
        Snapshot::scoring("12:00", 120).of("08099201"),
    ]);
    daemon.await_delivery();
    assert_eq!(
        (hook.calls().len(), each(&hook.taken(2), "kind")),
        (5, vec!["critical".to_owned(); 2])
    );
    for series in [
        "nedocs_outbox_set_aside",
        "nedocs_notifications_refused_total",
    ] {
        assert_eq!(
            daemon.metric(&format!("{series}{{receiver=\"hook\"}}")),
            Some(3.0)
        );
    }
    assert!(
        daemon
            .log()
            .contains("400 Bad Request: Invalid JSON payload")
    );
    assert_eq!(
        daemon
            .cli(&["outbox", "list"])
            .ok()
            .matches("set aside: it answered 400")
            .count(),
        3
    );
    daemon.cli(&["outbox", "drop"]).fails_with("say which");
    assert_eq!(daemon.cli(&["outbox", "drop", "2"]).ok(), "dropped: 1\n");
    daemon.cli(&["outbox", "retry"]).ok();
    daemon.await_delivery();
    // Of the two that were retried, one has ended meanwhile.
    assert_eq!(each(&hook.taken(3), "kind")[2..], ["sustained"]);
    assert_eq!(daemon.cli(&["outbox", "retry"]).ok(), "queued again: 0\n");
    daemon
        .cli(&["outbox", "retry", "2"])
        .fails_with("no such notification");
}

#[test]
fn after_a_long_wait_an_ended_alert_is_not_announced_and_an_active_one_is_brought_up_to_date() {
    let hook = Hook::answering(503);
    let daemon = Daemon::with(&hook.config("hook"));
    daemon.send(&[
        Snapshot::scoring("12:00", 190),
        Snapshot::scoring("12:00", 190).of("08099201"),
    ]);
    daemon.set_time("2024-03-10 13:00");
    daemon.send(&[
        Snapshot::scoring("13:00", 120),
        Snapshot::scoring("13:00", 200).of("08099201"),
    ]);
    let tried = hook.calls().len();
    // Whatever was composed before the posts has failed by then.
    eventually("delivery is tried again", || {
        (hook.calls().len() > tried + 2).then_some(())
    });
    hook.answer(200);
    daemon.await_delivery();
    let taken = hook.taken(2);
    let mut told: Vec<_> = each(&taken, "status")
        .into_iter()
        .zip(each(&taken, "score"))
        .collect();
    told.sort();
    assert_eq!(
        told,
        [
            ("firing".into(), "200.0".into()),
            ("resolved".to_owned(), "120.0".to_owned())
        ]
    );
}

#[test]
fn a_receiver_added_during_an_episode_is_told_and_a_removed_one_leaves_the_metrics() {
    let removed = Hook::answering(503);
    let kept = Hook::answering(200);
    let added = Hook::answering(200);
    let mut daemon = Daemon::with(&(removed.config("removed") + &kept.config("kept")));
    daemon.send(&[Snapshot::scoring("11:00", 190)]);
    eventually("one of the two has it", || {
        (daemon.metric(r#"nedocs_outbox_pending{receiver="kept"}"#) == Some(0.0)).then_some(())
    });
    daemon.scratch.write(
        "nedocs.toml",
        format!(
            "data = \"data\"\n{}{}",
            kept.config("kept"),
            added.config("added")
        ),
    );
    daemon.crash_and_restart();
    assert!(!daemon.get("/metrics").text.contains("removed"));
    daemon.send(&[Snapshot::scoring("12:00", 120)]);
    assert_eq!(
        [&kept, &added].map(|hook| each(&hook.taken(2), "status")),
        [["firing", "resolved"]; 2]
    );
    assert_eq!(
        daemon
            .cli(&["outbox", "drop", "--receiver", "removed"])
            .ok(),
        "dropped: 1\n"
    );
}

#[test]
fn a_429_pauses_the_whole_receiver_for_as_long_as_it_asks() {
    let hook = Hook::answering(429).saying("Retry-After: 2\r\n", "");
    let daemon = Daemon::with(&hook.config("hook"));
    daemon.send(
        &(10..30)
            .map(|number| Snapshot::scoring("11:00", 190).of(&format!("080991{number}")))
            .collect::<Vec<_>>(),
    );
    eventually("it is tried twice", || hook.calls().get(1).cloned());
    hook.answer(200);
    hook.taken(20);
    let calls = hook.calls();
    let mut after_a_429 = calls.windows(2).filter(|pair| pair[0].answered == 429);
    assert!(after_a_429.all(|pair| (pair[1].at - pair[0].at).as_secs() >= 2));
}

/// The seconds between the first three attempts at a receiver that always answers 429.
fn gaps_after_429(hook: Hook, format: &str) -> Vec<u64> {
    let daemon = Daemon::with(&format!("{}format = \"{format}\"", hook.config("hook")));
    daemon.send(&[Snapshot::scoring("11:00", 190)]);
    eventually("it is tried three times", || hook.calls().get(2).cloned());
    let calls = hook.calls();
    calls[..3]
        .windows(2)
        .map(|pair| (pair[1].at - pair[0].at).as_secs())
        .collect()
}

#[test]
fn a_429_that_names_no_wait_is_backed_off_from_a_second() {
    let gaps = gaps_after_429(Hook::answering(429), "text");
    assert!((1..30).contains(&gaps[0]), "{gaps:?}");
    assert!((2..30).contains(&gaps[1]), "{gaps:?}");
}

#[test]
fn discords_wait_is_read_from_its_body_in_either_unit() {
    for body in [r#"{"retry_after": 2000}"#, r#"{"retry_after": 2.0}"#] {
        let hook = Hook::answering(429).saying("Retry-After: 2000\r\n", body);
        let gaps = gaps_after_429(hook, "discord");
        assert!(gaps.iter().all(|gap| *gap >= 2), "{body}: {gaps:?}");
    }
}

#[test]
fn each_format_has_its_tools_shape_and_a_name_stays_text() {
    let hooks = ["text", "teams", "discord"].map(|format| (format, Hook::answering(200)));
    let receivers: String = hooks
        .iter()
        .map(|(format, hook)| format!("{}format = \"{format}\"\n", hook.config(format)))
        .collect();
    let plan = format!(
        "[[surge_plans]]\nlevel = \"severely overcrowded\"\ntext = \"Aprire. {}\"",
        "x".repeat(2000)
    );
    let mut daemon = Daemon::prepare(&format!("language = \"it\"\n{receivers}{plan}"));
    daemon.scratch.write(
        "data/reference/hospitals.csv",
        "code,name\n08099101,@channel [x](y)\n",
    );
    daemon.start();
    daemon.send(&[Snapshot::with_patients("11:00", 60).with("E", "6.5")]);
    let [text, teams, discord] = hooks.map(|(_, hook)| hook.taken(1)[0].clone());
    let words = text["text"].as_str().unwrap();
    assert_eq!(text.as_object().unwrap().len(), 1);
    // 2.86·60 + 30.26 + 0.93·0.5. The plan is of the level below.
    for part in [
        "＠channel ［x］(y)",
        "NEDOCS 202 alle 11:00, pericolosamente",
        "da 6,5 h",
        "Piano di gestione: Aprire.",
    ] {
        assert!(words.contains(part), "{part} in {words}");
    }
    let card = &teams["attachments"][0];
    assert_eq!(
        (&teams["type"], &card["contentType"]),
        (
            &json!("message"),
            &json!("application/vnd.microsoft.card.adaptive")
        )
    );
    assert_eq!(
        (
            &card["content"]["type"],
            &card["content"]["body"][0]["text"]
        ),
        (&json!("AdaptiveCard"), &text["text"])
    );
    let content = discord["content"].as_str().unwrap();
    assert!(content.chars().count() <= 2000);
    assert!(
        content.ends_with("/departments/08099101/106"),
        "{content:?}"
    );
    assert_eq!(discord["allowed_mentions"], json!({"parse": []}));
}

#[test]
fn a_proxy_is_bypassed_for_a_loopback_receiver() {
    let hook = Hook::answering(200);
    let proxy = Hook::answering(502);
    let config = Daemon::prepare(&hook.config("hook"));
    let mut test = command(BINARY);
    test.args([
        "notify-test",
        "--config",
        &config.scratch.path("nedocs.toml"),
    ])
    .env_remove("NO_PROXY")
    .env_remove("no_proxy");
    assert_eq!(
        Run::of(test.env("HTTP_PROXY", proxy.url.replace("/hook", "")), b"").ok(),
        "hook: delivered\n"
    );
}

#[test]
fn an_alert_is_repeated_and_escalated_until_someone_has_it() {
    let first = Hook::answering(200);
    let second = Hook::answering(200);
    let mut daemon = Daemon::with(&format!(
        "[alerts]\nremind_after = \"15m\"\n{}{}after = \"30m\"",
        first.config("a"),
        second.config("b")
    ));
    daemon.token = Some(daemon.add_token("beds", "sender", &[]));
    daemon.send(&[
        Snapshot::scoring("12:00", 190),
        Snapshot::scoring("12:00", 190).of("08099201"),
    ]);
    let alerts = daemon.await_alerts(&["critical"; 2]);
    let address = format!(
        "/api/v1/alerts/{}/acknowledge",
        alerts[1]["id"].as_str().unwrap()
    );
    let acknowledge =
        |body: String| Reply::to(daemon.request(reqwest::Method::POST, &address).body(body));
    daemon.set_time("2024-03-10 12:04");
    acknowledge(json!({"note": "x".repeat(501)}).to_string()).refused(400, "at most 500");
    let taken = acknowledge(json!({"note": format!("Bed for {TAX_CODE}")}).to_string())
        .expect(200)
        .json();
    assert_eq!(
        taken["acknowledged"],
        json!({"by": "beds", "time": "2024-03-10 12:04", "note": "Bed for ***"})
    );
    assert_eq!(taken["seconds_to_acknowledge"], 240);
    assert!(
        daemon.get("/").text.contains("✓ beds"),
        "{:?}",
        daemon.get("/").text
    );
    for (time, count) in [("2024-03-10 12:15", 3), ("2024-03-10 12:30", 4)] {
        assert!(second.calls().is_empty());
        daemon.set_time(time);
        first.taken(count);
    }
    assert_eq!(each(&first.taken(4), "reminder"), ["0", "0", "1", "2"]);
    daemon.send(&[
        Snapshot::scoring("12:30", 120),
        Snapshot::scoring("12:30", 120).of("08099201"),
    ]);
    daemon.await_delivery();
    assert_eq!(
        [
            each(&second.taken(2), "hospital"),
            each(&second.taken(2), "status")
        ],
        [[HOSPITAL; 2], ["firing", "resolved"]]
    );
    acknowledge(String::new()).refused(409, "already ended");
}
