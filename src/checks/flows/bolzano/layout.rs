//! The three files of Annex 1. A code is the file, the field's number, and the check: 1 missing, 2
//! malformed.

use std::ops::RangeInclusive;

use crate::checks::engine::{
    Field, FieldKind, Layout, Moment, Node, Privacy, Severity, Syntax, layout,
};
use crate::checks::flows::ems118::tables::{
    ASSESSMENTS, DYNAMICS, PATHOLOGIES, PATHOLOGY_CLASSES, PROCEDURES,
};
use crate::checks::flows::marche::MONTHS;
use crate::checks::reference::geography::REGIONS_AND_ABROAD;

fn column(
    file: Field,
    name: &'static str,
    columns: RangeInclusive<usize>,
    kind: FieldKind,
) -> Node {
    file.value(name, kind)
        .columns(*columns.start(), *columns.end())
}

/// Any text that fits its columns.
fn free(file: Field, name: &'static str, columns: RangeInclusive<usize>) -> Node {
    let width = columns.end() - columns.start() + 1;
    column(file, name, columns, FieldKind::Text(0, width))
}

const THE_CENTRE: FieldKind = FieldKind::OneOf(&["04101"]);
const OPERATIONS: FieldKind = FieldKind::OneOf(&["I", "V", "C"]);
const CALL_NUMBER: &str = "[12][0-9]{3}[a-zA-Z0-9]{12}";
const MISSION_NUMBER: &str = "[12][0-9]{15}";
const INTERVENTION_CODE: &str = "04101[0-9]{4}-[0-9]{2}-[0-9]{2}[a-zA-Z0-9]{12}";
const DATE: FieldKind = FieldKind::PackedDate;
const TIME: FieldKind = FieldKind::PackedTime;

