//! No name or tax code outlives the check.

use super::annex1::{GIVEN_NAME, SURNAME, TAX_CODE};
use super::files::{FLOW, Files, cut, daemon, files};
use crate::support::files_holding;

const MARRIED_NAME: &str = "BLINDSATZWERK";

/// Valid patients, rejected ones, and patient lines that have slipped or strayed into another file.
fn troubled_month() -> Files {
    let mut month = files(&format!(
        "; woman NOMEA={MARRIED_NAME} ; SESSO=2 ; NOMEA={MARRIED_NAME} ; TIPO_ID=2 ; COGNOME={SURNAME}9 ; 3>X ; \
         3.ID_MISSIONE={TAX_CODE} ; 3.ID_MISSIONE={SURNAME} ; 3.INTERVENTO={GIVEN_NAME} ; TEAM={SURNAME}"
    ));
    // A file's kind is told by most of its lines.
    month.0[2].extend(vec![month.0[2][0].clone(); 10]);
    let line = month.0[2][1].clone();
    for distance in [1, 2, 8, 16, 17, 27, 37, 43, 64, 85, 95, 115, 135] {
        let left = cut(&line, 1, 6) + &cut(&line, 7 + distance, 213);
        let right = cut(&line, 1, 49) + &" ".repeat(distance) + &cut(&line, 50, 213);
        month.0[2].extend([left, cut(&right, 1, 213), right]);
    }
    month.0[0].push(line.clone());
    month.0[1].extend([
        line.clone(),
        format!(" {line}"),
        cut(&line, 2, 213),
        cut(&line, 1, 6) + &cut(&line, 34, 213),
    ]);
    month
}

/// Every run of five characters, since a slipped column cuts a name anywhere.
fn fragments() -> Vec<String> {
    let runs = |secret: &str| {
        (5..=secret.chars().count())
            .map(|last| cut(secret, last - 4, last))
            .collect::<Vec<_>>()
    };
    // Digits alone occur by chance.
    let telling = |run: &String| run.chars().filter(|c| c.is_alphabetic()).count() > 2;
    [SURNAME, GIVEN_NAME, MARRIED_NAME, TAX_CODE]
        .into_iter()
        .flat_map(runs)
        .filter(telling)
        .collect()
}

#[test]
fn no_name_or_tax_code_is_in_the_data_folder_the_log_a_report_or_an_export() {
    let daemon = daemon();
    let month = troubled_month();
    let config = daemon.scratch.path("nedocs.toml");
    let mut count = 0;
    let mut keep = |text: String| {
        assert!(!text.is_empty());
        count += 1;
        daemon.scratch.write(&format!("outputs/{count}"), text);
    };
    for format in ["text", "json", "csv", "xml", "txt"] {
        for command in [&["check"][..], &["submit", "--url", &daemon.url]] {
            let run = month.run(&[command, &["--format", format, "--period", "2024-03"]].concat());
            assert_eq!(run.code, 1, "{run:?}");
            keep(run.stdout + &run.stderr);
        }
    }
    let report = month.post(&daemon, "period=2024-03").expect(200).json();
    assert_eq!(report["outcome"], "partial");
    let receipt = format!("/api/v1/submissions/{}", report["id"].as_str().unwrap());
    keep(report.to_string());
    for file in ["errors", "warnings", "accepted", "rejected"] {
        for format in ["csv", "xml", "txt", "json"] {
            keep(
                daemon
                    .get(&format!("{receipt}/{file}?format={format}"))
                    .expect(200)
                    .text,
            );
        }
    }
    for path in [
        &receipt,
        "/api/v1/submissions",
        "/metrics",
        &format!("/api/v1/flows/{FLOW}/periods/2024-03/records"),
    ] {
        keep(daemon.get(path).expect(200).text);
    }
    for format in ["annex3", "annex4-calls", "annex4-missions"] {
        let arguments = ["export", "--format", format, "--period", "2024-03"];
        let direct = month.run(&[&arguments[..], &["--config", &config]].concat());
        keep(direct.stdout + &direct.stderr);
        keep(daemon.cli(&arguments).ok());
    }

    // The daemon's folder holds its data, its log and its temporary files.
    let folder = daemon.scratch.path("");
    assert!(
        files_holding(&folder, "B40000001")
            .iter()
            .any(|path| path.contains("monthly.db"))
    );
    for fragment in fragments() {
        assert_eq!(
            files_holding(&folder, &fragment),
            Vec::<String>::new(),
            "{fragment}"
        );
    }
}
