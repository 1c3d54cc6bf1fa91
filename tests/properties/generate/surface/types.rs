//! The surface generator's own picture of types. It shares no code with the compiler that it tests.

use std::fmt;

#[derive(Clone, PartialEq)]
pub enum Ty {
    Int,
    Bool,
    /// `'a`
    Var,
    Data(Data, Box<Ty>),
    Tuple(Box<Ty>, Box<Ty>),
    Arrow(String, Box<Ty>, Box<Ty>),
    Meet(Box<Ty>, Box<Ty>),
    Refined(Box<Ty>, Refinement),
}

/// The variants of the library. Each has one parameter.
#[derive(Clone, Copy, PartialEq)]
pub enum Data {
    List,
    Option,
    Tree,
    /// It has a refined field.
    Sized,
    /// It is contravariant.
    Sink,
    /// A record.
    Cell,
    /// It has an inline record.
    Event,
}

#[derive(Clone, PartialEq)]
pub struct Refinement {
    pub alias: Option<String>,
    /// The predicate, with `$` for the value.
    pub test: String,
    /// Expressions that have the refined type. None may be known.
    pub witnesses: Vec<String>,
}

/// The integers that programs mention. Two closed refinements that share none of these are disjoint.
const NUMBERS: [i32; 12] = [0, 1, 2, 3, -1, 4, 5, -2, 6, -3, 7, 8];

pub fn numbers(wanted: impl Fn(i32) -> bool) -> Vec<String> {
    let literal = |number: i32| if number < 0 { format!("({number})") } else { number.to_string() };
    NUMBERS.into_iter().filter(|number| wanted(*number)).map(literal).collect()
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character| !is_in_word(character))
}

fn replace_word(text: &str, old: &str, new: &str) -> String {
    let replace = |piece: &str| match piece.trim_end_matches(|character| !is_in_word(character)) == old {
        true => piece.replacen(old, new, 1),
        false => piece.to_owned(),
    };
    text.split_inclusive(|character| !is_in_word(character)).map(replace).collect()
}

impl Data {
    pub fn of(self, element: Ty) -> Ty {
        Ty::Data(self, element.into())
    }

    /// The first constructor is not recursive.
    pub fn constructors(self, element: &Ty) -> Vec<(&'static str, Vec<Ty>)> {
        let (element, itself) = (element.clone(), self.of(element.clone()));
        match self {
            Self::List => vec![("[]", vec![]), ("::", vec![element, itself])],
            Self::Option => vec![("None", vec![]), ("Some", vec![element])],
            Self::Tree => vec![("Leaf", vec![]), ("Node", vec![itself.clone(), element, itself])],
            Self::Sized => vec![("One", vec![element.clone()]), ("Many", vec![Ty::pos(), element])],
            Self::Cell => vec![("{count = #1; item = #0}", vec![element, Ty::pos()])],
            Self::Event => {
                vec![("Idle", vec![]), ("(Sale {goods = #0; amount = #1})", vec![element, Ty::nat()])]
            }
            Self::Sink => vec![("Sink", vec![Ty::arrow("_", element, Ty::Int)])],
        }
    }
}

/// A constructor with its fields, as an expression or as a pattern. That of a record is a template.
pub fn construction(name: &str, fields: &[String]) -> String {
    match fields {
        [] => name.into(),
        [first, second] if name.contains('#') => name.replace("#0", first).replace("#1", second),
        [head, tail] if name == "::" => format!("({head} :: {tail})"),
        [field] => format!("({name} {field})"),
        _ => format!("({name} ({}))", fields.join(", ")),
    }
}

impl Ty {
    pub fn arrow(parameter: &str, domain: Self, codomain: Self) -> Self {
        Self::Arrow(parameter.into(), domain.into(), codomain.into())
    }

    pub fn meet(self, other: Self) -> Self {
        Self::Meet(self.into(), other.into())
    }

    pub fn refined(self, test: impl Into<String>, witnesses: Vec<String>) -> Self {
        Self::Refined(self.into(), Refinement { alias: None, test: test.into(), witnesses })
    }

    pub fn named(mut self, name: impl Into<String>) -> Self {
        if let Self::Refined(_, refinement) = &mut self {
            refinement.alias = Some(name.into());
        }
        self
    }

    pub fn nat() -> Self {
        Self::Int.refined("$ >= 0", numbers(|n| n >= 0)).named("nat")
    }

    pub fn pos() -> Self {
        Self::nat().refined("$ > 0", numbers(|n| n > 0)).named("pos")
    }

    fn map_parts(&self, change: &dyn Fn(&Self) -> Self) -> Self {
        let part = |ty: &Self| Box::new(change(ty));
        match self {
            Self::Int | Self::Bool | Self::Var => self.clone(),
            Self::Data(data, element) => Self::Data(*data, part(element)),
            Self::Tuple(left, right) => Self::Tuple(part(left), part(right)),
            Self::Arrow(name, domain, codomain) => Self::Arrow(name.clone(), part(domain), part(codomain)),
            Self::Meet(left, right) => Self::Meet(part(left), part(right)),
            Self::Refined(base, refinement) => Self::Refined(part(base), refinement.clone()),
        }
    }

