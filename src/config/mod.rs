//! The daemon's settings: reading the file, the defaults, and checking them. `config/nedocs.toml`
//! explains each one.

mod address;
mod alerts;
mod limits;
mod links;
mod receiver;
mod report_limits;
mod sign_in;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub use address::{is_loopback, is_loopback_host, web_address};
pub use alerts::AlertsConfig;
use anyhow::{Context, Result, ensure};
pub use limits::Limits;
pub use receiver::{BodyFormat, Receiver, ReceiverKind};
pub use report_limits::ReportLimits;
use serde::Deserialize;
pub use sign_in::SignIn;

use crate::checks::engine::Facts;
use crate::checks::flows::nedocs::{HourlyFacts, Resend};
use crate::checks::reference::geography::REGIONS;
use crate::crowding::forecast::ForecastSettings;
use crate::domain::lang::Lang;
use crate::domain::model::{Alert, Department};
use crate::domain::score::{Formula, Hundredths, Level, Levels, Scoring};

/// The settings of `nedocs.toml`. `config/nedocs.toml` explains each.
#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub listen: SocketAddr,
    pub data: Option<PathBuf>,
    pub reference: Option<PathBuf>,
    pub public_url: Option<String>,
    /// The addresses whose `X-Forwarded-For` is believed, and with `sign_in` their user.
    pub proxies: Vec<std::net::IpAddr>,
    pub sign_in: Option<SignIn>,
    pub language: Lang,
    pub log_format: LogFormat,
    #[serde(with = "humantime_serde")]
    pub stale_after: Duration,
    pub tls: Option<Tls>,
    pub score: Score,
    pub hourly: Hourly,
    pub monthly: Monthly,
    pub retention: Retention,
    pub limits: Limits,
    pub report: ReportLimits,
    pub alerts: AlertsConfig,
    pub surge_plans: Vec<SurgePlan>,
}

impl Default for Config {
    fn default() -> Config {
        Config {
            listen: ([127, 0, 0, 1], 8118).into(),
            data: None,
            reference: None,
            public_url: None,
            proxies: Vec::new(),
            sign_in: None,
            language: Lang::En,
            log_format: LogFormat::Json,
            stale_after: Duration::from_hours(3),
            tls: None,
            score: Score::default(),
            hourly: Hourly::default(),
            monthly: Monthly::default(),
            retention: Retention::default(),
            limits: Limits::default(),
            report: ReportLimits::default(),
            alerts: AlertsConfig::default(),
            surge_plans: Vec::new(),
        }
    }
}

/// How the daemon writes its log.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LogFormat {
    Json,
    Text,
}

/// The daemon's certificate and key, as PEM files.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tls {
    pub certificate: PathBuf,
    pub key: PathBuf,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Score {
    cap_d: bool,
    cap_score: bool,
    tolerance: Option<Hundredths>,
    pub levels: Levels,
}

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Hourly {
    pub amend_days: u16,
}

impl Default for Hourly {
    fn default() -> Hourly {
        Hourly { amend_days: 31 }
    }
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Monthly {
    pub region: Option<String>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Retention {
    pub months: u16,
    pub receipt_days: u16,
    pub audit_days: u16,
    pub version_days: u16,
    pub set_aside_days: u16,
}

impl Retention {
    pub fn is_set(&self) -> bool {
        let days = [
            self.receipt_days,
            self.audit_days,
            self.version_days,
            self.set_aside_days,
        ];
        self.months > 0 || days.iter().any(|days| *days > 0)
    }
}

/// A site's own instructions for a level of crowding.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SurgePlan {
    pub hospital: Option<String>,
    pub specialty: Option<String>,
    pub level: Level,
    pub text: String,
    /// For readers of Italian, where `text` is in another language.
    pub text_it: Option<String>,
}

pub fn parse_region(text: &str) -> Result<String, String> {
    if REGIONS.contains(&text) {
        Ok(text.to_owned())
    } else {
        Err(format!(
            "expected a region's code such as 110, found {text:?}"
        ))
    }
}

impl Config {
    pub fn load(path: &Path) -> Result<Config> {
        let read = || -> Result<Config> {
            let mut config: Config = toml::from_str(&crate::checks::read::text(
                &crate::checks::read::Source::open(path)?,
            )?)?;
            let tls = config
                .tls
                .iter_mut()
                .flat_map(|tls| [&mut tls.certificate, &mut tls.key]);
            let secret = config
                .sign_in
                .as_mut()
                .map(|sign_in| &mut sign_in.secret_file);
            for relative in config
                .data
                .iter_mut()
                .chain(&mut config.reference)
                .chain(tls)
                .chain(secret)
            {
                *relative = path.parent().unwrap_or(Path::new("")).join(&relative);
            }
            config.validate()?;
            Ok(config)
        };
        read().with_context(|| format!("configuration {}", path.display()))
    }

