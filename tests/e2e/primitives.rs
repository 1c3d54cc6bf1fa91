//! Each primitive on random operands: the engines agree on its value, and the prover's facts allow that value.

use fastrand::Rng;
use pcfc::pipeline::{Budgets, Options, compile_text};
use pcfc_backend::{Evaluator, Limits, Mode, Outcome};
use pcfc_core::entry::Entry;
use pcfc_core::ops::{Rewrite, Substitution};
use pcfc_core::step::{Coercions, paths};
use pcfc_core::{Base, Datum, Prim, Role, Span, Term, Type, TypeKind, Variant};

const SAMPLES: usize = 12;

/// It makes the prover state the length and the bag of every list.
const MEASURES: &str = "let measures (l : int list) = (__list_length l, __bag_size (__bag_of_list l))\n";

fn instance(random: &mut Rng) -> Type {
    let option = Type::new(TypeKind::Variant(Variant::option(), vec![Type::bool()]));
    let pair = Type::new(TypeKind::Tuple(vec![Type::char(), Type::int()]));
    let types =
        [Type::int(), Type::string(), Type::list(Type::int()), Type::array(Type::int()), option, pair];
    random.choice(types).unwrap()
}

/// Operands are often equal, and often at the edge of a word.
fn literal(random: &mut Rng, ty: &Type) -> String {
    let mut several =
        |ty: &Type| (0..random.usize(..4)).map(|_| literal(random, ty)).collect::<Vec<_>>().join("; ");
    match ty.kind() {
        TypeKind::Variant(variant, types) if variant.is_list() => format!("[{}]", several(&types[0])),
        TypeKind::Variant(variant, types) if variant.is_array() => format!("[|{}|]", several(&types[0])),
        TypeKind::Variant(variant, types) if variant.is_bag() => {
            format!("(__bag_of_list [{}])", several(&types[0]))
        }
        TypeKind::Variant(..) if random.bool() => "None".into(),
        TypeKind::Variant(_, types) => format!("(Some {})", literal(random, &types[0])),
        TypeKind::Tuple(parts) => format!("({}, {})", literal(random, &parts[0]), literal(random, &parts[1])),
        TypeKind::Bool => random.bool().to_string(),
        TypeKind::Base(Base::Char) => random.choice([r"'a'", r"'b'", r"'\000'", r"'\255'"]).unwrap().into(),
        TypeKind::Base(Base::String) => {
            format!("\"{}\"", random.choice(["", "a", "ab", "abc", r"b\200"]).unwrap())
        }
        _ => match random.u8(..8) {
            0 => format!(
                "({})",
                random.choice([1, -1]).unwrap() * ((1i128 << random.u8(61..66)) - random.i128(0..2))
            ),
            1 => random.choice(["7", "62", "64", "255"]).unwrap().into(),
            2 | 3 => format!("({})", random.i8(-9..0)),
            _ => random.u8(..4).to_string(),
        },
    }
}

fn application(prim: Prim, operands: &[String]) -> String {
    match prim {
        Prim::Negate | Prim::Assert => format!("({} ({}))", prim.name(), operands[0]),
        _ if prim.name().starts_with(char::is_alphabetic) && prim != Prim::Modulo
            || prim.name().starts_with('_') =>
        {
            format!("({} {})", prim.name(), operands.join(" "))
        }
        _ => format!("({})", operands.join(&format!(" {} ", prim.name()))),
    }
}

/// The value of an expression, unless it breaks a precondition or is too large.
fn value(expression: &str) -> Option<Datum> {
    let options = Options::for_running(Budgets::default(), false);
    let program = compile_text("a.pcf", expression, options)
        .unwrap_or_else(|it| panic!("{expression}: {it:?}"))
        .program;
    let call = Term::var(Entry::main(&program).unwrap().binding().var.clone(), Span::NOWHERE);
    let limits = Limits { max_memory: 1 << 20, ..Limits::default() };
    let mut evaluator = Evaluator::new(&program, Mode::Audit);
    let [bytecode, lanes] = [Evaluator::run, Evaluator::run_all_paths].map(|run| {
        match run(&mut evaluator, &call, &limits).outcome {
            Outcome::Value(value) => Some(value),
            Outcome::Blame(_) | Outcome::Limit(_) => None,
            Outcome::Stuck(stuck) => panic!("{expression}: {stuck:?}"),
        }
    });
    let tree =
        paths::PathSearch { coercions: Coercions::Audited, fuel: 10_000, all_paths: false }.run(&program);
    let stepped = if let paths::Outcome::Value(value) = tree.outcome() { Some(value.clone()) } else { None };
    assert_eq!((&bytecode, &lanes), (&stepped, &stepped), "{expression}");
    stepped
}

