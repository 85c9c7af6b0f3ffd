//! The forecast, on series whose future is known by construction.

use chrono::{NaiveDate, TimeDelta, Timelike};
use rand::{Rng, SeedableRng};
use serde_json::json;

use crate::support::*;

/// 60 at midnight, rising by 8 an hour to 156 at noon, and back.
fn usual(hour: u32) -> u32 {
    156 - 8 * hour.abs_diff(12)
}

/// So many hours up to 2024-03-10 07:00. `score` gets how many hours back and the usual score, and
/// may leave a gap.
fn series(hours: i64, mut score: impl FnMut(i64, u32) -> Option<u32>) -> Vec<Snapshot> {
    let end = NaiveDate::from_ymd_opt(2024, 3, 10)
        .unwrap()
        .and_hms_opt(7, 0, 0)
        .unwrap();
    let snapshot = |back: i64| {
        let time = end - TimeDelta::hours(back);
        score(back, usual(time.hour()))
            .map(|score| Snapshot::scoring(&time.to_string()[..16], score))
    };
    (0..hours).rev().filter_map(snapshot).collect()
}

fn run(words: &[&str], snapshots: &[Snapshot]) -> Run {
    Run::of(
        command(BINARY).args(words).args(["-", "--format", "json"]),
        csv_of(snapshots).as_bytes(),
    )
}

fn numbers(items: &serde_json::Value, member: &str) -> Vec<f64> {
    each(items, member)
        .iter()
        .map(|number| number.parse().unwrap())
        .collect()
}

#[test]
fn a_daily_rhythm_is_continued_through_gaps() {
    let forecast = run(
        &["forecast"],
        &series(1344, |back, usual| {
            (back % 17 != 3 && !(300..400).contains(&back)).then_some(usual)
        }),
    )
    .json();
    assert_eq!(
        each(&forecast, "horizon"),
        ["1", "2", "3", "4", "5", "6", "7", "8"]
    );
    assert_eq!(
        (
            &forecast[0]["hospital"],
            &forecast[0]["specialty"],
            &forecast[7]["time"]
        ),
        (&json!(HOSPITAL), &json!("106"), &json!("2024-03-10 15:00"))
    );
    for (index, score) in numbers(&forecast, "score").into_iter().enumerate() {
        assert!(
            (score - f64::from(usual(8 + index as u32))).abs() < 2.0,
            "{forecast}"
        );
        assert!(
            numbers(&forecast, "low")[index] <= score,
            "{:?}",
            numbers(&forecast, "low")[index]
        );
        assert!(score <= numbers(&forecast, "high")[index], "{score:?}");
    }
}

#[test]
fn with_too_little_history_there_is_a_reason_and_no_forecast() {
    let short = run(&["forecast"], &series(335, |_, usual| Some(usual)));
    assert_eq!(short.code, 0, "{short:?}");
    assert_eq!(short.json(), json!([]), "{short:?}");
    assert!(short.stderr.contains("335 hours"), "{short:?}");
    assert_eq!(
        each(
            &run(&["forecast"], &series(336, |_, usual| Some(usual))).json(),
            "time"
        )
        .len(),
        8
    );
    run(&["backtest"], &series(100, |_, usual| Some(usual))).fails_with("too short");
    let daemon = Daemon::new();
    daemon.send(&[Snapshot::at("11:00")]);
    let answer = daemon.json("/api/v1/departments/08099101/106/forecast");
    assert_eq!(answer["forecast"], json!([]));
    assert!(answer["reason"].as_str().unwrap().contains("too short"));
}

#[test]
fn on_a_rhythm_with_known_noise_the_backtest_finds_the_errors_of_theory() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(3);
    let noisy = series(2600, |_, usual| {
        Some(usual + random.random_range(0..=40) - 20)
    });
    let results = run(&["backtest"], &noisy).json();
    // Uniform noise of ±20 has a mean absolute value of 10.2, which nothing can beat; two draws
    // differ by 13.7.
    for (member, range) in [
        ("mae", 9.0..11.8),
        ("mae_same_hour_last_week", 12.0..15.5),
        ("coverage", 0.72..0.88),
    ] {
        assert!(
            numbers(&results, member)
                .iter()
                .all(|value| range.contains(value)),
            "{member}: {results}"
        );
    }
    assert!(numbers(&results, "ratio")[7] < 0.3, "{results}");
}

