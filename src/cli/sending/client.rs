//! One submission over HTTP, tried again for as long as that is safe and may help.

use std::io::{BufReader, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use reqwest::header::{AUTHORIZATION, HeaderMap, HeaderValue};
use reqwest::{Certificate, StatusCode, Url};
use tokio::runtime::Runtime;

use super::upload::with_files;
use super::{Outgoing, Sending};
use crate::checks::engine::json_lines;
use crate::checks::read::{self, Source, SourceWriter};
use crate::checks::verdict::Report;
use crate::cli::presentation::Presentation;
use crate::cli::{Exit, Out, note, progress};
use crate::domain::lang::Lang;

const FIRST_DELAY: Duration = Duration::from_millis(500);
const LONGEST_DELAY: Duration = Duration::from_mins(1);

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    OnTime,
    DryRun,
    /// From the spool, or once more: its snapshots may have grown old meanwhile, and replace
    /// nothing.
    Late,
}

/// Why a post got no report.
#[derive(Debug, thiserror::Error)]
pub enum PostFailure {
    /// The daemon is unreachable or busy.
    #[error("{0:#}")]
    Passing(anyhow::Error),
    /// The address, the token or the certificate is wrong; the submission itself may be fine.
    #[error("{0:#}")]
    SetUp(anyhow::Error),
    /// This submission will never be taken.
    #[error("{0:#}")]
    Refused(anyhow::Error),
}

pub struct Client {
    /// The blocking client would lose an answer that comes before the whole body is sent.
    http: reqwest::Client,
    runtime: Runtime,
    url: Url,
    retries: u32,
    lang: Lang,
}

fn text_of(path: &Path) -> Result<String> {
    Source::open(path)
        .and_then(|file| read::text(&file))
        .with_context(|| format!("cannot read {}", path.display()))
}

impl Client {
    pub fn new(sending: &Sending, lang: Lang) -> Result<Client> {
        let token = sending
            .token_file
            .as_deref()
            .map(text_of)
            .transpose()?
            .or(std::env::var("NEDOCS_TOKEN").ok());
        let mut headers = HeaderMap::new();
        if let Some(token) = token.filter(|token| !token.trim().is_empty()) {
            let mut value = HeaderValue::try_from(format!("Bearer {}", token.trim()))
                .context("the token must be one line of plain text")?;
            value.set_sensitive(true);
            headers.insert(AUTHORIZATION, value);
        }
        let url = sending.url.clone().context("name the daemon with --url")?;
        let mut builder = reqwest::Client::builder()
            .default_headers(headers)
            .connect_timeout(Duration::from_secs(15))
            .timeout(Duration::from_hours(2))
            // Between requests the runtime stands still, and would not see an idle connection
            // close.
            .pool_max_idle_per_host(0)
            .redirect(reqwest::redirect::Policy::none());
        if crate::config::is_loopback(&url) {
            builder = builder.no_proxy();
        }
        if let Some(path) = &sending.ca_cert {
            let certificates =
                Certificate::from_pem_bundle(text_of(path)?.as_bytes()).unwrap_or_default();
            ensure!(
                !certificates.is_empty(),
                "{} holds no PEM certificate",
                path.display()
            );
            builder = certificates
                .into_iter()
                .fold(builder, |builder, one| builder.add_root_certificate(one));
        }
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        Ok(Client {
            http: builder.build()?,
            runtime,
            url,
            retries: sending.retries,
            lang,
        })
    }

    fn address(&self, path: &str) -> String {
        format!("{}/api/v1/{path}", self.url.as_str().trim_end_matches('/'))
    }

    pub fn post(&self, outgoing: &Outgoing, mode: Mode) -> Result<Report, PostFailure> {
        progress::while_reading(&outgoing.inputs, "sending", || {
            let mut delay = FIRST_DELAY;
            for _ in 0..self.retries {
                match self.attempt(outgoing, mode) {
                    Err(PostFailure::Passing(error)) => {
                        note(format_args!("{error:#}; trying again in {delay:?}"))
                    }
                    outcome => return outcome,
                }
                std::thread::sleep(delay);
                delay = LONGEST_DELAY.min(2 * delay);
            }
            self.attempt(outgoing, mode)
        })
    }

