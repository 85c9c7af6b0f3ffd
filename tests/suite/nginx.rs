//! The real nginx in front of a daemon, with a file of `deploy/`.

use std::net::{IpAddr, TcpStream};

use reqwest::Certificate;
use reqwest::blocking::Client;

use crate::deployment::issue;
use crate::stack::spawn;
use crate::support::*;

pub struct Nginx {
    pub url: String,
    trusted: Certificate,
    _process: Process,
    _port: ReservedPort,
}

impl Nginx {
    /// The daemon's scratch folder stands for `/etc/nedocs`.
    pub fn in_front_of(daemon: &Daemon, shipped: &str) -> Nginx {
        issue(daemon, "ca.pem");
        let port = ReservedPort::new();
        let address = port.address();
        let folder = daemon.scratch.path("");
        let site = std::fs::read_to_string(project(&format!("deploy/{shipped}")))
            .unwrap()
            .replace("listen 443", &format!("listen {address}"))
            .replace("http://127.0.0.1:8118", &daemon.url)
            .replace("/etc/nedocs/", &format!("{folder}/"));
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|kind| format!("{kind}_temp_path {folder};"))
            .concat();
        let whole = format!(
            "daemon off; master_process off; pid {folder}/pid; events {{}} http {{ access_log off; {temporary}\n{site} }}"
        );
        let settings = daemon.scratch.write("nginx.conf", whole);
        let arguments = ["-e", "stderr", "-c", &settings].map(String::from);
        let process = spawn("/usr/sbin/nginx", &arguments, &daemon.scratch);
        eventually("nginx listens", || TcpStream::connect(address).ok());
        Nginx {
            url: format!("https://{address}"),
            trusted: Certificate::from_pem(daemon.scratch.read("ca.pem").as_bytes()).unwrap(),
            _process: process,
            _port: port,
        }
    }

    pub fn client(&self, from: [u8; 4]) -> Client {
        Client::builder()
            .no_proxy()
            .add_root_certificate(self.trusted.clone())
            .local_address(IpAddr::from(from))
            .timeout(PATIENCE)
            .build()
            .unwrap()
    }
}
