//! Goes through two metamodels side by side. Packages are paired by their nsURIs, and all else by name.

use hashbrown::HashMap;
use retemesh_types::{ClassId, DataTypeId, FeatureId, ObjectId, Primitive, Scalar, Type};

use super::Obstacle;
use crate::metamodel::parts::Definitions;
use crate::metamodel::{Classifier, ECORE, ECORE_URI, Metamodel, Origin, PackageId};
use crate::{Store, literal};

/// A metamodel, with the element of its files that each of its parts was read from.
struct Side<'a> {
    metamodel: &'a Metamodel,
    store: &'a Store,
    packages: HashMap<PackageId, ObjectId>,
    classifiers: HashMap<Classifier, ObjectId>,
    features: HashMap<FeatureId, ObjectId>,
}

pub(super) struct Comparison<'a> {
    old: Side<'a>,
    new: Side<'a>,
    /// The old file whose turn it is.
    file: usize,
    found: Vec<Obstacle>,
}

impl<'a> Comparison<'a> {
    /// `None` for built-in Ecore, which has no files.
    pub fn new(old: &'a Metamodel, new: &'a Metamodel) -> Option<Self> {
        Some(Self { old: Side::new(old)?, new: Side::new(new)?, file: 0, found: Vec::new() })
    }

    pub fn obstacles(mut self) -> Vec<Obstacle> {
        let (old, new) = (self.old.metamodel, self.new.metamodel);
        for (package, twin) in pair(old.packages(), new.packages(), |id| uri(old, id), |id| uri(new, id)) {
            let Some(file) = self.old.packages.get(&package).and_then(|&it| self.old.store.file_of(it)) else {
                continue;
            };
            self.file = file;
            match twin {
                Some(twin) => self.compare_packages(package, twin),
                None => {
                    let document = self.old.store.documents[file].name.as_str();
                    let successor = self.new.store.file_names().position(|name| name == document);
                    let root = successor.and_then(|file| self.new.store.roots_of(file).next());
                    self.note(root, format!("the package `{}` is removed, or has another nsURI", uri(old, package)));
                }
            }
        }
        self.found
    }

    fn compare_packages(&mut self, package: PackageId, twin: PackageId) {
        let (old, new) = (self.old.metamodel, self.new.metamodel);
        let (before, after) = (old[package].classifiers.iter().copied(), new[twin].classifiers.iter().copied());
        for pair in pair(before, after, |id| old.name_of(id), |id| new.name_of(id)) {
            match pair {
                (Classifier::Class(class), Some(Classifier::Class(twin))) => self.compare_classes(class, twin),
                (Classifier::DataType(ty), Some(Classifier::DataType(twin))) => self.compare_types(ty, twin),
                (classifier, _) => {
                    let kind = if matches!(classifier, Classifier::Class(_)) { "class" } else { "type" };
                    let message = format!("the {kind} `{}` is removed or renamed", old.name_of(classifier));
                    self.note(self.new.packages.get(&twin).copied(), message);
                }
            }
        }
    }

    fn compare_classes(&mut self, class: ClassId, twin: ClassId) {
        let (old, new) = (self.old.metamodel, self.new.metamodel);
        let (name, element) = (&old[class].name, self.new.classifiers.get(&Classifier::Class(twin)).copied());
        if new[twin].is_abstract && !old[class].is_abstract {
            self.note(element, format!("the class `{name}` has become abstract"));
        }
        let inherits = |metamodel: &Metamodel, class: ClassId, ancestor: (&str, &str)| {
            metamodel[class].ancestors.iter().any(|&own| identity(metamodel, Classifier::Class(own)) == ancestor)
        };
        for supertype in old[class].supertypes.iter().map(|&it| identity(old, Classifier::Class(it))) {
            if !inherits(new, twin, supertype) {
                self.note(element, format!("`{name}` no longer inherits from `{}`", supertype.1));
            }
        }
        for &feature in &new[twin].features {
            let owner = identity(new, Classifier::Class(new[feature].owner));
            let is_brought = |&it: &ClassId| {
                new.inherits(it, new[feature].owner) && !inherits(old, class, identity(new, Classifier::Class(it)))
            };
            if self.new.bounds(feature).0 > 0
                && !inherits(old, class, owner)
                && new[twin].supertypes.iter().any(is_brought)
            {
                self.note(element, format!("`{name}` now inherits `{}`, which is required", qualified(new, feature)));
            }
        }
        for &feature in &old[class].features {
            let meant = |it: &Metamodel, class| it.feature(class, &old[feature].name).map(|id| qualified(it, id));
            if let Some((then, now)) = meant(old, class).zip(meant(new, twin))
                && then != now
                && new[twin].features.iter().any(|&other| qualified(new, other) == then)
            {
                self.note(element, format!("in `{name}`, `{now}` now hides `{then}`"));
            }
        }
        if let Some((then, now)) = old[class].id_attribute.zip(new[twin].id_attribute) {
            let (then, now) = (&old[then].name, &new[now].name);
            self.compare(element, name, [("ID attribute", format!("`{then}`"))], [("", format!("`{now}`"))]);
        }

        let (before, after) = (old[class].declared.iter().copied(), new[twin].declared.iter().copied());
        for (feature, twin) in pair(before, after, |id| &old[id].name, |id| &new[id].name) {
            let name = qualified(old, feature);
            match twin {
                Some(twin) => {
                    let element = self.new.features.get(&twin).copied();
                    self.compare(element, &name, self.old.traits(feature), self.new.traits(twin));
                }
                None => self.note(element, format!("the feature `{name}` is removed or renamed")),
            }
        }
    }

