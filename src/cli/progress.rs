//! A progress bar on standard error, if that is a terminal.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::checks::read::{Input, Source};

const REDRAW: Duration = Duration::from_millis(100);

/// Runs `work`, showing how far the files have been read.
pub fn while_reading<T>(files: &[Input], verb: &'static str, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let sources: Vec<Source> = files.iter().map(|file| file.source.clone()).collect();
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style =
                ProgressStyle::with_template("{msg} {wide_bar} {bytes}/{total_bytes} {eta}")
                    .unwrap_or(ProgressStyle::default_bar());
            let bar = ProgressBar::new(sources.iter().map(Source::len).sum()).with_style(style);
            while finished.recv_timeout(REDRAW) == Err(RecvTimeoutError::Timeout) {
                bar.set_message(verb);
                bar.set_position(sources.iter().map(Source::progress).sum());
            }
            bar.finish_and_clear();
        });
        let _until_done = running;
        work()
    })
}
