use std::io::BufReader;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow, bail};
use reqwest::blocking::multipart::{Form, Part};
use reqwest::blocking::{Body, Client, RequestBuilder, Response};
use reqwest::header::{AUTHORIZATION, HeaderMap, HeaderValue};

use super::arguments::{self, Subject};
use super::verdict::Presentation;
use super::{Exit, Out, note, progress};
use crate::config::web_address;
use crate::engine::{Context, Flow, json_lines};
use crate::intake::Document;
use crate::read::{self, Input, Source};
use crate::report::Report;

const FIRST_DELAY: Duration = Duration::from_millis(500);
const LONGEST_DELAY: Duration = Duration::from_mins(1);

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    subject: Subject,
    /// The daemon's address, such as https://nedocs.example.org
    #[arg(long, env = "NEDOCS_URL", value_parser = web_address)]
    url: reqwest::Url,
    /// Get the report, and store no record
    #[arg(long)]
    dry_run: bool,
    /// A file that holds the token [default: the token in NEDOCS_TOKEN]
    #[arg(long, value_name = "FILE", env = "NEDOCS_TOKEN_FILE")]
    token_file: Option<PathBuf>,
    /// A PEM certificate to trust besides the system's
    #[arg(long, value_name = "FILE")]
    ca_cert: Option<PathBuf>,
    /// Further tries while the daemon is unreachable or busy; none can load a file twice
    #[arg(long, default_value_t = 5)]
    retries: u32,
    /// Makes a later run with this key and file get this run's receipt [default: a random one]
    #[arg(long, value_name = "KEY")]
    idempotency_key: Option<String>,
    #[command(flatten)]
    presentation: Presentation,
}

impl Arguments {
    pub fn run(self, out: Out) -> Result<Exit> {
        let inputs = arguments::inputs(&self.subject.files)?;
        let flow = self.subject.flow.map_or_else(
            || Document::open(inputs.clone(), None, Context::default(), u64::MAX).map(|document| document.flow),
            Ok,
        )?;
        self.subject.note_idle_flags(flow);
        let (client, base) = (self.client(flow)?, format!("{}/api/v1", self.url.as_str().trim_end_matches('/')));
        let key = self.idempotency_key.clone().unwrap_or_else(|| uuid::Uuid::now_v7().to_string());
        let lang = [("lang", self.presentation.lang.tag())];
        let query = [
            ("period", self.subject.period.map(String::from)),
            ("region", self.subject.region.clone()),
            ("dry_run", Some(self.dry_run.to_string())),
        ];
        let post = || {
            with_files(
                client
                    .post(format!("{base}/flows/{}/submissions", flow.name))
                    .query(&query)
                    .query(&lang)
                    .header("Idempotency-Key", &key),
                &inputs,
            )
        };
        let answer = progress::while_reading(&inputs, "sending", || self.persist(&client, post))?;
        let mut report: Report =
            serde_json::from_slice(&answer).with_context(|| format!("{} did not answer with a report", self.url))?;
        let (first, name) = (std::mem::take(&mut report.findings), &inputs[0].name);
        if first.len() as u64 == report.findings_total {
            return self.presentation.print(out, flow, &report, &mut first.into_iter().map(Ok), name);
        }
        let all = client
            .get(format!("{base}/submissions/{}/findings", report.id))
            .query(&lang)
            .send()
            .and_then(Response::error_for_status);
        let all = all.with_context(|| {
            format!("submission {} is {}, but its findings cannot be fetched", report.id, report.outcome.name())
        })?;
        self.presentation.print(out, flow, &report, &mut json_lines(BufReader::new(all)), name)
    }

    fn client(&self, flow: &Flow) -> Result<Client> {
        let from_file = |path: &PathBuf| {
            Source::open(path)
                .and_then(|file| read::text(&file))
                .with_context(|| format!("cannot read {}", path.display()))
        };
        let token = self.token_file.as_ref().map(from_file).transpose()?.or(std::env::var("NEDOCS_TOKEN").ok());
        let mut headers = HeaderMap::new();
        if let Some(token) = token.filter(|token| !token.trim().is_empty()) {
            let mut value = HeaderValue::try_from(format!("Bearer {}", token.trim()))
                .context("the token must be one line of plain text")?;
            value.set_sensitive(true);
            headers.insert(AUTHORIZATION, value);
        }
        let patience = Duration::from_mins(if flow.is_monthly() { 120 } else { 2 });
        let mut builder =
            Client::builder().default_headers(headers).connect_timeout(Duration::from_secs(15)).timeout(patience);
        if let Some(path) = &self.ca_cert {
            builder = builder.add_root_certificate(reqwest::Certificate::from_pem(from_file(path)?.as_bytes())?);
        }
        Ok(builder.redirect(reqwest::redirect::Policy::none()).build()?)
    }

    /// Returns the body of the first answer that is a report.
    fn persist(&self, client: &Client, request: impl Fn() -> RequestBuilder) -> Result<Vec<u8>> {
        let (mut delay, mut tries_left) = (FIRST_DELAY, self.retries);
        loop {
            let failure = match request().send().and_then(|response| Ok((response.status(), response.bytes()?))) {
                Ok((status, body)) if matches!(status.as_u16(), 200 | 422) => return Ok(body.into()),
                Ok((status, body)) => {
                    let problem: serde_json::Value = serde_json::from_slice(&body).unwrap_or_default();
                    let failure = anyhow!(
                        "the daemon answered {status}: {}",
                        problem["detail"].as_str().unwrap_or("no reason given")
                    );
                    if status == 401 {
                        bail!("the daemon answered {status}: give a valid token in NEDOCS_TOKEN or with --token-file");
                    }
                    if !matches!(status.as_u16(), 408 | 429 | 500 | 502..=504) {
                        return Err(failure);
                    }
                    failure
                }
                Err(error) if error.is_builder() => return Err(error.into()),
                Err(error) => {
                    // A failed connection often shows only as a body that nobody took; an empty request tells why.
                    let cause =
                        client.head(self.url.clone()).timeout(Duration::from_secs(5)).send().err().unwrap_or(error);
                    anyhow!("no answer from {}: {}", self.url, anyhow::Error::from(cause).root_cause())
                }
            };
            if tries_left == 0 {
                bail!("{failure}");
            }
            note(format_args!("{failure}; trying again in {delay:?}"));
            std::thread::sleep(delay);
            (delay, tries_left) = (LONGEST_DELAY.min(2 * delay), tries_left - 1);
        }
    }
}

fn with_files(request: RequestBuilder, inputs: &[Input]) -> RequestBuilder {
    if let [Input { source, .. }] = inputs {
        return request.body(Body::sized(source.clone(), source.len()));
    }
    let part =
        |Input { name, source }: &Input| Part::reader_with_length(source.clone(), source.len()).file_name(name.clone());
    request.multipart(inputs.iter().fold(Form::new(), |form, input| form.part("file", part(input))))
}
