//! `==` and `/=` in generated code: a loop that walks two terms down their last fields, as lists and most data go.
//!
//! It does what the runtime would, as long as the other fields are numbers, symbols or plain variables. At anything
//! else it calls the runtime's [`Quick`] step, which starts on the current pair again. All that the loop has passed by
//! then is equal, and whatever it has bound the runtime would have bound first too.

use super::assembler::{Assembler, Pointer, register};
use super::cells::Kind;
use super::outcomes;
use super::pieces::Pieces;
use crate::abi::{CellHeader, Frame, PieceId, Quick, Relation};
use crate::memory::{Word, layout};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use toy_core::Tag;

/// After so many nodes the runtime goes on. It counts the work, and has the collector shorten a way that is long.
const MAX_NODES: u64 = 8192;
const MAX_METERED_NODES: u64 = 1024;

/// The pair that is being compared, and the list of those that follow. Each round of the loop has its own.
#[derive(Clone, Copy)]
struct Round {
    heap: Value,
    left: Value,
    right: Value,
    rest: Value,
    nodes_left: Value,
}

/// A block, with the two values that it is given.
#[derive(Clone, Copy)]
struct Exit {
    block: Block,
    first: Value,
    second: Value,
}

/// Where a pair may lead, unless it clashes or is left to the runtime.
struct Exits {
    equal: Block,
    /// These three are given the sides.
    nodes: Exit,
    left_is_call: Exit,
    right_is_call: Exit,
    /// This is given a variable, and a node that it cannot be bound to as it is.
    unsettled: Exit,
    /// This is given a variable and an atom, unless they are just to be made equal.
    undecided: Exit,
}

struct Walk<'a, 'f> {
    asm: &'a mut Assembler<'f>,
    pieces: &'a Pieces,
    /// `Equal` stands for all that decide, which are told apart when the code runs.
    relation: Relation,
    stack: Value,
    /// For `Equal`, the exact relation that it is given.
    given_relation: Value,
    round: Round,
    top: Block,
    clash: Block,
    /// Leaves the pair of this round to the runtime.
    general: Block,
}

/// A piece that takes two sides, a list of further pairs and, for `Equal`, the exact relation.
pub fn compare(asm: &mut Assembler, pieces: &Pieces, relation: Relation) {
    let [stack, heap, left, right, rest, given_relation] = [0, 1, 2, 3, 4, 5].map(|at| asm.parameters[at]);
    let nodes_left = asm.constant(if pieces.mode.metered { MAX_METERED_NODES } else { MAX_NODES });
    let (top, given) = asm.block_with(5);
    asm.jump(top, &[heap, left, right, rest, nodes_left]);
    asm.switch_to(top);
    let round = Round { heap: given[0], left: given[1], right: given[2], rest: given[3], nodes_left: given[4] };
    let (clash, general) = (asm.block(), asm.block());
    Walk { asm, pieces, relation, stack, given_relation, round, top, clash, general }.write();
}

/// The code of the frame that waits for one side.
pub fn side_found(asm: &mut Assembler, is_left: bool) {
    let [stack, heap, value] = [0, 1, 2].map(|at| asm.parameters[at]);
    let [relation, other, rest] = [1, 2, 3].map(|word| asm.load(Pointer::new(stack).plus(word)));
    let (left, right) = if is_left { (value, other) } else { (other, value) };
    let state = [asm.pointer(Pointer::new(stack).plus(4)), heap, left, right, rest, relation];
    for (known, piece) in [(Relation::Unify, PieceId::UNIFY), (Relation::Differ, PieceId::UNEQUAL)] {
        let (is_other, next) = (asm.compare_to(IntCC::NotEqual, relation, known.word().0), asm.block());
        asm.leave_if(is_other, next, &[]);
        asm.go_through_table(piece, &state);
        asm.switch_to(next);
    }
    asm.go_through_table(PieceId::EQUAL, &state);
}

