//! The command line: one file a command.
//!
//! A command parses its arguments, asks `service` or a lower floor, and prints. Rules and decisions
//! belong below.

mod alerts;
mod arguments;
mod audit;
mod backtest;
mod backup;
mod check;
mod config;
mod confirm_date;
mod demo;
mod department;
mod destination;
mod export;
mod forecast;
mod generate;
mod help;
mod history;
mod import;
mod notify_test;
mod outbox;
mod patient;
mod period;
mod presentation;
mod progress;
mod receipt;
mod reconcile;
mod reference;
mod report;
mod rules;
mod schema;
mod score;
mod sending;
mod serve;
mod snapshot;
mod submit;
mod token;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::LazyLock;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::store::STORAGE_FORMAT;

static VERSION: LazyLock<String> = LazyLock::new(|| {
    format!(
        "{} (storage format {STORAGE_FORMAT})",
        env!("CARGO_PKG_VERSION")
    )
});

/// Emergency-department overcrowding: the hourly NEDOCS daemon, and a checker for the monthly PS
/// and 118 flows
#[derive(Parser)]
#[command(
    name = "nedocs",
    version = VERSION.as_str(),
    after_help = "Exit status: 0 all went well, 1 a record or file was rejected, 2 the command could not run."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the daemon
    Serve(serve::ServeArguments),
    /// Run the daemon on a scratch folder, with a simulated region
    Demo(demo::DemoArguments),
    /// Check the configuration before a start
    Config(config::ConfigArguments),
    /// Check one submission offline
    Check(check::CheckArguments),
    /// Send one submission to a daemon
    Submit(submit::SubmitArguments),
    /// Compute snapshots from a list of visits, and print or send them
    Snapshot(Box<snapshot::SnapshotArguments>),
    /// Compute a score from indicators A to G
    Score(score::ScoreArguments),
    /// List the rules
    Rules(rules::RulesArguments),
    /// Print a flow's XML Schema
    Schema(schema::SchemaArguments),
    /// Add, list and revoke access tokens
    Token(token::TokenArguments),
    /// Load history, whatever its age, raising no alert
    Import(import::ImportArguments),
    /// Write out snapshots, or a month for the Ministry or the province
    Export(export::ExportArguments),
    /// List and retire departments, and withdraw snapshots
    Department(department::DepartmentArguments),
    /// Load and list reference tables
    Reference(reference::ReferenceArguments),
    /// See who has sent which month; reopen and close months
    Period(period::PeriodArguments),
    /// Erase a receipt that holds what it should not
    Receipt(receipt::ReceiptArguments),
    /// Find or erase one person's records, at their request
    Patient(patient::PatientArguments),
    /// Forecast each department's next 8 hours
    Forecast(forecast::ForecastArguments),
    /// Measure the forecast on past snapshots, against two naive ones
    Backtest(backtest::BacktestArguments),
    /// Compare the snapshots with what a PS month's visits give
    Reconcile(reconcile::ReconcileArguments),
    /// Report on crowding, waits and allarme-target in any span
    Report(report::ReportArguments),
    /// Write simulated data of any flow
    Generate(generate::GenerateArguments),
    /// Copy the data folder, also while the daemon runs
    Backup(backup::Backup),
    /// Make a new data folder from a backup
    Restore(backup::Restore),
    /// Say that the clock is right after a leap, so the purge goes on
    ConfirmDate(confirm_date::ConfirmDateArguments),
    /// Try alert settings on past snapshots
    #[command(subcommand)]
    Alerts(alerts::Action),
    /// List, retry and drop the notifications that are not delivered
    Outbox(outbox::OutboxArguments),
    /// Send a test notification to the configured receivers
    NotifyTest(notify_test::NotifyTestArguments),
    /// Show who submitted, exported, reopened and revoked
    Audit(audit::AuditArguments),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Write the man pages into a folder, for the package
    #[command(hide = true)]
    ManPages { folder: PathBuf },
}

/// How a command that could run has ended.
#[derive(Clone, Copy, PartialEq)]
enum Exit {
    Clean,
    Rejected,
}