    fn attempt(
        &self,
        Outgoing { options, inputs }: &Outgoing,
        mode: Mode,
    ) -> Result<Report, PostFailure> {
        let flow = options.flow().map_err(PostFailure::Refused)?;
        let flag = |is_set: bool| is_set.then(|| "true".to_owned());
        let query = [
            ("period", options.period.map(String::from)),
            ("region", options.region.clone()),
            ("dry_run", flag(mode == Mode::DryRun)),
            ("amend", flag(options.amend)),
            ("catch_up", flag(mode == Mode::Late && !flow.is_monthly())),
            ("lang", Some(self.lang.tag().to_owned())),
        ];
        let request = self
            .http
            .post(self.address(&format!("flows/{}/submissions", flow.name)));
        let patience = Duration::from_mins(if flow.is_monthly() { 120 } else { 2 });
        let request = with_files(
            request
                .query(&query)
                .header("Idempotency-Key", &options.key)
                .timeout(patience),
            inputs,
        );
        let answer = self.runtime.block_on(async {
            let response = request.send().await?;
            Ok((response.status(), response.bytes().await?))
        });
        let (status, body) = answer.map_err(|error| self.unanswered(error))?;
        if !matches!(status.as_u16(), 200 | 422) {
            return Err(refusal(status, &body));
        }
        serde_json::from_slice(&body)
            .map_err(|_| PostFailure::SetUp(anyhow!("{} did not answer with a report", self.url)))
    }

    fn unanswered(&self, error: reqwest::Error) -> PostFailure {
        if error.is_builder() {
            return PostFailure::Refused(error.into());
        }
        let cause = anyhow::Error::from(error).root_cause().to_string();
        if cause.contains("CaUsedAsEndEntity") {
            return PostFailure::SetUp(anyhow!(
                "the certificate of {} is marked as a CA, as `openssl req -x509` makes it by default, and a server may not use \
                 one of those. Make it again with -addext basicConstraints=critical,CA:FALSE -addext subjectAltName=DNS:{}",
                self.url,
                self.url.host_str().unwrap_or_default()
            ));
        }
        PostFailure::Passing(anyhow!("no answer from {}: {cause}", self.url))
    }

    /// With all of its findings, which may take another request.
    pub fn print(
        &self,
        out: Out,
        presentation: &Presentation,
        outgoing: &Outgoing,
        mut report: Report,
    ) -> Result<Exit> {
        let first = std::mem::take(&mut report.findings);
        let name = &outgoing.inputs[0].name;
        let flow = outgoing.options.flow()?;
        if first.len() as u64 == report.findings_total {
            return presentation.print(out, flow, &report, &mut first.into_iter().map(Ok), name);
        }
        let all = self
            .runtime
            .block_on(self.all_findings(&report))
            .with_context(|| {
                format!(
                    "submission {} is {}, but its findings cannot be fetched",
                    report.id,
                    report.outcome.name()
                )
            })?;
        presentation.print(
            out,
            flow,
            &report,
            &mut json_lines(BufReader::new(all)),
            name,
        )
    }

    async fn all_findings(&self, report: &Report) -> Result<Source> {
        let request = self
            .http
            .get(self.address(&format!("submissions/{}/findings", report.id)));
        let mut response = request
            .query(&[("lang", self.lang.tag())])
            .send()
            .await?
            .error_for_status()?;
        let mut lines = SourceWriter::default();
        while let Some(piece) = response.chunk().await? {
            lines.write_all(&piece)?;
        }
        Ok(lines.finish()?)
    }
}

fn refusal(status: StatusCode, body: &[u8]) -> PostFailure {
    let problem: serde_json::Value = serde_json::from_slice(body).unwrap_or_default();
    let detail = match status {
        StatusCode::UNAUTHORIZED => "give a valid token in NEDOCS_TOKEN or with --token-file",
        _ => problem["detail"].as_str().unwrap_or("no reason given"),
    };
    let error = anyhow!("the daemon answered {status}: {detail}");
    match status.as_u16() {
        408 | 429 | 500 | 502..=504 => PostFailure::Passing(error),
        400 | 403 | 409 | 413 => PostFailure::Refused(error),
        _ => PostFailure::SetUp(error),
    }
}
