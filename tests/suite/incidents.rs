//! What a bed manager is told through one crisis, and who has it.
//!
//! In 30 places, 34 patients score 127.5, 45 score 158.96, 50 score 173.26 and 55 score 187.56.

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::*;

const PAGE: &str = "/departments/08099101/106";

fn chat(hook: &Hook) -> String {
    hook.config("chat") + "format = \"text\"\n"
}

/// Posts one snapshot an hour, each at its own time, and lets the receivers hear of each.
fn hours_from(daemon: &Daemon, first: u32, counts: &[u32]) {
    for (hour, count) in (first..).zip(counts) {
        let time = format!("2024-03-10 {hour:02}:00");
        daemon.set_time(&time);
        daemon.send(&[Snapshot::with_patients(&time, *count)]);
        daemon.await_delivery();
    }
}

fn active(daemon: &Daemon) -> Value {
    daemon.json("/api/v1/alerts")["alerts"].clone()
}

fn history(daemon: &Daemon, kind: &str) -> Value {
    daemon.json(&format!("/api/v1/alerts/history?kind={kind}"))["alerts"].clone()
}

/// What each message says before its first colon.
fn states(hook: &Hook, count: usize) -> Vec<String> {
    let state = |text: String| text.split(':').next().unwrap().to_owned();
    each(&hook.taken(count), "text")
        .into_iter()
        .map(state)
        .collect()
}

fn press(daemon: &Daemon, token: &str, path: &str, fields: &[(&str, &str)]) -> Reply {
    let request = daemon.client.post(format!("{}{path}", daemon.url));
    Reply::to(request.bearer_auth(token).form(fields))
}

fn button_of(alert: &Value) -> String {
    format!("/alerts/{}", alert["id"].as_str().unwrap())
}

fn holders(daemon: &Daemon) -> Vec<Value> {
    let alerts = active(daemon);
    let holder = |alert: &Value| alert["acknowledged"]["by"].clone();
    alerts.as_array().unwrap().iter().map(holder).collect()
}

/// Two bed managers' tokens. The daemon is then asked as an admin.
fn two_shifts(daemon: &mut Daemon) -> [String; 2] {
    daemon.token = Some(daemon.add_token("office", "admin", &[]));
    ["day", "night"].map(|name| daemon.add_token(name, "manager", &["--hospital", HOSPITAL]))
}

#[test]
fn one_crisis_is_taken_once_and_is_over_only_at_its_last_end() {
    let phone = Hook::answering(200);
    let program = Hook::answering(200);
    let plan = "[[surge_plans]]\nlevel = \"dangerously overcrowded\"\ntext = \"Call <!channel>\"";
    let mut daemon = Daemon::with(&format!(
        "language = \"it\"\n{}{}{plan}",
        chat(&phone),
        program.config("program")
    ));
    let [day, _] = two_shifts(&mut daemon);
    hours_from(&daemon, 12, &[45, 45, 45]);
    press(
        &daemon,
        &day,
        &button_of(&active(&daemon)[0]),
        &[("holder", "")],
    )
    .expect(303);
    daemon.await_delivery();
    hours_from(&daemon, 15, &[55]);
    assert_eq!(holders(&daemon), ["day", "day"]);
    assert_eq!(daemon.get(PAGE).text.matches("class=\"owner\"").count(), 1);
    hours_from(&daemon, 16, &[50]);
    assert!(daemon.get(PAGE).text.contains("Call &lt;!channel&gt;"));
    hours_from(&daemon, 17, &[34]);
    assert!(!daemon.get(PAGE).text.contains("channel"));

    assert_eq!(
        states(&phone, 5),
        [
            "Iniziato affollamento",
            "Preso in carico da day",
            "Peggiorato, ora critico",
            "In calo ma ancora affollato",
            "Rientrato"
        ]
    );
    let texts = each(&phone.taken(5), "text");
    assert!(
        texts[2].contains("Piano di gestione: Call ‹!channel›"),
        "{}",
        texts[2]
    );
    assert!(texts[3].contains("NEDOCS 173 alle 16:00"), "{}", texts[3]);
    assert!(
        texts[3].contains("causa principale: pazienti per posto"),
        "{}",
        texts[3]
    );
    let told = program.taken(4);
    assert_eq!(
        each(&told, "status"),
        ["firing", "firing", "resolved", "resolved"]
    );
    assert_eq!(told[2]["still_active"], json!(["sustained"]));
    assert_eq!(told[3]["still_active"], json!([]));
}

#[test]
fn the_end_of_critical_is_no_all_clear_while_the_score_is_high() {
    let hook = Hook::answering(200);
    let daemon = Daemon::with(&chat(&hook));
    hours_from(&daemon, 12, &[55, 50]);
    assert_eq!(
        states(&hook, 2),
        ["Critical crowding started", "Lower but still crowded"]
    );
}