#[test]
fn the_daemon_publishes_the_forecast_and_warns_early_only_when_asked() {
    for (config, expected) in [
        ("", &[][..]),
        ("[alerts]\nearly_warning_hours = 4", &["early_warning"]),
    ] {
        let mut daemon = Daemon::prepare(config);
        let mut history = series(500, |_, usual| Some(usual));
        let latest = history.split_off(499);
        daemon
            .cli(&[
                "import",
                &daemon.scratch.write("history.csv", csv_of(&history)),
            ])
            .ok();
        daemon.set_time("2024-03-10 07:05");
        daemon.start();
        daemon.send(&latest);
        let series = r#"nedocs_forecast_score{hospital="08099101",specialty="106",horizon="4"}"#;
        let in_four_hours = eventually("the forecast is a metric", || daemon.metric(series));
        assert!((in_four_hours - 148.0).abs() < 2.0, "{in_four_hours}");
        assert_eq!(
            daemon.json("/api/v1/departments/08099101/106/forecast")["forecast"][3]["score"],
            in_four_hours
        );
        assert_eq!(
            daemon.cli(&["forecast", "--format", "json"]).json()[3]["score"],
            in_four_hours
        );
        assert_eq!(
            each(&daemon.json("/api/v1/alerts")["alerts"], "kind"),
            expected
        );
        daemon.set_time("2024-03-10 10:00");
        assert_eq!(
            (
                daemon.metric(series),
                &daemon.json("/api/v1/departments/08099101/106/forecast")["forecast"]
            ),
            (None, &json!([]))
        );
    }
}

/// A sound series: 30 places, and 20 patients at midnight rising to 44 at noon, give or take 5.
fn room_series(hours: i64) -> Vec<Snapshot> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(18);
    let rhythm = series(hours, |_, usual| Some(usual));
    let with_patients = |snapshot: &Snapshot| {
        let time = &snapshot.0[2].1;
        Snapshot::with_patients(
            time,
            usual(time[11..13].parse().unwrap()) / 4 + random.random_range(0..=10),
        )
    };
    rhythm.iter().map(with_patients).collect()
}

#[test]
fn the_chance_and_the_expected_patients_are_those_of_the_known_noise() {
    // 140 is passed from 39 patients on. At 08:00 there are 31 to 41, at 10:00 35 to 45, at 12:00
    // 39 to 49.
    let forecast = run(&["forecast"], &room_series(1344)).json();
    for (index, chance, present) in [(0, 3.0 / 11.0, 36.0), (2, 7.0 / 11.0, 40.0), (4, 1.0, 44.0)] {
        assert!(
            (numbers(&forecast, "chance")[index] - chance).abs() < 0.15,
            "{forecast}"
        );
        assert!(
            (numbers(&forecast, "patients_present")[index] - present).abs() <= 1.0,
            "{forecast}"
        );
    }
    // The hours are independent, so the chances of staying under multiply: 8, 6 and 4 in 11.
    for (index, by) in [
        (0, 3.0 / 11.0),
        (1, 1.0 - 48.0 / 121.0),
        (2, 1.0 - 192.0 / 1331.0),
    ] {
        let found = numbers(&forecast, "chance_by")[index];
        assert!((found - by).abs() < 0.1, "{by}: {forecast}");
    }
    assert_eq!(each(&forecast, "waiting_for_bed"), ["10"; 8]);
}

