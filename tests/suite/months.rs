//! What holds for every monthly flow: closed months, scope, and the counts of what changes.

use reqwest::Method;
use serde_json::{Value, json};

use crate::bolzano::files::{files, form_of};
use crate::marche::cases::{CALLS, MISSIONS, PS};
use crate::support::*;

const FLOWS: [&str; 4] = ["ps", "118-calls", "118-missions", "bolzano-118"];
/// May is closed by now in every flow, and July is open.
const LATER: &str = "2025-08-05 12:00";

/// One record of May 2025, sent with `operation` for the period May or July.
fn send(daemon: &Daemon, flow: &str, operation: char, month: &str, query: &str) -> Value {
    let query = format!("period=2025-{month}&{query}");
    let in_july = |edit: &'static str| if month == "07" { edit } else { "" };
    let (cases, edit) = match flow {
        "ps" => (PS, in_july("Dimissione/Data=2025-07-01")),
        "118-calls" => (CALLS, in_july("DataFine=2025-07-01")),
        "118-missions" => (MISSIONS, in_july("Rientro/Data=2025-07-01")),
        _ => {
            return files(&format!("by-phone day=2025-05-14 TRASMISSIONE={operation}"))
                .post(daemon, &query)
                .json();
        }
    };
    daemon
        .post(
            flow,
            &query,
            cases.file_of(&[&format!("{edit} TipoTrasmissione={operation}")]),
        )
        .json()
}

fn with_may_loaded(flow: &str) -> Daemon {
    let daemon = Daemon::new();
    daemon.set_time("2025-06-01 12:00");
    for flow in (flow == "118-missions")
        .then_some("118-calls")
        .into_iter()
        .chain([flow])
    {
        assert_eq!(send(&daemon, flow, 'I', "05", "")["outcome"], "accepted");
    }
    daemon.set_time(LATER);
    daemon
}

fn counted_in_may(daemon: &Daemon, flow: &str) -> Value {
    let periods = daemon.json("/api/v1/periods")["periods"]
        .as_array()
        .unwrap()
        .clone();
    periods
        .iter()
        .find(|month| month["flow"] == flow && month["period"] == "2025-05")
        .unwrap()["senders"][0]["accepted"]
        .clone()
}

#[test]
fn no_v_or_c_reaches_a_closed_month_until_it_is_reopened() {
    for flow in FLOWS {
        let daemon = with_may_loaded(flow);
        for (operation, query) in [('V', ""), ('C', ""), ('C', "dry_run=true")] {
            let report = send(&daemon, flow, operation, "07", query);
            assert_eq!(report["outcome"], "rejected", "{report}");
            assert!(codes(&report).contains(&"0004".into()), "{report}");
        }
        assert_eq!(counted_in_may(&daemon, flow), 1);
        daemon
            .call(
                Method::POST,
                &format!("/api/v1/flows/{flow}/periods/2025-05/reopen"),
            )
            .expect(204);
        for query in ["dry_run=true", ""] {
            let changes = &send(&daemon, flow, 'C', "07", query)["changes"];
            assert_eq!(
                changes,
                &json!({"added": 0, "replaced": 0, "unchanged": 0, "removed": 1}),
                "{flow} {query}"
            );
        }
        // Bolzano's May keeps its line, and July holds the cancellation.
        assert_eq!(
            counted_in_may(&daemon, flow),
            u8::from(flow == "bolzano-118")
        );
    }
}

#[test]
fn a_resent_month_keeps_its_changes_to_one_that_has_closed_since() {
    let daemon = with_may_loaded("bolzano-118");
    daemon.set_time("2025-07-20 12:00");
    assert_eq!(
        send(&daemon, "bolzano-118", 'C', "07", "")["outcome"],
        "accepted"
    );
    daemon.set_time(LATER);
    assert_eq!(
        send(&daemon, "bolzano-118", 'C', "07", "")["outcome"],
        "accepted"
    );
    let resent = files("#2 by-phone day=2025-07-02").post(&daemon, "period=2025-07");
    assert_eq!(codes(&resent.expect(200).json()), ["0005"]);
    assert_eq!(
        daemon
            .cli(&["export", "--format", "annex3", "--period", "2025-05"])
            .ok(),
        ""
    );
}

#[test]
fn a_marche_c_whose_i_is_rejected_gets_a_notice() {
    for (flow, fault) in [
        (PS, "-Lordo"),
        (CALLS, "-TipologiaIntervento"),
        (
            MISSIONS,
            "2025-05-14>2025-04-14 Intervento/Codice=110042025-05-14000000004711",
        ),
    ] {
        let noticed = |edits: &[&str]| {
            let report = check(flow.file_of(edits), &["--period", "2025-05"]);
            let findings = report["findings"].as_array().unwrap().iter();
            let notices = findings.filter(|finding| finding["code"] == "N004");
            notices
                .map(|finding| finding["line"].clone())
                .collect::<Vec<_>>()
        };
        let cancel = "TipoTrasmissione=C";
        assert_eq!(noticed(&[cancel, fault]), [2], "{}", flow.name);
        assert_eq!(noticed(&[fault, cancel]), [3], "{}", flow.name);
        assert_eq!(noticed(&[cancel, fault, ""]), [0; 0], "{}", flow.name);
    }
}

