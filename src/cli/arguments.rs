//! Arguments that several commands share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context as _, Result, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use strum::{EnumMessage, IntoEnumIterator};

use crate::checks::engine::{Context, Flow};
use crate::checks::flows;
use crate::checks::flows::nedocs::Resend;
use crate::checks::read::{Input, MAX_FILES, Source, is_clutter};
use crate::checks::reference::Reference;
use crate::checks::reference_files;
use crate::config::{Config, parse_region};
use crate::domain::time::{Period, Wall};
use crate::service::access::Caller;
use crate::service::intake::Document;
use crate::service::{Clock, Purpose, Service};
use crate::store;

#[derive(clap::Args)]
pub struct Folder {
    /// The data folder [default: nedocs-data]
    #[arg(long, value_name = "DIR", env = "NEDOCS_DATA", global = true)]
    data: Option<PathBuf>,
    /// The daemon's TOML configuration [default: /etc/nedocs/nedocs.toml, without --data or a
    /// ./nedocs-data]
    #[arg(long, value_name = "FILE", env = "NEDOCS_CONFIG", global = true)]
    config: Option<PathBuf>,
}

pub fn config(path: Option<&Path>) -> Result<Config> {
    path.map_or_else(|| Ok(Config::default()), Config::load)
}

const INSTALLED_CONFIG: &str = "/etc/nedocs/nedocs.toml";

impl Folder {
    /// The one named or, if nothing points at another data folder, that of the installed service.
    pub fn config_file(&self) -> Option<&Path> {
        let installed = Path::new(INSTALLED_CONFIG);
        let has_own_folder = self.data.is_some() || Config::default().data_folder().exists();
        // One that we may not look at must give an error, and not a stray data folder.
        let is_installed = || installed.try_exists().unwrap_or(true);
        self.config
            .as_deref()
            .or((!has_own_folder && is_installed()).then_some(installed))
    }

    pub fn config(&self) -> Result<Config> {
        if self.config.is_none() && self.config_file().is_some() {
            std::fs::File::open(INSTALLED_CONFIG).with_context(|| {
                format!("cannot read {INSTALLED_CONFIG}; run this as the service's user, or name a folder with --data")
            })?;
        }
        if self.data.is_none()
            && self.config_file().is_none()
            && Path::new(INSTALLED_CONFIG).exists()
        {
            super::note(format_args!(
                "using ./nedocs-data, and not the installed service; to reach that, add --config {INSTALLED_CONFIG}"
            ));
        }
        let config = config(self.config_file())?;
        Ok(Config {
            data: self.data.clone().or(config.data.clone()),
            ..config
        })
    }

    pub fn open_or_create(&self) -> Result<Arc<Service>> {
        let config = self.config()?;
        announce_if_new(&config.data_folder())?;
        open_service(config)
    }

    /// For commands that only make sense on data: a mistyped folder must not look like an empty
    /// one.
    pub fn open(&self) -> Result<Arc<Service>> {
        let config = self.config()?;
        store::require_existing(&config.data_folder())?;
        open_service(config)
    }
}

fn open_service(config: Config) -> Result<Arc<Service>> {
    let service = Service::open(config, clock(), Purpose::Command)?;
    crate::service::intake::tally_earlier_receipts(&service)?;
    service.reference.faults().iter().for_each(super::note);
    Ok(service)
}

/// For tests and replays, the commands can share a daemon's `--clock-file`.
pub fn clock() -> Clock {
    std::env::var_os("NEDOCS_CLOCK_FILE").map_or(Clock::System, |path| Clock::File(path.into()))
}

/// A token made in a mistyped folder would leave the real daemon open.
pub fn announce_if_new(folder: &Path) -> Result<()> {
    if store::require_existing(folder).is_err() {
        super::note(format_args!(
            "starting a new data folder at {}",
            std::path::absolute(folder)?.display()
        ));
    }
    Ok(())
}

// What is submitted.
#[derive(clap::Args)]
pub struct Subject {
    /// The file, or Bolzano's three or their folder; gzip and zip are unpacked, and - is standard
    /// input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// [default: found from the content]
    #[arg(long, value_parser = flow_parser())]
    pub flow: Option<&'static Flow>,
    /// The month of a monthly flow [default: the commonest in the file]
    #[arg(long, value_name = "YYYY-MM")]
    pub period: Option<Period>,
    /// The sending region's code [default: the configured one, or the commonest in the file]
    #[arg(long, value_parser = parse_region)]
    pub region: Option<String>,
    /// Snapshots: take older ones too, and replace stored ones; the earlier versions are kept
    #[arg(long)]
    pub amend: bool,
}

