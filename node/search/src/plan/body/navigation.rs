//! The steps for classes and features.

use retemesh_model::Classifier;
use retemesh_types::{ClassId, FeatureId, Type};
use retemesh_vql::pattern::Constraint;

use super::Builder;
use crate::plan::{Domain, Slot, Step};

impl Builder<'_> {
    pub(super) fn instance(&mut self, class: ClassId, object: Slot) {
        let is_known = |&(slot, known): &(Slot, ClassId)| slot == object && self.metamodel.inherits(known, class);
        if !self.liveness.is_bound(object) {
            self.choose(Domain::Instances(class), object, self.liveness.is_last_use(object));
        } else if !self.classes.iter().any(is_known) {
            let classes = self.metamodel.classes().map(|other| self.metamodel.inherits(other, class)).collect();
            self.push(Step::Is { object, classes });
        }
        self.classes.push((object, class));
    }

    pub(super) fn feature(&mut self, feature: FeatureId, source: Slot, target: Slot) {
        let declared = &self.metamodel[feature];
        let is_reference = self.types[target] == Type::Object;
        match (self.liveness.is_bound(source), self.liveness.is_bound(target)) {
            (true, true) => self.push(Step::Holds { feature, source, target }),
            (true, false) => {
                let one = !declared.many || self.liveness.is_last_use(target);
                self.choose(Domain::Values { feature, source }, target, one);
            }
            (false, true) if is_reference => self.backward(feature, source, target),
            (false, _) => self.scan(feature, source, target),
        }
        self.classes.push((source, declared.owner));
        if !declared.many {
            self.liveness.decide(vec![source], target);
        }
        if declared.containment {
            self.liveness.decide(vec![target], source);
        }
    }

    fn backward(&mut self, feature: FeatureId, source: Slot, target: Slot) {
        let declared = &self.metamodel[feature];
        let opposite = declared.opposite.map(|opposite| &self.metamodel[opposite]);
        // The store answers from the opposite, which may also hold objects that do not have this feature.
        let is_exact = opposite.is_none_or(
            |opposite| matches!(opposite.target, Classifier::Class(class) if self.metamodel.inherits(class, declared.owner)),
        );
        let one = declared.containment
            || opposite.is_some_and(|opposite| !opposite.many)
            || (is_exact && self.liveness.is_last_use(source));
        self.choose(Domain::Sources { feature, target }, source, one);
        if !is_exact {
            self.instance(declared.owner, source);
        }
    }

    /// Binds `slot` to each value of a domain, or to just `one`.
    fn choose(&mut self, domain: Domain, slot: Slot, one: bool) {
        if one {
            let given = match domain {
                Domain::Instances(_) => Vec::new(),
                Domain::Values { source: given, .. } | Domain::Sources { target: given, .. } => vec![given],
            };
            self.liveness.decide(given, slot);
        } else {
            self.merge();
        }
        let slot = self.bind(slot);
        self.push(if one { Step::First { domain, slot } } else { Step::Each { domain, slot } });
    }

    /// Finds the sources of a feature where the store cannot navigate to them.
    fn scan(&mut self, feature: FeatureId, source: Slot, target: Slot) {
        self.merge();
        let runs_once = self.liveness.is_identified_by(&[]);
        if self.outputs.is_none() || (self.liveness.is_bound(target) && !runs_once) {
            let (relation, types) = (self.library.links(feature), [Type::Object, self.types[target]]);
            return self.lookup(relation, &types, &[Some(source), Some(target)]);
        }
        let owner = self.body.constraints.iter().fold(self.metamodel[feature].owner, |owner, other| match *other {
            Constraint::Instance { class, object }
                if object.index() == source && self.metamodel.inherits(class, owner) =>
            {
                class
            }
            _ => owner,
        });
        self.classes.push((source, owner));
        let step = Step::Links { feature, owner, source: self.bind(source), target: self.bind(target) };
        self.push(step);
    }
}
