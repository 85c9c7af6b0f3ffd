//! A simulated month.

use std::io::Write;

use anyhow::Result;

use super::layout as ps;
use crate::checks::engine::Moment;
use crate::checks::engine::write::{Values, write_document};
use crate::checks::flows::PS;
use crate::checks::flows::ems118::sample::CENTRE;
use crate::checks::simulation::{SimulatedMonth, SimulatedVisit, Site};
use crate::domain::time::{MINUTE, Wall};

pub fn write(month: &SimulatedMonth, out: &mut dyn Write) -> Result<()> {
    let record = |(site, visit): (&Site, SimulatedVisit)| {
        let mut values = ps_record(site, &visit);
        if visit.roll(9, 100) < month.faulty {
            spoil(&mut values, &visit);
        }
        values
    };
    Ok(write_document(
        PS.layout(),
        month.ended_visits().map(record),
        out,
    )?)
}

/// Makes one mistake that rejects the record. None breaks the schema, which would reject the whole
/// file.
fn spoil(values: &mut Values, visit: &SimulatedVisit) {
    let is_discharged = !matches!(visit.outcome, 6 | 7);
    match visit.dice.rotate_left(17) % 11 {
        0 => values.replace(ps::CITIZENSHIP, Some("QQ")),
        1 => values.replace(ps::PATIENT_ID, Some("SCONOSCIUTO-0000")),
        2 if is_discharged => values.replace(ps::GROSS, None),
        3 if is_discharged && visit.triage != 5 => values.replace(ps::TICKET_STATUS, None),
        4 if is_discharged && visit.outcome != 10 => values.replace(ps::APPROPRIATENESS, None),
        5 if is_discharged && visit.triage == 5 => values.replace(ps::TICKET, None),
        5 if is_discharged => values.replace(ps::TICKET, Some("25.00")),
        6 if visit.by_ambulance && visit.roll(7, 25) > 0 => {
            values.replace(ps::CENTRE, Some("99902"))
        }
        7 if visit.outcome == 1 => set_early(values, ps::SEEN, visit.entry),
        8 if visit.outcome == 1 => {
            set_early(values, ps::DECISION, visit.seen.unwrap_or(visit.entry))
        }
        9 if visit.outcome != 9 => values.replace(ps::TRIAGE, Some("N")),
        _ => values.replace(ps::REGION, Some("080")),
    }
}

/// Puts an event five minutes before the one that it must follow.
fn set_early(values: &mut Values, event: Moment, earlier: Wall) {
    let time = earlier.minus(MINUTE * 5);
    values.replace(event.0, Some(&time.day().to_string()));
    values.replace(event.1, Some(&time.clock()));
}

fn ps_record(site: &Site, visit: &SimulatedVisit) -> Values {
    let (problem, diagnosis, _) = visit.complaint();
    let mut values = Values::default();
    values
        .put(
            ps::ID,
            format!("{}{:012}", visit.entry.day().year(), visit.serial),
        )
        .put(ps::HOSPITAL, &site.department.hospital);
    values
        .moment(ps::ENTRY, visit.entry)
        .put(ps::ARRIVAL_MODE, if visit.by_ambulance { 1 } else { 3 });
    // Now and then the desk does not learn the mission's code.
    if visit.by_ambulance && visit.roll(7, 25) > 0 {
        values
            .put(ps::CENTRE, CENTRE)
            .put(ps::MISSION, visit.mission())
            .put(ps::REFERRER, 5);
    } else {
        values.put(ps::REFERRER, 6);
    }
    values.put(ps::PROBLEM, problem);
    if problem == "10" {
        values.put(ps::TRAUMA, 4);
    }
    values
        .put(ps::TRIAGE, visit.triage)
        .put(ps::PATIENT_ID, visit.tax_code())
        .put(ps::BIRTH_YEAR, visit.birth_year())
        .put(ps::SEX, visit.sex());
    values
        .put(ps::CITIZENSHIP, "IT")
        .put(ps::REGION, "110")
        .put(ps::MUNICIPALITY, visit.municipality());
    match visit.seen {
        Some(seen) => values.moment(ps::SEEN, seen),
        None => values.put(ps::CARE, ""),
    };
    if matches!(visit.outcome, 6 | 7) {
        values.put(ps::OUTCOME, visit.outcome);
    } else {
        values.put(ps::MAIN_DIAGNOSIS, diagnosis);
        if visit.covid {
            values.put(ps::OTHER_DIAGNOSIS, "07982");
        }
        values.put(ps::MAIN_PROCEDURE, "89.7");
        ps_discharge(&mut values, visit);
    }
    values.put(ps::OPERATION, "I");
    values
}

fn ps_discharge(values: &mut Values, visit: &SimulatedVisit) {
    values
        .put(ps::OUTCOME, visit.outcome)
        .moment(ps::DECISION, visit.decision)
        .moment(ps::EXIT, visit.exit)
        .put(ps::APPROPRIATENESS, visit.triage);
    match visit.outcome {
        2 => {
            _ = values
                .put(
                    ps::ADMISSION_NUMBER,
                    format!(
                        "{:02}{:06}",
                        visit.exit.day().year() % 100,
                        visit.serial % 1_000_000
                    ),
                )
                .put(ps::WARD, 26)
        }
        3 => {
            _ = values
                .put(ps::TRANSFER_REASON, 2)
                .put(ps::TRANSFER_FACILITY, "11090101")
        }
        10 => {
            values
                .put(ps::OBI_PROBLEM, "7802")
                .moment(ps::OBI_ENTRY, visit.decision)
                .put(ps::OBI_OUTCOME, 1)
                .put(ps::OBI_MAIN_PROCEDURE, "89.52");
            values
                .put(ps::OBI_MAIN_DIAGNOSIS, "7802")
                .moment(ps::OBI_EXIT, visit.exit);
        }
        _ => {}
    }
    values
        .put(ps::PAYER, if visit.triage == 5 { 2 } else { 1 })
        .put(ps::GROSS, format!("{}.50", 25 + visit.roll(8, 300)));
    if visit.triage == 5 {
        values.put(ps::TICKET, "25.00").put(ps::TICKET_STATUS, 1)
    } else {
        values.put(ps::TICKET_STATUS, 9)
    };
}