impl Subject {
    pub fn resend(&self) -> Resend {
        if self.amend {
            Resend::Amend
        } else {
            Resend::Refuse
        }
    }

    /// A script may pass the same flags for every flow, so one that does not apply is no error.
    pub fn note_idle_flags(&self, flow: &Flow) {
        for (flag, is_idle) in [
            ("--amend", self.amend && flow.is_monthly()),
            ("--period", self.period.is_some() && !flow.is_monthly()),
            ("--region", self.region.is_some() && !flow.has_region()),
        ] {
            if is_idle {
                note_idle_flag(flag, flow);
            }
        }
    }
}

pub fn note_idle_flag(flag: &str, flow: &Flow) {
    super::note(format_args!(
        "{flag} does not apply to the flow {}",
        flow.name
    ));
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum TextOrJson {
    Text,
    Json,
}

pub fn flow_parser() -> impl TypedValueParser<Value = &'static Flow> {
    PossibleValuesParser::new(flows::names())
        .try_map(|name| flows::by_name(&name).ok_or("unknown flow"))
}

/// Parses a value by its name, so that types of the lower floors need not know of the command line.
pub fn one_of<T>() -> impl TypedValueParser<Value = T>
where
    T: IntoEnumIterator + EnumMessage + Into<&'static str> + Copy + Send + Sync + 'static,
{
    let possible = T::iter().map(|value| {
        PossibleValue::new(value.into()).help(value.get_documentation().unwrap_or_default())
    });
    PossibleValuesParser::new(possible).try_map(|name| {
        T::iter()
            .find(|value| name == (*value).into())
            .ok_or("unknown value")
    })
}

/// Who ran the command, for the audit trail.
pub fn actor() -> String {
    let user = ["SUDO_USER", "USER", "LOGNAME"]
        .iter()
        .find_map(|name| std::env::var(name).ok());
    format!("local:{}", user.as_deref().unwrap_or("unknown"))
}

pub fn caller() -> Caller {
    Caller::Local(actor())
}

/// `-` is standard input.
pub fn input(path: &Path) -> Result<Input> {
    let (name, source) = match path.to_str() {
        Some("-") => ("<stdin>".to_owned(), Source::copy(std::io::stdin().lock())),
        _ => (path.display().to_string(), Source::open(path)),
    };
    Ok(Input {
        source: source.with_context(|| format!("cannot read {name}"))?,
        name,
    })
}

/// A folder stands for the files in it, as a zip does.
pub fn inputs(paths: &[PathBuf]) -> Result<Vec<Input>> {
    let mut files = Vec::new();
    for path in paths {
        files.extend(if path.is_dir() {
            files_of_folder(path)?
        } else {
            vec![path.clone()]
        });
    }
    ensure!(
        files.len() <= MAX_FILES,
        "a submission may hold at most {MAX_FILES} files, found {}",
        files.len()
    );
    files.iter().map(|path| input(path)).collect()
}

fn files_of_folder(folder: &Path) -> Result<Vec<PathBuf>> {
    let listed = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> =
        listed.with_context(|| format!("cannot read {}", folder.display()))?;
    files.retain(|path| {
        path.is_file() && !is_clutter(&path.file_name().unwrap_or_default().to_string_lossy())
    });
    ensure!(
        !files.is_empty(),
        "the folder {} holds no file",
        folder.display()
    );
    files.sort();
    Ok(files)
}

/// The folder given or, failing that, the one that the configuration names.
pub fn reference(folder: Option<&Path>, config: &Config) -> Result<Arc<Reference>> {
    Ok(Arc::new(
        folder
            .or(config.reference.as_deref())
            .map(reference_files::load)
            .transpose()?
            .unwrap_or_default(),
    ))
}

/// A file to be analysed, whose records may be of any time.
pub fn timeless_document(
    path: &Path,
    flow: Option<&'static Flow>,
    config: &Config,
    reference: Arc<Reference>,
) -> Result<Document> {
    let context = Context {
        now: Wall::END.timestamp(),
        history: true,
        facts: config.facts(Resend::Refuse),
        reference,
        ..Context::default()
    };
    Ok(Document::open(vec![input(path)?], flow, context, u64::MAX)?)
}
