//! A visit, in Marche's form and in the Ministry's.

use self::Dialect::{National, Regional};
use super::tables::PROBLEMS;
use crate::checks::engine::{
    Field, FieldKind, Layout, Moment, Node, Privacy, Severity, Syntax, layout,
};
use crate::checks::flows::marche::{self, country, municipality};
use crate::checks::reference::geography::REGIONS_AND_ABROAD;

const FACILITY: FieldKind = FieldKind::Text(6, 8);
const DIAGNOSIS: FieldKind = FieldKind::Text(3, 6);
const PROCEDURE: FieldKind = FieldKind::Text(3, 9);
const DISCIPLINE: FieldKind = FieldKind::Text(2, 2);

/// Whose version of the PS layout: the Marche region's, or the Ministry's.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Regional,
    National,
}

layout! {
    fn nodes(dialect: Dialect);
    ROOT = Node::root("flsProSoc").mixed();
    VISIT = ROOT.group("Accesso").record().optional();
    ID = VISIT.value("Identificativo", FieldKind::shape("[1-2][0-9]{15}")).missing("0201").length("0203").invalid("0205");
    PROVIDER = VISIT.group("Erogatore");
    HOSPITAL = PROVIDER.value("CodiceIstituto", FACILITY).missing("0101").length("0106");
    ENTRY_GROUP = VISIT.group("Entrata");
    ENTRY_DATE = ENTRY_GROUP.value("Data", FieldKind::Date).missing("0401").invalid("0404");
    ENTRY_TIME = ENTRY_GROUP.value("Ora", FieldKind::Time).missing("0501").invalid("0502");
    ARRIVAL_MODE = VISIT.value("ModalitaArrivo", FieldKind::shape("[1-79]")).missing("0601").invalid("0602");
    CENTRE_GROUP = VISIT.group("CentraleOperativa").optional();
    CENTRE = CENTRE_GROUP.value("Identificativo", FieldKind::Text(5, 5)).length("0701");
    MISSION = CENTRE_GROUP.value("CodiceMissione", FieldKind::shape(marche::MISSION_ID)).length("0801").invalid("0802");
    REFERRER = VISIT.value("ResponsabileInvio", FieldKind::shape("[1-79]")).missing("0901").invalid("0902");
    ORIGIN = VISIT.value("IstitutoProvenienza", FACILITY).optional().length("1003");
    PROBLEM = VISIT.value("ProblemaPrincipale", FieldKind::OneOf(PROBLEMS)).missing("1101").invalid("1102");
    TRAUMA = VISIT.value("Trauma", FieldKind::shape("[1-79]")).optional().invalid("1203");
    TRIAGE = VISIT.value("Triage", FieldKind::shape(if dialect == National { "[1-5NXRGVB]" } else { "[1-5NX]" })).missing("1301").invalid("1302");

    PATIENT = VISIT.group("Assistito");
    PATIENT_ID = PATIENT.value("IdentificativoUnivoco", FieldKind::Text(11, 20)).length("3001").privacy(Privacy::Identifier).only_if(dialect == Regional);
    CUNI = PATIENT.value("CUNI", FieldKind::Text(88, 88)).length("3001").privacy(Privacy::Identifier).only_if(dialect == National);
    ID_VALIDITY = PATIENT.value("ValiditaCI", FieldKind::OneOf(&["0", "1"])).only_if(dialect == National);
    ID_TYPE = PATIENT.value("TipologiaCI", FieldKind::OneOf(&["0", "1", "2", "3", "4", "97", "98", "99"])).only_if(dialect == National);
    TEAM = PATIENT.value("CodiceIstituzioneTEAM", FieldKind::Text(0, 28)).optional().length("3104").privacy(Privacy::Identifier);
    PERSON = PATIENT.group("DatiAnagrafici");
    AGE = PERSON.group("Eta").choice();
    BIRTH = AGE.group("Nascita").mixed();
    BIRTH_YEAR = BIRTH.value("Anno", FieldKind::shape("[1-2][0-9]{3}")).invalid("3302");
    BIRTH_MONTH = BIRTH.value("Mese", FieldKind::OneOf(marche::MONTHS)).optional().invalid("3403");
    PRESUMED_AGE = AGE.value("Presunta", FieldKind::shape("[0-6]")).invalid("3501");
    SEX = PERSON.value("Genere", FieldKind::shape("[1-29]")).missing("3201").invalid("3202");
    CITIZENSHIP = PERSON.value("Cittadinanza", country()).missing("3601").invalid("3603");
    RESIDENCE = PERSON.group("Residenza");
    REGION = RESIDENCE.value("Regione", FieldKind::OneOf(REGIONS_AND_ABROAD)).missing("3801").invalid("3802");
    MUNICIPALITY = RESIDENCE.value("Comune", municipality()).missing("3701").length("3703");
    AUTHORITY = RESIDENCE.value("ASL", FieldKind::shape("[a-zA-Z0-9]{3}")).optional().length("4002");
    FOREIGN_STATE = RESIDENCE.value("StatoEstero", country()).optional().invalid("3903");

    CARE = PATIENT.group("Prestazioni");
    SEEN_GROUP = CARE.group("PresaInCarico").alias("PresainCarico").optional();
    SEEN_DATE = SEEN_GROUP.value("Data", FieldKind::Date).invalid("1402");
    SEEN_TIME = SEEN_GROUP.value("Ora", FieldKind::Time).invalid("1502");
    DIAGNOSES = CARE.group("Diagnosi").optional();
    MAIN_DIAGNOSIS = DIAGNOSES.value("DiagnosiPrincipale", DIAGNOSIS).optional().length("4104");
    OTHER_DIAGNOSIS = DIAGNOSES.value("DiagnosiSecondaria", DIAGNOSIS).up_to(4).length("4202");
    PROCEDURES = CARE.group("Prestazione").optional();
    MAIN_PROCEDURE = PROCEDURES.value("PrestazionePrincipale", PROCEDURE).optional().length("4304");
    OTHER_PROCEDURE = PROCEDURES.value("PrestazioneSecondaria", PROCEDURE).up_to(4).length("4402");

    DISCHARGE = PATIENT.group("Dimissione");
    OUTCOME = DISCHARGE.value("EsitoTrattamento", FieldKind::Int(1, 11)).missing("1601").invalid("1602");
    DECISION_DATE = DISCHARGE.value("DataDest", FieldKind::Date).optional().invalid("4702");
    DECISION_TIME = DISCHARGE.value("OraDest", FieldKind::Time).optional().invalid("4804");
    EXIT_DATE = DISCHARGE.value("Data", FieldKind::Date).optional().invalid("1702");
    EXIT_TIME = DISCHARGE.value("Ora", FieldKind::Time).optional().invalid("1804");
    REPORT = DISCHARGE.value("Referto", FieldKind::shape("[1-39]")).optional().invalid("1901");
    APPROPRIATENESS = DISCHARGE.value("LivelloAppropriatezzaAccesso", FieldKind::shape(if dialect == National { "[1-5NRGVB]" } else { "[1-5N]" })).optional().invalid("2002");
    ADMISSION = DISCHARGE.group("Ricovero").optional();
    ADMISSION_NUMBER = ADMISSION.value("Progressivo", FieldKind::Text(8, 8)).length("2204").privacy(Privacy::Identifier);
    WARD = ADMISSION.value("CodiceSpecialitaReparto", DISCIPLINE).length("2104");
    TRANSFER = DISCHARGE.group("Trasferimento").optional();
    TRANSFER_REASON = TRANSFER.value("Motivo", FieldKind::shape("[1-3]")).invalid("2303");
    TRANSFER_FACILITY = TRANSFER.value("Istituto", FieldKind::Text(0, 8)).length("2404");

    OBI = PATIENT.group("OBI").optional();
    OBI_PROBLEM = OBI.value("ProblemaClinicoPrincipale", DIAGNOSIS).optional().length("4905");
    OBI_ENTRY_DATE = OBI.value("DataIngresso", FieldKind::Date).optional().invalid("5002");
    OBI_ENTRY_TIME = OBI.value("OraIngresso", FieldKind::Time).optional().invalid("5102");
    FIRST_CONSULTANT = OBI.value("PrimaConsulenzaSpecDis", DISCIPLINE).optional().length("5203");
    FIRST_CONSULTATIONS = OBI.value("PrimaConsulenzaSpecNum", FieldKind::shape("[1-9]")).optional().invalid("5302");
    SECOND_CONSULTANT = OBI.value("SecondaConsulenzaSpecDis", DISCIPLINE).optional().length("6103");
    SECOND_CONSULTATIONS = OBI.value("SecondaConsulenzaSpecNum", FieldKind::shape("[1-9]")).optional().invalid("6202");
    OBI_OUTCOME = OBI.value("Esito", FieldKind::shape(if dialect == National { "[1-57-9]" } else { "[1-578]" })).optional().invalid("5402");
    OBI_MAIN_PROCEDURE = OBI.value("PrestazionePrincipaleErogata", PROCEDURE).optional().length("5504");
    OBI_OTHER_PROCEDURE = OBI.value("PrestazioneSecondariaErogata", PROCEDURE).up_to(4).length("5602");
    OBI_MAIN_DIAGNOSIS = OBI.value("DiagnosiPrincipaleUscita", DIAGNOSIS).optional().length("5704");
    OBI_OTHER_DIAGNOSIS = OBI.value("DiagnosiSecondariaUscita", DIAGNOSIS).up_to(4).length("5802");
    OBI_EXIT_DATE = OBI.value("DataUscita", FieldKind::Date).optional().invalid("5902");
    OBI_EXIT_TIME = OBI.value("OraUscita", FieldKind::Time).optional().invalid("6002");

    CHARGE = VISIT.group("Importo").optional();
    PAYER = CHARGE.value("RegimeErogazione", FieldKind::shape("[1-39]")).optional().invalid("2501");
    GROSS = CHARGE.value("Lordo", FieldKind::Money).optional().invalid("2601");
    TICKET = CHARGE.value("Ticket", FieldKind::Money).optional().invalid("2701");
    TICKET_STATUS = CHARGE.value("PosizioneAssistitoTicket", FieldKind::shape("[1-9]")).optional().invalid("2802");
    EXEMPTION = CHARGE.value("CodiceEsenzione", FieldKind::Text(3, 6)).optional().length("2902");
    OPERATION = VISIT.value("TipoTrasmissione", FieldKind::shape("[IVC]")).missing("0301").invalid("0301");
}

