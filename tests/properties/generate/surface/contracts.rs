//! Random types. One program draws on few refinements, so that what is known is often near what is needed.

use super::Generator;
use super::types::{Data, Ty, numbers};
use crate::dice::{Dice, Form};

type Make<G> = fn(&mut G) -> Ty;

/// Two refinements of `int` that are disjoint, or that overlap.
pub fn related_refinements(dice: &Dice) -> [Ty; 2] {
    let of = |base: Ty, test: &str, holds: fn(i32) -> bool| base.refined(test, numbers(holds));
    let even = of(Ty::Int, "$ mod 2 = 0", |n| n % 2 == 0).named("even");
    let odd = of(Ty::Int, "$ mod 2 = 1", |n| n % 2 != 0).named("odd");
    let nonzero = of(Ty::Int, "$ <> 0", |n| n != 0);
    let counted_even = of(Ty::nat(), "is_even $", |n| n >= 0 && n % 2 == 0);
    let _part = dice.part();
    dice.weighted(&[
        (6, [Ty::nat(), Ty::pos()]),
        (5, [even.clone(), odd]),
        (2, [Ty::pos(), of(Ty::Int, "$ <= 0", |n| n <= 0)]),
        (2, [nonzero, Ty::pos()]),
        (2, [of(Ty::Int, "$ < 2", |n| n < 2), of(Ty::Int, "$ >= 2", |n| n >= 2)]),
        (1, [of(Ty::Int, "small $", |n| n.abs() < 3), of(even.clone(), "$ > 0", |n| n > 0 && n % 2 == 0)]),
        (1, [counted_even, even]),
        (1, [of(Ty::Int, "sum $ > 2", |n| n > 1), of(Ty::Int, "sum $ = $", |n| n == 0 || n == 1)]),
    ])
}

