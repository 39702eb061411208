//! Expressions, as the paper has them: variables, constructors, calls that are marked or not, `let` and ⊥.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;
use toy_front::{ConId, FunId};
use toy_syntax::{Literal, deep};

pub type Variable = u32;

/// The way to a subterm: which argument to take at each step. Those of a `let` are its bound term and its body.
pub type Path = Vec<usize>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Source(FunId),
    /// A `let` inside an annotation, which is a call so that it can be marked.
    Let(u32),
    /// The application of a partial application.
    Apply,
    /// `rRt` as the CRWL calculus has it.
    RRt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub callee: Callee,
    pub twin: bool,
}

impl Function {
    pub fn source(id: FunId, twin: bool) -> Function {
        Function { callee: Callee::Source(id), twin }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// Of a rule or a `let`.
    Variable(Variable),
    /// A free variable, which is a value until narrowing binds it.
    Free(Variable),
    Bottom,
    Literal(Literal),
    Constructor(ConId),
    /// A partial application, which behaves as a constructor does.
    Partial {
        function: Function,
        /// What it matches and compares as, whichever copy of the function it calls.
        original: FunId,
    },
    Call {
        function: Function,
        marked: bool,
    },
    Let(Variable),
    /// `X@p`, in patterns only.
    Alias(Variable),
    /// Only at the root, and only where there are free variables. Its arguments are the expression, what this many
    /// variables of the goal stand for, and then the disequalities that hold.
    Answer(usize),
    Differ,
}

/// What a search has noted on a call, and no relation looks at. The oracle tells the copies of one unmarked call from
/// other calls by it, and the lazy strategy keeps in it the rule that it has settled on.
pub type Label = u32;

#[derive(Debug)]
pub struct Node {
    pub head: Head,
    pub arguments: Vec<Term>,
    pub label: Label,
    /// How many nodes it has, written out.
    pub size: usize,
    /// One more than its highest variable, so that no variable from here on occurs in it.
    pub fresh: Variable,
    /// Whether it is in RtCTerm⊥: it has no unmarked call and no `let`, so it may be copied.
    pub is_rt_c_term: bool,
    /// Whether every unmarked call in it has a label.
    pub is_labelled: bool,
    /// Whether it is made of constructors alone.
    pub is_value: bool,
    pub has_free: bool,
}

#[derive(Clone, Debug)]
pub struct Term(Rc<Node>);

impl std::ops::Deref for Term {
    type Target = Node;
    fn deref(&self) -> &Node {
        &self.0
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        deep(|| self.arguments.clear());
    }
}

impl Head {
    /// Whether a term with this head is in head normal form.
    pub fn is_data(&self) -> bool {
        matches!(
            self,
            Head::Literal(_)
                | Head::Constructor(_)
                | Head::Partial { .. }
                | Head::Free(_)
                | Head::Answer(_)
                | Head::Differ
        )
    }
}

impl Term {
    pub fn new(head: Head, arguments: Vec<Term>) -> Term {
        Term::labelled(head, arguments, 0)
    }

    pub fn labelled(head: Head, arguments: Vec<Term>, label: Label) -> Term {
        let own = match head {
            Head::Variable(variable) | Head::Free(variable) | Head::Let(variable) => variable + 1,
            Head::Answer(variables) => variables as Variable,
            _ => 0,
        };
        let copyable = !matches!(head, Head::Let(_) | Head::Call { marked: false, .. });
        Term(Rc::new(Node {
            size: arguments.iter().fold(1, |size, argument| size.saturating_add(argument.size)),
            fresh: arguments.iter().map(|argument| argument.fresh).fold(own, Variable::max),
            is_rt_c_term: copyable && arguments.iter().all(|argument| argument.is_rt_c_term),
            is_labelled: (label != 0 || !matches!(head, Head::Call { marked: false, .. }))
                && arguments.iter().all(|it| it.is_labelled),
            is_value: head.is_data() && arguments.iter().all(|argument| argument.is_value),
            has_free: matches!(head, Head::Free(_)) || arguments.iter().any(|argument| argument.has_free),
            head,
            arguments,
            label,
        }))
    }

    pub fn leaf(head: Head) -> Term {
        Term::new(head, Vec::new())
    }

    pub fn variable(variable: Variable) -> Term {
        Term::leaf(Head::Variable(variable))
    }

    pub fn boolean(value: bool) -> Term {
        Term::leaf(Head::Constructor(ConId::boolean(value)))
    }

    /// Every call of a twin is marked.
    pub fn call(function: Function, arguments: Vec<Term>) -> Term {
        Term::new(Head::Call { function, marked: function.twin }, arguments)
    }

    pub fn let_in(variable: Variable, bound: Term, body: Term) -> Term {
        Term::new(Head::Let(variable), vec![bound, body])
    }

    pub fn with_arguments(&self, arguments: Vec<Term>) -> Term {
        Term::labelled(self.head.clone(), arguments, self.label)
    }

    pub fn map(&self, change: impl FnMut(&Term) -> Term) -> Term {
        self.with_arguments(deep(|| self.arguments.iter().map(change).collect()))
    }

    pub fn as_let(&self) -> Option<(Variable, &Term, &Term)> {
        if let Head::Let(variable) = self.head {
            Some((variable, &self.arguments[0], &self.arguments[1]))
        } else {
            None
        }
    }

