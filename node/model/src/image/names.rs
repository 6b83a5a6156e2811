//! The tables at the start of an image, which name the packages, classes and features that it uses.

use std::io;

use hashbrown::HashMap;
use retemesh_types::{Bits, ClassId, FeatureId, Type};

use super::records::{Class, Feature, Kind, Name, Package};
use super::{Reader, Writer, damaged, misfit};
use crate::metamodel::{Classifier, Metamodel, Origin, PackageId};

/// Some ids, in the order of their first use.
#[derive(Default)]
struct Table {
    ids: Vec<u32>,
    /// By id.
    positions: Vec<Option<u32>>,
}

impl Table {
    /// Says whether the id is new.
    #[inline]
    fn add(&mut self, id: u32) -> bool {
        if self.positions.len() <= id as usize {
            self.positions.resize(id as usize + 1, None);
        }
        let is_new = self.positions[id as usize].is_none();
        if is_new {
            self.positions[id as usize] = Some(self.ids.len() as u32);
            self.ids.push(id);
        }
        is_new
    }

    #[inline]
    fn position(&self, id: u32) -> u32 {
        self.positions[id as usize].expect("all that is written was added to the tables")
    }
}

/// The tables as the writer has them.
pub(crate) struct Positions<'a> {
    metamodel: &'a Metamodel,
    packages: Table,
    classes: Table,
    features: Table,
}

impl<'a> Positions<'a> {
    pub(super) fn new(metamodel: &'a Metamodel) -> Self {
        Self { metamodel, packages: Table::default(), classes: Table::default(), features: Table::default() }
    }

    pub fn add_package(&mut self, package: PackageId) {
        self.packages.add(package.0);
    }

    pub fn add_class(&mut self, class: ClassId) {
        if self.classes.add(class.0) {
            self.add_package(self.metamodel[class].package);
        }
    }

    pub fn add_feature(&mut self, feature: FeatureId) {
        if self.features.add(feature.0) {
            self.add_class(self.metamodel[feature].owner);
        }
    }

    pub fn package(&self, package: PackageId) -> u32 {
        self.packages.position(package.0)
    }

    pub fn class(&self, class: ClassId) -> u32 {
        self.classes.position(class.0)
    }

    pub fn feature(&self, feature: FeatureId) -> u32 {
        self.features.position(feature.0)
    }

    pub(super) fn write(&self, writer: &mut Writer) -> io::Result<()> {
        let metamodel = self.metamodel;
        writer.put_all(self.packages.ids.iter().map(|&id| PackageId(id)).map(|id| match &*metamodel[id].ns_uri {
            "" => Package::Named(name_among(packages_by_name(metamodel), id)),
            _ => Package::NsUri(name_among(packages_by_ns_uri(metamodel), id)),
        }))?;
        writer.put_all(self.classes.ids.iter().map(|&id| ClassId(id)).map(|id| {
            let package = metamodel[id].package;
            Class { package: self.package(package), name: name_among(classes(metamodel, package), id) }
        }))?;
        writer.put_all(self.features.ids.iter().map(|&id| FeatureId(id)).map(|id| {
            let (owner, many) = (metamodel[id].owner, metamodel[id].many);
            let name = name_among(features(metamodel, owner), id);
            Feature { class: self.class(owner), name, many, kind: kind(metamodel, id) }
        }))
    }
}

/// The tables as the reader has them: what each position means in its own metamodel.
#[derive(Default)]
pub(crate) struct Meanings {
    packages: Vec<PackageId>,
    classes: Vec<ClassId>,
    features: Vec<FeatureId>,
    /// By the position of a feature and then of a literal, its value, or its name if the metamodel lacks it.
    literals: Vec<Vec<Result<Bits, Box<str>>>>,
}

impl Meanings {
    pub(super) fn read(reader: &mut Reader, metamodel: &Metamodel) -> Result<Self, String> {
        let mut meanings = Self::default();
        for _ in 0..reader.take_count()? {
            let (found, name) = match reader.take()? {
                Package::NsUri(name) => (find_among(packages_by_ns_uri(metamodel), &name), name),
                Package::Named(name) => (find_among(packages_by_name(metamodel), &name), name),
            };
            meanings.packages.push(found.ok_or_else(|| misfit(format!("there is no package `{}`", name.text)))?);
        }
        for _ in 0..reader.take_count()? {
            let Class { package, name } = reader.take()?;
            let package = meanings.package(package)?;
            let missing = || misfit(format!("package `{}` has no class `{}`", metamodel[package].name, name.text));
            meanings.classes.push(find_among(classes(metamodel, package), &name).ok_or_else(missing)?);
        }
        for _ in 0..reader.take_count()? {
            meanings.add_feature(metamodel, reader.take()?)?;
        }
        Ok(meanings)
    }

    fn add_feature(&mut self, metamodel: &Metamodel, record: Feature) -> Result<(), String> {
        let owner = self.class(record.class)?;
        let (class, name) = (&metamodel[owner].name, record.name.text);
        let feature = find_among(features(metamodel, owner), &record.name)
            .ok_or_else(|| misfit(format!("class `{class}` declares no feature `{name}`")))?;
        if metamodel[feature].origin != Origin::Stored {
            return Err(misfit(format!("`{class}.{name}` was stored, and is now derived")));
        }
        let literals = match (&record.kind, &kind(metamodel, feature)) {
            (Kind::Enum(then), Kind::Enum(now)) if record.many == metamodel[feature].many => match_literals(then, now),
            (then, now) if then == now && record.many == metamodel[feature].many => Vec::new(),
            (then, now) => {
                let (then, now) = (describe(record.many, then), describe(metamodel[feature].many, now));
                return Err(misfit(format!("`{class}.{name}` was {then}, and is now {now}")));
            }
        };
        self.features.push(feature);
        self.literals.push(literals);
        Ok(())
    }

