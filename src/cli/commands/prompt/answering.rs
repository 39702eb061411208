//! Prints the answers of a goal, and asks between them.

use crate::cli::arguments::Format;
use crate::cli::commands::debug::Ask;
use crate::cli::formats::Formatter;
use crate::cli::process::{job, output, terminal};
use crate::cli::unless_stopped;
use crate::{Error, Query};

/// `None` if there is nobody to ask.
pub type Asker<'a> = Option<Ask<'a>>;

/// What to do after an answer.
#[derive(Clone, Copy, PartialEq)]
pub enum Reply {
    Next,
    All,
    Debug,
    Stop,
}

fn reply(text: Option<String>) -> Reply {
    match text.map(|text| text.trim().to_lowercase()).as_deref() {
        Some("" | "y" | ";") => Reply::Next,
        Some("a") => Reply::All,
        Some("d") => Reply::Debug,
        _ => Reply::Stop,
    }
}

/// Returns the last reply. If there is somebody to ask, `seen` becomes the number of the last answer.
pub fn print_answers(query: &Query, is_endless: bool, ask: &mut Asker, seen: &mut u64) -> Result<Reply, Error> {
    let job = job::current();
    let mut formatter = Formatter::default();
    let mut answers = unless_stopped(query.answers_writing_to(output::for_actions(), job::is_stopped))?;
    let mut count = 0;
    let mut last_reply = Reply::Next;
    while let Some(answer) = answers.next() {
        let answer = match answer {
            // It ends the action, and not the prompt.
            Err(error) if error.exit_status() == Some(0) => return Ok(Reply::Stop),
            answer => unless_stopped(answer)?,
        };
        let take = |piece: &str| output::write(piece.as_bytes(), &job);
        if query.posed.goal.is_action || formatter.write(&answer, Format::Text, "\n", take).is_err() {
            return Ok(Reply::Stop);
        }
        count += 1;
        *seen = if ask.is_some() { count } else { 1 };
        last_reply = match ask {
            Some(_) if job.stop_reason().is_some() => Reply::Stop,
            Some(_) if last_reply != Reply::All && !answers.search.may_have_more() => Reply::Stop,
            Some(ask) if last_reply != Reply::All => {
                output::flush(&job).map_or(Reply::Stop, |()| reply(ask("more? (Y/n/a) ")))
            }
            None if is_endless => Reply::Stop,
            _ => Reply::All,
        };
        if matches!(last_reply, Reply::Stop | Reply::Debug) {
            return Ok(last_reply);
        }
    }
    if output::flush(&job).is_ok() {
        match count {
            0 => terminal::say_no("/explain shows why"),
            _ if ask.is_some() => terminal::say("no more answers"),
            _ => {}
        }
    }
    Ok(Reply::Stop)
}
