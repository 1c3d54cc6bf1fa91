//! Every type former inside every other, at three instances and in every position.
//!
//! Random types are mostly plain however large they grow, so these are enumerated. A former says how its type is
//! written, how a value of it is made and how one is used, each in terms of what is inside. A position is a program
//! that passes a value from one such type to another of the same shape, and uses it.

use super::Sample;
use crate::compile::IMPORT;
use crate::dice::Dice;

/// In the templates, `$type`, `$make` and `$use` are those of the [`Nest`] inside, and `$near` is its near type.
/// `$open` is its type with `'a` for the instance, which is `$instance`. `$depth` tells declarations apart.
struct Former {
    ty: &'static str,
    make: &'static str,
    uses: &'static str,
    declaration: &'static str,
    /// Whether what it makes always has the type.
    is_honest: bool,
}

const fn former(ty: &'static str, make: &'static str, uses: &'static str) -> Former {
    Former { ty, make, uses, declaration: "", is_honest: true }
}

impl Former {
    const fn declared(self, declaration: &'static str) -> Self {
        Self { declaration, ..self }
    }

    const fn may_fail(self) -> Self {
        Self { is_honest: false, ..self }
    }
}

const FORMERS: &[Former] = &[
    former("$type list", "[$make]", "(match y with y :: _ -> $use | [] -> 1)"),
    former("$type array", "[|$make|]", "(if Array.length y > 0 then let y = y.(0) in $use else 1)"),
    former("($type * int)", "($make, n)", "(let (y, _) = y in $use)"),
    former("(int -> $type)", "(fun _ -> $make)", "(let y = y n in $use)"),
    former("($type -> int)", "(fun y -> $use)", "(y $make)"),
    former("((n : {n : int | n <> 0}) -> $type)", "(fun n -> $make)", "(let y = y n in $use)").may_fail(),
    former("((pos -> $type) /\\ (neg -> $near))", "(fun _ -> $make)", "(let y = y n in $use)").may_fail(),
    former("($type /\\ $type)", "$make", "$use"),
    former("($type /\\ $near)", "$make", "$use").may_fail(),
    // Predicates, with casts that the value's type may prove, that the context may prove, and that stay.
    former("{y : $type | 60 / $use <> 7}", "$make", "$use").may_fail(),
    former("{y : $type | 60 / n <> 7}", "$make", "$use").may_fail(),
    former("{y : $type | ($use as {w : int | w <> 4}) <> 3}", "$make", "$use").may_fail(),
    former("$instance box$depth", "(Box$depth $make)", "(match y with Box$depth y -> $use)")
        .declared("type 'a box$depth = Box$depth of $open"),
    former(
        "$instance stream$depth",
        "(let rec more _ = Next$depth ($make, more) in more ())",
        "(match y with Next$depth (_, more) -> match more () with Next$depth (y, _) -> $use)",
    )
    .declared("type 'a stream$depth = Next$depth of $open * (unit -> 'a stream$depth)"),
    former("$instance record$depth", "{n$depth = n; item$depth = $make}", "(let y = y.item$depth in $use)")
        .declared("type 'a record$depth = {n$depth : {n : int | n <> 0}; item$depth : {y : $open | 60 / n$depth <> 7}}")
        .may_fail(),
    former("$instance alias$depth(n)", "$make", "$use").declared("type 'a alias$depth(n : int) = $open"),
];

/// What a type variable stands for, around a set of integers: that set, a function and an intersection.
const INSTANCES: &[Former] = &[
    former("$type", "$make", "$use"),
    former("($type -> $type)", "(fun y -> y)", "(let y = y $make in $use)"),
    former("((pos -> $type) /\\ (neg -> $type))", "(fun y -> y)", "(let y = y n in $use)").may_fail(),
];

