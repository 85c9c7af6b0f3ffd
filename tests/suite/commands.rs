//! The commands that no other file covers, and the configuration.

use std::process::Stdio;

use serde_json::json;

use crate::support::*;

#[test]
fn check_prints_like_a_compiler_and_exits_0_1_or_2() {
    let file = project("examples/snapshots-with-mistakes.csv");
    let run = nedocs(&["check", &file, "--now", NOON]);
    assert_eq!(run.code, 1);
    assert!(
        run.stdout
            .contains(&format!("{file}:4: error[0501]: indicatoreB is required")),
        "{run:?}"
    );
    assert!(
        run.stdout
            .ends_with("nedocs partial: 3 records, 2 accepted, 1 rejected, 1 with warnings\n")
    );
    nedocs(&["check", &project("examples/snapshot.xml"), "--now", NOON]).ok();
    let mistaken = check(
        generated("ps", &["--records", "1"]),
        &["--flow", "118-calls"],
    );
    assert!(each(&mistaken["findings"], "message")[0].ends_with("a file of the flow ps"));
    nedocs(&["check", "/no/such/file"]).fails_with("cannot read /no/such/file");
    nedocs(&["check", &file, "--period", "2024-13"]).fails_with("YYYY-MM");
}

#[test]
fn every_generated_flow_is_recognised_and_clean() {
    let scratch = Scratch::new();
    generated(
        "bolzano-118",
        &["--records", "200", "--out", &scratch.path("")],
    );
    let bolzano = [3, 1, 2].map(|number| scratch.path(&format!("bolzano-{number}.txt")));
    let mut reports = vec![
        nedocs(&[
            "check",
            &bolzano[0],
            &bolzano[1],
            &bolzano[2],
            "--format",
            "json",
        ])
        .json(),
    ];
    reports.extend(
        ["ps", "118-calls", "118-missions"]
            .map(|flow| check(generated(flow, &["--records", "600"]), &[])),
    );
    for (report, flow) in reports
        .iter()
        .zip(["bolzano-118", "ps", "118-calls", "118-missions"])
    {
        assert_eq!(
            (
                &report["flow"],
                &report["records"]["accepted"],
                &report["findings"]
            ),
            (&json!(flow), &json!(600), &json!([]))
        );
    }
    let seeded = |seed: &str| generated("ps", &["--records", "5", "--seed", seed]);
    similar_asserts::assert_eq!(seeded("7"), seeded("7"));
    assert_ne!(seeded("7"), seeded("8"));
}

#[test]
fn a_folder_stands_for_its_files() {
    let scratch = Scratch::new();
    nedocs(&["check", &scratch.path("")]).fails_with("holds no file");
    generated(
        "bolzano-118",
        &["--records", "10", "--out", &scratch.path("")],
    );
    scratch.write("Thumbs.db", "clutter");
    scratch.write("older/bolzano-1.txt", "in another folder");
    assert!(
        nedocs(&["check", &scratch.path("")])
            .ok()
            .contains("30 records, 30 accepted")
    );
}

#[test]
fn a_flag_that_does_not_apply_is_pointed_out() {
    let scratch = Scratch::new();
    let file = project("examples/snapshot.json");
    let calls = scratch.write("calls.xml", generated("118-calls", &["--records", "1"]));
    for flag in [
        ["--period", "2024-03"],
        ["--region", "080"],
        ["--calls", &calls],
    ] {
        let run = nedocs(&[&["check", &file, "--now", NOON], &flag[..]].concat());
        assert_eq!(
            (run.code, run.stderr),
            (
                0,
                format!("nedocs: {} does not apply to the flow nedocs\n", flag[0])
            )
        );
    }
    assert_eq!(
        nedocs(&["check", &calls, "--period", "2024-03", "--region", "110"]).stderr,
        ""
    );
    nedocs(&["generate", "nedocs", "--faulty", "5"]).fails_with("--faulty is for the flow ps");
    nedocs(&["generate", "ps", "--months", "2"]).fails_with("--months is for the flow nedocs");
}

#[test]
fn a_closed_pipe_is_no_error_and_keeps_the_verdict() {
    let scratch = Scratch::new();
    let faulty = scratch.write(
        "faulty.xml",
        generated("ps", &["--records", "1000", "--faulty", "100"]),
    );
    for (arguments, code) in [
        (&["rules", "--format", "json"][..], 0),
        (&["generate", "nedocs"], 0),
        (&["completions", "bash"], 0),
        (&["check", &faulty], 1),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = command(BINARY)
            .args(arguments)
            .stdout(writer)
            .stderr(Stdio::piped())
            .output()
            .unwrap();
        assert_eq!(
            (
                output.status.code(),
                String::from_utf8(output.stderr).unwrap().as_str()
            ),
            (Some(code), ""),
            "{arguments:?}"
        );
    }
    assert!(nedocs(&["completions", "zsh"]).ok().contains("reconcile"));
}

#[test]
fn submit_takes_its_token_from_the_environment_or_a_file() {
    let daemon = Daemon::new();
    let token = daemon.add_token("desk", "sender", &["--hospital", HOSPITAL]);
    let file = project("examples/snapshot.json");
    let arguments = ["submit", &file, "--url", &daemon.url];
    nedocs(&arguments).fails_with("NEDOCS_TOKEN");
    nedocs(&["submit", &file, "--url", &dead_url(), "--retries", "0"]).fails_with("refused");
    assert!(
        Run::of(
            command(BINARY)
                .args(arguments)
                .arg("--dry-run")
                .env("NEDOCS_TOKEN", &token),
            b""
        )
        .ok()
        .contains("dry run")
    );
    let token_file = daemon
        .scratch
        .write("token", format!("\u{feff}{token}\r\n"));
    let from_file = || nedocs(&[&arguments[..], &["--token-file", &token_file]].concat());
    assert!(from_file().ok().contains("158.96"));
    assert_eq!(from_file().code, 1);
}

