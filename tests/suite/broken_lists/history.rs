//! `--from` makes only the hours that the list covers.

use super::department::Department;
use super::*;

fn hours(list: &str, flags: &[&str]) -> Vec<String> {
    let run = run(list, &[&["--from", "2021-01-01"], flags].concat());
    assert_eq!(run.code, 0, "{run:?}");
    each(&run.json(), "DataOraAggiornamento")
}

fn days_until(end: &str, visits_a_day: u32) -> Department {
    Department::simulated(2, visits_a_day, 10, time(end))
}

#[test]
fn visits_left_open_long_ago_do_not_start_the_history() {
    let strays: String = ["2021-06-01", "2022-03-01", "2022-03-02", "2024-01-15"]
        .map(|day| format!("x{day};{day} 10:00;verde;{day} 10:30;;;\n"))
        .concat();
    for visits_a_day in [10, 150] {
        let list = days_until("2024-03-10 19:59", visits_a_day).list() + &strays;
        let first = hours(&list, &[]).remove(0);
        assert!(
            ("2024-02-29 00:00"..="2024-03-01 00:00").contains(&first.as_str()),
            "{visits_a_day}: {first}"
        );
    }
}

#[test]
fn a_busy_list_that_begins_at_noon_has_no_morning() {
    let list = days_until("2024-03-10 11:30", 150).list();
    assert_eq!(hours(&list, &[])[0], "2024-02-29 12:00");
}

#[test]
fn no_hour_is_made_in_a_hole_or_long_after_the_end() {
    let january = days_until("2024-01-10 23:59", 150).list();
    let february = days_until("2024-02-10 23:59", 150).list();
    let list = january + &february;
    for flags in [&[][..], &["--to", "2024-03-01"]] {
        let hours = hours(&list, flags);
        let days: Vec<&str> = hours.iter().map(|hour| &hour[8..10]).collect();
        assert_eq!(days.iter().max(), Some(&"10"));
        assert_eq!(hours.len(), 2 * 10 * 24);
    }
    let told = run(&list, &["--from", "2024-01-01"]).stderr;
    assert!(
        told.contains("from 2024-01-11 00:00 to 2024-01-31 23:00 are left out"),
        "{told}"
    );
    assert_refused(
        &run(&list, &["--from", "2024-01-15", "--to", "2024-01-20"]),
        &["--from"],
    );
}