impl Generator<'_> {
    pub fn essence(&mut self, depth: u32) -> Ty {
        let _part = self.dice.part();
        let (functions, data) = (self.taste.functions * depth.min(1), self.taste.data * depth.min(1));
        let variable = 4 * u32::from(self.scope.iter().any(|binding| binding.ty == Ty::Var));
        let forms: [Form<Self, u32, Ty>; 6] = [
            (12, |_, _| Ty::Int),
            (1, |_, _| Ty::Bool),
            (variable, |_, _| Ty::Var),
            (2 * functions, |it, depth| it.function_essence(depth - 1)),
            (data, |it, depth| Ty::Tuple(it.essence(depth - 1).into(), it.essence(depth - 1).into())),
            (3 * data, |it, depth| {
                let kinds = [
                    (5, Data::List),
                    (1, Data::Option),
                    (1, Data::Tree),
                    (1, Data::Sized),
                    (1, Data::Sink),
                    (it.taste.records, Data::Cell),
                    (it.taste.records.min(1), Data::Event),
                ];
                it.dice.weighted(&kinds).of(it.essence(depth - 1))
            }),
        ];
        self.dice.weighted(&forms)(self, depth)
    }

    pub fn function_essence(&mut self, depth: u32) -> Ty {
        Ty::arrow("_", self.essence(depth), self.essence(depth))
    }

    pub fn any_type(&mut self, depth: u32) -> Ty {
        let essence = self.essence(depth);
        self.contract(&essence)
    }

    /// A type with this essence.
    pub fn contract(&mut self, essence: &Ty) -> Ty {
        let _part = self.dice.part();
        match essence {
            Ty::Int => self.integers(),
            Ty::Bool if self.dice.chance(30) => {
                let condition = self.comparison();
                Ty::Bool.refined(format!("$ = {condition}"), vec![condition])
            }
            Ty::Data(Data::List, element) if **element == Ty::Int && self.dice.chance(35) => self.lists(),
            Ty::Data(data, element) => {
                let one = data.of(self.contract(element));
                let overloaded = self.dice.chance(4 * self.taste.overloading);
                if overloaded { one.meet(data.of(self.contract(element))) } else { one }
            }
            Ty::Tuple(left, right) => Ty::Tuple(self.contract(left).into(), self.contract(right).into()),
            Ty::Arrow(_, domain, codomain)
                if [&**domain, codomain] == [&Ty::Int; 2] && self.dice.chance(4) =>
            {
                essence.clone().refined("$ 1 > 0", vec!["abs".into(), "(fun _ -> 2)".into()])
            }
            Ty::Arrow(_, domain, codomain) => self.function_type(domain, codomain),
            _ => essence.clone(),
        }
    }

    fn function_type(&mut self, domain: &Ty, codomain: &Ty) -> Ty {
        if !self.dice.chance(20 * self.taste.overloading) {
            let domain = self.contract(domain);
            return self.arrow_from(domain, codomain);
        }
        // Overloading multiplies the copies of a body, so it thins out further in.
        self.taste.overloading -= 1;
        let mut domains = match domain == &Ty::Int && self.dice.chance(60) {
            true => self.palette[..2].to_vec(),
            false => vec![self.contract(domain), self.contract(domain)],
        };
        if self.dice.chance(20) {
            domains.push(self.contract(domain));
        }
        if self.dice.chance(50) {
            domains.reverse();
        }
        let conjuncts = domains.into_iter().map(|domain| self.arrow_from(domain, codomain));
        let ty = conjuncts.reduce(Ty::meet).unwrap();
        self.taste.overloading += 1;
        ty
    }

    pub fn arrow_from(&mut self, domain: Ty, codomain: &Ty) -> Ty {
        let parameter = self.fresh("p");
        let codomain = self.with(&parameter, &domain, |it| it.contract(codomain));
        Ty::arrow(&parameter, domain, codomain)
    }

    fn integers(&mut self) -> Ty {
        let forms: [(u32, Make<Self>); 5] = [
            (5, |_| Ty::Int),
            (10, |it| it.dice.pick(&it.palette)),
            (3 * self.taste.dependency, Self::bounded),
            (self.taste.overloading, |it| {
                let both = it.dice.pick(&it.palette).meet(it.dice.pick(&it.palette));
                if both.witnesses().is_empty() { Ty::nat() } else { both }
            }),
            (self.taste.traps, Self::treacherous),
        ];
        self.dice.weighted(&forms)(self)
    }

    /// A refinement that mentions a variable.
    fn bounded(&mut self) -> Ty {
        let Some(x) = self.variable_of(&Ty::Int) else { return Ty::Int };
        let plus = |offset: i32| if offset == 0 { x.clone() } else { format!("({x} + {offset})") };
        let compared = |operator: &str, offsets: &[i32]| {
            Ty::Int.refined(format!("$ {operator} {x}"), offsets.iter().copied().map(plus).collect())
        };
        let range = Ty::Int.refined(format!("{x} <= $ && $ <= {x} + 2"), [0, 1, 2].map(plus).into());
        self.dice.weighted(&[
            (3, compared(">=", &[0, 1])),
            (2, compared(">", &[1, 2])),
            (1, compared(">", &[1, 2]).named(format!("above({x})"))),
            (2, compared("=", &[0])),
            (1, compared("<>", &[1, -1])),
            (1, compared("<", &[-1, -2])),
            (1, range.named(format!("range({x}, {x} + 2)"))),
        ])
    }

    /// A refinement whose predicate may be blamed or may diverge.
    fn treacherous(&mut self) -> Ty {
        self.is_honest = false;
        if let Some(f) = self.variable_of(&Ty::arrow("_", Ty::Int, Ty::Int)).filter(|_| self.dice.chance(70))
        {
            let test = self.dice.pick(&["@ $ >= 0", "@ $ > 0", "@ $ = @ $", "@ $ >= $", "@ 1 <= $"]);
            return Ty::Int.refined(test.replace('@', &f), vec![]);
        }
        let tests =
            ["6 / $ = 6 / $", "reaches_zero $ || true", "bad $ = $", "pred $ < $", "bad $ > 5 || $ < 3"];
        Ty::Int.refined(self.dice.pick(&tests), numbers(|n| n == 1 || n == 2))
    }

    fn lists(&mut self) -> Ty {
        let list = Data::List.of(Ty::Int);
        let other = self.variable_of(&list).unwrap_or("[1]".into());
        let (test, witness): (String, String) = self.dice.pick(&[
            ("$ <> []".into(), "[2]".into()),
            ("len $ > 0".into(), "[0; 1]".into()),
            ("sorted $".into(), "[1; 3]".into()),
            (format!("len $ = len {other}"), other.clone()),
            (format!("len $ > len {other}"), format!("(0 :: {other})")),
        ]);
        list.refined(test, vec![witness])
    }

    /// The same type but for one of its parts.
    pub fn near(&mut self, ty: &Ty) -> Ty {
        let _part = self.dice.part();
        let (first, keeps_both) = (self.dice.chance(50), self.dice.chance(60));
        let mut one_of = |left: &Ty, right: &Ty| match first {
            true => (self.near(left).into(), right.clone().into()),
            false => (left.clone().into(), self.near(right).into()),
        };
        match ty {
            Ty::Arrow(name, domain, codomain) => {
                let (domain, codomain) = one_of(domain, codomain);
                Ty::Arrow(name.clone(), domain, codomain)
            }
            Ty::Tuple(left, right) => {
                let (left, right) = one_of(left, right);
                Ty::Tuple(left, right)
            }
            Ty::Meet(left, right) if keeps_both => {
                let (left, right) = one_of(left, right);
                Ty::Meet(left, right)
            }
            Ty::Meet(left, right) => Ty::clone(if first { left } else { right }),
            Ty::Data(data, element) => data.of(self.near(element)),
            _ => self.contract(&ty.essence()),
        }
    }
}