layout! {
    fn nodes();
    ROOT = Node::root("118");

    CALL = ROOT.group("segnalazione").record();
    CALL_CENTRE = column(CALL, "CENTRALE", 1..=5, THE_CENTRE).missing("1011").invalid("1012");
    CALL_OPERATION = column(CALL, "TRASMISSIONE", 6..=6, OPERATIONS).missing("1021").invalid("1022");
    CALL_ID = column(CALL, "ID_CHIAMATA", 7..=22, FieldKind::shape(CALL_NUMBER)).missing("1031").invalid("1032");
    START_DATE = column(CALL, "D_INIZIO_CHIAMATA", 23..=30, DATE).missing("1041").invalid("1042");
    START_TIME = column(CALL, "H_INIZIO_CHIAMATA", 31..=34, TIME).missing("1051").invalid("1052");
    CALL_TYPE = column(CALL, "TIPO_CHIAMATA", 35..=35, FieldKind::shape("[1-69]")).missing("1061").invalid("1062");
    CALLER = column(CALL, "TIPO_RICHIEDENTE", 36..=36, FieldKind::shape("[1-9]")).missing("1071").invalid("1072");
    END_DATE = column(CALL, "D_FINE_CHIAMATA", 37..=44, DATE).optional().invalid("1082");
    END_TIME = column(CALL, "H_FINE_CHIAMATA", 45..=48, TIME).optional().invalid("1092");
    RESPONSE = column(CALL, "TIPO_INTERVENTO", 49..=49, FieldKind::shape("[1-68]")).optional().invalid("1102");

    MISSION = ROOT.group("intervento").record();
    MISSION_CENTRE = column(MISSION, "CENTRALE", 1..=5, THE_CENTRE).missing("2011").invalid("2012");
    MISSION_OPERATION = column(MISSION, "TRASMISSIONE", 6..=6, OPERATIONS).missing("2021").invalid("2022");
    MISSION_CALL = column(MISSION, "ID_CHIAMATA", 7..=22, FieldKind::shape(CALL_NUMBER)).missing("2031").invalid("2032");
    INTERVENTION = column(MISSION, "INTERVENTO", 23..=49, FieldKind::shape(INTERVENTION_CODE)).missing("2041").invalid("2042");
    MISSION_COUNT = column(MISSION, "NUMERO_MISSIONI", 50..=51, FieldKind::shape("[0-9]{2}")).missing("2051").invalid("2052");
    PLACE = column(MISSION, "LUOGO", 52..=52, FieldKind::shape("[SPYKLQZ]")).missing("2061").invalid("2062");
    PEOPLE = column(MISSION, "PERSONE", 53..=55, FieldKind::shape("[0-9]{3}")).missing("2071").invalid("2072");
    PRESUMED_CLASS = column(MISSION, "PATOL_PRESUNTA", 56..=58, FieldKind::OneOf(PATHOLOGY_CLASSES)).missing("2081").invalid("2082");
    PRESUMED_URGENCY = column(MISSION, "CRITICITA_PRES", 59..=59, FieldKind::shape("[RGVB]")).missing("2091").invalid("2092");
    MISSION_ID = column(MISSION, "ID_MISSIONE", 60..=75, FieldKind::shape(MISSION_NUMBER)).missing("2101").invalid("2102");
    VEHICLE_TYPE = column(MISSION, "TIPO_MEZZO", 76..=77, FieldKind::NumberIn(&[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])).missing("2111").invalid("2112");
    VEHICLE_OWNER = column(MISSION, "ENTE_MEZZO", 78..=78, FieldKind::shape("[1-39]")).missing("2121").invalid("2122");
    SET_OUT_DATE = column(MISSION, "D_PARTENZA_VERSO", 79..=86, DATE).optional().invalid("2132");
    SET_OUT_TIME = column(MISSION, "H_PARTENZA_VERSO", 87..=90, TIME).optional().invalid("2142");
    ON_SCENE_DATE = column(MISSION, "D_ARRIVO", 91..=98, DATE).optional().invalid("2152");
    ON_SCENE_TIME = column(MISSION, "H_ARRIVO", 99..=102, TIME).optional().invalid("2162");
    SCENE = column(MISSION, "COM_DESTINAZIONE", 103..=108, FieldKind::shape("[0-9]{6}")).missing("2171").invalid("2172");
    DYNAMIC = column(MISSION, "DINAMICA", 109..=110, FieldKind::OneOf(DYNAMICS)).missing("2181").invalid("2182");
    LEFT_SCENE_DATE = column(MISSION, "D_PARTENZA_DAL", 111..=118, DATE).optional().invalid("2192");
    LEFT_SCENE_TIME = column(MISSION, "H_PARTENZA_DAL", 119..=122, TIME).optional().invalid("2202");
    CARRIED = column(MISSION, "TRASPORTATI", 123..=123, FieldKind::shape("[1-59]")).optional().invalid("2212");
    RETURN_DATE = column(MISSION, "D_RIENTRO", 124..=131, DATE).optional().invalid("2222");
    RETURN_TIME = column(MISSION, "H_RIENTRO", 132..=135, TIME).optional().invalid("2232");
    OUTCOME = column(MISSION, "ESITO", 136..=136, FieldKind::shape("[1-6]")).missing("2241").invalid("2242");
    ASSESSMENT = column(MISSION, "VALUTAZIONE", 137..=138, FieldKind::OneOf(ASSESSMENTS)).optional().invalid("2252");
    FOUND_CLASS = column(MISSION, "PATOL_RISCONTRATA", 139..=141, FieldKind::OneOf(PATHOLOGY_CLASSES)).optional().invalid("2262");
    PATHOLOGY = column(MISSION, "PATOLOGIA", 142..=146, FieldKind::OneOf(PATHOLOGIES)).optional().invalid("2272");
    MAIN_PROCEDURE = column(MISSION, "PREST_PRIN", 147..=156, FieldKind::OneOf(PROCEDURES)).optional().invalid("2282");
    PROCEDURE_1 = column(MISSION, "PREST_1", 157..=166, FieldKind::OneOf(PROCEDURES)).optional().invalid("2292");
    PROCEDURE_2 = column(MISSION, "PREST_2", 167..=176, FieldKind::OneOf(PROCEDURES)).optional().invalid("2302");
    PROCEDURE_3 = column(MISSION, "PREST_3", 177..=186, FieldKind::OneOf(PROCEDURES)).optional().invalid("2312");
    PROCEDURE_4 = column(MISSION, "PREST_4", 187..=196, FieldKind::OneOf(PROCEDURES)).optional().invalid("2322");
    TREATMENT = column(MISSION, "TRATTAMENTO", 197..=197, FieldKind::shape("[1-9]")).optional().invalid("2332");
    FINAL_URGENCY = column(MISSION, "CRITICITA_FINE", 198..=198, FieldKind::shape("[RGVBN]")).optional().invalid("2342");
    FACILITY = free(MISSION, "ISTITUTO", 199..=206).optional();
    HANDOVER_DATE = column(MISSION, "D_ARRIVO_ISTITUTO", 207..=214, DATE).optional().invalid("2362");
    HANDOVER_TIME = column(MISSION, "H_ARRIVO_ISTITUTO", 215..=218, TIME).optional().invalid("2372");
    WARD = column(MISSION, "REPARTO", 219..=220, FieldKind::shape("[0-9]{2}")).optional().invalid("2382");
    MISSION_CASE = free(MISSION, "COD_TRA", 221..=229).optional();
    ACCIDENT = column(MISSION, "INCIDENTE", 230..=232, FieldKind::OneOf(&["S01", "S11", "S21", "S99"])).optional().invalid("2402");

    PATIENT = ROOT.group("anagrafica").record();
    PATIENT_CENTRE = column(PATIENT, "CENTRALE", 1..=5, THE_CENTRE).missing("3011").invalid("3012");
    PATIENT_OPERATION = column(PATIENT, "TRASMISSIONE", 6..=6, OPERATIONS).missing("3021").invalid("3022");
    PATIENT_INTERVENTION = column(PATIENT, "INTERVENTO", 7..=33, FieldKind::shape(INTERVENTION_CODE)).missing("3031").invalid("3032");
    PATIENT_MISSION = column(PATIENT, "ID_MISSIONE", 34..=49, FieldKind::shape(MISSION_NUMBER)).missing("3041").invalid("3042");
    ID_TYPE = column(PATIENT, "TIPO_ID", 50..=50, FieldKind::shape("[1-49Z]")).missing("3051").invalid("3052");
    PATIENT_ID = free(PATIENT, "ID_ASSISTITO", 51..=70).missing("3061").privacy(Privacy::Identifier);
    SURNAME = free(PATIENT, "COGNOME", 71..=100).missing("3071").privacy(Privacy::Name);
    GIVEN_NAME = free(PATIENT, "NOME", 101..=120).missing("3081").privacy(Privacy::Name);
    MARRIED_NAME = free(PATIENT, "NOMEA", 121..=150).optional().privacy(Privacy::Name);
    TEAM = free(PATIENT, "TEAM", 151..=178).optional().privacy(Privacy::Masked);
    SEX = column(PATIENT, "SESSO", 179..=179, FieldKind::shape("[1-29]")).missing("3111").invalid("3112");
    BIRTH_YEAR = column(PATIENT, "ANNO_NASCITA", 180..=183, FieldKind::shape("[12][0-9]{3}")).optional().invalid("3122");
    BIRTH_MONTH = column(PATIENT, "MESE_NASCITA", 184..=185, FieldKind::OneOf(MONTHS)).optional().invalid("3132");
    PRESUMED_AGE = column(PATIENT, "ETA_PRESUNTA", 186..=186, FieldKind::shape("[0-6]")).optional().invalid("3142");
    CITIZENSHIP = column(PATIENT, "CITTADINANZA", 187..=189, FieldKind::shape("[0-9]{3}")).optional().invalid("3152");
    REGION = column(PATIENT, "REG_RES", 190..=192, FieldKind::OneOf(REGIONS_AND_ABROAD)).optional().invalid("3162");
    MUNICIPALITY = column(PATIENT, "COM_RES", 193..=198, FieldKind::shape("[0-9]{6}")).optional().invalid("3172");
    FOREIGN_STATE = column(PATIENT, "ESTERO", 199..=201, FieldKind::shape("[0-9]{3}")).optional().invalid("3182");
    PATIENT_CASE = free(PATIENT, "COD_TRA", 202..=210).missing("3191");
    ID_VALIDITY = column(PATIENT, "PRES_COD_ID", 211..=211, FieldKind::shape("[01]")).missing("3201").invalid("3202");
    ID_STATUS = column(PATIENT, "TS_COD_ID", 212..=213, FieldKind::NumberIn(&[0, 1, 2, 3, 4, 97, 98, 99])).missing("3211").invalid("3212");
}

