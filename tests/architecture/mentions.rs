//! Finds the paths that a Rust file mentions outside its test code.

use proc_macro2::{Spacing, TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, ImplItem, Item, Meta, UseTree};

/// A path in a `use` tree, in code, or in the arguments of a macro.
pub struct Mention {
    /// The inline modules that enclose the path, outermost first.
    pub scope: Vec<String>,
    /// The last segment of a macro's path ends in `!`, as in `["serde_json", "json!"]`.
    pub segments: Vec<String>,
}

#[derive(Default)]
pub struct Mentions {
    pub paths: Vec<Mention>,
    /// The modules that the file declares at its top level.
    pub modules: Vec<String>,
    /// The modules that the file declares only for tests, as paths from the file's own module.
    pub test_modules: Vec<Vec<String>>,
    scope: Vec<String>,
}

impl Mentions {
    pub fn of(file: &syn::File) -> Self {
        let mut mentions = Self::default();
        mentions.visit_file(file);
        mentions
    }

    fn add(&mut self, segments: Vec<String>) {
        let scope = self.scope.clone();
        self.paths.push(Mention { scope, segments });
    }

    /// Adds a path that is not in a `use` tree. A lone name is left out, since it may be a variable
    /// that has the name of a module.
    fn add_inline(&mut self, segments: Vec<String>) {
        let is_macro = segments.last().is_some_and(|name| name.ends_with('!'));
        if is_macro || segments.len() > 1 {
            self.add(segments);
        }
    }

    fn add_use_tree(&mut self, mut prefix: Vec<String>, tree: &UseTree) {
        match tree {
            UseTree::Path(path) => {
                prefix.push(path.ident.to_string());
                self.add_use_tree(prefix, &path.tree);
            }
            UseTree::Name(syn::UseName { ident })
            | UseTree::Rename(syn::UseRename { ident, .. }) => {
                prefix.push(ident.to_string());
                self.add(prefix);
            }
            UseTree::Glob(_) => self.add(prefix),
            UseTree::Group(group) => {
                for branch in &group.items {
                    self.add_use_tree(prefix.clone(), branch);
                }
            }
        }
    }

    /// Adds the paths among the arguments of a macro or an attribute, which `syn` leaves unparsed.
    fn add_tokens(&mut self, tokens: TokenStream) {
        let mut path = String::new();
        for token in tokens {
            match token {
                TokenTree::Ident(name) => {
                    if !path.ends_with("::") && path != "$" {
                        self.end_path(&mut path);
                    }
                    path.push_str(&name.to_string());
                }
                TokenTree::Punct(punct) => match punct.as_char() {
                    ':' if punct.spacing() == Spacing::Joint || path.ends_with(':') => {
                        path.push(':');
                    }
                    '!' if punct.spacing() == Spacing::Alone && !path.is_empty() => path.push('!'),
                    // `$crate` stays apart from `crate`, since it is resolved for the caller.
                    '$' => {
                        self.end_path(&mut path);
                        path.push('$');
                    }
                    _ => self.end_path(&mut path),
                },
                TokenTree::Group(group) => {
                    self.end_path(&mut path);
                    self.add_tokens(group.stream());
                }
                TokenTree::Literal(_) => self.end_path(&mut path),
            }
        }
        self.end_path(&mut path);
    }

    /// Adds the path that has been spelt out so far, and clears it for the next one.
    fn end_path(&mut self, path: &mut String) {
        self.add_inline(path.split("::").map(str::to_owned).collect());
        path.clear();
    }
}

impl Visit<'_> for Mentions {
    fn visit_item(&mut self, item: &Item) {
        if let Item::Mod(module) = item
            && self.scope.is_empty()
        {
            self.modules.push(module.ident.to_string());
        }
        if !is_test_code(attributes_of(item)) {
            visit::visit_item(self, item);
        } else if let Item::Mod(module) = item {
            let mut path = self.scope.clone();
            path.push(module.ident.to_string());
            self.test_modules.push(path);
        }
    }

    fn visit_impl_item(&mut self, item: &ImplItem) {
        match item {
            ImplItem::Fn(method) if is_test_code(&method.attrs) => {}
            ImplItem::Const(constant) if is_test_code(&constant.attrs) => {}
            _ => visit::visit_impl_item(self, item),
        }
    }

    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        self.scope.push(module.ident.to_string());
        visit::visit_item_mod(self, module);
        self.scope.pop();
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use_tree(start_of_path(item.leading_colon.is_some()), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.add_inline(segments_of(path));
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let mut segments = segments_of(&call.path);
        segments.last_mut().unwrap().push('!');
        self.add(segments);
        self.add_tokens(call.tokens.clone());
    }

    fn visit_meta_list(&mut self, attribute: &syn::MetaList) {
        self.add_tokens(attribute.tokens.clone());
    }

    /// The path in `pub(in crate::cli)` imports nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

/// A path that starts with `::` gets an empty first segment, which is the name of no module.
fn start_of_path(has_leading_colon: bool) -> Vec<String> {
    if has_leading_colon {
        vec![String::new()]
    } else {
        Vec::new()
    }
}

fn segments_of(path: &syn::Path) -> Vec<String> {
    let mut segments = start_of_path(path.leading_colon.is_some());
    for segment in &path.segments {
        segments.push(segment.ident.to_string());
    }
    segments
}

fn is_test_code(attributes: &[Attribute]) -> bool {
    for attribute in attributes {
        if let Meta::List(list) = &attribute.meta
            && list.path.is_ident("cfg")
        {
            let condition = list.tokens.to_string().replace(' ', "");
            if condition == "test" || condition == "any(test,fuzzing)" {
                return true;
            }
        }
    }
    false
}

fn attributes_of(item: &Item) -> &[Attribute] {
    match item {
        Item::Const(item) => &item.attrs,
        Item::Enum(item) => &item.attrs,
        Item::Fn(item) => &item.attrs,
        Item::Impl(item) => &item.attrs,
        Item::Macro(item) => &item.attrs,
        Item::Mod(item) => &item.attrs,
        Item::Static(item) => &item.attrs,
        Item::Struct(item) => &item.attrs,
        Item::Trait(item) => &item.attrs,
        Item::Type(item) => &item.attrs,
        Item::Use(item) => &item.attrs,
        _ => &[],
    }
}
