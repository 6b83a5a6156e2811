//! What a query asks for.

use std::sync::Arc;

use retemesh_types::Scalar;
use retemesh_vql::pattern::{Body, Constraint, PatternId, Variable};

use crate::Patterns;

/// The matches of a pattern that have given values for some parameters.
#[derive(Clone, Debug)]
pub struct Goal {
    pub pattern: PatternId,
    /// By the position of the parameter.
    pub bindings: Vec<(usize, Binding)>,
}

#[derive(Clone, Debug)]
pub enum Binding {
    /// An object goes by its key: ids are reused, and the object may come and go.
    Key(Arc<str>),
    Value(Scalar),
}

impl Patterns {
    /// Normalised bodies with the matches of a goal. Its bindings are inside them, so that plans can start there.
    pub fn bodies_of(&self, goal: &Goal) -> Vec<Body> {
        let pattern = &self.catalog()[goal.pattern];
        let mut bodies = if pattern.recursion.is_some() {
            let parameters: Vec<Variable> = (0..pattern.parameters.len()).map(Variable::from_index).collect();
            let constraints = vec![Constraint::Call { pattern: goal.pattern, arguments: parameters.clone() }];
            vec![Body {
                variables: pattern.parameters.iter().map(|parameter| parameter.ty).collect(),
                parameters,
                constraints,
            }]
        } else {
            self.bodies(goal.pattern).to_vec()
        };
        for body in &mut bodies {
            body.constraints.extend(goal.bindings.iter().map(|(parameter, binding)| {
                let variable = body.parameters[*parameter];
                match binding.clone() {
                    Binding::Key(key) => Constraint::Key { variable, key },
                    Binding::Value(value) => Constraint::Constant { variable, value },
                }
            }));
        }
        bodies
    }
}
