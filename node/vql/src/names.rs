//! What the names of types and patterns mean in each file.

use hashbrown::HashMap;
use retemesh_model::metamodel::PackageId;
use retemesh_model::{Classifier, Metamodel, missing_metamodel_help};
use retemesh_types::{Limits, counted, suggest};

use crate::expression::JavaImport;
use crate::lexer::tokenize;
use crate::pattern::PatternId;
use crate::report::{Fault, FileId, Report};
use crate::syntax::{self, MetamodelImport, Qualified, TypeName, simple_name};
use crate::tokens::Problem;
use crate::{File, java, parser};

/// One parsed file, with its imports resolved.
pub struct Unit<'a> {
    pub id: FileId,
    pub file: &'a File,
    pub tree: syntax::File<'a>,
    /// The later import comes first, because it wins.
    packages: Vec<PackageId>,
    aliases: HashMap<&'a str, Option<PackageId>>,
    /// It uses types of a metamodel that is absent.
    lacks_metamodel: bool,
}

impl<'a> Unit<'a> {
    pub fn read(id: FileId, file: &'a File, metamodel: &Metamodel, limits: &Limits, report: &mut Report) -> Self {
        let (tree, problems) = parser::parse(&file.text, limits);
        let (mut packages, mut aliases) = (Vec::new(), HashMap::new());
        for import in &tree.metamodels {
            let package = metamodel.imported_package(&import.ns_uri);
            packages.retain(|&earlier| Some(earlier) != package);
            packages.splice(..0, package);
            aliases.extend(import.alias.map(|alias| (alias.text, package)));
        }
        let mut unit = Self { id, file, tree, packages, aliases, lacks_metamodel: false };
        let is_absent = |import: &&MetamodelImport| metamodel.imported_package(&import.ns_uri).is_none();
        let absent: Vec<_> = unit.tree.metamodels.iter().filter(is_absent).collect();
        unit.lacks_metamodel =
            !absent.is_empty() && unit.tree.types.iter().any(|ty| unit.find(ty, metamodel).is_none());
        if unit.is_left_out() {
            return unit;
        }
        for import in absent {
            if report.is_full() {
                break;
            }
            let problem = absent_metamodel(import, metamodel);
            if unit.lacks_metamodel { report.error(id, problem) } else { report.warn_once(id, problem) }
        }
        problems.into_iter().for_each(|problem| report.error(id, problem));
        unit
    }

    pub fn is_left_out(&self) -> bool {
        self.lacks_metamodel && self.file.optional
    }

    fn packages_of(&self, ty: &TypeName) -> &[PackageId] {
        match ty.alias {
            Some(alias) => self.aliases.get(alias.text).map_or(&[], Option::as_slice),
            None => &self.packages,
        }
    }

    fn find(&self, ty: &TypeName, metamodel: &Metamodel) -> Option<Classifier> {
        self.packages_of(ty).iter().find_map(|&package| metamodel.classifier(package, ty.name.text))
    }

    /// The type of any imported metamodel that has this name.
    pub fn imported(&self, name: &str, metamodel: &Metamodel) -> Option<Classifier> {
        self.packages.iter().find_map(|&package| metamodel.classifier(package, name))
    }

    pub fn classifier(&self, ty: &TypeName, metamodel: &Metamodel) -> Result<Classifier, Fault> {
        if let Some(classifier) = self.find(ty, metamodel) {
            return Ok(classifier);
        }
        if self.lacks_metamodel || self.tree.incomplete {
            return Err(Fault::Consequence);
        }
        if let Some(alias) = ty.alias.filter(|alias| !self.aliases.contains_key(alias.text)) {
            let problem = Problem::new(alias.span(), format!("no import has the alias `{}`", alias.text));
            return Err(problem.with_help(suggest(alias.text, self.aliases.keys())).into());
        }
        let name = ty.name.text;
        let home = metamodel.packages().find(|&package| metamodel.classifier(package, name).is_some());
        let visible = self.packages_of(ty).iter().flat_map(|&package| &metamodel[package].classifiers);
        let help = match home {
            _ if java::is_known(name) => Some(format!("did you mean `java {name}`?")),
            Some(package) => Some(format!("it needs `import \"{}\"`", metamodel[package].ns_uri)),
            None => suggest(name, visible.map(|&classifier| metamodel.name_of(classifier))),
        };
        Err(Problem::new(ty.name.span(), format!("no imported metamodel has a type `{name}`")).with_help(help).into())
    }
}

