//! Handing records from one thread to the next, so that two stages of the work overlap.

use std::sync::mpsc;

use crate::checks::engine::{Batch, Record};

const BATCH_WEIGHT: usize = 1 << 19;
const BATCHES_WAITING: usize = 4;

/// Takes a record, and returns whether it wants more.
pub type RecordSink<'a> = &'a mut dyn FnMut(&Record) -> bool;

/// Runs `produce` on another thread, and `consume` on this one for each record that it gives, in
/// order. Batches go back to the producer once used, so their buffers are reused.
pub fn relay<T: Send>(produce: impl FnOnce(RecordSink) -> T + Send, consume: RecordSink) -> T {
    let (filled, batches) = mpsc::sync_channel::<Batch>(BATCHES_WAITING);
    let (used, spares) = mpsc::channel::<Batch>();
    std::thread::scope(|scope| {
        let producer = scope.spawn(move || {
            let mut batch = Batch::default();
            let mut weight = 0;
            let outcome = produce(&mut |record| {
                weight += record.weight();
                batch.push(record);
                if weight <= BATCH_WEIGHT {
                    return true;
                }
                weight = 0;
                filled
                    .send(std::mem::replace(
                        &mut batch,
                        spares.try_recv().unwrap_or_default(),
                    ))
                    .is_ok()
            });
            _ = filled.send(batch);
            outcome
        });
        for mut batch in batches {
            if !batch.all(&mut *consume) {
                break;
            }
            batch.clear();
            _ = used.send(batch);
        }
        producer
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
