//! Building tuples and variants, and taking them apart.

use pcfc_core::stack::grow;
use pcfc_core::{Constructor, TypeKind};

use super::env::Env;
use super::ty::{Form, Ty};
use super::value::{Known, Shape, Value};
use super::{Executor, encoding};
use crate::logic::{Expr, Sort};

impl Executor<'_> {
    /// A tuple has no constructor.
    pub(super) fn construct(&mut self, constructor: Option<&Constructor>, fields: Vec<Value>) -> Value {
        let essence = self.encoded(constructor, &fields);
        let essence = self.named(essence);
        if let Some(constructor) = constructor {
            let is_built = self.has_tag(&essence, constructor);
            self.trace.assume(&is_built);
        }
        for (index, field) in fields.iter().enumerate() {
            self.trace.assume(&encoding::field(&essence, index).equals(field.essence()));
        }
        self.measure_cell(&essence, constructor, &fields);
        self.record_size(&essence, &fields);
        Value::built(essence, constructor, fields)
    }

    fn encoded(&mut self, constructor: Option<&Constructor>, fields: &[Value]) -> Expr {
        let fields = fields.iter().map(Value::as_int);
        match constructor.and_then(|constructor| self.exception_number(constructor)) {
            Some(number) => encoding::raised(number, fields),
            None => encoding::data(constructor, fields),
        }
    }

    fn has_tag(&mut self, data: &Expr, constructor: &Constructor) -> Expr {
        match self.exception_number(constructor) {
            Some(number) => encoding::exception(data).equals(&number),
            None => encoding::is_built_by(data, constructor),
        }
    }

    fn exception_number(&mut self, Constructor { variant, .. }: &Constructor) -> Option<Expr> {
        let next = self.exceptions.len();
        variant.is_exn().then(|| Expr::int(*self.exceptions.entry(variant.id).or_insert(next)))
    }

    /// `front @ back`
    pub(super) fn append(&mut self, front: &Value, back: &Value) -> Value {
        let essence = self.named(encoding::append(front.essence(), back.essence()));
        let identity = Value::joint_identity(&[front.clone(), back.clone()], |lists| {
            encoding::append(&lists[0], &lists[1])
        });
        let value = Value::new(essence, identity, Shape::Appended(front.clone(), back.clone()));
        self.measure_append(value.essence(), front, back);
        let is_empty = |list: &Value| encoding::is_built_by(list.essence(), &Constructor::nil());
        self.trace.assume(&is_empty(&value).equals(&is_empty(front).and(&is_empty(back))));
        self.trace.assume(&is_empty(front).implies(&value.essence().equals(back.essence())));
        self.trace.assume(&is_empty(back).implies(&value.essence().equals(front.essence())));
        let has_head = self.trace.simplified(&encoding::is_built_by(front.essence(), &Constructor::cons()));
        let is_built = matches!(front.shape(), Shape::Built(..)) || has_head.as_bool() == Some(true);
        if is_built { self.unrolled(&value) } else { value }
    }

    //  [] @ B = B        (H :: T) @ B = H :: (T @ B)
    fn unrolled(&mut self, list: &Value) -> Value {
        let Shape::Appended(front, back) = list.shape() else { return list.clone() };
        if !self.fuel.take_step() {
            return list.clone();
        }
        let cons = Constructor::cons();
        let has_head = self.is_built_by(front, &cons);
        let unrolled = self.branch(&has_head, |this, has_head| {
            if !has_head {
                return back.clone();
            }
            let mut fields = this.fields(front, Some(&cons), 2);
            fields[1] = grow(|| this.append(&fields[1], back));
            this.construct(Some(&cons), fields)
        });
        self.trace.assume(&list.essence().equals(unrolled.essence()));
        unrolled
    }

    pub(super) fn equality(&mut self, left: &Value, right: &Value) -> Expr {
        self.tell_cases_apart(left, right);
        let are_equal = left.essence().equals(right.essence());
        self.lend_types(left, right, &are_equal);
        self.lend_types(right, left, &are_equal);
        are_equal
    }

    //  V : T list,  V = W   give   W : T list,   since what `=` compares holds no function
    fn lend_types(&mut self, lender: &Value, borrower: &Value, are_equal: &Expr) {
        let is_refined = |ty: &Ty| matches!(ty.form(), Form::Nat | Form::Refine(..) | Form::Meet(..));
        let says_more =
            |known: &&Known| known.ty.type_arguments().is_some_and(|types| types.iter().any(is_refined));
        if self.unknowns.is_empty() && !matches!(borrower.shape(), Shape::Built(..)) {
            for known in lender.types().iter().filter(says_more) {
                // The lender has its types only on the paths that come by here.
                let came_by = Expr::fresh("compared", Sort::Bool);
                self.trace.assume(&came_by);
                self.lent_types
                    .entry(borrower.essence().clone())
                    .or_default()
                    .push(known.given(&came_by.and(are_equal)));
            }
        }
    }

    /// A comparison with a constructor tells the cases apart, as a `match` does.
    pub(super) fn tell_cases_apart(&mut self, left: &Value, right: &Value) {
        for (built, other) in [(left, right), (right, left)] {
            if let Shape::Built(Some(constructor), _) = built.shape() {
                self.is_built_by(other, constructor);
            }
        }
    }

    pub(super) fn is_built_by(&mut self, value: &Value, constructor: &Constructor) -> Expr {
        const MAX_CASES: usize = 512;
        if let Shape::Built(own, _) = value.shape() {
            return Expr::bool(own.as_ref() == Some(constructor));
        }
        let cases = constructor.variant.constructors();
        if cases.len() <= MAX_CASES && !constructor.variant.is_exn() {
            self.trace.assume(&Expr::any(cases.map(|case| encoding::is_built_by(value.essence(), &case))));
        }
        self.has_tag(value.essence(), constructor)
    }

    /// The `count` fields of a value that is known to be built by `constructor`.
    pub(super) fn fields(
        &mut self,
        value: &Value,
        constructor: Option<&Constructor>,
        count: usize,
    ) -> Vec<Value> {
        let mut fields = grow(|| self.fields_by_shape(value, constructor, count));
        for Known { guard, ty } in value.types() {
            for (field, ty) in fields.iter_mut().zip(ty.fields(constructor).unwrap_or_default()) {
                *field = self.ascribe_if(guard, field.clone(), &ty);
            }
        }
        if !matches!(value.shape(), Shape::Built(..)) {
            self.record_match(value, &fields);
        }
        fields
    }

    fn fields_by_shape(
        &mut self,
        value: &Value,
        constructor: Option<&Constructor>,
        count: usize,
    ) -> Vec<Value> {
        match value.shape() {
            Shape::Built(own, fields) if own.as_ref() == constructor && fields.len() == count => {
                fields.to_vec()
            }
            Shape::Built(..) => {
                self.trace.assume(&Expr::bool(false));
                (0..count).map(|_| Value::unknown("unreachable")).collect()
            }
            Shape::Pair(left, right) if self.fuel.take_step() => {
                let halves = self.fields(left, constructor, count).into_iter().zip(self.fields(
                    right,
                    constructor,
                    count,
                ));
                halves.map(|(left, right)| Value::pair(left, right)).collect()
            }
            Shape::Either(test, yes, no) if self.fuel.take_step() => {
                let (yes, first) = self.supposing(test, |this| this.fields(yes, constructor, count));
                let (no, second) = self.supposing(&!test, |this| this.fields(no, constructor, count));
                self.absorb(&first.and(&second));
                yes.into_iter().zip(no).map(|(yes, no)| self.either(test, yes, no)).collect()
            }
            Shape::Appended(..) => match self.unrolled(value) {
                unrolled if matches!(unrolled.shape(), Shape::Appended(..)) => {
                    self.unknown_fields(value, constructor, count)
                }
                unrolled => self.fields(&unrolled, constructor, count),
            },
            _ => self.unknown_fields(value, constructor, count),
        }
    }

    fn unknown_fields(
        &mut self,
        value: &Value,
        constructor: Option<&Constructor>,
        count: usize,
    ) -> Vec<Value> {
        let field = |index| {
            let identity = value.own_identity().map(|identity| encoding::field(identity, index));
            Value::new(
                encoding::field(value.essence(), index),
                identity,
                Shape::Derived([value.clone()].into()),
            )
        };
        let mut fields: Vec<_> = (0..count).map(field).collect();
        let encoded = self.encoded(constructor, &fields);
        self.trace.assume(&value.essence().equals(&encoded));

        self.measure_cell(value.essence(), constructor, &fields);
        if let Some(constructor) = constructor.filter(|_| value.types().is_empty()) {
            for (field, ty) in fields.iter_mut().zip(Ty::declared_fields(constructor, vec![])) {
                *field = self.ascribe(field.clone(), &ty);
            }
        }
        self.relate_fields(value, constructor, &mut fields);
        fields
    }

    //  {l1 = V1; …} : t,  t = {l1 : T1; …}   gives   Vi : Ti[lj ↦ Vj]
    fn relate_fields(&mut self, value: &Value, constructor: Option<&Constructor>, fields: &mut [Value]) {
        let Some(record) = constructor.and_then(Constructor::record).filter(|it| it.is_dependent) else {
            return;
        };
        // A cast to another instance wraps functions. The facts are of those that the record was built with.
        let is_polymorphic = constructor.is_some_and(|it| !it.variant.params.is_empty());
        let is_of_data = |known: &Known| {
            known.guard.as_bool() == Some(true)
                && known.ty.type_arguments().is_some_and(|all| all.iter().all(Ty::is_comparable))
        };
        let variables_are_data = value.types().iter().any(is_of_data);
        let refines_wrapped = |kind: &TypeKind| matches!(kind, TypeKind::Refine(_, base, _) if !(base.is_comparable() || variables_are_data && base.is_first_order()));
        let mut rest = Ty::new(&record.telescope, &Env::default());
        for (field, (_, declared)) in fields.iter_mut().zip(record.fields()) {
            let Form::Arrow(arrow) = rest.form() else { return };
            let original = match is_polymorphic && field.own_identity().is_some() {
                true => Value::distinct(field.essence().clone(), Shape::Foreign),
                false => field.clone(),
            };
            let original = self.ascribe(original, &arrow.domain);
            rest = arrow.result(&original);
            if !is_polymorphic || original.is_scalar() {
                *field = original;
            } else if !declared.unrefined().holds(&refines_wrapped) {
                // What its type says of its parts and results is true of them still, since none of those is wrapped.
                *field = field.knowing(original.types().iter().cloned());
            }
        }
    }
}
