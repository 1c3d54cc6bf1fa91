//! Hands out the bits by which data remembers its checks. Values of different variants never meet, so each variant
//! has all the bits to itself.

use pcfc_core::{Type, Variant};

use crate::eval::ir::Marks;

#[derive(Default)]
pub struct MarkTable(Vec<(Variant, Bits)>);

struct Bits {
    /// The next that is free, or 0 if none is.
    next: u16,
    types: Vec<(Type, Marks)>,
}

impl MarkTable {
    /// The marks for `ty`, an instance of `variant` that mentions no local. Only a cast that `chooses` lives to see
    /// a failure again.
    pub fn marks(&mut self, variant: &Variant, ty: &Type, chooses: bool) -> Marks {
        let index = self.0.iter().position(|(other, _)| other == variant).unwrap_or_else(|| {
            self.0.push((variant.clone(), Bits { next: 1, types: vec![] }));
            self.0.len() - 1
        });
        let Bits { next, types } = &mut self.0[index].1;
        let mut take = || std::mem::replace(next, *next << 1);
        let index = match types.iter().position(|(other, _)| other.same_as(ty)) {
            Some(index) => index,
            None => match take() {
                0 => return Marks::default(),
                passed => {
                    types.push((ty.clone(), Marks { passed, failed: 0 }));
                    types.len() - 1
                }
            },
        };
        let marks = &mut types[index].1;
        if chooses && marks.failed == 0 {
            marks.failed = take();
        }
        *marks
    }
}
