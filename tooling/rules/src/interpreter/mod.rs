//! Runs the statements of a `.rules` file. They are typed and resolved, so a variable holds bare bits.

mod calls;
mod reordering;

use std::sync::Arc;

use fastrand::Rng;
use retemesh_types::expression::Evaluator;
use retemesh_types::{Bits, Diagnostic, FeatureId, ObjectId, Primitive, Type};
use retemesh_vql::script::{Action, Block, RoutineId, Script, Slot, Source, Term};

pub use self::reordering::Reordering;
use crate::error::{Error, Result};
use crate::world::World;
use crate::world::model::object;

/// The stack grows on the heap, so this only stops a recursion that would take all memory.
const DEEPEST_CALL: usize = 200_000;
/// An expression may need this much, for a regular expression or a registered function.
const STACK_RESERVE: usize = 512 << 10;
const STACK_SEGMENT: usize = 8 << 20;

/// What lasts from one run to the next.
pub struct Interpreter {
    pub random: Rng,
    pub print: Box<dyn FnMut(&str) + Send>,
    /// If it is `Some`, the lines that wait until it is known whether their firing counts.
    pub withheld: Option<Vec<String>>,
    /// How often the `iterate`s of one run may choose.
    pub max_steps: u64,
    /// `choose` draws from the sorted matches, and so does not depend on the order in which they came.
    pub sorts_choices: bool,
    pub reordering: Option<Reordering>,
    evaluators: Vec<Evaluator>,
    /// The variables of all routines that are running. `None` is null.
    frames: Vec<Option<Bits>>,
    /// The matches of all `forall`s that are running.
    listed: Vec<Bits>,
    inputs: Vec<Option<Bits>>,
    key: String,
}

/// Why a statement does not finish.
enum Stop {
    /// Its own fault, which does not know its place yet.
    Fault(String),
    TooManySteps,
    Raised(Box<Error>),
}

impl From<String> for Stop {
    fn from(message: String) -> Self {
        Stop::Fault(message)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Stop::Raised(error.into())
    }
}

impl Interpreter {
    pub fn new(world: &World) -> Self {
        let (withheld, sorts_choices, reordering, frames, listed, inputs, key) = Default::default();
        let print = Box::new(|line: &str| eprintln!("{line}"));
        let (random, evaluators) = (Rng::with_seed(0), Vec::new());
        let max_steps = 1_000_000;
        let mut interpreter = Self {
            random,
            print,
            withheld,
            max_steps,
            sorts_choices,
            reordering,
            evaluators,
            frames,
            listed,
            inputs,
            key,
        };
        interpreter.load(world);
        interpreter
    }

    pub fn load(&mut self, world: &World) {
        let (programs, limits) = (&world.model.catalog().script.programs, world.model.engine.limits());
        self.evaluators = programs.iter().map(|program| Evaluator::new(Arc::clone(program), &limits)).collect();
    }

    /// Prints the withheld lines, or drops them.
    pub fn conclude(&mut self, counts: bool) {
        self.withheld
            .iter_mut()
            .flat_map(|lines| lines.drain(..))
            .filter(|_| counts)
            .for_each(|line| (self.print)(&line));
    }

    /// Runs a job or a `main` within a transaction.
    pub fn run(&mut self, script: &Script, routine: RoutineId, arguments: &[Bits], world: &mut World) -> Result<()> {
        let routine = &script.routines[routine.index()];
        self.frames.clear();
        self.listed.clear();
        self.frames.extend(arguments.iter().copied().map(Some));
        self.frames.resize(routine.slots, None);
        Run { script, world, own: self, base: 0, depth: 0, steps: 0 }.block(&routine.body).map_err(|error| *error)
    }
}

struct Run<'a> {
    script: &'a Script,
    world: &'a mut World,
    own: &'a mut Interpreter,
    /// Where the running routine's frame begins.
    base: usize,
    depth: usize,
    steps: u64,
}

