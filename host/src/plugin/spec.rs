//! How a user names a policy: `lru`, `ptr:a=2,b=10` or `./libmine.so:k=3`.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use anyhow::bail;

use crate::engine::{Factory, Policy};
use crate::model::nearest;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PolicySpec {
    /// A name, or a plugin's path.
    pub target: String,
    pub arguments: Vec<(String, String)>,
}

impl PolicySpec {
    pub fn named(name: &str) -> Self {
        Self {
            target: name.to_owned(),
            arguments: Vec::new(),
        }
    }

    /// The plugin's file, if the target is a path.
    pub fn path(&self) -> Option<PathBuf> {
        (self.target.contains('/') || self.target.ends_with(".so"))
            .then(|| PathBuf::from(&self.target))
    }

    /// Makes a relative path start at `folder`.
    pub fn rebase(&mut self, folder: &Path) {
        if let Some(path) = self.path() {
            self.target = folder.join(path).display().to_string();
        }
    }

    /// The specs of a list of plain names, such as `lru,fifo`. Any other spec stands for itself.
    pub fn split(&self) -> Vec<Self> {
        if self.path().is_some() || !self.arguments.is_empty() {
            return vec![self.clone()];
        }
        self.target
            .split(',')
            .map(str::trim)
            .filter(|name| !name.is_empty())
            .map(Self::named)
            .collect()
    }

    /// The policy with these arguments, and the defaults of its other parameters.
    pub fn bind(&self, factory: Arc<dyn Factory>) -> anyhow::Result<Policy> {
        let info = factory.info();
        let mut values: Vec<_> = info
            .params
            .iter()
            .map(|param| param.default.clone())
            .collect();
        for (key, value) in &self.arguments {
            let names = || info.params.iter().map(|param| param.name.as_str());
            let found = names()
                .position(|name| name == key)
                .or_else(|| names().position(|name| name.eq_ignore_ascii_case(key)));
            let Some(index) = found else {
                let hint = nearest(key, names())
                    .map(|name| format!("did you mean `{name}`? "))
                    .unwrap_or_default();
                let known = if info.params.is_empty() {
                    "none".to_owned()
                } else {
                    names().collect::<Vec<_>>().join(", ")
                };
                bail!(
                    "policy {} has no parameter `{key}`; {hint}it has {known}",
                    info.name
                );
            };
            values[index].clone_from(value);
        }
        Ok(Policy {
            values: values.into(),
            factory,
        })
    }
}

impl FromStr for PolicySpec {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        // A folder's name may hold a colon, so the arguments are looked for after the file's name.
        let from = text
            .rfind(".so:")
            .or(text.rfind('/').filter(|_| !text.contains('=')))
            .unwrap_or(0);
        let (target, arguments) = text[from..].find(':').map_or((text, ""), |at| {
            (&text[..from + at], &text[from + at + 1..])
        });
        let (target, arguments) = if text.ends_with(".so") && Path::new(text).exists() {
            (text, "")
        } else {
            (target, arguments)
        };
        if target.trim_matches([',', ' ']).is_empty() {
            return Err(
                "a policy needs a name, such as `lru`, or a path, such as `./libmine.so`"
                    .to_owned(),
            );
        }
        let mut spec = Self::named(target.trim());
        for argument in arguments
            .split(',')
            .map(str::trim)
            .filter(|argument| !argument.is_empty())
        {
            let Some((key, value)) = argument
                .split_once('=')
                .map(|(key, value)| (key.trim(), value.trim()))
            else {
                return Err(format!(
                    "`{argument}` is not NAME=VALUE; write parameters as in `ptr:a=2,b=10`, and one policy for each -p"
                ));
            };
            if spec
                .arguments
                .iter()
                .any(|(earlier, _)| earlier.eq_ignore_ascii_case(key))
            {
                return Err(format!("the parameter `{key}` is given twice"));
            }
            spec.arguments.push((key.to_owned(), value.to_owned()));
        }
        Ok(spec)
    }
}

impl fmt::Display for PolicySpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.target)?;
        let mut arguments = self.arguments.iter().enumerate();
        arguments.try_for_each(|(index, (key, value))| {
            write!(f, "{}{key}={value}", if index == 0 { ':' } else { ',' })
        })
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
            ("mine:table=/tmp/x", "mine", 1),
        ] {
            let spec: PolicySpec = text.parse().unwrap();
            assert_eq!(
                (spec.target.as_str(), spec.arguments.len()),
                (target, arguments),
                "{text}"
            );
        }
        for bad in ["", ",", ":a=1", "ptr:a", "ptr:a=1,A=2"] {
            assert!(bad.parse::<PolicySpec>().is_err(), "{bad}");
        }
    }
}
