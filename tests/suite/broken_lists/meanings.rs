//! Hospitals' own ways of writing. The expected indicators are worked by hand.

use chrono::TimeDelta;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use super::department::{Department, csv};
use super::*;

const HEADER: &str = "arrivo;colore;visita;decisione;uscita;esito";

fn discharges_by_code(colours: &[&str], flags: &[&str]) -> [u64; 5] {
    let row =
        |colour: &&str| format!("2024-03-10 17:00;{colour};2024-03-10 17:30;;2024-03-10 19:00;1\n");
    let rows: String = colours.iter().map(row).collect();
    let snapshots = run(format!("{HEADER}\n{rows}"), flags).json();
    [1, 2, 3, 4, 5].map(|code| {
        snapshots[0][format!("numeroAccessiTotaleCod{code}")]
            .as_u64()
            .unwrap()
    })
}

#[test]
fn the_five_codes_are_known_by_name_and_by_their_german_colours() {
    for codes in [
        [
            "Emergenza",
            "Urgenza",
            "Urgenza differibile",
            "URGENZA MINORE",
            "Non urgenza",
        ],
        ["rot", "orange", "hellblau", "grün", "weiß"],
        ["Rosso (1)", "cod. 2", "3.0", "4 - Verde", "Codice bianco"],
        [
            "5 - Rosso",
            "4 - Arancione",
            "3 - Azzurro",
            "2 - Verde",
            "1 - Bianco",
        ],
    ] {
        for (index, code) in codes.into_iter().enumerate() {
            let mut expected = [0; 5];
            expected[index] = 1;
            assert_eq!(discharges_by_code(&[code], &[]), expected, "{code}");
        }
    }
}

#[test]
fn on_the_manchester_scale_yellow_is_third_and_blue_last() {
    let colours = ["giallo", "arancione", "blu", "gelb", "grün", "blau"];
    assert_eq!(
        discharges_by_code(&colours, &["--triage-scale", "manchester"]),
        [0, 1, 2, 1, 2]
    );
    assert_eq!(discharges_by_code(&colours, &[]), [0, 3, 2, 1, 0]);
}

#[test]
fn a_column_named_triage_that_holds_a_time_is_not_the_code() {
    let list = "arrivo;triage;colore;visita;decisione;uscita\n01/03/2024 18:00;01/03/2024 18:05;verde;;;\n";
    assert_eq!(
        indicators(&run_at("2024-03-01 20:00", list, &[])),
        [1.0, 0.0, 0.0, 0.0, 2.0]
    );
}

#[test]
fn a_patient_who_left_stays_two_hours_past_the_last_time_on_record_and_not_past_now() {
    let list = format!(
        "{HEADER}\n\
         2024-03-10 01:00;5;;;;6\n\
         2024-03-10 02:00;4;2024-03-10 03:00;;;Il paziente abbandona il PS\n\
         2024-03-10 19:30;4;;;;7\n"
    );
    let present = |at: &str| indicators(&run(&list, &["--at", &format!("2024-03-10 {at}")]))[0];
    assert_eq!(
        ["02:59", "03:00", "04:59", "05:00", "19:59", "20:00"].map(present),
        [2.0, 1.0, 1.0, 0.0, 1.0, 0.0]
    );
}

#[test]
fn a_number_that_is_no_outcome_is_named_and_waits_for_a_bed() {
    let row = |outcome: &str| {
        format!("2024-03-10 09:00;3;2024-03-10 09:30;2024-03-10 10:00;;{outcome}\n")
    };
    let run = run(
        format!("{HEADER}\n{}", ["0", "99", "0", "5"].map(row).concat()),
        &[],
    );
    assert_eq!(indicators(&run), [4.0, 0.0, 10.0, 3.0, 0.0]);
    assert!(
        run.stderr
            .contains("unknown value under esito (--value): rows 2, 3, 4"),
        "{run:?}"
    );
}

