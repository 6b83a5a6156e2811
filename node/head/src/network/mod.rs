//! The Rete network as the head runs it: in rounds, each of which ends at the global fixpoint.

mod inputs;

use std::borrow::Cow;

use hashbrown::{HashMap, HashSet};
use retemesh_fixpoint::{Driver, Placement, Step};
use retemesh_model::{Change, Metamodel};
use retemesh_rete::Production;
use retemesh_types::Trace;
use retemesh_types::expression::Exception;
use retemesh_types::message::{Clock, ContainerId, Content, Fault, Message, Order, Reading, Round};
use retemesh_types::recipe::{NodeId, Operator, Recipe};

use self::inputs::Inputs;
pub use self::inputs::Model;
use crate::Error;
use crate::cluster::Containers;
use crate::error::Result;

/// From this many changes on, a round waits for rows to settle wherever that saves work.
const LARGE_ROUND: usize = 4096;

/// The shards of each node.
pub type Survey = HashMap<NodeId, Vec<(ContainerId, Reading)>>;

pub struct Network {
    containers: Containers,
    driver: Driver,
    placement: Placement,
    inputs: Inputs,
    /// The bytes that each container last reported.
    memory: Vec<u64>,
    faults: HashMap<NodeId, Fault>,
    /// The number of rows on which each expression throws.
    throwing: HashMap<(NodeId, Exception), i64>,
    began_throwing: Vec<(NodeId, Exception)>,
    survey: Survey,
    /// The round that took the survey.
    surveyed: u64,
    /// Why a round could not end. The production nodes are in between two versions then, for good.
    lost: Option<Cow<'static, str>>,
}

impl Network {
    pub fn new(containers: Containers, metamodel: &Metamodel) -> Self {
        let layout = containers.layout;
        Self {
            containers,
            driver: Driver::new(layout),
            placement: Placement::new(layout),
            inputs: Inputs::new(metamodel),
            memory: vec![0; layout.containers as usize],
            faults: HashMap::new(),
            throwing: HashMap::new(),
            began_throwing: Vec::new(),
            survey: Survey::new(),
            surveyed: 0,
            lost: None,
        }
    }

    pub fn check(&self) -> Result<()> {
        self.lost.as_ref().map_or(Ok(()), |reason| Err(Error::Cluster(reason.to_string())))
    }

    pub fn memory(&self) -> &[u64] {
        &self.memory
    }

    pub fn rows_touched(&self) -> u64 {
        self.containers.head.rows_touched()
    }

    pub fn clocks(&self) -> Vec<Clock> {
        self.containers.layout.all().map(|container| self.driver.clock(container)).collect()
    }

    /// Has the messages of the next round carry a trace.
    pub fn trace(&mut self, trace: Option<Trace>) {
        self.driver.trace(trace);
    }

    /// Lets go of all that the head container holds in the model. The network is lost from then on.
    pub fn abandon(&mut self, model: &mut Model) {
        self.lost.get_or_insert("the network was abandoned".into());
        self.containers.head.container.clear(Some(model));
    }

    /// Gets ready for another model. Every node has been dropped, or else the network is lost.
    pub fn forget_model(&mut self, next: &Metamodel, model: &mut Model) {
        self.containers.head.container.clear(Some(model));
        self.inputs = Inputs::new(next);
    }

    /// `None` if the node has failed.
    pub fn production(&mut self, node: NodeId) -> Option<&mut Production> {
        self.containers.head.container.production(node)
    }

    pub fn take_faults(&mut self) -> HashMap<NodeId, Fault> {
        std::mem::take(&mut self.faults)
    }

    /// The multijoins that have given up, since stored partial results would be cheaper. They last until they are dropped.
    pub fn wasteful(&self) -> Vec<NodeId> {
        self.faults.iter().filter(|&(_, &fault)| fault == Fault::Wasteful).map(|(&node, _)| node).collect()
    }

    /// The expressions that began to throw, and still do at the fixpoint. Others met a row that never really existed.
    pub fn take_exceptions(&mut self) -> Vec<(NodeId, Exception)> {
        self.began_throwing.retain(|thrown| self.throwing.get(thrown).is_some_and(|&rows| rows > 0));
        std::mem::take(&mut self.began_throwing)
    }

    /// Builds nodes everywhere, and then fills them.
    pub fn build(&mut self, recipes: Vec<(NodeId, Recipe)>, model: &mut Model) -> Result<()> {
        if recipes.is_empty() {
            return Ok(());
        }
        for (node, recipe) in &recipes {
            if let Operator::Input(input) = &recipe.operator {
                self.inputs.add(*node, input, model.store.metamodel());
            }
        }
        let order = Order::Build(self.placement.place(recipes));
        let round = self.driver.begin_building();
        self.run(round, Some(order), model)
    }

