//! Makes a well-typed program from a tape of bytes. A shorter tape, or smaller bytes, give a simpler program, so
//! shrinking the tape shrinks the program.
//!
//! A function calls only those before it, and itself on a smaller first argument, so ground goals end.

use std::fmt;

#[derive(Clone, Copy)]
pub struct Features {
    pub tape_length: usize,
    pub depth: usize,
    pub annotations: bool,
    /// `where`, `let`, `ct` and lambdas, without which a program is of rules alone.
    pub bindings: bool,
    /// Endless lists, and the library's recursive functions.
    pub laziness: bool,
    /// What only the engine has: free variables, equality on structures, `collect`, overflow and errors.
    pub logic: bool,
}

impl Features {
    pub const GROUND: Features =
        Features { tape_length: 160, depth: 3, annotations: true, bindings: true, laziness: true, logic: false };
    pub const TINY: Features = Features { tape_length: 48, depth: 2, laziness: false, ..Features::GROUND };
    pub const ALL: Features = Features { tape_length: 260, logic: true, ..Features::GROUND };
}

pub struct Generated {
    pub source: String,
    pub goal: String,
}

impl fmt::Debug for Generated {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "\n{}main = {}\n", self.source, self.goal)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Int,
    Nat,
    Bool,
    List,
    Pair,
    /// `int -> int`
    Function,
}

use Type::*;

const TYPES: [Type; 8] = [Int, Pair, Nat, List, Int, Bool, Function, Int];
const PRELUDE: &str = "data nat = z | s nat\ncoin = 0\ncoin = 1\ndup X = (X, X)\nplus X Y = X + Y\n\
                       double X = X + X\ntwice F X = F (F X)\nboth (X, Y) = [X, X, Y]\n";
/// Around the boundaries of the machine's small integers, and of 64 bits.
const LARGE: [&str; 5] = ["4611686018427387903", "(-4611686018427387904)", "9223372036854775807", "3037000500", "(-1)"];

struct Generator<'t> {
    tape: std::slice::Iter<'t, u8>,
    features: Features,
    functions: Vec<(Vec<Type>, Type)>,
    variables: Vec<(String, Type)>,
    /// The start of a call that the current rule may make of its own function.
    recursion: Option<String>,
    names: usize,
}

pub fn generate(tape: &[u8], features: Features) -> Generated {
    let (functions, variables) = (Vec::new(), Vec::new());
    let mut generator = Generator { tape: tape.iter(), features, functions, variables, recursion: None, names: 0 };
    // The goal's own decisions come first, so that a short tape does not leave it trivial.
    let (goal_tape, rest) = tape.split_at(tape.len() / 4);
    generator.tape = rest.iter();
    let mut source = PRELUDE.to_owned();
    for _ in 0..=generator.below(features.depth + 1) {
        source += &generator.function();
    }
    generator.tape = goal_tape.iter();
    generator.variables.clear();
    generator.recursion = None;
    generator.free_variables();
    let (last, its_type) = (generator.functions.len() - 1, generator.any_type());
    let (call, other) = (generator.call(last, features.depth), generator.expression(its_type, features.depth));
    // Lambdas from a twin are other functions than the same lambdas outside, so no function is shown.
    let shown = |text: String, its_type| if its_type == Function { format!("({text} 1)") } else { text };
    let (call, other) = (shown(call, generator.functions[last].1), shown(other, its_type));
    let goal = match (generator.below(5), features.annotations) {
        (0, _) => call,
        (1, _) => format!("({call}, {other})"),
        (2, true) => format!("(dup (rt {call}))"),
        (3, true) => format!("(dup (rRt {call}))"),
        _ => format!("(dup {call})"),
    };
    Generated { source, goal }
}