    fn compare_types(&mut self, ty: DataTypeId, twin: DataTypeId) {
        let (old, new) = (&self.old.metamodel[ty], &self.new.metamodel[twin]);
        let element = self.new.classifiers.get(&Classifier::DataType(twin)).copied();
        let kind = |ty: Type| [("kind", if matches!(ty, Type::Enum(_)) { "enum".into() } else { ty.to_string() })];
        self.compare(element, &old.name, kind(old.ty), kind(new.ty));
        let (before, after) = (0..old.literals.len(), 0..new.literals.len());
        for (literal, twin) in pair(before, after, |at| &old.literals[at].name, |at| &new.literals[at].name) {
            let name = format!("{}::{}", old.name, old.literals[literal].name);
            let Some(twin) = twin else {
                self.note(element, format!("the literal `{name}` is removed or renamed"));
                continue;
            };
            let [then, now] = [&old.literals[literal], &new.literals[twin]]
                .map(|it| [("spelling", format!("`{}`", it.literal)), ("value", it.value.to_string())]);
            let element = element.and_then(|owner| self.new.store.targets(owner, ECORE.literals).nth(twin));
            self.compare(element, &name, then, now);
        }
    }

    fn compare<const N: usize>(&mut self, element: Option<ObjectId>, name: &str, then: Traits<N>, now: Traits<N>) {
        for ((aspect, then), (_, now)) in then.into_iter().zip(now).filter(|(then, now)| then.1 != now.1) {
            self.note(element, format!("the {aspect} of `{name}` has changed from {then} to {now}"));
        }
    }

    fn note(&mut self, element: Option<ObjectId>, message: String) {
        self.found.push(Obstacle { file: self.file, message, element });
    }
}

/// What must stay as it is, each in words.
type Traits<const N: usize> = [(&'static str, String); N];

impl<'a> Side<'a> {
    fn new(metamodel: &'a Metamodel) -> Option<Self> {
        let Definitions { store, parts } = metamodel.definitions.as_deref()?;
        Some(Self {
            metamodel,
            store,
            packages: parts.packages.iter().map(|(&element, &id)| (id, element)).collect(),
            classifiers: parts.classifiers.iter().map(|(&element, &id)| (id, element)).collect(),
            features: parts.features.iter().map(|(&element, &id)| (id, element)).collect(),
        })
    }

    fn bounds(&self, feature: FeatureId) -> (i32, i32) {
        let bound = |bound| self.store.first(*self.features.get(&feature)?, bound).map(i32::decode);
        (bound(ECORE.lower_bound).unwrap_or(0), bound(ECORE.upper_bound).unwrap_or(1))
    }

    fn traits(&self, id: FeatureId) -> Traits<9> {
        let (metamodel, feature, (lower, upper)) = (self.metamodel, &self.metamodel[id], self.bounds(id));
        let quoted = |text: Option<String>| text.map_or("none".into(), |text| format!("`{text}`"));
        let (package, target) = identity(metamodel, feature.target);
        let is_plain = [ECORE_URI, uri(metamodel, metamodel[feature.owner].package)].contains(&package);
        let default = match (&feature.default, feature.target) {
            (Some(Scalar::Text(text)), _) => Some(text.to_string()),
            (&Some(Scalar::Bits(bits)), Classifier::DataType(ty)) => {
                Some(literal::write(&metamodel[ty], self.store.dictionary(), bits).into())
            }
            _ => None,
        };
        let keys: Vec<_> = feature.keys.iter().map(|&key| metamodel[key].name.as_str()).collect();
        [
            ("type", if is_plain { format!("`{target}`") } else { format!("`{package}#{target}`") }),
            (
                "multiplicity",
                if upper < 0 && feature.many { format!("{lower}..*") } else { format!("{lower}..{upper}") },
            ),
            ("containment", feature.containment.to_string()),
            ("opposite", quoted(feature.opposite.map(|opposite| qualified(metamodel, opposite)))),
            ("default", quoted(default)),
            ("uniqueness", feature.unique.to_string()),
            ("use as an ID", feature.is_id.to_string()),
            ("list of keys", quoted((!keys.is_empty()).then(|| keys.join(", ")))),
            ("origin", if feature.origin == Origin::Stored { "stored" } else { "derived" }.into()),
        ]
    }
}

/// Each old item with the new one of its name. Namesakes are paired in their order.
fn pair<'a, T>(
    old: impl Iterator<Item = T>,
    new: impl Iterator<Item = T>,
    old_name: impl Fn(T) -> &'a str,
    new_name: impl Fn(T) -> &'a str,
) -> Vec<(T, Option<T>)>
where
    T: Copy,
{
    let mut by_name: HashMap<&str, Vec<T>> = HashMap::new();
    new.for_each(|item| by_name.entry(new_name(item)).or_default().push(item));
    by_name.values_mut().for_each(|namesakes| namesakes.reverse());
    old.map(|item| (item, by_name.get_mut(old_name(item)).and_then(Vec::pop))).collect()
}

/// The nsURI of a package, or its name if it has none.
fn uri(metamodel: &Metamodel, package: PackageId) -> &str {
    let package = &metamodel[package];
    if package.ns_uri.is_empty() { &package.name } else { &package.ns_uri }
}

fn identity(metamodel: &Metamodel, classifier: Classifier) -> (&str, &str) {
    let package = match classifier {
        Classifier::Class(class) => metamodel[class].package,
        Classifier::DataType(ty) => metamodel[ty].package,
    };
    (uri(metamodel, package), metamodel.name_of(classifier))
}

fn qualified(metamodel: &Metamodel, feature: FeatureId) -> String {
    format!("{}.{}", metamodel[metamodel[feature].owner].name, metamodel[feature].name)
}
