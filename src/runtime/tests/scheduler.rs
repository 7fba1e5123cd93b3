//! The graph of tasks, through its public interface. Threads meet each other to prove overlap, so nothing is timed.

use scoria_runtime::{Footprint, Graph, Pool, Task};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};

/// The limit only turns a deadlock into a failure.
#[track_caller]
fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "the threads are stuck");
        std::thread::sleep(Duration::from_micros(50));
    }
}

/// Returns once `count` threads have come here.
fn meet(arrived: &AtomicUsize, count: usize) {
    arrived.fetch_add(1, SeqCst);
    wait_until(|| arrived.load(SeqCst) >= count);
}

fn task(read: usize, written: usize) -> Task {
    Task { footprint: Footprint::default().reading(read..read + 1).writing(written..written + 1), ..Task::default() }
}

#[test]
fn random_tasks_leave_what_they_would_in_order() {
    const CELLS: usize = 24;
    let mix = |old: u64, read: u64| (old ^ read.rotate_left(17)).wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(1);
    for threads in [1, 2, 7] {
        let pool = Pool::new(threads);
        let mut graph = Graph::new(&pool);
        let cells: [AtomicU64; CELLS] = std::array::from_fn(|cell| AtomicU64::new(cell as u64));
        let mut expected: [u64; CELLS] = std::array::from_fn(|cell| cell as u64);
        let mut seed = threads as u64;
        let mut random = |limit: usize| {
            seed = mix(seed, 5);
            (seed >> 33) as usize % limit
        };
        // The longer batches go round the graph's slots several times.
        for length in [1, 2, 63, 64, 65, 700, 700, 700] {
            graph.scope(None, |scope| {
                for _ in 0..length {
                    let [read, written, items] = [CELLS, CELLS, 5].map(&mut random);
                    expected[written] = mix(expected[written], expected[read]).wrapping_add(items as u64);
                    let [source, target] = [&cells[read], &cells[written]];
                    let pool = &pool;
                    let body = move || {
                        let value = mix(target.load(SeqCst), source.load(SeqCst));
                        std::thread::sleep(Duration::from_micros(items as u64 / 4));
                        target.store(value, SeqCst);
                        pool.for_each("items", items, |_| _ = target.fetch_add(1, SeqCst));
                    };
                    match random(200) {
                        0 => scope.run_now(None, body),
                        _ => _ = scope.add(Task { is_brief: random(3) == 0, ..task(read, written) }, body),
                    }
                    match random(100) {
                        0..10 => scope.start(),
                        10 => {
                            scope.wait_for_memory(|| Footprint::default().reading(read..read + 1));
                            assert_eq!(source.load(SeqCst), expected[read]);
                        }
                        _ => {}
                    }
                }
            });
            assert_eq!(cells.each_ref().map(|cell| cell.load(SeqCst)), expected, "{threads} threads");
        }
    }
}

#[test]
fn tasks_that_only_read_the_same_memory_run_at_once() {
    let pool = Pool::new(4);
    let arrived = AtomicUsize::new(0);
    let seen = AtomicUsize::new(0);
    Graph::new(&pool).scope(None, |scope| {
        // A brief task calls no helper, but those that it holds up must.
        scope.add(Task { is_brief: true, ..task(9, 0) }, || {});
        (1..=4).for_each(|cell| _ = scope.add(task(0, cell), || meet(&arrived, 4)));
        scope.add(task(9, 0), || seen.store(arrived.load(SeqCst), SeqCst));
    });
    assert_eq!(seen.into_inner(), 4);
}

#[test]
fn a_wait_is_for_its_own_memory_and_a_named_task_is_followed() {
    let pool = Pool::new(2);
    let [has_started, may_end, has_ended, has_followed, is_written] = [(); 5].map(|()| AtomicBool::new(false));
    Graph::new(&pool).scope(None, |scope| {
        let long = scope.add(task(0, 1), || {
            has_started.store(true, SeqCst);
            wait_until(|| may_end.load(SeqCst));
            has_ended.store(true, SeqCst);
        });
        scope.start();
        wait_until(|| has_started.load(SeqCst));
        scope.add(Task { after: Some(long), ..task(0, 2) }, || has_followed.store(has_ended.load(SeqCst), SeqCst));
        scope.add(task(0, 3), || is_written.store(true, SeqCst));
        scope.wait_for_memory(|| Footprint::default().reading(3..4));
        assert!(is_written.load(SeqCst));
        may_end.store(true, SeqCst);
    });
    assert!(has_followed.into_inner());
}

#[test]
fn a_panic_waits_for_running_tasks_and_drops_the_rest() {
    let pool = Pool::new(3);
    let mut graph = Graph::new(&pool);
    for is_in_task in [true, false] {
        let arrived = AtomicUsize::new(0);
        let [has_ended, has_followed] = [(); 2].map(|()| AtomicBool::new(false));
        let fail = || {
            meet(&arrived, 2);
            resume_unwind(Box::new(7u8))
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            graph.scope(None, |scope| {
                scope.add(task(0, 1), || {
                    meet(&arrived, 2);
                    std::thread::sleep(Duration::from_millis(20));
                    has_ended.store(true, SeqCst);
                });
                if is_in_task {
                    scope.add(task(0, 2), fail);
                    scope.add(task(2, 3), || has_followed.store(true, SeqCst));
                } else {
                    scope.start();
                    fail();
                }
            })
        }));
        assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&7u8));
        assert!(has_ended.into_inner() && !has_followed.into_inner());
    }
    let runs = AtomicUsize::new(0);
    graph.scope(None, |scope| _ = scope.add(task(0, 1), || _ = runs.fetch_add(1, SeqCst)));
    assert_eq!(runs.into_inner(), 1);
}

#[test]
fn a_second_queue_gets_its_half_of_the_helpers_from_a_first_that_has_them_all() {
    let pool = Pool::new(5);
    let [in_first, in_second] = [(); 2].map(|()| AtomicUsize::new(0));
    let first = || {
        pool.share("first", 5, &|seat| {
            in_first.fetch_add(1, SeqCst);
            let seat = std::cell::RefCell::new(seat);
            wait_until(|| in_second.load(SeqCst) >= 3 || !seat.borrow_mut().may_go_on());
        })
    };
    let second = || pool.share("second", 3, &|_| meet(&in_second, 3));
    std::thread::scope(|threads| {
        let first = threads.spawn(|| Graph::new(&pool).scope(None, |scope| scope.run_now(None, first)));
        wait_until(|| in_first.load(SeqCst) == 5);
        Graph::new(&pool).scope(None, |scope| scope.run_now(None, second));
        first.join().unwrap();
    });
    assert_eq!(in_second.into_inner(), 3);
}

#[test]
fn no_item_is_lost_while_helpers_move_between_queues() {
    let pool = Pool::new(7);
    let queue = || {
        let mut graph = Graph::new(&pool);
        for count in (0..400).step_by(7) {
            let runs: Vec<_> = (0..count).map(|_| AtomicUsize::new(0)).collect();
            let run = |item: usize| {
                std::thread::sleep(Duration::from_micros(u64::from(item.is_multiple_of(32))));
                runs[item].fetch_add(1, SeqCst);
            };
            graph.scope(None, |scope| _ = scope.add(Task::default(), || pool.for_each("items", count, run)));
            assert!(runs.into_iter().all(|runs| runs.into_inner() == 1));
        }
    };
    std::thread::scope(|threads| [(); 3].map(|()| threads.spawn(queue)).map(|thread| thread.join().unwrap()));
}