    pub fn package(&self, position: u32) -> Result<PackageId, String> {
        self.packages.get(position as usize).copied().ok_or_else(|| damaged("a package is not in its table"))
    }

    #[inline]
    pub fn class(&self, position: u32) -> Result<ClassId, String> {
        self.classes.get(position as usize).copied().ok_or_else(|| damaged("a class is not in its table"))
    }

    #[inline]
    pub fn feature(&self, position: u32) -> Result<FeatureId, String> {
        self.features.get(position as usize).copied().ok_or_else(|| damaged("a feature is not in its table"))
    }

    pub(super) fn literal(&self, metamodel: &Metamodel, feature: u32, position: u32) -> Result<Bits, String> {
        let name = metamodel.name_of(metamodel[self.feature(feature)?].target);
        match self.literals[feature as usize].get(position as usize) {
            Some(Ok(value)) => Ok(*value),
            Some(Err(literal)) => Err(misfit(format!("enum `{name}` has no literal `{literal}`"))),
            None => Err(damaged("a literal is not in its table")),
        }
    }
}

fn packages_by_ns_uri(metamodel: &Metamodel) -> impl Iterator<Item = (PackageId, &str)> {
    metamodel.packages().map(|id| (id, &*metamodel[id].ns_uri))
}

fn packages_by_name(metamodel: &Metamodel) -> impl Iterator<Item = (PackageId, &str)> {
    metamodel.packages().filter(|&id| metamodel[id].ns_uri.is_empty()).map(|id| (id, &*metamodel[id].name))
}

fn classes(metamodel: &Metamodel, package: PackageId) -> impl Iterator<Item = (ClassId, &str)> {
    metamodel[package].classifiers.iter().filter_map(|&classifier| match classifier {
        Classifier::Class(id) => Some((id, &*metamodel[id].name)),
        Classifier::DataType(_) => None,
    })
}

fn features(metamodel: &Metamodel, owner: ClassId) -> impl Iterator<Item = (FeatureId, &str)> {
    metamodel[owner].declared.iter().map(|&id| (id, &*metamodel[id].name))
}

fn name_among<'a, Id: PartialEq>(siblings: impl Iterator<Item = (Id, &'a str)>, id: Id) -> Name<'a> {
    let siblings: Vec<_> = siblings.collect();
    let position = siblings.iter().position(|sibling| sibling.0 == id).expect("it is among its siblings");
    let text = siblings[position].1;
    Name { text, namesakes: siblings[..position].iter().filter(|sibling| sibling.1 == text).count() as u32 }
}

fn find_among<'a, Id>(siblings: impl Iterator<Item = (Id, &'a str)>, name: &Name) -> Option<Id> {
    siblings.filter(|sibling| sibling.1 == name.text).nth(name.namesakes as usize).map(|sibling| sibling.0)
}

/// Literals that share a name are matched in their order.
fn match_literals(then: &[&str], now: &[&str]) -> Vec<Result<Bits, Box<str>>> {
    let mut values: HashMap<&str, Vec<Bits>> = HashMap::new();
    now.iter().enumerate().rev().for_each(|(value, name)| values.entry(name).or_default().push(value as Bits));
    then.iter().map(|&name| values.get_mut(name).and_then(Vec::pop).ok_or_else(|| name.into())).collect()
}

fn kind(metamodel: &Metamodel, feature: FeatureId) -> Kind<'_> {
    let feature = &metamodel[feature];
    match metamodel.type_of(feature.target) {
        Type::Object => {
            let opposite = feature.opposite.map(|opposite| &*metamodel[opposite].name);
            Kind::Reference { containment: feature.containment, opposite }
        }
        Type::Boolean => Kind::Boolean,
        Type::Char => Kind::Char,
        Type::Byte => Kind::Byte,
        Type::Short => Kind::Short,
        Type::Int => Kind::Int,
        Type::Long => Kind::Long,
        Type::Float => Kind::Float,
        Type::Double => Kind::Double,
        Type::Date => Kind::Date,
        Type::Enum(id) => Kind::Enum(metamodel[id].literals.iter().map(|literal| &*literal.name).collect()),
        Type::String => Kind::String,
        Type::BigInteger => Kind::BigInteger,
        Type::BigDecimal => Kind::BigDecimal,
        Type::Any => unreachable!("a feature has one type"),
    }
}

fn describe(many: bool, kind: &Kind) -> String {
    let number = if many { "many" } else { "single" };
    match kind {
        Kind::Reference { containment, opposite } => {
            let opposite = opposite.map_or("no opposite".into(), |name| format!("the opposite `{name}`"));
            format!("a {number}-valued {} with {opposite}", if *containment { "containment" } else { "reference" })
        }
        Kind::Enum(_) => format!("a {number}-valued enum"),
        _ => format!("a {number}-valued {kind:?}"),
    }
}
