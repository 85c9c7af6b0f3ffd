//! Sound lists, damaged one column at a time.

use chrono::{NaiveDateTime, TimeDelta};
use rand::{Rng, SeedableRng};

use super::department::{Department, HEADER, csv};
use super::*;

/// What becomes of a cell, given the moment of the query.
type Damage = (&'static str, fn(&str, NaiveDateTime) -> String);

fn rewritten(cell: &str, shift: TimeDelta, format: &str) -> String {
    let time = NaiveDateTime::parse_from_str(cell, "%F %T");
    time.map_or(String::new(), |time| {
        (time + shift).format(format).to_string()
    })
}

fn written(cell: &str, format: &str) -> String {
    rewritten(cell, TimeDelta::zero(), format)
}

fn or_else(cell: &str, filler: &str) -> String {
    if cell.is_empty() { filler } else { cell }.to_owned()
}

#[rustfmt::skip]
const OF_TIMES: &[Damage] = &[
    ("emptied", |_, _| String::new()),
    ("too narrow a column", |cell, _| written(cell, "########")),
    ("date only", |cell, _| written(cell, "%F")),
    ("Oracle's date", |cell, _| written(cell, "%d-%b-%y")),
    ("cast to a date and back", |cell, _| written(cell, "%F 00:00:00")),
    ("time only", |cell, _| written(cell, "%R")),
    ("month first", |cell, _| written(cell, "%m/%d/%Y %R")),
    ("month first, with AM and PM", |cell, _| written(cell, "%-m/%-d/%Y %-I:%M:%S %p")),
    ("day first", |cell, _| written(cell, "%d/%m/%Y %R")),
    ("twelve hours", |cell, _| written(cell, "%F %I:%M")),
    ("month for minutes", |cell, _| written(cell, "%F %H:%m")),
    ("Unix seconds", |cell, _| written(cell, "%s")),
    ("cut to 13 characters", |cell, _| written(cell, "%F %H")),
    ("a year early", |cell, _| rewritten(cell, TimeDelta::days(-366), "%F %T")),
    ("a year late", |cell, _| rewritten(cell, TimeDelta::days(365), "%F %T")),
    ("UTC, and says so", |cell, _| rewritten(cell, TimeDelta::hours(-1), "%FT%TZ")),
    ("New York, and says so", |cell, _| rewritten(cell, TimeDelta::hours(-6), "%F %T-05:00")),
    ("empty as 1900", |cell, _| or_else(cell, "1900-01-01 00:00:00")),
    ("empty as 9999", |cell, _| or_else(cell, "9999-12-31 23:59:59")),
    ("empty as 2000", |cell, _| or_else(cell, "2000-01-01 00:00:00")),
    ("empty as zeros", |cell, _| or_else(cell, "0000-00-00 00:00:00")),
    ("empty as a word", |cell, _| or_else(cell, "in corso")),
    ("empty as today", |cell, now| or_else(cell, &now.format("%F 00:00:00").to_string())),
    ("empty as now", |cell, now| or_else(cell, &now.format("%F %T").to_string())),
];

const OF_TRIAGE: &[Damage] = &[
    ("emptied", |_, _| String::new()),
    ("a time", |_, now| now.format("01/%m/%Y %R").to_string()),
    ("own letters", |cell, _| {
        format!("T{}", cell.chars().rev().collect::<String>())
    }),
    ("an own word for red", |cell, _| {
        cell.replace("rosso", "shock")
    }),
    ("own numbers", |cell, _| (100 + cell.len()).to_string()),
    ("numbered from white", |cell, _| {
        let number = ["bianco", "verde", "azzurro", "arancione", "rosso"]
            .iter()
            .position(|word| *word == cell);
        format!("{} - {cell}", number.unwrap() + 1)
    }),
];

#[rustfmt::skip]
const OF_OUTCOME: &[Damage] = &[
    ("emptied", |_, _| String::new()),
    ("empty as 0", |cell, _| or_else(cell, "0")),
    ("empty as 99", |cell, _| or_else(cell, "99")),
    ("empty as a word", |cell, _| or_else(cell, "da definire")),
    ("empty as discharged", |cell, _| or_else(cell, "dimesso")),
    ("empty as not discharged", |cell, _| or_else(cell, "non dimesso")),
    ("1 and 2 exchanged", |cell, _| cell.replace('2', "X").replace('1', "2").replace('X', "1")),
    ("own numbers", |cell, _| format!("10{cell}")),
    ("numbers against words", |cell, _| cell.replace('2', "X").replace('1', "2 Dimesso").replace('X', "1 Ricovero")),
];

/// `MORE_SEEDS=20` makes a longer search.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    let factor: u64 = std::env::var("MORE_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    0..usual * factor
}

/// At any hour of days on both sides of the 12th, after which a date shows its order.
fn some_minute(seed: u64) -> NaiveDateTime {
    let minutes = rand_chacha::ChaCha8Rng::seed_from_u64(seed).random_range(0..60 * 1440);
    time("2024-01-10 00:00") + TimeDelta::minutes(minutes)
}

