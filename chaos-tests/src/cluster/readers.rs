//! Queries and watches, each compared with the evaluator at the version that it is told.

use retemesh_engine::Strategy;
use retemesh_leader::{FeedId, Head, Rows, Update, net};
use retemesh_types::query::{Detail, Row};

use crate::dice::Dice;
use crate::query::{Question, same_count, same_rows, without};
use crate::scenario::Scenario;

/// The right answers.
#[derive(Clone, Copy)]
pub struct Truth<'a> {
    pub scenario: &'a Scenario,
    /// For each version of the cluster, that of the scenario.
    pub versions: &'a [usize],
}

impl Truth<'_> {
    pub fn draw(self, dice: &mut Dice) -> Question {
        let strategy = dice.weighted(&[(9, Strategy::Rete), (1, Strategy::Search)]);
        let pattern = dice.below(self.scenario.patterns.len());
        Question::draw(dice, self.scenario, pattern, strategy)
    }

    /// An update must be all matches, or exactly the change since the version that was `seen`.
    pub fn check(self, question: &Question, seen: Option<u64>, update: &Update) -> Result<(), String> {
        let check = || {
            let right = self.matches(question, update.version)?;
            same_count("count", Ok(update.count), &right)?;
            match (&update.rows, seen) {
                _ if question.query().detail == Detail::Count => Ok(()),
                (Rows::All(rows), _) => same_rows("matches", Ok(rows.to_vec()), &right),
                (Rows::Changes(changes), Some(seen)) => {
                    let (delta, before) = (net(changes), self.matches(question, seen)?);
                    same_rows("added", Ok(delta.added.clone()), &without(&right, &before))?;
                    same_rows("removed", Ok(delta.removed.clone()), &without(&before, &right))
                }
                (Rows::Changes(_), None) => Err("a change came before any matches".into()),
            }
        };
        check().map_err(|failure| format!("{question} at version {}, after {seen:?}: {failure}", update.version))
    }

    fn matches(self, question: &Question, version: u64) -> Result<Vec<Row>, String> {
        let version = self.versions.get(version as usize).ok_or("no write makes this version")?;
        Ok(question.answer(self.scenario, *version, &Vec::new()))
    }
}

pub struct Watcher {
    question: Question,
    pub seen: Option<u64>,
    /// The tenure of the head that it reads from.
    pub source: Option<(u64, FeedId)>,
}

impl Watcher {
    pub fn new(question: Question) -> Self {
        Self { question, seen: None, source: None }
    }

    pub fn subscribe(&mut self, tenure: u64, head: &mut Head) -> Result<(), String> {
        let feed = head.watch(self.question.query()).map_err(|refusal| format!("{}: {refusal:?}", self.question))?;
        self.source = Some((tenure, feed));
        Ok(())
    }

    /// Returns whether it was sent all matches although it had some.
    pub fn read(&mut self, feed: FeedId, head: &mut Head, truth: Truth) -> Result<bool, String> {
        let update = head.update(feed, self.seen, self.question.query().detail);
        let update = update.map_err(|refusal| format!("the watch of {}: {refusal:?}", self.question))?;
        if Some(update.version) < self.seen {
            return Err(format!("the watch of {} went back from {:?} to {}", self.question, self.seen, update.version));
        }
        truth.check(&self.question, self.seen, &update)?;
        Ok(self.seen.replace(update.version).is_some() && matches!(update.rows, Rows::All(_)))
    }
}
