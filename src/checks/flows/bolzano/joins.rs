//! Rules across the three files and across months: what makes an event whole.

use super::event_line::{CallLine, EventLine, MissionLine, PatientLine};
use super::layout::*;
use crate::checks::engine::{Breach, Event, KeyHash, Member, Operation, Rules, is};
use crate::domain::lang::{Text, tr};

#[rustfmt::skip]
pub fn add(rules: &mut Rules) {
    rules.warn("1103", RESPONSE).of_event(tr!(
        "a call with @ 3 should have a mission in file 2",
        "una chiamata con @ 3 dovrebbe avere una missione nel file 2",
        "ein Anruf mit @ 3 sollte eine Mission in Datei 2 haben"
    ));
    rules.reject("2033", MISSION_CALL).of_event(tr!(
        "@ must be a call of file 1 or of an earlier month",
        "@ deve essere una chiamata del file 1 o di un mese precedente",
        "@ muss ein Anruf aus Datei 1 oder aus einem früheren Monat sein"
    ));
    rules.reject("2034", MISSION_CALL).of_event(tr!(
        "the call of a mission must have TIPO_INTERVENTO 3",
        "la chiamata di una missione deve avere TIPO_INTERVENTO 3",
        "der Anruf zu einer Mission muss TIPO_INTERVENTO 3 haben"
    ));
    rules.reject("2035", MISSION_CALL).of_event(tr!(
        "the mission's call must be accepted, and not cancelled",
        "la chiamata della missione deve essere accettata e non cancellata",
        "der Anruf zur Mission muss angenommen und darf nicht storniert sein"
    ));
    rules.reject("2044", INTERVENTION).of_event(tr!(
        "one @ must belong to one call",
        "uno stesso @ deve appartenere a una sola chiamata",
        "ein @ darf nur zu einem Anruf gehören"
    ));
    rules.reject("2104", MISSION_ID).of_event(tr!(
        "one @ must belong to one call and one intervention",
        "uno stesso @ deve appartenere a una sola chiamata e a un solo intervento",
        "eine @ darf nur zu einem Anruf und einem Einsatz gehören"
    ));
    rules.reject("2105", MISSION_ID).of_event(tr!(
        "@ must not be in use in another month, for another call or intervention",
        "@ non può essere già usato in un altro mese, per un'altra chiamata o un altro intervento",
        "@ darf nicht in einem anderen Monat für einen anderen Anruf oder Einsatz vergeben sein"
    ));
    rules.reject("2106", MISSION_ID).of_event(tr!(
        "the lines of one @ must agree in every field from NUMERO_MISSIONI to ESITO",
        "le righe di uno stesso @ devono concordare in tutti i campi da NUMERO_MISSIONI a ESITO",
        "die Zeilen einer @ müssen in allen Feldern von NUMERO_MISSIONI bis ESITO übereinstimmen"
    ));
    rules.reject("2214", CARRIED).when(&is(OUTCOME, &["3", "4"])).of_event(tr!(
        "@ must not exceed the patients listed for the mission (9 needs more than 5)",
        "@ non può superare gli assistiti elencati per la missione (9 ne richiede più di 5)",
        "@ darf die Zahl der zur Mission angeführten Betreuten nicht übersteigen (9 erfordert mehr als 5)"
    ));
    rules.reject("2394", MISSION_CASE).of_event(tr!(
        "@ must have a patient in file 3",
        "@ deve avere un assistito nel file 3",
        "zu @ muss es eine betreute Person in Datei 3 geben"
    ));
    rules.reject("2395", MISSION_CASE).of_event(tr!(
        "the mission's patient must be accepted, and not cancelled",
        "l'assistito della missione deve essere accettato e non cancellato",
        "die betreute Person der Mission muss angenommen und darf nicht storniert sein"
    ));
    rules.reject("3194", PATIENT_CASE).of_event(tr!(
        "@ must have a mission in file 2",
        "@ deve avere una missione nel file 2",
        "zu @ muss es eine Mission in Datei 2 geben"
    ));
    rules.reject("3195", PATIENT_CASE).of_event(tr!(
        "one of the patient's missions must be accepted, and not cancelled",
        "almeno una missione dell'assistito deve essere accettata e non cancellata",
        "mindestens eine Mission der betreuten Person muss angenommen und darf nicht storniert sein"
    ));
    rules.reject("3196", PATIENT_CASE).of_event(tr!(
        "one @ must belong to one person",
        "uno stesso @ deve appartenere a una sola persona",
        "ein @ darf nur zu einer Person gehören"
    ));
    rules.warn("3197", PATIENT_CASE).of_event(tr!(
        "file 2 should have this @ under the INTERVENTO and ID_MISSIONE of this line; the exports join by @ alone",
        "il file 2 dovrebbe riportare questo @ con INTERVENTO e ID_MISSIONE di questa riga; le esportazioni uniscono solo per @",
        "Datei 2 sollte diesen @ unter INTERVENTO und ID_MISSIONE dieser Zeile führen; die Exporte verknüpfen nur über @"
    ));
}

