//! The store's counters at one moment.

use retemesh_model::Store;
use retemesh_types::{ClassId, FeatureId};

/// Every class is taken to have this many instances more than it has, and each of them one link of a feature, or two
/// of a many-valued one. So an empty model is planned by multiplicities, and a full one by what it holds.
const PRIOR: f64 = 8.0;
/// Plans are made again when a counter has changed by this factor.
const DRIFT: f64 = 8.0;

#[derive(Clone, Debug)]
pub struct Statistics {
    instances: Vec<f64>,
    links: Vec<f64>,
}

impl Statistics {
    pub fn of(store: &Store) -> Self {
        let metamodel = store.metamodel();
        let prior_links = |feature: FeatureId| if metamodel[feature].many { 2.0 * PRIOR } else { PRIOR };
        Self {
            instances: metamodel.classes().map(|class| store.instance_count(class) as f64 + PRIOR).collect(),
            links: metamodel
                .features()
                .map(|feature| store.link_count(feature) as f64 + prior_links(feature))
                .collect(),
        }
    }

    pub(crate) fn instances(&self, class: ClassId) -> f64 {
        self.instances[class.index()]
    }

    pub(crate) fn links(&self, feature: FeatureId) -> f64 {
        self.links[feature.index()]
    }

    /// Whether plans made from `self` no longer suit a model with the counters `now`.
    pub fn is_far_from(&self, now: &Statistics) -> bool {
        let pairs = self.instances.iter().zip(&now.instances).chain(self.links.iter().zip(&now.links));
        pairs.into_iter().any(|(&then, &now)| then.max(now) > DRIFT * then.min(now))
    }
}
