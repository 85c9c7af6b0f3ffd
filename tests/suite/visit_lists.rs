//! `nedocs snapshot`. The expected indicators are worked by hand.

use rand::{Rng, SeedableRng};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::{Value, json};

use crate::support::*;

const HEADER: &str = "visit,name,arrival,triage,seen,decision,departure,outcome,diverted,covid";
/// At 12:00 rows 2 to 6 and 11 are present. Row 3 has waited 4.5 h for a bed, and row 5 1.25 h to
/// be seen.
const ROOM: &str = "\
1,Zzyzx,2024-03-10 08:00,1,2024-03-10 08:00,,,,,
2,Zzyzx,2024-03-09 22:00,2,2024-03-09 22:30,2024-03-10 07:30,,2,,1
3,Zzyzx,2024-03-10 09:00,3,2024-03-10 09:40,2024-03-10 11:00,,,,
4,Zzyzx,2024-03-10 10:45,4,2024-03-10 12:30,,2024-03-10 13:00,1,,
5,Zzyzx,2024-03-10 12:00,5,,,,,,1
6,Zzyzx,2024-03-10 06:00,4,2024-03-10 07:00,,2024-03-10 12:00,1,,1
7,Zzyzx,2024-03-10 07:00,5,,,,,2024-03-10 07:10,
8,Zzyzx,2024-03-09 20:00,1,2024-03-09 20:00,2024-03-09 21:00,2024-03-10 00:00,3,,
9,Zzyzx,2024-03-10 12:01,1,,,,,,
10,Zzyzx,2024-03-10 05:00,3,2024-03-10 05:20,2024-03-10 06:00,2024-03-10 14:00,1,,
";
const ROOM_AT_NOON: [f64; 5] = [6.0, 1.0, 4.5, 2.0, 1.25];

fn run(list: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    let mut command = command(BINARY);
    Run::of(
        command
            .args([
                "snapshot",
                "-",
                "--hospital",
                HOSPITAL,
                "-a",
                "10",
                "-b",
                "100",
            ])
            .args(flags),
        list.as_ref(),
    )
}

fn snapshots(list: impl AsRef<[u8]>, flags: &[&str]) -> Vec<Value> {
    serde_json::from_str(&run(list, &[flags, &["--format", "json"]].concat()).ok()).unwrap()
}

fn indicators(snapshot: &Value) -> [f64; 5] {
    ["C", "D", "E", "F", "G"]
        .map(|letter| snapshot[format!("indicatore{letter}")].as_f64().unwrap())
}

fn at(list: impl AsRef<[u8]>, time: &str) -> [f64; 5] {
    indicators(&snapshots(list, &["--at", time])[0])
}

fn room() -> String {
    format!("{HEADER}\n{ROOM}")
}

#[test]
fn the_indicators_the_score_and_the_twelve_counts_are_those_of_the_room() {
    let snapshot = &snapshots(room(), &["--at", NOON])[0];
    assert_eq!(indicators(snapshot), ROOM_AT_NOON);
    // 85.8·6/10 + 600·2/100 + 13.4 + 0.93·4.5 + 5.64·1.25 − 20 = 68.115
    assert_eq!(snapshot["indiceNedocs"], 68.12);
    let counts = |kind: &str| {
        ["", "Cod1", "Cod2", "Cod3", "Cod4", "Cod5"]
            .map(|code| snapshot[format!("numeroAccessi{kind}{code}")].clone())
    };
    assert_eq!(
        [counts("Totale"), counts("Covid")],
        [[7, 1, 0, 0, 1, 0], [2, 0, 0, 0, 1, 0]]
    );
    for format in ["csv", "json", "xml"] {
        let report = check(
            run(room(), &["--at", NOON, "--format", format]).ok(),
            &["--now", NOON],
        );
        assert_eq!(
            (&report["findings_total"], &report["scores"][0]["score"]),
            (&json!(0), &json!(68.12)),
            "{format}"
        );
    }
}

#[test]
fn waits_have_their_real_length_on_both_nights_when_the_clocks_change() {
    let list = |rows: &str| format!("arrival,triage,seen,decision,departure\n{rows}");
    let spring =
        list("2024-03-31 01:00,3,,,\n2024-03-31 00:00,3,2024-03-31 00:10,2024-03-31 01:30,\n");
    assert_eq!(at(&spring, "2024-03-31 04:00"), [2.0, 0.0, 1.5, 1.0, 2.0]);
    let hours = snapshots(
        &spring,
        &["--from", "2024-03-31 01:00", "--to", "2024-03-31 03:00"],
    );
    assert_eq!(
        each(&json!(hours), "DataOraAggiornamento"),
        ["2024-03-31 01:00", "2024-03-31 03:00"]
    );
    let autumn = list(
        "2024-10-27 01:00,3,,,\n2024-10-27 00:00,3,2024-10-27 00:10,2024-10-27T02:30:00+01:00,\n",
    );
    assert_eq!(at(&autumn, "2024-10-27 04:00"), [2.0, 0.0, 1.5, 1.0, 4.0]);
    // It leaves 20 minutes after it came, at the second 02:10.
    let short = run(
        list("2024-10-27 02:50,3,,,2024-10-27 02:10\n"),
        &["--at", "2024-10-27 02:55"],
    );
    assert!(short.stderr.is_empty(), "{short:?}");
    assert!(short.stdout.contains("02:55,10,100,1,"), "{short:?}");
}

