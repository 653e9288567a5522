//! Works through many items at once, with a progress bar.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use indicatif::{ProgressBar, ProgressStyle};

/// So many items keep every core busy by themselves, and sharing out each fit would only cost time.
const MANY_FOR_EACH_THREAD: usize = 50;

/// The result of `work` for each item, in order. An item whose work panics gets `rescue`'s,
/// so that one fault does not cost the rest of the batch.
pub(super) fn map<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> R + Sync,
    rescue: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let attempt =
        |item| catch_unwind(AssertUnwindSafe(|| work(item))).unwrap_or_else(|_| rescue(item));
    if let [only] = items {
        // From within the pool, each parallel step wakes one thread fewer.
        return vec![rayon::scope(|_| attempt(only))];
    }

    // The bar shows only on a terminal.
    let progress = ProgressBar::new(items.len() as u64);
    if let Ok(style) = ProgressStyle::with_template("{wide_bar} {pos}/{len} signals, {eta} left") {
        progress.set_style(style);
    }
    progress.tick();
    let (next, results) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    // Plain threads bound the signals in memory; a rayon worker that waits inside one fit would
    // start another.
    let cores = rayon::current_num_threads();
    let threads = cores.min(items.len());
    let work_through = || {
        let claims = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        for index in claims.take_while(|&index| index < items.len()) {
            let result = attempt(&items[index]);
            results.lock().unwrap_or_else(|held| held.into_inner()).push((index, result));
            progress.inc(1);
        }
    };
    // Each thread has a pool of its own, since rayon's global one is dead in a forked process.
    // In a short batch they overlap, so that the last fits use the cores that have come free.
    let is_long = items.len() >= MANY_FOR_EACH_THREAD * threads;
    let pool_size = if is_long { 1 } else { (2 * cores / threads.max(1)).min(cores) };
    std::thread::scope(|scope| {
        for _ in 0..threads {
            match rayon::ThreadPoolBuilder::new().num_threads(pool_size).build() {
                Ok(own) => scope.spawn(move || own.install(work_through)),
                Err(_) => scope.spawn(work_through),
            };
        }
    });
    progress.finish_and_clear();
    let mut results = results.into_inner().unwrap_or_else(|held| held.into_inner());
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn results_keep_their_order_past_a_panic() {
        let results = super::map(&[4, 0, 2, 1], |divisor| 8 / divisor, |_| -1);
        assert_eq!(results, [2, -1, 4, 8]);
    }
}
