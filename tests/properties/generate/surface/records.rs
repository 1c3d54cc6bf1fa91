//! Records and modules. The records that are data of one parameter are among [`Data`].

use super::Generator;
use super::types::{Data, Ty};

impl Generator<'_> {
    /// A field of a record, which may be the old or the new field of an update.
    pub fn field(&mut self, want: &Ty, depth: u32) -> Option<String> {
        let cell = Data::Cell.of(want.clone());
        Some(match self.dice.below(3) {
            0 => format!("({}.item)", self.record(&cell, depth)),
            1 => {
                format!("({{{} with count = {}}}.item)", self.record(&cell, depth), self.expr(&Ty::pos(), 0))
            }
            _ => {
                let other = Data::Cell.of(self.any_type(0));
                format!("({{{} with item = {}}}.item)", self.record(&other, 0), self.expr(want, depth))
            }
        })
    }

    fn record(&mut self, ty: &Ty, depth: u32) -> String {
        format!("({})", self.expr(ty, depth))
    }

    /// A record whose second field depends on its first, and then an expression that may use the fact.
    pub fn dependent_record(&mut self, want: &Ty, depth: u32) -> Option<String> {
        let above = |low: &str| {
            let witnesses = vec![format!("({low} + 1)"), format!("({low} + 2)")];
            Ty::Int.refined(format!("$ > {low}"), witnesses).named(format!("above({low})"))
        };
        let (x, record, first) = (self.fresh("x"), self.fresh("s"), self.expr(&Ty::Int, depth.min(1)));
        let second = self.with(&x, &Ty::Int, |it| it.expr(&above(&x), depth.min(1)));
        let mut built =
            self.dice.pick(&[format!("{{lo = {x}; hi = {second}}}"), format!("{{hi = {second}; lo = {x}}}")]);
        if self.dice.chance(40) {
            built = format!("{{({built}) with lo = {x} {}}}", if self.lie() { "+ 1" } else { "- 1" });
        }
        let (low, high) = (self.fresh("m"), self.fresh("m"));
        let (pattern, low, high) = match self.dice.chance(50) {
            true => (format!("{{lo = {low}; hi = {high}}}"), low, high),
            false => (record.clone(), format!("({record}.lo)"), format!("({record}.hi)")),
        };
        let body =
            self.with(&low, &Ty::Int, |it| it.with(&high, &above(&low), |it| it.expr(want, depth + 1)));
        Some(format!("(let {x} = {first} in match {built} with {pattern} -> {body})"))
    }

    /// A declaration that defines `name` through a module, whose signature may give it its type.
    pub fn in_module(&mut self, name: &str, ty: &Ty, definition: &str) -> String {
        let module = self.fresh("M");
        let declaration =
            match definition.strip_prefix(&format!("{name} : {ty} =")).filter(|_| self.dice.chance(70)) {
                Some(value) => {
                    format!("module {module} : sig val {name} : {ty} end = struct let {name} ={value} end")
                }
                None => format!("module {module} = struct let {definition} end"),
            };
        format!("{declaration}\ninclude {module}")
    }
}