#[test]
fn a_tenfold_typo_moves_the_forecast_by_under_a_point() {
    let sound = room_series(1344);
    let expected = numbers(&run(&["forecast"], &sound).json(), "score");
    // 68 hours back is three days before the 4-hour forecast's own hour.
    for (back, letter, value) in [
        (68, "C", 420),
        (72, "C", 330),
        (68, "D", 10),
        (68, "F", 100),
        (68, "G", 20),
        (0, "C", 330),
    ] {
        let mut mistyped = sound.clone();
        mistyped[1343 - back] = mistyped[1343 - back].clone().with(letter, value);
        let found = numbers(&run(&["forecast"], &mistyped).json(), "score");
        let limit = if back == 0 { 3.0 } else { 1.0 };
        assert!(
            found
                .iter()
                .zip(&expected)
                .all(|(found, expected)| (found - expected).abs() < limit),
            "{letter}: {found:?} {expected:?}"
        );
    }
}

#[test]
fn where_only_the_hour_matters_the_chance_has_no_skill_over_the_usual_rate_and_is_calibrated() {
    let results = run(&["backtest", "--step", "7"], &room_series(2400)).json();
    assert!(
        numbers(&results, "brier_skill")
            .iter()
            .all(|skill| skill.abs() < 0.2),
        "{results}"
    );
    let tenths = results[3]["calibration"].as_array().unwrap();
    assert_eq!(
        tenths
            .iter()
            .map(|tenth| tenth["cases"].as_u64().unwrap())
            .sum::<u64>(),
        results[3]["cases"]
    );
    assert!(tenths[0]["observed"].as_f64() < Some(0.05), "{results}");
    assert!(
        tenths.last().unwrap()["observed"].as_f64() > Some(0.8),
        "{results}"
    );
}

#[test]
fn early_warning_goes_by_the_chance_if_one_is_set_and_a_new_threshold_gives_new_chances() {
    // By 08:00 the score is expected at 133, with a chance of 3 in 11 to pass 140.
    for (setting, expected) in [
        ("", &[][..]),
        ("early_warning_chance = 0.1", &["early_warning"]),
        ("early_warning_chance = 0.6", &[]),
    ] {
        let mut daemon = Daemon::prepare(&format!("[alerts]\nearly_warning_hours = 1\n{setting}"));
        let mut history = room_series(600);
        let latest = history.split_off(599);
        daemon
            .cli(&[
                "import",
                &daemon.scratch.write("history.csv", csv_of(&history)),
            ])
            .ok();
        daemon.set_time("2024-03-10 07:05");
        daemon.start();
        daemon.send(&latest);
        let chance = r#"nedocs_forecast_chance{hospital="08099101",specialty="106",horizon="5"}"#;
        assert!(eventually("the chance is a metric", || daemon.metric(chance)) > 0.85);
        assert_eq!(
            each(&daemon.json("/api/v1/alerts")["alerts"], "kind"),
            expected
        );
        let summary = daemon.json(&format!("{DEPARTMENT}/forecast"))["summary"].to_string();
        assert!(
            summary.contains("over 9 in 10 of severe overcrowding by 11:00"),
            "{summary}"
        );
        daemon.scratch.write(
            "nedocs.toml",
            "data = \"data\"\n[alerts]\nsustained_above = 190",
        );
        daemon.crash_and_restart();
        assert_eq!(
            eventually("the chance is back", || daemon.metric(chance)),
            0.0
        );
    }
}

#[test]
fn where_one_hour_carries_into_the_next_chance_by_and_the_ceiling_come_true_as_stated() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(26);
    let mut drift = 0.0;
    let drifting = series(3600, |back, usual| {
        drift = 0.9 * drift + random.random_range(-14.0..14.0);
        (back % 41 != 7).then_some((f64::from(80 + usual / 3) + drift) as u32)
    });
    let results = run(&["backtest"], &drifting).json();
    for horizon in [3, 7] {
        let thirds = &results[horizon]["calibration_by"];
        let observed = numbers(thirds, "observed");
        assert!(observed[2] > observed[0] + 0.3, "{thirds}");
        for (stated, observed) in numbers(thirds, "mean_chance").iter().zip(observed) {
            assert!((stated - observed).abs() < 0.1, "{thirds}");
        }
    }
    let held = numbers(&results, "ceiling_held")[7];
    assert!((0.85..0.95).contains(&held), "{held}");
}