#[test]
fn notes_accumulate_a_stale_press_displaces_nobody_and_an_admin_erases_a_note() {
    let mut daemon = Daemon::with(&Hook::answering(500).config("down"));
    let [day, night] = two_shifts(&mut daemon);
    daemon.send(&[Snapshot::with_patients("12:00", 55)]);
    let button = button_of(&active(&daemon)[0]);
    press(
        &daemon,
        &day,
        &button,
        &[("holder", ""), ("note", "bed 7 for a named patient")],
    )
    .expect(303);
    press(
        &daemon,
        &night,
        &button,
        &[("holder", ""), ("note", "on my way")],
    )
    .refused(409, "day took it at 12:00");
    press(
        &daemon,
        &night,
        &button,
        &[("holder", ""), ("release", "true")],
    )
    .refused(409, "day took it");
    assert_eq!(holders(&daemon), ["day"]);
    daemon.set_time("2024-03-10 12:30");
    press(
        &daemon,
        &night,
        &button,
        &[("holder", "day"), ("note", "diverting")],
    )
    .expect(303);
    assert_eq!(holders(&daemon), ["night"]);
    assert_eq!(
        active(&daemon)[0]["notes"],
        json!([
            {"by": "day", "time": NOON, "note": "bed 7 for a named patient"},
            {"by": "night", "time": NOON, "note": "on my way"},
            {"by": "night", "time": "2024-03-10 12:30", "note": "diverting"},
        ])
    );

    daemon.send(&[Snapshot::with_patients("12:30", 34)]);
    let erase = format!("{button}/notes/1/erase");
    assert!(daemon.get("/alerts").text.contains(&erase));
    press(&daemon, &day, &erase, &[("back", "/alerts")]).refused(403, "admin");
    press(
        &daemon,
        daemon.token.as_ref().unwrap(),
        &erase,
        &[("back", "/alerts")],
    )
    .expect(303);
    assert_eq!(
        each(&history(&daemon, "critical")[0]["notes"], "note"),
        ["on my way", "diverting"]
    );
    daemon.send_sigterm();
    daemon.wait();
    assert_eq!(
        files_holding(daemon.scratch.path(""), "named patient"),
        [""; 0]
    );
}

#[test]
fn revoking_a_person_releases_their_incident_and_says_so() {
    let hook = Hook::answering(200);
    let mut daemon = Daemon::with(&chat(&hook));
    let [day, _] = two_shifts(&mut daemon);
    hours_from(&daemon, 12, &[55]);
    press(
        &daemon,
        &day,
        &button_of(&active(&daemon)[0]),
        &[("note", "@all calm down")],
    )
    .expect(303);
    assert!(each(&hook.taken(2), "text")[1].contains("Note: ＠all calm down"));
    daemon.cli(&["token", "revoke", "day"]).ok();
    assert_eq!(holders(&daemon), [Value::Null]);
    assert_eq!(
        states(&hook, 3)[1..],
        ["Taken by day", "Let go, nobody has it"]
    );
}

#[test]
fn a_doubted_fall_ends_no_alert_until_a_sound_snapshot_a_person_or_six_hours_agree() {
    let fallen = || {
        let daemon = Daemon::new();
        hours_from(&daemon, 9, &[55, 55, 55, 0]);
        assert_eq!(each(&active(&daemon), "kind"), ["critical", "sustained"]);
        daemon
    };
    let ended = |daemon: &Daemon| each(&history(daemon, "sustained"), "ended");

    let daemon = fallen();
    hours_from(&daemon, 13, &[30]);
    assert_eq!(ended(&daemon), ["2024-03-10 13:00"]);

    let daemon = fallen();
    let confirm = format!("{PAGE}/snapshots/2024-03-10T12:00/confirm");
    assert!(daemon.get(PAGE).text.contains(&confirm));
    daemon.call(Method::POST, &confirm).expect(303);
    assert_eq!(ended(&daemon), [NOON]);

    let daemon = fallen();
    hours_from(&daemon, 13, &[0; 5]);
    assert_eq!(ended(&daemon), ["null"]);
    hours_from(&daemon, 18, &[0]);
    assert_eq!(ended(&daemon), ["2024-03-10 18:00"]);
}

#[test]
fn a_true_episode_outlives_the_correction_of_its_last_hour() {
    let daemon = Daemon::new();
    hours_from(&daemon, 6, &[45, 45, 45, 45, 45, 45, 43]);
    daemon.amend(&[Snapshot::with_patients("12:00", 34)]);
    let episodes = history(&daemon, "sustained");
    assert_eq!(each(&episodes, "end_reason"), ["recovered"]);
    assert_eq!(each(&episodes, "peak"), ["158.96"]);
    let report = daemon
        .cli(&["report", "--period", "2024-03", "--format", "json"])
        .json();
    assert_eq!(report["departments"][0]["alert_episodes"], 1);
}

