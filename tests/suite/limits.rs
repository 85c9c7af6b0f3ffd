//! Past a limit there is a clear refusal, and the daemon goes on.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::net::TcpStream;

use reqwest::Method;

use crate::support::*;

fn connect(daemon: &Daemon, request: &str) -> TcpStream {
    let mut stream = TcpStream::connect(daemon.url.replace("http://", "")).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    stream
}

fn head(flow: &str, length: u64) -> String {
    format!(
        "POST /api/v1/flows/{flow}/submissions HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nContent-Length: {length}\r\n\r\n"
    )
}

/// Of the next answer; 0 if the connection is closed instead.
fn status(stream: &mut TcpStream) -> u16 {
    let mut line = [0; "HTTP/1.1 100 Continue\r\n\r\n".len()];
    stream.read_exact(&mut line).map_or(0, |()| {
        String::from_utf8_lossy(&line[9..12]).parse().unwrap()
    })
}

#[test]
fn a_large_body_is_refused_unread_and_so_is_a_stranger() {
    let daemon = Daemon::with("[limits]\nhourly_body_mib = 1\nunpacked_mib = 2");
    assert_eq!(
        status(&mut connect(&daemon, &head("nedocs", (1 << 20) + 1))),
        413
    );
    assert_eq!(status(&mut connect(&daemon, &head("nedocs", 1 << 20))), 100);
    let unannounced = reqwest::blocking::Body::new(std::io::repeat(b' ').take((1 << 20) + 1));
    Reply::to(daemon.submission("nedocs", "").body(unannounced)).refused(413, "1048576 bytes");
    daemon
        .post("ps", "", gzip_of(&vec![b' '; (2 << 20) + 1]))
        .refused(413, "unpacks to more");
    Reply::to(
        daemon
            .request(Method::POST, "/portal")
            .body(json_of(&[Snapshot::at("11:00")]) + &" ".repeat(1 << 20)),
    )
    .refused(413, "1048576 bytes");
    daemon.add_token("office", "admin", &[]);
    assert_eq!(status(&mut connect(&daemon, &head("ps", 1000))), 401);
}

#[test]
fn a_refusal_that_leaves_the_body_unread_announces_the_end_of_the_connection() {
    let daemon = Daemon::new();
    let partly_sent = "POST /api/v1/flows/pss/submissions HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1000\r\n\r\n<a>";
    let answer = std::io::read_to_string(connect(&daemon, partly_sent)).unwrap();
    assert!(answer.starts_with("HTTP/1.1 404"), "{answer}");
    assert!(answer.contains("connection: close\r\n"), "{answer}");
    assert_eq!(
        daemon
            .post("ps", "", "<a>")
            .expect(422)
            .headers
            .get("connection"),
        None
    );
}

#[test]
fn uploads_beyond_the_limit_get_429_while_hourly_posts_go_on() {
    let daemon = Daemon::with("[limits]\nconcurrent_uploads = 1\nidle_timeout = \"1h\"");
    let mut occupying = connect(&daemon, &head("ps", 1000));
    assert_eq!(status(&mut occupying), 100);
    daemon
        .post("ps", "", month_of(&[Visit::new(1)]))
        .refused(429, "too many uploads");
    daemon.send(&[Snapshot::at("11:00")]);
    daemon
        .post(
            "nedocs",
            "",
            gzip_of(json_of(&[Snapshot::at("10:00")]).as_bytes()),
        )
        .expect(200);
    daemon
        .post(
            "nedocs",
            "",
            json_of(&[Snapshot::at("09:00")]) + &" ".repeat(2 << 20),
        )
        .expect(200);
    drop(occupying);
    eventually("the place is free again", || {
        (daemon.post("ps", "", month_of(&[Visit::new(1)])).status == 200).then_some(())
    });
}

#[test]
fn idle_and_slow_connections_are_closed() {
    let daemon = Daemon::with("[limits]\nidle_timeout = \"500ms\"");
    let mut mute = connect(&daemon, "");
    let mut half_head = connect(&daemon, "GET / HTTP/1.1\r\nHo");
    let mut trickling = connect(&daemon, &head("ps", 1000));
    assert_eq!(status(&mut trickling), 100);
    let mut writer = trickling.try_clone().unwrap();
    std::thread::spawn(move || {
        (0..999).try_for_each(|_| {
            writer
                .write_all(b" ")
                .map(|()| std::thread::sleep(std::time::Duration::from_millis(100)))
        })
    });
    assert_eq!(
        [
            status(&mut mute),
            status(&mut half_head),
            status(&mut trickling)
        ],
        [0, 0, 408]
    );
}

#[test]
fn connections_beyond_the_limit_get_503() {
    let daemon = Daemon::with("[limits]\nconnections = 2\nidle_timeout = \"1h\"");
    let held = [connect(&daemon, ""), connect(&daemon, "")];
    daemon.get("/healthz").refused(503, "too many connections");
    drop(held);
    eventually("there is room again", || {
        (daemon.get("/healthz").status == 200).then_some(())
    });
}

