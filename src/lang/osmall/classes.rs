//! Puts the declarations into an inheritance tree, and turns each use of a wrapper into a class.

use std::collections::HashMap;

use super::syntax::{Class, Declaration, Word};
use crate::text::{Diagnostic, Parsed, clip, deeper, suggest};

#[derive(Default)]
struct Tree<'a> {
    declarations: &'a [Declaration],
    by_name: HashMap<&'a str, usize>,
    classes: Vec<Class>,
    /// The class of each declaration. It is `None` while its ancestors are being placed.
    placed: HashMap<usize, Option<usize>>,
    /// The class that a wrapper makes of a class.
    wrapped: HashMap<(usize, usize), usize>,
}

pub fn arrange(declarations: &[Declaration]) -> Parsed<Vec<Class>> {
    let classes = vec![Class { name: "Base".to_owned(), parent: None, declaration: None }];
    let mut tree = Tree { declarations, classes, ..Tree::default() };
    for (index, Declaration { name, .. }) in declarations.iter().enumerate() {
        if &*name.text == "Base" || tree.by_name.insert(&name.text, index).is_some() {
            let message = format!("`{}` is declared already", name.text);
            return Err(Diagnostic::new(name.span, message, "give this one another name"));
        }
    }
    for declaration in declarations.iter().filter(|class| !class.ancestry.is_empty()) {
        tree.class(&declaration.name)?;
    }
    Ok(tree.classes)
}

impl Tree<'_> {
    /// The index of the declaration that `word` names.
    fn find(&self, word: &Word, is_wrapper: bool) -> Parsed<usize> {
        let (wanted, other) = if is_wrapper { ("wrapper", "class") } else { ("class", "wrapper") };
        let fits = |declaration: &Declaration| declaration.ancestry.is_empty() == is_wrapper;
        match self.by_name.get(&*word.text) {
            Some(&index) if fits(&self.declarations[index]) => Ok(index),
            Some(_) => {
                let hint = "after `inheritsFrom` come any wrappers, and then one class";
                let message = format!("`{}` is a {other}, not a {wanted}", word.text);
                Err(Diagnostic::new(word.span, message, hint))
            }
            None => {
                let fitting = self.declarations.iter().filter(|other| fits(other));
                let known = fitting.map(|other| &*other.name.text);
                let hint = suggest(&word.text, known.chain((!is_wrapper).then_some("Base")));
                let message = format!("there is no {wanted} `{}`", word.text);
                Err(Diagnostic::new(word.span, message, hint))
            }
        }
    }

    fn add(&mut self, name: String, parent: usize, declaration: usize) -> usize {
        self.classes.push(Class { name, parent: Some(parent), declaration: Some(declaration) });
        self.classes.len() - 1
    }

    fn class(&mut self, word: &Word) -> Parsed<usize> {
        if &*word.text == "Base" {
            return Ok(0);
        }
        let index = self.find(word, false)?;
        if let Some(placed) = self.placed.get(&index) {
            let message = format!("`{}` inherits from itself", word.text);
            let hint = "every class must lead up to `Base`";
            return placed.ok_or(Diagnostic::new(word.span, message, hint));
        }
        self.placed.insert(index, None);
        let ancestry = &self.declarations[index].ancestry;
        let mut parent = deeper(|| self.class(&ancestry[ancestry.len() - 1]))?;
        for word in ancestry.iter().rev().skip(1) {
            let wrapper = self.find(word, true)?;
            let key = (wrapper, parent);
            parent = self.wrapped.get(&key).copied().unwrap_or_else(|| {
                let name = format!("{}({})", word.text, clip(&self.classes[parent].name, 40));
                self.add(name, parent, wrapper)
            });
            self.wrapped.insert(key, parent);
        }
        let class = self.add(word.text.to_string(), parent, index);
        self.placed.insert(index, Some(class));
        Ok(class)
    }
}
