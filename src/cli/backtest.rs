use std::num::NonZeroUsize;

use anyhow::{Result, ensure};

use super::arguments::TextOrJson;
use super::history::History;
use super::{Out, write_json};
use crate::crowding::forecast::MIN_HOURS;
use crate::crowding::forecast::backtest::{
    MIN_EVENTS, Summary, pooled_calibration, run, summarise,
};
use crate::crowding::forecast::calibration::Calibration;
use crate::domain::time::latest_each_hour;
use crate::service::output::{or_dash, write_table};

#[derive(clap::Args)]
pub struct BacktestArguments {
    #[command(flatten)]
    history: History,
    /// Forecast from every so many hours; one that does not divide 24 visits every hour of the day
    #[arg(long, default_value = "5")]
    step: NonZeroUsize,
    #[arg(long, default_value = "text")]
    format: TextOrJson,
}

impl BacktestArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let mut errors = Vec::new();
        let config = self.history.folder.config()?;
        self.history.each(|department, series| {
            errors.push(run(
                &latest_each_hour(series, |x| x.time),
                self.step.get(),
                config.forecast_settings(&department),
            ));
        })?;
        let summaries = summarise(&errors);
        ensure!(
            !summaries.is_empty(),
            "history is too short: a department needs more than {MIN_HOURS} hours with a snapshot"
        );
        if self.format == TextOrJson::Json {
            return write_json(out, &summaries);
        }
        write_errors(out, &summaries)?;
        writeln!(out)?;
        write_calibration(out, &pooled_calibration(&errors))?;
        writeln!(out)?;
        write_paths(out, &summaries)
    }
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

fn skill(summary: &Summary) -> String {
    let crowded = summary.crowded_cases;
    let others = summary.cases as usize - crowded;
    if crowded < MIN_EVENTS {
        format!("too few crowded hours ({crowded})")
    } else if others < MIN_EVENTS {
        format!("too few uncrowded hours ({others})")
    } else {
        or_dash(summary.brier_skill.map(|skill| format!("{skill:.2}")))
    }
}

fn write_errors(out: Out, summaries: &[Summary]) -> Result<()> {
    let header = [
        "hours ahead",
        "cases",
        "forecast",
        "same as now",
        "same hour last week",
        "ratio",
        "coverage",
        "Brier skill",
    ];
    let row = |x: &Summary| {
        let errors = [x.mae, x.mae_same_as_now, x.mae_same_hour_last_week]
            .map(|error| format!("{error:.2}"));
        [
            &[x.horizon.to_string(), x.cases.to_string()][..],
            &errors,
            &[format!("{:.3}", x.ratio), percent(x.coverage), skill(x)],
        ]
        .concat()
    };
    write_table(
        out,
        &[header.map(String::from).to_vec()]
            .into_iter()
            .chain(summaries.iter().map(row))
            .collect::<Vec<_>>(),
        0,
    )?;
    writeln!(
        out,
        "Mean absolute errors in points. Ratio: forecast over same as now. Coverage: outcomes inside the 80% interval."
    )?;
    Ok(writeln!(
        out,
        "Brier skill of the chance to pass sustained_above: 1 is perfect, 0 is the usual rate at that hour."
    )?)
}

fn write_calibration(out: Out, tenths: &[Calibration]) -> Result<()> {
    let mut rows = vec![
        ["chance, all horizons", "cases", "mean chance", "came true"]
            .map(String::from)
            .to_vec(),
    ];
    for Calibration {
        from,
        to,
        cases,
        mean_chance,
        observed,
    } in tenths
    {
        rows.push(vec![
            format!("{from:.1} to {to:.1}"),
            cases.to_string(),
            percent(*mean_chance),
            percent(*observed),
        ]);
    }
    write_table(out, &rows, 1)
}

fn write_paths(out: Out, summaries: &[Summary]) -> Result<()> {
    let header = [
        "within hours",
        "cases",
        "lowest third",
        "middle third",
        "highest third",
        "ceiling held",
    ];
    let mut rows = vec![header.map(String::from).to_vec()];
    for summary in summaries {
        let thirds = &summary.calibration_by;
        let cases: usize = thirds.iter().map(|third| third.cases).sum();
        let in_words = |third: &Calibration| {
            format!(
                "{} / {}",
                percent(third.mean_chance),
                percent(third.observed)
            )
        };
        let mut row = vec![summary.horizon.to_string(), cases.to_string()];
        row.extend((0..3).map(|index| or_dash(thirds.get(index).map(in_words))));
        row.push(or_dash(summary.ceiling_held.map(percent)));
        rows.push(row);
    }
    write_table(out, &rows, 0)?;
    Ok(writeln!(
        out,
        "chance_by, in thirds of the cases: its mean / how often it came true. The ceiling should hold for 8 hours in 90%."
    )?)
}
