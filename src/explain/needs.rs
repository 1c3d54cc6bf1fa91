//! What a cast needs, as tests and in words, and the parts that a contract is made of.

use pcfc_core::ops::{Rewrite, Substitution};
use pcfc_core::stack::grow;
use pcfc_core::{Arm, Cast, Group, Name, Prim, Role, Span, Term, TermKind, Type, TypeKind, Var};
use pcfc_elaborate::library;

use super::naming::Naming;
use super::surroundings::Surroundings;
use super::terms::{Call, all, any, binary, is_small, reduced, truth_of, variable};

/// How many requirements, ways through an overloaded type and parts of a contract are looked at.
pub const MAX_LINES: usize = 12;
const MAX_PARTS: usize = 24;

pub enum Requirement {
    Test(Term),
    /// The value has one type and needs another, and no test tells.
    Conversion {
        from: Type,
        to: Type,
    },
}

/// What `subject`, which is a `from`, must satisfy to be a `to`.
pub fn requirements(subject: &Term, from: &Type, to: &Type) -> Vec<Requirement> {
    fn gather(subject: &Term, from: &Type, to: &Type, needs: &mut Vec<Requirement>) {
        if from.subsumed_by(to) || needs.len() >= MAX_LINES {
            return;
        }
        grow(|| match to.expanded().kind() {
            TypeKind::Refine(var, base, predicate) => {
                gather(subject, from, base, needs);
                needs.push(Requirement::Test(predicate.substitute(var, subject)));
            }
            TypeKind::Meet(left, right) => {
                [left, right].into_iter().for_each(|to| gather(subject, from, to, needs))
            }
            TypeKind::Nat => {
                needs.push(Requirement::Test(binary(Prim::GreaterOrEqual, subject.clone(), Term::int(0))))
            }
            TypeKind::Arrow(..) | TypeKind::Tuple(_) | TypeKind::Variant(..) => {
                needs.push(Requirement::Conversion { from: from.clone(), to: to.clone() })
            }
            _ => {}
        });
    }
    let mut needs = vec![];
    gather(subject, from, to, &mut needs);
    needs
}

/// The requirements as one test, if each is a test.
pub fn test_for(subject: &Term, from: &Type, to: &Type) -> Option<Term> {
    let test = |requirement| match requirement {
        Requirement::Test(test) => Some(test),
        Requirement::Conversion { .. } => None,
    };
    requirements(subject, from, to).into_iter().map(test).collect::<Option<Vec<_>>>().map(all)
}

impl Requirement {
    pub fn words(&self, subject: &Term, naming: &Naming) -> Vec<String> {
        let (from, to) = match self {
            Self::Test(test) => return vec![naming.term(test)],
            Self::Conversion { from, to } => (from, to),
        };
        let ty = |ty| naming.ty(ty);
        match (to.expanded().kind(), from.unrefined().kind()) {
            (TypeKind::Arrow(_, given, promised), TypeKind::Arrow(_, accepted, result)) => {
                let function = variable(subject).map_or("the function".into(), |_| naming.term(subject));
                let takes = (!given.subsumed_by(accepted)).then(|| {
                    format!("{function} takes every {}, though its type asks for {}", ty(given), ty(accepted))
                });
                let gives = (!result.subsumed_by(promised)).then(|| {
                    format!(
                        "each result of {function} is {}, though its type says {}",
                        ty(promised),
                        ty(result)
                    )
                });
                takes.into_iter().chain(gives).collect()
            }
            (TypeKind::Arrow(_, given, promised), _) => {
                vec![format!("for every {}, some conjunct accepts it and gives {}", ty(given), ty(promised))]
            }
            (TypeKind::Variant(variant, types), _) if variant.is_list() => types
                .iter()
                .map(|item| format!("every item of {} is {}", naming.term(subject), ty(item)))
                .collect(),
            _ => vec![format!("{} : {}", naming.term(subject), ty(to))],
        }
    }
}

/// One conjunct of a predicate.
#[derive(Clone)]
pub struct Part {
    /// About the variables at the cast.
    pub test: Term,
    /// Where the predicate states it.
    pub at: Span,
    /// The function whose body holds it.
    pub within: Option<Name>,
}

