//! Loops on the current rayon pool.
//!
//! Each of rayon's own parallel iterators compiles a whole scheduler for its types, and sixty of
//! them took a quarter of this crate's build. These loops share one: rayon starts a worker on each
//! thread, and the workers take tasks from a queue. Results keep the tasks' order.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use nalgebra::Vector3;
use rayon::prelude::*;

/// Runs up to `tasks` copies of a worker at once.
fn run_workers(tasks: usize, worker: &(dyn Fn() + Sync)) {
    match tasks.min(rayon::current_num_threads()) {
        0 => {}
        1 => worker(),
        workers => (0..workers).into_par_iter().with_max_len(1).for_each(|_| worker()),
    }
}

/// Does each task. Every worker makes one `scratch`, and no result may depend on what it held.
pub(crate) fn for_each_with<T, S>(
    tasks: impl ExactSizeIterator<Item = T> + Send,
    scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, T) + Sync,
) {
    let count = tasks.len();
    let queue = Mutex::new(tasks);
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();

    run_workers(count, &|| {
        let mut own = None;
        while let Some(task) = next() {
            work(own.get_or_insert_with(&scratch), task);
        }
    });
}

/// Does each task.
pub(crate) fn for_each<T>(tasks: impl ExactSizeIterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    for_each_with(tasks, || (), |(), task| work(task));
}

/// The result of each task, with scratch as in [`for_each_with`].
pub(crate) fn map_with<T, S, R: Send>(
    tasks: impl ExactSizeIterator<Item = T> + Send,
    scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, T) -> R + Sync,
) -> Vec<R> {
    let mut results: Vec<Option<R>> = Vec::new();
    results.resize_with(tasks.len(), || None);
    for_each_with(tasks.zip(&mut results), scratch, |scratch, (task, result)| {
        *result = Some(work(scratch, task));
    });
    results.into_iter().map(|result| result.expect("every task was done")).collect()
}

/// The result of each task.
pub(crate) fn map<T, R: Send>(
    tasks: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    map_with(tasks, || (), |(), task| work(task))
}

/// Does so many `tasks`, and hands each result to `take` as soon as those before it have been, so
/// that few are held at once. Scratch is as in [`for_each_with`].
pub(crate) fn in_order<S, R: Send>(
    tasks: usize,
    scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> R + Sync,
    take: impl FnMut(R) + Send,
) {
    // The task to be taken next, and the later ones that have finished before it.
    let queue = Mutex::new((0, BTreeMap::new(), take));
    for_each_with(0..tasks, scratch, |scratch, task| {
        let result = work(scratch, task);
        let (next, early, take) = &mut *queue.lock().unwrap_or_else(PoisonError::into_inner);
        early.insert(task, result);
        while let Some(result) = early.remove(next) {
            take(result);
            *next += 1;
        }
    });
}

/// The lists of so many `tasks`, end to end. They are joined a few at a time, so that they are never
/// held twice. Scratch is as in [`for_each_with`].
pub(crate) fn concat_with<S, R: Send>(
    tasks: usize,
    scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> Vec<R> + Sync,
) -> Vec<R> {
    let wave = 32 * rayon::current_num_threads();
    let mut all = Vec::new();
    for first in (0..tasks).step_by(wave) {
        for list in map_with(first..tasks.min(first + wave), &scratch, &work) {
            all.extend(list);
        }
    }
    all
}

/// Some lists end to end. Most of the cost is in touching fresh memory, which the threads share if
/// the items' default is all zeros.
pub(crate) fn joined<T: Copy + Default + Send + Sync>(lists: Vec<Vec<T>>) -> Vec<T> {
    let mut all = vec![T::default(); lists.iter().map(Vec::len).sum()];
    let mut rest = &mut all[..];
    let tasks = lists.into_iter().map(|list| (rest.split_off_mut(..list.len()), list));
    for_each(tasks, |(place, list)| place.expect("there is room for all").copy_from_slice(&list));
    all
}

