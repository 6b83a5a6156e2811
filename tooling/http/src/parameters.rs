//! The query of a URL.

use std::collections::HashSet;
use std::time::Duration;

use axum::http::Uri;
use percent_encoding::percent_decode_str;
use retemesh_client::{Query, Strategy};
use retemesh_types::suggest;

use crate::fault::{Fault, Kind, Result};

const REPEATABLE: [&str; 2] = ["bind", "name"];

pub struct Parameters(Vec<(String, String)>);

impl Parameters {
    pub fn of(uri: &Uri) -> Result<Self> {
        let pairs = uri.query().unwrap_or_default().split('&').filter(|pair| !pair.is_empty()).map(|pair| {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            Ok((decode(&name.replace('+', " "))?, decode(&value.replace('+', " "))?))
        });
        pairs.collect::<Result<_>>().map(Self)
    }

    /// A misspelt parameter that was passed over would give the answer to another question.
    pub fn check(&self, known: &[&str]) -> Result<()> {
        let mut seen = HashSet::new();
        for (name, _) in &self.0 {
            if !known.contains(&name.as_str()) {
                let help = suggest(name, known).unwrap_or_else(|| match known {
                    [] => "it takes none".into(),
                    _ => format!("it takes {}", known.join(", ")),
                });
                return Err(wrong(format!("this route has no parameter `{name}`")).with_help(help));
            }
            if !seen.insert(name) && !REPEATABLE.contains(&name.as_str()) {
                return Err(wrong(format!("the parameter `{name}` is given twice")));
            }
        }
        Ok(())
    }

    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(given, _)| given == name).map(|(_, value)| value.as_str())
    }

    pub fn text(&self, name: &'static str) -> Option<&str> {
        self.all(name).next()
    }

    pub fn required(&self, name: &'static str) -> Result<&str> {
        self.text(name).ok_or_else(|| wrong(format!("the parameter `{name}` is missing")))
    }

    pub fn flag(&self, name: &'static str) -> Result<bool> {
        match self.text(name).map(str::to_ascii_lowercase).as_deref() {
            None | Some("false" | "0") => Ok(false),
            Some("" | "true" | "1") => Ok(true),
            Some(other) => Err(unexpected(name, "`true` or `false`", other)),
        }
    }

    pub fn number(&self, name: &'static str) -> Result<Option<u64>> {
        let parse = |text: &str| text.parse().map_err(|_| unexpected(name, "a whole number from 0", text));
        self.text(name).map(parse).transpose()
    }

    pub fn time(&self, name: &'static str) -> Result<Option<Duration>> {
        let parse = |text| retemesh_types::duration(text).map_err(|_| unexpected(name, "seconds above 0", text));
        self.text(name).map(parse).transpose()
    }

    /// By `bind`, `engine` and `count`.
    pub fn query(&self, pattern: &str) -> Result<Query> {
        let mut query = Query::new(pattern).strategy(match self.text("engine") {
            None | Some("rete") => Strategy::Rete,
            Some("search") => Strategy::Search,
            Some(other) => return Err(unexpected("engine", "`rete` or `search`", other)),
        });
        let mut bound = HashSet::new();
        for binding in self.all("bind") {
            let (name, value) = binding.split_once('=').ok_or_else(|| unexpected("bind", "PARAM=VALUE", binding))?;
            if !bound.insert(name.trim()) {
                return Err(wrong(format!("`{name}` is bound twice")));
            }
            query = query.bind_text(name.trim(), value);
        }
        Ok(if self.flag("count")? { query.count_only() } else { query })
    }
}

pub fn decode(text: &str) -> Result<String> {
    let decoded = percent_decode_str(text).decode_utf8();
    decoded.map(Into::into).map_err(|_| wrong("the URL has an escape that is not of UTF-8".into()))
}

fn unexpected(name: &str, expected: &str, given: &str) -> Fault {
    wrong(format!("the parameter `{name}` takes {expected}, and not `{given}`"))
}

fn wrong(message: String) -> Fault {
    Fault::new(Kind::Input, message)
}
