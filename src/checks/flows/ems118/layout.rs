//! An intervention, with its missions and their patients.

use super::tables::{ASSESSMENTS, DYNAMICS, PATHOLOGY_CLASSES};
use crate::checks::engine::{FieldKind, Layout, Moment, Node, Privacy, Severity, Syntax, layout};
use crate::checks::flows::marche::{self, country, municipality};
use crate::checks::reference::geography::REGIONS;

layout! {
    fn nodes();
    ROOT = Node::root("fls118_2").mixed();
    INTERVENTION = ROOT.group("Intervento").record();
    REPORT = INTERVENTION.group("Segnalazione");
    CENTRE_GROUP = REPORT.group("CentraleOperativa");
    CENTRE = CENTRE_GROUP.value("Identificativo", FieldKind::Text(5, 5)).missing("2001").length("2006");
    CALL = CENTRE_GROUP.group("ChiamataTelefonica");
    CALL_ID = CALL.value("IdChiamata", FieldKind::shape(marche::CALL_ID)).missing("2201").length("2203").invalid("2204");
    CODE = INTERVENTION.value("Codice", FieldKind::Text(27, 27)).missing("2301").length("2302");
    MISSION_COUNT = INTERVENTION.value("MissioniAttivate", FieldKind::Int(1, 99)).missing("2401").invalid("2403");
    PLACE = INTERVENTION.value("TipoLuogoAccaduto", FieldKind::shape("[SPYKLQZ]")).missing("2501").invalid("2502");
    PEOPLE = INTERVENTION.value("NumPersoneCoinvolte", FieldKind::Int(1, 999)).missing("2601").invalid("2602");
    PRESUMED_CLASS = INTERVENTION.value("ClassePatologiaPresunta", FieldKind::OneOf(PATHOLOGY_CLASSES)).missing("2701").invalid("2702");
    PRESUMED_URGENCY = INTERVENTION.value("CriticitaPresunta", FieldKind::shape("[RGVB]")).missing("2801").invalid("2802");
    MISSIONS = INTERVENTION.group("Missioni").mixed();
    OPERATION = INTERVENTION.value("TipoTrasmissione", FieldKind::shape("[IVC]")).missing("2101").invalid("2101");

    MISSION = MISSIONS.group("Missione").repeated();
    MISSION_ID = MISSION.value("Identificativo", FieldKind::shape(marche::MISSION_ID)).missing("2901").length("2902").invalid("2906");
    OUTCOME = MISSION.value("Esito", FieldKind::shape("[1-6]")).missing("4301").invalid("4302");
    VEHICLE = MISSION.group("MezzoSoccorso");
    VEHICLE_TYPE = VEHICLE.value("Tipologia", FieldKind::Int(1, 15)).missing("3001").invalid("3002");
    VEHICLE_OWNER = VEHICLE.value("EnteAppartenenza", FieldKind::shape("[1-39]")).missing("3101").invalid("3102");
    CARRIED = VEHICLE.value("NumeroTrasportati", FieldKind::shape("[1-59]")).optional().invalid("4001");
    DYNAMIC = VEHICLE.value("DinamicaRiscontrata", FieldKind::OneOf(DYNAMICS)).invalid("3701");
    SCENE = VEHICLE.group("Destinazione");
    SCENE_MUNICIPALITY = SCENE.value("Comune", municipality()).missing("3601").length("3602");
    SET_OUT_GROUP = SCENE.group("PartenzaVerso").optional();
    SET_OUT_DATE = SET_OUT_GROUP.value("Data", FieldKind::Date).invalid("3201");
    SET_OUT_TIME = SET_OUT_GROUP.value("Ora", FieldKind::Time).invalid("3301");
    ON_SCENE_GROUP = SCENE.group("Arrivo").optional();
    ON_SCENE_DATE = ON_SCENE_GROUP.value("Data", FieldKind::Date).invalid("3401");
    ON_SCENE_TIME = ON_SCENE_GROUP.value("Ora", FieldKind::Time).invalid("3501");
    LEFT_SCENE_GROUP = SCENE.group("PartenzaDal").optional();
    LEFT_SCENE_DATE = LEFT_SCENE_GROUP.value("Data", FieldKind::Date).invalid("3801");
    LEFT_SCENE_TIME = LEFT_SCENE_GROUP.value("Ora", FieldKind::Time).invalid("3901");
    RETURN_GROUP = SCENE.group("Rientro").optional();
    RETURN_DATE = RETURN_GROUP.value("Data", FieldKind::Date).invalid("4101");
    RETURN_TIME = RETURN_GROUP.value("Ora", FieldKind::Time).invalid("4201");

    PATIENTS = MISSION.group("Assistiti").mixed();
    PATIENT = PATIENTS.group("Assistito").repeated().optional();
    PATIENT_ID = PATIENT.value("IdentificativoUnivoco", FieldKind::Text(11, 20)).length("4401").privacy(Privacy::Identifier);
    TEAM = PATIENT.value("CodiceIstituzioneTEAM", FieldKind::Text(0, 28)).optional().length("4504").privacy(Privacy::Identifier);
    PERSON = PATIENT.group("DatiAnagrafici");
    AGE = PERSON.group("Eta").choice();
    BIRTH = AGE.group("Nascita").mixed();
    BIRTH_YEAR = BIRTH.value("Anno", FieldKind::shape("[1-2][0-9]{3}")).invalid("4702");
    BIRTH_MONTH = BIRTH.value("Mese", FieldKind::OneOf(marche::MONTHS)).optional().invalid("4802");
    PRESUMED_AGE = AGE.value("Presunta", FieldKind::shape("[0-6]")).invalid("4901");
    SEX = PERSON.value("Genere", FieldKind::shape("[1-29]")).invalid("4601");
    CITIZENSHIP = PERSON.value("Cittadinanza", country()).optional().invalid("5002");
    RESIDENCE = PERSON.group("Residenza");
    REGION = RESIDENCE.value("Regione", FieldKind::OneOf(REGIONS)).optional().length("5103").invalid("5102");
    MUNICIPALITY = RESIDENCE.value("Comune", municipality()).optional().invalid("5202");
    FOREIGN_STATE = RESIDENCE.value("StatoEstero", country()).optional().invalid("5303");

    CARE = PATIENT.group("TrattamentoSoccorso").optional();
    ASSESSMENT = CARE.value("Valutazione", FieldKind::OneOf(ASSESSMENTS)).optional().invalid("5404");
    FOUND_CLASS = CARE.value("ClassePatologiaRiscontrata", FieldKind::OneOf(PATHOLOGY_CLASSES)).optional().invalid("5503");
    PATHOLOGY = CARE.value("PatologiaRiscontrata", FieldKind::Text(5, 5)).optional().length("5604");
    PROCEDURES = CARE.group("Prestazioni").optional();
    MAIN_PROCEDURE = PROCEDURES.value("PrimaPrestazione", FieldKind::Text(0, 10)).optional().length("5704");
    OTHER_PROCEDURE = PROCEDURES.value("PrestazioneSecondaria", FieldKind::Text(0, 10)).up_to(4).length("5902");
    RESULT = CARE.group("Esito").optional().mixed();
    TREATMENT = RESULT.value("Codice", FieldKind::shape("[1-9]")).optional().invalid("6004");
    FINAL_URGENCY = RESULT.value("CriticitaFine", FieldKind::shape("[RGVBN]")).optional().invalid("6104");
    DESTINATION = RESULT.group("IstitutoDestinazione").optional();
    FACILITY = DESTINATION.value("Codice", FieldKind::Text(0, 12)).length("6203");
    WARD = DESTINATION.value("CodiceSpecialitaReparto", FieldKind::Text(2, 2)).optional().length("6503");
    HANDOVER_DATE = DESTINATION.value("DataArrivo", FieldKind::Date).invalid("6301");
    HANDOVER_TIME = DESTINATION.value("OraArrivo", FieldKind::Time).invalid("6401");
}

pub const SET_OUT: Moment = Moment(SET_OUT_DATE, SET_OUT_TIME);
pub const ON_SCENE: Moment = Moment(ON_SCENE_DATE, ON_SCENE_TIME);
pub const LEFT_SCENE: Moment = Moment(LEFT_SCENE_DATE, LEFT_SCENE_TIME);
pub const RETURN: Moment = Moment(RETURN_DATE, RETURN_TIME);
pub const HANDOVER: Moment = Moment(HANDOVER_DATE, HANDOVER_TIME);

pub fn build() -> Layout {
    Layout::new(
        nodes(),
        Syntax::Schema {
            namespace: "http://flussi.mds.it/fls118_2",
            columns: None,
        },
        Severity::File,
    )
}
