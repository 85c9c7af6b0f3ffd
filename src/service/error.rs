//! Why a request got no result: something that its caller is told, or a failure of ours.

use std::fmt;

use crate::domain::lang::{Lang, Text, tr};
use crate::domain::model::Doubt;
use crate::domain::time::Period;

/// The result of whatever can turn its caller down. Plain [`anyhow::Result`] is for what fails only
/// by our own fault.
pub type ServiceResult<T> = Result<T, ServiceError>;

/// Why a request got no result.
#[derive(Debug)]
pub enum ServiceError {
    Denied(Denial),
    Refused(Refusal),
    /// For the log. A caller over HTTP is not told its cause.
    Failed(anyhow::Error),
}

/// Returns from the function with a [`Denial`] or a [`Refusal`], unless the condition holds.
macro_rules! require {
    ($condition:expr, $reason:expr $(,)?) => {
        if !$condition {
            return Err($reason.into());
        }
    };
}
pub(crate) use require;

impl From<Denial> for ServiceError {
    fn from(denial: Denial) -> ServiceError {
        ServiceError::Denied(denial)
    }
}

impl From<Refusal> for ServiceError {
    fn from(refusal: Refusal) -> ServiceError {
        ServiceError::Refused(refusal)
    }
}

impl From<anyhow::Error> for ServiceError {
    fn from(error: anyhow::Error) -> ServiceError {
        ServiceError::Failed(error)
    }
}

/// A command tells its user the cause either way.
impl From<ServiceError> for anyhow::Error {
    fn from(error: ServiceError) -> anyhow::Error {
        match error {
            ServiceError::Denied(denial) => anyhow::Error::msg(denial),
            ServiceError::Refused(refusal) => anyhow::Error::msg(refusal),
            ServiceError::Failed(error) => error,
        }
    }
}

impl From<std::io::Error> for ServiceError {
    fn from(error: std::io::Error) -> ServiceError {
        ServiceError::Failed(error.into())
    }
}

/// Why a caller does not get what it asked for.
#[derive(Debug)]
pub enum Denial {
    Forbidden(Text),
    /// It does not exist, or the caller may not learn that it does.
    Unknown(Text),
    Invalid(Text),
    /// Things are no longer as the request supposes.
    Conflict(Text),
}

impl fmt::Display for Denial {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (Denial::Forbidden(reason)
        | Denial::Unknown(reason)
        | Denial::Invalid(reason)
        | Denial::Conflict(reason)) = self;
        out.write_str(&reason.en)
    }
}

impl Denial {
    pub fn no_such_department() -> Denial {
        Denial::Unknown(tr!("no such department", "questo reparto non esiste"))
    }
}

/// Why a submission got no report.
#[derive(Debug, strum::Display)]
pub enum Refusal {
    #[strum(to_string = "{0}")]
    TooLarge(String),
    #[strum(to_string = "{flow} {period} closed on {last_day}; an admin can reopen it")]
    Closed {
        flow: &'static str,
        period: Period,
        last_day: chrono::NaiveDate,
    },
    #[strum(
        to_string = "no date could be read in the first 1,000 records, so the month is unknown; name it as the period"
    )]
    NoPeriod,
    #[strum(
        to_string = "only region {configured} is taken here, as monthly.region says; the submission names {given}"
    )]
    OtherRegion { configured: String, given: String },
    #[strum(to_string = "this Idempotency-Key was used for a different submission")]
    KeyReused,
    #[strum(to_string = "the sender went away or the daemon is stopping; nothing was loaded")]
    Abandoned,
    #[strum(to_string = "the snapshot is suspect, and was not confirmed")]
    Suspect(Vec<Doubt>),
}

impl Refusal {
    /// `None` where the status says enough.
    pub fn in_italian(&self) -> Option<String> {
        Some(match self {
            Refusal::Closed {
                period, last_day, ..
            } => format!(
                "il mese di {} è chiuso dal {}; un amministratore può riaprirlo",
                period.written(Lang::It),
                last_day.format("%d/%m/%Y")
            ),
            Refusal::NoPeriod => {
                "nei primi 1.000 record non c'è una data leggibile: indica il mese".into()
            }
            Refusal::OtherRegion { configured, given } => {
                format!("qui si accetta solo la regione {configured}, e l'invio indica la {given}")
            }
            Refusal::KeyReused => {
                "questo modulo è già stato inviato con altri valori; ricarica la pagina".into()
            }
            Refusal::TooLarge(_) | Refusal::Abandoned | Refusal::Suspect(_) => return None,
        })
    }
}