#[test]
fn a_snapshot_dated_after_now_is_never_the_latest() {
    let mut daemon = Daemon::new();
    daemon.set_time("2025-03-10 12:00");
    daemon.send(&[Snapshot::with_patients("2025-03-10 12:00", 13)]);
    daemon.crash_and_restart();
    hours_from(&daemon, 12, &[63]);
    let status = daemon.json(DEPARTMENT);
    assert_eq!(status["score"], 210.44);
    assert_eq!(status["ahead"], "2025-03-10 12:00");
    assert_eq!(
        daemon.metric(r#"nedocs_score{hospital="08099101",specialty="106"}"#),
        Some(210.44)
    );
    daemon.await_alerts(&["critical"]);
    assert!(daemon.get("/").text.contains("Dated after now"));
    eventually("it is logged", || {
        daemon.log().contains("dated after now").then_some(())
    });
    daemon.set_time("2024-03-10 15:00");
    daemon.await_alerts(&["critical", "silent"]);
}

#[test]
fn imported_hours_end_an_alert_and_start_none_even_after_a_restart() {
    let import = |daemon: &Daemon, time: &str, count: u32| {
        let file = daemon
            .scratch
            .write("hours.csv", csv_of(&[Snapshot::with_patients(time, count)]));
        daemon.cli(&["import", &file]).ok();
    };
    let mut daemon = Daemon::new();
    daemon.send(&["10:00", "12:00"].map(|time| Snapshot::with_patients(time, 45)));
    import(&daemon, "11:00", 45);
    daemon.crash_and_restart();
    assert_eq!(active(&daemon), json!([]));

    let mut daemon = Daemon::new();
    daemon.send(&[Snapshot::with_patients("10:00", 55)]);
    import(&daemon, "11:00", 34);
    daemon.await_alerts(&[]);
    daemon.crash_and_restart();
    assert_eq!(
        each(&history(&daemon, "critical"), "ended"),
        ["2024-03-10 11:00"]
    );
}

#[test]
fn a_sender_that_writes_utc_is_told_so_and_silent_does_not_flap() {
    let daemon = Daemon::new();
    let mut notices = Vec::new();
    for hour in 12..16 {
        // In July, Italy is two hours ahead of UTC.
        daemon.set_time(&format!("2024-07-10 {hour}:05"));
        if hour == 13 {
            daemon.await_alerts(&["silent"]);
        } else if hour == 14 {
            daemon.await_heartbeat();
        }
        let report = daemon.send(&[Snapshot::with_patients(
            &format!("2024-07-10 {:02}:00", hour - 2),
            30,
        )]);
        notices.push(codes(&report).concat());
    }
    assert_eq!(notices, ["", "N031", "N031", "N031"]);
    assert_eq!(history(&daemon, "silent").as_array().unwrap().len(), 1);
    assert_eq!(active(&daemon), json!([]));
    daemon.set_time("2024-07-10 18:00");
    daemon.await_alerts(&["silent"]);
}

#[test]
fn a_department_that_is_back_within_minutes_has_its_incident_back() {
    let mut daemon = Daemon::new();
    let [day, _] = two_shifts(&mut daemon);
    hours_from(&daemon, 12, &[55]);
    press(
        &daemon,
        &day,
        &button_of(&active(&daemon)[0]),
        &[("note", "on my way")],
    )
    .expect(303);
    for (back_at, holder) in [("12:10", json!("day")), ("13:00", Value::Null)] {
        daemon.cli(&["department", "retire", HOSPITAL]).ok();
        daemon.await_alerts(&[]);
        daemon.set_time(&format!("2024-03-10 {back_at}"));
        daemon.cli(&["department", "reinstate", HOSPITAL]).ok();
        daemon.await_alerts(&["critical"]);
        assert_eq!(holders(&daemon), [holder], "at {back_at}");
    }
}

#[test]
fn a_mistyped_amendment_ends_no_alert_until_a_sound_calm_comes() {
    let daemon = Daemon::new();
    hours_from(&daemon, 9, &[45, 46, 47]);
    daemon.amend(&[Snapshot::with_patients("10:00", 10)]);
    assert_eq!(each(&active(&daemon), "kind"), ["sustained"]);
    hours_from(&daemon, 12, &[34]);
    assert_eq!(active(&daemon), json!([]));
}

#[test]
fn a_critical_alert_that_ends_in_crowding_is_no_all_clear_anywhere() {
    let hook = Hook::answering(200);
    let mut daemon = Daemon::prepare(&chat(&hook));
    let registry =
        format!("code,name,short_name\n{HOSPITAL},Azienda Ospedaliera Simulata,Centro\n");
    daemon
        .scratch
        .write("data/reference/hospitals.csv", registry);
    daemon.set_time("2024-03-10 09:00");
    daemon.start();
    hours_from(&daemon, 9, &[55, 50]);
    let end = each(&hook.taken(2), "text").remove(1);
    in_order(
        &end,
        &[
            "Lower but still crowded: Centro. NEDOCS 173",
            "no all-clear will follow",
        ],
    );
    let page = daemon.get("/alerts").text;
    assert!(page.contains("No longer critical"), "{page}");
    assert!(!page.contains("Resolved"), "{page}");
}