#[test]
fn a_damaged_list_gives_the_truth_or_is_refused() {
    let columns = [
        (1, OF_TIMES),
        (3, OF_TIMES),
        (4, OF_TIMES),
        (5, OF_TIMES),
        (2, OF_TRIAGE),
        (6, OF_OUTCOME),
    ];
    let mut wrong = Vec::new();
    for seed in seeds(3) {
        let (visits_a_day, days) = [(60, 8), (120, 3), (250, 2)][seed as usize % 3];
        let department = Department::simulated(seed, visits_a_day, days, some_minute(seed));
        let sound = department.rows();
        assert_eq!(
            indicators(&run_at(&department.clock(), csv(&sound), &[])),
            department.truth()
        );
        for (column, damages) in columns {
            for (name, damage) in damages {
                let mut rows = sound.clone();
                for row in &mut rows {
                    row[column] = damage(&row[column], department.now);
                }
                let run = run_at(&department.clock(), csv(&rows), &[]);
                let is_right = match run.code {
                    0 => indicators(&run) == department.truth(),
                    _ => run.code == 2 && run.stdout.is_empty() && run.stderr.contains("--"),
                };
                if !is_right {
                    wrong.push(format!(
                        "seed {seed}, {} {name}: {}",
                        HEADER[column], run.stderr
                    ));
                }
            }
        }
    }
    assert_eq!(wrong, [""; 0]);
}

#[test]
fn a_list_with_two_columns_of_times_swapped_is_refused() {
    let department = Department::simulated(1, 100, 8, time(EVENING));
    for (one, other) in [(1, 3), (1, 4), (1, 5), (3, 4), (3, 5), (4, 5)] {
        let mut rows = department.rows();
        for row in &mut rows {
            row.swap(one, other);
        }
        assert_refused(&run(csv(&rows), &[]), &["--column"]);
    }
}

#[test]
fn a_list_that_stops_half_a_day_early_is_refused() {
    for seed in seeds(10) {
        let now = some_minute(seed);
        let visits_a_day = [60, 170][seed as usize % 2];
        let stopped = Department::simulated(seed, visits_a_day, 8, now - TimeDelta::hours(12));
        let run = run_at(&now.format("%F %R").to_string(), stopped.list(), &[]);
        assert_refused(&run, &["arrivo", "--at"]);
    }
}

#[test]
fn the_sound_list_of_a_busy_or_a_nearly_empty_department_is_never_refused() {
    let mut wrong = Vec::new();
    for seed in seeds(120) {
        let visits_a_day = [1, 3, 8, 20, 60, 250][seed as usize % 6];
        let department = Department::simulated(seed, visits_a_day, 8, some_minute(seed));
        let department = if seed % 12 < 6 {
            department
        } else {
            department.since_midnight()
        };
        let mut rows = department.rows();
        if seed % 24 < 12 {
            for cell in rows.iter_mut().flatten().filter(|cell| cell.contains(':')) {
                *cell = written(cell, "%d/%m/%Y %R");
            }
        }
        let run = run_at(&department.clock(), csv(&rows), &[]);
        if run.code != 0 || indicators(&run) != department.truth() {
            wrong.push(format!(
                "seed {seed}, {visits_a_day} a day, {}: {}",
                department.clock(),
                run.stderr
            ));
        }
    }
    assert_eq!(wrong, [""; 0]);
}

#[test]
fn a_query_that_misses_the_open_visits_or_the_last_arrivals_is_refused() {
    let department = Department::simulated(4, 130, 4, time("2024-03-20 15:00"));
    let refused = |rows: &[Vec<String>], column: &str| {
        assert_refused(&run_at(&department.clock(), csv(rows), &[]), &[column])
    };
    let mut ended = department.rows();
    ended.retain(|row| !row[5].is_empty());
    refused(&ended, "uscita");
    let mut until_midnight = department.rows();
    until_midnight.retain(|row| row[1].as_str() < "2024-03-20");
    refused(&until_midnight, "arrivo");
    let mut ended_on_arrival = department.rows();
    let mut coloured_at_the_end = department.rows();
    for (index, _) in department
        .visits
        .iter()
        .enumerate()
        .filter(|(_, visit)| visit.departure.is_none())
    {
        ended_on_arrival[index][5] = ended_on_arrival[index][1].clone();
        coloured_at_the_end[index][2].clear();
    }
    refused(&ended_on_arrival, "uscita");
    refused(&coloured_at_the_end, "colore");
}

#[test]
fn a_doubtful_flag_gets_a_remark() {
    let list = Department::simulated(4, 60, 2, time(EVENING)).list();
    for (flags, remark) in [
        (
            ["--column", "seen=arrivo"],
            "`seen` always equals `arrival`",
        ),
        (
            ["--where", "colore=verde,rosso,azzurro,arancione,binaco"],
            "no row has \"binaco\" under colore",
        ),
    ] {
        let told = run(&list, &flags).stderr;
        assert!(told.contains(remark), "{told}");
    }
}