pub const SET_OUT: Moment = Moment(SET_OUT_DATE, SET_OUT_TIME);
pub const ON_SCENE: Moment = Moment(ON_SCENE_DATE, ON_SCENE_TIME);
pub const LEFT_SCENE: Moment = Moment(LEFT_SCENE_DATE, LEFT_SCENE_TIME);
pub const RETURN: Moment = Moment(RETURN_DATE, RETURN_TIME);
pub const HANDOVER: Moment = Moment(HANDOVER_DATE, HANDOVER_TIME);

/// By where the dashes of the intervention's date stand and, failing that, by length and by where
/// names would be.
fn classify(line: &[char]) -> Option<Field> {
    let length = line.iter().rposition(|c| !c.is_whitespace())? + 1;
    let mostly_digits = line.iter().take(49).filter(|c| c.is_ascii_digit()).count() >= 16;
    let is_markup = |c: &char| matches!(c, ';' | ',' | '\t' | '|' | '~' | '<' | '{' | '[' | '"');
    let has_date_at = |at: usize| line.get(at + 4) == Some(&'-') && line.get(at + 7) == Some(&'-');
    // A mission has only digits and spaces here.
    let has_names = || {
        line.iter()
            .take(105)
            .skip(60)
            .filter(|c| c.is_alphabetic())
            .count()
            > 2
    };
    match length {
        _ if !mostly_digits || line.iter().take(49).any(is_markup) => None,
        _ if has_date_at(27) => Some(MISSION),
        _ if has_date_at(11) => Some(PATIENT),
        ..=100 => Some(CALL),
        _ if length == 213 || has_names() => Some(PATIENT),
        _ => Some(MISSION),
    }
}

pub fn build() -> Layout {
    Layout::new(nodes(), Syntax::FixedWidth { classify }, Severity::Reject)
}
