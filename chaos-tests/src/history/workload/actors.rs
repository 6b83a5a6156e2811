//! Writers, readers and watchers, each of which goes on until it is cancelled.

use std::sync::Arc;
use std::time::Duration;

use retemesh_client::Client;
use tokio::time::{sleep, timeout};

use super::journal::{Actor, Journal};
use crate::Dice;
use crate::history::graph::Entry;
use crate::history::question::Question;
use crate::history::record::{Update, Watch};

/// How a writer or a reader calls. All times are in milliseconds.
#[derive(Clone, Copy)]
pub struct Temper {
    /// The mean time from the beginning of one call to that of the next, unless the call takes longer.
    pub pace: usize,
    pub timeouts: &'static [u64],
}

impl Temper {
    fn client(&self, client: &Client, dice: &mut Dice) -> Client {
        client.with_timeout(Duration::from_millis(dice.pick(self.timeouts)))
    }

    fn interval(&self, dice: &mut Dice) -> Duration {
        Duration::from_millis(dice.between(0..=2 * self.pace) as u64)
    }
}

pub async fn write(journal: Arc<Journal>, number: usize, client: Client, temper: Temper, mut dice: Dice) {
    let actor = Actor { role: "writer", number };
    loop {
        let pause = sleep(temper.interval(&mut dice));
        let length = if dice.percent(15) { dice.between(2..=5) } else { 1 };
        let entries = (0..length).map(|_| Entry::random(journal.next_id(), &mut dice)).collect();
        let if_version = dice.percent(15).then(|| journal.marks.borrow().version);
        journal.write(actor, &temper.client(&client, &mut dice), entries, if_version).await;
        pause.await;
    }
}

pub async fn read(journal: Arc<Journal>, number: usize, client: Client, temper: Temper, mut dice: Dice) {
    let actor = Actor { role: "reader", number };
    loop {
        let pause = sleep(temper.interval(&mut dice));
        journal.read(actor, &temper.client(&client, &mut dice), Question::random(&mut dice)).await;
        pause.await;
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Habit {
    Steady,
    /// Leaves its watch unread for a while now and then.
    Drowsy,
    /// Drops its watch now and then, and resumes from the version that it has. The client then holds no matches, by
    /// which it could notice and mend a wrong change.
    Restless,
}

pub struct Watcher {
    pub journal: Arc<Journal>,
    pub number: usize,
    pub client: Client,
    pub question: Question,
    pub habit: Habit,
    pub dice: Dice,
}

/// Between two attempts after an error, which may come at once.
const RESPITE: Duration = Duration::from_millis(20);

impl Watcher {
    pub async fn run(mut self) {
        let (actor, question) = (Actor { role: "watcher", number: self.number }, self.question);
        let mut previous: Option<usize> = None;
        loop {
            let from = previous.and_then(|index| self.journal.history.lock().watches[index].version());
            let call = self.journal.begin(actor);
            let opened = match from {
                Some(version) => self.client.watch_from(question.query(), version).await,
                None => self.client.watch(question.query()).await,
            };
            let call = self.journal.end(call);
            match opened {
                Ok(watch) => {
                    let index = {
                        let watches = &mut self.journal.history.lock().watches;
                        previous.into_iter().for_each(|index| watches[index].was_dropped = true);
                        watches.push(Watch { call, question, from, updates: Vec::new(), was_dropped: false });
                        watches.len() - 1
                    };
                    previous = Some(index);
                    match self.habit {
                        Habit::Restless => {
                            let stay = Duration::from_millis(self.dice.between(50..=1000) as u64);
                            _ = timeout(stay, self.follow(watch, index)).await;
                        }
                        Habit::Steady | Habit::Drowsy => self.follow(watch, index).await,
                    }
                }
                Err(error) => self.journal.note(call, &error),
            }
            sleep(RESPITE).await;
        }
    }

    async fn follow(&mut self, mut watch: retemesh_client::Watch, index: usize) {
        let journal = &self.journal;
        loop {
            let call = journal.begin(Actor { role: "watcher", number: self.number });
            match watch.next().await {
                Ok(retemesh_client::Update { version, count, is_full, added, removed, .. }) => {
                    let update = Update { arrived: journal.now(), version, count, is_full, added, removed };
                    journal.history.lock().watches[index].updates.push(update);
                    journal.marks.send_modify(|marks| marks.watchers[self.number] = Some(version));
                }
                Err(error) => {
                    journal.note(journal.end(call), &error);
                    sleep(RESPITE).await;
                }
            }
            if self.habit == Habit::Drowsy && self.dice.percent(2) {
                sleep(5 * RESPITE).await;
            }
        }
    }
}
