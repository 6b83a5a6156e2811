//! Filling the tables of a metamodel, and working out what each class inherits.

use retemesh_types::{ClassId, DataTypeId, FeatureId, Scalar};

use super::{Class, Classifier, DataType, Feature, Metamodel, Origin, XmlKind};

/// The most ancestors and inherited features that all classes may have together. UML has about 15,000.
const MOST_INHERITED: usize = 20_000_000;

#[derive(Debug)]
pub(super) enum HierarchyError {
    /// Each class is a subclass of the next, and the last one of the first.
    Cycle(Vec<ClassId>),
    TooLarge(ClassId, usize),
}

impl Metamodel {
    pub(super) fn add_class(&mut self, class: Class) -> ClassId {
        let id = ClassId::from_index(self.classes.len());
        self.packages[class.package.index()].classifiers.push(Classifier::Class(id));
        self.classes_by_name.entry_ref(&class.name).or_default().push(id);
        self.classes.push(class);
        id
    }

    pub(super) fn add_data_type(&mut self, data_type: DataType) -> DataTypeId {
        let id = DataTypeId::from_index(self.data_types.len());
        self.packages[data_type.package.index()].classifiers.push(Classifier::DataType(id));
        self.data_types.push(data_type);
        id
    }

    pub(super) fn add_feature(&mut self, feature: Feature) -> FeatureId {
        let id = FeatureId::from_index(self.features.len());
        self.classes[feature.owner.index()].declared.push(id);
        self.features.push(feature);
        id
    }

    /// The default of a single-valued feature that declares none: zero for a primitive, an enum's first literal.
    pub(super) fn intrinsic_default(&self, target: Classifier) -> Option<Scalar> {
        let Classifier::DataType(data_type) = target else { return None };
        (self[data_type].is_primitive || !self[data_type].literals.is_empty()).then_some(Scalar::Bits(0))
    }

    /// Derives the ancestors, descendants, features and ID attribute of every class from its direct supertypes.
    pub(super) fn inherit(&mut self) -> Result<(), HierarchyError> {
        let mut inherited = 0;
        let mut last_heir = vec![None; self.features.len()];
        for id in self.supertypes_first()? {
            let class = &self[id];
            let supertypes = || class.supertypes.iter().map(|&supertype| &self[supertype]);
            let mut ancestors = vec![Self::EOBJECT, id];
            ancestors.extend(supertypes().flat_map(|supertype| &supertype.ancestors));
            let all_features = supertypes().flat_map(|supertype| &supertype.features).chain(&class.declared).copied();
            inherited += ancestors.len() + all_features.clone().count();
            if inherited > MOST_INHERITED {
                return Err(HierarchyError::TooLarge(id, MOST_INHERITED));
            }
            ancestors.sort();
            ancestors.dedup();
            let features: Vec<_> =
                all_features.filter(|feature| last_heir[feature.index()].replace(id) != Some(id)).collect();
            let id_attribute = features.iter().copied().find(|&feature| self[feature].is_id);
            let content_attribute = features.iter().copied().find(|&feature| {
                let feature = &self[feature];
                feature.xml_kind() == XmlKind::Content && feature.origin == Origin::Stored && !feature.containment
            });

            let class = &mut self.classes[id.index()];
            (class.ancestors, class.features) = (ancestors, features);
            (class.id_attribute, class.content_attribute) = (id_attribute, content_attribute);
            class.descendants.clear();
        }
        for class in self.classes() {
            for position in 0..self[class].ancestors.len() {
                let ancestor = self[class].ancestors[position];
                self.classes[ancestor.index()].descendants.push(class);
            }
        }
        Ok(())
    }

    fn supertypes_first(&self) -> Result<Vec<ClassId>, HierarchyError> {
        let mut order = Vec::with_capacity(self.classes.len());
        let (mut entered, mut finished) = (vec![false; self.classes.len()], vec![false; self.classes.len()]);
        for start in self.classes() {
            // The classes on the way up from `start`, each with the number of its supertypes that were visited.
            let mut path = if finished[start.index()] { Vec::new() } else { vec![(start, 0)] };
            while let Some((class, visited)) = path.pop() {
                entered[class.index()] = true;
                let Some(&supertype) = self[class].supertypes.get(visited) else {
                    finished[class.index()] = true;
                    order.push(class);
                    continue;
                };
                path.push((class, visited + 1));
                if !entered[supertype.index()] {
                    path.push((supertype, 0));
                } else if !finished[supertype.index()] {
                    let cycle = path.iter().map(|&(class, _)| class).skip_while(|&class| class != supertype);
                    return Err(HierarchyError::Cycle(cycle.collect()));
                }
            }
        }
        Ok(order)
    }
}
