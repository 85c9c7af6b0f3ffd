//! One figure of a report, or the reason why it is not shown.

use crate::domain::lang::Lang;
use crate::domain::score::Hundredths;
use crate::service::analysis::report::Proportion;

/// A figure that rests on fewer cases is not shown.
pub const FEWEST_CASES: usize = 10;

/// What stands in one place of a report's table.
#[derive(Clone)]
pub enum ReportCell {
    Count(i64),
    Number(Hundredths),
    /// The score of a suspect snapshot.
    Suspect(Hundredths),
    Nothing,
    TooFew,
}

impl ReportCell {
    pub fn written(&self, lang: Lang) -> String {
        match self {
            ReportCell::Suspect(number) => format!("{} ?", number.written(lang)),
            _ => self.unmarked(lang, lang),
        }
    }

    /// For a spreadsheet, to which a marked number is none. `decimals` is the language whose decimal
    /// mark is used.
    pub(super) fn unmarked(&self, lang: Lang, decimals: Lang) -> String {
        match self {
            ReportCell::Count(count) => count.to_string(),
            ReportCell::Number(number) | ReportCell::Suspect(number) => number.written(decimals),
            ReportCell::Nothing => String::new(),
            ReportCell::TooFew => lang.pick("too few", "pochi casi").into(),
        }
    }

    pub(super) fn minutes(cases: usize, minutes: Option<Hundredths>) -> ReportCell {
        let whole = minutes.map(|minutes| ReportCell::Count(minutes.nearest_whole()));
        ReportCell::over(cases, whole)
    }

    pub(super) fn count(count: usize) -> ReportCell {
        ReportCell::Count(count as i64)
    }

    pub(super) fn over(cases: usize, cell: Option<ReportCell>) -> ReportCell {
        cell.map_or(ReportCell::Nothing, |cell| {
            if cases < FEWEST_CASES {
                ReportCell::TooFew
            } else {
                cell
            }
        })
    }

    pub(super) fn share(share: &Proportion) -> ReportCell {
        ReportCell::over(share.of, share.percent.map(ReportCell::Number))
    }
}

/// A count with its thousands set apart.
pub(super) fn grouped(count: i64, lang: Lang) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!(
            "{}{}{:03}",
            grouped(count / 1000, lang),
            lang.pick(',', '.'),
            count % 1000
        ),
    }
}

/// For a number that is not negative.
pub(super) fn one_decimal(number: Hundredths, lang: Lang) -> String {
    let tenths = (number.0 + 5) / 10;
    format!("{}{}{}", tenths / 10, lang.pick('.', ','), tenths % 10)
}
