//! Marche's 118 calls (tracciato 1).

use crate::checks::engine::{
    Cx, Field, FieldKind, Flow, Layout, Moment, Node, Operation, Prerequisite, RecordIdentity,
    Rule, Rules, Severity, Syntax, is, layout,
};
use crate::checks::flows::marche::{self, against_period, outside_period};
use crate::domain::lang::tr;

layout! {
    fn nodes();
    ROOT = Node::root("fls118_1").mixed();
    REPORT = ROOT.group("Segnalazione").repeated();
    CENTRE_GROUP = REPORT.group("CentraleOperativa").mixed();
    CENTRE = CENTRE_GROUP.value("Identificativo", FieldKind::Text(5, 5)).missing("0101").length("0105");
    CALL = CENTRE_GROUP.group("ChiamataTelefonica").record();
    ID = CALL.value("IdChiamata", FieldKind::shape(marche::CALL_ID)).missing("0301").length("0303").invalid("0304");
    TYPE = CALL.value("Tipo", FieldKind::shape("[1-69]")).missing("0601").invalid("0602");
    CALLER = CALL.value("TipoRichiedente", FieldKind::shape("[1-9]")).missing("0701").invalid("0702");
    RESPONSE = CALL.value("TipologiaIntervento", FieldKind::shape("[1-6]")).optional().invalid("1002");
    START_DATE = CALL.value("DataInizio", FieldKind::Date).missing("0401").invalid("0402");
    START_TIME = CALL.value("OraInizio", FieldKind::Time).missing("0501").invalid("0502");
    END_DATE = CALL.value("DataFine", FieldKind::Date).optional().invalid("0801");
    END_TIME = CALL.value("OraFine", FieldKind::Time).optional().invalid("0901");
    OPERATION = REPORT.value("TipoTrasmissione", FieldKind::shape("[IVC]")).missing("0201").invalid("0201");
}

pub const NAME: &str = "118-calls";

pub fn flow() -> Flow {
    let layout = Layout::new(
        nodes(),
        Syntax::Schema {
            namespace: "http://flussi.mds.it/fls118_1",
            columns: None,
        },
        Severity::File,
    );
    Flow {
        name: NAME,
        title: tr!("118 calls (Marche)", "Chiamate 118 (Marche)"),
        rules: rules(&layout),
        dialects: vec![("regional", layout)],
        identities: &[RecordIdentity {
            record: CALL,
            key: &[CENTRE, ID],
            operation: Some(OPERATION),
            owner: CENTRE,
        }],
        cadence: marche::CADENCE,
        day: |view| view.date(END_DATE).or(view.date(START_DATE)),
        claims: |_| Vec::new(),
        inner_key: None,
        parent: None,
    }
}

/// The checks on a call's key, which its intervention repeats: region, year and region together,
/// year.
pub(super) fn key_rules(rules: &mut Rules, codes: [&'static str; 3], centre: Field, id: Field) {
    marche::sender(rules, codes[0], centre);
    let message = tr!(
        "the call must be of the sending region, and its identifier of the period's year or the one before",
        "la chiamata deve essere della regione inviante, e il suo identificativo dell'anno del periodo o del precedente"
    );
    rules.reject(codes[1], centre).check(message, move |cx| {
        Some(against_period(
            cx,
            marche::in_other_region(cx, centre)
                || !marche::is_recent(cx.prefix(id, 4)?, cx.period().year()),
        ))
    });
    marche::year_not_ahead(rules, codes[2], id);
}

#[rustfmt::skip]
fn rules(layout: &Layout) -> Vec<Rule> {
    let mut rules = marche::rules(layout);
    key_rules(&mut rules, ["0103", "0104", "0302"], CENTRE, ID);
    rules.reject("0102", CENTRE).key_is_new();
    rules.reject("0202", OPERATION).key_exists();
    rules.notice("N021", OPERATION).needs(Prerequisite::Store).unless_superseded().check(
        tr!(
            "a call that has a stored intervention should stay, with TipologiaIntervento 3; otherwise cancel the intervention too",
            "una chiamata con un intervento in banca dati dovrebbe restare, con TipologiaIntervento 3; altrimenti cancellare anche l'intervento"
        ),
        |cx| {
            let dispatches = cx.operation != Operation::Cancel && cx.is(RESPONSE, &["3"]);
            let is_correction = || cx.operation != Operation::Insert || cx.follows_cancellation();
            !dispatches && is_correction() && cx.has_stored_child(super::NAME) == Some(true)
        },
    );
    rules.reject("0403", START_DATE).check(
        tr!(
            "the year of @ must not be after the year that opens IdChiamata",
            "l'anno di @ non può superare l'anno iniziale di IdChiamata"
        ),
        |cx| Some(cx.date(START_DATE)?.year() > cx.prefix(ID, 4)?),
    );
    rules.reject("0404", START_DATE).check(
        tr!(
            "without DataFine, @ must be in the period",
            "in assenza di DataFine, @ deve cadere nel periodo"
        ),
        |cx| (!cx.has(END_DATE)).then(|| outside_period(cx, cx.day)),
    );
    rules.warn("0802", END_DATE).not_before(Moment(END_DATE, END_TIME), Moment(START_DATE, START_TIME));
    rules.reject("0803", END_DATE).check(
        tr!("@ must be in the period", "@ deve cadere nel periodo"),
        |cx| Some(outside_period(cx, cx.date(END_DATE)?)),
    );
    rules.warn("0804", END_DATE).check(
        tr!(
            "an OraFine needs its @, or the call's end cannot be compared with its start",
            "OraFine richiede @, altrimenti fine e inizio della chiamata non sono confrontabili"
        ),
        |cx| cx.has(END_TIME) && !cx.has(END_DATE),
    );
    let no_response = is(TYPE, &["2", "6", "9"]);
    rules.reject("1001", RESPONSE).check(
        tr!(
            "@ must be given if, and only if, Tipo is not 2, 6 or 9",
            "@ va compilato se e solo se Tipo non è 2, 6 o 9"
        ),
        move |cx: &Cx| cx.has(RESPONSE) == no_response.holds(cx),
    );
    rules.finish()
}
