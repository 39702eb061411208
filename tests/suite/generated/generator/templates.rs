//! The forms that an expression can take.
//!
//! A template is `type = text`. In the text, `{t}` is a hole for an expression of type `t`, `{=t}` binds a new
//! variable, and `{+t}` is a hole that sees those variables. `{<t}` and `{>}` are two expressions that are much alike,
//! so that comparing them does not stop at their first parts. A capital in a type stands for any type, the same
//! throughout the template.
//!
//! Every form ends if its parts do: counts are capped, and only a part of an endless list is taken. Reals grow slowly,
//! because the optimiser may move an overflow.

use super::features::Feature::{self, *};
use super::types::Type;
use std::sync::LazyLock;

/// Definitions that a program gets if it mentions their names.
pub const HELPERS: [(&str, &str); 25] = [
    ("coin", "coin = 0\ncoin = 1"),
    ("dup", "dup X = (X, X)"),
    ("plus", "plus X Y = X + Y"),
    ("double", "double X = X + X"),
    ("twice", "twice F X = F (F X)"),
    ("both", "both (X, Y) = [X, X, Y]"),
    ("steps", "steps N = if N <= 0 then 0 else 1 + steps (N - 1)"),
    ("after", "after N X = if N <= 0 then X else after (N - 1) X"),
    ("height", "height z = 0\nheight (s N) = 1 + height N"),
    ("larger", "larger Size X Y = if Size X >= Size Y then X else Y"),
    ("unknown", "unknown = _"),
    ("except", "except X = Other <== Other /= X"),
    ("ifEqual", "ifEqual X Y Result = Result <== X == Y"),
    ("ifDifferent", "ifDifferent X Y Result = Result <== X /= Y"),
    ("table", "table = map (\\N -> if N < 2 then N else table !! (N - 1) + table !! (N - 2)) [0 .. 9]"),
    ("ones", "ones = [1 | map id ones]"),
    ("holes", "holes = map (\\N -> if N /= 2 then N) [1 .. 3]"),
    ("adders", "adders = map (+) (reverse [1 .. 3])"),
    ("signum", "signum N = 1 <== N > 0\nsignum N = 0 <== N == 0\nsignum N = -1 <== N < 0"),
    ("sameOr", "sameOr X Y A _ = A <== X == Y\nsameOr X Y _ B = B <== X /= Y"),
    ("lessOr", "lessOr X Y A _ = A <== X < Y\nlessOr X Y _ B = B <== X >= Y"),
    ("countdown", "countdown 0 = []\ncountdown N = [N | countdown (N - 1)] <== N > 0"),
    ("compose", "compose [] = id\ncompose [F | Fs] = F . compose Fs"),
    (
        "threaded",
        "threaded _ [] = mkpair []\nthreaded F [X | Xs] = \\S -> let (Ys, T) = threaded F Xs (S + 1) in ([F X | Ys], T)",
    ),
    ("copied", "copied [] Ys :- Ys == []\ncopied [X | Xs] Ys :- Ys == [X | Zs], copied Xs Zs"),
];

