//! Messages in the languages our users read.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use strum::{EnumIter, EnumMessage, IntoEnumIterator, IntoStaticStr};

/// A language of messages and pages.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    utoipa::ToSchema,
    EnumIter,
    EnumMessage,
    IntoStaticStr,
)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum Lang {
    #[default]
    En,
    It,
    De,
}

impl Lang {
    pub fn tag(self) -> &'static str {
        self.into()
    }

    pub fn from_tag(tag: &str) -> Option<Lang> {
        let primary = tag.trim().split('-').next()?;
        Lang::iter().find(|lang| primary.eq_ignore_ascii_case(lang.tag()))
    }

    /// The best of `offered` for an `Accept-Language` header.
    pub fn negotiate(header: &str, offered: &[Lang]) -> Option<Lang> {
        let weighted = header.split(',').filter_map(|entry| {
            let (tag, weight) = entry.split_once(";q=").unwrap_or((entry, "1"));
            let lang = Lang::from_tag(tag).filter(|lang| offered.contains(lang))?;
            Some((
                lang,
                weight
                    .trim()
                    .parse::<f32>()
                    .ok()
                    .filter(|weight| *weight > 0.0)?,
            ))
        });
        weighted
            .rev()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(lang, _)| lang)
    }

    /// For wording that exists in English and Italian only.
    pub fn pick<T>(self, en: T, it: T) -> T {
        if self == Lang::It { it } else { en }
    }
}

/// One message. Where German is empty, English stands in.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Text {
    pub en: Cow<'static, str>,
    pub it: Cow<'static, str>,
    #[serde(default, skip_serializing_if = "str::is_empty")]
    pub de: Cow<'static, str>,
}

impl Text {
    pub const fn fixed(en: &'static str, it: &'static str, de: &'static str) -> Text {
        Text {
            en: Cow::Borrowed(en),
            it: Cow::Borrowed(it),
            de: Cow::Borrowed(de),
        }
    }

    /// Builds each language from other texts in that language.
    pub fn each(write: impl Fn(Lang) -> String) -> Text {
        Text {
            en: write(Lang::En).into(),
            it: write(Lang::It).into(),
            de: write(Lang::De).into(),
        }
    }

    pub fn get(&self, lang: Lang) -> &str {
        match lang {
            Lang::It => &self.it,
            Lang::De if !self.de.is_empty() => &self.de,
            _ => &self.en,
        }
    }

    /// Puts `part`, in the same language, where this text has `mark`.
    pub fn with(&self, mark: &str, part: &Text) -> Text {
        Text::each(|lang| self.get(lang).replace(mark, part.get(lang)))
    }
}

/// A [`Text`] from format strings: English, Italian and, optionally, German.
macro_rules! tr {
    ($en:literal, $it:literal) => {
        $crate::domain::lang::tr!($en, $it, "")
    };
    ($en:literal, $it:literal, $de:literal) => {
        $crate::domain::lang::Text {
            en: format!($en).into(),
            it: format!($it).into(),
            de: format!($de).into(),
        }
    };
}
pub(crate) use tr;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_offered_language_of_most_weight_wins_and_the_first_among_equals() {
        let best = |header: &str| Lang::negotiate(header, &[Lang::En, Lang::It]);
        assert_eq!(best("de-DE,en;q=0.5,it-CH;q=0.8"), Some(Lang::It));
        assert_eq!([best("EN,it"), best("it;q=0,de")], [Some(Lang::En), None]);
    }
}
