//! Expressions of a wanted type. Each is an atom or stands in parentheses.

use super::types::{Data, Ty, construction};
use super::{Binding, Generator};

/// A way to make an expression of a type, whose parts have at most some depth. It may find that it cannot.
type Form<'d> = fn(&mut Generator<'d>, &Ty, u32) -> Option<String>;

impl<'d> Generator<'d> {
    pub fn expr(&mut self, want: &Ty, depth: u32) -> String {
        let _part = self.dice.part();
        let (taste, deep) = (self.taste, depth.min(1));
        let forms: [(u32, Form<'d>); 14] = [
            (2, |_, _, _| None),
            (10 - 6 * deep, Self::variable),
            (2 + 3 * deep, Self::operation),
            (12 * deep, Self::call),
            (4 * deep, Self::conditional),
            (5 * deep, Self::local),
            (4 * deep, Self::assertion),
            (deep * taste.annotations.min(2), Self::annotation),
            (deep * (1 + 2 * taste.data), Self::matching),
            (deep * 2 * taste.polymorphism, Self::library_call),
            (deep * taste.recursion.min(1), Self::local_recursion),
            (deep * taste.traps, Self::shadowing),
            (deep * taste.records, Self::field),
            (deep * taste.records, Self::dependent_record),
        ];
        let depth = depth.saturating_sub(1);
        self.dice.weighted(&forms)(self, want, depth).unwrap_or_else(|| self.value(want, depth))
    }

    /// The form that builds values of this type.
    fn value(&mut self, want: &Ty, depth: u32) -> String {
        let (witnesses, conjuncts) = (want.witnesses(), want.conjuncts());
        if !witnesses.is_empty() {
            return self.dice.pick(&witnesses[..witnesses.len().min(5)]);
        }
        self.is_honest &= !want.is_refined();
        let parts =
            |part: &dyn Fn(&Ty) -> Option<Ty>| conjuncts.iter().filter_map(part).reduce(Ty::meet).unwrap();
        match &conjuncts[0] {
            Ty::Arrow(..) => self.function(&conjuncts, depth),
            Ty::Tuple(..) => {
                let left = parts(&|ty| if let Ty::Tuple(left, _) = ty { Some(*left.clone()) } else { None });
                let right =
                    parts(&|ty| if let Ty::Tuple(_, right) = ty { Some(*right.clone()) } else { None });
                format!("({}, {})", self.expr(&left, depth), self.expr(&right, depth))
            }
            Ty::Data(data, element) => {
                let constructors = data.constructors(element);
                let index = if self.dice.chance(if depth > 0 { 85 } else { 30 }) {
                    constructors.len() - 1
                } else {
                    0
                };
                let (name, fields) = &constructors[index];
                let field = |at: usize| {
                    parts(&|ty| match ty {
                        Ty::Data(_, element) => Some(data.constructors(element)[index].1[at].clone()),
                        _ => None,
                    })
                };
                construction(
                    name,
                    &(0..fields.len()).map(|at| self.expr(&field(at), depth)).collect::<Vec<_>>(),
                )
            }
            Ty::Var => self.variable_of(&Ty::Var).unwrap(),
            plain => self.expr(plain, 0),
        }
    }

    /// `text`, which has the type `have`, made into a `want`: as it is, by a lie, or behind a test.
    pub fn convert(&mut self, text: String, have: &Ty, want: &Ty) -> Option<String> {
        self.hear(have.test(&text));
        if have.fits(want) || self.lie() || self.lie() {
            self.hear(want.test(&text));
            return Some(text);
        }
        let name = if text.starts_with('(') { self.fresh("t") } else { text.clone() };
        let test = want.test(&name).filter(|_| have.fits(&want.essence()))?;
        let witness = self.dice.recent(&want.witnesses())?;
        let guarded = match self.dice.chance(30) {
            true => format!("(if not {test} then {witness} else {name})"),
            false => format!("(if {test} then {name} else {witness})"),
        };
        Some(if name == text { guarded } else { format!("(let {name} = {text} in {guarded})") })
    }

    fn variable(&mut self, want: &Ty, _: u32) -> Option<String> {
        let suits = |binding: &&Binding| binding.ty.essence() == want.essence() && !binding.is_generic;
        let Binding { name, ty, .. } =
            self.dice.recent(&self.scope.iter().filter(suits).collect::<Vec<_>>())?.clone();
        self.convert(name, &ty, want)
    }

    fn operation(&mut self, want: &Ty, depth: u32) -> Option<String> {
        let essence = want.essence();
        let deep = depth.min(1);
        // No operation squares a number or doubles a list, so values stay small however long a run is.
        let (template, operands) = match essence {
            Ty::Int => {
                let nonzero = Ty::Int.refined("$ <> 0", vec!["2".into(), "(-3)".into()]);
                let unary = ["(# + 1)", "(# - 1)", "(2 * #)", "(# / 2)", "(# mod 2)", "(- #)", "(abs #)"];
                let binary = ["(# + #)", "(# - #)", "(# mod 3 * #)", "(max # #)", "(min # #)"];
                self.dice.weighted(&[
                    (3, (unary[0], vec![Ty::Int])),
                    (10, (self.dice.pick(&unary), vec![Ty::Int])),
                    (8 * deep, (self.dice.pick(&binary), vec![Ty::Int; 2])),
                    (2 * deep, (self.dice.pick(&["(# / #)", "(# mod #)"]), vec![Ty::Int, nonzero])),
                    (1, ("(pred #)", vec![Ty::pos()])),
                    (1, ("(succ #)", vec![Ty::nat()])),
                    (self.taste.data, ("(len #)", vec![Data::List.of(Ty::Int)])),
                ])
            }
            Ty::Bool => self.dice.weighted(&[
                (5, (self.dice.pick(&["(# < #)", "(# = #)", "(# >= #)"]), vec![Ty::Int; 2])),
                (6 * deep, (self.dice.pick(&["(# && #)", "(# || #)"]), vec![Ty::Bool; 2])),
                (1, ("(not #)", vec![Ty::Bool])),
                (self.taste.data, ("(# <> #)", vec![Data::List.of(Ty::Int); 2])),
            ]),
            Ty::Arrow(..) if essence == Ty::arrow("_", Ty::Int, Ty::Int) => {
                let prelude = [
                    ("abs", Ty::Int, Ty::nat()),
                    ("succ", Ty::nat(), Ty::pos()),
                    ("pred", Ty::pos(), Ty::nat()),
                ];
                let (name, domain, codomain) = self.dice.pick(&prelude);
                return self.convert(name.into(), &Ty::arrow("_", domain, codomain), want);
            }
            _ => return None,
        };
        let text = self.fill(template, &operands, depth);
        self.convert(text, &essence, want)
    }

    /// The template with an expression of each type in turn for its `#`s.
    fn fill(&mut self, template: &str, types: &[Ty], depth: u32) -> String {
        types.iter().fold(template.into(), |text, ty| text.replacen('#', &self.expr(ty, depth), 1))
    }

    fn library_call(&mut self, want: &Ty, depth: u32) -> Option<String> {
        let (it, other) = (want.clone(), self.any_type(depth.min(1)));
        let to = |domain: &Ty, codomain: &Ty| Ty::arrow("_", domain.clone(), codomain.clone());
        let (list, count) = (Data::List.of(other.clone()), Ty::Int.refined("$ < 4", vec!["2".into()]));
        let mut calls = vec![
            ("(id #)", vec![it.clone()]),
            ("(either # # #)", vec![Ty::Bool, it.clone(), it.clone()]),
            ("(twice # #)", vec![to(&it, &it), it.clone()]),
            ("(apply # #)", vec![to(&other, &it), other.clone()]),
            ("(compose # # #)", vec![to(&other, &it), to(&Ty::Int, &other), Ty::Int]),
            ("(repeat # # #)", vec![count, to(&it, &it), it.clone()]),
            ("(fold # # #)", vec![to(&it, &to(&other, &it)), it.clone(), list.clone()]),
            ("(snd #)", vec![Ty::Tuple(other.clone().into(), it.clone().into())]),
        ];
        if let Ty::Data(Data::List, element) = want {
            calls.truncate(2);
            calls.push(("(map # #)", vec![to(&other, element), list]));
            calls.push(("(filter # #)", vec![to(element, &Ty::Bool), it.clone()]));
            calls.push(("(# @ [#])", vec![it, *element.clone()]));
        }
        let (template, types) = self.dice.pick(&calls);
        Some(self.fill(template, &types, depth.min(1)))
    }

    /// A small condition on a variable, which cannot fail.
    pub fn comparison(&mut self) -> String {
        let _part = self.dice.part();
        let [x, y] = [(); 2].map(|()| self.variable_of(&Ty::Int).unwrap_or("1".into()));
        match x != y && self.dice.chance(50) {
            true => format!("({x} {} {y})", self.dice.pick(&["<", "<=", "=", "<>"])),
            false => self.dice.pick(&self.palette).test(&x).unwrap(),
        }
    }

    pub fn condition(&mut self, depth: u32) -> String {
        if self.dice.chance(35) { self.expr(&Ty::Bool, depth.max(1)) } else { self.comparison() }
    }

    /// An expression at a place where `condition` holds.
    pub fn given(&mut self, condition: String, want: &Ty, depth: u32) -> String {
        self.scoped(|it| {
            it.learn(Some(condition));
            it.expr(want, depth)
        })
    }

    fn conditional(&mut self, want: &Ty, depth: u32) -> Option<String> {
        let test = self.condition(depth);
        let yes = self.given(test.clone(), want, depth);
        Some(format!("(if {test} then {yes} else {})", self.given(format!("(not {test})"), want, depth)))
    }

    fn local(&mut self, want: &Ty, depth: u32) -> Option<String> {
        let (name, ty) = (self.fresh("x"), self.any_type(2));
        let definition = self.definition(&name, &ty, depth);
        Some(format!("(let {definition} in {})", self.with(&name, &ty, |it| it.expr(want, depth + 1))))
    }

    /// What was known of the old variable may be taken for the new one.
    fn shadowing(&mut self, want: &Ty, depth: u32) -> Option<String> {
        let name = self.variable_of(&Ty::Int)?;
        self.is_honest = false;
        Some(format!("(let {name} = {} in {})", self.expr(&Ty::Int, 1), self.expr(want, depth)))
    }

    fn assertion(&mut self, want: &Ty, depth: u32) -> Option<String> {
        let claim = match self.lie() || self.lie() {
            true => {
                self.dice.recent(&self.rumours.iter().filter(|it| self.is_closed(it)).collect::<Vec<_>>())
            }
            false => self.dice.recent(&self.facts.iter().collect::<Vec<_>>()),
        };
        let claim = claim?.clone();
        Some(format!("(assert {claim}; {})", self.given(claim.clone(), want, depth)))
    }

    fn annotation(&mut self, want: &Ty, depth: u32) -> Option<String> {
        let ty = if self.lie() || self.lie() { self.near(want) } else { want.clone() };
        let keyword = self.dice.weighted(&[(3, ":"), (1, "as")]);
        Some(format!("({} {keyword} {ty})", self.expr(&ty, depth + 1)))
    }
}