#[test]
fn flags_and_settings_say_the_same_about_a_list() {
    let list = "arrivo;colore;visita;decisione;uscita;esito;reparto;area\n\
                03/10/2024 08:00;Shock;03/10/2024 08:00;03/10/2024 09:00;;1 - Ricovero;PS;Bimbi\n\
                03/10/2024 14:00;giallo;;;;Fuga;PS;Bimbi\n\
                03/10/2024 18:30;blu;;;;;OBI;Bimbi\n\
                03/10/2024 10:00;rosso;;;;;Radiologia;Bimbi\n";
    let flags = "--where reparto=ps,OBI --dates month-first --time-zone utc --triage-scale manchester \
                 --value triage:shock=1 --value outcome:Fuga=left --column specialty=area --value specialty:Bimbi=39";
    let mut flags: Vec<&str> = flags.split_whitespace().collect();
    assert_refused(&run(list, &flags), &["row 2", "esito", "--value outcome:"]);
    flags.extend(["--value", "outcome:1 - Ricovero=admitted"]);
    let scratch = Scratch::new();
    let settings = scratch.write(
        "snapshot.toml",
        "dates = 'month-first'\ntime_zone = 'UTC'\ntriage_scale = 'manchester'\n\
         columns.specialty = 'area'\nwhere.reparto = ['PS', 'OBI']\n\
         [values]\ntriage.Shock = 1\nspecialty.Bimbi = '039'\noutcome = { Fuga = 'left', '1 - Ricovero' = 'admitted' }\n",
    );
    for flags in [&flags[..], &["--settings", &settings]] {
        let run = run(list, flags);
        assert_eq!(indicators(&run), [2.0, 1.0, 10.0, 1.0, 0.5]);
        assert_eq!(run.json()[0]["Specialita"], "039");
    }
}

#[test]
fn a_mistaken_flag_is_an_error_and_never_an_empty_department() {
    let list = format!("{HEADER};specialita\n2024-03-10 19:00;3;;;;;PSP\n");
    for (flags, mention) in [
        (
            ["--where", "specialita=PS"],
            "no row has what --where asks for under specialita",
        ),
        (["--where", "reparto=PS"], "no column is named \"reparto\""),
        (["--value", "triage:Shock=6"], "from 1 to 5"),
        (
            ["--value", "outcome:Fuga=gone"],
            "admitted, left, other or open",
        ),
        (["--value", "seen:x=1"], "only triage"),
        (["--time-zone", "Roma"], "such as UTC"),
        (["--specialty", "039"], "--value specialty:"),
        (
            ["--at", "2023-03-10 20:00"],
            "after the time that was asked for",
        ),
    ] {
        assert_refused(&run(&list, &flags), &[mention]);
    }
}

#[test]
fn explain_lists_the_triage_and_outcome_values_and_no_other_cell() {
    let list = format!(
        "{HEADER};nome\n\
         2024-03-10 19:00;Shock;;;;Fuga;Zzyzx\n\
         2024-03-10 19:10;Verde;;;;Ricovero;Zzyzx\n\
         2024-03-10 19:20;Verde;;;;SMLGVV45A02Y328H;Zzyzx\n"
    );
    let explained = run(&list, &["--explain"]);
    let lines: Vec<String> = explained
        .stdout
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    for line in [
        "Verde code 4 2",
        "Shock unknown: no code 1",
        "Ricovero admitted: needs a bed 1",
        "*** unknown: no outcome yet 1",
    ] {
        assert!(
            lines.iter().any(|shown| shown == line),
            "{line} in {lines:?}"
        );
    }
    assert!(!explained.stdout.contains("Zzyzx"));
    let plain = run(&list, &[]);
    for cell in ["Shock", "Fuga", "Zzyzx"] {
        assert!(!format!("{plain:?}").contains(cell), "{plain:?}");
    }
}

