//! A simulated month.

use std::io::Write;

use anyhow::Result;

use super::layout as bz;
use crate::checks::engine::Moment;
use crate::checks::engine::write::Values;
use crate::checks::flows::BOLZANO;
use crate::checks::simulation::{SimulatedMonth, SimulatedVisit};
use crate::domain::time::Period;

/// One of the three files, from 0.
pub fn write(month: &SimulatedMonth, file: usize, out: &mut dyn Write) -> Result<()> {
    for (index, (_, visit)) in month.rides().enumerate() {
        bolzano_records(&visit, &case_code(month.period, index))[file]
            .write_fixed(BOLZANO.layout(), out)?;
    }
    Ok(())
}

/// No other month has it, since a code belongs to one person.
fn case_code(period: Period, index: usize) -> String {
    let month = (period.year() * 12 + period.month()) % 0x1000;
    format!("{month:03X}{index:06X}")
}

fn bolzano_records(visit: &SimulatedVisit, case: &str) -> [Values; 3] {
    let (_, _, pathology) = visit.complaint();
    let [set_out, on_scene, left, back, handover] = visit.mission_times();
    let centre = "04101";
    let [mut call, mut mission, mut patient]: [Values; 3] = Default::default();
    call.put(bz::CALL_CENTRE, centre)
        .put(bz::CALL_OPERATION, "I")
        .put(bz::CALL_ID, visit.mission())
        .put(bz::CALL_TYPE, 1)
        .put(bz::CALLER, 2);
    call.moment(Moment(bz::START_DATE, bz::START_TIME), visit.called())
        .put(bz::RESPONSE, 3);
    mission
        .put(bz::MISSION_CENTRE, centre)
        .put(bz::MISSION_OPERATION, "I")
        .put(bz::MISSION_CALL, visit.mission())
        .put(bz::INTERVENTION, visit.intervention(centre));
    mission
        .put(bz::MISSION_COUNT, "01")
        .put(bz::PLACE, "K")
        .put(bz::PEOPLE, "001")
        .put(bz::PRESUMED_CLASS, &pathology[..3])
        .put(bz::PRESUMED_URGENCY, visit.urgency());
    mission
        .put(bz::MISSION_ID, visit.mission())
        .put(bz::VEHICLE_TYPE, "02")
        .put(bz::VEHICLE_OWNER, 1)
        .put(bz::SCENE, "021008")
        .put(bz::DYNAMIC, 19);
    mission
        .moment(bz::SET_OUT, set_out)
        .moment(bz::ON_SCENE, on_scene)
        .moment(bz::LEFT_SCENE, left)
        .moment(bz::RETURN, back)
        .moment(bz::HANDOVER, handover);
    mission
        .put(bz::CARRIED, 1)
        .put(bz::OUTCOME, 3)
        .put(bz::ASSESSMENT, "I2")
        .put(bz::FOUND_CLASS, &pathology[..3])
        .put(bz::PATHOLOGY, pathology);
    mission
        .put(bz::MAIN_PROCEDURE, "EM89.7")
        .put(bz::TREATMENT, 1)
        .put(bz::FINAL_URGENCY, visit.urgency())
        .put(bz::FACILITY, "041001");
    mission.put(bz::MISSION_CASE, case).put(
        bz::ACCIDENT,
        if pathology.starts_with("C01") {
            "S99"
        } else {
            ""
        },
    );
    patient
        .put(bz::PATIENT_CENTRE, centre)
        .put(bz::PATIENT_OPERATION, "I")
        .put(bz::PATIENT_INTERVENTION, visit.intervention(centre));
    patient
        .put(bz::PATIENT_MISSION, visit.mission())
        .put(bz::ID_TYPE, 1)
        .put(bz::PATIENT_ID, visit.tax_code())
        .put(bz::SURNAME, "SIMULIERT")
        .put(bz::GIVEN_NAME, "PRÜFFALL");
    patient
        .put(bz::SEX, visit.sex())
        .put(bz::BIRTH_YEAR, visit.birth_year())
        .put(bz::CITIZENSHIP, 100)
        .put(bz::REGION, "041")
        .put(bz::MUNICIPALITY, "021008");
    patient
        .put(bz::PATIENT_CASE, case)
        .put(bz::ID_VALIDITY, 0)
        .put(bz::ID_STATUS, "00");
    [call, mission, patient]
}