pub const ENTRY: Moment = Moment(ENTRY_DATE, ENTRY_TIME);
pub const SEEN: Moment = Moment(SEEN_DATE, SEEN_TIME);
pub const DECISION: Moment = Moment(DECISION_DATE, DECISION_TIME);
pub const EXIT: Moment = Moment(EXIT_DATE, EXIT_TIME);
pub const OBI_ENTRY: Moment = Moment(OBI_ENTRY_DATE, OBI_ENTRY_TIME);
pub const OBI_EXIT: Moment = Moment(OBI_EXIT_DATE, OBI_EXIT_TIME);

/// The 62 columns of the Ministry's `~`-separated file: every field of its XML, in the same order.
fn national_columns() -> &'static [Field] {
    let nodes = nodes(National);
    let used = nodes
        .iter()
        .enumerate()
        .filter(|(_, node)| node.kind.is_some() && !node.unused);
    used.map(|(index, _)| Field(index as u16))
        .collect::<Vec<_>>()
        .leak()
}

pub fn build(dialect: Dialect) -> Layout {
    let syntax = Syntax::Schema {
        namespace: "http://flussi.mds.it/flsProSoc",
        columns: (dialect == National).then(national_columns),
    };
    Layout::new(nodes(dialect), syntax, Severity::File)
}
