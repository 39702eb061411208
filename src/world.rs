//! The files and streams that `io` actions act on.

use crate::files::{cause, read_text};
use std::fs::File;
use std::io::{self, BufRead, Read, Write};
use toy_engine::Host;
use toy_front::Effect;

pub(crate) struct World {
    pub output: Box<dyn Write>,
}

impl Host for World {
    fn perform(&mut self, effect: Effect, arguments: &[String], max_bytes: usize) -> Result<String, String> {
        let path = || toy_syntax::abbreviate(&arguments[0]);
        match effect {
            Effect::WriteOutput => match self.output.write_all(arguments[0].as_bytes()) {
                Ok(()) => Ok(String::new()),
                Err(error) => Err(format!("cannot write to standard output: {}", cause(&error))),
            },
            Effect::ReadCharacter | Effect::ReadLine => {
                // A question must be seen before its answer is read. A failure shows at the next write.
                let _ = self.output.flush();
                let (name, read) = match effect {
                    Effect::ReadLine => ("getLine", read_line(&mut io::stdin().lock(), max_bytes)),
                    _ => ("getChar", read_character(&mut io::stdin().lock())),
                };
                read.map_err(|error| format!("`{name}` cannot read standard input: {}", cause(&error)))
            }
            Effect::ReadFile => File::open(&arguments[0])
                .map_err(|error| cause(&error))
                .and_then(|file| read_text(file, max_bytes)?.ok_or_else(|| "it does not fit in memory".to_owned()))
                .map_err(|cause| format!("`readFile` cannot read {}: {cause}", path())),
            Effect::WriteFile => match std::fs::write(&arguments[0], &arguments[1]) {
                Ok(()) => Ok(String::new()),
                Err(error) => Err(format!("`writeFile` cannot write {}: {}", path(), cause(&error))),
            },
        }
    }
}

impl Drop for World {
    fn drop(&mut self) {
        let _ = self.output.flush();
    }
}

fn ended() -> io::Error {
    io::Error::other("the input has ended")
}

/// UTF-8, or else Latin-1.
pub(crate) fn text_of(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| error.as_bytes().iter().map(|&byte| char::from(byte)).collect())
}

fn read_line(input: &mut impl BufRead, max_bytes: usize) -> io::Result<String> {
    let mut line = Vec::new();
    match input.take(max_bytes as u64).read_until(b'\n', &mut line)? {
        0 => Err(ended()),
        length if length == max_bytes => Err(io::Error::other("the line does not fit in memory")),
        _ => {
            line.pop_if(|last| *last == b'\n');
            line.pop_if(|last| *last == b'\r');
            Ok(text_of(line))
        }
    }
}

fn read_character(input: &mut impl BufRead) -> io::Result<String> {
    let mut bytes = vec![*input.fill_buf()?.first().ok_or_else(ended)?];
    input.consume(1);
    while bytes.len() < bytes[0].leading_ones() as usize
        && let Some(&next @ 0x80..0xc0) = input.fill_buf()?.first()
    {
        bytes.push(next);
        input.consume(1);
    }
    Ok(text_of(bytes))
}