#[test]
fn in_a_small_department_it_never_loses_to_same_as_now_and_has_no_brier_skill_to_tell() {
    // A patient comes every 4 hours and stays 6, on average. Up to one patient scores 0.
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(5);
    let mut present = 0;
    let small = series(2200, |_, _| {
        present = (0..present).filter(|_| random.random_ratio(5, 6)).count() as u32;
        present += u32::from(random.random_ratio(1, 4));
        Some(present)
    });
    let small: Vec<Snapshot> = small
        .into_iter()
        .map(|hour| {
            let present = hour.0[10].1.clone();
            hour.with("A", 5).with("C", present).with("F", 0)
        })
        .collect();
    let results = run(&["backtest", "--step", "7"], &small).json();
    assert!(numbers(&results, "ratio")[0] <= 1.0, "{results}");
    assert!(numbers(&results, "ratio")[7] < 1.0, "{results}");
    assert_eq!(results[0]["brier_skill"], json!(null));
    let text = Run::of(
        command(BINARY).args(["backtest", "-", "--step", "200"]),
        csv_of(&small).as_bytes(),
    );
    assert!(
        text.stdout.contains("too few crowded hours (0)"),
        "{text:?}"
    );
}

/// The daemon's outlook at `now`, after `history`.
fn outlook_at(now: &str, history: &[Snapshot]) -> serde_json::Value {
    let mut daemon = Daemon::prepare("");
    daemon.set_time(now);
    let file = daemon.scratch.write("history.csv", csv_of(history));
    daemon.cli(&["import", &file]).ok();
    daemon.start();
    daemon.json(&format!("{DEPARTMENT}/forecast"))
}

#[test]
fn a_calm_outlook_gives_a_true_ceiling_and_says_when_it_leaves_a_suspect_snapshot_out() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(9);
    let calm = |hour: Snapshot| Snapshot::with_patients(&hour.0[2].1, random.random_range(12..=20));
    let hours = series(900, |_, usual| Some(usual));
    let mut history: Vec<Snapshot> = hours.into_iter().map(calm).collect();
    // The median of 16 patients scores 76. Eight hours reach 20 patients, or 87.46, 6 times in 10.
    let outlook = outlook_at("2024-03-10 07:05", &history);
    let ceiling = outlook["ceiling"].as_f64().unwrap();
    assert!((87.0..94.0).contains(&ceiling), "{outlook}");
    assert_eq!(
        outlook["summary"],
        format!("9 times in 10, no higher than {ceiling} until 15:00")
    );
    history[899] = Snapshot::with_patients("07:00", 160);
    let outlook = outlook_at("2024-03-10 07:05", &history);
    assert_eq!(outlook["suspect_latest"], "left_out");
    let summary = outlook["summary"].as_str().unwrap();
    assert!(
        summary.starts_with("leaving out the suspect snapshot, "),
        "{summary}"
    );
}

#[test]
fn the_outlook_names_no_past_hour_and_tells_a_crowded_department_what_to_expect() {
    let until = |last: &str| {
        let mut history = room_series(900);
        history.truncate(history.iter().position(|hour| hour.0[2].1 == last).unwrap() + 1);
        history
    };
    // From 09:00 the day before, crowding is all but certain by 11:00.
    let mut morning = until("2024-03-09 08:00");
    morning.push(Snapshot::with_patients("2024-03-09 09:00", 37));
    assert_eq!(
        outlook_at("2024-03-09 11:30", &morning)["summary"],
        "over 9 in 10 of severe overcrowding by 12:00"
    );
    // At 16:00 there are 31 to 41 patients, and 36 score 133.
    let outlook = outlook_at("2024-03-09 12:05", &until("2024-03-09 12:00"));
    let summary = outlook["summary"].as_str().unwrap();
    let sentence =
        regex::Regex::new(r"^expected around 13\d \(1[12]\d–1[45]\d\) at 16:00$").unwrap();
    assert!(sentence.is_match(summary), "{summary}");
}