/// A function whose last obligation is that the primitive does not give the value that it gives.
fn denial(prim: Prim, random: &mut Rng) -> Option<String> {
    let signature = prim.signature();
    let instances: Vec<_> = signature.type_params.iter().map(|_| instance(random)).collect();
    let mut instantiate = Substitution::of(&signature.type_params, &instances, [], &[]);
    let types: Vec<_> = signature.operands.iter().map(|ty| instantiate.ty(ty).essence()).collect();
    let literals: Vec<_> = types.iter().map(|ty| literal(random, ty)).collect();
    let result = value(&application(prim, &literals))?.to_string().replace("Bag.of_list", "__bag_of_list");

    let (mut parameters, mut tests, mut operands) = (String::new(), String::new(), vec![]);
    for ((name, ty), literal) in ["x", "y", "z"].into_iter().zip(&types).zip(literals) {
        parameters += &format!("({name} : {}) ", ty.to_string().replace("Bag.t", "__bag"));
        tests += &format!("{name} = {literal} && ");
        operands.push(if random.u8(..3) == 0 { literal } else { name.into() });
    }
    let call = application(prim, &operands);
    Some(format!(
        "let f {parameters}= if {tests}true then (({call} <> ({result})) as {{b : bool | b}}) else true\n"
    ))
}

#[test]
fn the_facts_of_each_primitive_allow_its_value() {
    let mut random = Rng::with_seed(1);
    for &prim in Prim::ALL {
        let denials: Vec<_> =
            (0..100 * SAMPLES).filter_map(|_| denial(prim, &mut random)).take(SAMPLES).collect();
        let budgets = Budgets { inference: 0, induction: 0, search: 0, ..Budgets::default() };
        let text = MEASURES.to_owned() + &denials.concat();
        let proved = compile_text("a.pcf", &text, Options::for_checking(budgets, None));
        let proved = proved.unwrap_or_else(|errors| panic!("{text}{errors:?}"));
        let claims: Vec<_> = proved.obligations().filter(|it| it.cast.label.role == Role::Intended).collect();
        assert_eq!(claims.len(), SAMPLES, "{text}");
        for (claim, denial) in claims.iter().zip(&denials) {
            assert!(!claim.verdict.is_proved(), "{denial}");
        }
    }
}

/// The values are those that OCaml gives.
#[test]
fn values_are_in_the_order_of_ocaml() {
    let types = "type t = A | B of int | C | D of int * int;; ";
    let rising = [
        "A; C; B (-1); B 5; D (0, 9); D (1, 0)",
        r#""" ; "Z"; "a"; "ab"; "b"; "\200""#,
        "[||]; [|9|]; [|1; 1|]; [|1; 2|]",
        "[]; [1]; [1; 0]; [2]",
        "(None, true); (Some 'a', false); (Some 'a', true); (Some 'b', false)",
    ];
    for items in rising {
        let check = "let rec up l = match l with a :: (b :: _ as r) -> compare a b = -1 && b > a && max a b = b && up r | _ -> true";
        assert_eq!(value(&format!("{types}{check};; up [{items}]")), Some(Datum::Bool(true)), "{items}");
    }
    let bits = "[-6 land 255; -6 lor 1; 5 lxor (-1); -20 asr 2; -1 asr 70; 3 lsl 4; (1 lsl 70) asr 68]";
    assert_eq!(value(bits).unwrap().to_string(), "[250; -5; -6; -5; -1; 48; 4]");
}