#[test]
fn wrong_tokens_get_429_for_a_minute_and_lock_out_no_right_one() {
    let daemon = Daemon::with("[limits]\nfailed_sign_ins = 2");
    let token = daemon.add_token("office", "admin", &[]);
    let with =
        |token: &str| Reply::to(daemon.request(Method::GET, "/metrics").bearer_auth(token)).status;
    let by_form = || {
        Reply::to(
            daemon
                .request(Method::POST, "/sign-in")
                .form(&[("token", "wrong")]),
        )
        .status
    };
    assert_eq!(
        [
            with("wrong"),
            by_form(),
            with("wrong"),
            by_form(),
            with(&token)
        ],
        [401, 401, 429, 429, 200]
    );
    daemon.set_time("2024-03-10 12:01");
    assert_eq!(with("wrong"), 401);
}

/// Its 50 rows of 256 cells all show the first of these shared strings.
fn workbook(strings: &str) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook
        .add_worksheet()
        .write_row_matrix(0, 0, vec![["a"; 256]; 50])
        .unwrap();
    let mut archive =
        zip::ZipArchive::new(std::io::Cursor::new(workbook.save_to_buffer().unwrap())).unwrap();
    let part = |index: usize| {
        let file = archive.by_index(index).unwrap();
        let name = file.name().unwrap().to_string();
        let is_strings = name.ends_with("sharedStrings.xml");
        (
            name,
            if is_strings {
                format!("<sst>{strings}</sst>")
            } else {
                std::io::read_to_string(file).unwrap()
            },
        )
    };
    let parts: Vec<(String, String)> = (0..10).map(part).collect();
    zip_of(
        &parts
            .iter()
            .map(|(name, text)| (name.as_str(), text.as_bytes()))
            .collect::<Vec<_>>(),
    )
}

#[test]
fn reconciliations_beyond_those_that_run_and_wait_get_429() {
    let daemon = Daemon::new();
    daemon
        .post("ps", "", month_of(&[Visit::new(1)]))
        .expect(200);
    // A CSV leaves only once it is in the audit trail. While that is locked, whoever has a place
    // keeps it.
    let audit_trail = rusqlite::Connection::open(daemon.scratch.path("data/hourly.db")).unwrap();
    audit_trail.busy_timeout(PATIENCE).unwrap();
    audit_trail.execute_batch("BEGIN IMMEDIATE").unwrap();

    let (sender, answers) = std::sync::mpsc::channel();
    for _ in 0..24 {
        let request = daemon.request(Method::GET, "/api/v1/reconcile?format=csv");
        let sender = sender.clone();
        std::thread::spawn(move || sender.send(Reply::to(request)));
    }
    drop(sender);
    // At most two run and eight wait.
    for _ in 0..14 {
        answers
            .recv()
            .unwrap()
            .refused(429, "too many reports and reconciliations");
    }

    audit_trail.execute_batch("ROLLBACK").unwrap();
    // One that is passing from waiting to running holds both places for an instant, so more may
    // have been refused.
    let admitted: BTreeSet<u16> = answers
        .iter()
        .map(|reply| reply.status)
        .filter(|status| *status != 429)
        .collect();
    assert_eq!(admitted, [200].into());
    daemon.get("/months").expect(200);
}

