//! Whether the links in notifications lead to the daemon.

use super::{Config, is_loopback, web_address};

impl Config {
    /// Why they may lead nowhere. A forwarded port can make them right, so it is no fault.
    pub fn doubt_about_links(&self) -> Option<String> {
        let links = self.base_url();
        let is_meant_for_others = self.listen.ip().is_unspecified() || self.sign_in.is_some();
        if self.public_url.is_none() && is_meant_for_others {
            return Some(format!(
                "links go to {links}, which no other machine can open; set public_url"
            ));
        }
        if !self.proxies.is_empty() {
            return None;
        }
        let url = web_address(&links).ok()?;
        let linked_port = url.port_or_known_default()?;
        let own_port = self.listen.port();
        let is_direct_https = url.scheme() == "https" && linked_port == own_port;
        match (&self.tls, is_direct_https) {
            (None, false) => None,
            (None, true) => Some(format!(
                "links go to {links}, but on that port the daemon speaks plain HTTP; set [tls]"
            )),
            (Some(_), false) => Some(format!(
                "links go to {links}, on port {linked_port}, but the daemon listens for HTTPS on port {own_port}; \
                 unless that port is forwarded, set public_url = \"https://{}:{own_port}\"",
                url.host_str()?
            )),
            (Some(_), true) if self.listen.ip().is_loopback() && !is_loopback(&url) => {
                Some(format!(
                    "links go to {links}, but the daemon listens on {} alone; set listen",
                    self.listen
                ))
            }
            (Some(_), true) => None,
        }
    }
}
