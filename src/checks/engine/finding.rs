//! What the engine finds. Findings are kept without wording, and put into a language when shown.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Flow, Prerequisite, Severity};
use crate::domain::lang::{Lang, Text};

/// Whether all, some or none of a submission's records were accepted.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, strum::IntoStaticStr, ToSchema)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Outcome {
    Accepted,
    Partial,
    Rejected,
}

impl Outcome {
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// How many records met each fate.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Counts {
    pub total: u64,
    pub accepted: u64,
    pub rejected: u64,
    /// Accepted records with a warning.
    pub warned: u64,
}

/// One rule's objection to one record, or to the file.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Finding {
    #[schema(value_type = String)]
    pub code: Cow<'static, str>,
    pub severity: Severity,
    /// The record's number in the submission, from 1.
    pub record: Option<u64>,
    /// Named where a submission has several files.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    pub line: Option<u32>,
    /// First and last column in a fixed-width line.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<usize>>)]
    pub columns: Option<(usize, usize)>,
    #[schema(value_type = Object)]
    pub key: serde_json::Map<String, serde_json::Value>,
    pub field: Option<String>,
    /// As it was written; patient identifiers are masked.
    pub value: Option<String>,
    /// It only says that the record is stored already, with the same values.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unchanged: bool,
    pub message: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(ignore, value_type = Option<Object>)]
    pub detail: Option<Text>,
}

impl Finding {
    /// One that belongs to no record.
    pub fn general(code: &'static str, severity: Severity, detail: Option<Text>) -> Finding {
        Finding {
            code: code.into(),
            severity,
            record: Default::default(),
            file: None,
            line: None,
            columns: None,
            key: Default::default(),
            field: None,
            value: Default::default(),
            unchanged: Default::default(),
            message: Default::default(),
            detail,
        }
    }
    /// Words it as: what was expected, what was found, and anything particular.
    pub fn localized(mut self, flow: &Flow, lang: Lang) -> Finding {
        let mut parts: Vec<String> = flow
            .rule(&self.code)
            .map(|rule| rule.message.get(lang).to_owned())
            .into_iter()
            .collect();
        if let Some(value) = &self.value {
            parts.push(format!(
                "{} \"{value}\"",
                Text::fixed("found", "trovato", "gefunden:").get(lang)
            ));
        }
        parts.extend(self.detail.take().map(|detail| detail.get(lang).to_owned()));
        Finding {
            message: parts.join("; "),
            ..self
        }
    }

    /// The hospital or dispatch centre, which opens every flow's key.
    pub fn owner(&self) -> Option<&str> {
        self.key_values().next()
    }

    pub fn key_values(&self) -> impl Iterator<Item = &str> {
        self.key
            .values()
            .map(|value| value.as_str().unwrap_or_default())
    }
}

/// How often one code fired.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CodeCount {
    pub code: String,
    pub severity: Severity,
    pub count: u64,
    /// How many of them are of records that are stored already, with the same values.
    #[serde(default)]
    pub unchanged: u64,
    pub message: String,
}

/// A rule that could not run, and why.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct NotChecked {
    pub code: String,
    pub reason: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(ignore, value_type = Option<Object>)]
    pub need: Option<Prerequisite>,
}
