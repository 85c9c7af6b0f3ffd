//! Corrections of March's events that come with April and May, and the records of earlier releases.

use serde_json::{Value, json};

use super::files::{cut, daemon, files};
use super::loading::stored;
use crate::support::{Daemon, Run, codes, each, project};

const OWN_CALL: &str = "#5 by-phone day=2024-04-02";
const NEW_MISSION_KEY: &str = "-1 TRASMISSIONE=C + TRASMISSIONE=I ID_MISSIONE=2024300000000007";

/// It is 20 May, and March is open.
fn with_march(edits: &str) -> Daemon {
    let daemon = daemon();
    daemon.set_time("2024-05-20 12:00");
    files(edits).load(&daemon, "2024-03");
    daemon
}

fn close_march(daemon: &Daemon) {
    daemon.set_time("2024-06-01 00:00");
}

fn send(daemon: &Daemon, month: &str, edits: &str) -> Value {
    files(edits)
        .post(daemon, &format!("period=2024-{month}"))
        .json()
}

fn export(daemon: &Daemon, format: &str, month: &str) -> Run {
    daemon.cli(&[
        "export",
        "--format",
        format,
        "--period",
        &format!("2024-{month}"),
    ])
}

fn column(export: Run, first: usize, last: usize) -> Vec<String> {
    export
        .ok()
        .lines()
        .map(|record| cut(record, first, last))
        .collect()
}

#[test]
fn a_c_and_an_i_of_an_earlier_event_are_one_change_and_may_be_sent_again_after_closing() {
    let daemon = with_march("");
    let april = files("TRASMISSIONE=C + TRASMISSIONE=I LUOGO=S");
    april.load(&daemon, "2024-04");
    close_march(&daemon);
    assert_eq!(
        april.load(&daemon, "2024-04")["changes"],
        json!({"added": 0, "replaced": 0, "unchanged": 3, "removed": 0})
    );
    assert_eq!(column(export(&daemon, "annex3", "03"), 78, 78), ["S"]);
    assert_eq!(
        column(export(&daemon, "annex4-missions", "04"), 6, 6),
        ["V"]
    );
}

#[test]
fn a_c_is_rejected_with_its_i() {
    let daemon = with_march("");
    let report = send(&daemon, "04", "TRASMISSIONE=C + TRASMISSIONE=I LUOGO=X");
    assert_eq!(
        codes(&report),
        ["0006", "0006", "0006", "2062", "0006", "0006"]
    );
    let message = &each(&report["findings"], "message")[0];
    assert!(
        message.ends_with("record 4 of this submission is rejected"),
        "{message}"
    );
}

#[test]
fn an_i_is_rejected_with_its_c_of_a_closed_month() {
    let daemon = with_march("");
    close_march(&daemon);
    let report = send(&daemon, "04", &format!("{NEW_MISSION_KEY} ; {OWN_CALL}"));
    assert_eq!(codes(&report), ["0004", "0006", "0004", "0006"]);
    assert_eq!(stored(&daemon, "2024-04"), "I5");
}

#[test]
fn a_kept_c_keeps_no_other_annulled_mission() {
    let daemon = with_march("cancelled");
    let correction = "cancelled TRASMISSIONE=C";
    let own = "cancelled day=2024-04-02";
    files(&format!("{correction} ; {own} ; {own}")).load(&daemon, "2024-04");
    close_march(&daemon);
    let changes = &files(&format!("{correction} ; {OWN_CALL}")).load(&daemon, "2024-04")["changes"];
    assert_eq!(
        changes,
        &json!({"added": 1, "replaced": 0, "unchanged": 0, "removed": 4})
    );
    assert_eq!(
        column(export(&daemon, "annex4-missions", "04"), 6, 6),
        ["C"]
    );
}

#[test]
fn a_v_or_c_of_a_later_months_record_is_rejected() {
    let daemon = with_march("");
    files(OWN_CALL).load(&daemon, "2024-04");
    for operation in ["V", "C"] {
        let report = send(
            &daemon,
            "03",
            &format!("#5 by-phone TRASMISSIONE={operation}"),
        );
        assert_eq!(codes(&report), ["1023"]);
        assert!(
            report.to_string().contains("a later month, 2024-04"),
            "{report}"
        );
    }
    assert_eq!(codes(&send(&daemon, "03", "#5 by-phone")), ["1033"]);
}

