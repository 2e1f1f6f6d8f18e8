//! The variables that a template may use, and those that it does.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt;
use std::rc::Rc;

use crate::choices::choices;
use crate::file::Layers;

/// The variables that the templates of one part of a file may use.
#[derive(Clone)]
pub struct Scope<'a> {
    pub layers: &'a Layers,
    variables: Vec<String>,
    /// The variables whose members are all known, such as `params`.
    closed: Vec<String>,
    /// Shared by all the scopes of a file.
    used: Rc<RefCell<Used>>,
}

impl<'a> Scope<'a> {
    pub fn new(layers: &'a Layers) -> Self {
        Self { layers, variables: Vec::new(), closed: Vec::new(), used: Rc::default() }
    }

    pub fn with(&self, variables: &[&str]) -> Self {
        let mut scope = self.clone();
        scope.variables.extend(variables.iter().map(|name| (*name).to_owned()));
        scope
    }

    pub fn with_members<S: fmt::Display>(
        &self,
        variable: &str,
        members: impl IntoIterator<Item = S>,
    ) -> Self {
        let mut scope = self.clone();
        scope.variables.extend(members.into_iter().map(|name| format!("{variable}.{name}")));
        scope.closed.push(variable.to_owned());
        scope
    }

    /// Whether any template that has been compiled so far uses a variable.
    pub fn is_used(&self, name: &str) -> bool {
        self.used.borrow().has(name)
    }

    /// Notes that a template uses a variable, which must be known here or be `built_in`.
    pub(super) fn check_use(
        &self,
        used: &str,
        built_in: impl Fn(&str) -> bool,
    ) -> Result<(), String> {
        self.used.borrow_mut().0.insert(used.to_owned());
        let mut parts = used.split('.');
        let root = parts.next().unwrap_or(used);
        let name = match (self.closed.iter().any(|closed| closed == root), parts.next()) {
            (true, Some(member)) => format!("{root}.{member}"),
            (true, None) => return Ok(()),
            (false, _) => root.to_owned(),
        };
        if self.variables.contains(&name) || built_in(&name) {
            return Ok(());
        }
        let choices = choices(&name, self.variables.iter().map(String::as_str));
        Err(format!("`{name}` is not known here: {choices}"))
    }
}

/// Variables that templates use, each with the members that are read from it, as `params.town`.
#[derive(Default)]
pub struct Used(pub(super) BTreeSet<String>);

impl Used {
    /// Whether a variable or a member is used: itself, a part of it, or the whole that holds it.
    pub fn has(&self, name: &str) -> bool {
        let holds = |whole: &str, part: &str| {
            part.strip_prefix(whole).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        self.0.iter().any(|used| holds(used, name) || holds(name, used))
    }
}
