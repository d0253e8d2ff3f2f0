//! Each way into the kernel refuses what would break an invariant.

use super::*;

/// Two nodes, of which the first drives the given one.
fn kernel(table_bytes: usize, reader: NodeId) -> Kernel {
    Kernel::new(Arc::new(vec![0; table_bytes]), vec![Fanout::new(reader, 3)], vec![0, 1, 1])
}

fn panics(action: impl FnOnce(&mut Kernel)) -> bool {
    let mut kernel = kernel(TABLE_PAGE, 1);
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| action(&mut kernel))).is_err()
}

#[test]
fn the_constructor_refuses_unsound_wiring() {
    let tables = || Arc::new(vec![0; TABLE_PAGE]);
    assert!(!panics(|_| _ = kernel(TABLE_PAGE, 0)));
    assert!(panics(|_| _ = kernel(TABLE_PAGE, 100)));
    assert!(panics(|_| _ = kernel(TABLE_PAGE + 1, 1)));
    assert!(panics(|_| _ = kernel(0, 1)));
    assert!(panics(|_| _ = Kernel::new(tables(), Vec::new(), vec![0, 1])));
    assert!(panics(|_| _ = Kernel::new(tables(), Vec::new(), vec![1_000, 0])));
}

#[test]
fn an_index_stays_within_the_tables() {
    assert!(!panics(|kernel| kernel.set_index(1, TABLE_PAGE as u32 - 1)));
    assert!(panics(|kernel| kernel.set_index(1, TABLE_PAGE as u32)));
}

#[test]
fn only_nodes_that_exist_are_queued() {
    let count = kernel(TABLE_PAGE, 1).node_count();
    for (id, is_refused) in [(count - 1, false), (count, true)] {
        assert_eq!(panics(|kernel| kernel.wake(id)), is_refused);
        assert_eq!(panics(|kernel| kernel.schedule(1, Event::of(id))), is_refused);
        assert_eq!(panics(|kernel| kernel.schedule_first(&[Event::of(id)])), is_refused);
    }
}
