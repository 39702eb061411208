//! The promises of the Rust API that its examples do not show.

use crate::support::values;
use toy_lang::{Answer, Cancel, Error, ErrorKind, Program, Query, Strategy};

const STRATEGIES: [(Strategy, usize); 5] = [
    (Strategy::DepthFirst, 1),
    (Strategy::DepthFirst, 3),
    (Strategy::Fair, 1),
    (Strategy::Random { seed: 1 }, 1),
    (Strategy::Random { seed: 1 }, 2),
];

/// The kind of the error that comes before any answer.
fn error_of(query: Query) -> ErrorKind {
    query.answers().and_then(|mut all| all.next().transpose()).unwrap_err().kind()
}

#[test]
fn what_can_be_shared_among_threads_is() {
    fn shareable<T: Send + Sync + 'static>() {}
    shareable::<(Program, Query, Answer, Error, Cancel)>();
    let solve = |n: usize| values(&Program::from_source(&format!("own = {n}")).unwrap(), "sum [1 .. 100000] * own");
    let threads: Vec<_> = (0..4).map(|n| std::thread::spawn(move || solve(n))).collect();
    for (n, thread) in threads.into_iter().enumerate() {
        assert_eq!(thread.join().unwrap(), [(5_000_050_000 * n).to_string()]);
    }
}

#[test]
fn an_endless_search_can_be_dropped_and_its_answers_kept() {
    let query = Program::from_source("bits = [] | [(0 | 1) | bits]").unwrap().evaluate("length bits >= 0").unwrap();
    for (strategy, jobs) in STRATEGIES {
        let kept: Vec<Answer> =
            query.clone().strategy(strategy).jobs(jobs).answers().unwrap().take(3).map(Result::unwrap).collect();
        assert_eq!(kept.iter().map(ToString::to_string).collect::<Vec<_>>(), ["true"; 3]);
    }
}

#[test]
fn every_strategy_can_be_cancelled_and_then_ends() {
    let query = Program::from_source("loop = loop").unwrap().evaluate("loop | loop").unwrap();
    for (strategy, jobs) in STRATEGIES {
        let cancel = Cancel::new();
        let mut answers = query.clone().strategy(strategy).jobs(jobs).cancel_with(&cancel).answers().unwrap();
        std::thread::spawn(move || cancel.cancel());
        assert_eq!(answers.next().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
        assert!(answers.next().is_none());
    }
}

#[test]
fn errors_are_values_of_their_kind() {
    let program = Program::from_source("grow X = 1 + grow X\nloop = loop").unwrap();
    let query = |text| program.evaluate(text).unwrap();
    assert_eq!(Program::from_file("no/such.toy").unwrap_err().kind(), ErrorKind::File);
    assert_eq!(program.solve("1").unwrap_err().kind(), ErrorKind::Compile);
    assert_eq!(error_of(query("1").shard(0, 2)), ErrorKind::Usage);
    assert_eq!(error_of(query("div 1 0")), ErrorKind::Runtime);
    assert_eq!(error_of(query("grow 0").max_memory(16 << 20)), ErrorKind::OutOfMemory);
    assert_eq!(error_of(query("loop").timeout(std::time::Duration::from_millis(20))), ErrorKind::Timeout);
}

#[test]
fn an_action_keeps_to_the_limits_while_it_reads_and_waits() {
    let folder = tempfile::tempdir().unwrap();
    let fifo = folder.path().join("fifo");
    nix::unistd::mkfifo(&fifo, nix::sys::stat::Mode::S_IRWXU).unwrap();
    let program = Program::from_source("").unwrap();
    for action in [format!("readFile {fifo:?}"), format!("writeFile {fifo:?} \"a\"")] {
        let query = program.evaluate(&action).unwrap().timeout(std::time::Duration::from_millis(100));
        assert_eq!(error_of(query), ErrorKind::Timeout);
    }
    assert_eq!(
        error_of(program.evaluate("readFile \"/dev/zero\"").unwrap().max_memory(16 << 20)),
        ErrorKind::OutOfMemory
    );
}

#[test]
fn a_small_thread_stack_is_enough() {
    let source = format!(
        "deep N = if N == 0 then 0 else 1 + deep (N - 1)\nmain = {}deep 1000000{}",
        "id (".repeat(5000),
        ")".repeat(5000)
    );
    let run = move || values(&Program::from_source(&source).unwrap(), "main");
    assert_eq!(std::thread::Builder::new().stack_size(256 << 10).spawn(run).unwrap().join().unwrap(), ["1000000"]);
}
