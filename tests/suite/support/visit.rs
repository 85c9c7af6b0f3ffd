//! Visits of the PS flow, with as few fields as make them valid.

/// Made up: no municipality has the code Y328.
pub const TAX_CODE: &str = "SMLGVV45A02Y328H";

/// Times are `MM-DD HH:MM` of 2024.
#[derive(Clone, Copy)]
pub struct Visit {
    pub number: u32,
    pub hospital: &'static str,
    pub operation: char,
    pub triage: u8,
    /// 1 home, 2 admitted, 3 transferred, 6 left unseen, 10 observation.
    pub outcome: u8,
    pub mission: Option<&'static str>,
    /// Entry, first visit, decision and exit.
    pub times: [&'static str; 4],
}

fn moment(date: &str, clock: &str, time: &str) -> String {
    format!(
        "<{date}>2024-{}</{date}><{clock}>{}</{clock}>",
        &time[..5],
        &time[6..]
    )
}

impl Visit {
    pub fn new(number: u32) -> Visit {
        let times = ["03-05 10:00", "03-05 10:30", "03-05 11:30", "03-05 11:40"];
        Visit {
            number,
            hospital: "11090101",
            operation: 'I',
            triage: 4,
            outcome: 1,
            mission: None,
            times,
        }
    }

    pub fn sent_as(self, operation: char) -> Visit {
        Visit { operation, ..self }
    }

    fn care(&self) -> String {
        let Visit {
            number,
            triage,
            outcome,
            times: [_, seen, decision, exit],
            ..
        } = self;
        if *outcome == 6 {
            return "<Prestazioni/><Dimissione><EsitoTrattamento>6</EsitoTrattamento></Dimissione>"
                .into();
        }
        let destination = match outcome {
            2 => format!(
                "<Ricovero><Progressivo>24{number:06}</Progressivo><CodiceSpecialitaReparto>26</CodiceSpecialitaReparto></Ricovero>"
            ),
            3 => "<Trasferimento><Motivo>2</Motivo><Istituto>11090501</Istituto></Trasferimento>"
                .into(),
            _ => String::new(),
        };
        let observation = format!(
            "<OBI><ProblemaClinicoPrincipale>7802</ProblemaClinicoPrincipale>{}<Esito>1</Esito><PrestazionePrincipaleErogata>89.52</PrestazionePrincipaleErogata>\
             <DiagnosiPrincipaleUscita>7802</DiagnosiPrincipaleUscita>{}</OBI>",
            moment("DataIngresso", "OraIngresso", decision),
            moment("DataUscita", "OraUscita", exit)
        );
        format!(
            "<Prestazioni><PresaInCarico>{}</PresaInCarico><Diagnosi><DiagnosiPrincipale>7806</DiagnosiPrincipale></Diagnosi>\
             <Prestazione><PrestazionePrincipale>89.7</PrestazionePrincipale></Prestazione></Prestazioni>\
             <Dimissione><EsitoTrattamento>{outcome}</EsitoTrattamento>{}{}<LivelloAppropriatezzaAccesso>{triage}</LivelloAppropriatezzaAccesso>{destination}</Dimissione>{}",
            moment("Data", "Ora", seen),
            moment("DataDest", "OraDest", decision),
            moment("Data", "Ora", exit),
            if *outcome == 10 { &observation } else { "" }
        )
    }

    fn xml(&self) -> String {
        let Visit {
            number,
            hospital,
            operation,
            triage,
            outcome,
            ..
        } = self;
        let arrival = self.mission.map_or("<ModalitaArrivo>3</ModalitaArrivo><ResponsabileInvio>6</ResponsabileInvio>".into(), |mission| {
            format!(
                "<ModalitaArrivo>1</ModalitaArrivo><CentraleOperativa><Identificativo>11002</Identificativo><CodiceMissione>{mission}</CodiceMissione></CentraleOperativa>\
                 <ResponsabileInvio>5</ResponsabileInvio>"
            )
        });
        let amount = "<Importo><RegimeErogazione>1</RegimeErogazione><Lordo>58.50</Lordo><PosizioneAssistitoTicket>9</PosizioneAssistitoTicket></Importo>";
        format!(
            "<Accesso><Identificativo>2024{number:012}</Identificativo><Erogatore><CodiceIstituto>{hospital}</CodiceIstituto></Erogatore><Entrata>{}</Entrata>{arrival}\
             <ProblemaPrincipale>12</ProblemaPrincipale><Triage>{triage}</Triage><Assistito><IdentificativoUnivoco>{TAX_CODE}</IdentificativoUnivoco>\
             <DatiAnagrafici><Eta><Nascita><Anno>1945</Anno></Nascita></Eta><Genere>1</Genere><Cittadinanza>IT</Cittadinanza>\
             <Residenza><Regione>110</Regione><Comune>044007</Comune></Residenza></DatiAnagrafici>{}</Assistito>{}<TipoTrasmissione>{operation}</TipoTrasmissione></Accesso>\n",
            moment("Data", "Ora", self.times[0]),
            self.care(),
            if *outcome == 6 { "" } else { amount }
        )
    }
}

/// A visit on each line, from line 2.
pub fn month_of(visits: &[Visit]) -> String {
    format!(
        "<flsProSoc xmlns=\"http://flussi.mds.it/flsProSoc\">\n{}</flsProSoc>\n",
        visits.iter().map(Visit::xml).collect::<String>()
    )
}