#[test]
fn italian_names_split_times_words_json_and_workbooks_read_the_same() {
    let rows: Vec<Vec<&str>> = ROOM.lines().map(|line| line.split(',').collect()).collect();
    let split = |moment: &str| match moment {
        "" => "NULL;NULL".to_owned(),
        _ => format!(
            "{}/03/2024;{}",
            &moment[8..10],
            moment[11..].replace(':', ".")
        ),
    };
    let word = |code: &str, words: &[&'static str]| {
        code.parse::<usize>().map_or("", |code| words[code - 1])
    };
    let line = |row: &Vec<&str>| {
        let colour = word(
            row[3],
            &[
                "Rosso",
                "ARANCIONE",
                "azzurro",
                "Codice verde",
                "5 - Bianco",
            ],
        );
        let outcome = word(row[7], &["Dimesso a domicilio", "Ricoverato", "Trasferito"]);
        format!(
            "{};{colour};{};{};{};{outcome};{}\r\n",
            split(row[2]),
            split(row[4]),
            split(row[5]),
            split(row[6]),
            row[8]
        )
    };
    let italian = format!(
        "Data di arrivo;Ora di arrivo;Codice colore;DATA_VISITA;ORA_VISITA;DataDest;OraDest;Data dimissione;Ora dimissione;Esito;Data ora fast track\r\n\
         ---;---\r\n{}\r\n(10 righe)\r\n",
        rows.iter().map(line).collect::<String>()
    );
    let object = |row: &Vec<&str>| {
        HEADER
            .split(',')
            .zip(row)
            .filter(|(_, cell)| !cell.is_empty())
            .map(|(name, cell)| (name, json!(cell)))
            .collect::<Value>()
    };
    let objects: Vec<Value> = rows.iter().map(object).collect();
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet
        .write_row(
            0,
            0,
            HEADER
                .replace("arrival", "arrival_date")
                .split(',')
                .chain(["arrival_time"]),
        )
        .unwrap();
    for (index, row) in (1..).zip(&rows) {
        sheet.write_row(index, 0, row.clone()).unwrap();
        for (column, text, format) in [
            (2, &row[2][..10], "dd/mm/yyyy"),
            (10, &row[2][11..], "hh:mm"),
        ] {
            let value = ExcelDateTime::parse_from_str(text).unwrap();
            sheet
                .write_with_format(index, column, value, &Format::new().set_num_format(format))
                .unwrap();
        }
    }
    for list in [
        italian.into_bytes(),
        json!(objects).to_string().into_bytes(),
        json!({"visits": objects}).to_string().into_bytes(),
        objects
            .iter()
            .map(|object| object.to_string() + "\n")
            .collect::<String>()
            .into_bytes(),
        workbook.save_to_buffer().unwrap(),
        gzip_of(room().as_bytes()),
    ] {
        assert_eq!(
            at(&list, NOON),
            ROOM_AT_NOON,
            "{}",
            String::from_utf8_lossy(&list)
        );
    }
}

#[test]
fn a_missing_column_lists_those_found_and_without_gives_a_lower_bound() {
    let list = room().replace("seen", "T1").replace("decision", "T2");
    run(&list, &[])
        .fails_with("no column was found for seen, decision; the columns are: visit, name, arrival, triage, T1, T2");
    run(&list, &["--column", "seen=T9"]).fails_with("no column is named \"T9\"");
    assert_eq!(
        indicators(
            &snapshots(
                &list,
                &[
                    "--at",
                    NOON,
                    "--column",
                    "seen=T1",
                    "--column",
                    "decision=t2"
                ]
            )[0]
        ),
        ROOM_AT_NOON
    );
    let flags = ["--at", NOON, "--without", "seen,decision"];
    assert_eq!(
        indicators(&snapshots(&list, &flags)[0]),
        [6.0, 1.0, 0.0, 0.0, 0.0]
    );
    assert!(
        run(&list, &flags)
            .stderr
            .contains("the score is a lower bound")
    );
    run("", &[]).fails_with("it is empty");
    for (list, flags) in [
        (ROOM.to_owned(), &[][..]),
        (room(), &["--column", "arrival=name"]),
    ] {
        let refused = run(list, flags);
        assert_eq!(refused.code, 2, "{refused:?}");
        assert!(!refused.stderr.contains("Zzyzx"), "{refused:?}");
    }
}

