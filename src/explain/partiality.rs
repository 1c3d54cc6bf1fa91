//! Words for why a function is not known to return.

use pcfc_smt::{Cause, Partiality};

pub fn clause(Partiality { function, cause }: &Partiality) -> String {
    match cause {
        Cause::NoMeasure => format!("no argument of `{function}` is seen to shrink in its recursive calls"),
        Cause::Escapes => {
            format!("`{function}` passes itself on, where the arguments of its calls cannot be seen")
        }
        Cause::KeepsCast { line } => format!("`{function}` keeps a cast in line {line}"),
        Cause::OpensFunction => {
            format!("`{function}` takes a function out of data, which can loop with no `rec`")
        }
        Cause::Parameter => format!("`{function}` is a parameter, and may be any function"),
    }
}
