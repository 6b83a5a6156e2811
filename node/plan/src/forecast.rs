//! What the cost model expects of a plan, for `explain`. No choice depends on it.

use retemesh_types::recipe::Input;
use retemesh_vql::pattern::{Body, Constraint, Variable};

use crate::Patterns;
use crate::cost::Costs;

/// What is expected of one constraint of a plan.
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    /// The rows that it makes of each that reaches it.
    pub weight: f64,
    /// Its rows with no other constraint than the body's literals.
    pub alone: f64,
}

impl Patterns {
    /// One for each of a body's `constraints`, if they are taken in this order when `given` have values.
    pub fn forecast<'a>(
        &self,
        body: &Body,
        constraints: impl Iterator<Item = &'a Constraint>,
        given: &[Variable],
    ) -> Vec<Forecast> {
        let costs = Costs::new(self, body);
        let (mut bound, mut literals) = (vec![false; body.variables.len()], vec![false; body.variables.len()]);
        given.iter().for_each(|variable| bound[variable.index()] = true);
        for constraint in &body.constraints {
            if let Constraint::Constant { variable, .. } = constraint {
                literals[variable.index()] = true;
            }
        }
        let forecast = |constraint| {
            let factor = costs.factor(constraint);
            let forecast = Forecast { weight: factor.weight(&bound), alone: factor.weight(&literals) };
            factor.variables.iter().for_each(|(variable, _)| bound[variable.index()] = true);
            forecast
        };
        constraints.map(forecast).collect()
    }

    pub(crate) fn rows_of_input(&self, input: &Input) -> f64 {
        let statistics = self.statistics();
        match *input {
            Input::Unit | Input::Key(_) => 1.0,
            Input::Instances(class) => statistics.instances(class),
            Input::Links { feature, source, target } => {
                let declared = &self.metamodel()[feature];
                let ends = [(source, declared.owner)].into_iter().chain(target.zip(declared.target_class()));
                let shares =
                    ends.map(|(tested, declared)| statistics.instances(tested) / statistics.instances(declared));
                statistics.links(feature) * shares.product::<f64>()
            }
        }
    }
}
