//! Runs the work of one line on a thread of its own.
//!
//! Some work cannot be interrupted, such as checking a huge program or printing a huge number. After Ctrl-C the prompt
//! leaves such a thread to end by itself. The thread has only a copy of the session, and what it prints is dropped.

use super::answering::Asker;
use super::session::Session;
use crate::Error;
use crate::cli::process::job::{self, Plan};
use crate::cli::process::{output, watchdog};
use crate::cli::stack_bytes;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

const TICK: Duration = Duration::from_millis(20);

/// `Break` means that the session is over.
pub type Handled = Result<ControlFlow<()>, Error>;

enum Message {
    /// The thread has a question, and waits for the reply.
    Ask(String, Sender<Option<String>>),
    Done(Box<Session>, Handled),
}

/// Does the work as a new job, and writes out its answers. `None` if it had to be left running.
pub fn run(
    session: &mut Session,
    mut ask: Asker,
    work: impl Fn(&mut Session, Asker) -> Handled + Send + Sync + 'static,
) -> Option<Handled> {
    let job = job::begin(Plan::default());
    let work = Arc::new(work);
    let (sender, messages) = channel();
    let on_thread = {
        let (job, work, mut session) = (job.clone(), work.clone(), session.clone());
        let can_ask = ask.is_some();
        move || {
            job::adopt(job);
            watchdog::handle_ctrl_c_here(true);
            let mut ask = |question: &str| {
                let (reply, replies) = channel();
                // Nobody listens to a thread that was left behind.
                let _ = sender.send(Message::Ask(question.to_owned(), reply));
                replies.recv().ok().flatten()
            };
            let handled = work(&mut session, if can_ask { Some(&mut ask) } else { None });
            let _ = sender.send(Message::Done(Box::new(session), handled));
        }
    };
    let Ok(thread) = std::thread::Builder::new().stack_size(stack_bytes()).spawn(on_thread) else {
        // Without a thread, a second Ctrl-C is the only way out of work that does not stop.
        let handled = work(session, ask);
        output::finish(&job);
        return Some(handled);
    };

    watchdog::handle_ctrl_c_here(false);
    let handled = loop {
        match messages.recv_timeout(TICK) {
            Ok(Message::Ask(question, reply)) => {
                let _ = reply.send(ask.as_mut().and_then(|ask| ask(&question)));
            }
            Ok(Message::Done(changed, handled)) => {
                *session = *changed;
                // Its stack is then free for the next line's thread.
                let _ = thread.join();
                break Some(handled);
            }
            Err(RecvTimeoutError::Timeout) if job.is_overdue() => {
                job.abandon();
                break None;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(thread.join().expect_err("a thread ends in silence only if it panics"))
            }
        }
    };
    watchdog::handle_ctrl_c_here(true);
    output::finish(&job);
    handled
}