    fn validate(&mut self) -> Result<()> {
        self.monthly
            .region
            .as_deref()
            .map(parse_region)
            .transpose()
            .map_err(anyhow::Error::msg)
            .context("monthly.region")?;
        ensure!(
            self.language != Lang::De,
            "language must be \"en\" or \"it\"; notifications have no German"
        );
        ensure!(
            self.scoring().tolerance.0 >= 0,
            "score.tolerance must not be negative"
        );
        ensure!(
            !self.stale_after.is_zero(),
            "stale_after must be above zero"
        );
        ensure!(
            self.sign_in.is_none() || !self.proxies.is_empty(),
            "sign_in needs `proxies`, above the first [section]: the addresses that a user's name is taken from"
        );
        let Limits {
            concurrent_uploads,
            connections,
            idle_timeout,
            ..
        } = self.limits;
        ensure!(
            concurrent_uploads > 0
                && connections > 0
                && (Duration::from_millis(1)..=Duration::from_hours(24)).contains(&idle_timeout),
            "limits: concurrent_uploads and connections must be above zero, and idle_timeout from 1ms to 24h"
        );
        if let Some(url) = self
            .public_url
            .as_deref()
            .map(web_address)
            .transpose()
            .context("public_url")?
        {
            ensure!(
                url.path() == "/" && url.query().is_none() && url.fragment().is_none(),
                "public_url must end at the host name or port: the pages cannot be served under a path, \
                 so give the daemon a host name of its own"
            );
        }
        if let Some(folder) = &self.reference {
            ensure!(
                folder.is_dir(),
                "reference: {} is not a folder",
                folder.display()
            );
        }
        self.alerts.validate()
    }

    /// The hospitals that settings name, each with its section.
    pub fn hospitals(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let planned = self
            .surge_plans
            .iter()
            .filter_map(|plan| Some(("surge_plans", plan.hospital.as_deref()?)));
        self.alerts
            .hospitals()
            .map(|hospital| ("alerts.departments", hospital))
            .chain(planned)
    }

    pub fn data_folder(&self) -> PathBuf {
        self.data.clone().unwrap_or_else(|| "nedocs-data".into())
    }

    pub fn reference_folder(&self) -> PathBuf {
        self.reference
            .clone()
            .unwrap_or_else(|| self.data_folder().join("reference"))
    }

    /// For the rules of the hourly flow.
    pub fn facts(&self, resend: Resend) -> Facts {
        let amend_days = self.hourly.amend_days.into();
        Facts::of(HourlyFacts {
            scoring: self.scoring(),
            resend,
            amend_days,
            ..HourlyFacts::default()
        })
    }

    pub fn scoring(&self) -> Scoring {
        Scoring {
            formula: self.formula(),
            tolerance: self.score.tolerance.unwrap_or(Scoring::default().tolerance),
        }
    }

    /// What a department's forecast is to answer.
    pub fn forecast_settings(&self, department: &Department) -> ForecastSettings {
        ForecastSettings {
            formula: self.formula(),
            above: self.alerts.of(department).sustained_above,
        }
    }

    pub fn formula(&self) -> Formula {
        Formula {
            cap_d: self.score.cap_d,
            cap_score: self.score.cap_score,
        }
    }

    /// Where the daemon itself answers, whatever `public_url` says.
    pub fn own_url(&self) -> String {
        format!(
            "{}://{}",
            if self.tls.is_some() { "https" } else { "http" },
            self.listen
        )
    }

    /// Without a final slash.
    pub fn base_url(&self) -> String {
        self.public_url.as_ref().map_or_else(
            || self.own_url(),
            |url| url.trim_end_matches('/').to_owned(),
        )
    }

    /// The plan for the present level or, while an incident lasts, for the highest that it reached.
    pub fn surge_plan_during(
        &self,
        department: &Department,
        present: Option<Level>,
        active: &[Alert],
        lang: Lang,
    ) -> Option<&str> {
        let crowding = active.iter().filter(|alert| alert.kind.is_crowding());
        let peak = crowding.filter_map(|alert| alert.peak).max();
        let reached = peak.map(|peak| self.score.levels.of(peak));
        self.surge_plan(department, present.max(reached)?, lang)
    }

    /// The most specific text for this department at this level or, failing that, at the nearest
    /// lower one.
    fn surge_plan(&self, department: &Department, level: Level, lang: Lang) -> Option<&str> {
        let applies = |plan: &&SurgePlan| {
            plan.level <= level
                && department.matches(plan.hospital.as_deref(), plan.specialty.as_deref())
        };
        let nearest = self.surge_plans.iter().filter(applies).max_by_key(|plan| {
            (
                plan.level,
                plan.hospital.is_some(),
                plan.specialty.is_some(),
            )
        });
        nearest.map(|plan| {
            lang.pick(None, plan.text_it.as_deref())
                .unwrap_or(&plan.text)
        })
    }
}
