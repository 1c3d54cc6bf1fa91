//! One input or one loaded file, in either language, after it is typed.

use std::sync::Arc;

use pcfc_core::{Diagnostic, Item, Name, Program, Source, TypeError, Var};
use pcfc_elaborate::{Interface, library};
use pcfc_frontend::ast::{self, DeclarationKind, ExprKind};
use pcfc_frontend::{Language, Phrase};

use super::definitions::Definitions;
use crate::pipeline::{UnitId, Workspace};

pub struct Input {
    pub source: Arc<Source>,
    pub language: Language,
    pub items: Vec<Item>,
    /// The variable of the expression that ends it.
    pub result: Option<Var>,
    /// Whether that expression is all of it.
    pub is_expression: bool,
    /// Whether it is a `.core` file with a `main`, whose coercions were not proved for other callers.
    pub is_program: bool,
    /// If that expression is just a name.
    pub name: Option<Name>,
    /// The names in scope after it.
    pub interface: Interface,
    pub warnings: Vec<Diagnostic>,
}

impl Input {
    pub fn of_unit(workspace: &Workspace, unit: UnitId) -> Self {
        let (module, unit) = (workspace.module(unit), &workspace[unit]);
        let program = Program { items: module.items.clone(), main: module.main.clone() };
        let input = Self::new(&unit.source, unit.language, &unit.tree, program, module.interface.clone());
        Self { warnings: module.warnings.clone(), ..input }
    }

    /// Core that may use the `earlier` names, whose items are among the `definitions`.
    pub fn of_core(
        source: &Arc<Source>,
        earlier: &Interface,
        definitions: &Definitions,
    ) -> Result<Self, Vec<Diagnostic>> {
        let (tree, errors) = pcfc_frontend::parse(source, Language::Core);
        if !errors.is_empty() {
            return Err(errors.iter().map(|error| error.diagnostic()).collect());
        }
        let own = pcfc_elaborate::read_after(earlier, source, &tree)?;
        let items = library::linked([&definitions.needed_by(&own.items)[..], &own.items].concat());
        let types = pcfc_core::check::check_with_types(&Program { items, main: None }, None);
        let types = types.map_err(|errors| errors.iter().map(TypeError::diagnostic).collect::<Vec<_>>())?;
        let interface = earlier.with_core(&own.items, &types);
        Ok(Self::new(source, Language::Core, &tree, own, interface))
    }

    fn new(
        source: &Arc<Source>,
        language: Language,
        tree: &ast::File,
        own: Program,
        interface: Interface,
    ) -> Self {
        let expression = tree.declarations.last().and_then(|last| match &last.kind {
            DeclarationKind::Expr(expression) => Some(expression),
            _ => None,
        });
        let name = expression
            .and_then(|it| if let ExprKind::Var(name) = it.kind() { Some(name.clone()) } else { None });
        Self {
            source: source.clone(),
            language,
            items: own.items,
            result: own.main.filter(|_| expression.is_some()),
            is_expression: expression.is_some() && tree.declarations.len() == 1,
            is_program: false,
            name,
            interface,
            warnings: vec![],
        }
    }
}

/// Whether a text that the source language rejects was meant as core: it has a form that only the core has, or the
/// core's syntax accepts more of it.
pub fn is_core(source: &Source) -> bool {
    let [(_, in_surface), (tree, in_core)] =
        [Language::Surface, Language::Core].map(|it| pcfc_frontend::parse(source, it));
    let accepted = |errors: &[pcfc_frontend::SyntaxError]| {
        errors.first().map_or(u32::MAX, |it| it.diagnostic().at.start)
    };
    // `f {x}` is more likely a call on a record than an instance, which is written `f{t}`.
    let is_core_form = |phrase: Phrase| match phrase {
        Phrase::Expr(expr) if let ExprKind::Core(form) = expr.kind() => {
            !matches!(form, ast::CoreForm::Instance(..)) || !source.slice(expr.span).contains(" {")
        }
        Phrase::Expr(_) | Phrase::Pattern(_) | Phrase::Type(_) => false,
    };
    Phrase::all_in(&tree).any(is_core_form) || accepted(&in_core) > accepted(&in_surface)
}
