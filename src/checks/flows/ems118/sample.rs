//! A simulated month of calls, and of their missions.

use std::io::Write;

use anyhow::Result;

use super::{calls, layout as ems};
use crate::checks::engine::Moment;
use crate::checks::engine::write::{Values, write_document};
use crate::checks::flows::{CALLS, MISSIONS};
use crate::checks::simulation::{SimulatedMonth, SimulatedVisit, Site};
use crate::domain::time::MINUTE;

pub fn write_calls(month: &SimulatedMonth, out: &mut dyn Write) -> Result<()> {
    Ok(write_document(
        CALLS.layout(),
        month.rides().map(|(_, visit)| call_record(&visit)),
        out,
    )?)
}

pub fn write_missions(month: &SimulatedMonth, out: &mut dyn Write) -> Result<()> {
    Ok(write_document(
        MISSIONS.layout(),
        month
            .rides()
            .map(|(site, visit)| mission_record(site, &visit)),
        out,
    )?)
}

pub const CENTRE: &str = "11002";

fn call_record(visit: &SimulatedVisit) -> Values {
    let mut values = Values::default();
    values
        .put(calls::CENTRE, CENTRE)
        .put(calls::ID, visit.mission())
        .put(calls::TYPE, 1)
        .put(calls::CALLER, 2)
        .put(calls::RESPONSE, 3);
    values.moment(Moment(calls::START_DATE, calls::START_TIME), visit.called());
    values
        .moment(
            Moment(calls::END_DATE, calls::END_TIME),
            visit.called().plus(MINUTE * 2),
        )
        .put(calls::OPERATION, "I");
    values
}

fn mission_record(site: &Site, visit: &SimulatedVisit) -> Values {
    let (_, _, pathology) = visit.complaint();
    let [set_out, on_scene, left, back, handover] = visit.mission_times();
    let mut values = Values::default();
    values
        .put(ems::CENTRE, CENTRE)
        .put(ems::CALL_ID, visit.mission())
        .put(ems::CODE, visit.intervention(CENTRE))
        .put(ems::MISSION_COUNT, 1);
    values
        .put(ems::PLACE, "K")
        .put(ems::PEOPLE, 1)
        .put(ems::PRESUMED_CLASS, &pathology[..3])
        .put(ems::PRESUMED_URGENCY, visit.urgency());
    values
        .put(ems::MISSION_ID, visit.mission())
        .put(ems::OUTCOME, 3)
        .put(ems::VEHICLE_TYPE, 2)
        .put(ems::VEHICLE_OWNER, 1)
        .put(ems::CARRIED, 1);
    values
        .put(ems::DYNAMIC, 19)
        .put(ems::SCENE_MUNICIPALITY, visit.municipality());
    values
        .moment(ems::SET_OUT, set_out)
        .moment(ems::ON_SCENE, on_scene)
        .moment(ems::LEFT_SCENE, left)
        .moment(ems::RETURN, back);
    values
        .put(ems::PATIENT_ID, visit.tax_code())
        .put(ems::BIRTH_YEAR, visit.birth_year())
        .put(ems::SEX, visit.sex())
        .put(ems::CITIZENSHIP, "IT");
    values
        .put(ems::REGION, "110")
        .put(ems::MUNICIPALITY, visit.municipality())
        .put(ems::ASSESSMENT, "I2")
        .put(ems::FOUND_CLASS, &pathology[..3]);
    values
        .put(ems::PATHOLOGY, pathology)
        .put(ems::MAIN_PROCEDURE, "EM89.7")
        .put(ems::TREATMENT, 1)
        .put(ems::FINAL_URGENCY, visit.urgency());
    values
        .put(ems::FACILITY, &site.department.hospital)
        .moment(ems::HANDOVER, handover)
        .put(ems::OPERATION, "I");
    values
}
