//! The columns of Annex 1, in its order, with the values of one made-up ride to the emergency
//! department.

/// Name, first column, last column, value.
pub type Column = (&'static str, usize, usize, &'static str);

pub const TAX_CODE: &str = "ZQXWKY85M10A952F";
pub const SURNAME: &str = "PROBEWÖRTCHEN";
pub const GIVEN_NAME: &str = "FÜLLTEXTUS";

const CALL: &[Column] = &[
    ("CENTRALE", 1, 5, "04101"),
    ("TRASMISSIONE", 6, 6, "I"),
    ("ID_CHIAMATA", 7, 22, "2024100000000001"),
    ("D_INIZIO_CHIAMATA", 23, 30, "10032024"),
    ("H_INIZIO_CHIAMATA", 31, 34, "0701"),
    ("TIPO_CHIAMATA", 35, 35, "1"),
    ("TIPO_RICHIEDENTE", 36, 36, "7"),
    ("D_FINE_CHIAMATA", 37, 44, "10032024"),
    ("H_FINE_CHIAMATA", 45, 48, "0704"),
    ("TIPO_INTERVENTO", 49, 49, "3"),
];

const MISSION: &[Column] = &[
    ("CENTRALE", 1, 5, "04101"),
    ("TRASMISSIONE", 6, 6, "I"),
    ("ID_CHIAMATA", 7, 22, "2024100000000001"),
    ("INTERVENTO", 23, 49, "041012024-03-10200000000001"),
    ("NUMERO_MISSIONI", 50, 51, "01"),
    ("LUOGO", 52, 52, "K"),
    ("PERSONE", 53, 55, "002"),
    ("PATOL_PRESUNTA", 56, 58, "C04"),
    ("CRITICITA_PRES", 59, 59, "R"),
    ("ID_MISSIONE", 60, 75, "2024300000000001"),
    ("TIPO_MEZZO", 76, 77, "04"),
    ("ENTE_MEZZO", 78, 78, "2"),
    ("D_PARTENZA_VERSO", 79, 86, "10032024"),
    ("H_PARTENZA_VERSO", 87, 90, "0705"),
    ("D_ARRIVO", 91, 98, "10032024"),
    ("H_ARRIVO", 99, 102, "0715"),
    ("COM_DESTINAZIONE", 103, 108, "021051"),
    ("DINAMICA", 109, 110, "19"),
    ("D_PARTENZA_DAL", 111, 118, "10032024"),
    ("H_PARTENZA_DAL", 119, 122, "0730"),
    ("TRASPORTATI", 123, 123, "1"),
    ("D_RIENTRO", 124, 131, "10032024"),
    ("H_RIENTRO", 132, 135, "0820"),
    ("ESITO", 136, 136, "3"),
    ("VALUTAZIONE", 137, 138, "I2"),
    ("PATOL_RISCONTRATA", 139, 141, "C03"),
    ("PATOLOGIA", 142, 146, "C0301"),
    ("PREST_PRIN", 147, 156, "EM93.96"),
    ("PREST_1", 157, 166, ""),
    ("PREST_2", 167, 176, ""),
    ("PREST_3", 177, 186, ""),
    ("PREST_4", 187, 196, ""),
    ("TRATTAMENTO", 197, 197, "1"),
    ("CRITICITA_FINE", 198, 198, "G"),
    ("ISTITUTO", 199, 206, "041002"),
    ("D_ARRIVO_ISTITUTO", 207, 214, "10032024"),
    ("H_ARRIVO_ISTITUTO", 215, 218, "0750"),
    ("REPARTO", 219, 220, ""),
    ("COD_TRA", 221, 229, "B40000001"),
    ("INCIDENTE", 230, 232, ""),
];

const PATIENT: &[Column] = &[
    ("CENTRALE", 1, 5, "04101"),
    ("TRASMISSIONE", 6, 6, "I"),
    ("INTERVENTO", 7, 33, "041012024-03-10200000000001"),
    ("ID_MISSIONE", 34, 49, "2024300000000001"),
    ("TIPO_ID", 50, 50, "1"),
    ("ID_ASSISTITO", 51, 70, TAX_CODE),
    ("COGNOME", 71, 100, SURNAME),
    ("NOME", 101, 120, GIVEN_NAME),
    ("NOMEA", 121, 150, ""),
    ("TEAM", 151, 178, ""),
    ("SESSO", 179, 179, "1"),
    ("ANNO_NASCITA", 180, 183, "1985"),
    ("MESE_NASCITA", 184, 185, ""),
    ("ETA_PRESUNTA", 186, 186, ""),
    ("CITTADINANZA", 187, 189, "100"),
    ("REG_RES", 190, 192, "041"),
    ("COM_RES", 193, 198, "021008"),
    ("ESTERO", 199, 201, ""),
    ("COD_TRA", 202, 210, "B40000001"),
    ("PRES_COD_ID", 211, 211, "0"),
    ("TS_COD_ID", 212, 213, "00"),
];

pub const FILES: [&[Column]; 3] = [CALL, MISSION, PATIENT];
