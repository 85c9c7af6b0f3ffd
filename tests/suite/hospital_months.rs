//! The month, hospital by hospital: what is stored, still rejected and late, and who may see it.

use std::collections::{BTreeMap, BTreeSet};

use rand::{Rng, SeedableRng};
use reqwest::Method;
use serde_json::{Value, json};

use crate::bolzano::files::files;
use crate::support::*;

const UNO: &str = "11090101";
const DUE: &str = "11090201";
const ON_TIME: &str = "2024-04-15 23:59";
const LATE: &str = "2024-04-16 00:00";
const OUTSTANDING: &str = "/api/v1/flows/ps/periods/2024-03/errors?format=json";

fn good(hospital: &'static str, number: u32) -> Visit {
    Visit {
        hospital,
        ..Visit::new(number)
    }
}

/// Seen before it arrived.
pub fn faulty(hospital: &'static str, number: u32) -> Visit {
    let times = ["03-05 10:00", "03-05 09:00", "03-05 11:30", "03-05 11:40"];
    Visit {
        times,
        ..good(hospital, number)
    }
}

fn month(daemon: &Daemon, flow: &str) -> Value {
    let periods = daemon.json("/api/v1/periods")["periods"].take();
    let is_it = |month: &&Value| month["flow"] == flow && month["period"] == "2024-03";
    periods
        .as_array()
        .unwrap()
        .iter()
        .find(is_it)
        .unwrap()
        .clone()
}

/// Each hospital's stored, still rejected and late records.
fn counts(daemon: &Daemon, flow: &str) -> BTreeMap<String, [u64; 3]> {
    let row = |row: &Value| {
        let counts = ["records", "rejected", "late"].map(|name| row[name].as_u64().unwrap());
        (row["hospital"].as_str().unwrap().to_owned(), counts)
    };
    let month = month(daemon, flow);
    month["hospitals"]
        .as_array()
        .unwrap()
        .iter()
        .map(row)
        .collect()
}

/// The visits that a return file in JSON names.
fn visits_in(file: &Value) -> BTreeSet<u32> {
    let ids = each(file, "Accesso.Identificativo");
    ids.iter().map(|id| id[4..].parse().unwrap()).collect()
}

fn send(daemon: &Daemon, visits: &[Visit]) -> String {
    let report = daemon.post("ps", "period=2024-03", month_of(visits)).json();
    format!("/api/v1/submissions/{}", report["id"].as_str().unwrap())
}

/// What the manual promises, by each visit's number. Odd numbers are Due's.
#[derive(Default)]
struct Model {
    stored: BTreeSet<u32>,
    rejected: BTreeSet<u32>,
    /// What was stored when the due date passed.
    on_time: Option<BTreeSet<u32>>,
}

impl Model {
    fn hospital(number: u32) -> &'static str {
        [UNO, DUE][number as usize % 2]
    }

    /// Returns how many records it mends.
    fn apply(&mut self, lines: &[(u32, char, bool)]) -> usize {
        let mut awaited = self.rejected.clone();
        let mut mended = 0;
        for &(number, operation, is_sound) in lines {
            if !is_sound || self.stored.contains(&number) == (operation == 'I') {
                self.rejected.insert(number);
                continue;
            }
            mended += usize::from(awaited.remove(&number));
            self.rejected.remove(&number);
            if operation == 'C' {
                self.stored.remove(&number);
            } else {
                self.stored.insert(number);
            }
        }
        self.rejected = &self.rejected - &self.stored;
        mended
    }

    fn counts(&self) -> BTreeMap<String, [u64; 3]> {
        let late = &self.stored - self.on_time.as_ref().unwrap_or(&self.stored);
        let of = |hospital: &str| {
            let own = |numbers: &BTreeSet<u32>| {
                numbers
                    .iter()
                    .filter(|number| Model::hospital(**number) == hospital)
                    .count() as u64
            };
            (
                hospital.to_owned(),
                [own(&self.stored), own(&self.rejected), own(&late)],
            )
        };
        BTreeMap::from([of(UNO), of(DUE)])
    }
}

fn with_two_hospitals() -> Daemon {
    let mut daemon = Daemon::prepare("");
    let registry = format!("code,name\n{UNO},Uno\n{DUE},Due\n");
    daemon
        .scratch
        .write("data/reference/hospitals.csv", registry);
    daemon.set_time(ON_TIME);
    daemon.start();
    daemon
}

/// Makes the monthly database as it was before hospitals had parts.
fn forget_the_tallies(daemon: &mut Daemon) {
    daemon.kill();
    let database = rusqlite::Connection::open(daemon.scratch.path("data/monthly.db")).unwrap();
    database
        .execute_batch(
            "DELETE FROM rejections; DELETE FROM punctuality; DELETE FROM receipt_hospitals;
             INSERT INTO untallied_receipts SELECT number FROM receipts;",
        )
        .unwrap();
    drop(database);
    daemon.start();
}