    pub fn essence(&self) -> Self {
        match self {
            Self::Meet(inner, _) | Self::Refined(inner, _) => inner.essence(),
            Self::Arrow(_, domain, codomain) => Self::arrow("_", domain.essence(), codomain.essence()),
            _ => self.map_parts(&Self::essence),
        }
    }

    /// Its leaves, without the refinements on their outside.
    pub fn conjuncts(&self) -> Vec<Self> {
        match self {
            Self::Meet(left, right) => [left.conjuncts(), right.conjuncts()].concat(),
            Self::Refined(base, _) => base.conjuncts(),
            _ => vec![self.clone()],
        }
    }

    pub fn is_refined(&self) -> bool {
        match self {
            Self::Meet(left, right) => left.is_refined() || right.is_refined(),
            _ => matches!(self, Self::Refined(..)),
        }
    }

    pub fn substitute(&self, name: &str, value: &str) -> Self {
        if matches!(self, Self::Arrow(own, ..) if own == name) {
            return self.clone();
        }
        let mut ty = self.map_parts(&|part| part.substitute(name, value));
        if let Self::Refined(_, Refinement { alias, test, witnesses }) = &mut ty {
            alias
                .iter_mut()
                .chain([test])
                .chain(witnesses)
                .for_each(|it| *it = replace_word(it, name, value));
        }
        ty
    }

    pub fn instantiate(&self, argument: &Self) -> Self {
        if *self == Self::Var { argument.clone() } else { self.map_parts(&|part| part.instantiate(argument)) }
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.substitute(name, "") != *self
    }

    /// Whether each of its values surely has the type `want`.
    pub fn fits(&self, want: &Self) -> bool {
        match (self, want) {
            _ if self == want => true,
            (_, Self::Meet(left, right)) => self.fits(left) && self.fits(right),
            (Self::Meet(left, right), _) => left.fits(want) || right.fits(want),
            (Self::Refined(base, _), _) => base.fits(want),
            (Self::Data(Data::Sink, have), Self::Data(Data::Sink, want)) => want.fits(have),
            (Self::Data(data, have), Self::Data(other, want)) => data == other && have.fits(want),
            (Self::Tuple(s1, s2), Self::Tuple(t1, t2)) => s1.fits(t1) && s2.fits(t2),
            (Self::Arrow(x, s1, s2), Self::Arrow(y, t1, t2)) => {
                t1.fits(s1) && s2.substitute(x, "@").fits(&t2.substitute(y, "@"))
            }
            _ => false,
        }
    }

    /// An expression that decides whether `value` has this type, if only its outside is refined.
    pub fn test(&self, value: &str) -> Option<String> {
        let both = |first: String, second: String| match (&*first, &*second) {
            ("true", _) => second,
            (_, "true") => first,
            _ => format!("({first} && {second})"),
        };
        match self {
            Self::Refined(base, own) => {
                Some(both(base.test(value)?, format!("({})", own.test.replace('$', value))))
            }
            Self::Meet(left, right) => Some(both(left.test(value)?, right.test(value)?)),
            _ => (*self == self.essence()).then(|| "true".into()),
        }
    }

    pub fn witnesses(&self) -> Vec<String> {
        match self {
            Self::Int => numbers(|_| true),
            Self::Bool => vec!["true".into(), "false".into()],
            Self::Refined(_, refinement) => refinement.witnesses.clone(),
            Self::Meet(left, right) if left.fits(right) => left.witnesses(),
            Self::Meet(left, right) if right.fits(left) => right.witnesses(),
            Self::Meet(left, right) => {
                left.witnesses().into_iter().filter(|it| right.witnesses().contains(it)).collect()
            }
            _ => vec![],
        }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Int => write!(f, "int"),
            Self::Bool => write!(f, "bool"),
            Self::Var => write!(f, "'a"),
            Self::Data(data, element) => {
                write!(
                    f,
                    "{element} {}",
                    ["list", "option", "tree", "sized", "sink", "cell", "event"][*data as usize]
                )
            }
            Self::Tuple(left, right) => write!(f, "({left} * {right})"),
            Self::Arrow(name, domain, codomain) if codomain.mentions(name) => {
                write!(f, "(({name} : {domain}) -> {codomain})")
            }
            Self::Arrow(_, domain, codomain) => write!(f, "({domain} -> {codomain})"),
            Self::Meet(left, right) => write!(f, "({left} /\\ {right})"),
            Self::Refined(_, Refinement { alias: Some(alias), .. }) => f.write_str(alias),
            Self::Refined(base, own) => write!(f, "{{v : {base} | {}}}", own.test.replace('$', "v")),
        }
    }
}
