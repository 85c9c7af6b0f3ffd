//! Replacing a month, V and C across months, and the deadlines of Annex 5.

use reqwest::Method;
use serde_json::Value;

use super::files::{daemon, files};
use crate::support::{Daemon, Reply, codes};

/// The operation and the last digit of the identifier of each stored line, such as `I1`.
pub fn stored(daemon: &Daemon, period: &str) -> String {
    let text = daemon
        .get(&format!(
            "/api/v1/flows/bolzano-118/periods/{period}/records"
        ))
        .expect(200)
        .text;
    let describe = |line: &str| {
        let line: Value = serde_json::from_str(line).unwrap();
        let key = line["key"].as_str().unwrap();
        format!(
            "{}{}",
            line["operation"].as_str().unwrap(),
            &key[key.len() - 1..]
        )
    };
    text.lines().map(describe).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_last_submission_replaces_its_month_and_no_other() {
    let mut daemon = daemon();
    files("february").load(&daemon, "2024-02");
    files("; ; by-phone").load(&daemon, "2024-03");
    assert_eq!(stored(&daemon, "2024-03"), "I1 I2 I3 I1 I2 I1 I2");
    files("#2 ; #4 by-phone").load(&daemon, "2024-03");
    daemon.crash_and_restart();
    assert_eq!(stored(&daemon, "2024-03"), "I2 I4 I2 I2");
    assert_eq!(stored(&daemon, "2024-02"), "I9 I9 I9");
    let partial = files("TIPO_CHIAMATA=0 ; #5 by-phone")
        .post(&daemon, "period=2024-03")
        .expect(200)
        .json();
    assert_eq!(partial["outcome"], "partial");
    assert_eq!(stored(&daemon, "2024-03"), "I5");
}

#[test]
fn a_submission_that_loads_nothing_leaves_the_month() {
    let daemon = daemon();
    files("").load(&daemon, "2024-03");
    let mut unreadable = files("#2");
    unreadable.0[2] = vec!["Notes".into()];
    for (files, query, status) in [
        (files("#2 TIPO_CHIAMATA=0"), "", 422),
        (files("february"), "", 422),
        (files("-1 -2 -3"), "", 422),
        (files("TRASMISSIONE=V"), "", 422),
        (unreadable, "", 422),
        (files("#2"), "&dry_run=true", 200),
    ] {
        files
            .post(&daemon, &format!("period=2024-03{query}"))
            .expect(status);
        assert_eq!(stored(&daemon, "2024-03"), "I1 I1 I1");
    }
}

#[test]
fn a_reader_sees_the_old_month_or_the_new_one_whole() {
    let daemon = daemon();
    let months = [files(&";".repeat(39)), files(&"by-phone;".repeat(60))];
    let sizes = [120, 63];
    months[0].load(&daemon, "2024-03");
    std::thread::scope(|scope| {
        let sender = scope.spawn(|| [1, 0, 1].map(|month| months[month].load(&daemon, "2024-03")));
        while !sender.is_finished() {
            let size = stored(&daemon, "2024-03").split(' ').count();
            assert!(sizes.contains(&size), "{size} records");
        }
    });
    assert_eq!(stored(&daemon, "2024-03").split(' ').count(), sizes[1]);
}

#[test]
fn v_and_c_reach_earlier_months_and_go_with_the_month_that_sent_them() {
    let daemon = daemon();
    let february_places = || {
        let export = daemon
            .cli(&["export", "--format", "annex3", "--period", "2024-02"])
            .ok();
        export.lines().map(|line| &line[77..78]).collect::<String>()
    };
    files("february ; #8 day=2024-02-11 LUOGO=P").load(&daemon, "2024-02");
    assert_eq!(february_places(), "KP");
    files("february -1 -3 TRASMISSIONE=V LUOGO=S ; #8 day=2024-02-11 TRASMISSIONE=C")
        .load(&daemon, "2024-03");
    assert_eq!(stored(&daemon, "2024-03"), "C8 V9 C8 C8");
    assert_eq!(february_places(), "S");

    daemon.set_time("2024-04-02 12:00");
    let again = files("#8 day=2024-02-11 TRASMISSIONE=V")
        .post(&daemon, "period=2024-04")
        .expect(422)
        .json();
    assert_eq!(
        codes(&again)
            .into_iter()
            .filter(|code| code.ends_with("023"))
            .count(),
        3
    );

    files("").load(&daemon, "2024-03");
    assert_eq!(february_places(), "KP");
}

#[test]
fn i_v_and_c_apply_in_the_order_of_the_file() {
    let daemon = daemon();
    files("february").load(&daemon, "2024-02");
    for (edits, expected) in [
        ("+ TRASMISSIONE=V", "I1 I1 I1"),
        ("+ TRASMISSIONE=C ; by-phone", "I2"),
        ("+ TRASMISSIONE=C + TRASMISSIONE=I", "I1 I1 I1"),
        (
            "february TRASMISSIONE=C + TRASMISSIONE=I day=2024-03-10",
            "V9 V9 V9",
        ),
    ] {
        files(edits).load(&daemon, "2024-03");
        assert_eq!(stored(&daemon, "2024-03"), expected, "{edits}");
    }
}

#[test]
fn a_month_is_late_after_the_first_date_of_annex_5_and_closed_after_the_second() {
    let daemon = daemon();
    for (period, due, last) in [
        ("2024-01", "2024-03-25", "2024-03-31"),
        ("2024-02", "2024-04-24", "2024-04-30"),
        ("2024-03", "2024-05-25", "2024-05-31"),
        ("2024-04", "2024-06-25", "2024-06-30"),
        ("2024-05", "2024-07-25", "2024-07-31"),
        ("2024-06", "2024-08-25", "2024-08-30"),
        ("2024-07", "2024-09-24", "2024-09-30"),
        ("2024-08", "2024-10-25", "2024-10-31"),
        ("2024-09", "2024-11-24", "2024-11-29"),
        ("2024-10", "2024-12-23", "2024-12-31"),
        ("2024-11", "2025-01-25", "2025-01-31"),
        ("2024-12", "2025-02-23", "2025-02-28"),
    ] {
        let files = files(&format!("by-phone #{} day={period}-10", &period[5..]));
        let after = |day: &str| {
            day.parse::<chrono::NaiveDate>()
                .unwrap()
                .succ_opt()
                .unwrap()
        };
        for (time, late) in [
            (format!("{due} 23:59"), false),
            (format!("{} 00:00", after(due)), true),
            (format!("{last} 23:59"), true),
        ] {
            daemon.set_time(&time);
            assert_eq!(
                files.load(&daemon, period)["late"] == true,
                late,
                "{period} at {time}"
            );
        }
        daemon.set_time(&format!("{} 00:00", after(last)));
        files
            .post(&daemon, &format!("period={period}"))
            .refused(409, last);
    }
}

#[test]
fn a_closed_month_takes_dry_runs_imports_and_after_reopening_submissions() {
    let daemon = daemon();
    daemon.set_time("2024-06-01 00:00");
    files("").post(&daemon, "").refused(409, "closed");
    files("").post(&daemon, "dry_run=true").expect(200);
    files("#2")
        .run(&["import", "--config", &daemon.scratch.path("nedocs.toml")])
        .ok();
    assert_eq!(stored(&daemon, "2024-03"), "I2 I2 I2");
    Reply::to(daemon.request(
        Method::POST,
        "/api/v1/flows/bolzano-118/periods/2024-03/reopen",
    ))
    .expect(204);
    assert_eq!(files("").load(&daemon, "2024-03")["late"], true);
    assert_eq!(stored(&daemon, "2024-03"), "I1 I1 I1");
}

#[test]
fn a_resent_month_keeps_and_names_what_later_lines_refer_to() {
    let daemon = daemon();
    files("february ; #8 day=2024-02-11").load(&daemon, "2024-02");
    files("february -1 -3 TRASMISSIONE=V LUOGO=S ;").load(&daemon, "2024-03");
    for query in ["&dry_run=true", ""] {
        let report = files("#8 day=2024-02-11")
            .post(&daemon, &format!("period=2024-02{query}"))
            .expect(200)
            .json();
        assert_eq!(
            report["changes"],
            serde_json::json!({"added": 0, "replaced": 0, "unchanged": 3, "removed": 0})
        );
        assert_eq!(codes(&report), ["0005"]);
        assert!(
            report["findings"][0]["message"]
                .as_str()
                .unwrap()
                .contains("2024300000000009|B40000009 of 2024-03")
        );
    }
    let export = daemon.cli(&[
        "export",
        "--format",
        "annex4-missions",
        "--period",
        "2024-03",
    ]);
    assert_eq!(
        export
            .ok()
            .lines()
            .map(|line| &line[59..75])
            .collect::<Vec<_>>(),
        ["2024300000000009", "2024300000000002"]
    );
}

#[test]
fn a_resend_that_drops_a_v_or_a_c_counts_what_becomes_of_the_earlier_record() {
    // Each resend also adds an event of its own, of three lines.
    for (correction, added, replaced) in [
        ("TRASMISSIONE=C", 6, 0),
        ("-1 -3 TRASMISSIONE=V LUOGO=S", 3, 1),
    ] {
        let daemon = daemon();
        files("february").load(&daemon, "2024-02");
        files(&format!("february {correction}")).load(&daemon, "2024-03");
        assert_eq!(
            files("").load(&daemon, "2024-03")["changes"],
            serde_json::json!({"added": added, "replaced": replaced, "unchanged": 0, "removed": 0}),
            "{correction}"
        );
    }
}

#[test]
fn a_v_of_the_month_being_replaced_is_told_to_send_the_whole_month() {
    let daemon = daemon();
    files("").load(&daemon, "2024-03");
    let told = |edits: &str| {
        files(edits)
            .post(&daemon, "period=2024-03")
            .expect(422)
            .text
    };
    assert!(told("-1 -3 TRASMISSIONE=V").contains("send the whole month again"));
    assert!(!told("#7 -1 -3 TRASMISSIONE=V").contains("send the whole month again"));
    // By the time of the V, the lines before it have begun to replace the month.
    for query in ["&dry_run=true", ""] {
        let answer =
            files("#7 ; #1 -1 -3 TRASMISSIONE=V").post(&daemon, &format!("period=2024-03{query}"));
        assert!(
            answer.text.contains("send the whole month again"),
            "{query}: {}",
            answer.text
        );
    }
}

#[test]
fn a_key_is_corrected_in_one_file_when_its_partner_is_stored() {
    for (edits, corrected) in [
        (
            "february -1 -3 TRASMISSIONE=C +2 TRASMISSIONE=I ID_MISSIONE=2024300000000007",
            "C9 I9",
        ),
        ("february -1 -2 TRASMISSIONE=C +3 TRASMISSIONE=I", "V9"),
    ] {
        let daemon = daemon();
        files("february").load(&daemon, "2024-02");
        files(edits).load(&daemon, "2024-03");
        let mut lines: Vec<String> = stored(&daemon, "2024-03")
            .split(' ')
            .map(String::from)
            .collect();
        lines.sort();
        assert_eq!(lines.join(" "), corrected, "{edits}");
    }
}

#[test]
fn a_resend_keeps_both_halves_of_a_correction_to_a_closed_month() {
    let daemon = daemon();
    files("february").load(&daemon, "2024-02");
    files("february -1 -3 TRASMISSIONE=C +2 TRASMISSIONE=I ID_MISSIONE=2024300000000007")
        .load(&daemon, "2024-03");
    daemon.set_time("2024-05-10 12:00");
    let resent = files("by-phone").post(&daemon, "period=2024-03");
    assert_eq!(codes(&resent.expect(200).json()), ["0005"]);
    let lines = stored(&daemon, "2024-03");
    assert!(
        ["I1", "C9", "I9"].iter().all(|line| lines.contains(line)),
        "{lines}"
    );
}

#[test]
fn a_case_code_used_again_later_leaves_an_earlier_export_alone() {
    let daemon = daemon();
    let export = || {
        daemon
            .cli(&["export", "--format", "annex3", "--period", "2024-02"])
            .ok()
    };
    files("february 3.INTERVENTO=041012024-02-10200000000000 3.ID_MISSIONE=2024300000000000")
        .post(&daemon, "period=2024-02")
        .expect(200);
    let before = export();
    files("CITTADINANZA=216 COD_TRA=B40000009").load(&daemon, "2024-03");
    similar_asserts::assert_eq!(export(), before);
}
