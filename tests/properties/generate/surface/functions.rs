//! Functions: their definitions, recursive ones too, and calls of them.

use super::types::{Data, Ty};
use super::{Binding, Generator};

/// A conjunct of a function's type, for one name of the parameter.
#[derive(Clone)]
struct Case {
    domain: Ty,
    result: Ty,
}

fn cases(conjuncts: &[Ty], argument: &str) -> Vec<Case> {
    let case = |conjunct: &Ty| match conjunct {
        Ty::Arrow(name, domain, result) => {
            Some(Case { domain: *domain.clone(), result: result.substitute(name, argument) })
        }
        _ => None,
    };
    conjuncts.iter().filter_map(case).collect()
}

/// After how many arguments a function of this essence gives a `wanted`.
fn arguments_until(essence: &Ty, wanted: &Ty) -> Option<usize> {
    let Ty::Arrow(_, _, result) = essence else { return None };
    if **result == *wanted { Some(1) } else { Some(1 + arguments_until(result, wanted)?) }
}

impl Generator<'_> {
    /// A declaration. The names that it defines stay in scope.
    pub fn top_level(&mut self) -> String {
        let _part = self.dice.part();
        if self.dice.chance(18 * self.taste.recursion) {
            return format!("let {}", self.recursive_group(2));
        }
        let (name, is_generic) = (self.fresh("f"), self.dice.chance(15 * self.taste.polymorphism));
        let ty = if is_generic {
            let rest = self.with("_", &Ty::Var, |it| it.function_essence(1));
            self.arrow_from(Ty::Var, &rest)
        } else {
            let essence = if self.dice.chance(8) { self.essence(1) } else { self.function_essence(2) };
            self.contract(&essence)
        };
        let definition = self.definition(&name, &ty, 2);
        let declaration = match self.dice.chance(25 * self.taste.modules) {
            true => self.in_module(&name, &ty, &definition),
            false => format!("let {definition}"),
        };
        self.scope.push(Binding { name, ty, is_generic });
        declaration
    }

    /// `name : ty = ...`
    pub fn definition(&mut self, name: &str, ty: &Ty, depth: u32) -> String {
        let _part = self.dice.part();
        let conjuncts = ty.conjuncts();
        let is_function = matches!(conjuncts[0], Ty::Arrow(..)) && !ty.is_refined();
        // Only a `fun` is sure to be generalised, and the first parameter is the only source of an `'a`.
        let must_be_fun = matches!(ty, Ty::Arrow(_, domain, _) if **domain == Ty::Var);
        let value = match is_function && (must_be_fun || !self.dice.chance(12)) {
            true => self.function(&conjuncts, depth),
            false => self.expr(ty, depth),
        };
        self.annotated(name, ty, &value)
    }

    fn annotated(&self, name: &str, ty: &Ty, value: &str) -> String {
        if self.annotates() { format!("{name} : {ty} =\n  {value}") } else { format!("{name} = {value}") }
    }

    pub fn function(&mut self, conjuncts: &[Ty], depth: u32) -> String {
        let x = self.fresh("x");
        let cases = cases(conjuncts, &x);
        if let [Case { domain, result }] = &cases[..] {
            let body = self.with(&x, domain, |it| it.body(&x, domain, |it| it.expr(result, depth)));
            let is_annotated = self.annotates() && self.dice.chance(20);
            return format!("(fun {} -> {body})", if is_annotated { format!("({x} : {domain})") } else { x });
        }
        let is_decidable = cases.iter().all(|case| case.domain.test(&x).is_some());
        let body = if is_decidable && !self.lie() && !self.lie() {
            self.with(&x, &cases[0].domain.essence(), |it| it.by_cases(&x, &cases, &[], depth.min(1)))
        } else {
            self.is_honest = false;
            let Case { domain, result } = self.dice.pick(&cases);
            self.with(&x, &domain, |it| it.expr(&result, depth.min(2)))
        };
        format!("(fun {x} -> {body})")
    }

    /// Where contracts are scarce, a function asserts its precondition.
    fn body(&mut self, x: &str, domain: &Ty, rest: impl FnOnce(&mut Self) -> String) -> String {
        match domain.test(x).filter(|test| test != "true" && !self.annotates() && self.dice.chance(60)) {
            Some(test) => format!("(assert {test}; {})", rest(self)),
            None => rest(self),
        }
    }

    /// A body that tests the domain of each open case, and meets the results of all that apply.
    fn by_cases(&mut self, x: &str, open: &[Case], applying: &[Case], depth: u32) -> String {
        let Some((case, open)) = open.split_first() else {
            return match applying.iter().map(|case| case.result.clone()).reduce(Ty::meet) {
                Some(result) => self.expr(&result, depth),
                None => "(assert false)".into(),
            };
        };
        let with_case = [applying, std::slice::from_ref(case)].concat();
        let domain = with_case.iter().map(|case| case.domain.clone()).reduce(Ty::meet).unwrap();
        let is_closed = |case: &Case| self.palette.contains(&case.domain);
        if with_case.iter().all(is_closed) && domain.witnesses().is_empty() {
            return self.by_cases(x, open, applying, depth);
        }
        let yes = self.with(x, &domain, |it| it.by_cases(x, open, &with_case, depth));
        format!(
            "(if {} then {yes} else {})",
            case.domain.test(x).unwrap(),
            self.by_cases(x, open, applying, depth)
        )
    }

    pub fn local_recursion(&mut self, want: &Ty, depth: u32) -> Option<String> {
        self.scoped(|it| {
            let group = it.recursive_group(depth.min(1));
            Some(format!("(let {group} in {})", it.call(want, depth).unwrap_or_else(|| it.expr(want, depth))))
        })
    }

    /// `rec f ... and g ...`, by recursion on a number or a list. The names stay in scope.
    fn recursive_group(&mut self, depth: u32) -> String {
        let _part = self.dice.part();
        let list = Data::List.of(self.contract(&Ty::Int));
        let domain = self.dice.weighted(&[(3, Ty::nat()), (2, Ty::Int), (self.taste.data, list)]);
        let mut group = vec![];
        for _ in 0..self.dice.weighted(&[(4, 1), (1, 2)]) {
            let result = self.essence(1);
            let mut ty = self.arrow_from(domain.clone(), &result);
            if self.taste.overloading > 0 && self.lie() {
                let other = self.near(&domain);
                ty = ty.meet(self.arrow_from(other, &result));
            }
            group.push(Binding { name: self.fresh("r"), ty, is_generic: false });
        }
        let define = |Binding { name, ty, .. }: &Binding| {
            let function = self.recursive_function(ty, &group, depth);
            self.annotated(name, ty, &function)
        };
        let definitions: Vec<_> = group.iter().map(define).collect();
        self.scope.extend(group);
        format!("rec {}", definitions.join("\nand "))
    }

    fn recursive_function(&mut self, ty: &Ty, group: &[Binding], depth: u32) -> String {
        let _part = self.dice.part();
        let [x, head, tail] = ["x", "x", "x"].map(|prefix| self.fresh(prefix));
        let Case { domain, result } = cases(&ty.conjuncts(), &x).swap_remove(0);
        let step = |it: &mut Self, smaller: &str| {
            for Binding { name, ty, .. } in group {
                let ty = cases(&ty.conjuncts(), smaller).swap_remove(0).result;
                it.scope.push(Binding { name: format!("({name} {smaller})"), ty, is_generic: false });
            }
            let (Binding { name: call, ty, .. }, y) = (it.scope.last().unwrap().clone(), it.fresh("y"));
            match it.dice.chance(60) {
                true => format!("(let {y} = {call} in {})", it.with(&y, &ty, |it| it.expr(&result, depth))),
                false => it.expr(&result, depth),
            }
        };
        let cases = |it: &mut Self| {
            let base = it.expr(&result, depth.min(1));
            if let Ty::Data(_, element) = &domain {
                it.bind(&head, element);
                it.bind(&tail, &domain);
                let smaller = it.dice.weighted(&[(12, &tail), (it.taste.traps, &x)]);
                return format!("(match {x} with [] -> {base} | {head} :: {tail} -> {})", step(it, smaller));
            }
            let stop = it.dice.weighted(&[(4, "<= 0"), (1 + it.taste.traps, "= 0")]);
            let change = it.dice.weighted(&[
                (12, "- 1"),
                (2, "/ 2"),
                (it.taste.traps, "+ 1"),
                (it.taste.traps, "* 1"),
            ]);
            format!("(if {x} {stop} then {base} else {})", step(it, &format!("({x} {change})")))
        };
        format!("fun {x} -> {}", self.with(&x, &domain, |it| it.body(&x, &domain, cases)))
    }

    pub fn call(&mut self, want: &Ty, depth: u32) -> Option<String> {
        let wanted = want.essence();
        let instance = if self.dice.chance(40) { self.contract(&Ty::Int) } else { want.clone() };
        let callable = |Binding { name, ty, is_generic }: &Binding| {
            let ty = if *is_generic { ty.instantiate(&instance) } else { ty.clone() };
            Some((name.clone(), arguments_until(&ty.essence(), &wanted)?, ty))
        };
        let Some((name, count, ty)) =
            self.dice.recent(&self.scope.iter().filter_map(callable).collect::<Vec<_>>())
        else {
            return self.aside(want, depth);
        };
        let (text, ty) = self.applied(name, ty, count, depth);
        self.convert(text, &ty, want)
    }

    /// A call of some function whose result is of another type, and then an expression that may use that result.
    fn aside(&mut self, want: &Ty, depth: u32) -> Option<String> {
        let is_function = |it: &&Binding| matches!(it.ty.essence(), Ty::Arrow(..)) && !it.is_generic;
        let Binding { name, ty, .. } =
            self.dice.recent(&self.scope.iter().filter(is_function).collect::<Vec<_>>())?.clone();
        let ((call, ty), y) = (self.applied(name, ty, 1, depth), self.fresh("y"));
        Some(format!("(let {y} = {call} in {})", self.with(&y, &ty, |it| it.expr(want, depth))))
    }

    /// A call with `count` arguments, each of which fits some conjunct, and its type.
    fn applied(&mut self, mut text: String, mut ty: Ty, count: usize, depth: u32) -> (String, Ty) {
        for _ in 0..count {
            let conjuncts = ty.conjuncts();
            let index = self.dice.below(conjuncts.len());
            let Case { domain, result } = cases(&conjuncts, "@").swap_remove(index);
            // An argument that a type mentions is copied into the text of that type.
            let is_copied = result != cases(&conjuncts, "").swap_remove(index).result;
            let argument =
                self.expr(&domain, if is_copied { u32::from(self.dice.chance(40)) } else { depth });
            text = format!("{text} {argument}");
            let all = cases(&conjuncts, &argument);
            all.iter().for_each(|case| self.hear(case.result.test(&format!("({text})"))));
            ty = all[if all.len() > 1 && self.lie() { self.dice.below(all.len()) } else { index }]
                .result
                .clone();
        }
        (format!("({text})"), ty)
    }
}
