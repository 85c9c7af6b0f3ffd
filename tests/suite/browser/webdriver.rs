//! Just enough WebDriver to use Chromium as a person would.

use std::os::unix::fs::MetadataExt;
use std::process::Stdio;

use base64::prelude::{BASE64_STANDARD, Engine};
use reqwest::blocking::Client;
use serde_json::{Value, json};

use crate::support::*;

pub struct Browser {
    client: Client,
    session: String,
    _driver: Process,
    _port: ReservedPort,
    _profile: Scratch,
}

impl Browser {
    pub fn start(client: &Client) -> Browser {
        let port = ReservedPort::new();
        let address = port.address();
        let profile = Scratch::new();
        let port_flag = format!("--port={}", address.port());
        let driver = Process(
            command("chromedriver")
                .arg(port_flag)
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        let folder = format!("--user-data-dir={}", profile.path(""));
        let mut flags = vec![
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
        ];
        flags.extend([
            &folder,
            "--disable-dev-shm-usage",
            "--window-size=1366,900",
            "--accept-lang=en",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]);
        // Chromium does not start as root with its sandbox on.
        flags.extend(
            (std::fs::metadata(profile.path("")).unwrap().uid() == 0).then_some("--no-sandbox"),
        );
        let wishes = json!({"capabilities": {"alwaysMatch": {"goog:chromeOptions": {"args": flags}, "goog:loggingPrefs": {"browser": "ALL"}, "timeouts": {"implicit": 60_000}}}});
        let answer: Value = eventually("chromedriver listens", || {
            client
                .post(format!("http://{address}/session"))
                .json(&wishes)
                .send()
                .ok()
        })
        .json()
        .unwrap();
        let id = answer["value"]["sessionId"]
            .as_str()
            .unwrap_or_else(|| panic!("{answer}"));
        Browser {
            client: client.clone(),
            session: format!("http://{address}/session/{id}"),
            _driver: driver,
            _port: port,
            _profile: profile,
        }
    }

    #[track_caller]
    fn call(&self, path: &str, body: Value) -> Value {
        Reply::to(
            self.client
                .post(format!("{}{path}", self.session))
                .json(&body),
        )
        .expect(200)
        .json()["value"]
            .take()
    }

    /// Waits for it to appear.
    #[track_caller]
    fn element(&self, selector: &str) -> String {
        let found = self.call(
            "/element",
            json!({"using": "css selector", "value": selector}),
        );
        format!(
            "/element/{}",
            found
                .as_object()
                .unwrap()
                .values()
                .next()
                .unwrap()
                .as_str()
                .unwrap()
        )
    }

    pub fn open(&self, url: &str) {
        self.call("/url", json!({"url": url}));
    }

    pub fn resize(&self, width: u32, height: u32) {
        let metrics =
            json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.call(
            "/goog/cdp/execute",
            json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": metrics}),
        );
    }

    /// The page as a PDF, on the paper that its style sheet asks for.
    pub fn print(&self) -> Vec<u8> {
        let command = json!({"cmd": "Page.printToPDF", "params": {"preferCSSPageSize": true}});
        let answer = self.call("/goog/cdp/execute", command);
        BASE64_STANDARD
            .decode(answer["data"].as_str().unwrap())
            .unwrap()
    }

    /// `light` or `dark`, on `screen` or in `print`.
    pub fn emulate(&self, scheme: &str, media: &str) {
        let params = json!({"media": media, "features": [{"name": "prefers-color-scheme", "value": scheme}]});
        self.call(
            "/goog/cdp/execute",
            json!({"cmd": "Emulation.setEmulatedMedia", "params": params}),
        );
    }

    #[track_caller]
    pub fn click(&self, selector: &str) {
        self.call(&format!("{}/click", self.element(selector)), json!({}));
    }

    #[track_caller]
    pub fn keys(&self, selector: &str, text: &str) {
        self.call(
            &format!("{}/value", self.element(selector)),
            json!({"text": text}),
        );
    }

    #[track_caller]
    pub fn retype(&self, selector: &str, text: &str) {
        // Control-A, then the modifier's release.
        self.keys(selector, &format!("\u{e009}a\u{e000}{text}"));
    }

    #[track_caller]
    pub fn run(&self, script: &str) -> Value {
        self.call("/execute/sync", json!({"script": script, "args": []}))
    }

    /// Waits until an element's text, or a field's value, holds `text`.
    #[track_caller]
    pub fn sees(&self, selector: &str, text: &str) {
        let script = json!({"script": "const e = document.querySelector(arguments[0]); return e?.checkVisibility() ? e.value ?? e.textContent : null", "args": [selector]});
        eventually(&format!("{selector} shows {text:?}"), || {
            let answer: Value = self
                .client
                .post(format!("{}/execute/sync", self.session))
                .json(&script)
                .send()
                .ok()?
                .json()
                .ok()?;
            answer["value"].as_str()?.contains(text).then_some(())
        });
    }

    /// The console's errors and warnings since the last call.
    pub fn complaints(&self) -> Vec<String> {
        let entries = self.call("/se/log", json!({"type": "browser"}));
        each(&entries, "message")
            .into_iter()
            .zip(each(&entries, "level"))
            .filter(|(_, level)| level == "SEVERE" || level == "WARNING")
            .map(|(message, _)| message)
            .collect()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        _ = self.client.delete(&self.session).send();
    }
}