impl Surroundings<'_> {
    /// For a call of an overloaded function, each way through its type, with the types that the arguments then need.
    fn ways(&self) -> Option<Vec<Vec<Type>>> {
        let from = &self.cast.from;
        (!self.arguments.is_empty() && from.unrefined().conjuncts().len() > 1)
            .then(|| ways(from, &self.arguments))
    }

    pub fn needed(&self, naming: &Naming) -> Vec<String> {
        let Cast { from, to, label, .. } = &self.cast;
        let ways = match (&label.role, self.ways()) {
            (Role::Failure(name), _) => return vec![format!("no run reaches this `{name}`")],
            (Role::MissingArm, _) => return vec!["no other value reaches this `match`".into()],
            (_, Some(ways)) => ways,
            (_, None) => {
                let needs = requirements(&self.subject, from, to);
                return needs.iter().flat_map(|need| need.words(&self.subject, naming)).collect();
            }
        };
        let option = |(index, domains): (usize, &Vec<Type>)| {
            let typing = |(argument, ty)| format!("{} : {}", naming.term(argument), naming.ty(ty));
            let typings: Vec<_> = self.arguments.iter().zip(domains).map(typing).collect();
            format!("{}{}", if index == 0 { "" } else { "or " }, typings.join(" and "))
        };
        let result = self.arguments.iter().try_fold(to.clone(), |ty, _| match ty.unrefined().kind() {
            TypeKind::Arrow(_, _, result) => Some(result.clone()),
            _ => None,
        });
        let for_life = result.filter(|result| !result.is_first_order()).map(|result| {
            format!(
                "and one such conjunct serves every later call of the result, as `{}`",
                naming.ty(&result)
            )
        });
        ways.iter().enumerate().map(option).chain(for_life).collect()
    }

    /// A test that is true just if the cast passes.
    pub fn condition(&self) -> Option<Term> {
        let Some(ways) = self.ways() else { return test_for(&self.subject, &self.cast.from, &self.cast.to) };
        let given = self::ways(&self.cast.to, &self.arguments).pop()?;
        let test = |domains: Vec<Type>| {
            let each = self.arguments.iter().zip(&given).zip(&domains);
            each.map(|((argument, from), to)| test_for(argument, from, to))
                .collect::<Option<Vec<_>>>()
                .map(all)
        };
        Some(any(ways.into_iter().filter_map(test))).filter(|test| truth_of(test).is_none())
    }

    /// The condition, split at each `&&` in it and in the predicates that it calls.
    pub fn parts(&self) -> Vec<Part> {
        let parts = self.condition().filter(is_small).map(|test| self.split(&reduced(&test), &[]));
        parts.filter(|parts| parts.len() <= MAX_PARTS).unwrap_or_default()
    }

    /// The functions that have been `entered` are not unfolded again.
    fn split(&self, test: &Term, entered: &[Var]) -> Vec<Part> {
        const MAX_DEPTH: usize = 3;
        let test = test.outer_essence();
        let inside = |term: &Term, entered: &[Var]| {
            Some(reduced(term)).filter(is_small).map_or(vec![], |term| grow(|| self.split(&term, entered)))
        };
        let parts = match test.kind() {
            TermKind::If(left, right, otherwise) if truth_of(otherwise) == Some(false) => {
                [left, right].into_iter().flat_map(|side| grow(|| self.split(side, entered))).collect()
            }
            TermKind::Let(Group::Single(binding), body) => {
                inside(&Substitution::default().with_scheme(binding, &binding.value).term(body), entered)
            }
            TermKind::Match(subject, arms) if test.kind().as_field().is_none() => {
                let matters = |body: &Term| {
                    truth_of(body) != Some(true) && !matches!(body.kind(), TermKind::Unreachable(..))
                };
                let of_arm = |(index, arm): (usize, &Arm)| {
                    let under_arm = move |part: Part| {
                        let body = |at| if at == index { part.test.clone() } else { Term::bool(true) };
                        let arms =
                            arms.iter().enumerate().map(|(at, arm)| Arm { body: body(at), ..arm.clone() });
                        Part {
                            test: Term::new(TermKind::Match(subject.clone(), arms.collect()), test.span()),
                            ..part
                        }
                    };
                    inside(&arm.body, entered).into_iter().map(under_arm)
                };
                arms.iter().enumerate().filter(|(_, arm)| matters(&arm.body)).flat_map(of_arm).collect()
            }
            _ => match Call::of(test)
                .filter(|call| entered.len() < MAX_DEPTH && !entered.contains(&call.function))
            {
                Some(call) if let Some(body) = self.unfolded(&call) => {
                    inside(&body, &[entered, &[call.function]].concat())
                }
                _ => vec![],
            },
        };
        match parts.len() {
            2..=MAX_PARTS => parts,
            _ => vec![Part {
                test: test.clone(),
                at: test.span(),
                within: entered.last().map(|it| it.name().clone()),
            }],
        }
    }

    /// The body of one of the user's functions, for the arguments of a call.
    fn unfolded(&self, Call { whole, function, arguments }: &Call) -> Option<Term> {
        let binding = self.binding(function).filter(|it| library::source(it.span.file).is_none())?;
        let (mut body, mut parameters) = (&binding.value, vec![]);
        for _ in arguments {
            let TermKind::Fun(var, _, rest) = body.kind() else { return None };
            parameters.push(var);
            body = rest;
        }
        let types = match whole.outer_essence().spine().0.kind() {
            TermKind::Instance(_, types, _) => &types[..],
            _ => &[],
        };
        is_small(body)
            .then(|| Substitution::of(&binding.type_params, types, parameters, arguments).term(body))
    }
}

/// For each way through a function's type, the types that the arguments must have.
fn ways(ty: &Type, arguments: &[Term]) -> Vec<Vec<Type>> {
    let through = |conjunct: &Type| match (arguments.split_first(), conjunct.unrefined().kind()) {
        (Some((argument, later)), TypeKind::Arrow(var, domain, codomain)) => {
            let codomain = var.as_ref().map_or(codomain.clone(), |var| codomain.substitute(var, argument));
            let rests = if later.is_empty() { vec![vec![]] } else { grow(|| ways(&codomain, later)) };
            rests.into_iter().map(|rest| [vec![domain.clone()], rest].concat()).collect()
        }
        _ => vec![vec![]],
    };
    ty.unrefined().conjuncts().iter().flat_map(through).take(MAX_LINES).collect()
}