/// What an event's lines say, as rows that can be looked up by their first parts.
struct Claims(Vec<(Claim, [KeyHash; 3])>);

/// The first value of each is what it is looked up by.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    Call,
    DispatchingCall,
    MissionOfCall,
    CallOfIntervention,
    /// Then the call and the intervention.
    PlaceOfSentMission,
    PlaceOfStoredMission,
    CourseOfMission,
    CaseOfMission,
    /// Then the mission and the intervention.
    RideOfCase,
    PersonOfCase,
}

const NONE: KeyHash = KeyHash::ZERO;

impl Claims {
    fn of<'a>(members: impl Iterator<Item = &'a Member<'a, EventLine>>) -> Claims {
        let mut rows = Vec::new();
        for member in members {
            match member.part {
                EventLine::Call(call) => {
                    rows.push((Claim::Call, [call.id, NONE, NONE]));
                    if call.dispatches {
                        rows.push((Claim::DispatchingCall, [call.id, NONE, NONE]));
                    }
                }
                EventLine::Mission(line) => {
                    rows.push((Claim::MissionOfCall, [line.call, line.id, NONE]));
                    rows.push((
                        Claim::CallOfIntervention,
                        [line.intervention, line.call, NONE],
                    ));
                    rows.push((place_claim(member), [line.id, line.call, line.intervention]));
                    rows.push((Claim::CourseOfMission, [line.id, line.course, NONE]));
                    if let Some(case) = line.case {
                        rows.push((Claim::CaseOfMission, [line.id, case, NONE]));
                        rows.push((Claim::RideOfCase, [case, line.id, line.intervention]));
                    }
                }
                EventLine::Patient(line) => {
                    rows.push((Claim::PersonOfCase, [line.case, line.person, NONE]))
                }
            }
        }
        rows.sort_unstable();
        rows.dedup();
        Claims(rows)
    }

    /// The different things that are said of one value.
    fn about(&self, claim: Claim, value: KeyHash) -> &[(Claim, [KeyHash; 3])] {
        let start = self
            .0
            .partition_point(|row| (row.0, row.1[0]) < (claim, value));
        let rest = &self.0[start..];
        &rest[..rest.partition_point(|row| (row.0, row.1[0]) == (claim, value))]
    }

    fn has(&self, claim: Claim, value: KeyHash) -> bool {
        !self.about(claim, value).is_empty()
    }

    fn has_just(&self, claim: Claim, values: [KeyHash; 3]) -> bool {
        self.0.binary_search(&(claim, values)).is_ok()
    }
}

fn place_claim(member: &Member<EventLine>) -> Claim {
    if member.is_stored {
        Claim::PlaceOfStoredMission
    } else {
        Claim::PlaceOfSentMission
    }
}

struct Joins<'a> {
    event: &'a Event<'a, EventLine>,
    standing: Claims,
    breaches: Vec<Breach>,
    /// The line in hand.
    member: usize,
    /// What is claimed by all the lines that were sent, and by those among them that are no C.
    sent: std::cell::OnceCell<[Claims; 2]>,
}

