//! A webhook receiver on loopback.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicU16, Ordering};
use std::sync::{Arc, Mutex};

use serde_json::Value;

use super::eventually;

#[derive(Clone, Debug)]
pub struct Call {
    pub headers: HashMap<String, String>,
    pub body: String,
    pub json: Value,
    pub answered: u16,
    pub at: std::time::Instant,
}

pub struct Hook {
    pub url: String,
    status: Arc<AtomicU16>,
    /// Further header lines of the answer, and its body.
    extra: Arc<Mutex<(String, String)>>,
    calls: Arc<Mutex<Vec<Call>>>,
}

fn read_call(stream: &TcpStream, answered: u16) -> Option<Call> {
    let mut reader = BufReader::new(stream);
    let lines = (&mut reader)
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty());
    let headers: HashMap<String, String> = lines
        .filter_map(|line| {
            line.split_once(": ")
                .map(|(name, value)| (name.to_lowercase(), value.to_owned()))
        })
        .collect();
    let mut body = String::new();
    reader
        .take(headers.get("content-length")?.parse().ok()?)
        .read_to_string(&mut body)
        .ok()?;
    Some(Call {
        headers,
        json: serde_json::from_str(&body).ok()?,
        body,
        answered,
        at: std::time::Instant::now(),
    })
}

impl Hook {
    /// Keeps the connection open and says nothing.
    pub const HANG: u16 = 0;
    /// Closes the connection unanswered.
    pub const DOWN: u16 = 1;

    pub fn answering(status: u16) -> Hook {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let hook = Hook {
            url: format!("http://{}/hook", listener.local_addr().unwrap()),
            status: Arc::new(status.into()),
            extra: Arc::default(),
            calls: Arc::default(),
        };
        let status = hook.status.clone();
        let extra = hook.extra.clone();
        let calls = hook.calls.clone();
        std::thread::spawn(move || {
            let mut held = Vec::new();
            for mut stream in listener.incoming().flatten() {
                let status = status.load(Ordering::SeqCst);
                let call = read_call(&stream, status);
                calls.lock().unwrap().extend(call);
                match status {
                    Hook::HANG => held.push(stream),
                    Hook::DOWN => {}
                    _ => {
                        let (headers, body) = extra.lock().unwrap().clone();
                        let head = format!(
                            "HTTP/1.1 {status} X\r\n{headers}Content-Length: {}\r\nConnection: close",
                            body.len()
                        );
                        _ = stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes());
                    }
                }
            }
        });
        hook
    }

    /// Its entry in the configuration; further keys may follow.
    pub fn config(&self, name: &str) -> String {
        format!(
            "[[alerts.receivers]]\nkind = \"webhook\"\nname = \"{name}\"\nurl = \"{}\"\n",
            self.url
        )
    }

    pub fn answer(&self, status: u16) {
        self.status.store(status, Ordering::SeqCst);
    }

    /// Each header line ends in CRLF.
    pub fn saying(self, headers: &str, body: &str) -> Hook {
        *self.extra.lock().unwrap() = (headers.into(), body.into());
        self
    }

    pub fn calls(&self) -> Vec<Call> {
        self.calls.lock().unwrap().clone()
    }

    /// Waits for at least `count` calls that were answered with 200, and returns their bodies.
    #[track_caller]
    pub fn taken(&self, count: usize) -> Value {
        eventually("the receiver is told", || {
            let taken: Vec<Value> = self
                .calls()
                .into_iter()
                .filter(|call| call.answered == 200)
                .map(|call| call.json)
                .collect();
            (taken.len() >= count).then(|| taken.into())
        })
    }
}