impl Assembler<'_> {
    /// Of two different words that are not cells. Nodes, numbers and the variants of a function may be equal all the same.
    pub fn mismatch(&mut self, left: Value, right: Value, first_variant: Option<Tag>, clash: Block, unknown: Block) {
        let either = self.cursor.ins().bor(left, right);
        let are_ints = self.is_int(either);
        self.leave_if(are_ints, clash, &[]);
        let kind = self.mask(left, layout::SYMBOL_MASK);
        let is_other = self.compare_to(IntCC::NotEqual, kind, layout::TAG);
        self.leave_if(is_other, unknown, &[]);
        if let Some(first) = first_variant {
            self.leave_if_tag_from(first, left, unknown);
        }
        self.jump(clash, &[]);
    }
}

impl Walk<'_, '_> {
    fn write(&mut self) {
        let exits = self.sides(self.round.left, self.round.right);
        self.asm.switch_to(exits.nodes.block);
        self.nodes(exits.nodes.first, exits.nodes.second, exits.equal);
        self.asm.switch_to(exits.equal);
        self.next_pair();
        self.asm.switch_to(exits.left_is_call.block);
        self.evaluate(exits.left_is_call.first, Quick::AWAITS_LEFT, exits.left_is_call.second);
        self.asm.switch_to(exits.right_is_call.block);
        self.evaluate(exits.right_is_call.second, Quick::AWAITS_RIGHT, exits.right_is_call.first);
        if self.relation == Relation::Unify {
            self.asm.switch_to(exits.unsettled.block);
            self.bind_with_stand_ins(exits.unsettled.first, exits.unsettled.second);
        } else {
            self.asm.switch_to(exits.undecided.block);
            self.choose_outcome(exits.undecided.first, exits.undecided.second);
        }
        self.asm.switch_to(self.clash);
        self.conclude(false);
        self.leave_to_runtime();
    }

    fn choose_outcome(&mut self, variable: Value, atom: Value) {
        if self.relation == Relation::Differ || self.pieces.mode.metered {
            return self.asm.jump(self.general, &[]);
        }
        // Where only one outcome is of use, the runtime may be able to leave out the other.
        let has_wish = self.asm.compare_to(IntCC::NotEqual, self.given_relation, Relation::Equal.word().0);
        self.asm.leave_if(has_wish, self.general, &[]);
        let Round { heap, rest, .. } = self.round;
        outcomes::choose(self.asm, self.pieces.mode, [self.stack, heap], [variable, atom, rest], self.general);
    }

    fn leave_to_runtime(&mut self) {
        let Round { heap, left, right, rest, .. } = self.round;
        self.asm.begin_cold(self.general);
        let relation = self.relation_word();
        self.asm.go_to(PieceId::QUICK_STEP, &[self.stack, heap, left, right, rest, relation]);
    }

    fn relation_word(&mut self) -> Value {
        if self.relation == Relation::Equal { self.given_relation } else { self.asm.word(self.relation.word()) }
    }

    fn exit(&mut self) -> Exit {
        let (block, given) = self.asm.block_with(2);
        Exit { block, first: given[0], second: given[1] }
    }

    fn go_on_with(&mut self, Round { heap, left, right, rest, nodes_left }: Round) {
        self.asm.jump(self.top, &[heap, left, right, rest, nodes_left]);
    }

    /// Does all that can be done for two values without looking inside them.
    fn sides(&mut self, left: Value, right: Value) -> Exits {
        let [nodes, left_is_call, right_is_call, unsettled, atoms, to_atom, to_node, variables] =
            std::array::from_fn(|_| self.exit());
        let (equal, clash) = (self.asm.block(), self.clash);
        self.asm.by_kind(left, |asm, left_kind, left| match left_kind {
            Kind::Call => asm.jump(left_is_call.block, &[left, right]),
            _ => asm.by_kind(right, |asm, right_kind, right| match (left_kind, right_kind) {
                (_, Kind::Call) | (Kind::Call, _) => asm.jump(right_is_call.block, &[left, right]),
                (Kind::Node, Kind::Node) => asm.jump(nodes.block, &[left, right]),
                (Kind::Atom, Kind::Atom) => asm.jump(atoms.block, &[left, right]),
                (Kind::Node, Kind::Atom) | (Kind::Atom, Kind::Node) => asm.jump(clash, &[]),
                (Kind::Variable, Kind::Variable) => asm.jump(variables.block, &[left, right]),
                (Kind::Variable, Kind::Atom) => asm.jump(to_atom.block, &[left, right]),
                (Kind::Atom, Kind::Variable) => asm.jump(to_atom.block, &[right, left]),
                (Kind::Variable, Kind::Node) => asm.jump(to_node.block, &[left, right]),
                (Kind::Node, Kind::Variable) => asm.jump(to_node.block, &[right, left]),
            }),
        });
        self.asm.switch_to(atoms.block);
        let is_same = self.asm.compare(IntCC::Equal, atoms.first, atoms.second);
        self.asm.leave_if(is_same, equal, &[]);
        self.asm.mismatch(atoms.first, atoms.second, self.pieces.first_variant(), self.clash, self.general);
        if self.relation == Relation::Unify {
            self.bind_variables(variables, equal);
            self.bind_to_atom(to_atom, equal);
            self.bind_to_node(to_node, equal, unsettled);
        } else {
            for exit in [variables, to_node, unsettled] {
                self.asm.switch_to(exit.block);
                self.asm.jump(self.general, &[]);
            }
        }
        Exits { equal, nodes, left_is_call, right_is_call, unsettled, undecided: to_atom }
    }

