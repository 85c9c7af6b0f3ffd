//! The one thread that writes the hourly database. Jobs that arrive together share a commit, and so
//! one sync.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;

use anyhow::{Result, anyhow};
use rusqlite::Connection;

use super::{Tables, Unavailable};

const MAX_BATCH: usize = 256;

/// Told whether the commit succeeded.
type Reply = Box<dyn FnOnce(Result<()>) + Send>;
/// A batch's replies, and why its commit failed if it did.
type Answers = (Vec<Reply>, Result<(), String>);
/// Returns whether it succeeded.
type Job = Box<dyn FnOnce(Result<Tables>) -> (bool, Reply) + Send>;

pub struct Writer {
    jobs: Option<Sender<Job>>,
    thread: Option<JoinHandle<()>>,
    closed: Arc<AtomicBool>,
}

impl Writer {
    pub fn start(connection: Connection) -> Result<Writer> {
        let (jobs, queue) = mpsc::channel();
        let (answers, waiting) = mpsc::channel();
        let named = |name: &str| std::thread::Builder::new().name(name.into());
        named("answerer").spawn(move || answer(waiting))?;
        let thread = named("writer").spawn(move || serve(Tables(&connection), &queue, &answers))?;
        Ok(Writer {
            jobs: Some(jobs),
            thread: Some(thread),
            closed: Arc::default(),
        })
    }

    pub fn close(&self) {
        self.closed.store(true, Ordering::Relaxed);
    }

    /// `done` runs on another thread once the changes are on disk. After an error, none of them is.
    pub fn enqueue<T: Send + 'static, E: From<anyhow::Error> + Send + 'static>(
        &self,
        change: impl FnOnce(Tables) -> Result<T, E> + Send + 'static,
        done: impl FnOnce(Result<T, E>) + Send + 'static,
    ) {
        let closed = self.closed.clone();
        let job: Job = Box::new(move |tables| {
            let attempt = |tables: Tables| {
                if closed.load(Ordering::Relaxed) {
                    return Err(failure("the daemon is stopping".into()).into());
                }
                catch_unwind(AssertUnwindSafe(|| change(tables)))
                    .unwrap_or_else(|_| Err(anyhow!("a write failed unexpectedly").into()))
            };
            let outcome = tables.map_err(E::from).and_then(attempt);
            (
                outcome.is_ok(),
                Box::new(move |commit| {
                    done(outcome.and_then(|value| commit.map(|()| value).map_err(E::from)))
                }),
            )
        });
        _ = self.jobs.as_ref().map(|jobs| jobs.send(job));
    }
}

/// Waits for the answer of something that gives it to a function.
pub fn wait_for<T: Send + 'static, E: From<anyhow::Error> + Send + 'static>(
    start: impl FnOnce(Box<dyn FnOnce(Result<T, E>) + Send>),
) -> Result<T, E> {
    let (answer, answered) = mpsc::sync_channel(1);
    start(Box::new(move |outcome| _ = answer.send(outcome)));
    answered
        .recv()
        .map_err(|_| failure("the writer has stopped".into()))?
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.jobs = None;
        // A job may hold the last reference to the store, and a thread cannot wait for itself.
        if let Some(thread) = self
            .thread
            .take()
            .filter(|thread| thread.thread().id() != std::thread::current().id())
        {
            _ = thread.join();
        }
    }
}

fn failure(cause: String) -> anyhow::Error {
    Unavailable(cause).into()
}

/// Waking each job's sender takes time, in which the writer can already be at its next batch.
fn answer(waiting: Receiver<Answers>) {
    for (replies, state) in waiting {
        replies
            .into_iter()
            .for_each(|reply| reply(state.clone().map_err(failure)));
    }
}

fn serve(tables: Tables, queue: &Receiver<Job>, answers: &Sender<Answers>) {
    let run = |sql: &str| {
        tables
            .run(sql, [])
            .map(drop)
            .map_err(|error| error.to_string())
    };

    while let Ok(first) = queue.recv() {
        let mut state = run("BEGIN IMMEDIATE");
        let mut replies = Vec::new();
        // Only what waits now: later posts are then being read while this batch is being synced.
        for job in std::iter::once(first)
            .chain(queue.try_iter())
            .take(MAX_BATCH)
            .collect::<Vec<_>>()
        {
            let changes = tables.0.total_changes();
            let (succeeded, reply) = job(state.clone().map(|()| tables).map_err(failure));
            // A refusal comes before any change. A failure after one is the disk's, and takes the
            // batch with it; that spares every job a savepoint.
            if !succeeded && (tables.0.total_changes() != changes || tables.0.is_autocommit()) {
                state = state.and(Err("a write that shared this commit failed".into()));
            }
            replies.push(reply);
        }
        state = state.and_then(|()| run("COMMIT"));
        if !tables.0.is_autocommit() {
            _ = run("ROLLBACK");
        }
        if answers.send((replies, state)).is_err() {
            return;
        }
    }
}
