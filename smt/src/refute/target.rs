//! A top-level function as the search calls it, and its inputs as terms and as text.

use std::sync::Arc;

use pcfc_core::entry::{Entries, Entry};
use pcfc_core::notation::Style;
use pcfc_core::stack::grow;
use pcfc_core::{
    Binding, Cast, CastMode, Datum, Label, Literal, Place, Prim, Role, Span, Term, TermKind, Type, TypeKind,
    Var,
};

use super::Call;
use super::input::{Input, Part, Shape};

pub struct Target<'a> {
    entry: Entry<'a>,
    binding: &'a Binding,
    is_main: bool,
    /// Each type variable stands for `int`.
    types: Vec<Type>,
    /// The function's type at those.
    ty: Type,
    /// The essences of the parameters.
    pub parameters: Vec<Type>,
    /// Of the casts that check an input.
    pub label: Arc<Label>,
}

impl<'a> Target<'a> {
    pub fn new(entries: &Entries<'a>, binding: &'a Binding, is_main: bool) -> Option<Self> {
        let entry = entries.get(binding).filter(|entry| !takes_overloaded(entry.ty()))?;
        let types = vec![Type::int(); binding.type_params.len()];
        let ghosts = vec![Term::int(0); binding.ghosts.len()];
        let instance = |ty: &Type| binding.instantiate(ty, &types, &ghosts);
        let (ty, parameters) = (instance(entry.ty()), entry.parameters().iter().map(instance).collect());
        let place = Place { file: "".into(), line: 1, column: 1, span: None };
        let label = Arc::new(Label::new(place, Role::Input, None));
        Some(Self { entry, binding, is_main, types, ty, parameters, label })
    }

    /// A library's function may be blamed before it has all its arguments. The rest might not fit its type.
    pub fn may_be_partial(&self) -> bool {
        !self.is_main
    }

    /// For each parameter that is a function, the contract on its final result, unless that depends on an argument.
    pub fn promised_results(&self) -> Vec<Option<Type>> {
        let mut binders = vec![];
        let (domains, _) = uncurry(&self.ty, &mut binders);
        let promised = |domain: &Type| {
            let (arguments, result) = uncurry(domain, &mut binders);
            let is_closed = !result.free_vars().iter().any(|var| binders.contains(var));
            (is_closed && !arguments.is_empty() && result.is_first_order()).then_some(result)
        };
        domains.iter().map(promised).collect()
    }

    /// The call on `arguments`, each of which is checked against its parameter's type.
    pub fn apply(&self, arguments: Vec<Term>) -> Term {
        self.entry.apply(&self.types, arguments, &self.label.place)
    }

    pub fn arguments(&self, input: &Input) -> Vec<Term> {
        input.arguments().iter().map(|part| self.term(input, part)).collect()
    }

    pub fn describe(&self, input: &Input) -> Call {
        if !self.is_main && !self.binding.is_named() {
            return Call::Import;
        }
        let data = input.arguments().iter().map(|part| input.datum(part)).collect::<Option<Vec<Datum>>>();
        if let Some(data) = data.filter(|_| self.is_main) {
            return Call::Main(data);
        }
        let function = Term::var(self.binding.var.clone(), Span::NOWHERE);
        let call = self
            .arguments(input)
            .into_iter()
            .fold(function, |call, argument| call.app(argument, Span::NOWHERE));
        Call::Expression(call.to_text(Style::Surface))
    }

    fn term(&self, input: &Input, part: &Part) -> Term {
        let number = &input.numbers()[part.slots.start];
        let parts = part.parts.iter().map(|inner| grow(|| self.term(input, inner)));
        let kind = match &part.shape {
            Shape::Int => return Term::int(number.clone()),
            Shape::Bool => return Term::bool(!number.is_zero()),
            Shape::Unit | Shape::Char | Shape::String => TermKind::Literal(match input.datum(part) {
                Some(Datum::Char(code)) => Literal::Char(code),
                Some(Datum::String(text)) => Literal::String(text),
                _ => Literal::Unit,
            }),
            Shape::Tuple => TermKind::Tuple(parts.collect()),
            Shape::Construct(constructor, types) => {
                let check = |field, ty: &Type| self.checked(field, ty.clone());
                return constructor.checked(types, parts.collect(), Span::NOWHERE, check);
            }
            Shape::Function(domain) => {
                let parameter = Var::fresh(if part.parts.len() == 1 { "_" } else { "x" });
                let body = self.body(input, part, &parameter);
                TermKind::Fun(parameter, domain.clone(), body)
            }
        };
        Term::new(kind, Span::NOWHERE)
    }

    fn body(&self, input: &Input, function: &Part, parameter: &Var) -> Term {
        let [key, result, rest] = &function.parts[..] else { return self.term(input, &function.parts[0]) };
        let operands = vec![Term::var(parameter.clone(), Span::NOWHERE), self.term(input, key)];
        let test = Term::prim(Prim::Equal, operands, Span::NOWHERE);
        let otherwise = grow(|| self.body(input, rest, parameter));
        Term::new(TermKind::If(test, self.term(input, result), otherwise), Span::NOWHERE)
    }

    pub fn checked(&self, field: Term, to: Type) -> Term {
        let from = to.essence();
        match from.subsumed_by(&to) {
            true => field,
            false => field.cast(Cast { from, to, mode: CastMode::Checked, label: self.label.clone() }),
        }
    }
}

/// The domains of a function type and its final result. The names that it binds are added to `binders`.
fn uncurry(ty: &Type, binders: &mut Vec<Var>) -> (Vec<Type>, Type) {
    let (mut domains, mut result) = (vec![], ty.clone());
    while let TypeKind::Arrow(binder, domain, codomain) = result.unrefined().kind() {
        binders.extend(binder.clone());
        domains.push(domain.clone());
        result = codomain.clone();
    }
    (domains, result)
}

/// A call of an overloaded argument checks only the conjunct that it goes through, so no run shows that a made-up
/// function fits such a type.
fn takes_overloaded(ty: &Type) -> bool {
    let ty = ty.unrefined();
    grow(|| match ty.kind() {
        TypeKind::Meet(left, right) => takes_overloaded(left) || takes_overloaded(right),
        TypeKind::Arrow(_, domain, codomain) => domain.is_overloaded() || takes_overloaded(codomain),
        _ => false,
    })
}