    fn nodes(&mut self, left: Value, right: Value, equal: Block) {
        // The sides as they were given need not be kept while the fields are compared.
        let outer = (self.round, self.general);
        (self.round, self.general) = (Round { left, right, ..self.round }, self.asm.block());
        let [tag, other_tag] = [left, right].map(|node| self.asm.load_low_half(Pointer::untagged(node, layout::NODE)));
        let differ = self.asm.compare(IntCC::NotEqual, tag, other_tag);
        self.asm.leave_if(differ, if self.pieces.first_variant().is_some() { self.general } else { self.clash }, &[]);
        let (is_same, same) = (self.asm.compare(IntCC::Equal, left, right), self.asm.block());
        self.asm.leave_if(is_same, same, &[]);
        self.fields();
        // A node that is compared with itself needs no walk, unless it may have a call in it.
        self.asm.begin_cold(same);
        let header = self.asm.load(Pointer::untagged(left, layout::NODE));
        let is_normal = self.asm.mask(header, layout::NORMAL);
        self.asm.branch(is_normal, equal, self.general);
        self.leave_to_runtime();
        (self.round, self.general) = outer;
    }

    fn fields(&mut self) {
        let ((next_field, index), last) = (self.asm.block_with(1), self.exit());
        self.skip_to_last_field(last.block);
        let first = self.asm.constant(1);
        self.asm.jump(next_field, &[first]);
        self.asm.switch_to(next_field);
        let (left, right) = self.fields_at(index[0]);
        let size = self.asm.size_of_node(self.round.left);
        let is_last = self.asm.compare(IntCC::Equal, index[0], size);
        self.asm.leave_if(is_last, last.block, &[left, right]);

        let exits = self.sides(left, right);
        self.asm.switch_to(exits.equal);
        let next = self.asm.add(index[0], 1);
        self.asm.jump(next_field, &[next]);
        self.asm.switch_to(exits.nodes.block);
        self.asm.jump(self.general, &[]);
        self.asm.switch_to(if self.relation == Relation::Unify {
            exits.unsettled.block
        } else {
            exits.undecided.block
        });
        self.asm.jump(self.general, &[]);
        let Exit { block, first, second } = exits.left_is_call;
        self.asm.switch_to(exits.right_is_call.block);
        self.asm.jump(block, &[exits.right_is_call.first, exits.right_is_call.second]);
        self.asm.switch_to(block);
        self.defer_last_field(Round { left: first, right: second, ..self.round }, index[0]);

        self.asm.switch_to(last.block);
        let (left, right) = (last.first, last.second);
        let (nodes_left, too_long) = (self.asm.add(self.round.nodes_left, -1), self.asm.block());
        self.asm.leave_unless(nodes_left, too_long);
        self.go_on_with(Round { left, right, nodes_left, ..self.round });
        self.asm.begin_cold(too_long);
        let top = self.push_frame(Quick::AWAITS_RIGHT, left);
        self.asm.go_to(PieceId::LEAVE, &[top, self.round.heap, right]);
    }