#[test]
#[ignore = "needs prlimit"]
fn with_prlimit_capping_memory_outsized_content_is_refused_by_name() {
    let mut daemon = Daemon::prepare("[limits]\nunpacked_mib = 512");
    daemon.launch(&[
        "prlimit",
        "--data=268435456",
        BINARY,
        "serve",
        "--clock-file",
        &daemon.scratch.path("clock"),
    ]);
    let root = "<flsProSoc xmlns=\"http://flussi.mds.it/flsProSoc\">";
    let big = 30 << 20;
    let megabyte = gzip_of(&vec![b'7'; 1 << 20]);
    for (flow, body, why) in [
        ("ps", megabyte.repeat(600), "unpacks to more"),
        (
            "ps",
            [
                gzip_of(format!("{root}<Accesso><Identificativo>").as_bytes()),
                megabyte.repeat(400),
            ]
            .concat(),
            "longer than 8 MiB",
        ),
        (
            "ps",
            format!("{root}{}", "<a>".repeat(1 << 20)).into_bytes(),
            "deeper than 32",
        ),
        (
            "ps",
            format!("{root}<Accesso>{}", "<a/>".repeat(4 << 20)).into_bytes(),
            "not an element of <Accesso>",
        ),
        (
            "ps",
            format!("{root}{}", "<Accesso/>".repeat(1 << 20)).into_bytes(),
            "stopped after 1000 errors",
        ),
        (
            "ps",
            [gzip_of("~".repeat(61).as_bytes()), megabyte.repeat(400)].concat(),
            "line is longer than 1 MiB",
        ),
        (
            "nedocs",
            xml_of(&[Snapshot::at("11:00").with("A", "7".repeat(1 << 20))]).into_bytes(),
            "longer than 64 KiB",
        ),
        (
            "nedocs",
            workbook(&format!("<si><t>{}</t></si>", "a".repeat(1 << 20))),
            "cell longer than 64 KiB",
        ),
        (
            "nedocs",
            workbook(&format!("<si><t>{}</t></si>", "a".repeat(60_000))),
            "row longer than 256 KiB",
        ),
        (
            "nedocs",
            workbook(&"<si/>".repeat(3_500_000)),
            "too many different texts",
        ),
        ("nedocs", "[".repeat(big).into_bytes(), "JSON is malformed"),
        (
            "nedocs",
            format!(
                "<dati><rilevazione>{}",
                "<Ospedale>1</Ospedale>".repeat(big / 22)
            )
            .into_bytes(),
            "larger than 4 MiB",
        ),
        (
            "nedocs",
            format!("<dati><rilevazione><Ospedale>{}", "<a/>".repeat(big / 4)).into_bytes(),
            "longer than 64 KiB",
        ),
        (
            "nedocs",
            format!(r#"{{"Ospedale":"08099101","note":"{}"}}"#, "a".repeat(big)).into_bytes(),
            "larger than 4 MiB",
        ),
        (
            "bolzano-118",
            [gzip_of(b"1"), megabyte.repeat(400)].concat(),
            "0000",
        ),
        (
            "nedocs",
            format!("[{}{{}}]", "{},".repeat(big / 3)).into_bytes(),
            "at most 25000 records",
        ),
        (
            "nedocs",
            format!("{{{}\"Ospedale\":0}}", "\"\":0,".repeat(big / 5)).into_bytes(),
            "more than 1000 members",
        ),
        (
            "nedocs",
            format!(
                "Ospedale;indicatoreA;indicatoreB;indicatoreC\n{}",
                "1\n".repeat(big / 2)
            )
            .into_bytes(),
            "at most 25000 records",
        ),
        (
            "nedocs",
            format!("Ospedale;indicatoreA\n1{}", ";".repeat(big)).into_bytes(),
            "longer than 1 MiB",
        ),
    ] {
        let reply = daemon.post(flow, "", body);
        let told = reply.json()["id"]
            .as_str()
            .map_or(reply.text.clone(), |id| {
                daemon
                    .get(&format!("/api/v1/submissions/{id}/findings"))
                    .text
            });
        assert!(
            matches!(reply.status, 413 | 422),
            "expected {why:?}, got {} {told:.600}",
            reply.status
        );
        assert!(
            told.contains(why),
            "expected {why:?}, got {} {told:.600}",
            reply.status
        );
    }
    daemon.send(&[Snapshot::at("11:00")]);
}

fn under_memory_cap(arguments: &[&str], input: &[u8]) -> Run {
    Run::of(
        command("prlimit")
            .args(["--data=268435456", BINARY])
            .args(arguments),
        input,
    )
}

#[test]
#[ignore = "needs prlimit"]
fn with_prlimit_capping_memory_a_table_of_ten_million_rows_is_refused() {
    let mut daemon = Daemon::prepare("");
    daemon.launch(&["prlimit", "--data=268435456", BINARY, "serve"]);
    let long = format!("code\n{}", "08099101\n".repeat(10_000_000));
    let wide = format!(
        "code{}\n{}",
        ";a".repeat(999),
        format!("08099101{}\n", ";".repeat(999)).repeat(50_000)
    );
    for table in [long, wide] {
        let zipped = zip_of(&[("hospitals.csv", table.as_bytes())]);
        let file = reqwest::blocking::multipart::Part::bytes(zipped).file_name("hospitals.zip");
        let form = reqwest::blocking::multipart::Form::new().part("file", file);
        let reply = Reply::to(
            daemon
                .request(reqwest::Method::POST, "/admin/tables")
                .multipart(form),
        );
        assert!(
            reply.text.contains("at most 200,000 rows"),
            "{} {:.3000}",
            reply.status,
            reply.text
        );
    }
    daemon.get("/readyz").expect(200);
}

#[test]
#[ignore = "needs prlimit"]
fn with_prlimit_capping_memory_a_dry_run_of_long_history_and_an_odd_visit_list_end_well() {
    let scratch = Scratch::new();
    let history = generated("nedocs", &["--hospitals", "23", "--months", "12"]);
    let data = scratch.path("data");
    let report = under_memory_cap(
        &[
            "import",
            "-",
            "--dry-run",
            "--data",
            &data,
            "--format",
            "json",
        ],
        history.as_bytes(),
    )
    .json();
    assert_eq!(report["records"]["accepted"], history.lines().count() - 1);
    assert_eq!(report["scores"].as_array().unwrap().len(), 1000);

    let names: String = (0..200_000)
        .map(|number| format!("{{\"name{number}\":1}}\n"))
        .collect();
    let arguments = [
        "snapshot",
        "-",
        "--hospital",
        HOSPITAL,
        "-a",
        "30",
        "-b",
        "300",
    ];
    under_memory_cap(&arguments, names.as_bytes()).fails_with("over 1000 different names");
}
