//! Raw memory and the words in it.
//!
//! # The invariant
//!
//! [`Address::read`] and [`Address::write`] are not marked `unsafe`, because the whole machine is written with them.
//! They are private to this crate, and are sound as long as it keeps to this:
//!
//! - An [`Address`] that is read or written lies in a live [`Region`] of the machine that uses it.
//! - Every word on the stack, in the heap and on the trail says by its tag what it is, and a pointer among them leads
//!   to a whole node or cell. No code trusts the type checker: fields are read only after the header has matched.
//! - No pointer is held across a collection, except in the places that the collector treats as roots.

mod integer;
mod lending;
mod numbers;
mod region;
mod word;

pub use lending::LentNumbers;
pub use numbers::Numbers;
pub use region::{Region, Space, address_space_limit, usable_memory};
pub use word::{MODEST_INTEGER, Word, layout};

pub const WORD: usize = 8;

/// The place of a word. It is aligned, so as a [`Word`] it passes for an integer and the collector leaves it alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(usize);

impl Address {
    pub const NULL: Address = Address(0);

    #[inline(always)]
    pub fn read(self) -> Word {
        // SAFETY: by the module's invariant this is an aligned word in a live region, which only this thread uses.
        unsafe { std::ptr::with_exposed_provenance::<Word>(self.0).read() }
    }

    #[inline(always)]
    pub fn write(self, word: Word) {
        // SAFETY: as for `read`; no Rust reference to the word exists.
        unsafe { std::ptr::with_exposed_provenance_mut::<Word>(self.0).write(word) }
    }

    /// Asks the processor to fetch what is here, which may be any address.
    #[inline(always)]
    pub fn prefetch(self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has the instruction, and it neither faults nor reads anything for the program.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(std::ptr::without_provenance(self.0));
        }
    }

    #[inline(always)]
    pub fn write_all(self, words: &[Word]) {
        for (index, &word) in words.iter().enumerate() {
            self.plus(index).write(word);
        }
    }

    /// The two ranges may overlap only if this one is the lower.
    #[inline(always)]
    pub fn copy_from(self, source: Address, words: usize) {
        for index in 0..words {
            self.plus(index).write(source.plus(index).read());
        }
    }

    #[inline(always)]
    pub fn plus(self, words: usize) -> Address {
        Address(self.0 + words * WORD)
    }

    #[inline(always)]
    pub fn minus(self, words: usize) -> Address {
        Address(self.0 - words * WORD)
    }

    #[inline(always)]
    pub fn words_from(self, lower: Address) -> usize {
        (self.0 - lower.0) / WORD
    }

    /// The words from here up to `end`.
    #[inline(always)]
    pub fn until(self, end: Address) -> impl DoubleEndedIterator<Item = Address> + ExactSizeIterator {
        (0..end.0.saturating_sub(self.0) / WORD).map(move |index| self.plus(index))
    }
}

impl From<u64> for Address {
    #[inline(always)]
    fn from(bits: u64) -> Self {
        Address(bits as usize)
    }
}

impl From<Address> for u64 {
    #[inline(always)]
    fn from(address: Address) -> u64 {
        address.0 as u64
    }
}
