//! Small lists with one fault each. The expected indicators are worked by hand.

use super::department::{Department, csv};
use super::*;

const HEADER: &str = "id;arrivo;colore;visita;decisione;uscita;esito";
/// One red patient has waited 10 hours for a bed, and a green one 5 hours to be seen.
const ROOM: &str = "\
1;2024-03-10 09:00;1;2024-03-10 09:00;2024-03-10 10:00;;
2;2024-03-10 15:00;4;;;;
3;2024-03-10 18:00;3;2024-03-10 18:30;;;
";
const IN_THE_ROOM: [f64; 5] = [3.0, 1.0, 10.0, 1.0, 5.0];

fn room() -> String {
    format!("{HEADER}\n{ROOM}")
}

#[test]
fn dates_with_the_month_first_are_refused_until_that_is_said() {
    let list = room().replace("2024-03-10", "3/10/2024");
    for flags in [&[][..], &["--at", EVENING], &["--from", "2024-03-10"]] {
        assert_refused(&run(&list, flags), &["arrivo", "--dates month-first"]);
    }
    assert_eq!(
        indicators(&run(&list, &["--dates", "month-first"])),
        IN_THE_ROOM
    );
    assert_refused(
        &run(&list, &["--dates", "day-first"]),
        &["arrivo", "--dates"],
    );
}

#[test]
fn dates_at_midnight_are_refused_until_their_times_are_joined() {
    let list = "data_arrivo,ora_arr,triage,visita,decisione,uscita\n\
                2024-03-10 00:00:00,19:30,3,,,\n\
                2024-03-10 00:00:00,19:45,4,,,\n\
                2024-03-10 00:00:00,18:00,3,2024-03-10 18:20,,\n";
    assert_refused(
        &run(list, &[]),
        &["data_arrivo", "--column arrival=data_arrivo+"],
    );
    let joined = run(list, &["--column", "arrival=data_arrivo+ora_arr"]);
    assert_eq!(indicators(&joined), [3.0, 0.0, 0.0, 0.0, 0.5]);
}

#[test]
fn the_only_decision_is_not_read_without_its_time() {
    for date in ["10-MAR-24", "2024-03-10", "2024-03-10 00:00:00"] {
        let list = room().replace("2024-03-10 10:00", date);
        assert_refused(&run(list, &[]), &["decisione", "--column decision="]);
    }
}

#[test]
fn open_visits_that_the_query_ends_at_its_own_moment_are_refused() {
    let list = room().replace(";;\n", ";2024-03-10 20:00:01;\n");
    assert_refused(&run(&list, &[]), &["uscita", "--column departure="]);
    assert_refused(&run_at("2024-03-10 20:40", &list, &[]), &["uscita"]);
    let before_the_query = run(&list, &["--at", "2024-03-10 19:00"]);
    assert_eq!(indicators(&before_the_query), [3.0, 1.0, 9.0, 1.0, 4.0]);
}

#[test]
fn a_family_that_goes_home_together_leaves_an_empty_department() {
    let row = |id: u32| format!("{id};2024-03-10 19:00;4;2024-03-10 19:10;;2024-03-10 20:00;1\n");
    let list = format!("{HEADER}\n{}", [1, 2, 3].map(row).concat());
    assert_eq!(indicators(&run(list, &[])), [0.0; 5]);
}

#[test]
fn a_list_that_was_cut_short_is_refused() {
    for ending in [
        "Timeout expired\n",
        "TCP Provider: closed.\n\nCommunication link failure\n",
        "4;2024-0",
        "(4 rows)\n",
    ] {
        assert_refused(&run(room() + ending, &[]), &["cut short"]);
    }
    assert_refused(&run(room() + "4;2024-03-10 19:00;3", &[]), &["cut short"]);
    assert_refused(
        &run(format!("{HEADER}\nTimeout expired\n"), &[]),
        &["row 2", "cut short"],
    );
    assert_refused(&run("\nno rows selected\n\n", &[]), &["did the query fail"]);
}

#[test]
fn what_a_client_prints_around_a_whole_list_does_no_harm() {
    for ending in [
        "(3 rows affected)\n\nCompletion time: 2024-03-10T20:00:01\n",
        "\n3 rows selected.\n",
        "# end\n",
    ] {
        let list =
            format!("\n#TYPE System.Data.DataRow\n{HEADER}\n--;--;--;--;--;--;--\n{ROOM}{ending}");
        assert_eq!(indicators(&run(list, &[])), IN_THE_ROOM, "{ending}");
    }
}