type Out<'a> = &'a mut dyn Write;

impl Command {
    fn run(self, out: Out) -> Result<Exit> {
        match self {
            Command::Check(arguments) => return arguments.run(out),
            Command::Submit(arguments) => return arguments.run(out),
            Command::Snapshot(arguments) => return arguments.run(out),
            Command::Import(arguments) => return arguments.run(out),
            Command::Export(arguments) => return arguments.run(out),
            Command::NotifyTest(arguments) => return arguments.run(out),
            Command::Serve(arguments) => arguments.run(),
            Command::Demo(arguments) => arguments.run(),
            Command::Config(arguments) => arguments.run(out),
            Command::Score(arguments) => arguments.run(out),
            Command::Rules(arguments) => arguments.run(out),
            Command::Schema(arguments) => arguments.run(out),
            Command::Token(arguments) => arguments.run(out),
            Command::Reference(arguments) => arguments.run(out),
            Command::Department(arguments) => arguments.run(out),
            Command::Alerts(action) => action.run(out),
            Command::Outbox(arguments) => arguments.run(out),
            Command::Period(arguments) => arguments.run(out),
            Command::Receipt(arguments) => arguments.run(out),
            Command::Forecast(arguments) => arguments.run(out),
            Command::Backtest(arguments) => arguments.run(out),
            Command::Reconcile(arguments) => arguments.run(out),
            Command::Report(arguments) => arguments.run(out),
            Command::Generate(arguments) => arguments.run(out),
            Command::Backup(arguments) => arguments.run(out),
            Command::Restore(arguments) => arguments.run(out),
            Command::Patient(arguments) => arguments.run(out),
            Command::ConfirmDate(arguments) => arguments.run(out),
            Command::Audit(arguments) => arguments.run(out),
            Command::ManPages { folder } => Ok(clap_mangen::generate_to(Cli::command(), folder)?),
            Command::Completions { shell } => {
                // The generator panics on a closed pipe, so it writes to memory.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "nedocs", &mut script);
                Ok(out.write_all(&script)?)
            }
        }?;
        Ok(Exit::Clean)
    }
}

/// A reader that has seen enough, such as `head`, is no failure.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let kind = |cause: &(dyn std::error::Error + 'static)| {
        cause
            .downcast_ref::<io::Error>()
            .map(io::Error::kind)
            .or_else(|| cause.downcast_ref::<serde_json::Error>()?.io_error_kind())
    };
    error.chain().count() == 1 && kind(error.as_ref()) == Some(io::ErrorKind::BrokenPipe)
}

/// A remark on standard error. Unlike `eprintln!`, it does not panic if that is closed.
fn note(text: impl std::fmt::Display) {
    _ = writeln!(io::stderr(), "nedocs: {text}");
}

fn write_json(out: Out, value: &impl serde::Serialize) -> Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    Ok(writeln!(out)?)
}

/// Ends the process on a usage error, and after `--help` or `--version`.
fn parse_arguments() -> Command {
    let matches = help::grouped_by_job(Cli::command()).get_matches();
    Cli::from_arg_matches(&matches)
        .unwrap_or_else(|error| error.exit())
        .command
}

/// Runs the command that the process was started with.
pub fn run() -> ExitCode {
    let command = parse_arguments();
    if !matches!(command, Command::Serve(_) | Command::Demo(_)) {
        tracing_subscriber::fmt()
            .with_writer(io::stderr)
            .with_max_level(tracing::Level::WARN)
            .without_time()
            .with_target(false)
            .init();
    }
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout());
    let outcome = command.run(&mut out);
    let flushed = out.flush().or_else(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Ok(())
        } else {
            Err(error)
        }
    });
    match outcome.and_then(|exit| Ok(flushed.map(|()| exit)?)) {
        Ok(Exit::Clean) => ExitCode::SUCCESS,
        Ok(Exit::Rejected) => ExitCode::from(1),
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            note(format_args!("{error:#}"));
            ExitCode::from(2)
        }
    }
}
