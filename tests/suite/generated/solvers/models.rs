//! Random finite-domain constraints, each with its text and its meaning.

use fastrand::Rng;
use std::rc::Rc;

pub const VARIABLES: usize = 4;
type Meaning<T> = Rc<dyn Fn(&[i64]) -> Option<T>>;

/// It has no value where it divides by zero.
#[derive(Clone)]
pub struct Term<T> {
    pub text: String,
    meaning: Meaning<T>,
}

impl<T> Term<T> {
    fn new(text: String, meaning: impl Fn(&[i64]) -> Option<T> + 'static) -> Self {
        Term { text, meaning: Rc::new(meaning) }
    }

    pub fn at(&self, values: &[i64]) -> Option<T> {
        (self.meaning)(values)
    }
}

type Operator<A, B> = (&'static str, fn(A, A) -> B);

const RELATIONS: [Operator<i64, bool>; 6] = [
    ("#=", |a, b| a == b),
    ("#\\=", |a, b| a != b),
    ("#<", |a, b| a < b),
    ("#<=", |a, b| a <= b),
    ("#>", |a, b| a > b),
    ("#>=", |a, b| a >= b),
];
const OPERATIONS: [Operator<i64, Option<i64>>; 5] = [
    ("#+", i64::checked_add),
    ("#-", i64::checked_sub),
    ("#*", i64::checked_mul),
    ("#/", i64::checked_div),
    ("#&", i64::checked_rem),
];
const CONNECTIVES: [Operator<bool, bool>; 3] =
    [("#\\/", |a, b| a || b), ("#=>", |a, b| !a || b), ("#<=>", |a, b| a == b)];

fn number(value: i64) -> Term<i64> {
    Term::new(format!("({value})"), move |_| Some(value))
}

fn variable(rng: &mut Rng) -> Term<i64> {
    let index = rng.usize(..VARIABLES);
    Term::new(format!("X{index}"), move |values| Some(values[index]))
}

fn atom(rng: &mut Rng) -> Term<i64> {
    if rng.u8(..4) == 0 { number(rng.i64(-2..5)) } else { variable(rng) }
}

fn list(items: Vec<Term<i64>>) -> Term<Vec<i64>> {
    let text = format!("[{}]", Vec::from_iter(items.iter().map(|item| item.text.clone())).join(", "));
    Term::new(text, move |values| items.iter().map(|item| item.at(values)).collect())
}

fn several(rng: &mut Rng, count: usize, item: fn(&mut Rng) -> Term<i64>) -> Term<Vec<i64>> {
    list((0..count).map(|_| item(rng)).collect())
}

/// Mostly different variables, since a repeated one would leave few solutions.
fn members(rng: &mut Rng, count: usize) -> Term<Vec<i64>> {
    let first = rng.usize(..VARIABLES);
    let own = |index: usize| Term::new(format!("X{index}"), move |values: &[i64]| Some(values[index]));
    list((0..count).map(|it| if rng.u8(..6) == 0 { atom(rng) } else { own((first + it) % VARIABLES) }).collect())
}

fn size(rng: &mut Rng) -> Term<i64> {
    if rng.u8(..5) == 0 { variable(rng) } else { number(rng.i64(0..4)) }
}

pub fn expression(rng: &mut Rng, depth: usize) -> Term<i64> {
    if depth == 0 || rng.u8(..4) == 0 {
        return atom(rng);
    }
    let (name, apply) = OPERATIONS[[0, 0, 0, 1, 1, 2, 2, 3, 4][rng.usize(..9)]];
    let (left, right) = (expression(rng, depth - 1), expression(rng, depth - 1));
    // Behind `id`, a part is evaluated to a variable of its own.
    let text = format!("({} {name} {})", left.text, right.text);
    Term::new(if rng.u8(..3) == 0 { format!("(id {text})") } else { text }, move |it| {
        apply(left.at(it)?, right.at(it)?)
    })
}

fn formula(rng: &mut Rng, depth: usize) -> Term<bool> {
    if depth == 0 || rng.bool() {
        let ((name, holds), left, right) = (RELATIONS[rng.usize(..6)], expression(rng, 2), expression(rng, 1));
        return Term::new(format!("({} {name} {})", left.text, right.text), move |it| {
            Some(holds(left.at(it)?, right.at(it)?))
        });
    }
    let ((name, holds), left, right) = (CONNECTIVES[rng.usize(..3)], formula(rng, depth - 1), formula(rng, depth - 1));
    Term::new(format!("({} {name} {})", left.text, right.text), move |it| Some(holds(left.at(it)?, right.at(it)?)))
}

fn is_circuit(next: &[i64]) -> bool {
    let after = |at: &usize| usize::try_from(next[*at] - 1).ok().filter(|&it| it < next.len());
    let tour: Vec<usize> = std::iter::successors(Some(0), after).skip(1).take(next.len()).collect();
    tour.iter().position(|&at| at == 0) == Some(next.len() - 1)
}

fn are_inverse(forward: &[i64], backward: &[i64]) -> bool {
    let back = |&to: &i64| backward.get(usize::try_from(to - 1).ok()?).copied();
    (1..).zip(forward).all(|(from, to)| back(to) == Some(from))
}

fn fit(starts: &[i64], lengths: &[i64], demands: &[i64], capacity: i64) -> bool {
    let runs = |task: usize, at: i64| (starts[task]..starts[task] + lengths[task]).contains(&at);
    let used = |at: i64| (0..starts.len()).filter(|&task| runs(task, at)).map(|task| demands[task]).sum::<i64>();
    lengths.iter().chain(demands).chain([&capacity]).all(|&it| it >= 0) && starts.iter().all(|&at| used(at) <= capacity)
}

pub fn constraint(rng: &mut Rng) -> Term<bool> {
    let count = rng.usize(1..=VARIABLES);
    let (items, a, b) = (members(rng, count), atom(rng), expression(rng, 1));
    let (relation, holds) = RELATIONS[rng.usize(..6)];
    let (listed, first, second) = (items.text.clone(), a.text.clone(), b.text.clone());
    let how_many = |all: Vec<i64>, value| all.into_iter().filter(|&it| it == value).count() as i64;
    match rng.u8(..18) {
        0 => Term::new(format!("{first} == {second}"), move |it| Some(a.at(it)? == b.at(it)?)),
        1 => Term::new(format!("{first} /= {second}"), move |it| Some(a.at(it)? != b.at(it)?)),
        2 | 3 => Term::new(format!("all_different {listed}"), move |it| {
            items.at(it).map(|all| all.iter().all(|&value| how_many(all.clone(), value) == 1))
        }),
        4 => {
            let weights = several(rng, count, |rng| number(rng.i64(-4..5)));
            Term::new(format!("scalar_product {} {listed} ({relation}) {second}", weights.text), move |it| {
                Some(holds(weights.at(it)?.iter().zip(items.at(it)?).map(|(w, x)| w * x).sum(), b.at(it)?))
            })
        }
        5 => Term::new(format!("count 1 {listed} ({relation}) {first}"), move |it| {
            Some(holds(how_many(items.at(it)?, 1), a.at(it)?))
        }),
        6 => Term::new(format!("exactly {second} {listed} {first}"), move |it| {
            Some(how_many(items.at(it)?, b.at(it)?) == a.at(it)?)
        }),
        7 => Term::new(format!("element {first} {listed} {second}"), move |it| {
            Some(*items.at(it)?.get(usize::try_from(a.at(it)? - 1).ok()?)? == b.at(it)?)
        }),
        8 => Term::new(format!("circuit {listed}"), move |it| Some(is_circuit(&items.at(it)?))),
        9 => {
            let other = members(rng, count);
            Term::new(format!("assignment {listed} {}", other.text), move |it| {
                Some(are_inverse(&items.at(it)?, &other.at(it)?))
            })
        }
        10 => {
            let lengths = several(rng, count, size);
            Term::new(format!("serialized {listed} {}", lengths.text), move |it| {
                Some(fit(&items.at(it)?, &lengths.at(it)?, &[1; VARIABLES], 1))
            })
        }
        11 => {
            let (lengths, demands, most) = (several(rng, count, size), several(rng, count, size), size(rng));
            Term::new(format!("cumulative {listed} {} {} {}", lengths.text, demands.text, most.text), move |it| {
                Some(fit(&items.at(it)?, &lengths.at(it)?, &demands.at(it)?, most.at(it)?))
            })
        }
        12 => Term::new(format!("foldl (#+) {first} {listed} {relation} {second}"), move |it| {
            Some(holds(a.at(it)? + items.at(it)?.iter().sum::<i64>(), b.at(it)?))
        }),
        13 => {
            let inner = formula(rng, 2);
            Term::new(format!("not {}", inner.text), move |it| inner.at(it).map(|holds| !holds))
        }
        _ => formula(rng, 2),
    }
}