/// The features that some templates need, the weight of each of them, and the templates.
const GROUPS: &[(&[Feature], u32, &[&str])] = &[
    (&[], 6, &["(A, B) = {A}, {B}", "[A] = [{A}, {A}]", "[A] = {A} : {[A]}", "nat = s {nat}", "(A, A) = dup {A}"]),
    (&[], 3, &["int = {int} + {int}", "int = {int} - {int}", "int = 3 * {int}", "int = double {int}"]),
    (&[], 3, &["bool = {int} < {int}", "bool = {int} == {int}", "bool = {int} /= {int}", "bool = not {bool}"]),
    (&[], 1, &["bool = {bool} /\\ {bool}", "bool = {bool} \\/ {bool}", "[A] = both {(A, A)}"]),
    (&[], 1, &["T = fst {(T, A)}", "T = snd {(A, T)}", "T = if {bool} then {T} else {T}"]),
    (&[], 4, &["condition = {int} < {int}", "condition = {int} >= {int}", "condition = {bool}"]),
    (&[Choices], 4, &["T = {T} | {T}"]),
    (&[Choices], 1, &["T = {T} // {T} | {T}", "bool = {bool} `or` {bool}"]),
    (&[Choices, Work], 1, &["int = between 0 2", "T = anyOf [{T}, {T}]"]),
    (&[Failure], 1, &["T = undefined", "T = if {bool} then {T}", "T = head {[T]}", "[A] = tail {[A]}"]),
    (&[Errors], 2, &["T = error \"one\"", "T = error \"two\"", "int = div {int} {int}", "int = mod {int} {int}"]),
    (&[Bindings], 4, &["T = let {=A} = {A} in {+T}"]),
    (&[Bindings], 1, &["T = ct {T}", "T = let ({=A}, {=B}) = {(A, B)} in {+T}"]),
    (&[Bindings, Forcing], 1, &["T = strict' id {T}", "T = strict' (const {T}) {A}"]),
    (&[Bindings, Forcing], 2, &["T = nf {T}", "(A, A) = strict' dup {A}", "[A] = strict' (: {[A]}) {A}"]),
    (&[], 2, &["int -> int = plus {int}", "A -> B = const {B}", "A -> (B, A) = mkpair {B}", "[A] -> [A] = (:) {A}"]),
    (&[Lambdas], 8, &["A -> B = \\{=A} -> {+B}"]),
    (&[HigherOrder], 3, &["T = {A -> T} {A}"]),
    (&[HigherOrder], 1, &["T = twice {T -> T} {T}", "A -> C = {B -> C} . {A -> B}"]),
    (&[Currying], 6, &["T = {A -> B -> T} {A} {B}"]),
    (&[Currying], 1, &["A -> T = {B -> A -> T} {B}", "T = uncurry {A -> B -> T} {(A, B)}"]),
    (&[Currying, Library], 1, &["T = foldl {T -> A -> T} {T} {[A]}", "T = foldr {A -> T -> T} {T} {[A]}"]),
    (&[Currying, Library], 3, &["[T] = zipWith {A -> B -> T} {[A]} {[B]}"]),
    (&[Library], 2, &["int = sum {[int]}", "int = length {[A]}", "T = last [{T}]"]),
    (&[Library], 1, &["T = head (tail (repeat {T}))", "T = last ({T} : {[T]})"]),
    (&[Library], 3, &["[A] = {[A]} ++ {[A]}", "[A] = reverse {[A]}", "[A] = take 2 (repeat {A})"]),
    (&[Library, HigherOrder], 3, &["[B] = map {A -> B} {[A]}", "[A] = filter {A -> bool} {[A]}"]),
    (&[Library, HigherOrder], 2, &["[A] = take 2 (iterate {A -> A} {A})"]),
    (&[Comprehensions], 6, &["[T] = [{+T} || {=A} <- {[A]}]", "[T] = [{+T} || {=A} <- {[A]}, {+bool}]"]),
    (&[Comprehensions], 2, &["[T] = [{+T} || {=A} <- {[A]}, {=B} <- {[B]}]", "[T] = [{+T} || s {=nat} <- {[nat]}]"]),
    (&[Work], 3, &["T = after 2 {T}", "int = steps (min 20 {int})", "int = length {[A]}", "int = sum [1 .. 30]"]),
    (&[Work], 4, &["[int] = [1 .. min 12 {int}]", "[int] = [1 .. 5]", "[A] = copy 3 {A}"]),
    (&[Work], 2, &["T = if length {[A]} >= length {[B]} then {T} else {T}", "T = after (steps 20) {T}"]),
    (&[Work, Measures], 3, &["[A] = larger length {[A]} {[A]}", "[int] = larger sum {[int]} {[int]}"]),
    (&[Work, Measures], 3, &["(int, A) = larger fst {(int, A)} {(int, A)}", "nat = larger height {nat} {nat}"]),
    (&[Work, Measures], 3, &["[int] = sort {[int]}", "[int] = filter (< 9) {[int]}", "[int] = map abs {[int]}"]),
    (&[HeavyWork], 3, &["int = length (reverse [1 .. 20000])", "T = last (reverse (copy 15000 {T}))"]),
    (&[LargeNumbers], 3, &["int = {int} * {int}", "int = abs {int}", "int = mod {int} 7", "int = div {int} (-2)"]),
    (&[Reals], 3, &["real = {real} + {real}", "real = {real} - {real}", "real = 0.5 * {real}", "real = {real} / 4"]),
    (&[Reals], 2, &["real = toReal (mod {int} 9)", "real = abs {real}", "real = uminus {real}", "real = sin {real}"]),
    (&[Reals], 2, &["real = min {real} {real}", "real = double {real}", "real = sum {[real]}", "real = steps 3"]),
    (&[Reals], 2, &["real = (1 + abs {real}) ^ (-1)", "real -> real = plus {real}", "bool = {real} < {real}"]),
    (&[Reals], 1, &["int = round {real}", "int = floor {real}", "bool = {real} == {real}"]),
    (&[Text], 2, &["[char] = show {int}", "[char] = \"a\" ++ {[char]}", "int = ord {char}"]),
    (&[Text], 2, &["char = chr (97 + mod {int} 3)"]),
    (&[FreeVariables], 1, &["T = unknown"]),
    (&[FreeVariables, Differ], 2, &["T = except {T}"]),
    (&[Unify], 8, &["condition = {A} == {A}", "condition = {<(A, B)} == {>}", "condition = {<[A]} == {>}"]),
    (&[Unify], 3, &["T = ifEqual {A} {A} {T}", "T = ifEqual {<(A, B)} {>} {T}", "T = ifEqual {<[A]} {>} {T}"]),
    (&[Differ], 8, &["condition = {A} /= {A}", "condition = {<(A, B)} /= {>}", "condition = {<[A]} /= {>}"]),
    (&[Differ], 2, &["T = ifDifferent {A} {A} {T}", "T = ifDifferent {<(A, B)} {>} {T}"]),
    (&[Equality], 4, &["bool = {A} == {A}", "bool = {A} /= {A}", "bool = {<(A, B)} == {>}", "bool = {<[A]} /= {>}"]),
    (&[Equality], 2, &["T = if {<(A, B)} == {>} then {T} else {T}", "T = if {A} /= {A} then {T} else {T}"]),
    (&[Equality, Library], 2, &["bool = member {A} {[A]}", "[A] = nub {[A]}"]),
    (&[Collect], 6, &["[A] = allValues {A}", "[A] = collect {A}", "[A] = collectN 2 {A}"]),
    (&[Collect], 3, &["T = head (allValues {T})", "T = last (collect {T})", "int = length (allValues {A})"]),
    (&[Constants], 3, &["int = table !! mod (abs {int}) 10", "[int] = take 4 table", "[int] = take 2 ones"]),
    (&[Constants], 2, &["[int] = holes", "int = anyOf holes", "int = last holes", "int -> int = head adders"]),
    (&[Guards], 5, &["int = signum {int}", "T = sameOr {A} {A} {T} {T}", "[int] = countdown (min 4 {int})"]),
    (
        &[Pipelines],
        2,
        &["[B] = map {A -> B} (filter {A -> bool} {[A]})", "[A] = takeWhile {A -> bool} ({[A]} ++ {[A]})"],
    ),
    (&[Pipelines], 2, &["int = sum (map {A -> int} {[A]})", "int = length (take 3 (iterate {A -> A} {A}))"]),
    (&[Pipelines], 2, &["[(int, A)] = zip [1 ..] {[A]}", "T = foldr {A -> T -> T} {T} (map {B -> A} {[B]})"]),
    (
        &[Pipelines],
        2,
        &["([A], [A]) = span {A -> bool} {[A]}", "([A], [B]) = unzip {[(A, B)]}", "([A], [A]) = splitAt 1 {[A]}"],
    ),
    (&[Pipelines], 2, &["T = compose {[T -> T]} {T}", "([B], int) = threaded {A -> B} {[A]} {int}"]),
    (&[Pipelines], 3, &["condition = all {A -> bool} {[A]}", "condition = any' {A -> bool} {[A]}"]),
    (&[Pipelines, Equality], 4, &["condition = notMember {A} {[A]}", "condition = member {A} {[A]}"]),
    (&[Unify, FreeVariables], 2, &["condition = copied {[A]} {[A]}", "condition = _ ++ {[A]} == [{A}, {A}]"]),
    (&[LocalFunctions], 3, &["T = let go {=A} = {+T} in go {A}", "(T, T) = let go {=A} = {+T} in (go {A}, go {A})"]),
    (&[LocalFunctions], 2, &["[T] = let go [] = {[T]}; go [{=A} | Rest] = {+T} : go Rest in go {[A]}"]),
    (&[LocalFunctions], 2, &["T = let go z = {T}; go (s N) = on N; on N = go N in go {nat}"]),
    (&[LocalFunctions], 1, &["(A, B) = let same X = X in (same {A}, same {B})", "A -> T = let go {=A} = {+T} in go"]),
    (&[LocalFunctions, Conditions], 2, &["T = let go {=A} = {+T} <== {+condition}; go _ = {T} in go {A}"]),
    (&[LocalFunctions, Unify, FreeVariables], 1, &["T = let go (_ ++ [{=A}]) = {+T} in go {[A]}"]),
    (&[Cases], 2, &["T = case {[A]} of [{=A} | _] -> {+T}; _ -> {T}", "T = case {int} of 0 -> {T}; {=int} -> {+T}"]),
    (&[Cases], 2, &["T = case {(nat, [int])} of (z, _) -> {T}; (_, [1 | _]) -> {T}; ({=nat}, _) -> {+T}"]),
    (&[Cases], 2, &["T = case {A} of {=A} -> {+T} <== {+bool}; _ -> {T}"]),
    (&[Cases, Failure], 2, &["T = case {nat} of s {=nat} -> {+T} <== {+bool}; s (s _) -> {T}"]),
    (&[Ordering], 2, &["bool = {<[int]} < {>}", "bool = {<(nat, [int])} >= {>}", "condition = {<(int, int)} <= {>}"]),
    (&[Ordering], 2, &["[int] = max {<[int]} {>}", "nat = min {nat} {nat}", "T = if {<[int]} > {>} then {T} else {T}"]),
    (&[Ordering, Guards], 4, &["T = lessOr {<[int]} {>} {T} {T}", "T = lessOr {<(int, nat)} {>} {T} {T}"]),
    (
        &[Ordering, Errors],
        2,
        &["bool = {<[A]} < {>}", "T = max {T} {T}", "[A] = sort {[A]}", "T = lessOr {A} {A} {T} {T}"],
    ),
    (&[Cycles], 2, &["[A] = let Ring = [{A}, {A} | Ring] in take 3 Ring", "(A, A) = let Own = ({A}, fst Own) in Own"]),
    (&[Cycles], 2, &["[A] = let Run = {A} : map {A -> A} Run in take 3 Run"]),
    (&[Cycles], 2, &["[A] = let Ping = {[A]} ++ Pong; Pong = {A} : Ping in take 4 Ping"]),
    (&[Cycles], 1, &["T = let Row = map at [0, 1, 2]; at I = if I == 0 then {T} else Row !! (I - 1) in Row !! 2"]),
    (&[Commit], 3, &["T = once {T}", "bool = fails {A}", "condition = fails {A}"]),
];

