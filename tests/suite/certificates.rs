//! Certificates and keys as authorities and editors hand them out. The command that the daemon
//! names must mend each.

use crate::support::*;

fn shell(daemon: &Daemon, line: &str) {
    let mut shell = command("sh");
    shell
        .args(["-ec", line])
        .current_dir(daemon.scratch.path(""));
    Run::of(&mut shell, b"").ok();
}

fn check_with(daemon: &Daemon, certificate: &str, key: &str) -> Run {
    let settings =
        format!("data = 'data'\n[tls]\ncertificate = \"{certificate}\"\nkey = \"{key}\"");
    daemon.scratch.write("nedocs.toml", settings);
    daemon.cli(&["config", "check"])
}

fn issue(daemon: &Daemon, new_key: &str) {
    shell(
        daemon,
        &format!(
            "openssl req -x509 -subj /CN=x -noenc -keyout key.pem -out cert.pem -newkey {new_key}"
        ),
    );
}

/// Runs the command on the message's last line. The password is given where a person types it.
fn follow_advice(daemon: &Daemon, refusal: &Run) {
    let line = refusal.stderr.lines().last().unwrap();
    if ["password", ".pfx"]
        .iter()
        .any(|word| refusal.stderr.contains(word))
    {
        shell(daemon, &format!("{line} -passin pass:word"));
    } else {
        shell(daemon, line);
    }
}

#[test]
#[ignore = "needs openssl"]
fn with_openssl_each_unread_certificate_is_named_and_converted() {
    let daemon = Daemon::prepare("");
    issue(&daemon, "rsa:2048");
    shell(&daemon, "mv cert.pem authority.pem");
    issue(&daemon, "rsa:2048");
    shell(&daemon, "cat cert.pem authority.pem > chain.pem");
    let bundle = "openssl crl2pkcs7 -nocrl -certfile chain.pem";
    for (make, cause, certificates) in [
        ("openssl x509 -in cert.pem -outform DER", "is DER", 1),
        (bundle, "PKCS#7", 2),
        (&format!("{bundle} -outform DER"), "PKCS#7", 2),
        (&format!("{bundle} | sed s/PKCS7/CERTIFICATE/"), "PKCS#7", 2),
        (
            "openssl pkcs12 -export -in chain.pem -inkey key.pem -passout pass:word",
            ".pfx",
            2,
        ),
        (
            r"printf '\357\273\277' | cat - cert.pem",
            "byte-order mark",
            1,
        ),
        (
            r"printf '\357\273\277' | cat - chain.pem",
            "byte-order mark",
            2,
        ),
        ("iconv -t UTF-16 chain.pem", "UTF-16", 2),
    ] {
        shell(
            &daemon,
            &format!("rm -f converted-*; {make} > \"l'ente 1\""),
        );
        let refusal = check_with(&daemon, "l'ente 1", "key.pem");
        refusal.fails_with(cause);
        follow_advice(&daemon, &refusal);
        check_with(&daemon, "converted-certificate.pem", "key.pem").ok();
        let converted = daemon.scratch.read("converted-certificate.pem");
        assert_eq!(
            converted.matches("BEGIN CERTIFICATE").count(),
            certificates,
            "{make}"
        );
    }
}

#[test]
#[ignore = "needs openssl"]
fn with_openssl_each_unread_key_is_named_and_converted() {
    let daemon = Daemon::prepare("");
    issue(&daemon, "ec -pkeyopt ec_paramgen_curve:P-256");
    for (make, cause) in [
        ("openssl pkey -in key.pem -outform DER", "is DER"),
        (
            "openssl pkey -in key.pem -aes256 -passout pass:word",
            "is encrypted",
        ),
        (
            "openssl pkey -in key.pem -traditional -aes256 -passout pass:word",
            "is encrypted",
        ),
        (
            "openssl pkcs12 -export -in cert.pem -inkey key.pem -passout pass:word",
            ".pfx",
        ),
        (r"printf '\357\273\277' | cat - key.pem", "byte-order mark"),
        ("iconv -t UTF-16 key.pem", "UTF-16"),
    ] {
        shell(&daemon, &format!("rm -f converted-*; {make} > given"));
        let refusal = check_with(&daemon, "cert.pem", "given");
        refusal.fails_with(cause);
        follow_advice(&daemon, &refusal);
        check_with(&daemon, "cert.pem", "converted-key.pem").ok();
    }
}

#[test]
#[ignore = "needs openssl"]
fn with_openssl_an_unsupported_key_is_told_from_one_that_does_not_fit() {
    let daemon = Daemon::prepare("");
    for new_key in [
        "ec -pkeyopt ec_paramgen_curve:P-521",
        "ec -pkeyopt ec_paramgen_curve:secp256k1",
        "rsa:1024",
    ] {
        issue(&daemon, new_key);
        let refusal = check_with(&daemon, "cert.pem", "key.pem");
        refusal.fails_with("unsupported curve or size");
        shell(
            &daemon,
            &format!("{} -subj /CN=x", refusal.stderr.lines().last().unwrap()),
        );
        check_with(&daemon, "cert.pem", "new-key.pem").fails_with("do not fit");
        shell(
            &daemon,
            "openssl req -x509 -in new-request.csr -key new-key.pem -out new.pem",
        );
        check_with(&daemon, "new.pem", "new-key.pem").ok();
    }
    check_with(&daemon, "key.pem", "cert.pem").fails_with("no line with BEGIN CERTIFICATE");
}
