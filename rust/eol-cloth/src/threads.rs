//! How work is shared between threads. No result depends on their number.
//!
//! A step forks hundreds of times, mostly for tens of microseconds. rayon lets an idle thread sleep after about as long,
//! and waking it takes longer still, so within a frame threads wait by looking for work instead.

use std::ops::Range;
use std::sync::Barrier;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

/// Much of a step splits only a few ways, and a thread without work is not idle here.
const MOST_THREADS: usize = 8;
/// A thread is handed at least this many vertices, faces or the like at a time.
const BATCH: usize = 48;
/// This many, if each takes only a few nanoseconds.
const LIGHT_BATCH: usize = 512;

/// A simulation's own threads. Two that shared a pool could each end up waiting within the other's work.
pub struct Threads(Option<ThreadPool>);

/// Sets a flag when it is dropped, even by a panic.
struct Finish<'a>(&'a AtomicBool);

impl Drop for Finish<'_> {
    fn drop(&mut self) {
        self.0.store(true, Release);
    }
}

fn help_until(finished: &AtomicBool) {
    while !finished.load(Acquire) {
        match rayon::yield_now() {
            Some(Yield::Executed) => {}
            Some(Yield::Idle) => std::thread::yield_now(),
            None => return,
        }
    }
}

impl Threads {
    /// As many as rayon would use here. If the system refuses them, rayon's own are used.
    pub fn new() -> Self {
        Self(ThreadPoolBuilder::new().num_threads(rayon::current_num_threads().min(MOST_THREADS)).build().ok())
    }

    /// Runs `work` on one of the threads, with the others awake.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let Some(pool) = &self.0 else { return work() };
        let (finished, awake) = (AtomicBool::new(false), Barrier::new(pool.current_num_threads()));
        pool.scope(|scope| {
            let (_finish, leader, shared) = (Finish(&finished), pool.current_thread_index(), (&finished, &awake));
            scope.spawn_broadcast(move |_, thread| {
                if Some(thread.index()) != leader {
                    shared.1.wait();
                    help_until(shared.0);
                }
            });
            // A helper that began to wait in the middle of some of the work would never finish that.
            awake.wait();
            work()
        })
    }
}

/// `rayon::join`, without falling asleep if `one` ends first.
pub fn join<A: Send, B: Send>(one: impl FnOnce() -> A + Send, other: impl FnOnce() -> B + Send) -> (A, B) {
    let finished = AtomicBool::new(false);
    let first = || {
        let result = one();
        help_until(&finished);
        result
    };
    rayon::join(first, || {
        let _finish = Finish(&finished);
        other()
    })
}

/// What `work` makes of each of a few large tasks, in order.
pub fn each<Task: Send, T: Send>(mut tasks: Vec<Task>, work: impl Fn(Task) -> T + Sync + Copy) -> Vec<T> {
    if tasks.len() <= 1 {
        return tasks.into_iter().map(work).collect();
    }
    let (later, work) = (tasks.split_off(tasks.len() / 2), &work);
    let (mut first, second) = join(|| each(tasks, *work), || each(later, *work));
    first.extend(second);
    first
}

pub trait Batched: IndexedParallelIterator {
    /// In pieces that are worth handing over, and short enough that no thread falls asleep waiting for the last.
    fn batched(self) -> impl IndexedParallelIterator<Item = Self::Item> {
        self.with_min_len(BATCH).with_max_len(2 * BATCH)
    }
}

impl<T: IndexedParallelIterator> Batched for T {}

/// What `work` makes of each of the first `count` indices.
pub fn map<Index: From<usize>, T: Send>(count: usize, work: impl Fn(Index) -> T + Sync) -> Vec<T> {
    (0..count).into_par_iter().batched().map(|index| work(index.into())).collect()
}

/// Likewise for work that is over in nanoseconds.
pub fn map_light<Index: From<usize>, T: Send>(count: usize, work: impl Fn(Index) -> T + Sync) -> Vec<T> {
    (0..count).into_par_iter().with_min_len(LIGHT_BATCH).map(|index| work(index.into())).collect()
}

/// The sum of such work, in an order that does not depend on the threads.
pub fn total<Index: From<usize>>(count: usize, work: impl Fn(Index) -> f64 + Sync) -> f64 {
    in_runs(count, 2 * LIGHT_BATCH, |run| run.map(|index| work(index.into())).sum::<f64>()).iter().sum()
}

/// What `work` makes of each run of `length` among `count` indices.
pub fn in_runs<T: Send>(count: usize, length: usize, work: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
    let firsts = (0..count).into_par_iter().step_by(length).with_max_len(1);
    firsts.map(|first| work(first..count.min(first + length))).collect()
}

/// Adds all that `work` finds in those runs, in order.
pub fn extend<T: Clone + Send>(
    found: &mut Vec<T>,
    count: usize,
    length: usize,
    work: impl Fn(Range<usize>) -> Vec<T> + Sync,
) {
    let runs = in_runs(count, length, work);
    found.reserve(runs.iter().map(Vec::len).sum());
    runs.iter().for_each(|run| found.extend_from_slice(run));
}

/// What `work` makes of those `items` that it makes anything of, in order.
pub fn filter_map<Item: Sync, T: Clone + Send>(items: &[Item], work: impl Fn(&Item) -> Option<T> + Sync) -> Vec<T> {
    let mut found = Vec::new();
    extend(&mut found, items.len(), BATCH, |run| items[run].iter().filter_map(&work).collect());
    found
}

/// The items that pass `test`, in order.
pub fn filter<T: Copy + Send + Sync>(items: &[T], test: impl Fn(T) -> bool + Sync) -> Vec<T> {
    filter_map(items, |&item| test(item).then_some(item))
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    #[test]
    fn a_panic_on_either_side_leaves_no_thread_waiting() {
        let threads = Threads(ThreadPoolBuilder::new().num_threads(3).build().ok());
        for failing in [0, 1] {
            let side = |side: usize| assert_ne!(side, failing);
            assert!(catch_unwind(AssertUnwindSafe(|| threads.run(|| join(|| side(0), || side(1))))).is_err());
        }
        assert_eq!(threads.run(|| map(1000, |index: usize| index)), Vec::from_iter(0..1000));
    }
}