    pub fn as_free(&self) -> Option<Variable> {
        if let Head::Free(variable) = self.head { Some(variable) } else { None }
    }

    /// The way to the expression, past an answer around it.
    pub fn expression_path(&self) -> Path {
        if let Head::Answer(_) = self.head { vec![0] } else { Vec::new() }
    }

    pub fn expression(&self) -> &Term {
        self.at(&self.expression_path())
    }

    /// The arguments of an answer that are the goal's variables, and those that are disequalities.
    pub fn answer_parts(&self) -> (&[Term], &[Term]) {
        if let Head::Answer(variables) = self.head { self.arguments[1..].split_at(variables) } else { (&[], &[]) }
    }

    pub fn is_call(&self) -> bool {
        matches!(self.head, Head::Call { .. })
    }

    pub fn is_marked_call(&self) -> bool {
        matches!(self.head, Head::Call { marked: true, .. })
    }

    pub fn is_unmarked_call(&self) -> bool {
        matches!(self.head, Head::Call { marked: false, .. })
    }

    /// `θ ∈ RtCSubst⊥`, of a call `f(p)θ`. Patterns have only constructors, so the whole arguments decide it.
    pub fn passes_rt_c_terms(&self) -> bool {
        self.arguments.iter().all(|argument| argument.is_rt_c_term)
    }

    /// Whether two head normal forms have the same root. Numbers compare by value.
    pub fn same_root(&self, other: &Term) -> bool {
        match (&self.head, &other.head) {
            (Head::Literal(a), Head::Literal(b)) => a.by_value() == b.by_value(),
            (Head::Partial { original: a, .. }, Head::Partial { original: b, .. }) => {
                a == b && self.arguments.len() == other.arguments.len()
            }
            (a, b) => a == b && self.arguments.len() == other.arguments.len(),
        }
    }

    pub fn at(&self, path: &[usize]) -> &Term {
        path.iter().fold(self, |term, &index| &term.arguments[index])
    }

    /// `C[part]`, where `C` is this term with a hole at `path`.
    pub fn replace(&self, path: &[usize], part: Term) -> Term {
        let Some((&index, rest)) = path.split_first() else { return part };
        let mut arguments = self.arguments.clone();
        arguments[index] = deep(|| arguments[index].replace(rest, part));
        self.with_arguments(arguments)
    }

    /// Visits every subterm, outermost and leftmost first.
    pub fn walk(&self, visit: &mut impl FnMut(&[usize], &Term)) {
        fn from(term: &Term, path: &mut Path, visit: &mut impl FnMut(&[usize], &Term)) {
            visit(path, term);
            for (index, argument) in term.arguments.iter().enumerate() {
                path.push(index);
                deep(|| from(argument, path, visit));
                path.pop();
            }
        }
        from(self, &mut Vec::new(), visit);
    }

    /// No two `let`s in a term bind the same variable, so occurring is the same as occurring free.
    pub fn mentions(&self, variable: Variable) -> bool {
        self.fresh > variable
            && (self.head == Head::Variable(variable) || deep(|| self.arguments.iter().any(|it| it.mentions(variable))))
    }

    /// `self[variable / by]`
    pub fn substitute(&self, variable: Variable, by: &Term) -> Term {
        match self.head {
            _ if self.fresh <= variable => self.clone(),
            Head::Variable(own) if own == variable => by.clone(),
            _ => self.map(|argument| argument.substitute(variable, by)),
        }
    }

    /// `|self|`: its outer constructors, with ⊥ for everything else.
    pub fn shell(&self) -> Term {
        match self.as_let() {
            _ if self.is_value => self.clone(),
            Some((_, _, body)) => deep(|| body.shell()),
            None if self.head.is_data() => self.map(Term::shell),
            None => Term::leaf(Head::Bottom),
        }
    }

    /// `self ⊑ other`, of partial values. A free variable may yet become anything.
    pub fn approximates(&self, other: &Term) -> bool {
        let parts = || self.arguments.iter().zip(&other.arguments).all(|(part, other)| part.approximates(other));
        matches!(self.head, Head::Bottom | Head::Free(_)) || self.same_root(other) && deep(parts)
    }

    /// The same for terms that differ only in the names of variables, and almost surely for no others.
    pub fn fingerprint(&self) -> u128 {
        let mut hasher = DefaultHasher::new();
        let mut free = indexmap::IndexSet::<Variable, rustc_hash::FxBuildHasher>::default();
        let mut binders = rustc_hash::FxHashMap::default();
        self.walk(&mut |_, part| match part.head {
            Head::Let(variable) => {
                binders.insert(variable, binders.len());
                hasher.write_u8(0xff);
            }
            Head::Free(variable) => (0xfd_u8, free.insert_full(variable).0).hash(&mut hasher),
            Head::Variable(variable) if let Some(index) = binders.get(&variable) => (0xfe_u8, index).hash(&mut hasher),
            _ => (&part.head, part.arguments.len() as u32).hash(&mut hasher),
        });
        let low = hasher.finish();
        hasher.write_u8(0);
        u128::from(hasher.finish()) << 64 | u128::from(low)
    }

    /// The fingerprint, told apart by the labels too.
    pub fn labelled_fingerprint(&self) -> u128 {
        let mut hasher = rustc_hash::FxHasher::default();
        self.walk(&mut |_, part| hasher.write_u32(part.label));
        self.fingerprint() ^ u128::from(hasher.finish())
    }
}
