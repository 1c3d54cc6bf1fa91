//! Syntax errors, and their words.

use pcfc_core::notation::CORE_VERSION;
use pcfc_core::{Diagnostic, Name, Span};

use crate::advice::{advice, operator_advice};
use crate::token::{Bracket, Kind};
use crate::{Feature, Language};

#[derive(Clone, Debug)]
pub struct SyntaxError {
    pub at: Span,
    pub(crate) fault: Box<Fault>,
}

#[derive(Clone, Debug)]
pub(crate) enum Fault {
    BadCharacter(char),
    BadNumber(Name),
    BadEscape,
    WideCharacter,
    UnclosedString,
    /// With the text that would close it.
    UnclosedQuotation(Name),
    UnclosedAttribute,
    UnknownOperator(Name),
    UndeclaredRecord,
    MixedBindings,
    UnclosedComment {
        last: Span,
        inner: Option<Span>,
        meant_times: bool,
    },
    /// `opener` is the keyword or the bracket that calls for what is wanted.
    Expected {
        wanted: Wanted,
        found: Word,
        previous: Option<Word>,
        opener: Option<Word>,
    },
    Unclosed {
        bracket: Bracket,
        opener: Word,
        last: Span,
        found: Word,
    },
    Unopened(Word),
    MissingIn {
        last: Span,
    },
    Unsupported(Feature),
    CoreOnly(Word),
    ParametersOfPattern,
    NumberTooLarge,
    UnknownRole(Name),
    UnknownVersion(Name),
    TooDeep(Language),
    TooManyErrors,
}

/// A token as a message shows it.
#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub kind: Kind,
    pub text: Name,
    pub span: Span,
    /// It starts the next declaration, or is the end of the file.
    pub is_boundary: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    Expression,
    Pattern,
    Parameter,
    Type,
    TypeVariable,
    Name,
    Constructor,
    Field,
    Module,
    Signature,
    Character,
    Number,
    String,
    Declaration,
    /// What may follow a whole definition or expression.
    End,
    Text(&'static str),
}

const MAX_ERRORS: usize = 200;

impl SyntaxError {
    pub(crate) fn new(at: Span, fault: Fault) -> Self {
        Self { at, fault: Box::new(fault) }
    }

    /// Adds it to a list, which ends with a notice once it is too long to be of use.
    pub(crate) fn add_to(self, errors: &mut Vec<Self>) {
        match errors.len() {
            ..MAX_ERRORS => errors.push(self),
            MAX_ERRORS => errors.push(Self::new(self.at, Fault::TooManyErrors)),
            _ => {}
        }
    }

    pub(crate) fn feature(&self) -> Option<Feature> {
        if let Fault::Unsupported(feature) = *self.fault { Some(feature) } else { None }
    }

    /// Whether the text only stops too early, so that more of it could mend the error.
    pub fn is_unfinished(&self) -> bool {
        match &*self.fault {
            Fault::UnclosedComment { .. } | Fault::UnclosedQuotation(_) => true,
            Fault::Expected { found, .. } | Fault::Unclosed { found, .. } => found.kind == Kind::EndOfFile,
            _ => false,
        }
    }

    pub fn diagnostic(&self) -> Diagnostic {
        let error = |message: &str| Diagnostic::error(self.at, message);
        match &*self.fault {
            Fault::BadCharacter(character) => bad_character(self.at, *character),
            Fault::BadNumber(text) => error(&format!("`{}` is not a number", shortened(text)))
                .help("a name cannot start with a digit, and a product needs its `*`"),
            Fault::BadEscape => error("this literal has an unknown escape").help(
                r#"the escapes are `\\`, `\"`, `\'`, `\n`, `\r`, `\t`, `\b`, `\000` to `\255`, `\xFF` and `\u{..}`; write `/` between folders"#,
            ),
            Fault::WideCharacter => error("this character takes more than one byte")
                .help("a `char` is one byte: put the text in a string, with double quotes"),
            Fault::UnclosedString => error("this string is never closed").label("no `\"` ends it"),
            Fault::UnclosedQuotation(closer) => error("this string is never closed")
                .label(format!("no `{closer}` ends it"))
                .help("a refinement is `{x : T | e}`"),
            Fault::UnclosedAttribute => error("this attribute is never closed").label("no `]` ends it"),
            Fault::UnknownOperator(name) => error(&format!("unknown operator `{name}`"))
                .label("neither this file nor an import defines it")
                .help(operator_advice(name)),
            Fault::UndeclaredRecord => error("a record type needs a declaration of its own")
                .help("write `type t = {...}`, and use `t` here; a refinement is `{x : T | e}`"),
            Fault::MixedBindings => error("this keyword does not fit the others of its `let`")
                .help("`let*` goes with `and*`, takes no `rec` and needs an `in`; `let` goes with `and`"),
            Fault::UnclosedComment { last, inner, meant_times } => {
                let unclosed = error("this comment is never closed")
                    .label("it starts here")
                    .related(*last, "the file ends here, with no `*)`");
                match inner {
                    _ if *meant_times => unclosed.help("for multiplication as a function, write `( * )`"),
                    Some(inner) => unclosed.related(*inner, "comments nest, so this one needs its own `*)`"),
                    None => unclosed,
                }
            }
            Fault::Expected { wanted, found, previous, opener } => {
                expected(self.at, *wanted, found, previous.as_ref(), opener.as_ref())
            }
            Fault::Unclosed { bracket, opener, last, found } => {
                let closer = if &*opener.text == "⟨" { "⟩" } else { bracket.closer() };
                let unclosed = error(&format!("this {} is never closed", opener.shown())).label("unclosed");
                if found.is_boundary {
                    unclosed.related(*last, format!("expected `{closer}` after this"))
                } else {
                    unclosed.related(found.span, format!("expected `{closer}`, found {}", found.shown()))
                }
            }
            Fault::Unopened(closer) => error(&format!("this {} closes nothing", closer.shown()))
                .label("no such bracket is open here"),
            Fault::MissingIn { last } => error("this `let` has no `in`")
                .related(*last, "expected `in` after the definition")
                .help("inside an expression, a definition is `let x = ... in ...`"),
            Fault::Unsupported(feature) => feature.diagnostic(self.at),
            Fault::CoreOnly(word) => core_only(word),
            Fault::ParametersOfPattern => error("only a name can have parameters")
                .label("this is a pattern")
                .help("a function's name starts with a small letter or `_`"),
            Fault::NumberTooLarge => error("this number is too large for a label"),
            Fault::UnknownRole(role) => error(&format!("`{role}` is not the role of a cast")).help(
                "the roles are argument, result, choice, field, annotation, intended, assertion, divisor, \
                 missing_arm, input and inferred",
            ),
            Fault::UnknownVersion(version) => {
                error(&format!("this file is in version {} of the core format", shortened(version)))
                    .label(format!("this pcfc reads the versions up to {CORE_VERSION}"))
                    .help("use a newer pcfc, or compile the source again")
            }
            Fault::TooDeep(language) => {
                let thousands = language.max_nesting() / 1000;
                error(&format!("nesting is deeper than the limit of {thousands},000 levels"))
                    .label("the limit is reached here")
                    .help("name the inner parts with `let`: a chain of `let`s is flat")
            }
            Fault::TooManyErrors => {
                error(&format!("more than {MAX_ERRORS} syntax errors: the rest are not shown"))
            }
        }
    }
}