pub enum Part {
    Text(&'static str),
    Hole { its_type: Type, sees_binders: bool },
    Binder(Type),
    FirstOfSimilar(Type),
    SecondOfSimilar,
}

pub struct Template {
    pub needs: &'static [Feature],
    pub weight: u32,
    pub result: Type,
    pub parts: Vec<Part>,
}

pub static TEMPLATES: LazyLock<Vec<Template>> = LazyLock::new(|| {
    let mut all = Vec::new();
    for &(needs, weight, templates) in GROUPS {
        for template in templates {
            let (result, text) = template.split_once(" = ").expect("a template starts with its type");
            all.push(Template { needs, weight, result: Type::parse(result), parts: parts_of(text) });
        }
    }
    all
});

fn parts_of(text: &'static str) -> Vec<Part> {
    let mut parts = Vec::new();
    for (index, piece) in text.split(['{', '}']).enumerate() {
        parts.push(if index % 2 == 0 {
            Part::Text(piece)
        } else if let Some(its_type) = piece.strip_prefix('=') {
            Part::Binder(Type::parse(its_type))
        } else if let Some(its_type) = piece.strip_prefix('<') {
            Part::FirstOfSimilar(Type::parse(its_type))
        } else if piece == ">" {
            Part::SecondOfSimilar
        } else {
            Part::Hole { its_type: Type::parse(piece.trim_start_matches('+')), sees_binders: piece.starts_with('+') }
        });
    }
    parts
}