#[test]
fn a_resend_is_told_of_the_later_v_that_prevails() {
    let daemon = with_march("");
    files("-1 -3 TRASMISSIONE=V LUOGO=S").load(&daemon, "2024-04");
    let report = send(&daemon, "03", "LUOGO=P CITTADINANZA=203");
    assert_eq!(report["outcome"], "accepted");
    assert_eq!(codes(&report), ["0005"]);
    assert_eq!(report["findings"][0]["record"], 2);
    assert_eq!(column(export(&daemon, "annex3", "03"), 78, 78), ["S"]);
    assert_eq!(column(export(&daemon, "annex3", "03"), 317, 319), ["203"]);
}

#[test]
fn a_c_stays_when_a_later_month_has_inserted_the_record_again() {
    let daemon = with_march("");
    files("-1 TRASMISSIONE=C").load(&daemon, "2024-04");
    files("-1").load(&daemon, "2024-05");
    assert_eq!(codes(&send(&daemon, "04", OWN_CALL)), ["0005"]);
    let missions =
        ["03", "05"].map(|month| column(export(&daemon, "annex3", month), 101, 101).concat());
    assert_eq!(missions, ["", "1"]);
}

#[test]
fn an_event_rejected_in_march_comes_with_april_until_march_closes() {
    let daemon = with_march("#2 by-phone");
    files(&format!("; {OWN_CALL}")).load(&daemon, "2024-04");
    close_march(&daemon);
    let report = send(
        &daemon,
        "04",
        &format!("; {OWN_CALL} ; #6 by-phone day=2024-04-03 ; #7"),
    );
    assert_eq!(codes(&report), ["1044", "2035", "3195"]);
    assert_eq!(stored(&daemon, "2024-04"), "I1 I5 I6 I1 I1");
}

#[test]
fn a_new_case_code_is_a_v_for_the_ministry_in_whichever_order_it_comes() {
    let daemon = with_march("");
    files("-1 COD_TRA=B40000002 + TRASMISSIONE=C COD_TRA=B40000001").load(&daemon, "2024-04");
    assert_eq!(
        column(export(&daemon, "annex4-missions", "04"), 6, 6),
        ["V"]
    );
}

/// tests/fixtures/README.md says what the folder holds.
#[test]
fn an_export_names_what_an_earlier_release_left_in_disagreement_until_it_is_mended() {
    let mut daemon = Daemon::prepare("");
    let fixture = std::fs::File::open(project("tests/fixtures/format-2-disagreeing.zip")).unwrap();
    let mut archive = zip::ZipArchive::new(fixture).unwrap();
    archive.extract(daemon.scratch.path("data")).unwrap();
    daemon.set_time("2024-05-20 12:00");
    daemon.start();
    for (format, month) in [
        ("annex3", "03"),
        ("annex4-calls", "04"),
        ("annex4-missions", "04"),
    ] {
        let run = export(&daemon, format, month);
        assert_eq!(run.code, 1, "{run:?}");
        for named in [
            "2024300000000001|B40000001 of 2024-03 breaks rule 2033",
            "B40000002|2024300000000002 of 2024-03 breaks rule 3196",
        ] {
            assert!(run.stderr.contains(named), "{run:?}");
        }
    }
    // Each ride still has its own patient.
    let march = export(&daemon, "annex3", "03").stdout;
    assert_eq!(
        march
            .lines()
            .map(|record| cut(record, 309, 309))
            .collect::<String>(),
        "1"
    );
    assert_eq!(
        column(export(&daemon, "annex4-missions", "03"), 265, 265),
        ["1", "1"]
    );

    let new_case = "#3 day=2024-04-02 woman COD_TRA=B40000002 -1 TRASMISSIONE=C + TRASMISSIONE=I COD_TRA=B40000003";
    files(&format!("-1 TRASMISSIONE=C ; {new_case}")).load(&daemon, "2024-05");
    export(&daemon, "annex3", "03").ok();
    export(&daemon, "annex4-missions", "05").ok();
}
