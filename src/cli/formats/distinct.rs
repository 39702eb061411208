//! Drops repeated answers, for `--distinct`.

use super::{Formatter, PIECE_BYTES};
use crate::cli::arguments::Format;
use crate::cli::process::job::{self, Job};
use crate::{Answer, Answers, Error, ErrorKind};
use std::collections::HashSet;
use std::hash::{BuildHasher, Hasher, RandomState};

/// About what a remembered answer takes apart from its text, at the moment when the table grows.
const OVERHEAD: usize = 80;

/// Distinct random samples are given up on after this many repeats in a row, and as many again for each one found.
const MAX_REPEATS: usize = 20_000;
const REPEATS_PER_ANSWER: usize = 30;

/// A short answer is remembered by its text. A long one may not fit in memory, and is remembered by a fingerprint: 128
/// bits of a hash with random keys, which two different answers all but never share.
#[derive(Default)]
pub struct Seen {
    texts: HashSet<Box<str>>,
    fingerprints: HashSet<[u64; 2]>,
    hashes: [RandomState; 2],
    formatter: Formatter,
    text: String,
    bytes: usize,
}

/// With `seen`, repeats are passed over.
#[inline]
pub fn next_answer(answers: &mut Answers, seen: Option<&mut Seen>, job: &Job) -> Result<Option<Answer>, Error> {
    match seen {
        Some(seen) => seen.next_of(answers, job),
        None => answers.next().transpose(),
    }
}

impl Seen {
    /// The next answer that has not been seen. Random samples never run out, so for those it gives up at last.
    fn next_of(&mut self, answers: &mut Answers, job: &Job) -> Result<Option<Answer>, Error> {
        let (bytes_before, mut repeats) = (self.bytes, 0);
        while let Some(answer) = answers.next().transpose()? {
            if self.insert(&answer, job)? {
                answers.hold(self.bytes - bytes_before)?;
                return Ok(Some(answer));
            }
            repeats += 1;
            if answer.is_sample
                && repeats > MAX_REPEATS + REPEATS_PER_ANSWER * (self.texts.len() + self.fingerprints.len())
            {
                let message =
                    format!("the last {repeats} samples were all repeats; there may be no more distinct answers");
                return Err(Error::plain(ErrorKind::Runtime, message));
            }
        }
        Ok(None)
    }

    /// Remembers an answer, and says whether it is new.
    fn insert(&mut self, answer: &Answer, job: &Job) -> Result<bool, Error> {
        let mut hashers = None;
        self.text.clear();
        self.formatter.write(answer, Format::Text, "", |piece| {
            self.text.push_str(piece);
            if hashers.is_none() && self.text.len() <= PIECE_BYTES {
                return Ok(());
            }
            for hasher in hashers.get_or_insert_with(|| self.hashes.each_ref().map(RandomState::build_hasher)) {
                hasher.write(self.text.as_bytes());
            }
            self.text.clear();
            if job.is_done_waiting_for_output() { Err(job::stopped()) } else { Ok(()) }
        })?;
        let is_new = match hashers {
            None => self.texts.insert(self.text.as_str().into()),
            Some(hashers) => self.fingerprints.insert(hashers.map(|hasher| hasher.finish())),
        };
        if is_new {
            self.bytes += self.text.len() + OVERHEAD;
        }
        Ok(is_new)
    }
}
