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
    daemon.scratch.write("data/reference/hospitals.csv", "code,name\n08099101,Centro <!channel>\n");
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
    assert_eq!(each(&told["drivers"], "term")[..2], ["occupancy", "boarding"]);
    for part in [
        "Centro ‹!channel›",
        "158.96",
        "severely overcrowded",
        "2024-03-10 09:00",
        "patients per place (72%)",
        "Open the annex.",
        link,
    ] {
        assert!(told["text"].as_str().unwrap().contains(part), "{part} in {told}");
    }
    let call = &hook.calls()[0];
    let signature =
        Hmac::<sha2::Sha256>::new_from_slice(b"s3cret").unwrap().chain_update(&call.body).finalize().into_bytes();
    assert_eq!(call.headers["x-nedocs-signature"], format!("sha256={}", hex::encode(signature)));
    assert_eq!(
        (call.headers["x-team"].as_str(), call.headers["x-nedocs-id"].as_str()),
        ("beds", told["id"].as_str().unwrap())
    );
}

#[test]
fn a_receiver_down_across_a_restart_gets_everything_in_order_under_the_same_id() {
    let hook = Hook::answering(Hook::DOWN);
    let mut daemon = Daemon::with(&hook.config("hook"));
    for (time, score) in [("10:00", 190), ("11:00", 90), ("12:00", 190)] {
        daemon.send(&[Snapshot::scoring(time, score)]);
    }
    eventually("delivery is tried", || hook.calls().first().cloned());
    hook.answer(500);
    daemon.crash_and_restart();
    eventually("it is tried again", || hook.calls().into_iter().find(|call| call.answered == 500));
    assert_eq!(daemon.metric(r#"nedocs_outbox_pending{receiver="hook"}"#), Some(3.0));
    hook.answer(200);
    let taken = hook.taken(3);
    assert_eq!(each(&taken, "status"), ["firing", "resolved", "firing"]);
    assert!(hook.calls().iter().filter(|call| call.answered != 200).all(|call| call.json["id"] == taken[0]["id"]));
    eventually("the outbox empties", || {
        (daemon.metric(r#"nedocs_outbox_pending{receiver="hook"}"#) == Some(0.0)).then_some(())
    });
}

#[test]
fn a_hanging_receiver_holds_up_neither_intake_nor_another_receiver() {
    let (hanging, working, impatient) =
        (Hook::answering(Hook::HANG), Hook::answering(200), Hook::answering(Hook::HANG));
    let daemon = Daemon::with(&format!(
        "{}timeout = \"1h\"\n{}{}timeout = \"300ms\"",
        hanging.config("a"),
        working.config("b"),
        impatient.config("c")
    ));
    daemon.send(&[Snapshot::scoring("10:00", 190)]);
    eventually("a call hangs", || hanging.calls().pop());
    daemon.send(&[Snapshot::scoring("11:00", 90)]);
    assert_eq!(each(&working.taken(2), "status"), ["firing", "resolved"]);
    eventually("the time-out leads to another try", || impatient.calls().get(1).cloned());
}

#[test]
fn a_receiver_gets_only_its_hospitals_and_kinds() {
    let (by_hospital, by_kind) = (Hook::answering(200), Hook::answering(200));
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
    let (working, failing) = (Hook::answering(200), Hook::answering(503));
    let run = Daemon::prepare(&(working.config("good") + &failing.config("bad"))).cli(&["notify-test"]);
    assert_eq!(
        (run.code, run.stdout.as_str()),
        (1, "good: delivered\nbad: failed: it answered 503 Service Unavailable\n")
    );
    assert_eq!(working.taken(1)[0]["test"], true);
}
