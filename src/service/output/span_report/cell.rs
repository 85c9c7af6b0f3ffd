//! One figure of a report, or the reason why it is not shown.

use crate::domain::lang::Lang;
use crate::domain::score::Hundredths;
use crate::service::analysis::report::Proportion;

/// A figure that rests on fewer cases is not shown.
pub const FEWEST_CASES: usize = 10;

/// What stands in one place of a report's table.
#[derive(Clone)]
pub enum ReportCell {
    Words(String),
    Count(i64),
    Number(Hundredths),
    Nothing,
    TooFew,
}

impl ReportCell {
    /// `decimals` is the language whose decimal mark is used.
    pub fn written(&self, lang: Lang, decimals: Lang) -> String {
        match self {
            ReportCell::Words(words) => words.clone(),
            ReportCell::Count(count) => count.to_string(),
            ReportCell::Number(number) => number.written(decimals),
            ReportCell::Nothing => String::new(),
            ReportCell::TooFew => lang.pick("too few", "pochi casi").into(),
        }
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