#[test]
fn a_call_that_leaves_its_intervention_without_one_gets_a_notice() {
    let daemon = with_may_loaded("118-missions");
    let cancel = "TipoTrasmissione=C";
    for (edits, expected) in [
        (&[cancel][..], &["N021"][..]),
        (&["TipologiaIntervento=1 TipoTrasmissione=V"], &["N021"]),
        (&[cancel, "TipologiaIntervento=1"], &["N021"]),
        (&[cancel, ""], &[]),
        (&["TipoRichiedente=1 TipoTrasmissione=V"], &[]),
    ] {
        let query = "period=2025-05&dry_run=true";
        let report = daemon.post("118-calls", query, CALLS.file_of(edits)).json();
        assert_eq!(codes(&report), expected, "{edits:?}");
    }
}

#[test]
fn a_stranger_is_told_the_same_whether_or_not_a_record_is_stored() {
    for flow in FLOWS {
        let answers = [with_may_loaded(flow), Daemon::new()].map(|mut daemon| {
            daemon.set_time(LATER);
            daemon.token =
                Some(daemon.add_token("stranger", "sender", &["--hospital", "11099901"]));
            let reports = [('I', "05"), ('V', "05"), ('C', "07")]
                .map(|(operation, month)| send(&daemon, flow, operation, month, "dry_run=true"));
            assert!(reports.iter().all(|report| report["outcome"] == "rejected"));
            assert_eq!(
                daemon
                    .cli(&["audit", "--action", "dry-run"])
                    .ok()
                    .matches("stranger")
                    .count(),
                3
            );
            reports.map(|report| {
                [
                    &report["findings"],
                    &report["changes"],
                    &report["not_checked"],
                ]
                .map(Value::to_string)
            })
        });
        assert_eq!(answers[0], answers[1], "{flow}");
    }
}

#[test]
fn a_token_reissued_for_another_hospital_sees_nothing_of_the_first() {
    for (flow, owner) in FLOWS
        .into_iter()
        .zip(["11090501", "11004", "11004", "04101"])
    {
        let mut daemon = Daemon::new();
        daemon.set_time("2025-06-01 12:00");
        daemon.token = Some(daemon.add_token("office", "sender", &["--hospital", owner]));
        if flow == "118-missions" {
            send(&daemon, "118-calls", 'I', "05", "");
        }
        let receipt = format!(
            "/api/v1/submissions/{}",
            send(&daemon, flow, 'I', "05", "")["id"].as_str().unwrap()
        );
        daemon.cli(&["token", "revoke", "office"]).ok();
        for (name, hospital, sees) in [("office", "11099901", false), ("successor", owner, true)] {
            daemon.token = Some(daemon.add_token(name, "sender", &["--hospital", hospital]));
            let records = daemon
                .get(&format!("/api/v1/flows/{flow}/periods/2025-05/records"))
                .expect(200)
                .text;
            let listed = daemon.json(&format!("/api/v1/submissions?flow={flow}"))["submissions"]
                != json!([]);
            assert_eq!(
                [
                    !records.is_empty(),
                    listed,
                    daemon.get(&receipt).status == 200
                ],
                [sees; 3],
                "{flow} {name}"
            );
        }
    }
}

#[test]
fn a_month_that_has_not_begun_is_refused() {
    let daemon = Daemon::new();
    for flow in FLOWS {
        daemon.set_time("2025-04-30 23:59");
        let report = send(&daemon, flow, 'I', "05", "");
        assert!(
            report["findings"][0]["message"]
                .as_str()
                .unwrap()
                .contains("2025-05, has not begun"),
            "{report}"
        );
    }
    assert_eq!(
        daemon.sql::<u32>("monthly.db", "SELECT count(*) FROM records"),
        0
    );
}

#[test]
fn a_submission_without_a_readable_date_is_not_stored_under_the_current_month() {
    let daemon = Daemon::new();
    let [undated, _, _] = files("by-phone D_INIZIO_CHIAMATA=99999999").texts();
    let [good, _, _] = files("#2 by-phone day=2024-03-05").texts();
    let form = form_of(&[undated.repeat(1000) + &good, String::new(), String::new()]);
    Reply::to(daemon.submission("bolzano-118", "").multipart(form))
        .refused(400, "the month is unknown");
    assert_eq!(
        daemon.sql::<u32>("monthly.db", "SELECT count(*) FROM records"),
        0
    );
}