impl Generator<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.tape.next().map_or(0, |&byte| usize::from(byte) % bound)
    }

    fn one_of<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())]
    }

    fn any_type(&mut self) -> Type {
        self.one_of(&TYPES)
    }

    fn bind(&mut self, its_type: Type) -> String {
        self.names += 1;
        self.variables.push((format!("X{}", self.names), its_type));
        format!("X{}", self.names)
    }

    fn free_variables(&mut self) {
        for _ in 0..if self.features.logic { self.one_of(&[0, 0, 1, 2]) } else { 0 } {
            let its_type = self.one_of(&[Nat, Bool, List, Int, Nat, Pair]);
            self.bind(its_type);
        }
    }

    fn function(&mut self) -> String {
        let parameters: Vec<Type> = (0..self.one_of(&[1, 2, 0, 1, 2, 3, 5])).map(|_| self.any_type()).collect();
        let (result, index) = (self.any_type(), self.functions.len());
        let written =
            |its_type: &Type| ["int", "nat", "bool", "[int]", "(int, int)", "(int -> int)"][*its_type as usize];
        let signature: Vec<&str> = parameters.iter().chain([&result]).map(written).collect();
        let mut text = format!("f{index} :: {}\n", signature.join(" -> "));
        self.functions.push((parameters.clone(), result));
        // Most functions have a rule that always applies, or too many goals would have no answer.
        let (others, total) = (self.below(3), self.below(5) < 4);
        let general = self.below(others + 1);
        for rule in 0..=others {
            text += &self.rule(index, &parameters, result, total && rule == general);
        }
        text
    }

    fn rule(&mut self, index: usize, parameters: &[Type], result: Type, general: bool) -> String {
        self.variables.clear();
        self.recursion = None;
        let mut text = format!("f{index}");
        for (position, &parameter) in parameters.iter().enumerate() {
            let pattern = self.pattern(parameter, if general { 0 } else { 2 });
            let smaller =
                self.variables.iter().rfind(|variable| variable.1 == parameter && pattern.starts_with(['(', '[']));
            if let (0, Nat | List, Some((smaller, _))) = (position, parameter, smaller) {
                self.recursion = Some(format!("f{index} {smaller}"));
            }
            text += &format!(" {pattern}");
        }
        self.free_variables();
        let depth = self.features.depth;
        let bindings =
            (self.features.bindings && self.below(4) == 3).then(|| format!(" where {}", self.binding(depth - 1)));
        text += &format!(" = {}", self.argument(result, depth));
        if !general && self.below(3) == 2 {
            text += &format!(" <== {}", self.expression(Bool, depth - 1));
        }
        text + &bindings.unwrap_or_default() + "\n"
    }

    fn binding(&mut self, depth: usize) -> String {
        let its_type = self.any_type();
        let value = self.argument(its_type, depth);
        let pattern = if its_type == Pair && self.below(2) == 1 {
            self.constructor_pattern(Pair, 1)
        } else {
            self.bind(its_type)
        };
        format!("{pattern} = {value}")
    }

    fn pattern(&mut self, its_type: Type, depth: usize) -> String {
        match self.below(8) {
            4..=6 if depth > 0 => self.constructor_pattern(its_type, depth),
            7 if depth == 2 && its_type != Function => {
                let inner = self.constructor_pattern(its_type, 1);
                format!("{}@{inner}", self.bind(its_type))
            }
            _ => self.bind(its_type),
        }
    }

    fn constructor_pattern(&mut self, its_type: Type, depth: usize) -> String {
        match (its_type, self.below(3)) {
            (Int, value) => value.to_string(),
            (Bool, value) => (value > 0).to_string(),
            (Nat, 0) => "z".into(),
            (Nat, _) => format!("(s {})", self.pattern(Nat, depth - 1)),
            (List, 0) => "[]".into(),
            (List, _) => format!("[{} | {}]", self.pattern(Int, depth - 1), self.pattern(List, depth - 1)),
            (Pair, _) => format!("({}, {})", self.pattern(Int, depth - 1), self.pattern(Int, depth - 1)),
            (Function, _) => format!("(plus {})", self.pattern(Int, depth - 1)),
        }
    }

    fn arguments(&mut self, types: &[Type], depth: usize) -> String {
        types.iter().map(|&its_type| format!(" {}", self.argument(its_type, depth.saturating_sub(1)))).collect()
    }

    /// Annotations matter most where something is passed.
    fn argument(&mut self, its_type: Type, depth: usize) -> String {
        let annotation = if self.features.annotations { self.one_of(&["", "", "", "rt", "rt", "rRt"]) } else { "" };
        let argument = self.expression(its_type, depth);
        if annotation.is_empty() { argument } else { format!("({annotation} {argument})") }
    }

    fn call(&mut self, index: usize, depth: usize) -> String {
        format!("(f{index}{})", self.arguments(&self.functions[index].0.clone(), depth))
    }

    fn leaf(&mut self, its_type: Type) -> String {
        let in_scope: Vec<String> =
            self.variables.iter().filter(|it| it.1 == its_type).map(|it| it.0.clone()).collect();
        match (self.below(4), its_type) {
            (0..=2, _) if !in_scope.is_empty() => in_scope[self.below(in_scope.len())].clone(),
            (2, Int) if self.features.logic => self.one_of(&LARGE).into(),
            (_, Int) => self.one_of(&["0", "coin", "1", "coin", "2"]).into(),
            (_, Nat) => self.one_of(&["z", "(s z)", "(s (s z))"]).into(),
            (_, Bool) => self.one_of(&["true", "false"]).into(),
            (_, List) => self.one_of(&["[]", "[1]", "[0, 2]"]).into(),
            (_, Pair) => format!("({}, {})", self.leaf(Int), self.leaf(Int)),
            (_, Function) => format!("(plus {})", self.leaf(Int)),
        }
    }

    /// Fills the holes of a template: a letter for each type, and `T` for `own`.
    fn fill(&mut self, template: &str, own: Type, depth: usize) -> String {
        let holes = [('I', Int), ('N', Nat), ('B', Bool), ('L', List), ('P', Pair), ('F', Function), ('T', own)];
        let word = |word: &str| match holes.iter().find(|hole| word.chars().eq([hole.0])) {
            Some(&(_, its_type)) => self.argument(its_type, depth - 1),
            None => word.to_owned(),
        };
        format!("({})", template.split(' ').map(word).collect::<Vec<_>>().join(" "))
    }

    fn expression(&mut self, its_type: Type, depth: usize) -> String {
        let features = self.features;
        // The function being written is the last, and may be called only by recursion.
        let earlier = self.functions.len() - 1;
        let callable: Vec<usize> = (0..earlier).filter(|&index| self.functions[index].1 == its_type).collect();
        let template = match if depth == 0 { 0 } else { self.below(20) } {
            0..=2 => return self.leaf(its_type),
            3..=5 if !callable.is_empty() => {
                let index = self.one_of(&callable);
                return self.call(index, depth);
            }
            6 | 7
                if self.functions[earlier].1 == its_type
                    && let Some(start) = self.recursion.clone() =>
            {
                return format!("({start}{})", self.arguments(&self.functions[earlier].0.clone()[1..], depth));
            }
            8 if features.bindings => {
                let outer = self.variables.len();
                let text = format!("(let {} in {})", self.binding(depth - 1), self.expression(its_type, depth - 1));
                self.variables.truncate(outer);
                return text;
            }
            9 if features.bindings && its_type == Function => {
                let text = format!("(\\{} -> {})", self.bind(Int), self.expression(Int, depth - 1));
                self.variables.pop();
                return text;
            }
            9 => self.one_of(&["T | T", "T | T", "if B then T else T", "if B then T", "T // T | T"]),
            10 | 11 if features.annotations => {
                let annotation = self.one_of(&["rt", "rt", "rRt"]);
                return format!("({annotation} {})", self.expression(its_type, depth));
            }
            12 if features.bindings => self.one_of(&["ct T", "id T", "const T undefined", "nf T", "strict' id T"]),
            13 | 14 if features.logic => self.one_of(logic_templates(its_type)),
            15 if features.laziness => self.one_of(lazy_templates(its_type)),
            _ => self.one_of(templates(its_type)),
        };
        self.fill(template, its_type, depth)
    }
}

