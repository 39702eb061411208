//! The answers that `--distinct` has seen.

use super::arguments::Format;
use super::format::{Formatter, PIECE_BYTES};
use super::job::{self, Job};
use crate::{Answer, Error};
use std::collections::HashSet;
use std::hash::{BuildHasher, Hasher, RandomState};

/// About what a remembered answer takes apart from its text, at the moment when the table grows.
const OVERHEAD: usize = 80;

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

impl Seen {
    /// Remembers an answer, and says whether it is new.
    pub fn insert(&mut self, answer: &Answer, job: &Job) -> Result<bool, Error> {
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

    /// About how much memory this takes.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}