/// One warning for each absent metamodel, however many files it costs.
pub fn warn_of_left_out(units: &[Unit], metamodel: &Metamodel, report: &mut Report) {
    let mut by_uri = HashMap::<&str, Vec<_>>::new();
    for unit in units.iter().filter(|unit| unit.is_left_out()) {
        let mut imports = unit.tree.metamodels.iter();
        if let Some(import) = imports.find(|import| metamodel.imported_package(&import.ns_uri).is_none()) {
            by_uri.entry(&import.ns_uri).or_default().push((unit.id, import));
        }
    }
    for users in by_uri.into_values() {
        let (file, import) = users[0];
        let others = match users.len() - 1 {
            0 => String::new(),
            others => format!(" and of {}", counted(others as u64, "other")),
        };
        let mut problem = absent_metamodel(import, metamodel);
        problem.message += &format!(", so the patterns of this file{others} are left out");
        report.warn(file, problem);
    }
}

fn absent_metamodel(import: &MetamodelImport, metamodel: &Metamodel) -> Problem {
    let uri = &import.ns_uri;
    let supply = missing_metamodel_help(uri);
    // Unrelated URIs share most of their text, so only one that differs in a few adjacent bytes counts as near.
    let is_near = |other: &&String| {
        let same = |(left, right): &(u8, u8)| left.eq_ignore_ascii_case(right);
        let start = uri.bytes().zip(other.bytes()).take_while(same).count();
        let end = uri.bytes().rev().zip(other.bytes().rev()).take_while(same).count();
        start + end + 5 >= uri.len().max(other.len())
    };
    let help = match suggest(uri, metamodel.packages().map(|package| &metamodel[package].ns_uri).filter(is_near)) {
        Some(near) => format!("{near} If not, {supply}"),
        None => supply,
    };
    Problem::new(import.span.clone(), format!("no loaded metamodel has the URI `{uri}`")).with_help(help)
}

#[derive(Clone, Copy, PartialEq)]
enum Target {
    Pattern(PatternId),
    LeftOut(FileId),
}

/// The patterns of all files.
pub struct Names<'a> {
    units: &'a [Unit<'a>],
    /// By [`PatternId`].
    pub declarations: Vec<(&'a Unit<'a>, &'a syntax::Pattern<'a>)>,
    /// By qualified name.
    public: HashMap<String, Target>,
    scopes: Vec<FileScope<'a>>,
    /// Some pattern may have been lost to a syntax error.
    incomplete: bool,
}

#[derive(Default)]
struct FileScope<'a> {
    /// The file's own patterns and those that it imports, by simple name.
    patterns: HashMap<&'a str, Target>,
    java_imports: Vec<JavaImport>,
}

