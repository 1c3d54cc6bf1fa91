//! The features of OCaml that the languages leave out, and what to write instead.

use pcfc_core::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Feature {
    References,
    Exceptions,
    Records,
    Strings,
    Characters,
    Floats,
    SizedIntegers,
    Arrays,
    Modules,
    Labels,
    Loops,
    Objects,
    PolymorphicVariants,
    Laziness,
    Externals,
    InputOutput,
    BitOperators,
    OtherOperators,
    Attributes,
    Directives,
    Subtyping,
    ExplicitPolymorphism,
    Gadts,
    NonrecursiveTypes,
}

impl Feature {
    /// The feature that a value or a type of OCaml's standard library belongs to. These names are not reserved,
    /// so this is for one that turns out to be unbound.
    pub fn of_name(name: &str) -> Option<Self> {
        Some(match name {
            "ref" | "incr" | "decr" => Self::References,
            "raise" | "raise_notrace" | "failwith" | "invalid_arg" | "exn" | "Not_found" | "Exit"
            | "Failure" | "Invalid_argument" | "Division_by_zero" => Self::Exceptions,
            "string" | "bytes" | "string_of_int" | "string_of_bool" | "int_of_string" => Self::Strings,
            "char" | "char_of_int" | "int_of_char" => Self::Characters,
            "float" | "float_of_int" | "int_of_float" | "sqrt" => Self::Floats,
            "int32" | "int64" | "nativeint" | "max_int" | "min_int" => Self::SizedIntegers,
            "array" => Self::Arrays,
            "new" => Self::Objects,
            "lnot" => Self::BitOperators,
            "print_int" | "print_string" | "print_endline" | "print_newline" | "print_char"
            | "prerr_endline" | "read_int" | "read_line" => Self::InputOutput,
            _ => return None,
        })
    }

    pub fn diagnostic(self, at: Span) -> Diagnostic {
        let (name, instead) = self.name_and_advice();
        Diagnostic::error(at, format!("{name} are not supported"))
            .label("pcfc takes a pure subset of OCaml")
            .help(instead)
    }

    fn name_and_advice(self) -> (&'static str, &'static str) {
        match self {
            Self::References => (
                "mutable references (`ref`, `:=`, `!`)",
                "pass the changing value as an argument of a recursive function; to negate a Boolean, write `not b`",
            ),
            Self::Exceptions => (
                "exceptions (`exception`, `raise`, `try`)",
                "return an `option`, or rule the case out with a contract or `assert false`",
            ),
            Self::Records => (
                "records",
                "use a tuple or a variant with one constructor; braces are for refinements, as in `{x : int | x > 0}`",
            ),
            Self::Strings => ("strings", "use a variant for a fixed set of names, or a list of integers"),
            Self::Characters => ("characters", "use an integer, or a variant"),
            Self::Floats => ("floats (floating-point numbers)", "all numbers are integers, of any size"),
            Self::SizedIntegers => ("integers of a fixed size", "`int` has no bounds, and needs no suffix"),
            Self::Arrays => ("arrays", "use a list, or a function from index to value"),
            Self::Modules => (
                "modules",
                "there is no standard library: define the function here, or in a file that you `import \"file.pcf\"`",
            ),
            Self::Labels => ("labelled and optional arguments", "pass the arguments by position"),
            Self::Loops => ("`for` and `while` loops", "write a recursive function with `let rec`"),
            Self::Objects => ("objects and classes", "use functions and variants"),
            Self::PolymorphicVariants => {
                ("polymorphic variants", "declare a variant, as in `type t = A | B of int`")
            }
            Self::Laziness => ("lazy values", "delay the work with `fun () -> ...`"),
            Self::Externals => ("`external` functions", "define the function with `let`"),
            Self::InputOutput => {
                ("input and output", "`pcfc run` passes its arguments to `main`, and prints the result")
            }
            Self::BitOperators => ("bitwise operators", "use `*`, `/` and `mod` with powers of two"),
            Self::OtherOperators => (
                "operators other than the built-in ones",
                "call a named function; the operators are `+ - * / mod = <> < <= > >= && || :: @`",
            ),
            Self::Attributes => ("attributes and extensions", "remove it, or put it in a comment"),
            Self::Directives => ("directives", "to use another file, write `import \"file.pcf\"`"),
            Self::Subtyping => {
                ("subtyping coercions (`:>`)", "write `(e : T)`, or `(e as T)` for a run-time check")
            }
            Self::ExplicitPolymorphism => (
                "explicitly polymorphic annotations (`'a.` and `type a`)",
                "write the type with its variables alone, as in `'a -> 'a`",
            ),
            Self::Gadts => ("GADTs", "give a constructor's fields with `of`, as in `B of int * bool`"),
            Self::NonrecursiveTypes => ("`nonrec` types", "give the new type a name of its own"),
        }
    }
}