#[test]
fn explain_shows_the_values_of_a_list_that_is_refused_for_them() {
    let list = format!("{HEADER}\n{}", "2024-03-10 19:00;Shock;;;;\n".repeat(3));
    let explained = run(list, &["--explain"]);
    explained.fails_with("--value triage:");
    assert!(explained.stdout.contains("Shock"), "{explained:?}");
    assert!(!explained.stdout.contains("NEDOCS"), "{explained:?}");
}

#[test]
fn times_as_database_clients_print_them_give_the_truth() {
    let department = Department::simulated(7, 170, 2, time("2023-12-03 12:00"));
    let list = |hours: i64, format: &str| {
        let mut rows = department.rows();
        for cell in rows.iter_mut().flatten().filter(|cell| cell.contains(':')) {
            *cell = (time(&cell[..16]) + TimeDelta::hours(hours))
                .format(format)
                .to_string()
                .to_uppercase();
        }
        csv(&rows)
    };
    let run = |list: &str, flags: &[&str]| run_at(&department.clock(), list, flags);
    for list in [
        list(0, "%d-%b-%y %I.%M.%S.000000 %p +01:00"),
        list(0, "%d-%b-%y %T,000000 Europe/Rome").replace("DEC", "DIC"),
        list(-1, "%d-%b-%y %T Europe/London"),
        list(0, "%F %T CET"),
    ] {
        assert_eq!(
            indicators(&run(&list, &[])),
            department.truth(),
            "{}",
            &list[..200]
        );
    }
    let utc = list(-1, "%F %T");
    assert_eq!(
        indicators(&run(&utc, &["--time-zone", "UTC"])),
        department.truth()
    );
    assert!(
        run(&utc, &[])
            .stderr
            .contains("nothing has happened for an hour")
    );
    assert_refused(
        &run(&list(0, "%F %T"), &["--time-zone", "UTC"]),
        &["arrivo", "--time-zone"],
    );
}

#[test]
fn a_time_kept_as_a_number_reads_by_the_rest_of_its_column() {
    let list = |times: [&str; 2]| {
        let rows = times.map(|time| format!("20240310;{time};3;;;\n")).concat();
        format!("data_arrivo;ora_arrivo;colore;visita;decisione;uscita\n{rows}")
    };
    assert_eq!(indicators(&run(list(["1500", "193000"]), &[]))[4], 19.75);
    assert_eq!(indicators(&run(list(["1500", "1930"]), &[]))[4], 5.0);
}

#[test]
fn a_time_under_the_date_of_the_arrival_may_be_on_the_next_day() {
    let list = "giorno;arr;usc;colore;visita;decisione\n2024-03-09;23:00;01:00;3;;\n";
    let flags = [
        "--column",
        "arrival=giorno+arr",
        "--column",
        "departure=giorno+usc",
        "--at",
        "2024-03-10 00:30",
    ];
    assert_eq!(indicators(&run(list, &flags)), [1.0, 0.0, 0.0, 0.0, 1.5]);
}

#[test]
fn a_header_in_a_consoles_code_page_is_found() {
    let list = [
        HEADER.as_bytes(),
        b";Specialit\x85\n2024-03-10 19:00;3;;;;;039\n",
    ]
    .concat();
    assert_eq!(run(list, &[]).json()[0]["Specialita"], "039");
}

#[test]
fn in_a_workbook_the_first_day_of_1900_is_an_open_visit() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    let format = Format::new().set_num_format("dd/mm/yyyy hh:mm");
    sheet.write_row(0, 0, HEADER.split(';')).unwrap();
    for (row, placeholder) in [(1, 1.0), (2, 0.0), (3, 2.0)] {
        let arrival = ExcelDateTime::parse_from_str("2024-03-10 19:00").unwrap();
        sheet.write_with_format(row, 0, arrival, &format).unwrap();
        sheet
            .write_with_format(row, 4, placeholder, &format)
            .unwrap();
    }
    assert_eq!(
        indicators(&run(workbook.save_to_buffer().unwrap(), &[])),
        [3.0, 0.0, 0.0, 0.0, 1.0]
    );
}
