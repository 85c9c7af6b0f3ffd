//! A PS month, checked and loaded, against xmllint's check of the schema alone.

use std::fs::File;
use std::process::Stdio;

use crate::Target::{AtLeast, AtMost};
use crate::support::{BINARY, Daemon, Reply, Scratch, command, generated, nedocs};
use crate::{forms, independent, memory, percentile, report, seconds, side_by_side};

const VISITS: usize = 200_000;

pub struct Month {
    scratch: Scratch,
    visits: usize,
    faulty: bool,
}

impl Month {
    fn of(visits: usize, faulty: bool) -> Month {
        let scratch = Scratch::new();
        let percent = if faulty { "100" } else { "0" };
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
            faulty,
        }
    }

    pub fn ordinary() -> Month {
        Month::of(VISITS, false)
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

    fn xmllint(&self) -> f64 {
        let mut xmllint = command("xmllint");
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
    fn check(&self) -> (f64, f64) {
        let mut check = command("time");
        check.args([
            "--quiet",
            "--format=%M",
            "--output",
            &self.scratch.path("peak"),
            BINARY,
            "check",
            &self.scratch.path("ps.xml"),
        ]);
        let elapsed = seconds(|| {
            assert_eq!(
                check
                    .stdout(Stdio::null())
                    .status()
                    .expect("GNU time")
                    .code(),
                Some(self.faulty.into())
            )
        });
        (
            elapsed,
            self.scratch
                .read("peak")
                .trim()
                .parse::<f64>()
                .expect("a size")
                / 1024.0,
        )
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
        let (ours, theirs) = side_by_side(|| form.check().0, || yardstick.xmllint());
        let detail = format!("{ours:.2} s, {theirs:.2} s, {megabytes} MB");
        report(
            &format!("{what} against xmllint"),
            theirs / ours,
            "times as fast",
            AtLeast(target),
            &detail,
        );
        report(what, form.check().1, "MiB", AtMost(100.0), "");
    }
}

pub fn growth() {
    for faulty in [false, true] {
        let small = Month::of(VISITS, faulty);
        let large = Month::of(10 * VISITS, faulty);
        let mut peaks = Vec::new();
        let check_large = || {
            let (elapsed, peak) = large.check();
            peaks.push(peak);
            elapsed
        };
        let (short, long) = side_by_side(|| small.check().0, check_large);
        let what = if faulty {
            "ten times the file, every record failing"
        } else {
            "ten times the file"
        };
        report(
            what,
            long / short,
            "times as long",
            AtMost(11.0),
            &format!("{long:.2} s, {short:.2} s"),
        );
        report(what, percentile(peaks, 100), "MiB", AtMost(400.0), "");
    }
}

pub fn load() {
    let month = Month::ordinary();
    let mut peaks = Vec::new();
    let load = || {
        let daemon = Daemon::new();
        let elapsed = month.load_into(&daemon);
        peaks.push(memory(&daemon, "VmHWM"));
        elapsed
    };
    let (ours, theirs) = side_by_side(load, || month.xmllint());
    let detail = format!(
        "{ours:.2} s, {theirs:.2} s, {:.0} MiB",
        percentile(peaks, 100)
    );
    report(
        "load over HTTP against xmllint",
        theirs / ours,
        "times as fast",
        AtLeast(1.0),
        &detail,
    );
}
