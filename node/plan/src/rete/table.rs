//! Nodes whose columns are named by the variables of a body.

use retemesh_types::recipe::{Column, Comparison, JoinKind, NodeId, Operand, Operator};
use retemesh_types::{Bits, Type};
use retemesh_vql::pattern::Variable;

use super::algebra::Algebra;

#[derive(Clone, Debug)]
pub struct Table {
    pub node: NodeId,
    /// In the order of their columns.
    pub variables: Vec<Variable>,
    /// At a fixpoint no row has a weight above 1.
    pub is_set: bool,
}

impl Table {
    pub fn has(&self, variable: Variable) -> bool {
        self.variables.contains(&variable)
    }
}

/// Some variables' values decide another's.
#[derive(Clone, Debug)]
pub struct Dependency {
    pub given: Vec<Variable>,
    pub decided: Variable,
}

/// What is known of a body's variables. A variable with a constant value takes no column until something reads it.
#[derive(Debug)]
pub struct Columns {
    pub types: Vec<Type>,
    pub constants: Vec<Option<Bits>>,
}

impl Columns {
    pub fn fresh(&mut self, ty: Type) -> Variable {
        self.types.push(ty);
        self.constants.push(None);
        Variable::from_index(self.types.len() - 1)
    }

    pub fn ty(&self, variable: Variable) -> Type {
        self.types[variable.index()]
    }

    pub fn is_constant(&self, variable: Variable) -> bool {
        self.constants[variable.index()].is_some()
    }

    pub fn width(&self, variables: &[Variable]) -> usize {
        variables.iter().map(|&variable| self.ty(variable).width()).sum()
    }

    /// The first column of a variable.
    pub fn column(&self, table: &Table, variable: Variable) -> Column {
        let position = table.variables.iter().position(|&other| other == variable).expect("the plan has bound it");
        self.width(&table.variables[..position])
    }

    /// Names the columns of a set of rows. Those named by a constant or by an earlier name are compared and dropped.
    pub fn name(&self, algebra: &mut Algebra, node: NodeId, names: &[Variable]) -> Table {
        let mut table = Table { node, variables: names.to_vec(), is_set: true };
        let (mut kept, mut column) = (Vec::new(), 0);
        for &variable in names {
            let repeated = kept.contains(&variable).then(|| Operand::Column(self.column(&table, variable)));
            match self.constants[variable.index()].map(Operand::Constant).or(repeated) {
                Some(other) => {
                    let comparison = Comparison { ty: self.ty(variable), column, other, equal: true };
                    table.node = algebra.below(table.node, Operator::Filter(comparison));
                }
                None => kept.push(variable),
            }
            column += self.ty(variable).width();
        }
        Table { node: self.select(algebra, &table, &kept), variables: kept, is_set: true }
    }

    /// Gives a column to each of `wanted` that is a constant and has none.
    pub fn materialise(&self, algebra: &mut Algebra, table: &Table, wanted: &[Variable]) -> Table {
        let mut table = table.clone();
        let mut words = Vec::new();
        for &variable in wanted {
            if let Some(bits) = self.constants[variable.index()].filter(|_| !table.has(variable)) {
                words.extend(self.ty(variable).words(bits));
                table.variables.push(variable);
            }
        }
        if !words.is_empty() {
            table.node = algebra.append(table.node, words);
        }
        table
    }

    /// The node that has the values of `wanted`, in that order.
    pub fn select(&self, algebra: &mut Algebra, table: &Table, wanted: &[Variable]) -> NodeId {
        let table = self.materialise(algebra, table, wanted);
        let columns = wanted.iter().flat_map(|&variable| {
            let first = self.column(&table, variable);
            first..first + self.ty(variable).width()
        });
        algebra.project(table.node, columns.collect())
    }

    /// Keeps the `needed` columns. The table stays a set if `dependencies`, which must hold in it, decide the others.
    pub fn narrow(
        &self,
        algebra: &mut Algebra,
        table: &Table,
        needed: impl Fn(Variable) -> bool,
        dependencies: &[Dependency],
    ) -> Table {
        let kept: Vec<Variable> = table.variables.iter().copied().filter(|&variable| needed(variable)).collect();
        let mut known: Vec<bool> = self.constants.iter().map(Option::is_some).collect();
        kept.iter().for_each(|variable| known[variable.index()] = true);
        // Forwards and backwards finds nearly all, and to miss one costs only a needless `distinct`.
        for dependency in dependencies.iter().chain(dependencies.iter().rev()) {
            known[dependency.decided.index()] |= dependency.given.iter().all(|given| known[given.index()]);
        }
        let is_set = table.is_set && table.variables.iter().all(|variable| known[variable.index()]);
        Table { node: self.select(algebra, table, &kept), variables: kept, is_set }
    }

    /// The natural join, which is a semi-join if the right side brings no variable of its own.
    pub fn join(&self, algebra: &mut Algebra, left: &Table, right: &Table) -> Table {
        let (key, new): (Vec<_>, Vec<_>) = right.variables.iter().partition(|&&variable| left.has(variable));
        let (left, right) = (self.keyed(algebra, left, &key), self.keyed(algebra, right, &key));
        let node = match algebra.fuse(left.node, right.node, self.width(&key)) {
            Some(fused) => fused,
            None if new.is_empty() => algebra.test(JoinKind::Semi, left.node, right.node),
            None => algebra.join(left.node, right.node, self.width(&key)),
        };
        Table { node, variables: [left.variables, new].concat(), is_set: true }
    }

    /// A semi-join or an anti-join with a table whose variables the left one all has.
    pub fn test(&self, algebra: &mut Algebra, kind: JoinKind, left: &Table, keys: &Table) -> Table {
        let left = self.keyed(algebra, left, &keys.variables);
        Table { node: algebra.test(kind, left.node, keys.node), ..left }
    }

    /// An anti-join as one more atom of a multijoin, if it can be one.
    pub fn fuse_negation(&self, algebra: &mut Algebra, left: &Table, keys: &Table) -> Option<Table> {
        let [left, keys] = [left, keys].map(|side| self.keyed(algebra, side, &keys.variables));
        Some(Table { node: algebra.fuse_negation(left.node, keys.node)?, ..left })
    }

    /// A set with `key` first. Weights multiply along a chain of joins, so none may enter one.
    fn keyed(&self, algebra: &mut Algebra, table: &Table, key: &[Variable]) -> Table {
        let rest = table.variables.iter().filter(|variable| !key.contains(variable));
        let variables: Vec<Variable> = key.iter().chain(rest).copied().collect();
        let node = self.select(algebra, table, &variables);
        Table { node: if table.is_set { node } else { algebra.distinct(node) }, variables, is_set: true }
    }
}
