//! Source text that remembers enough of its structure to be shrunk.

use super::types::Type;
use std::fmt;

#[derive(Clone, PartialEq)]
enum Role {
    Fixed,
    /// It may be left out: a function, a rule, a condition or a `where`.
    Optional,
    /// Any other expression of this type may take its place.
    Expression(Type),
    /// A variable where it is bound, and where it is used.
    Binder,
    Variable,
}

/// Its text, followed by that of its parts.
#[derive(Clone)]
pub struct Code {
    role: Role,
    text: String,
    parts: Vec<Code>,
}

impl Code {
    pub fn text(text: impl Into<String>) -> Code {
        Code { role: Role::Fixed, text: text.into(), parts: Vec::new() }
    }

    pub fn binder(name: &str) -> Code {
        Code { role: Role::Binder, ..Code::text(name) }
    }

    pub fn variable(name: &str) -> Code {
        Code { role: Role::Variable, ..Code::text(name) }
    }

    pub fn sequence(parts: Vec<Code>) -> Code {
        Code { parts, ..Code::text("") }
    }

    /// Puts `parts` in the places of `form` that are marked `#`.
    pub fn form<const N: usize>(form: &str, parts: [Code; N]) -> Code {
        assert_eq!(form.matches('#').count(), N, "in {form}");
        let mut parts = parts.into_iter();
        let mut all = Vec::new();
        for text in form.split('#') {
            all.push(Code::text(text));
            all.extend(parts.next());
        }
        Code::sequence(all)
    }

    pub fn optional(self) -> Code {
        Code { role: Role::Optional, ..Code::sequence(vec![self]) }
    }

    pub fn of_type(self, its_type: &Type) -> Code {
        Code { role: Role::Expression(its_type.clone()), ..Code::sequence(vec![self]) }
    }

    /// Each way to make this shorter by one change, the outermost first.
    pub fn shorter(&self) -> Vec<Code> {
        let mut versions = self.replacements();
        for (index, part) in self.parts.iter().enumerate() {
            for shorter in part.shorter() {
                let mut version = self.clone();
                version.parts[index] = shorter;
                versions.push(version);
            }
        }
        versions
    }

    fn replacements(&self) -> Vec<Code> {
        match &self.role {
            Role::Optional => vec![Code::text("")],
            Role::Expression(its_type) => {
                let mut others = vec![Code::text(its_type.simplest_value()).of_type(its_type)];
                others.extend(self.descendants(&self.role).into_iter().cloned());
                let length = self.to_string().len();
                others.retain(|other| other.to_string().len() < length);
                others
            }
            _ => Vec::new(),
        }
    }

    /// A variable that has lost its binder would silently be a free one. No two binders have the same name.
    pub fn is_closed(&self) -> bool {
        let binders = self.descendants(&Role::Binder);
        self.descendants(&Role::Variable).iter().all(|used| binders.iter().any(|binder| binder.text == used.text))
    }

    fn descendants(&self, role: &Role) -> Vec<&Code> {
        let mut found = Vec::new();
        for part in &self.parts {
            if part.role == *role {
                found.push(part);
            }
            found.extend(part.descendants(role));
        }
        found
    }
}

impl fmt::Display for Code {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text)?;
        for part in &self.parts {
            part.fmt(out)?;
        }
        Ok(())
    }
}
