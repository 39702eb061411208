//! The prompt, through a pseudo-terminal and through pipes.

use crate::support::{TOY, in_repository};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use rexpect::session::{PtySession, spawn_command};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStderr, ChildStdout, Command, Stdio};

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
    toy.enters("1 == 2\r").shows("no  % /explain shows why\r\n").enters("/q\r").0.exp_eof().unwrap();
}

#[test]
fn rules_are_typed_and_an_answer_is_debugged() {
    let state = tempfile::tempdir().unwrap();
    let mut toy = Terminal::open(&[], state.path());
    toy.enters("half N =\r").types("div N 3\r").shows("half :: int -> int");
    toy.enters("halves = half (6 | 8 | 10)\r")
        .enters("halves\r")
        .shows("more?")
        .types(";\r")
        .shows("more?")
        .types("d\r");
    toy.shows("half 8 = 2").enters("n\r").shows("The fault is in this rule of `half`, at <prompt>:1");
    // Nothing is left to choose after this answer, so the next line is not taken for a reply.
    toy.enters("half 9\r").shows("3\r\n").enters("d\r").shows("Taken to be wrong: half 9 = 3");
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
fn ctrl_c_stops_a_wait_for_input_and_the_next_line_is_the_prompts() {
    let state = tempfile::tempdir().unwrap();
    let mut toy = Terminal::open(&["examples/paper/coins.toy"], state.path());
    toy.enters("putStrLn (reverse \"?eman\") >> getLine\r").shows("name?").types("\x03").shows("interrupted");
    toy.enters("double 21\r").shows("42");
    toy.enters("putStrLn (reverse \"?eman\") >> getLine >>= putStrLn . reverse\r").shows("name?").types("ada l\r");
    toy.shows("l ada");
}

#[test]
fn work_that_cannot_be_stopped_is_left_behind_and_a_second_ctrl_c_leaves() {
    let state = tempfile::tempdir().unwrap();
    let mut toy = Terminal::open(&["examples/paper/coins.toy"], state.path());
    // The first digits come at once, and the text of the second number takes minutes.
    let huge = "(10 ^ 100000, 2 ^ 400000000)\r";
    toy.enters(huge).shows("(1000000").types("\x03").shows("interrupted");
    toy.enters("double 21\r").shows("42");
    toy.enters(huge).shows("(1000000").types("\x03").shows("Ctrl-C again leaves");
    toy.enters("\x03").0.exp_eof().unwrap();
}

/// The prompt, with a pipe on each of its streams.
struct Piped {
    child: Child,
    output: BufReader<ChildStdout>,
    messages: BufReader<ChildStderr>,
}

impl Piped {
    fn open(folder: &Path) -> Piped {
        let mut command = Command::new(TOY);
        command.arg(in_repository("examples/paper/coins.toy")).current_dir(folder);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let messages = BufReader::new(child.stderr.take().unwrap());
        Piped { child, output, messages }
    }

    fn enter(&mut self, line: &str) {
        writeln!(self.child.stdin.as_ref().unwrap(), "{line}").unwrap();
    }

    fn interrupt(&self) {
        kill(Pid::from_raw(self.child.id() as i32), Signal::SIGINT).unwrap();
    }

    fn last_line_and_status(mut self) -> (String, Option<i32>) {
        drop(self.child.stdin.take());
        let last = self.output.lines().last().unwrap().unwrap();
        (last, self.child.wait().unwrap().code())
    }
}

fn next_line(stream: &mut impl BufRead) -> String {
    stream.lines().next().unwrap().unwrap()
}

#[test]
fn on_a_pipe_ctrl_c_stops_an_action_that_waits_and_loses_no_line() {
    let folder = tempfile::tempdir().unwrap();
    nix::unistd::mkfifo(&folder.path().join("fifo"), nix::sys::stat::Mode::S_IRWXU).unwrap();
    let mut toy = Piped::open(folder.path());
    for action in ["getLine", "getChar", "readFile \"fifo\"", "writeFile \"fifo\" \"a\""] {
        toy.enter(&format!("putStrLn \"waiting\" >> {action}"));
        assert_eq!(next_line(&mut toy.output), "waiting");
        toy.interrupt();
        toy.enter("double 21");
        assert_eq!(next_line(&mut toy.messages), "interrupted");
        assert_eq!(next_line(&mut toy.output), "42");
    }
    toy.enter("double 4");
    assert_eq!(toy.last_line_and_status(), ("8".into(), Some(0)));
}

#[test]
fn on_a_pipe_ctrl_c_works_while_nobody_reads() {
    let mut toy = Piped::open(&in_repository(""));
    toy.enter("let N = 10 ^ 1000 in copy 100000 N");
    assert!(toy.output.fill_buf().unwrap().starts_with(b"[1000"));
    toy.interrupt();
    assert_eq!(next_line(&mut toy.messages), "interrupted");
    toy.enter("double 21");
    assert_eq!(toy.last_line_and_status(), ("42".into(), Some(0)));
}

#[test]
fn completes_commands_paths_and_names_and_remembers_lines() {
    let state = tempfile::tempdir().unwrap();
    let mut toy = Terminal::open(&[], state.path());
    toy.enters("/lo\t examples/que\t\r").shows("loaded examples/queens.toy");
    toy.enters("/t quee\t\r").shows("queens :: int -> [int]");
    toy.enters("(40 +\r").types("2, 1 -\r3)\r").shows("(42, -2)").enters("/quit\r").0.exp_eof().unwrap();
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