#[test]
fn after_any_history_the_counts_and_the_errors_are_those_of_the_model() {
    for seed in 0..8 {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let daemon = with_two_hospitals();
        let mut model = Model::default();
        let mut history = format!("seed {seed}");
        for step in 0..14 {
            if step == 6 {
                daemon.set_time(LATE);
                model.on_time = Some(model.stored.clone());
                history += "\nthe due date passes";
            }
            let line = |_| {
                let operation = ['I', 'I', 'I', 'V', 'C'][random.random_range(0..5)];
                (
                    random.random_range(0..10),
                    operation,
                    operation == 'C' || random.random_bool(0.6),
                )
            };
            let lines: Vec<(u32, char, bool)> = (0..4).map(line).collect();
            let visit = |&(number, operation, is_sound): &(u32, char, bool)| {
                let build = if is_sound { good } else { faulty };
                build(Model::hospital(number), number).sent_as(operation)
            };
            let file = month_of(&lines.iter().map(visit).collect::<Vec<_>>());
            history += &format!("\n{lines:?}");
            let tried = daemon.post("ps", "dry_run=true", file.clone()).json();
            assert_eq!(counts(&daemon, "ps"), model.counts(), "tried: {history}");
            let report = daemon.post("ps", "", file).json();
            let mended = model.apply(&lines);
            assert_eq!(
                [&tried["mended"], &report["mended"]],
                [mended; 2],
                "{history}"
            );
            assert_eq!(counts(&daemon, "ps"), model.counts(), "{history}");
            assert_eq!(
                visits_in(&daemon.json(OUTSTANDING)),
                model.rejected,
                "{history}"
            );
        }
    }
}

#[test]
fn one_visit_on_time_does_not_hide_the_late_ones_even_from_before_an_upgrade() {
    let mut daemon = with_two_hospitals();
    send(&daemon, &[good(UNO, 0), faulty(DUE, 10), faulty(DUE, 11)]);
    daemon.set_time(LATE);
    send(
        &daemon,
        &[
            good(UNO, 0).sent_as('V'),
            good(UNO, 1),
            good(UNO, 2),
            good(DUE, 10),
        ],
    );
    let expected = json!([
        {"hospital": UNO, "name": "Uno", "records": 3, "previous": 0, "rejected": 0, "late": 2},
        {"hospital": DUE, "name": "Due", "records": 1, "previous": 0, "rejected": 1, "late": 1},
    ]);
    assert_eq!(month(&daemon, "ps")["hospitals"], expected);
    assert_eq!(month(&daemon, "ps")["senders"][0]["late"], true);
    let status = daemon.cli(&["period", "status"]).ok();
    assert!(status.contains("11090101: 2, 11090201: 1"), "{status}");
    forget_the_tallies(&mut daemon);
    assert_eq!(month(&daemon, "ps")["hospitals"], expected);
    assert_eq!(visits_in(&daemon.json(OUTSTANDING)), [11].into());
}

#[test]
fn hospital_keeps_one_hospitals_lines_and_is_never_ignored() {
    let daemon = with_two_hospitals();
    let receipt = send(
        &daemon,
        &[
            faulty(UNO, 1),
            good(UNO, 2),
            faulty(DUE, 3),
            good(DUE, 4),
            good(DUE, 5),
        ],
    );
    let lines = |file: &str, query: &str| {
        visits_in(&daemon.json(&format!("{receipt}/{file}?format=json&{query}")))
    };
    assert_eq!(lines("errors", ""), [1, 3].into());
    assert_eq!(lines("errors", "hospital=11090201"), [3].into());
    assert_eq!(lines("rejected", "hospital=110901"), [1].into());
    assert_eq!(lines("accepted", "hospital=11090201"), [4, 5].into());
    assert_eq!(
        daemon.json(&format!("{receipt}?hospital={DUE}"))["records"],
        json!({"total": 3, "accepted": 2, "rejected": 1, "warned": 0})
    );
    let own = daemon.json(&format!("{OUTSTANDING}&hospital={UNO}"));
    assert_eq!(visits_in(&own), [1].into());
    daemon
        .get(&format!("{receipt}/errors?hospital=11090301"))
        .refused(404, "no record of 11090301");
    daemon
        .get(&format!("{receipt}/errors?hospital=Uno"))
        .refused(400, "6 or 8 digits");

    let snapshots = [UNO, DUE].map(|code| Snapshot::at("2024-04-15 23:00").of(code).with("A", "x"));
    let report = daemon.post("nedocs", "", json_of(&snapshots)).json();
    let errors = format!(
        "/api/v1/submissions/{}/errors",
        report["id"].as_str().unwrap()
    );
    let file = daemon.json(&format!("{errors}?format=json&hospital={DUE}"));
    assert_eq!(each(&file, "Ospedale"), [DUE]);
}

