//! How a user names a policy: `lru`, `ptr:a=2,b=10`, `./libmine.so:k=3`, `mine.c` or `mine.py`.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use pagemata_base::{Error, ParseError, Result, nearest};
use pagemata_engine::{Factory, Policy, PolicyInfo};

use crate::python::PythonCode;
use crate::source::is_in_any_language;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PolicySpec {
    /// A name, or a plugin's path.
    pub target: String,
    /// Each parameter that was given, with its value.
    pub arguments: Vec<(String, String)>,
    /// True if it names what other policies are held against. A built-in name then never means one
    /// of those that were given by path.
    pub(crate) is_rival: bool,
    /// The Python class that the target stands for, if it is one.
    pub(crate) class: Option<Arc<PythonCode>>,
}

impl PolicySpec {
    pub fn named(name: &str) -> Self {
        Self {
            target: name.to_owned(),
            arguments: Vec::new(),
            is_rival: false,
            class: None,
        }
    }

    /// Classes that differ need different paths.
    pub fn of_class(class: Arc<PythonCode>) -> Self {
        Self {
            target: class.file.path.clone(),
            class: Some(class),
            ..Self::named("")
        }
    }

    /// Its [specs](Self::split), as what other policies are held against.
    pub fn as_rivals(&self) -> Vec<Self> {
        let as_rival = |spec| Self {
            is_rival: true,
            ..spec
        };
        self.split().into_iter().map(as_rival).collect()
    }

    /// The plugin's file, if the target is a path. A Python class goes by a name in place of one.
    pub fn path(&self) -> Option<PathBuf> {
        let is_path = self.target.contains('/') || has_plugin_extension(&self.target);
        (is_path || self.class.is_some()).then(|| PathBuf::from(&self.target))
    }

    /// Makes a relative path start at `folder`.
    pub fn rebase(&mut self, folder: &Path) {
        if let Some(path) = self.path() {
            self.target = folder.join(path).display().to_string();
        }
    }

    /// The specs of a list of plain names, such as `lru,fifo`. Any other spec stands for itself.
    pub fn split(&self) -> Vec<Self> {
        if self.path().is_some() || !self.arguments.is_empty() || self.is_rival {
            return vec![self.clone()];
        }
        list_items(&self.target).map(Self::named).collect()
    }

    /// Whether it gives this parameter a value, in any case.
    pub fn sets(&self, parameter: &str) -> bool {
        let mut names = self.arguments.iter().map(|(name, _)| name);
        names.any(|name| name.eq_ignore_ascii_case(parameter))
    }

    /// The policy with these arguments, and the defaults of its other parameters.
    pub fn bind(&self, factory: Arc<dyn Factory>) -> Result<Policy> {
        let info = factory.info();
        let mut values: Vec<_> = info
            .params
            .iter()
            .map(|param| param.default.clone())
            .collect();
        for (name, value) in &self.arguments {
            values[parameter_index(info, name)?].clone_from(value);
        }
        Ok(Policy {
            values: values.into(),
            ..Policy::with_defaults(factory)
        })
    }
}

/// A name in the right case wins over one in another.
fn parameter_index(info: &PolicyInfo, wanted: &str) -> Result<usize> {
    let names: Vec<_> = info
        .params
        .iter()
        .map(|param| param.name.as_str())
        .collect();
    let exact = names.iter().position(|&name| name == wanted);
    let in_any_case = names
        .iter()
        .position(|name| name.eq_ignore_ascii_case(wanted));
    if let Some(index) = exact.or(in_any_case) {
        return Ok(index);
    }
    let hint = match nearest(wanted, names.iter().copied()) {
        Some(meant) => format!("did you mean `{meant}`? "),
        None => String::new(),
    };
    let known = if names.is_empty() {
        "none".to_owned()
    } else {
        names.join(", ")
    };
    Err(Error::Request(format!(
        "policy {} has no parameter `{wanted}`; {hint}it has {known}",
        info.name
    )))
}

fn list_items(text: &str) -> impl Iterator<Item = &str> {
    text.split(',')
        .map(str::trim)
        .filter(|item| !item.is_empty())
}

fn has_plugin_extension(text: &str) -> bool {
    text.ends_with(".so") || is_in_any_language(Path::new(text))
}

/// Splits a spec at the colon before its arguments. A path may hold colons too, so that one is
/// looked for from the file's name on.
fn split_arguments(text: &str) -> (&str, &str) {
    if has_plugin_extension(text) && Path::new(text).exists() {
        return (text, "");
    }
    let ends_source = |&colon: &usize| {
        let file_name = text[..colon].rsplit('/').next().unwrap_or_default();
        !file_name.contains(':') && is_in_any_language(Path::new(file_name))
    };
    let mut colons = text.match_indices(':').map(|(colon, _)| colon);
    let after_source = colons.find(ends_source);
    let from = match (text.rfind(".so:").or(after_source), text.rfind('/')) {
        (Some(end_of_name), _) => end_of_name,
        (None, Some(last_slash)) if !text.contains('=') => last_slash,
        _ => 0,
    };
    match text[from..].find(':') {
        Some(colon) => (&text[..from + colon], &text[from + colon + 1..]),
        None => (text, ""),
    }
}

impl FromStr for PolicySpec {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let (target, arguments) = split_arguments(text.trim());
        if target.trim_matches([',', ' ']).is_empty() {
            let message = "a policy needs a name, such as `lru`, or a path, such as `./libmine.so`";
            return Err(ParseError(message.to_owned()));
        }
        let mut spec = Self::named(target.trim());
        for argument in list_items(arguments) {
            let Some((name, value)) = argument.split_once('=') else {
                return Err(ParseError(format!(
                    "`{argument}` is not NAME=VALUE; write parameters as in `ptr:a=2,b=10`, and \
                     one policy for each -p"
                )));
            };
            let name = name.trim();
            if spec.sets(name) {
                return Err(ParseError(format!("the parameter `{name}` is given twice")));
            }
            spec.arguments
                .push((name.to_owned(), value.trim().to_owned()));
        }
        Ok(spec)
    }
}

impl fmt::Display for PolicySpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.target)?;
        for (index, (name, value)) in self.arguments.iter().enumerate() {
            let separator = if index == 0 { ':' } else { ',' };
            write!(f, "{separator}{name}={value}")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn targets_and_arguments_are_told_apart() {
        for (text, target, arguments) in [
            ("lru", "lru", 0),
            (" ptr: a = 2, b=10, ", "ptr", 2),
            ("./libmine.so:k=3", "./libmine.so", 1),
            ("/a:b/libmine.so", "/a:b/libmine.so", 0),
            ("/a:b/libmine.so:table=/tmp/x", "/a:b/libmine.so", 1),
            ("mine.c", "mine.c", 0),
            ("a:b/MINE.PY:table=/tmp/x", "a:b/MINE.PY", 1),
            ("a:b/mine.py:table=/tmp/x", "a:b/mine.py", 1),
            ("/a:b/mine.cpp:k=3,table=/tmp/x.c", "/a:b/mine.cpp", 2),
            ("mine:table=/tmp/x", "mine", 1),
        ] {
            let spec: PolicySpec = text.parse().unwrap();
            assert_eq!(spec.target, target, "{text}");
            assert_eq!(spec.arguments.len(), arguments, "{text}");
        }
    }

    #[test]
    fn bad_specs_are_refused() {
        for bad in ["", ",", ":a=1", "ptr:a", "ptr:a=1,A=2"] {
            assert!(bad.parse::<PolicySpec>().is_err(), "{bad}");
        }
    }
}