#[test]
fn submit_retries_a_lost_answer_without_loading_twice() {
    use std::io::Read;
    use std::net::{TcpListener, TcpStream};
    let daemon = Daemon::new();
    let proxy = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", proxy.local_addr().unwrap());
    let behind = daemon.url.replace("http://", "");
    std::thread::spawn(move || {
        for (attempt, client) in proxy.incoming().enumerate() {
            let mut client = client.unwrap();
            let mut server = TcpStream::connect(&behind).unwrap();
            let mut from = client.try_clone().unwrap();
            let mut to = server.try_clone().unwrap();
            std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            if attempt == 0 {
                server.read_exact(&mut [0]).unwrap();
                client.shutdown(std::net::Shutdown::Both).unwrap();
            } else {
                _ = std::io::copy(&mut server, &mut client);
            }
        }
    });
    let run = nedocs(&["submit", &project("examples/snapshot.json"), "--url", &url]);
    assert_eq!(run.code, 0, "{run:?}");
    assert!(run.stderr.contains("trying again"), "{run:?}");
    assert_eq!(
        each(
            &daemon.json("/api/v1/submissions")["submissions"],
            "outcome"
        ),
        ["accepted"]
    );
}

#[test]
fn import_takes_old_history_and_export_gives_it_back() {
    let first = Daemon::prepare("");
    let second = Daemon::prepare("");
    first
        .cli(&["export"])
        .fails_with("not a nedocs data folder");
    let history = [
        Snapshot::at("2019-01-01 00:00"),
        Snapshot::at("2019-02-01 00:00")
            .with("codiceGenerico", "a,\"b")
            .of("08099201"),
    ];
    let file = first.scratch.write("history.json", json_of(&history));
    first.cli(&["import", &file]).ok();
    assert_eq!(
        codes(&first.cli(&["import", &file, "--format", "json"]).json()),
        ["0002", "0002"]
    );
    let exported = first.cli(&["export"]).ok();
    let report = second
        .cli(&[
            "import",
            &second.scratch.write("exported.csv", &exported),
            "--format",
            "json",
        ])
        .json();
    assert_eq!(
        (&report["records"]["accepted"], &report["findings"]),
        (&json!(2), &json!([]))
    );
    assert_eq!(exported.lines().count(), 3);
    similar_asserts::assert_eq!(second.cli(&["export"]).ok(), exported);
    for narrowing in [
        ["--hospital", "08099201"],
        ["--period", "2019-02"],
        ["--from", "2019-01-02"],
    ] {
        assert_eq!(
            first
                .cli(&[&["export"], &narrowing[..]].concat())
                .ok()
                .lines()
                .skip(1)
                .collect::<Vec<_>>(),
            [exported.lines().last().unwrap()]
        );
    }
}

#[test]
fn a_mistake_in_the_configuration_is_named() {
    for (config, named) in [
        ("lisen = \"127.0.0.1:1\"", "lisen"),
        ("[alerts]\nsustained_abov = 1", "sustained_abov"),
        (
            "[[alerts.receivers]]\nkind = \"webhook\"\nurl = \"http://127.0.0.1:1\"\nsecrte = \"x\"",
            "secrte",
        ),
        (
            "[[alerts.receivers]]\nkind = \"webhook\"\nurl = \"hook\"",
            "alerts.receivers, number 1: url",
        ),
        ("[alerts]\nsustained_above = 100", "sustained_clear"),
        ("language = \"de\"", "language must be"),
        ("[score]\nlevels = [1, 2]", "rising upper bounds"),
    ] {
        Daemon::prepare(config)
            .cli(&["serve", "--listen", "127.0.0.1:0"])
            .fails_with(named);
    }
}

#[test]
fn the_shipped_configurations_are_valid_with_every_line_uncommented() {
    let scratch = Scratch::new();
    scratch.write("reference/hospitals.csv", "code\n08099101\n");
    for file in ["config/nedocs.toml", "deploy/nedocs.toml"] {
        let text = std::fs::read_to_string(project(file)).unwrap();
        let uncommented = text.lines().map(|line| {
            line.strip_prefix('#')
                .filter(|rest| !rest.starts_with(' '))
                .unwrap_or(line)
        });
        let config = scratch.write("all.toml", uncommented.collect::<Vec<_>>().join("\n"));
        nedocs(&[
            "check",
            &project("examples/snapshot.json"),
            "--now",
            NOON,
            "--config",
            &config,
        ])
        .ok();
    }
}

#[test]
fn the_version_names_the_format_that_a_new_folder_gets() {
    let daemon = Daemon::new();
    let format: u32 = daemon.sql("hourly.db", "PRAGMA user_version");
    let version = env!("CARGO_PKG_VERSION");
    assert_eq!(
        nedocs(&["--version"]).ok(),
        format!("nedocs {version} (storage format {format})\n")
    );
}

#[test]
fn help_groups_the_commands_by_job() {
    let parts = [
        "Usage: nedocs",
        "Send a hospital's data:\n  snapshot ",
        "Compute snapshots",
        "Run the daemon:\n  serve ",
        "Options:",
        "--version",
        "Exit status",
    ];
    in_order(&nedocs(&["--help"]).ok(), &parts);
    in_order(&nedocs(&["token", "--help"]).ok(), &["Commands:", "revoke"]);
}