/// Programs, in which a nest is named as in a [`Former`]. With `2` it is the other one, of the same shape. With `_a`
/// it has `'a` for its instance, with `_0` it is only the instance, and with `_again` its integers call `again`.
const POSITIONS: &[(&str, &[&str])] = &[
    (
        "parameter",
        &["let f (n : int) (y : $type2) = $use2\nlet main (n : int) = let y : $type = $make in f n y"],
    ),
    (
        "result",
        &["let f (n : int) (y : $type) : $type2 = y\nlet main (n : int) = let y = f n $make in $use2"],
    ),
    (
        "branch",
        &[
            "let a : $type = $make\nlet b : $type2 = $make2\nlet main (n : int) = let y = if n > 0 then a else b in $use",
            "let either c a b = if c then a else b\nlet a : $type = $make\nlet b : $type2 = $make2\n\
             let main (n : int) = let y = either (n > 0) a b in $use",
            "let main (n : int) = if $guard then fun (y : $type) -> $use else fun (y : $type2) -> $use",
        ],
    ),
    (
        "or-pattern",
        &[
            "type side = Left of $type | Right of $type2\nlet f (n : int) s = match s with Left y | Right y -> $use\n\
             let main (n : int) = f n (Left $make)",
            "let f (n : int) (s : $type2 option * $type option) =\n  \
             match s with (Some y, _) | (_, Some y) -> $use | _ -> 1\nlet main (n : int) = f n (None, Some $make)",
        ],
    ),
    (
        "pattern",
        &[
            "let main (n : int) = let y : $type = $make in match Some y with Some (y : $type2) -> $use2 | None -> 1",
            "let f (n : int) = function [(y : $type2)] -> $use2 | _ -> 1\nlet main (n : int) = f n [($make : $type)]",
        ],
    ),
    (
        "field",
        &["type cell = Cell of int * $type2\n\
           let main (n : int) = let y : $type = $make in match Cell (n, y) with Cell (_, y) -> $use2"],
    ),
    (
        "alias",
        &["type named(n : int, w : {w : int | $guard}) = $type2\n\
           let main (n : int) = let y : named(n, 0) = ($make : $type) in $use2"],
    ),
    (
        "import",
        &[
            "let f (n : int) = if $guard then fun (y : $type) -> $use else fun (y : $type2) -> $use\n\
             $importlet main (n : int) = f n $make",
            "let f (n : int) : $type = $make\n$importlet main (n : int) = let y : $type2 = f n in $use2",
        ],
    ),
    (
        "signature",
        &[
            "module M : sig val f : (n : int) -> $type2 end = struct let f (n : int) : $type = $make end\n\
             let main (n : int) = let y = M.f n in $use2",
            "module M : sig type t val make : int -> t val f : int -> t -> int end = struct\n  \
             type t = $type2\n  let make n = ($make : $type)\n  let f n y = $use2\nend\n\
             let main (n : int) = M.make n |> M.f n",
        ],
    ),
    (
        "predicate",
        &[
            "let f (n : int) (y : $type) = (n : {v : int | let y : $type2 = y in $use2 <> 7})\n\
             let main (n : int) = f n $make",
            "let f (n : int) y = $use\nlet a = $make\n\
             let rec again (n : int) : bool = let _ = f n (a : $type_again) in n > 9\n\
             let main (n : int) = if again n then 0 else n",
        ],
    ),
    (
        "type argument",
        &[
            "let f (n : int) (x : 'a) (q : 'a -> int) : $type_a = $make_a\n\
             let main (n : int) = let x : $type_0 = $make_0 in let y = f n x (fun y -> $use_0) in $use",
            "let f (n : int) (x : 'a) (q : 'a -> int) (y : $type_a) = $use_a\n\
             let main (n : int) = let x : $type_0 = $make_0 in f n x (fun y -> $use_0) $make",
            "let f (n : int) (q : 'a -> int) (k : $type_a -> 'a -> int) (x : 'a) = k $make_a x\n\
             let main (n : int) = f n (fun _ -> 1) (fun y _ -> $use) $literal",
        ],
    ),
];

/// Each with an expression that is always in it, and a literal.
const SETS: [[&str; 3]; 4] = [
    ["int", "n", "2"],
    ["nat", "(abs n)", "0"],
    ["pos", "(abs n + 1)", "2"],
    ["neg", "(-1 - abs n)", "(-2)"],
];

/// Outside a function, a predicate sees this `n`.
const PRELUDE: &str = "type pos = {v : int | v > 0}\ntype neg = {v : int | v < 0}\nlet n = 2\n";

#[derive(Clone)]
struct Nest {
    ty: String,
    /// The type with other integers inside.
    near: String,
    /// An expression of the type. Inside the declaration of a type, there is none of its parameter.
    make: Option<String>,
    /// An integer, for which the variable `y` of the type is taken apart and called.
    uses: String,
    is_honest: bool,
}

impl Nest {
    /// `shared` is the set that a use claims, if it is not left to chance.
    fn integers(dice: &Dice, [ty, member, _]: [&str; 3], shared: Option<Option<&str>>) -> Self {
        let _part = dice.part();
        let make = dice.weighted(&[(5, member), (1, "n")]);
        let claim = shared
            .unwrap_or_else(|| dice.weighted(&[(3, None), (2, Some(ty)), (2, Some(dice.pick(&SETS)[0]))]));
        let print = |text: String| if dice.chance(20) { format!("(print_int {text}; {text})") } else { text };
        Self {
            ty: ty.into(),
            near: dice.pick(&SETS)[0].into(),
            make: Some(print(make.into())),
            uses: print(claim.map_or("y".into(), |claim| format!("(y : {claim})"))),
            is_honest: make == member && claim.is_none_or(|claim| claim == ty),
        }
    }

