//! The features of OCaml that the languages leave out, and what to write instead.

use pcfc_core::name::split_path;
use pcfc_core::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Feature {
    Mutation,
    Loops,
    Handlers,
    Floats,
    SizedIntegers,
    Functors,
    FirstClassModules,
    RecursiveModules,
    Labels,
    Objects,
    PolymorphicVariants,
    ExtensibleVariants,
    Laziness,
    Randomness,
    System,
    Formatters,
    Externals,
    Extensions,
    Directives,
    Subtyping,
    PolymorphicFields,
    Gadts,
}

impl Feature {
    /// The feature that a value, a type or a module of OCaml's standard library belongs to. These names are not
    /// reserved, so this is for one that turns out to be unbound. It may be a path.
    pub fn of_name(path: &str) -> Option<Self> {
        let path = ["Stdlib.", "Pervasives."].iter().find_map(|it| path.strip_prefix(it)).unwrap_or(path);
        let (mut modules, name) = split_path(path);
        Some(match (modules.next().unwrap_or(name), name) {
            ("ref" | "incr" | "decr" | "!" | "bytes" | "print_bytes", _)
            | ("Hashtbl" | "Buffer" | "Bytes" | "Queue" | "Stack", _)
            | (
                "Array" | "String",
                "set" | "unsafe_set" | "fill" | "blit" | "sort" | "stable_sort" | "fast_sort",
            )
            | ("String", "create" | "to_bytes" | "of_bytes") => Self::Mutation,
            (
                "float" | "Float" | "float_of_int" | "int_of_float" | "float_of_string" | "string_of_float",
                _,
            )
            | ("print_float" | "truncate" | "sqrt" | "floor" | "ceil" | "exp" | "log" | "abs_float", _)
            | ("+." | "-." | "*." | "/." | "**" | "~-.", _)
            | ("Int" | "Bool", "to_float" | "of_float") => Self::Floats,
            ("int32" | "int64" | "nativeint" | "Int32" | "Int64" | "Nativeint", _)
            | ("max_int" | "min_int" | "lsr", _)
            | ("Int", "max_int" | "min_int" | "shift_right_logical") => Self::SizedIntegers,
            ("Map" | "Set", _) => Self::Functors,
            ("Lazy" | "Seq" | "Stream" | "lazy_t", _)
            | ("List" | "Array" | "String" | "Option" | "Result", "to_seq" | "to_seqi" | "of_seq") => {
                Self::Laziness
            }
            ("ListLabels" | "ArrayLabels" | "StringLabels" | "StdLabels", _) => Self::Labels,
            ("Random", _) => Self::Randomness,
            ("Sys" | "Unix" | "Filename" | "Scanf" | "Arg" | "Gc" | "Obj" | "Marshal" | "Printexc", _)
            | ("exit" | "at_exit" | "read_int" | "read_line" | "open_in" | "open_out" | "input_line", _)
            | ("stdin" | "stderr" | "prerr_string" | "prerr_endline" | "prerr_newline" | "prerr_int", _)
            | ("Printf", "eprintf") => Self::System,
            ("Format" | "^^", _)
            | ("Printf", "fprintf" | "bprintf" | "ifprintf" | "ksprintf" | "kfprintf") => Self::Formatters,
            ("new", _) => Self::Objects,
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
            Self::Mutation => (
                "references and other mutation (`ref`, `:=`, `!`, `mutable`, `<-`, `Hashtbl`, `Buffer`)",
                "pass the changing value as an argument of a recursive function, or build a new one, as in \
                 `{r with x = 1}` or `Array.init`; to negate a Boolean, write `not b`",
            ),
            Self::Handlers => (
                "handlers of exceptions (`try`, `| exception`)",
                "return an `option` or a `result`, as `List.assoc_opt` does, or rule the case out with a contract",
            ),
            Self::Floats => ("floats (floating-point numbers)", "all numbers are integers, of any size"),
            Self::SizedIntegers => (
                "integers of a fixed size (`max_int`, `min_int`, `lsr`, `Int64`)",
                "`int` has no bounds and needs no suffix: shift with `asr`, and write `None` for \"no value yet\"",
            ),
            Self::Functors => (
                "functors (so `Map` and `Set`)",
                "use a list of pairs with `List.assoc_opt`, or a polymorphic function that takes the comparison",
            ),
            Self::FirstClassModules => ("first-class modules", "pass a record of functions"),
            Self::RecursiveModules => {
                ("recursive modules", "put the definitions in one module, joined by `and`")
            }
            Self::ExtensibleVariants => ("extensible variants", "list all the constructors in one `type`"),
            Self::Randomness => {
                ("random numbers (`Random`)", "pass a seed along, and compute the next one from it")
            }
            Self::System => (
                "files, channels and the system (`Sys`, `read_line`, `stderr`)",
                "give `main` a `string` parameter and pass `@PATH`, or `@-` for standard input; write with `print_string`",
            ),
            Self::Formatters => (
                "formatters and computed formats (`Format`, `fprintf`, `ksprintf`, `^^`)",
                "call `Printf.printf` or `Printf.sprintf` with a literal format",
            ),
            Self::Labels => ("labelled and optional arguments", "pass the arguments by position"),
            Self::Loops => ("`for` and `while` loops", "write a recursive function with `let rec`"),
            Self::Objects => ("objects and classes", "use functions, records and variants"),
            Self::PolymorphicVariants => {
                ("polymorphic variants", "declare a variant, as in `type t = A | B of int`")
            }
            Self::Laziness => (
                "lazy values and sequences (`lazy`, `Seq`)",
                "use a list, or delay the work with `fun () -> ...`",
            ),
            Self::Externals => ("`external` functions", "define the function with `let`"),
            Self::Extensions => ("extensions (`[%...]`)", "write the code that it stands for"),
            Self::Directives => ("directives", "to use another file, write `import \"file.pcf\"`"),
            Self::Subtyping => {
                ("subtyping coercions (`:>`)", "write `(e : T)`, or `(e as T)` for a run-time check")
            }
            Self::PolymorphicFields => (
                "polymorphic fields (`'a.`)",
                "make the variable a parameter, as in `type 'a t = {f : 'a -> 'a}`",
            ),
            Self::Gadts => ("GADTs", "give a constructor's fields with `of`, as in `B of int * bool`"),
        }
    }
}
