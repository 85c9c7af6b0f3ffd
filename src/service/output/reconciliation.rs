//! A reconciled month, for a terminal and as CSV.

use std::io::Write;

use anyhow::Result;

use super::{SafeCsv, Style, or_dash, write_table};
use crate::domain::lang::Lang;
use crate::domain::score::Indicators;
use crate::service::analysis::{Agreement, HospitalMonth, Hour, Reconciliation, Spread};

pub fn csv(out: &mut dyn Write, style: Style, result: &Reconciliation) -> Result<()> {
    let mut csv = SafeCsv::new(out, style);
    let declared = [
        "declared_c",
        "declared_d",
        "declared_e",
        "declared_f",
        "declared_g",
        "declared_score",
    ];
    csv.row(
        [
            "hospital",
            "time",
            "a",
            "b",
            "c",
            "d",
            "e",
            "f",
            "g",
            "score",
            "assumed",
            "incomplete",
        ]
        .iter()
        .chain(&declared),
    )?;
    fn cell(value: Option<impl ToString>) -> String {
        value.map(|value| value.to_string()).unwrap_or_default()
    }
    for month in &result.hospitals {
        for Hour {
            time,
            a,
            b,
            c,
            d,
            e,
            f,
            g,
            score,
            assumed,
            incomplete,
            declared,
        } in &month.hours
        {
            let rebuilt: [&dyn ToString; 12] = [
                &month.hospital,
                time,
                &cell(*a),
                &cell(*b),
                c,
                d,
                e,
                f,
                g,
                &cell(*score),
                assumed,
                incomplete,
            ];
            let declared = declared.map(|declared| {
                let Indicators { c, d, e, f, g, .. } = declared.indicators;
                [&c as &dyn ToString, &d, &e, &f, &g, &declared.score]
                    .map(|value| value.to_string())
            });
            csv.numbers(
                rebuilt
                    .map(|value| value.to_string())
                    .into_iter()
                    .chain(declared.unwrap_or_default()),
            )?;
        }
    }
    csv.finish()
}

pub fn text(out: &mut dyn Write, result: &Reconciliation) -> Result<()> {
    let header = [
        "hospital",
        "snapshots",
        "bias",
        "error",
        "visits",
        "left unseen",
        "hours overcrowded",
        "rebuilt",
    ]
    .map(String::from)
    .to_vec();
    let row = |month: &HospitalMonth| {
        let agreement = month.agreement.as_ref();
        vec![
            title(month),
            agreement
                .map_or("none", |agreement| agreement.verdict.name(Lang::En))
                .into(),
            or_dash(agreement.map(|agreement| agreement.score.bias)),
            or_dash(agreement.map(|agreement| agreement.score.error)),
            month.activity.visits.to_string(),
            or_dash(
                month
                    .activity
                    .left_unseen_percent
                    .map(|percent| format!("{percent}%")),
            ),
            or_dash(month.hours_overcrowded_declared),
            or_dash(month.hours_overcrowded_rebuilt),
        ]
    };
    writeln!(
        out,
        "{}: bias is the declared score minus the rebuilt one, on average; error is the mean distance between them\n",
        result.period
    )?;
    write_table(
        out,
        &[header]
            .into_iter()
            .chain(result.hospitals.iter().map(row))
            .collect::<Vec<_>>(),
        2,
    )?;
    result
        .hospitals
        .iter()
        .try_for_each(|month| hospital(out, month))?;
    let minutes = result.walkout_minutes;
    Ok(writeln!(
        out,
        "\nPatients without an exit time count for {minutes} minutes, and a hospital's departments are added up. --format csv gives every hour."
    )?)
}

fn title(month: &HospitalMonth) -> String {
    if month.name == month.hospital {
        month.name.clone()
    } else {
        format!("{} {}", month.hospital, month.name)
    }
}

fn hospital(out: &mut dyn Write, month: &HospitalMonth) -> Result<()> {
    writeln!(out, "\n{}", title(month))?;
    let row = |name: String, spread: &Spread| {
        vec![
            format!("  {name}"),
            spread.count.to_string(),
            or_dash(spread.median),
            or_dash(spread.p90),
        ]
    };
    let mut rows = vec![
        ["  minutes", "patients", "median", "90th percentile"]
            .map(String::from)
            .to_vec(),
    ];
    rows.extend(
        month
            .activity
            .wait_minutes
            .iter()
            .map(|(triage, spread)| row(format!("wait, triage {triage}"), spread)),
    );
    rows.push(row("boarding".into(), &month.activity.boarding_minutes));
    rows.extend(month.ambulances.iter().map(|linkage| {
        row(
            "ambulance to triage".into(),
            &linkage.arrival_to_triage_minutes,
        )
    }));
    write_table(out, &rows, 1)?;
    if let Some(x) = &month.ambulances {
        let share = or_dash(x.linked_percent);
        writeln!(
            out,
            "  118: {} of {} visits linked ({share}%); {} of {} missions have no visit",
            x.linked, x.visits, x.missions_unmatched, x.missions
        )?;
    }
    if let incomplete @ 1.. = month.hours.iter().filter(|hour| hour.incomplete).count() {
        writeln!(
            out,
            "  the last {incomplete} hours lack stays that end after these records, and are not compared"
        )?;
    }
    month
        .agreement
        .iter()
        .try_for_each(|agreement| differences(out, agreement))
}

fn differences(out: &mut dyn Write, agreement: &Agreement) -> Result<()> {
    let parts = agreement
        .indicators()
        .map(|(name, difference)| format!("{name} {} ({})", difference.bias, difference.error));
    writeln!(
        out,
        "  bias (error) over {} hours: {}",
        agreement.hours_compared,
        parts.join(", ")
    )?;
    for hour in &agreement.worst_hours {
        writeln!(
            out,
            "  worst: {} declared {}, rebuilt {}",
            hour.time,
            or_dash(hour.declared.map(|declared| declared.score)),
            or_dash(hour.score)
        )?;
    }
    Ok(())
}