    pub fn drop_nodes(&mut self, nodes: Vec<NodeId>, model: &mut Model) -> Result<()> {
        if nodes.is_empty() {
            return Ok(());
        }
        let dropped: HashSet<NodeId> = nodes.iter().copied().collect();
        self.inputs.retain(|node| !dropped.contains(&node));
        self.throwing.retain(|(node, _), _| !dropped.contains(node));
        self.faults.retain(|node, _| !dropped.contains(node));
        self.placement.forget(&nodes);
        let round = self.driver.begin(false);
        self.run(round, Some(Order::Drop(nodes)), model)
    }

    /// Asks every container about its nodes, in a round that changes nothing. Unless another has run since the last
    /// time, the answer is known.
    pub fn survey(&mut self, model: &mut Model) -> Result<&Survey> {
        self.check()?;
        if self.surveyed != self.driver.round().number {
            self.survey.clear();
            let round = self.driver.begin(false);
            self.run(round, Some(Order::Survey), model)?;
            self.surveyed = round.number;
        }
        Ok(&self.survey)
    }

    /// Takes the changes of a transaction to their fixpoint. Returns the number of the round.
    pub fn propagate(&mut self, changes: &[Change], model: &mut Model) -> Result<u64> {
        let container = &mut self.containers.head.container;
        changes.iter().for_each(|&change| self.inputs.feed(change, model.store, container));
        let round = self.driver.begin(changes.len() >= LARGE_ROUND);
        self.run(round, None, model).map(|()| round.number)
    }

    /// Runs a round that starts with an order to all containers, or else with what the inputs were fed.
    fn run(&mut self, round: Round, order: Option<Order>, model: &mut Model) -> Result<()> {
        self.check()?;
        // Should a registered function panic, and its caller live on, nothing half done may be read.
        self.lost = Some("a round ended in a panic".into());
        self.lost = self.try_run(round, order, model).err().map(Cow::from);
        self.check()
    }

    fn try_run(&mut self, round: Round, order: Option<Order>, model: &mut Model) -> Result<(), String> {
        self.containers.begin(round);
        self.driver.injected(self.containers.head.mailbox().accept_directly());
        if let Some(order) = order {
            self.command(order, self.containers.layout.all(), model)?;
        }
        loop {
            let worked = self.containers.head.advance(Some(model))? | self.containers.attend()?;
            self.read_reports()?;
            match self.driver.poll() {
                Step::Wait if worked => {}
                Step::Wait => self.containers.head.wait(),
                Step::Send(order, recipients) => {
                    self.driver.injected(self.containers.head.mailbox().accept_directly());
                    self.command(order, recipients.into_iter(), model)?;
                }
                Step::Publish => return Ok(()),
            }
        }
    }

    /// Orders are the head container's messages, so its next report carries their criteria.
    fn command(
        &mut self,
        order: Order,
        recipients: impl Iterator<Item = ContainerId>,
        model: &mut Model,
    ) -> Result<(), String> {
        let message = Message { round: self.driver.round(), content: Content::Order(order) };
        let mut for_head = false;
        for recipient in recipients {
            match recipient {
                ContainerId::HEAD => for_head = true,
                _ => self.containers.head.send(recipient, message.clone())?,
            }
        }
        self.containers.attend()?;
        if for_head {
            self.containers.head.container.handle(message, Some(model)).map_err(|error| error.to_string())?;
        }
        Ok(())
    }

    fn read_reports(&mut self) -> Result<(), String> {
        for (from, report) in self.containers.head.reports.drain(..) {
            self.driver.report(from, &report).map_err(|error| error.to_string())?;
            self.memory[from.index()] = report.bytes;
            for reading @ Reading { node, rows, bytes, .. } in report.readings {
                if self.placement.runs_in(node, from) || (rows, bytes) != (0, 0) {
                    self.survey.entry(node).or_default().push((from, reading));
                }
            }
            for (node, fault) in report.faults {
                // One shard's failure can make another's rows inconsistent. The first cause is the one to tell.
                let known = self.faults.entry(node).or_insert(fault);
                if *known == Fault::Inconsistent {
                    *known = fault;
                }
            }
            for (node, exception, rows) in report.exceptions {
                let thrown = (node, exception);
                let before = self.throwing.remove(&thrown).unwrap_or(0);
                if before <= 0 && rows > 0 {
                    self.began_throwing.push(thrown.clone());
                }
                self.throwing.extend((before + rows != 0).then_some((thrown, before + rows)));
            }
        }
        Ok(())
    }
}