impl Word {
    fn shown(&self) -> String {
        match self.kind {
            Kind::EndOfFile => "the end of the file".into(),
            _ => format!("`{}`", shortened(&self.text)),
        }
    }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text.into(),
    }
}

fn bad_character(at: Span, character: char) -> Diagnostic {
    let code = format!("U+{:04X}", u32::from(character));
    let is_visible = character.is_ascii_graphic() || character.escape_debug().len() == 1;
    let shown = if is_visible { format!("`{character}` ({code})") } else { code };
    let error = Diagnostic::error(at, format!("the character {shown} has no meaning here"));
    match character {
        '#' => error.help("a comment is `(* ... *)`, or `//` to the end of the line"),
        '\'' => error.help("a quote starts a type variable, as in `'a`, or follows a name, as in `x'`"),
        '∨' => error.help("write `||` for \"or\""),
        '¬' => error.help("write `not`"),
        '÷' => error.help("write `/`"),
        '·' | '⋅' => error.help("write `*`"),
        '—' => error.help("write `-`"),
        '\x1B' => error.help("this looks like a terminal's colour code: copy the text without colours"),
        _ if character.is_ascii() => error,
        _ => error.help("if your editor shows another character here, save the file as UTF-8"),
    }
}

fn core_only(word: &Word) -> Diagnostic {
    let error = Diagnostic::error(word.span, format!("{} belongs to the core language", word.shown()))
        .label("only a `.core` file may have it");
    error.help(match &*word.text {
        "=>" | "⇒" | "<:" => "a function or an arm has `->`; a check is `(e : T)` or `(e as T)`",
        "μ" | "µ" => "write `let rec`",
        "#core" | "#label" => "if this is compiled core, give the file a name that ends in `.core`",
        _ => "give the function an intersection type, and pcfc writes the strong pair and its projections",
    })
}

fn expected(
    at: Span,
    wanted: Wanted,
    found: &Word,
    previous: Option<&Word>,
    opener: Option<&Word>,
) -> Diagnostic {
    let what = match wanted {
        Wanted::Expression => "an expression".into(),
        Wanted::Pattern => "a pattern".into(),
        Wanted::Parameter => "a parameter".into(),
        Wanted::Type => "a type".into(),
        Wanted::TypeVariable => "a type variable".into(),
        Wanted::Name => "a name".into(),
        Wanted::Constructor => "a constructor".into(),
        Wanted::Field => "the name of a field".into(),
        Wanted::Module => "a module".into(),
        Wanted::Signature => "a signature".into(),
        Wanted::Character => "a character".into(),
        Wanted::Number => "a number".into(),
        Wanted::String => "a string in double quotes".into(),
        Wanted::Declaration => "a declaration".into(),
        Wanted::End => "an operator or the end of the expression".into(),
        Wanted::Text(text) => format!("`{text}`"),
    };
    let mut error = match previous {
        Some(previous) if found.is_boundary => {
            let error = Diagnostic::error(at, format!("expected {what} after {}", previous.shown()));
            match found.kind {
                Kind::EndOfFile => error.label("the text ends here"),
                _ => error.label("the declaration ends here"),
            }
        }
        _ => Diagnostic::error(at, format!("expected {what}, found {}", found.shown()))
            .label(format!("expected {what}")),
    };
    if let Some(opener) = opener.filter(|opener| opener.span != at) {
        error = error.related(opener.span, format!("this {} needs it", opener.shown()));
    }
    match advice(wanted, found, previous.map(|previous| previous.kind)) {
        Some(advice) => error.help(advice),
        None => error,
    }
}
