//! The program's constant data, laid out once where the collector never looks.

use crate::Stop;
use crate::memory::{Numbers, Region, Space, Word};
use toy_core::{Atom, Constant, Module};

pub struct Constants {
    words: Vec<Word>,
    _space: Space,
}

impl Constants {
    pub fn new(module: &Module, numbers: &mut Numbers) -> Result<Constants, Stop> {
        let size = |constant: &Constant| match constant {
            Constant::Number(_) => 0,
            Constant::String(text) => 3 * text.chars().count(),
            Constant::Node(_, fields) => 1 + fields.len(),
        };
        let mut space = Space::new(Region::new(module.constants.iter().map(size).sum())?);
        let mut node = |header: Word, fields: &mut dyn Iterator<Item = Word>| {
            let object = space.allocate(1 + header.header_size());
            object.write(header.grounded());
            fields.enumerate().for_each(|(index, field)| object.plus(1 + index).write(field));
            Word::node(object)
        };
        let mut words = Vec::with_capacity(module.constants.len());
        for constant in &module.constants {
            words.push(match constant {
                Constant::Number(number) => numbers.word(number.clone()),
                Constant::String(text) => text
                    .chars()
                    .rfold(Word::NIL, |rest, c| node(Word::CONS, &mut [Word::character(c), rest].into_iter())),
                Constant::Node(tag, fields) => {
                    node(Word::tag(*tag, fields.len()), &mut fields.iter().map(|&field| word_of(field, &words, module)))
                }
            });
        }
        numbers.pin();
        Ok(Constants { words, _space: space })
    }

    /// The value of an atom that is not a variable; for a tag with fields, its header.
    pub fn word(&self, atom: Atom, module: &Module) -> Word {
        word_of(atom, &self.words, module)
    }
}

fn word_of(atom: Atom, constants: &[Word], module: &Module) -> Word {
    match atom {
        Atom::Int(value) => Word::int(value),
        Atom::Char(c) => Word::character(c),
        Atom::Tag(tag) => Word::tag(tag, module[tag].size),
        Atom::Constant(id) => constants[id.0 as usize],
        Atom::Var(_) => unreachable!("a variable is not a constant"),
    }
}
