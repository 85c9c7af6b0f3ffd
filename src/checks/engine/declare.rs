//! Declaring rules. The common shapes let most of them take one line.

use super::rule::Predicate;
use super::{
    Condition, Cx, Field, KeyState, Layout, Moment, Operation, Prerequisite, Rule, RuleResult,
    RuleStatus, Severity, Syntax, code,
};
use crate::checks::reference::Table;
use crate::domain::lang::{Lang, Text, tr};

/// Collects a flow's rules, starting with those its layout implies.
pub struct Rules<'a> {
    layout: &'a Layout,
    rules: Vec<Rule>,
}

impl<'a> Rules<'a> {
    pub fn new(layout: &'a Layout) -> Rules<'a> {
        let mut rules = Rules {
            layout,
            rules: Vec::new(),
        };
        rules.general(
            code::UNREADABLE,
            Severity::File,
            tr!(
                "the file must be readable and have this flow's structure",
                "il file deve essere leggibile e avere la struttura di questo flusso",
                "die Datei muss lesbar sein und dem Aufbau dieses Datenflusses entsprechen"
            ),
        );
        if !matches!(layout.syntax, Syntax::Schema { .. }) {
            rules.broken_records();
        }
        for (field, node) in layout.fields() {
            let Some(kind) = &node.kind else { continue };
            let expected =
                tr!("@ must be %", "@ deve essere %", "@ muss % sein").with("%", &kind.expected());
            let required = tr!("@ is required", "@ è obbligatorio", "@ ist ein Pflichtfeld");
            let missing = node
                .missing
                .filter(|code| ![node.length, node.invalid].contains(&Some(code)));
            for (code, message) in [
                (missing, required),
                (node.length, expected.clone()),
                (node.invalid, expected),
            ] {
                if let Some(code) =
                    code.filter(|code| rules.rules.iter().all(|rule| rule.code != *code))
                {
                    rules
                        .rule(code, node.severity.unwrap_or(layout.severity), field)
                        .add(message, RuleStatus::Active, None);
                }
            }
        }
        rules
    }

    /// For a syntax in which a record can be unreadable on its own.
    pub fn broken_records(&mut self) {
        let message = tr!(
            "the record must fit the layout",
            "il record deve rispettare il tracciato",
            "der Datensatz muss dem Satzaufbau entsprechen"
        );
        self.general(code::BROKEN_RECORD, Severity::Reject, message);
    }

    /// For a monthly flow, whose checker may find a change to a closed month.
    pub fn monthly(layout: &'a Layout) -> Rules<'a> {
        let mut rules = Rules::new(layout);
        let message = tr!(
            "a record sent as V or C must not change a month that is closed",
            "un record inviato come V o C non può modificare un mese chiuso",
            "ein als V oder C gesendeter Datensatz darf keinen abgeschlossenen Monat ändern"
        );
        rules.general(code::CLOSED_MONTH, Severity::Reject, message);
        rules
    }

    /// For a monthly flow whose records join into events.
    pub fn with_events(layout: &'a Layout) -> Rules<'a> {
        let mut rules = Rules::monthly(layout);
        let message = tr!(
            "a month sent again should leave alone what a later or a closed month depends on",
            "un mese inviato di nuovo non dovrebbe toccare ciò da cui dipende un mese successivo o chiuso",
            "ein erneut gesendeter Monat sollte unberührt lassen, wovon ein späterer oder abgeschlossener Monat abhängt"
        );
        rules.general(code::MEETS_ANOTHER_MONTH, Severity::Warning, message);
        let message = tr!(
            "lines that belong together are taken only if all are acceptable and leave their event whole",
            "le righe che vanno insieme sono accolte solo se tutte sono accettabili e lasciano integro il loro evento",
            "zusammengehörige Zeilen werden nur angenommen, wenn alle zulässig sind und ihr Ereignis vollständig lassen"
        );
        rules.general(code::TAKEN_TOGETHER, Severity::Reject, message);
        rules
    }

    /// A finding that belongs to no one field.
    pub fn general(&mut self, code: &'static str, severity: Severity, message: Text) {
        self.rules.push(Rule {
            code,
            severity,
            field: None,
            message,
            status: RuleStatus::Active,
            need: None,
            awaits_end: false,
            predicate: None,
        });
    }

    pub fn name(&self, field: Field) -> &'static str {
        self.layout[field].name
    }

    pub fn rule(
        &mut self,
        code: &'static str,
        severity: Severity,
        field: Field,
    ) -> RuleBuilder<'_> {
        RuleBuilder {
            layout: self.layout,
            rules: &mut self.rules,
            code,
            severity,
            field,
            need: None,
            awaits_end: false,
            guard: None,
        }
    }

    pub fn reject(&mut self, code: &'static str, field: Field) -> RuleBuilder<'_> {
        self.rule(code, Severity::Reject, field)
    }

    pub fn warn(&mut self, code: &'static str, field: Field) -> RuleBuilder<'_> {
        self.rule(code, Severity::Warning, field)
    }

    pub fn notice(&mut self, code: &'static str, field: Field) -> RuleBuilder<'_> {
        self.rule(code, Severity::Notice, field)
    }

    pub fn finish(mut self) -> Vec<Rule> {
        self.rules.sort_by_key(|rule| rule.code);
        self.rules
    }
}

/// A rule with its code, severity and field, waiting for its check. In messages, `@` is the field's
/// name.
#[must_use]
pub struct RuleBuilder<'a> {
    layout: &'a Layout,
    rules: &'a mut Vec<Rule>,
    code: &'static str,
    severity: Severity,
    field: Field,
    need: Option<Prerequisite>,
    awaits_end: bool,
    guard: Option<Condition>,
}

impl RuleBuilder<'_> {
    fn add(self, message: Text, status: RuleStatus, predicate: Option<Predicate>) {
        let RuleBuilder {
            layout,
            code,
            severity,
            field,
            need,
            awaits_end,
            ..
        } = self;
        let clause = self.guard.map(|guard| {
            tr!(" when %", " quando %", ", wenn %").with("%", &guard.describe(layout))
        });
        let write = |lang: Lang| {
            message.get(lang).replace('@', &layout[field].label)
                + clause.as_ref().map_or("", |text| text.get(lang))
        };
        self.rules.push(Rule {
            code,
            severity,
            field: Some(field),
            message: Text::each(write),
            status,
            need,
            awaits_end,
            predicate,
        });
    }

    pub fn needs(self, need: Prerequisite) -> Self {
        Self {
            need: Some(need),
            ..self
        }
    }

    /// Reports it only if no later record of the file is accepted under the same key.
    pub fn unless_superseded(self) -> Self {
        Self {
            awaits_end: true,
            ..self
        }
    }

    /// A rule that the flow checks on a whole event, with the records of other months.
    pub fn of_event(self, message: Text) {
        self.needs(Prerequisite::Store)
            .add(message, RuleStatus::Active, None);
    }

    /// Applies the rule only where `condition` holds, and says so in its message.
    pub fn when(self, condition: &Condition) -> Self {
        Self {
            guard: Some(condition.clone()),
            ..self
        }
    }

    /// `fires` returns `true`, or a failing [`RuleResult`], for a record that breaks the rule.
    pub fn check<V: Into<RuleResult>>(
        self,
        message: Text,
        fires: impl Fn(&Cx) -> V + Send + Sync + 'static,
    ) {
        let guard = self.guard.clone();
        let predicate = move |cx: &Cx| match fires(cx).into() {
            RuleResult::Pass => RuleResult::Pass,
            _ if guard.as_ref().is_some_and(|guard| !guard.holds(cx)) => RuleResult::Pass,
            result => result,
        };
        self.add(message, RuleStatus::Active, Some(Box::new(predicate)));
    }

    pub fn required_when(self, condition: &Condition) {
        let field = self.field;
        self.when(condition).check(
            tr!("@ is required", "@ è obbligatorio", "@ ist ein Pflichtfeld"),
            move |cx| !cx.has(field),
        );
    }

    pub fn forbidden_when(self, condition: &Condition) {
        let field = self.field;
        self.when(condition).check(
            tr!(
                "@ must be empty",
                "@ non va compilato",
                "@ muss leer bleiben"
            ),
            move |cx| cx.has(field),
        );
    }

    /// `consequence` must hold wherever `condition` does.
    pub fn implies(self, condition: &Condition, consequence: &Condition) {
        let message = tr!("expected that %", "è atteso che %", "erwartet wird, dass %")
            .with("%", &consequence.describe_expected(self.layout));
        let broken = consequence.negated();
        self.when(condition)
            .check(message, move |cx| broken.holds(cx));
    }

    pub fn not_before(self, this: Moment, earlier: Moment) {
        let name = &self.layout[this.0].label;
        let other = &self.layout[earlier.0].label;
        let message = tr!(
            "the date and time of {name} must not be before those of {other}",
            "data e ora di {name} non possono precedere quelle di {other}",
            "Datum und Uhrzeit von {name} dürfen nicht vor denen von {other} liegen"
        );
        self.check(message, move |cx| {
            Some(RuleResult::fail_if(this.is_before(earlier, cx)?, || {
                this.describe_with(earlier, cx)
            }))
        });
    }

    /// The value must be in a reference table on the record's date, or be one of `also`.
    pub fn in_table(self, table: Table, also: &'static [&'static str]) {
        let field = self.field;
        let name = if table == Table::Facilities {
            "facilities` / `hospitals"
        } else {
            table.name()
        };
        let nome = table.title(Lang::It);
        let message = tr!(
            "@ must be in the table `{name}` on the record's date",
            "@ deve essere nella tabella «{nome}» alla data del record",
            "@ muss am Datum des Datensatzes in der Tabelle `{name}` stehen"
        );
        self.needs(Prerequisite::Table(table))
            .check(message, move |cx| {
                let value = cx.text(field).filter(|value| !also.contains(value))?;
                let found = cx.reference().contains(table, value, cx.day);
                let lacking = match table {
                    Table::Procedures if cx.reference().has(table) => Prerequisite::OutpatientCodes,
                    _ => Prerequisite::Table(table),
                };
                Some(RuleResult::known(found.map(|found| !found), lacking))
            });
    }

    /// The value must satisfy a built-in table, which `message` names.
    pub fn among(self, message: Text, known: fn(&str) -> bool) {
        let field = self.field;
        self.check(message, move |cx| cx.text(field).map(|value| !known(value)));
    }

    /// An insertion needs a free key.
    pub fn key_is_new(self) {
        let message = tr!(
            "a record sent as I must have a key that is not already stored or earlier in the file",
            "un record inviato come I deve avere una chiave non ancora presente in banca dati o nel file",
            "ein als I gesendeter Datensatz braucht einen Schlüssel, der weder gespeichert ist noch in der Datei vorkommt"
        );
        self.needs(Prerequisite::Store).check(message, |cx| {
            cx.operation == Operation::Insert
                && matches!(cx.standing, KeyState::Stored | KeyState::InFile)
        });
    }

    /// A change or a deletion needs a key in use.
    pub fn key_exists(self) {
        self.key_exists_and(|_| RuleResult::Pass);
    }

    /// As [`RuleBuilder::key_exists`], with a further check of a change or a deletion whose key is
    /// in use.
    pub fn key_exists_and(self, further: impl Fn(&Cx) -> RuleResult + Send + Sync + 'static) {
        let message = tr!(
            "a record sent as V or C must have the key of a record inserted before",
            "un record inviato come V o C deve avere la chiave di un record già inserito",
            "ein als V oder C gesendeter Datensatz braucht den Schlüssel eines zuvor eingefügten Datensatzes"
        );
        self.needs(Prerequisite::Store).check(message, move |cx| {
            match (cx.operation, cx.standing) {
                (Operation::Insert, _) | (_, KeyState::Unknown) => RuleResult::Pass,
                (_, KeyState::Free) => why_not_stored(cx),
                _ => further(cx),
            }
        });
    }

    pub fn subsumed(self, by: &'static str, message: Text, reason: Text) {
        self.add(message, RuleStatus::Subsumed { by, reason }, None);
    }

    pub fn undefined(self, message: Text, reason: Text) {
        self.add(message, RuleStatus::Undefined { reason }, None);
    }
}

/// A V or C cannot reach the month that it replaces, nor a later one.
fn why_not_stored(cx: &Cx) -> RuleResult {
    RuleResult::Because(match cx.inserted_in() {
        Some(month) if month == cx.period() => tr!(
            "this one is in the very month that the submission replaces: send the whole month again, with the line corrected and as I",
            "questo è nello stesso mese che l'invio sostituisce: inviare di nuovo tutto il mese, con la riga corretta e come I",
            "dieser gehört zu dem Monat, den die Sendung ersetzt: den ganzen Monat erneut senden, mit der berichtigten Zeile als I"
        ),
        Some(month) if month > cx.period() => tr!(
            "this one was sent with a later month, {month}: correct it with that month or after it",
            "questo è stato inviato con un mese successivo, {month}: correggerlo con quel mese o dopo",
            "dieser wurde mit einem späteren Monat gesendet, {month}: mit jenem Monat oder danach berichtigen"
        ),
        _ => return RuleResult::Fail,
    })
}