/// Calls `work(number, block)` on each block of some results, and allocates nothing.
pub(crate) fn in_blocks<T: Send>(
    results: &mut [T],
    size: usize,
    is_parallel: bool,
    work: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    let blocks = results.chunks_mut(size.max(1)).enumerate();
    for_each_if(is_parallel, blocks, |(number, block)| work(number, block));
}

/// Does each task, on the pool or else on this thread, and allocates nothing.
pub(crate) fn for_each_if<T>(
    is_parallel: bool,
    tasks: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) + Sync,
) {
    if is_parallel {
        for_each(tasks, work);
    } else {
        tasks.for_each(work);
    }
}

/// How many of `count` small items make a task. It does not depend on the threads.
pub(crate) fn block_size(count: usize) -> usize {
    (count / 64).clamp(1, 4096)
}

/// The numbers below `count`, as tasks.
pub(crate) fn blocks(count: usize) -> impl ExactSizeIterator<Item = Range<usize>> + Send {
    let size = block_size(count);
    (0..count).step_by(size).map(move |first| first..count.min(first + size))
}

/// The value of each number below `count`, where one value is too little work for a task.
pub(crate) fn tabulate_with<S, R: Clone + Default + Send>(
    count: usize,
    scratch: impl Fn() -> S + Sync,
    value: impl Fn(&mut S, usize) -> R + Sync,
) -> Vec<R> {
    let mut values = vec![R::default(); count];
    let tasks = blocks(count).zip(values.chunks_mut(block_size(count)));
    for_each_with(tasks, scratch, |scratch, (numbers, slots)| {
        for (number, slot) in numbers.zip(slots) {
            *slot = value(scratch, number);
        }
    });
    values
}

/// As [`tabulate_with`], with no scratch.
pub(crate) fn tabulate<R: Clone + Default + Send>(
    count: usize,
    value: impl Fn(usize) -> R + Sync,
) -> Vec<R> {
    tabulate_with(count, || (), |(), number| value(number))
}

/// As [`tabulate`], for vectors. They are made as arrays, whose zeros one thread need not write first.
pub(crate) fn tabulate_vectors(
    count: usize,
    value: impl Fn(usize) -> Vector3<f64> + Sync,
) -> Vec<Vector3<f64>> {
    let arrays: Vec<[f64; 3]> = tabulate(count, |number| value(number).into());
    arrays.into_iter().map(Vector3::from).collect()
}

/// A copy of some items, which is quicker than one thread's for the reason given at [`joined`].
pub(crate) fn copied<T: Copy + Default + Send + Sync>(items: &[T]) -> Vec<T> {
    tabulate(items.len(), |number| items[number])
}

/// The numbers below `count`, each after its key, in the order of the keys and then of the numbers.
pub(crate) fn sorted_by_key(count: usize, key: impl Fn(usize) -> u64 + Sync) -> Vec<(u64, u32)> {
    let mut keyed = tabulate(count, |number| (key(number), number as u32));
    keyed.par_sort_unstable();
    keyed
}

/// The same without the keys.
pub(crate) fn order_by_key(count: usize, key: impl Fn(usize) -> u64 + Sync) -> Vec<u32> {
    sorted_by_key(count, key).into_iter().map(|(_, number)| number).collect()
}

#[test]
fn results_keep_their_order_on_any_threads() {
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        for count in [0, 1, 2, 63, 129, 10_000] {
            let squares: Vec<usize> = (0..count).map(|i| i * i).collect();
            assert_eq!(pool.install(|| map(0..count, |i| i * i)), squares);
            assert_eq!(pool.install(|| tabulate(count, |i| i * i)), squares);

            let evens_then_odds = (0..count as u32).step_by(2).chain((1..count as u32).step_by(2));
            let order = pool.install(|| order_by_key(count, |i| i as u64 % 2));
            assert!(order.into_iter().eq(evens_then_odds));
        }
    }
}