fn templates(its_type: Type) -> &'static [&'static str] {
    match its_type {
        Int => &["I + I", "F I", "fst P", "I * I", "snd P", "I - I", "head L", "double I", "twice F I"],
        Nat => &["s N"],
        Bool => &["I == I", "I < I", "B /\\ B", "not B", "I /= I", "B `or` B", "B \\/ B"],
        List => &["I : L", "tail L", "[ I , I ]", "both P"],
        Pair => &["dup I", "I , I", "dup I"],
        Function => &["plus I", "F . F", "const I"],
    }
}

fn lazy_templates(its_type: Type) -> &'static [&'static str] {
    match its_type {
        Int => &["sum L", "length L", "head ( tail ( repeat I ) )", "foldl plus I L"],
        List => &["take 2 ( repeat I )", "map F L", "L ++ L", "take 2 ( iterate F I )", "reverse L"],
        _ => &["head ( repeat T )", "fst ( T , repeat I )"],
    }
}

fn logic_templates(its_type: Type) -> &'static [&'static str] {
    match its_type {
        Int => {
            &["div I I", "mod I I", "once I", "between 0 2", "abs I", "mod I 7", "anyOf L", "length ( allValues N )"]
        }
        Nat => &["once N", "head ( collect N )", "if N == N then N else N"],
        Bool => &["N == N", "N /= N", "L == L", "L /= L", "P == P", "P /= P", "fails I", "B == B", "member I L"],
        List => &["allValues I", "collect I", "collectN 2 I", "nub L", "filter ( < I ) L"],
        Pair => &["once P", "last ( collect P )"],
        Function => &["once F"],
    }
}
