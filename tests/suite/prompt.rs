//! The prompt, through a pseudo-terminal.

use crate::support::{TOY, in_repository};
use rexpect::session::{PtySession, spawn_command};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};

struct Terminal(PtySession);

impl Terminal {
    fn open(arguments: &[&str], state: &Path) -> Terminal {
        let mut command = Command::new(TOY);
        command
            .args(arguments)
            .current_dir(in_repository(""))
            .env("TERM", "xterm")
            .env("XDG_STATE_HOME", state)
            .env_remove("NO_COLOR");
        Terminal(spawn_command(command, Some(60_000)).unwrap())
    }

    fn shows(&mut self, text: &str) -> &mut Self {
        self.0.exp_string(text).unwrap();
        self
    }

    fn types(&mut self, keys: &str) -> &mut Self {
        self.0.send(keys).and_then(|_| self.0.flush()).unwrap();
        self
    }

    /// Waits until the line editor is reading, which it announces by turning on bracketed paste.
    fn enters(&mut self, keys: &str) -> &mut Self {
        self.shows("\x1b[?2004h").types(keys)
    }
}

#[test]
fn answers_come_one_at_a_time() {
    let state = tempfile::tempdir().unwrap();
    let mut toy = Terminal::open(&["examples/paper/numbers"], state.path());
    toy.enters("number 2\r").shows("[0, 0]").enters("\r").shows("[0, 1]").enters("y\r").shows("[0, 2]").enters("n\r");
    toy.enters("sameDigits 2\r").shows("[0, 0]").enters("a\r").shows("[1, 1]\r\n[2, 2]\r\nno more answers");
    toy.enters("1 == 2\r").shows("no\r\n").enters("/q\r").0.exp_eof().unwrap();
}

#[test]
fn ctrl_c_stops_a_goal_and_keeps_the_program() {
    let state = tempfile::tempdir().unwrap();
    let mut toy = Terminal::open(&["examples/paper/coins.toy"], state.path());
    toy.enters("putStrLn (reverse \"nuger\") >> print (length [1 ..])\r")
        .shows("regun")
        .types("\x03")
        .shows("interrupted");
    toy.enters("half a line\x03").enters("double 21\r").shows("42").enters("\x03").enters("\x04").0.exp_eof().unwrap();
}

#[test]
fn completes_commands_paths_and_names_and_remembers_lines() {
    let state = tempfile::tempdir().unwrap();
    let mut toy = Terminal::open(&[], state.path());
    toy.enters("/lo\t examples/que\t\r").shows("loaded examples/queens.toy");
    toy.enters("/t quee\t\r").shows("queens :: int -> [int]");
    toy.enters("(40 +\r").types("2, 1 -\r3)\r").shows("(42, -2)").enters("n\r").enters("/quit\r").0.exp_eof().unwrap();
    Terminal::open(&[], state.path()).enters("\x1b[A\x1b[A\r").shows("(42, -2)");
}

#[test]
fn a_terminal_gets_progress_colour_and_a_highlighted_redex() {
    let state = tempfile::tempdir().unwrap();
    Terminal::open(&["run", "-e", "1 | length [1 ..]"], state.path()).shows("searching for 1 s: 1 answer");
    Terminal::open(&["run", "-e", "nosuch"], state.path()).shows("\x1b[").shows("error");
    Terminal::open(&["trace", "-e", "1 + 2 * 3"], state.path()).shows("\x1b[1;4;33m2 * 3\x1b[0m");
}

#[cfg(target_os = "linux")]
#[test]
fn goals_leave_nothing_behind() {
    let mut toy = Command::new(TOY).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (toy.stdin.take().unwrap(), BufReader::new(toy.stdout.take().unwrap()).lines());
    let mut pages_after = |goals: usize| {
        for n in 0..goals {
            writeln!(input, "sum (map (\\X -> X + {n}) [0, 0])").unwrap();
            assert_eq!(output.next().unwrap().unwrap(), (2 * n).to_string());
        }
        let memory = std::fs::read_to_string(format!("/proc/{}/statm", toy.id())).unwrap();
        memory.split(' ').nth(1).unwrap().parse::<usize>().unwrap()
    };
    let (warm, later) = (pages_after(50), pages_after(400));
    drop(input);
    assert!(toy.wait().unwrap().success() && later < warm + 300, "{warm} pages grew to {later}");
}