    fn variable(make: Option<&str>, uses: &str) -> Self {
        Self {
            ty: "'a".into(),
            near: "'a".into(),
            make: make.map(Into::into),
            uses: uses.into(),
            is_honest: true,
        }
    }

    fn swapped(&self) -> Self {
        Self { ty: self.near.clone(), near: self.ty.clone(), ..self.clone() }
    }

    /// Nothing, if the template needs a value and there is none.
    fn fill(&self, template: &str, suffix: &str) -> Option<String> {
        let put = |text: &str, name: &str, part: &str| text.replace(&format!("${name}{suffix}"), part);
        let text = put(&put(&put(template, "type", &self.ty), "near", &self.near), "use", &self.uses);
        match &self.make {
            Some(make) => Some(put(&text, "make", make)),
            None => (!text.contains("$make")).then_some(text),
        }
    }

    fn inside(&self, former: &Former, instance: &Self, depth: usize) -> Self {
        let fill = |inner: &Self, instance: &str, template: &str| {
            inner.fill(&template.replace("$instance", instance).replace("$depth", &depth.to_string()), "")
        };
        Self {
            ty: fill(self, &instance.ty, former.ty).unwrap(),
            near: fill(&self.swapped(), &instance.near, former.ty).unwrap(),
            make: fill(self, "", former.make),
            uses: fill(self, "", former.uses).unwrap_or("1".into()),
            is_honest: self.is_honest && former.is_honest,
        }
    }

    /// The innermost former comes first.
    fn nested(&self, formers: &[&Former]) -> Self {
        (formers.iter().enumerate())
            .fold(self.clone(), |inner, (depth, former)| inner.inside(former, self, depth))
    }
}

fn declarations(formers: &[&Former]) -> String {
    let declare = |(depth, former): (usize, &&Former)| {
        let open = Nest::variable(None, "1").nested(&formers[..depth]).ty;
        former.declaration.replace("$open", &open).replace("$depth", &depth.to_string()) + "\n"
    };
    formers.iter().enumerate().filter(|(_, former)| !former.declaration.is_empty()).map(declare).collect()
}

/// The seeds go through every choice of a position, an instance and `depth` formers before any comes again. The
/// integers inside are random.
pub fn nest(dice: &Dice, depth: usize) -> Sample {
    let choices =
        dice.enumerate(&[vec![POSITIONS.len(), INSTANCES.len()], vec![FORMERS.len(); depth]].concat());
    let ((position, programs), instance) = (POSITIONS[choices[0]], &INSTANCES[choices[1]]);
    let formers: Vec<_> = choices[2..].iter().map(|index| &FORMERS[*index]).collect();
    let instance_of = |integers: &Nest| integers.inside(instance, integers, 0);

    let (template, set) = (dice.pick(programs), dice.weighted(&[(2, SETS[0]), (3, dice.pick(&SETS))]));
    let other_set = if dice.chance(70) { dice.pick(&SETS) } else { set };
    // Two predicates are joined only if they read the same.
    let shared = dice.chance(40).then(|| dice.pick(&[None, Some(set[0])]));
    let [integers, other_integers] = [set, other_set].map(|set| Nest::integers(dice, set, shared));
    let again = Nest { ty: format!("{{y : {} | again y}}", integers.ty), ..integers.clone() };
    let [own, other, again] = [&integers, &other_integers, &again].map(|it| instance_of(it).nested(&formers));
    let open = Nest::variable(Some("x"), "(q y)").nested(&formers);
    let literal = instance_of(&Nest { make: Some(set[2].into()), ..integers.clone() }).make.unwrap();

    let mut text = template.replace("$guard", dice.pick(&["n <> 0", "n > 0"])).replace("$literal", &literal);
    let nests =
        [(&again, "_again"), (&open, "_a"), (&instance_of(&integers), "_0"), (&other, "2"), (&own, "")];
    for (nest, suffix) in nests {
        text = nest.fill(&text, suffix).unwrap();
    }
    // The other side of an or-pattern is never taken, so its type must not matter.
    let is_honest = own.is_honest
        && !["alias", "predicate"].contains(&position)
        && (set == other_set && other.is_honest || position == "or-pattern" || !template.contains("$type2"));
    let text = format!("{PRELUDE}{}{text}\n", declarations(&formers)).replace("$import", IMPORT);
    Sample::Surface { text, is_honest }
}