#[test]
fn odd_rows_are_left_out_or_merged_and_named() {
    let odd = "11,Zzyzx,2024-03-10 11:00,3,,,2024-03-10 10:00,,,\n\
               1,Zzyzx,2024-03-10 08:00,1,2024-03-10 08:00,,,,,\n\
               12,Zzyzx,2024-03-03 11:59,3,2024-03-03 12:10,,,,,\n\
               13,Zzyzx,2024-03-09 11:59,3,,,,,,\n\
               14,Zzyzx,Anna,2024-03-10 08:00,1,,,,,,1\n";
    let list = room() + odd;
    assert_eq!(at(&list, NOON), ROOM_AT_NOON);
    let notes = run(&list, &["--at", NOON]).stderr;
    for note in [
        "before the arrival: row 12",
        "earlier row: row 13",
        "over 168 hours: row 14",
        "over 24 hours: row 15",
        "header: row 16",
    ] {
        assert!(notes.contains(note), "{note} in {notes}");
        assert!(!notes.contains("Anna"), "{note} in {notes}");
    }
    assert_eq!(
        at(&list, "2024-03-10 11:59")[4],
        24.0,
        "24 hours are not over 24 hours"
    );
    let counted =
        |flags: &[&str]| indicators(&snapshots(&list, &[&["--at", NOON], flags].concat())[0])[0];
    assert_eq!(
        [
            counted(&["--without", "visit"]),
            counted(&["--max-stay", "8d", "--max-unseen", "25h"])
        ],
        [7.0, 8.0]
    );
}

#[test]
fn explain_names_the_rows_of_each_indicator() {
    let text = run(room(), &["--at", NOON, "--explain"]).ok();
    let rows = |letter: &str| {
        text.lines()
            .find(|line| line.starts_with(letter))
            .unwrap()
            .rsplit("(rows ")
            .next()
            .unwrap()
            .to_owned()
    };
    assert_eq!(
        ["C =", "D =", "E =", "F =", "G ="].map(rows),
        ["2, 3, 4, 5, 6, 11)", "2)", "3)", "3, 4)", "5)"]
    );
    assert!(
        text.contains("waiting for a bed since 2024-03-10 07:30"),
        "{text:?}"
    );
    assert!(!text.contains("Zzyzx"), "{text:?}");
}

#[test]
fn each_hour_of_a_span_equals_a_count_of_every_visit_at_that_hour() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(16);
    let mut visit = |_| {
        let mut time = random.random_range(0..2000);
        [(); 4].map(|()| (time += random.random_range(0..20) * 15, time).1)
    };
    let visits: Vec<[i64; 4]> = (0..300).map(&mut visit).collect();
    let written = |minute: i64| {
        format!(
            "2024-05-{:02} {:02}:{:02}",
            1 + minute / 1440,
            minute / 60 % 24,
            minute % 60
        )
    };
    let rows: String = visits
        .iter()
        .map(|times| times.map(written).join(",") + "\n")
        .collect();
    let hours = snapshots(
        format!("arrival,seen,decision,departure\n{rows}"),
        &[
            "--without",
            "triage",
            "--from",
            "2024-05-01",
            "--to",
            "2024-05-03",
        ],
    );
    assert_eq!(hours.len(), 72);
    for (now, snapshot) in (0..).step_by(60).zip(&hours) {
        let waits = |from: usize, to: usize| {
            visits
                .iter()
                .filter(move |times| (times[from]..times[to]).contains(&now))
                .map(move |times| now - times[from])
        };
        let longest =
            |from, to| (waits(from, to).max().unwrap_or(0) as f64 * 100.0 / 60.0).round() / 100.0;
        assert_eq!(
            indicators(snapshot),
            [
                waits(0, 3).count() as f64,
                0.0,
                longest(2, 3),
                waits(2, 3).count() as f64,
                longest(0, 1)
            ]
        );
    }
}

