//! A patient's request, across the flows. All the data is simulated.

use regex::Regex;
use serde_json::Value;

use crate::support::*;

const OTHER: &str = "SMLGVV45A03Y328J";

fn ask(daemon: &Daemon, action: &str, identifier: &str) -> Run {
    let config = daemon.scratch.path("nedocs.toml");
    let arguments = ["patient", action, "--format", "json", "--config", &config];
    Run::of(command(BINARY).args(arguments), identifier.as_bytes())
}

fn stored(daemon: &Daemon, flow: &str) -> String {
    daemon
        .get(&format!("/api/v1/flows/{flow}/periods/2024-03/records"))
        .expect(200)
        .text
}

fn import(daemon: &Daemon, files: &[&str]) -> Value {
    let report = daemon
        .cli(&[&["import", "--format", "json"], files].concat())
        .json();
    assert_eq!(report["outcome"], "accepted", "{report}");
    report
}

fn identifiers_in(xml: &str) -> Vec<String> {
    let element = Regex::new("<IdentificativoUnivoco>([^<]+)<").unwrap();
    element
        .captures_iter(xml)
        .map(|found| found[1].to_owned())
        .collect()
}

#[test]
fn a_visit_is_found_and_erased_from_a_closed_month_its_receipts_and_the_files() {
    let mut daemon = Daemon::new();
    let visits: Vec<Visit> = (424_242..424_300).map(Visit::new).collect();
    let month = month_of(&visits)
        .replace(TAX_CODE, "STP1102010000001")
        .replacen("STP1102010000001", TAX_CODE, 1);
    let number = "2024000000424242";
    daemon.post("ps", "", month.clone()).expect(200);
    // Sent again, each visit draws a finding that names it.
    let again = daemon.post("ps", "", month).json();
    let receipt = format!("/api/v1/submissions/{}", again["id"].as_str().unwrap());
    assert!(
        daemon
            .get(&format!("{receipt}/errors"))
            .text
            .contains(number)
    );
    let before = stored(&daemon, "ps").lines().count();
    daemon.set_time("2024-09-01 09:00");

    let found = ask(&daemon, "find", &format!("{}\r\n", TAX_CODE.to_lowercase())).json();
    assert_eq!(each(&found, "flow"), ["ps"]);
    assert_eq!(each(&found, "period"), ["2024-03"]);
    assert!(found[0]["record"].to_string().contains(number), "{found}");
    assert_eq!(ask(&daemon, "find", OTHER).json(), serde_json::json!([]));

    let erased = ask(&daemon, "erase", TAX_CODE);
    assert_eq!(erased.json(), found);
    assert!(erased.stderr.contains("Backups"), "{erased:?}");
    assert_eq!(stored(&daemon, "ps").lines().count(), before - 1);
    for list in ["findings", "errors", "rejected"] {
        let text = daemon.get(&format!("{receipt}/{list}")).expect(200).text;
        assert!(!text.contains(number), "{list}");
        assert!(text.contains("2024000000424243"), "{list}");
    }
    assert_eq!(files_holding(daemon.scratch.path("data"), number), [""; 0]);
    let audit = daemon.cli(&["audit", "--action", "erase-patient"]).ok();
    assert!(audit.contains("1 records"), "{audit}");
    daemon.kill();
    assert_eq!(files_holding(daemon.scratch.path(""), TAX_CODE), [""; 0]);
}

#[test]
fn the_other_patient_of_an_intervention_is_neither_shown_nor_erased() {
    let daemon = Daemon::new();
    let calls = daemon
        .scratch
        .write("calls.xml", generated("118-calls", &["--records", "2"]));
    import(&daemon, &[&calls]);
    let missions = generated("118-missions", &["--records", "2"]);
    let [first, alone] = identifiers_in(&missions).try_into().unwrap();
    let patient = Regex::new("(?s)<Assistito>.*?</Assistito>")
        .unwrap()
        .find(&missions)
        .unwrap()
        .as_str();
    let both = format!("{patient}{}", patient.replace(&first, TAX_CODE));
    let missions = missions.replacen(patient, &both, 1).replacen(
        "<NumeroTrasportati>1<",
        "<NumeroTrasportati>2<",
        1,
    );
    let missions = missions.replacen("<NumPersoneCoinvolte>1<", "<NumPersoneCoinvolte>2<", 1);
    import(&daemon, &[&daemon.scratch.write("missions.xml", missions)]);
    let patients_in = |text: &str| text.matches("IdentificativoUnivoco").count();
    let claims = || daemon.sql::<u32>("monthly.db", "SELECT count(*) FROM claims");
    let theirs = ask(&daemon, "find", &first).json();
    assert_eq!(patients_in(&theirs.to_string()), 1);
    let claimed = claims();

    ask(&daemon, "erase", TAX_CODE).ok();
    assert_eq!(ask(&daemon, "find", TAX_CODE).json(), serde_json::json!([]));
    assert_eq!(ask(&daemon, "find", &first).json(), theirs);
    assert_eq!(patients_in(&stored(&daemon, "118-missions")), 2);
    assert_eq!(claims(), claimed - 1);
    ask(&daemon, "erase", &alone).ok();
    assert_eq!(stored(&daemon, "118-missions").lines().count(), 1);
}

#[test]
fn in_bolzano_the_patients_line_goes_with_all_its_mission_lines() {
    let daemon = Daemon::new();
    generated(
        "bolzano-118",
        &["--records", "3", "--out", &daemon.scratch.path("")],
    );
    let files = [1, 2, 3].map(|number| daemon.scratch.path(&format!("bolzano-{number}.txt")));
    // The patient is passed on to a second vehicle, which file 3 does not name.
    let missions = daemon.scratch.read("bolzano-2.txt");
    let first = missions.split_inclusive('\n').next().unwrap();
    // ID_MISSIONE ends at column 75.
    let second = format!("{}9{}", &first[..73], &first[74..]);
    daemon
        .scratch
        .write("bolzano-2.txt", format!("{missions}{second}"));
    import(&daemon, &files.each_ref().map(String::as_str));
    // ID_ASSISTITO fills the columns 51 to 70.
    let identifier = daemon.scratch.read("bolzano-3.txt")[50..70].to_owned();
    let erased = ask(&daemon, "erase", &identifier).json();
    assert_eq!(each(&erased, "flow"), ["bolzano-118"; 3]);
    assert_eq!(stored(&daemon, "bolzano-118").lines().count(), 7);
}

#[test]
fn what_names_no_one_person_is_refused_unquoted() {
    let daemon = Daemon::new();
    for (identifier, why) in [
        ("", "expected one identifier"),
        ("ANONIMO", "expected one identifier"),
        (
            "SMLGVV45A02Y328H\nSMLGVV45A03Y328J",
            "expected one identifier",
        ),
        ("XXXXXXXXXXXXXXXXX001", "unidentified"),
    ] {
        let run = ask(&daemon, "erase", identifier);
        run.fails_with(why);
        assert!(!run.stderr.contains("SML"), "{run:?}");
    }
    assert!(
        ask(&daemon, "find", "SMLGVV45A02Y328A")
            .stderr
            .contains("mistyped")
    );
}
