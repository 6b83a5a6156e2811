//! Counting the matches of a body without listing those of its closure.

use retemesh_vql::pattern::{Body, Constraint, Variable};

use crate::Patterns;
use crate::classes::Trust;
use crate::variables::{occurrences, variables};

impl Patterns {
    /// Finds a parameter that is one end of a closure and nothing else, and moves it behind the first `group`, which
    /// have given values. An engine may then bind it to the number of its values, and add those numbers up.
    pub fn prepare_tally(&self, body: &mut Body, group: usize) -> Option<Variable> {
        self.check_given_ends(body, group);
        let end = countable_end(body, group)?;
        body.parameters.retain(|&parameter| parameter != end);
        body.parameters.insert(group, end);
        Some(end)
    }

    /// `p*` checks the class of its first end. Where that class holds at both ends of every step, a given second end
    /// can be checked in its place, which leaves the first one free to be counted.
    fn check_given_ends(&self, body: &mut Body, group: usize) {
        let metamodel = self.metamodel();
        for position in 0..body.constraints.len() {
            let Constraint::Closure { pattern, from, to, reflexive: true } = body.constraints[position] else {
                continue;
            };
            let holds_at_both_ends = |class| {
                let mut ends = self.catalog()[pattern].parameters.iter();
                ends.all(|end| {
                    end.class.is_some_and(|own| {
                        Trust::OnlyCertain.believes(own, metamodel) && metamodel.inherits(own, class)
                    })
                })
            };
            let is_movable = |(other, constraint): (usize, &Constraint)| match *constraint {
                Constraint::Instance { class, object } if object == from => holds_at_both_ends(class),
                _ => other == position || !variables(constraint).contains(&from),
            };
            let given = &body.parameters[..group];
            if given.contains(&to) && !given.contains(&from) && body.constraints.iter().enumerate().all(is_movable) {
                for constraint in &mut body.constraints {
                    match constraint {
                        Constraint::Instance { object, .. } if *object == from => *object = to,
                        _ => {}
                    }
                }
            }
        }
    }
}

fn countable_end(body: &Body, group: usize) -> Option<Variable> {
    let counts = occurrences(body);
    // From an existential start the paths of several starts may meet, and their counts do not add up.
    let is_fixed = |start: Variable| {
        let is_literal = |other: &_| matches!(*other, Constraint::Constant { variable, .. } if variable == start);
        body.parameters.contains(&start) || body.constraints.iter().any(is_literal)
    };
    let ends = body.constraints.iter().flat_map(|constraint| match *constraint {
        Constraint::Closure { from, to, .. } => [is_fixed(from).then_some(to), is_fixed(to).then_some(from)],
        _ => [None, None],
    });
    ends.flatten().find(|&end| {
        let positions = body.parameters.iter().enumerate().filter(|&(_, &parameter)| parameter == end);
        counts[end.index()] == 1 && matches!(positions.collect::<Vec<_>>()[..], [(position, _)] if position >= group)
    })
}