#[test]
fn an_old_list_is_refused_for_the_present_and_remarked_on_for_a_given_time() {
    let list = Department::simulated(3, 100, 1, time("2024-03-10 09:00")).list();
    assert_refused(&run(&list, &[]), &["arrivo", "--at"]);
    let printed = run(&list, &["--at", EVENING]);
    assert_eq!(printed.code, 0);
    assert!(
        printed.stderr.contains("nothing has happened for 11 hours"),
        "{printed:?}"
    );
    let receiver = Hook::answering(200);
    for flags in [
        &["--url", &receiver.url][..],
        &["--url", &receiver.url, "--at", EVENING],
    ] {
        assert_refused(&run(&list, flags), &["arrivo"]);
    }
    assert_eq!(receiver.calls().len(), 0);
}

#[test]
fn a_visit_left_open_days_ago_does_not_excuse_an_old_list() {
    let list = Department::simulated(3, 100, 1, time("2024-03-10 09:00")).list();
    assert_refused(
        &run(
            list + "999;2024-03-04 10:00;verde;2024-03-04 10:30;;;\n",
            &[],
        ),
        &["--at"],
    );
}

#[test]
fn a_few_lost_rows_are_named_and_a_good_share_of_the_open_ones_is_refused() {
    let department = Department::simulated(5, 200, 8, time(EVENING));
    let with_lost = |count: usize| {
        let mut rows = department.rows();
        for row in rows.iter_mut().filter(|row| row[5].is_empty()).take(count) {
            row[3] = "ieri".into();
        }
        run(csv(&rows), &[])
    };
    let present = department.truth()[0];
    assert_eq!(indicators(&with_lost(1))[0], present - 1.0);
    assert!(
        with_lost(1)
            .stderr
            .contains("left out, with no readable date and time under visita")
    );
    assert_refused(
        &with_lost(present as usize / 5),
        &["visita", "--column seen="],
    );
}

#[test]
fn a_header_with_numbers_or_of_an_event_log_is_listed() {
    let numbered =
        "id;arrivo;colore;t_medico;uscita;id_missione_118\n1;10/03/2024 19:00;verde;;;\n";
    assert_refused(
        &run(numbered, &[]),
        &["t_medico, uscita, id_missione_118", "--column"],
    );
    let log = "case;activity;time\n1;Triage;2024-03-10 19:00\n1;Visita;2024-03-10 19:20\n";
    assert_refused(
        &run(log, &[]),
        &["the columns are: case, activity, time", "--column"],
    );
}

#[test]
fn several_hospitals_are_never_added_up() {
    let list = |name: &str, values: [&str; 3]| {
        let rows: String = ROOM
            .lines()
            .zip(values)
            .map(|(row, value)| format!("{row};{value}\n"))
            .collect();
        format!("{HEADER};{name}\n{rows}")
    };
    let codes = ["08099102", "08099102", "8099101"];
    let only_the_last = [1.0, 0.0, 0.0, 0.0, 0.0];
    assert_eq!(
        indicators(&run(list("ospedale", codes), &[])),
        only_the_last
    );
    assert_refused(&run(list("sede", codes), &[]), &["--column hospital=sede"]);
    assert_eq!(
        indicators(&run(list("sede", codes), &["--column", "hospital=sede"])),
        only_the_last
    );
    assert_eq!(
        indicators(&run(list("sede", codes), &["--where", "sede=08099101"])),
        only_the_last
    );
    assert_eq!(
        indicators(&run(list("sede", codes), &["--without", "hospital"])),
        IN_THE_ROOM
    );
    assert_refused(
        &run(list("ospedale", ["08099102"; 3]), &[]),
        &["ospedale", "--hospital"],
    );

    let names = list("presidio", ["Sud", "Sud", "Nord"]);
    assert_refused(&run(&names, &[]), &["presidio", "--value hospital:"]);
    assert_eq!(
        indicators(&run(&names, &["--value", "hospital:nord=08099101"])),
        only_the_last
    );
    for one in [
        list("presidio", ["Nord"; 3]),
        list("ospedale", ["08099102", "", ""]),
    ] {
        assert_eq!(indicators(&run(one, &[])), IN_THE_ROOM);
    }
}
