use anyhow::Result;
use serde_json::json;

use super::arguments::{TextOrJson, one_of};
use super::{Out, write_json};
use crate::checks::engine::Field;
use crate::checks::flows::NEDOCS;
use crate::checks::flows::nedocs::layout::{A, B, C, D, E, F, G};
use crate::domain::lang::Lang;
use crate::domain::score::{Formula, Hundredths, Indicators, Levels};
use crate::service::output::write_table;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct ScoreArguments {
    /// Staffed places in the department
    #[arg(short, value_parser = indicator(A))]
    a: i64,
    /// Hospital beds
    #[arg(short, value_parser = indicator(B))]
    b: i64,
    /// Patients present
    #[arg(short, value_parser = indicator(C))]
    c: i64,
    /// Critical patients
    #[arg(short, value_parser = indicator(D))]
    d: i64,
    /// Longest wait for admission, in decimal hours
    #[arg(short, value_parser = indicator(E))]
    e: i64,
    /// Patients waiting for admission
    #[arg(short, value_parser = indicator(F))]
    f: i64,
    /// Longest wait for the first visit, in decimal hours
    #[arg(short, value_parser = indicator(G))]
    g: i64,
    /// Count at most two critical patients
    #[arg(long)]
    cap_d: bool,
    /// Stop the score at 200
    #[arg(long)]
    cap_score: bool,
    #[arg(long, default_value = "text")]
    format: TextOrJson,
    #[arg(long, default_value = "en", value_parser = one_of::<Lang>())]
    lang: Lang,
}

/// Takes what the flow's own field takes.
fn indicator(field: Field) -> impl Fn(&str) -> Result<i64, String> + Clone {
    move |text| {
        let kind = NEDOCS.layout()[field].kind.as_ref().ok_or("not a value")?;
        kind.parse(text)
            .map_err(|_| format!("expected {}", kind.expected().en))
    }
}

impl ScoreArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let ScoreArguments {
            a,
            b,
            c,
            d,
            e,
            f,
            g,
            cap_d,
            cap_score,
            format,
            lang,
        } = self;
        let indicators = Indicators {
            a,
            b,
            c,
            d,
            e: Hundredths(e),
            f,
            g: Hundredths(g),
        };
        let formula = Formula { cap_d, cap_score };
        let score = formula.score(&indicators);
        let terms = formula.shares(&indicators);
        let level = Levels::default().of(score);
        if format == TextOrJson::Json {
            return write_json(
                out,
                &json!({"score": score, "level": level, "terms": terms}),
            );
        }
        writeln!(out, "{score} {}", level.name(lang))?;
        let rows = terms.iter().map(|x| {
            vec![
                x.term.name(lang).into(),
                x.term.formula().into(),
                x.points.to_string(),
                format!("{}%", x.share),
            ]
        });
        let constant = vec![
            lang.pick("constant", "costante").into(),
            String::new(),
            "-20.00".into(),
        ];
        write_table(out, &rows.chain([constant]).collect::<Vec<_>>(), 2)
    }
}