impl<'a> Names<'a> {
    pub fn new(units: &'a [Unit<'a>], report: &mut Report) -> Self {
        let scopes = units.iter().map(|_| FileScope::default()).collect();
        let (left_out, kept): (Vec<_>, Vec<_>) = units.iter().partition(|unit| unit.is_left_out());
        let incomplete = kept.iter().any(|unit| unit.tree.incomplete);
        let mut names = Self { units, declarations: Vec::new(), public: HashMap::new(), scopes, incomplete };
        for &unit in &kept {
            unit.tree.patterns.iter().for_each(|pattern| names.declare(unit, pattern, report));
        }
        for unit in left_out {
            for pattern in &unit.tree.patterns {
                names.public.entry(unit.tree.qualify(pattern.name.text)).or_insert(Target::LeftOut(unit.id));
            }
        }
        kept.into_iter().for_each(|unit| names.import(unit, report));
        names
    }

    fn declare(&mut self, unit: &'a Unit<'a>, pattern: &'a syntax::Pattern<'a>, report: &mut Report) {
        let target = Target::Pattern(PatternId::from_index(self.declarations.len()));
        self.declarations.push((unit, pattern));
        let name = unit.tree.qualify(pattern.name.text);
        let mut first = *self.scopes[unit.id.index()].patterns.entry(pattern.name.text).or_insert(target);
        if first == target && !pattern.private {
            first = *self.public.entry(name.clone()).or_insert(target);
        }
        if let Target::Pattern(id) = first
            && first != target
        {
            let (other_unit, other) = self.declarations[id.index()];
            let help = format!("the other is at {}", report.place(other_unit.id, other.name.span()));
            let problem = Problem::new(pattern.name.span(), format!("two patterns have the name `{name}`"));
            report.error(unit.id, problem.with_help(help));
        }
    }

    fn import(&mut self, unit: &'a Unit<'a>, report: &mut Report) {
        let scope = &mut self.scopes[unit.id.index()];
        scope.java_imports.clone_from(&unit.tree.java_imports);
        // Java sees the classes of a file's own package without an import.
        scope.java_imports.extend(unit.tree.package.iter().map(|package| JavaImport::Wildcard(package.text.clone())));
        let mut uses = HashMap::<&str, usize>::new();
        for import in &unit.tree.imports {
            let name = simple_name(&import.text);
            if let Some(&target) = self.public.get(&import.text) {
                scope.patterns.entry(name).or_insert(target);
                continue;
            }
            scope.java_imports.push(JavaImport::Class(import.text.clone()));
            if uses.is_empty() {
                tokenize(&unit.file.text).iter().for_each(|token| *uses.entry(token.text).or_default() += 1);
            }
            if uses.get(name) == Some(&1) && !self.incomplete {
                let message = format!("there is no pattern `{}` to import", import.text);
                report.warn_once(unit.id, Problem::new(import.span.clone(), message));
            }
        }
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.units[file.index()].file.text
    }

    pub fn java_imports(&self, file: FileId) -> &[JavaImport] {
        &self.scopes[file.index()].java_imports
    }

    /// The pattern that a call with this many arguments means.
    pub fn callee(&self, unit: &Unit, name: &Qualified, arguments: usize) -> Result<PatternId, Fault> {
        let (text, simple) = (name.text.as_str(), simple_name(&name.text));
        let is_near = text == simple || text == unit.tree.qualify(simple);
        let near = self.scopes[unit.id.index()].patterns.get(simple).filter(|&&target| {
            let is_own = matches!(target, Target::Pattern(id) if self.declarations[id.index()].0.id == unit.id);
            text == simple || is_near && is_own
        });
        let relative = unit.tree.qualify(text);
        let order = if text == simple { [&relative, text] } else { [text, &relative] };
        let problem = |message| Problem::new(name.span.clone(), message);
        match near.or_else(|| order.iter().find_map(|name| self.public.get(*name))) {
            Some(&Target::Pattern(id)) => match self.declarations[id.index()].1.parameters.len() {
                parameters if parameters == arguments => Ok(id),
                parameters => {
                    Err(problem(format!("`{text}` takes {}, not {arguments}", counted(parameters as u64, "argument")))
                        .into())
                }
            },
            Some(Target::LeftOut(file)) => {
                let file = &self.units[file.index()].file.name;
                Err(Fault::Unavailable(problem(format!("`{text}` is in {file}, whose metamodel is absent"))))
            }
            None if self.incomplete => Err(Fault::Consequence),
            None => Err(problem(format!("there is no pattern `{text}`")).with_help(self.help(unit, text)).into()),
        }
    }

    fn help(&self, unit: &Unit, wanted: &str) -> Option<String> {
        let simple = simple_name(wanted);
        if let Some((home, pattern)) = self.declarations.iter().find(|(_, pattern)| pattern.name.text == simple) {
            return Some(match pattern.private && home.id != unit.id {
                true => format!("the one in {} is private", home.file.name),
                false => format!("did you mean `{}`?", home.tree.qualify(simple)),
            });
        }
        let visible = self.declarations.iter().filter(|(home, pattern)| !pattern.private || home.id == unit.id);
        let spelt = visible.map(|(home, pattern)| match wanted == simple {
            true => pattern.name.text.to_owned(),
            false => home.tree.qualify(pattern.name.text),
        });
        suggest(wanted, spelt)
    }
}
