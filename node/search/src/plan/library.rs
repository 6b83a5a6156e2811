//! All plans compiled so far. Call chains may be long, so what a plan needs is queued rather than compiled at once.

mod ad_hoc;

use hashbrown::HashMap;
use retemesh_plan::Patterns;
use retemesh_types::{Aggregator, FeatureId};
use retemesh_vql::pattern::{Body, Constraint, PatternId, Variable};

use super::body::{Builder, Purpose};
use super::order::recursion_last;
use super::{Fold, Group, GroupId, IndexId, Member, Relation, StateId, Step, Subquery, SubqueryId, word_ranges};

/// What a subquery does with one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Given,
    Wanted,
    Ignored,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Question {
    /// The matches of a goal, with its given parameters.
    Matches,
    /// The number of matches of a goal.
    Count,
    Rows,
    Exists,
    /// With the position of the parameter that is aggregated.
    Aggregate(Aggregator, Option<usize>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub pattern: PatternId,
    pub roles: Vec<Role>,
    pub question: Question,
    /// It is asked from within the pattern's own recursion, which has no finished relation to read yet.
    pub inner: bool,
}

#[derive(Debug)]
enum Pending {
    Subquery(SubqueryId, Signature),
    Rules(GroupId, Vec<PatternId>),
}

#[derive(Debug, Default)]
pub struct Library {
    pub subqueries: Vec<Subquery>,
    pub groups: Vec<Group>,
    /// Whether its plans count their rows.
    pub(super) is_probed: bool,
    pub(super) signatures: HashMap<Signature, SubqueryId>,
    pub(super) members: HashMap<PatternId, Relation>,
    links: HashMap<FeatureId, GroupId>,
    indexes: HashMap<(Relation, Vec<usize>), IndexId>,
    states: usize,
    pending: Vec<Pending>,
}

impl Library {
    pub fn probed() -> Self {
        Self { is_probed: true, ..Self::default() }
    }

    /// Compiles a goal's subquery, and all that it may come to need.
    pub fn goal(
        &mut self,
        patterns: &Patterns,
        pattern: PatternId,
        roles: Vec<Role>,
        question: Question,
    ) -> SubqueryId {
        let id = self.request(Signature { pattern, roles, question, inner: false });
        self.compile_pending(patterns);
        id
    }

    fn compile_pending(&mut self, patterns: &Patterns) {
        while let Some(pending) = self.pending.pop() {
            match pending {
                Pending::Subquery(id, signature) => self.subqueries[id.index()] = self.compile(patterns, &signature),
                Pending::Rules(id, members) => self.groups[id.index()] = self.compile_rules(patterns, &members),
            }
        }
    }

    pub(super) fn request(&mut self, signature: Signature) -> SubqueryId {
        if let Some(&id) = self.signatures.get(&signature) {
            return id;
        }
        let id = SubqueryId::from_index(self.subqueries.len());
        self.subqueries.push(Subquery::default());
        if signature.inner
            && let Group::WellFounded { inner, .. } = &mut self.groups[self.members[&signature.pattern].group.index()]
        {
            inner.push(id);
        }
        self.signatures.insert(signature.clone(), id);
        self.pending.push(Pending::Subquery(id, signature));
        id
    }

    /// The matches of a recursive pattern.
    pub(super) fn relation(&mut self, patterns: &Patterns, pattern: PatternId) -> Relation {
        if !self.members.contains_key(&pattern) {
            self.add_group(patterns, pattern);
        }
        self.members[&pattern]
    }

    pub(super) fn links(&mut self, feature: FeatureId) -> Relation {
        let group = *self.links.entry(feature).or_insert_with(|| {
            self.groups.push(Group::Links(feature));
            GroupId::from_index(self.groups.len() - 1)
        });
        Relation { group, member: 0 }
    }

    pub(super) fn index(&mut self, relation: Relation, positions: Vec<usize>) -> IndexId {
        let fresh = IndexId::from_index(self.indexes.len());
        *self.indexes.entry((relation, positions)).or_insert(fresh)
    }

    pub(super) fn state(&mut self) -> StateId {
        self.states += 1;
        StateId::from_index(self.states - 1)
    }

    fn add_group(&mut self, patterns: &Patterns, pattern: PatternId) {
        let (catalog, group) = (patterns.catalog(), GroupId::from_index(self.groups.len()));
        let recursion = catalog[pattern].recursion;
        let all = (0..catalog.patterns.len()).map(PatternId::from_index);
        let members: Vec<PatternId> = all.filter(|&other| catalog[other].recursion == recursion).collect();
        self.members.extend(members.iter().enumerate().map(|(member, &pattern)| (pattern, Relation { group, member })));
        if recursion.is_some_and(|recursion| recursion.monotone) {
            self.groups.push(Group::Monotone(Vec::new()));
            self.pending.push(Pending::Rules(group, members));
            return;
        }
        self.groups.push(Group::WellFounded { wholes: Vec::new(), inner: Vec::new() });
        for pattern in members {
            let roles = vec![Role::Wanted; catalog[pattern].parameters.len()];
            let whole = self.request(Signature { pattern, roles, question: Question::Rows, inner: true });
            if let Group::WellFounded { wholes, .. } = &mut self.groups[group.index()] {
                wholes.push(whole);
            }
        }
    }

    fn compile(&mut self, patterns: &Patterns, signature: &Signature) -> Subquery {
        let pattern = &patterns.catalog()[signature.pattern];
        let having = |role| (0..signature.roles.len()).filter(move |&position| signature.roles[position] == role);
        let given: Vec<usize> = having(Role::Given).collect();
        let wanted: Vec<usize> = match signature.question {
            Question::Matches => (0..signature.roles.len()).collect(),
            _ => having(Role::Wanted).collect(),
        };
        let positions = [&given[..], &wanted].concat();
        let mut bodies = bodies(patterns, signature, &positions);
        let parameters = |body: &Body| body.parameters.iter().copied().zip(positions.iter().copied()).collect();
        let parameters: Vec<_> = bodies.iter().map(parameters).collect();
        let width = |positions: &[usize]| positions.iter().map(|&at| pattern.parameters[at].ty.width()).sum::<usize>();
        let mut fold = fold(patterns, signature, &wanted);
        let counts_long = matches!(signature.question, Question::Aggregate(Aggregator::LongCount, _));
        let mut subquery =
            Subquery { key_width: width(&given), width: width(&wanted), counts_long, ..Subquery::default() };

        let mut counted = None;
        if let (Fold::Count, [body]) = (fold, &mut bodies[..])
            && let Some(end) = patterns.prepare_tally(body, given.len())
        {
            subquery.width += 2 - body.variables[end.index()].width();
            (fold, counted) = (Fold::Tally, Some(end));
        }

        let purpose = match signature.question {
            Question::Matches | Question::Count => Purpose::Goal,
            Question::Exists => Purpose::Witness,
            Question::Rows | Question::Aggregate(..) => Purpose::Subquery,
        };
        let within = pattern.recursion.filter(|_| signature.inner);
        for (body, parameters) in bodies.iter().zip(parameters) {
            let inputs = &body.parameters[..given.len()];
            let mut order = patterns.order(body, inputs);
            if signature.inner {
                let is_member = |callee: PatternId| patterns.catalog()[callee].recursion == within;
                order = recursion_last(body, order, inputs, |constraint| constraint.callee().is_some_and(is_member));
            }
            let builder = Builder::new(self, patterns, body, &order, purpose, given.len());
            subquery.plans.push(builder.within(within).counting(counted).narrowed(parameters).build(inputs));
        }
        let is_trivial = subquery.plans.iter().flat_map(|plan| &plan.steps).all(Step::is_trivial);
        Subquery { fold, is_trivial, ..subquery }
    }

    /// Semi-naive rules: a body has one plan for each of its recursive calls, which starts from a new row of that call.
    fn compile_rules(&mut self, patterns: &Patterns, group: &[PatternId]) -> Group {
        let width = |pattern| patterns.catalog()[pattern].parameters.iter().map(|parameter| parameter.ty.width()).sum();
        let mut members: Vec<Member> =
            group.iter().map(|&pattern| Member { width: width(pattern), ..Member::default() }).collect();
        for (caller, &pattern) in group.iter().enumerate() {
            for body in patterns.bodies(pattern) {
                let mut is_seed = true;
                for (position, constraint) in body.constraints.iter().enumerate() {
                    let Constraint::Call { pattern, arguments } = constraint else { continue };
                    let Ok(callee) = group.binary_search(pattern) else { continue };
                    let mut order = patterns.order(body, arguments);
                    order.retain(|&other| other != position);
                    let plan = Builder::new(self, patterns, body, &order, Purpose::Rule, 0).build(arguments);
                    members[callee].consequences.push((caller, plan));
                    is_seed = false;
                }
                if is_seed {
                    let order = patterns.order(body, &[]);
                    members[caller].seeds.push(Builder::new(self, patterns, body, &order, Purpose::Rule, 0).build(&[]));
                }
            }
        }
        Group::Monotone(members)
    }
}

/// Normalised bodies that have only the parameters at `positions`.
fn bodies(patterns: &Patterns, signature: &Signature, positions: &[usize]) -> Vec<Body> {
    let pattern = &patterns.catalog()[signature.pattern];
    if pattern.recursion.is_some() && !signature.inner {
        let arguments = (0..pattern.parameters.len()).map(Variable::from_index).collect();
        return vec![Body {
            variables: pattern.parameters.iter().map(|parameter| parameter.ty).collect(),
            parameters: positions.iter().copied().map(Variable::from_index).collect(),
            constraints: vec![Constraint::Call { pattern: signature.pattern, arguments }],
        }];
    }
    let narrowed = |body: &Body| {
        let parameters = positions.iter().map(|&position| body.parameters[position]).collect();
        patterns.normalise(&Body { parameters, ..body.clone() })
    };
    patterns.bodies(signature.pattern).iter().flat_map(narrowed).collect()
}

fn fold(patterns: &Patterns, signature: &Signature, wanted: &[usize]) -> Fold {
    let parameters = &patterns.catalog()[signature.pattern].parameters;
    match signature.question {
        Question::Matches | Question::Rows => Fold::Rows,
        Question::Exists => Fold::Exists,
        Question::Count | Question::Aggregate(_, None) => Fold::Count,
        Question::Aggregate(aggregator, Some(column)) => {
            let before = wanted.iter().take_while(|&&position| position < column);
            let position =
                word_ranges(before.map(|&position| parameters[position].ty)).last().map_or(0, |words| words.end);
            Fold::Aggregate { aggregator, ty: parameters[column].ty, position }
        }
    }
}