pub fn judge(event: &Event<EventLine>) -> Vec<Breach> {
    let mut joins = Joins {
        event,
        standing: Claims::of(event.standing.iter()),
        breaches: Vec::new(),
        member: 0,
        sent: Default::default(),
    };
    for (index, member) in event.standing.iter().enumerate() {
        joins.member = index;
        match member.part {
            EventLine::Call(line) => joins.call(line),
            EventLine::Mission(line) => joins.mission(line, member),
            EventLine::Patient(line) => joins.patient(line),
        }
    }
    joins.breaches
}

impl Joins<'_> {
    fn fire(&mut self, code: &'static str, detail: Option<Text>) {
        let member = self.member;
        self.breaches.push(Breach {
            member,
            code,
            detail,
        });
    }

    fn sent_claims(&self) -> &[Claims; 2] {
        let lines = || self.event.sent.iter();
        let offered = lines().filter(|line| line.operation != Operation::Cancel);
        self.sent
            .get_or_init(|| [Claims::of(lines()), Claims::of(offered)])
    }

    /// Of every line of the submission.
    fn sent(&self) -> &Claims {
        &self.sent_claims()[0]
    }

    /// Of its I and V lines.
    fn offered(&self) -> &Claims {
        &self.sent_claims()[1]
    }

    /// A partner must stand. It is `fallen` if it was sent, and is rejected or cancelled.
    fn require(
        &mut self,
        partner: Claim,
        value: KeyHash,
        missing: &'static str,
        fallen: &'static str,
    ) {
        if self.standing.has(partner, value) {
            return;
        }
        // Offline, a patient may have further lines in the store; a call has just one.
        let is_known = self.event.is_complete || partner == Claim::Call;
        if is_known && self.sent().has(partner, value) {
            self.fire(fallen, None);
        } else if self.event.is_complete {
            self.fire(missing, None);
        }
    }

    fn require_one(&mut self, claim: Claim, value: KeyHash, code: &'static str) {
        if self.standing.about(claim, value).len() > 1 {
            self.fire(code, None);
        }
    }

    fn call(&mut self, line: &CallLine) {
        let is_unserved = line.dispatches && !self.standing.has(Claim::MissionOfCall, line.id);
        if is_unserved
            && self.event.is_complete
            && !self.offered().has(Claim::MissionOfCall, line.id)
        {
            self.fire("1103", None);
        }
    }

    fn mission(&mut self, line: &MissionLine, member: &Member<EventLine>) {
        self.require(Claim::Call, line.call, "2033", "2035");
        if self.standing.has(Claim::Call, line.call)
            && !self.standing.has(Claim::DispatchingCall, line.call)
        {
            self.fire("2034", None);
        }
        self.require_one(Claim::CallOfIntervention, line.intervention, "2044");
        self.mission_agrees(line, member);
        let listed = self.standing.about(Claim::CaseOfMission, line.id).len();
        if self.event.is_complete && line.carried > listed {
            let detail = tr!(
                "listed and accepted: {listed}",
                "elencati e accettati: {listed}",
                "angeführt und angenommen: {listed}"
            );
            self.fire("2214", Some(detail));
        }
        if let Some(case) = line.case {
            self.require(Claim::PersonOfCase, case, "2394", "2395");
        }
    }

    /// With the other lines of its mission.
    fn mission_agrees(&mut self, line: &MissionLine, member: &Member<EventLine>) {
        let place = [line.id, line.call, line.intervention];
        for claim in [Claim::PlaceOfSentMission, Claim::PlaceOfStoredMission] {
            let places = self.standing.about(claim, line.id);
            if places.iter().any(|(_, other)| *other != place) {
                let is_across_months = claim != place_claim(member);
                self.fire(if is_across_months { "2105" } else { "2104" }, None);
            }
        }
        self.require_one(Claim::CourseOfMission, line.id, "2106");
    }

    fn patient(&mut self, line: &PatientLine) {
        self.require(Claim::RideOfCase, line.case, "3194", "3195");
        self.require_one(Claim::PersonOfCase, line.case, "3196");
        let ride = [line.case, line.mission, line.intervention];
        let is_on_another = self.standing.has(Claim::RideOfCase, line.case)
            && !self.standing.has_just(Claim::RideOfCase, ride);
        if is_on_another
            && self.event.is_complete
            && !self.offered().has_just(Claim::RideOfCase, ride)
        {
            self.fire("3197", None);
        }
    }
}
