//! A simulated visit as a record of each monthly flow.

use super::patients::{Site, Visit};
use super::writer::Values;
use crate::engine::Moment;
use crate::flows::bolzano::layout as bz;
use crate::flows::ems118::{calls, layout as ems};
use crate::flows::person::check_character;
use crate::flows::ps::layout as ps;
use crate::time::{Wall, date, year};

const CENTRE: &str = "11002";
const MUNICIPALITIES: [&str; 5] = ["042002", "041044", "043023", "044007", "109006"];
/// A problem of table E, a diagnosis, and what a crew would find.
const COMPLAINTS: [(&str, &str, &str); 6] = [
    ("04", "78900", "C0902"),
    ("05", "78650", "C0203"),
    ("06", "78605", "C0301"),
    ("10", "9221", "C0110"),
    ("12", "7806", "C1501"),
    ("03", "7840", "C0402"),
];

impl Visit {
    pub fn roll(&self, which: u32, sides: u64) -> u64 {
        self.dice.rotate_right(which * 7) % sides
    }

    fn complaint(&self) -> (&'static str, &'static str, &'static str) {
        COMPLAINTS[self.roll(1, 6) as usize]
    }

    fn birth_year(&self) -> u64 {
        1932 + self.roll(2, 68)
    }

    fn sex(&self) -> u64 {
        1 + self.roll(3, 2)
    }

    fn municipality(&self) -> &'static str {
        MUNICIPALITIES[self.roll(4, 5) as usize]
    }

    /// Well-formed, but of a birthplace code that no municipality has.
    fn tax_code(&self) -> String {
        let letters: String =
            (5..8).map(|which| char::from(b"BCDFGLMNPRSTVZ"[self.roll(which, 14) as usize])).collect();
        let body = format!(
            "SML{letters}{:02}A{:02}Y{:03}",
            self.birth_year() % 100,
            1 + self.roll(8, 28) + 40 * (self.sex() - 1),
            self.roll(0, 1000)
        );
        format!("{body}{}", char::from(check_character(body.as_bytes())))
    }

    pub fn called(&self) -> Wall {
        self.entry.plus(-50 - self.roll(6, 15) as i64)
    }

    /// The identifier of both the call and the mission.
    fn mission(&self) -> String {
        format!("{}{:012}", year(self.called().day()), self.serial)
    }

    fn intervention(&self, centre: &str) -> String {
        format!("{centre}{}{:012}", date(self.called().day()), self.serial)
    }

    /// Set out, on the scene, left it, back, and handed over.
    pub fn mission_times(&self) -> [Wall; 5] {
        let (called, handover) = (self.called(), self.entry.plus(-(self.roll(5, 12) as i64)));
        [called.plus(3), called.plus(12), called.plus(26), handover.plus(20), handover]
    }
}

pub fn call_record(visit: &Visit) -> Values {
    let mut values = Values::default();
    values
        .put(calls::CENTRE, CENTRE)
        .put(calls::ID, visit.mission())
        .put(calls::TYPE, 1)
        .put(calls::CALLER, 2)
        .put(calls::RESPONSE, 3);
    values.moment(Moment(calls::START_DATE, calls::START_TIME), visit.called());
    values.moment(Moment(calls::END_DATE, calls::END_TIME), visit.called().plus(2)).put(calls::OPERATION, "I");
    values
}

pub fn ps_record(site: &Site, visit: &Visit, faulty: bool) -> Values {
    let ((problem, diagnosis, _), mut values) = (visit.complaint(), Values::default());
    values
        .put(ps::ID, format!("{}{:012}", year(visit.entry.day()), visit.serial))
        .put(ps::HOSPITAL, &site.department.hospital);
    values.moment(ps::ENTRY, visit.entry).put(ps::ARRIVAL_MODE, if visit.by_ambulance { 1 } else { 3 });
    // Now and then the desk does not learn the mission's code.
    if visit.by_ambulance && visit.roll(7, 25) > 0 {
        values.put(ps::CENTRE, CENTRE).put(ps::MISSION, visit.mission()).put(ps::REFERRER, 5);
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
        .put(ps::REGION, if faulty { "080" } else { "110" })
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

fn ps_discharge(values: &mut Values, visit: &Visit) {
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
                    format!("{:02}{:06}", year(visit.exit.day()) % 100, visit.serial % 1_000_000),
                )
                .put(ps::WARD, 26)
        }
        3 => _ = values.put(ps::TRANSFER_REASON, 2).put(ps::TRANSFER_FACILITY, "11090101"),
        10 => {
            values
                .put(ps::OBI_PROBLEM, "7802")
                .moment(ps::OBI_ENTRY, visit.decision)
                .put(ps::OBI_OUTCOME, 1)
                .put(ps::OBI_MAIN_PROCEDURE, "89.52");
            values.put(ps::OBI_MAIN_DIAGNOSIS, "7802").moment(ps::OBI_EXIT, visit.exit);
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

fn urgency(visit: &Visit) -> &'static str {
    ["R", "G", "G", "V", "B"][visit.triage - 1]
}

pub fn mission_record(site: &Site, visit: &Visit) -> Values {
    let ((_, _, pathology), [set_out, on_scene, left, back, handover], mut values) =
        (visit.complaint(), visit.mission_times(), Values::default());
    values
        .put(ems::CENTRE, CENTRE)
        .put(ems::CALL_ID, visit.mission())
        .put(ems::CODE, visit.intervention(CENTRE))
        .put(ems::MISSION_COUNT, 1);
    values
        .put(ems::PLACE, "K")
        .put(ems::PEOPLE, 1)
        .put(ems::PRESUMED_CLASS, &pathology[..3])
        .put(ems::PRESUMED_URGENCY, urgency(visit));
    values
        .put(ems::MISSION_ID, visit.mission())
        .put(ems::OUTCOME, 3)
        .put(ems::VEHICLE_TYPE, 2)
        .put(ems::VEHICLE_OWNER, 1)
        .put(ems::CARRIED, 1);
    values.put(ems::DYNAMIC, 19).put(ems::SCENE_MUNICIPALITY, visit.municipality());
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
        .put(ems::FINAL_URGENCY, urgency(visit));
    values.put(ems::FACILITY, &site.department.hospital).moment(ems::HANDOVER, handover).put(ems::OPERATION, "I");
    values
}

pub fn bolzano_records(visit: &Visit, index: usize) -> [Values; 3] {
    let ((_, _, pathology), [set_out, on_scene, left, back, handover]) = (visit.complaint(), visit.mission_times());
    let (centre, case, [mut call, mut mission, mut patient]): (_, _, [Values; 3]) =
        ("04101", format!("S{index:08}"), Default::default());
    call.put(bz::CALL_CENTRE, centre)
        .put(bz::CALL_OPERATION, "I")
        .put(bz::CALL_ID, visit.mission())
        .put(bz::CALL_TYPE, 1)
        .put(bz::CALLER, 2);
    call.moment(Moment(bz::START_DATE, bz::START_TIME), visit.called()).put(bz::RESPONSE, 3);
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
        .put(bz::PRESUMED_URGENCY, urgency(visit));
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
        .put(bz::FINAL_URGENCY, urgency(visit))
        .put(bz::FACILITY, "041001");
    mission.put(bz::MISSION_CASE, &case).put(bz::ACCIDENT, if pathology.starts_with("C01") { "S99" } else { "" });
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
    patient.put(bz::PATIENT_CASE, case).put(bz::ID_VALIDITY, 0).put(bz::ID_STATUS, "00");
    [call, mission, patient]
}
