//! A PS month, checked and loaded, against xmllint's check of the schema alone.

use std::fs::File;
use std::process::Stdio;

use crate::Target::{AtLeast, AtMost};
use crate::series::{in_turn, mean_of};
use crate::support::{BINARY, Daemon, Reply, Scratch, command, generated, nedocs};
use crate::{forms, independent, memory, percentile, report, report_ratio, seconds};

const VISITS: usize = 200_000;

#[derive(Clone, Copy, PartialEq)]
enum Quality {
    Sound,
    /// Every visit has a fault.
    Faulty,
}

#[derive(Clone, Copy, PartialEq)]
enum Cores {
    All,
    One,
}

pub struct Month {
    scratch: Scratch,
    visits: usize,
    quality: Quality,
}

impl Month {
    fn of(visits: usize, quality: Quality) -> Month {
        let scratch = Scratch::new();
        let percent = if quality == Quality::Faulty {
            "100"
        } else {
            "0"
        };
        generated(
            "ps",
            &[
                "--hospitals",
                "900",
                "--records",
                &visits.to_string(),
                "--faulty",
                percent,
                "--out",
                &scratch.path("ps.xml"),
            ],
        );
        scratch.write("ps.xsd", nedocs(&["schema", "ps"]).ok());
        File::open(scratch.path("ps.xml"))
            .and_then(|file| file.sync_all())
            .expect("the month");
        Month {
            scratch,
            visits,
            quality,
        }
    }

    pub fn ordinary() -> Month {
        Month::of(VISITS, Quality::Sound)
    }

    /// As many visits, in another form. Whatever the form, the file keeps its name: `check` goes by
    /// the content.
    fn rewritten(&self, rewrite: impl Fn(&str) -> String) -> Month {
        let scratch = Scratch::new();
        scratch.write("ps.xsd", self.scratch.read("ps.xsd"));
        let file = scratch.write("ps.xml", rewrite(&self.scratch.read("ps.xml")));
        File::open(file)
            .and_then(|file| file.sync_all())
            .expect("the month");
        Month { scratch, ..*self }
    }

    /// It has one thread, and runs on the core that [`Cores::One`] does.
    fn xmllint(&self) -> f64 {
        let mut xmllint = command("taskset");
        xmllint.args(["--cpu-list", "0", "xmllint"]);
        xmllint.args([
            "--stream",
            "--noout",
            "--schema",
            &self.scratch.path("ps.xsd"),
            &self.scratch.path("ps.xml"),
        ]);
        seconds(|| assert!(xmllint.output().expect("xmllint").status.success()))
    }

    /// Seconds, and peak memory in MiB. Every finding is printed.
    fn check(&self, cores: Cores) -> (f64, f64) {
        let mut check = command("time");
        check.args([
            "--quiet",
            "--format=%M",
            "--output",
            &self.scratch.path("peak"),
        ]);
        if cores == Cores::One {
            check.args(["taskset", "--cpu-list", "0"]);
        }
        check.args([BINARY, "check", &self.scratch.path("ps.xml")]);
        check.stdout(Stdio::null());
        let expected = i32::from(self.quality == Quality::Faulty);
        let elapsed =
            seconds(|| assert_eq!(check.status().expect("GNU time").code(), Some(expected)));
        let kibibytes: f64 = self.scratch.read("peak").trim().parse().expect("a size");
        (elapsed, kibibytes / 1024.0)
    }

    pub fn load_into(&self, daemon: &Daemon) -> f64 {
        let request = daemon
            .submission("ps", "")
            .body(File::open(self.scratch.path("ps.xml")).expect("the month"));
        seconds(|| {
            assert_eq!(
                Reply::to(request).expect(200).json()["records"]["accepted"],
                self.visits
            )
        })
    }
}

pub fn check() {
    let month = Month::ordinary();
    let indented = month.rewritten(forms::indented);
    let independent = month.rewritten(|_| independent::month(VISITS));
    let national_schema = nedocs(&["schema", "ps", "--dialect", "national"]).ok();
    let tilde = month.rewritten(|xml| forms::tilde(xml, &national_schema));
    // xmllint cannot read the text file, so that is set against the plain XML of the same visits.
    for (what, form, yardstick, target) in [
        ("check", &month, &month, 5.0),
        ("check, indented", &indented, &indented, 5.0),
        ("check, independent", &independent, &independent, 5.0),
        ("check, ~ file", &tilde, &month, 3.0),
    ] {
        let megabytes = std::fs::metadata(form.scratch.path("ps.xml"))
            .expect("the month")
            .len()
            / 1_000_000;
        let [two_cores, one_core, theirs] = in_turn([
            &mut || mean_of(5, || form.check(Cores::All).0),
            &mut || mean_of(5, || form.check(Cores::One).0),
            &mut || yardstick.xmllint(),
        ]);
        for (cores, ours) in [("", two_cores), (", on one core,", one_core)] {
            let what = format!("{what} ({megabytes} MB){cores} against xmllint");
            report_ratio(&what, [&theirs, &ours], "times as fast", AtLeast(target));
        }
        report(what, form.check(Cores::All).1, "MiB", AtMost(100.0), "");
    }
}

pub fn growth() {
    for (what, quality) in [
        ("ten times the file", Quality::Sound),
        ("ten times the file, every record failing", Quality::Faulty),
    ] {
        let small = Month::of(VISITS, quality);
        let large = Month::of(10 * VISITS, quality);
        let mut peaks = Vec::new();
        let mut check_large = || {
            let (elapsed, peak) = large.check(Cores::All);
            peaks.push(peak);
            elapsed
        };
        let [short, long] = in_turn([
            &mut || mean_of(10, || small.check(Cores::All).0),
            &mut check_large,
        ]);
        report_ratio(what, [&long, &short], "times as long", AtMost(11.0));
        report(what, percentile(peaks, 100), "MiB", AtMost(400.0), "");
    }
}

pub fn load() {
    let month = Month::ordinary();
    let mut peaks = Vec::new();
    let mut load = || {
        let daemon = Daemon::new();
        let elapsed = month.load_into(&daemon);
        peaks.push(memory(&daemon, "VmHWM"));
        elapsed
    };
    let [ours, theirs] = in_turn([&mut load, &mut || month.xmllint()]);
    report_ratio(
        "load over HTTP against xmllint",
        [&theirs, &ours],
        "times as fast",
        AtLeast(1.0),
    );
    println!("       it took up to {:.0} MiB", percentile(peaks, 100));
}