#[test]
fn a_hospitals_token_sees_its_part_of_the_offices_file_and_nothing_else() {
    let mut daemon = with_two_hospitals();
    daemon.token = Some(daemon.add_token("office", "admin", &[]));
    let file = [
        faulty(UNO, 1),
        good(UNO, 2),
        faulty(DUE, 3),
        good(DUE, 4),
        good(DUE, 5),
    ];
    daemon.post("ps", "dry_run=true", month_of(&file));
    let receipt = send(&daemon, &file);
    daemon.token = Some(daemon.add_token("due", "sender", &["--hospital", DUE]));
    let listed = daemon.json("/api/v1/submissions")["submissions"].take();
    assert_eq!(each(&listed, "hospitals"), [r#"["11090201"]"#]);
    assert_eq!(listed[0]["records"]["total"], 3);
    let page = receipt.replace("/api/v1", "");
    let files = ["", "/errors", "/rejected", "/findings"].map(|file| format!("{receipt}{file}"));
    for path in files.iter().map(String::as_str).chain([&page, OUTSTANDING]) {
        let text = daemon.get(path).expect(200).text;
        let named = ["2024000000000003", "2024000000000001", UNO].map(|key| text.contains(key));
        assert_eq!(named, [true, false, false], "{path}");
    }
    daemon
        .get(&format!("{receipt}/errors?hospital={UNO}"))
        .expect(404);
    daemon
        .get(&format!("{OUTSTANDING}&hospital={UNO}"))
        .expect(403);
    daemon.call(Method::DELETE, &receipt).expect(403);

    // What it sends for another hospital is rejected, and is not that hospital's to mend.
    send(&daemon, &[good(UNO, 7)]);
    daemon.token = Some(daemon.add_token("uno", "sender", &["--hospital", UNO]));
    assert_eq!(visits_in(&daemon.json(OUTSTANDING)), [1].into());
    assert_eq!(
        each(&daemon.json("/api/v1/submissions")["submissions"], "sender"),
        ["office"]
    );
    let others: [(&str, &[&str], u16); 3] = [
        ("sender", &["--hospital", "11090301"], 200),
        ("viewer", &[], 403),
        ("manager", &["--hospital", UNO], 403),
    ];
    for (role, scope, status) in others {
        daemon.token = Some(daemon.add_token(role, role, scope));
        daemon.get(&receipt).expect(404);
        let errors = daemon.get(OUTSTANDING).expect(status).text;
        assert!(!errors.contains("20240000"), "{errors}");
    }
}

#[test]
fn a_mended_month_sent_again_whole_says_what_was_mended_and_what_is_left() {
    let daemon = with_two_hospitals();
    let sound = [1, 2, 3].map(|number| good(UNO, number));
    send(
        &daemon,
        &[&sound[..], &[faulty(UNO, 4), faulty(UNO, 5)]].concat(),
    );
    let receipt = send(
        &daemon,
        &[&sound[..], &[good(UNO, 4), faulty(UNO, 5)]].concat(),
    );
    let report = daemon.json(&receipt);
    assert_eq!(report["outcome"], "partial");
    assert_eq!(
        [
            &report["records"]["rejected"],
            &report["already_stored"],
            &report["mended"]
        ],
        [4, 3, 1]
    );
    let page = daemon.get(&receipt.replace("/api/v1", "")).text;
    assert!(
        page.contains("1 accepted (1 mended), 3 stored already, 1 to mend"),
        "{page}"
    );
    let first_link = page
        .split("/errors?format=csv")
        .nth(1)
        .unwrap()
        .split('"')
        .next()
        .unwrap();
    let pages_file = format!(
        "{receipt}/errors?format=json{}",
        first_link.replace("&amp;", "&")
    );
    assert_eq!(visits_in(&daemon.json(&pages_file)), [5].into());
    let whole_file = daemon.json(&format!("{receipt}/errors?format=json"));
    assert_eq!(visits_in(&whole_file), [1, 2, 3, 5].into());

    let receipt = send(&daemon, &[1, 2, 3, 4, 5].map(|number| good(UNO, number)));
    let page = daemon.get(&receipt.replace("/api/v1", "")).text;
    assert!(page.contains("nothing to mend: 5 records"), "{page}");
    assert!(!page.contains("partial"), "{page}");
}

#[test]
fn a_mistyped_hospital_shows_until_its_receipt_is_erased_and_is_not_awaited() {
    let daemon = with_two_hospitals();
    let receipt = send(
        &daemon,
        &[good("11099901", 1), good(UNO, 2), good("1109x101", 3)],
    );
    assert_eq!(counts(&daemon, "ps")["11099901"], [0, 1, 0]);
    assert_eq!(month(&daemon, "ps")["missing"], json!([DUE]));
    let page = daemon.get("/portal/month?period=2024-03").text;
    assert!(page.contains("code not awaited"), "{page}");
    assert!(page.contains("rejected lines: 1"), "{page}");
    daemon.call(Method::DELETE, &receipt).expect(204);
    assert_eq!(
        counts(&daemon, "ps").into_keys().collect::<Vec<_>>(),
        [UNO, DUE]
    );
}

#[test]
fn a_resent_bolzano_month_replaces_its_rejections_and_only_new_lines_are_late() {
    let daemon = Daemon::new();
    daemon.set_time("2024-04-02 12:00");
    let call = |number: u32, edits: &str| {
        let [calls, ..] = files(&format!("#{number} by-phone day=2024-03-05 {edits}")).texts();
        calls
    };
    let load = |calls: &[String]| {
        let form = crate::bolzano::files::form_of(&[calls.concat(), String::new(), String::new()]);
        Reply::to(
            daemon
                .submission("bolzano-118", "period=2024-03")
                .multipart(form),
        )
        .expect(200);
        counts(&daemon, "bolzano-118")["04101"]
    };
    let spoilt = "D_INIZIO_CHIAMATA=99999999";
    assert_eq!(
        load(&[call(1, ""), call(2, spoilt), call(3, spoilt)]),
        [1, 2, 0]
    );
    let errors = daemon.json(&OUTSTANDING.replace("/ps/", "/bolzano-118/"));
    let lines: BTreeSet<String> = each(&errors, "riga").into_iter().collect();
    assert_eq!(Vec::from_iter(lines), ["2", "3"]);
    let due = month(&daemon, "bolzano-118")["due"]
        .as_str()
        .unwrap()
        .parse::<chrono::NaiveDate>();
    daemon.set_time(&format!("{} 00:00", due.unwrap().succ_opt().unwrap()));
    assert_eq!(load(&[call(1, ""), call(2, "")]), [2, 0, 1]);
    assert_eq!(load(&[call(1, spoilt), call(2, "")]), [1, 1, 1]);
}

#[test]
#[ignore = "needs LibreOffice"]
fn with_libreoffice_an_italian_spreadsheet_shows_the_codes_as_they_were_sent() {
    let daemon = Daemon::new();
    let visits = [faulty("08099101", 123_456_789)];
    let receipt = send(&daemon, &visits);
    // Split at `;`, quoted with `"`, in UTF-8, from line 1, in Italian (1040); and saved as shown.
    let opened = |format: &str, separator: u8| {
        let text = daemon
            .get(&format!("{receipt}/errors?format={format}"))
            .text;
        let file = daemon.scratch.write("errors.csv", text);
        let mut office = command("soffice");
        office
            .arg(format!(
                "-env:UserInstallation=file://{}",
                daemon.scratch.path("profile")
            ))
            .arg(format!(
                "--infilter=Text - txt - csv (StarCalc):{separator},34,76,1,,1040"
            ))
            .args([
                "--headless",
                "--convert-to",
                "csv:Text - txt - csv (StarCalc):124,34,76",
            ])
            .args(["--outdir", &daemon.scratch.path("shown"), &file]);
        Run::of(&mut office, b"").ok();
        daemon.scratch.read("shown/errors.csv").replace('"', "")
    };
    let key = "08099101|2024000123456789|";
    let shown = opened("csv-it", b';');
    assert!(shown.contains(key), "{shown}");
    let plain = opened("csv", b',');
    assert!(
        plain.contains("\n8099101|"),
        "the check must be able to fail: {plain}"
    );
}

#[test]
fn last_months_file_sent_for_this_month_is_not_called_stored_already() {
    let daemon = Daemon::new();
    let february = month_of(&[Visit::new(1), Visit::new(2)]).replace("2024-03-", "2024-02-");
    daemon.post("ps", "", february.clone()).expect(200);
    let report = daemon
        .post("ps", "period=2024-03", february)
        .expect(422)
        .json();
    assert_eq!(report["already_stored"], 0);
}

#[test]
fn a_resend_that_empties_its_month_says_so_in_its_headline() {
    let daemon = Daemon::new();
    let import = |rides: &str| {
        let folder = daemon.scratch.path(rides);
        generated("bolzano-118", &["--records", rides, "--out", &folder]);
        daemon.cli(&["import", &folder]).ok()
    };
    assert!(!import("10").contains("removes"));
    assert!(!import("9").contains("removes"));
    // Each ride has a line in each of the three files.
    let printed = import("1");
    assert!(
        printed.contains("accepted, but it removes 24 stored records"),
        "{printed}"
    );
    assert!(printed.contains("replaces its whole month"), "{printed}");
}