impl Run<'_> {
    fn block(&mut self, block: &Block) -> Result<(), Box<Error>> {
        stacker::maybe_grow(STACK_RESERVE, STACK_SEGMENT, || {
            block.iter().try_for_each(|statement| {
                self.act(&statement.action).map_err(|stop| {
                    let at = |message| Diagnostic::error(message).at(*statement.place.clone());
                    match stop {
                        Stop::Fault(message) => Error::Job(at(message)).into(),
                        Stop::TooManySteps => too_many_steps(at("this `iterate`".into()), self.own.max_steps).into(),
                        Stop::Raised(error) => error,
                    }
                })
            })
        })
    }

    fn inner(&mut self, block: &Block) -> Result<(), Stop> {
        self.block(block).map_err(Stop::Raised)
    }

    fn act(&mut self, action: &Action) -> Result<(), Stop> {
        match action {
            Action::Call(routine, arguments) => self.call(*routine, arguments),
            Action::Choose(call, then, otherwise) => {
                self.choose(call).and_then(|is| self.inner(if is { then } else { otherwise }))
            }
            Action::If(condition, then, otherwise) => {
                let holds = self.term(condition)?.ok_or_else(|| "the condition is null".to_owned())?;
                self.inner(if bool::decode(holds) { then } else { otherwise })
            }
            Action::Forall(call, body) => self.forall(call, body),
            Action::Iterate(call, body) => {
                while self.choose(call)? {
                    self.steps += 1;
                    if self.steps > self.own.max_steps {
                        return Err(Stop::TooManySteps);
                    }
                    self.inner(body)?;
                }
                Ok(())
            }
            Action::Repeat(times, body) => {
                let times = self.term_as(times, Type::Long)?.ok_or_else(|| "the number of times is null".to_owned())?;
                (0..i64::decode(times)).try_for_each(|_| self.inner(body))
            }
            _ => Ok(self.simple(action)?),
        }
    }

    /// Apart from the statements that nest, so that their frames stay small.
    #[inline(never)]
    fn simple(&mut self, action: &Action) -> Result<(), String> {
        match *action {
            Action::Create { target, class, container } => {
                let container = container.map(|(parent, feature)| self.object(parent).map(|parent| (parent, feature)));
                self.world.class_key(class, &mut self.own.key);
                let created = self.world.create(&self.own.key, class, container.transpose()?)?;
                self.assign(target, Some(created.0.into()));
            }
            Action::Delete(slot) => self.world.delete(self.object(slot)?)?,
            Action::Edit { verb, object, feature, ref value } => {
                let metamodel = self.world.model.store().metamodel();
                let value = self.term_as(value, metamodel.type_of(metamodel[feature].target))?;
                self.world.edit(verb, self.object(object)?, feature, value)?;
            }
            Action::Let(slot, ref value) => self.term(value).map(|value| self.assign(slot, value))?,
            Action::Print(ref term) => {
                let value = self.term(term)?.map(|bits| self.world.model.value(term.ty, bits));
                let line = value.map_or_else(|| "null".into(), |value| value.to_string());
                match &mut self.own.withheld {
                    Some(withheld) => withheld.push(line),
                    None => (self.own.print)(&line),
                }
            }
            _ => unreachable!("the other statements nest"),
        }
        Ok(())
    }

    fn call(&mut self, routine: RoutineId, arguments: &[Term]) -> Result<(), Stop> {
        if self.depth == DEEPEST_CALL {
            return Err(format!("procedures call each other more than {DEEPEST_CALL} deep").into());
        }
        let (routine, caller, base) = (&self.script.routines[routine.index()], self.base, self.own.frames.len());
        for argument in arguments {
            let value = self.term(argument)?;
            self.own.frames.push(value);
        }
        self.own.frames.resize(base + routine.slots, None);
        (self.base, self.depth) = (base, self.depth + 1);
        self.inner(&routine.body)?;
        (self.base, self.depth) = (caller, self.depth - 1);
        self.own.frames.truncate(base);
        Ok(())
    }

    #[inline]
    fn term(&mut self, term: &Term) -> Result<Option<Bits>, String> {
        match &term.source {
            Source::Variable(slot) => Ok(self.own.frames[self.base + slot.index()]),
            Source::Computed(program, inputs) => self.compute(program.index(), inputs, term.ty),
        }
    }

    fn term_as(&mut self, term: &Term, ty: Type) -> Result<Option<Bits>, String> {
        self.term(term)?.map(|bits| self.world.model.convert(bits, term.ty, ty)).transpose()
    }

    fn compute(&mut self, program: usize, inputs: &[(Slot, Vec<FeatureId>)], ty: Type) -> Result<Option<Bits>, String> {
        let model = &mut self.world.model;
        self.own.inputs.clear();
        for (slot, path) in inputs {
            let mut value = self.own.frames[self.base + slot.index()];
            for &feature in path {
                let (store, Some(owner)) = (model.store(), value.map(object)) else { break };
                if store.is_deleted(owner) {
                    let name = &store.metamodel()[feature].name;
                    return Err(format!("`{}` has been deleted, so its `{name}` cannot be read", store.key(owner)));
                }
                value = store.values(owner, feature).next();
            }
            self.own.inputs.push(value);
        }
        let result = model.engine.evaluate(&mut self.own.evaluators[program], &self.own.inputs);
        let result = result.map_err(|exception| format!("the expression fails: {exception}"))?;
        Ok(result.inspect(|&bits| model.pin(ty, bits)))
    }

    #[inline]
    fn assign(&mut self, slot: Slot, value: Option<Bits>) {
        self.own.frames[self.base + slot.index()] = value;
    }

    #[inline]
    fn object(&self, slot: Slot) -> Result<ObjectId, String> {
        self.own.frames[self.base + slot.index()]
            .map(object)
            .ok_or_else(|| "the object of this statement is null".into())
    }
}

/// `culprit` says what does not stop.
pub fn too_many_steps(mut culprit: Diagnostic, max_steps: u64) -> Error {
    culprit.message += &format!(" has not stopped after {max_steps} steps");
    Error::Steps(culprit.with_help("if it will stop, raise --max-steps".to_owned()))
}