#[test]
fn a_list_goes_through_the_spool_and_a_daemon_to_the_board_for_each_specialty() {
    let mut daemon = Daemon::prepare("");
    let token = daemon.add_token("hospital", "sender", &["--hospital", HOSPITAL]);
    daemon.scratch.write("token", &token);
    let rows = ROOM.replace('\n', ",PS generale\n") + "20,Zzyzx,2024-03-10 11:30,1,,,,,,,39\n";
    let list = daemon.scratch.write(
        "list.csv",
        format!("{},reparto\n{rows}", HEADER.replace("seen", "T1")),
    );
    let settings = daemon.scratch.write(
        "snapshot.toml",
        format!(
            "hospital = \"{HOSPITAL}\"\nb = 100\ntoken_file = \"token\"\nspool = \"spool\"\n\
             [places]\n106 = 10\n039 = 4\n[columns]\nseen = \"T1\"\nspecialty = \"reparto\"\n"
        ),
    );
    let send = |url: &str, time: &str| {
        nedocs(&[
            "snapshot",
            &list,
            "--settings",
            &settings,
            "--url",
            url,
            "--at",
            time,
            "--retries",
            "0",
        ])
    };
    let hook = Hook::answering(503);
    send(&hook.url, "2024-03-10 11:00").fails_with("keeps 1 for the next run");
    daemon.start();
    send(&daemon.url, NOON).ok();
    daemon.token = Some(token);
    assert_eq!(daemon.stored("time"), ["2024-03-10 11:00", NOON]);
    // 85.8·1/4 + 13.4 + 5.64·0.5 − 20
    assert_eq!(
        each(&daemon.json("/api/v1/departments")["departments"], "score"),
        ["17.67", "68.12"]
    );
    assert!(daemon.get("/").text.contains(">68<"));
    assert_eq!(files_holding(daemon.scratch.path("data"), "Zzyzx"), [""; 0]);
}

#[test]
fn a_failed_query_is_never_an_empty_department() {
    let cut_off = format!("{}Msg 1205\nTransaction was deadlocked\n", room());
    for (list, why) in [
        ("ORA-12541: TNS:no listener\n", "did the query fail"),
        ("a;b;c\n", "did the query fail"),
        ("{}", "no column was found"),
        (r#"{"error":"timeout","rows":[]}"#, "did the query fail"),
        (r#"{"items":[],"hasMore":true}"#, "one page of more"),
        ("1,Zzyzx,2024-03-10 08:00,1\n", "did the query fail"),
        (&cut_off, "row 12 is an error message"),
        (
            "arrival,triage,seen,decision,departure,departure\n2024-03-10 08:00,3,,,,2024-03-10 09:00\n",
            "two columns",
        ),
    ] {
        run(list, &["--at", NOON]).fails_with(why);
    }
    for empty in [HEADER, "[]", r#"{"rows":[]}"#] {
        assert_eq!(at(empty, NOON), [0.0; 5]);
    }
    let headless = run(
        "ZZYZX;dolore;10-MAR-24;verde\nALTRO;febbre;10-MAR-24;verde\n",
        &[],
    );
    assert_eq!(headless.code, 2, "{headless:?}");
    assert!(!headless.stderr.contains("ZZYZX"), "{headless:?}");
}

#[test]
fn doubtful_rows_are_named() {
    for (rows, why) in [
        ("1,,2024-03-10 07:00,3", "was the list cut off?: row 2"),
        (
            "1,,2024-03-10 13:00,3,,,,,,",
            "still to come (--dates, --time-zone): row 2",
        ),
        (
            "1,,2024-03-10 08:00,3,,,,,,\n1,,2024-03-10 08:05,3,,,,,,",
            "and another arrival: row 3",
        ),
    ] {
        let told = run(format!("{HEADER}\n{rows}\n"), &["--at", NOON]).stderr;
        assert!(told.contains(why), "{told}");
    }
}

#[test]
fn an_admission_that_was_called_off_waits_for_no_bed() {
    for (outcome, waiting) in [
        ("Ricovero", 1.0),
        ("Ricovero rifiutato", 0.0),
        ("Admission cancelled", 0.0),
    ] {
        let list = format!(
            "{HEADER}\n1,,2024-03-10 08:00,3,2024-03-10 09:00,2024-03-10 10:00,,{outcome},,\n"
        );
        assert_eq!(at(list, NOON)[3], waiting, "{outcome}");
    }
}

#[test]
fn the_default_times_of_databases_are_read() {
    for arrival in [
        "09-MAR-24 10.00.00.000000 PM",
        "Mar  9 2024 10:00PM",
        "2024-03-09 10:00 PM",
        "2024-03-09-22.00.00.000000",
    ] {
        assert_eq!(
            at(format!("{HEADER}\n1,,{arrival},3,,,,,,\n"), NOON)[4],
            14.0,
            "{arrival}"
        );
    }
}

#[test]
fn history_starts_on_the_day_of_the_first_arrival() {
    let history = snapshots(room(), &["--from", "2024-01-01", "--to", "2024-03-10"]);
    assert_eq!(
        (history.len(), &history[0]["DataOraAggiornamento"]),
        (48, &json!("2024-03-09 00:00"))
    );
}

#[test]
fn a_visit_whose_identifier_starts_with_a_hash_is_no_comment() {
    let list = format!(
        "{HEADER}\n# exported at noon\n#N/A,,2024-03-10 08:00,3,,,,,,\n#17,,2024-03-10 09:00,3,,,,,,\n"
    );
    assert_eq!(at(list, NOON)[0], 2.0);
}