    /// The commonest nodes need no loop over their fields: those with one, and those with the same atom before another.
    fn skip_to_last_field(&mut self, last: Block) {
        let nodes = [self.round.left, self.round.right].map(|node| Pointer::untagged(node, layout::NODE));
        let (size, first) = (self.asm.size_of_node(self.round.left), nodes.map(|node| self.asm.load(node.plus(1))));
        let (is_single, other) = (self.asm.compare_to(IntCC::Equal, size, 1), self.asm.block());
        self.asm.leave_if(is_single, last, &first);
        let differ = self.asm.compare(IntCC::NotEqual, first[0], first[1]);
        self.asm.leave_if(differ, other, &[]);
        let has_more = self.asm.compare_to(IntCC::NotEqual, size, 2);
        self.asm.leave_if(has_more, other, &[]);
        let is_pointer = self.asm.is_pointer(first[0]);
        self.asm.leave_if(is_pointer, other, &[]);
        let second = nodes.map(|node| self.asm.load(node.plus(2)));
        self.asm.jump(last, &second);
        self.asm.switch_to(other);
    }

    /// Counting from 1.
    fn fields_at(&mut self, index: Value) -> (Value, Value) {
        let [left, right] = [self.round.left, self.round.right].map(|node| {
            let offset = self.asm.cursor.ins().ishl_imm_u(index, 3);
            let field = self.asm.cursor.ins().iadd(node, offset);
            self.asm.load(Pointer::untagged(field, layout::NODE))
        });
        (left, right)
    }

    /// A field has a call in it. It can be evaluated at once if only one more follows, and that has a call too, for then
    /// no clash can lie among the evaluated parts. `/=` needs a trial for that.
    fn defer_last_field(&mut self, field: Round, index: Value) {
        if self.relation == Relation::Differ {
            return self.asm.jump(self.general, &[]);
        }
        let (next, size) = (self.asm.add(index, 1), self.asm.size_of_node(self.round.left));
        let has_more = self.asm.compare(IntCC::NotEqual, next, size);
        self.asm.leave_if(has_more, self.general, &[]);
        let ((left, right), deferred) = (self.fields_at(next), self.asm.block());
        self.asm.leave_if_call(left, deferred);
        self.asm.leave_if_call(right, deferred);
        self.asm.jump(self.general, &[]);
        self.asm.switch_to(deferred);
        let mut heap = Pointer::new(field.heap);
        let rest = self.asm.allocate(&mut heap, Quick::PAIRS, &[left, right, field.rest]);
        let heap = self.asm.pointer(heap);
        self.go_on_with(Round { heap, rest, ..field });
    }

    fn leave_unless_bindable(&mut self, variable: Value) {
        self.asm.leave_unless_bindable(variable, self.round.heap, self.pieces.gathers, self.general);
    }

    /// The newer is bound, as it is less likely to need trailing.
    fn bind_variables(&mut self, Exit { block, first: one, second: other }: Exit, done: Block) {
        self.asm.switch_to(block);
        let is_same = self.asm.compare(IntCC::Equal, one, other);
        self.asm.leave_if(is_same, done, &[]);
        self.leave_unless_bindable(one);
        self.leave_unless_bindable(other);
        let (newer, older) = (self.asm.cursor.ins().umax(one, other), self.asm.cursor.ins().umin(one, other));
        let header = self.asm.load(Pointer::untagged(older, layout::CELL));
        let exposed = self.asm.cursor.ins().bor_imm_u(header, CellHeader::EXPOSED as i64);
        self.asm.store(exposed, Pointer::untagged(older, layout::CELL));
        self.asm.bind(newer, older, self.round.heap);
        self.asm.jump(done, &[]);
    }

    fn bind_to_atom(&mut self, Exit { block, first: variable, second: atom }: Exit, done: Block) {
        self.asm.switch_to(block);
        self.leave_unless_bindable(variable);
        self.asm.bind(variable, atom, self.round.heap);
        self.asm.jump(done, &[]);
    }

