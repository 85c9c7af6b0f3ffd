//! What the rules in `joins` need of each line.

use crate::checks::engine::KeyHash;

pub enum EventLine {
    Call(CallLine),
    Mission(MissionLine),
    Patient(PatientLine),
}

pub struct CallLine {
    pub id: KeyHash,
    /// TIPO_INTERVENTO is 3.
    pub dispatches: bool,
}

pub struct MissionLine {
    pub id: KeyHash,
    pub call: KeyHash,
    pub intervention: KeyHash,
    pub case: Option<KeyHash>,
    /// The fields from NUMERO_MISSIONI to ESITO.
    pub course: KeyHash,
    /// How many patients it must list.
    pub carried: usize,
}

pub struct PatientLine {
    pub case: KeyHash,
    pub mission: KeyHash,
    pub intervention: KeyHash,
    pub person: KeyHash,
}
