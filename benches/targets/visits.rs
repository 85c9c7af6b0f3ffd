//! `nedocs snapshot` over a year of visits, and over ten.

use std::fmt::Write;

use chrono::{NaiveDate, TimeDelta};
use rand::{Rng, SeedableRng};

use super::series::{in_turn, mean_of};
use super::support::*;
use super::{Target, report, report_ratio, seconds};

const VISITS_A_YEAR: i64 = 60_000;

fn list(years: i64) -> String {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let start = NaiveDate::from_ymd_opt(2010, 1, 1)
        .and_then(|day| day.and_hms_opt(0, 0, 0))
        .expect("a date");
    let mut text = String::from("visit,triage,outcome,arrival,seen,decision,departure\n");
    for visit in 0..years * VISITS_A_YEAR {
        _ = write!(
            text,
            "{visit},{},{}",
            random.random_range(1..=5),
            random.random_range(1..=2)
        );
        let mut time = start + TimeDelta::minutes(visit * 525_600 / VISITS_A_YEAR);
        for _ in 0..4 {
            _ = write!(text, ",{}", time.format("%F %R"));
            time += TimeDelta::minutes(random.random_range(0..200));
        }
        text.push('\n');
    }
    text
}

pub fn run() {
    let scratch = Scratch::new();
    let timed = |years: i64| {
        let file = scratch.write(&format!("{years}.csv"), list(years));
        let last = format!("{}-12-31", 2009 + years);
        let span = ["--from", "2010-01-01", "--to"];
        move || {
            seconds(|| {
                _ = nedocs(
                    &[
                        &[
                            "snapshot",
                            &file,
                            "--hospital",
                            HOSPITAL,
                            "-a",
                            "30",
                            "-b",
                            "300",
                        ],
                        &span[..],
                        &[&last],
                    ]
                    .concat(),
                )
                .ok()
            })
        }
    };
    let one_year = timed(1);
    let [year, decade] = in_turn([&mut || mean_of(10, &one_year), &mut timed(10)]);
    report(
        "each hour of a year of 60,000 visits",
        year.median(),
        "s",
        Target::AtMost(1.0),
        &year.spread(),
    );
    report_ratio(
        "ten times the visits and the hours",
        [&decade, &year],
        "times as long",
        Target::AtMost(12.0),
    );
}