    fn bind_to_node(&mut self, Exit { block, first: variable, second: node }: Exit, done: Block, unsettled: Exit) {
        self.asm.switch_to(block);
        self.leave_unless_bindable(variable);
        let is_unsettled = self.asm.is_unsettled(node, variable);
        self.asm.leave_if(is_unsettled, unsettled.block, &[variable, node]);
        self.asm.bind(variable, node, self.round.heap);
        self.asm.jump(done, &[]);
    }

    /// Binds a variable to a list whose rest is a call, as its first element may be too. New variables stand in for them.
    fn bind_with_stand_ins(&mut self, variable: Value, node: Value) {
        let list = Pointer::untagged(node, layout::NODE);
        let tag = self.asm.load_low_half(list);
        let is_other = self.asm.compare_to(IntCC::NotEqual, tag, Word::CONS.0 & u64::from(u32::MAX));
        self.asm.leave_if(is_other, self.general, &[]);
        let (first, tail, is_lazy) = (self.asm.load(list.plus(1)), self.asm.load(list.plus(2)), self.asm.block());
        self.asm.leave_if_call(tail, is_lazy);
        self.asm.jump(self.general, &[]);

        self.asm.switch_to(is_lazy);
        let (round, top, general) = (self.round, self.top, self.general);
        self.asm.by_kind(first, |asm, kind, first| {
            let mut heap = Pointer::new(round.heap);
            let stand_in = |asm: &mut Assembler, heap: &mut Pointer| asm.allocate(heap, CellHeader::FREE.word(), &[]);
            let (element, for_tail) = match kind {
                Kind::Node | Kind::Variable => return asm.jump(general, &[]),
                Kind::Atom => (first, stand_in(asm, &mut heap)),
                Kind::Call => (stand_in(asm, &mut heap), stand_in(asm, &mut heap)),
            };
            let shell = asm.allocate(&mut heap, Word::CONS.normal(), &[element, for_tail]);
            asm.bind(variable, shell, round.heap);
            let [left, right, rest] = match kind {
                Kind::Call => [element, first, asm.allocate(&mut heap, Quick::PAIRS, &[for_tail, tail, round.rest])],
                _ => [for_tail, tail, round.rest],
            };
            let heap = asm.pointer(heap);
            asm.jump(top, &[heap, left, right, rest, round.nodes_left]);
        });
    }

    fn next_pair(&mut self) {
        let (is_last, finished) = (self.asm.lacks_tag(self.round.rest, layout::NODE), self.asm.block());
        self.asm.leave_if(is_last, finished, &[]);
        let link = Pointer::untagged(self.round.rest, layout::NODE);
        let [left, right, rest] = [1, 2, 3].map(|field| self.asm.load(link.plus(field)));
        self.go_on_with(Round { left, right, rest, ..self.round });
        self.asm.switch_to(finished);
        self.conclude(true);
    }

    fn conclude(&mut self, are_equal: bool) {
        let result = match (self.relation, are_equal) {
            (Relation::Unify, false) | (Relation::Differ, true) => return self.asm.go_to(PieceId::FAIL, &[]),
            (Relation::Differ, false) => self.asm.word(Word::TRUE),
            _ => self.asm.word(Word::boolean(are_equal)),
        };
        self.asm.return_to(Pointer::new(self.stack), self.round.heap, result);
    }

    /// Returns the new top of the stack.
    fn push_frame(&mut self, header: Frame, other_side: Value) -> Value {
        let (frame, header) = (Pointer::new(self.stack).minus(4), self.asm.word(header.0));
        for (index, word) in [header, self.relation_word(), other_side, self.round.rest].into_iter().enumerate() {
            self.asm.store(word, frame.plus(index));
        }
        self.asm.pointer(frame)
    }

    fn evaluate(&mut self, call: Value, frame: Frame, other_side: Value) {
        // The call checks the heap, but the stack only if it pushes a frame itself.
        let (top, limit) = (self.push_frame(frame, other_side), self.asm.get(register!(stack_limit)));
        let is_full = self.asm.compare(IntCC::UnsignedLessThan, top, limit);
        let (state, full) = ([top, self.round.heap, call], self.asm.block());
        self.asm.leave_if(is_full, full, &[]);
        self.asm.enter(call, top, self.round.heap);
        self.asm.begin_cold(full);
        self.asm.go_to(PieceId::LEAVE_TO_FORCE, &state);
    }
}
