//! The network as plain lists: how it grows, and its scores.

use fastrand::Rng;

/// A comment answers one of so many of the latest messages.
const RECENT: usize = 8;

pub struct Network {
    /// Each comes after the one that it answers.
    pub messages: Vec<Message>,
    /// Of each user.
    pub friends: Vec<Vec<usize>>,
    /// The few comments that draw all likes.
    popular: Vec<usize>,
}

pub struct Message {
    /// A post has none.
    pub parent: Option<usize>,
    pub author: usize,
    pub replies: Vec<usize>,
    pub fans: Vec<usize>,
}

#[derive(Clone, Copy)]
pub enum Event {
    Joined(usize),
    Sent(usize),
    Liked { comment: usize, user: usize },
    Befriended(usize, usize),
}

impl Network {
    pub fn new() -> Self {
        Self { messages: Vec::new(), friends: vec![Vec::new(); 30], popular: Vec::new() }
    }

    pub fn grow(&mut self, random: &mut Rng) -> Event {
        loop {
            let user = self.active_user(random);
            let event = match random.u32(..100) {
                0..3 => Some(self.join()),
                3..8 => self.befriend(user, self.active_user(random)),
                8..14 => self.like(user, random),
                14..52 => Some(self.send(None, user)),
                _ => self.comment(user, random),
            };
            if let Some(event) = event {
                return event;
            }
        }
    }

    /// The earlier users do most.
    fn active_user(&self, random: &mut Rng) -> usize {
        below(1 + below(self.friends.len(), random), random)
    }

    fn join(&mut self) -> Event {
        self.friends.push(Vec::new());
        Event::Joined(self.friends.len() - 1)
    }

    fn befriend(&mut self, one: usize, other: usize) -> Option<Event> {
        (one != other && !self.friends[one].contains(&other)).then(|| {
            self.friends[one].push(other);
            self.friends[other].push(one);
            Event::Befriended(one, other)
        })
    }

    fn like(&mut self, user: usize, random: &mut Rng) -> Option<Event> {
        let comment = *self.popular.get(below(self.popular.len(), random))?;
        let fans = &mut self.messages[comment].fans;
        (!fans.contains(&user)).then(|| {
            fans.push(user);
            Event::Liked { comment, user }
        })
    }

    fn comment(&mut self, author: usize, random: &mut Rng) -> Option<Event> {
        let comment = self.messages.len();
        let parent = comment.checked_sub(1 + below(RECENT, random))?;
        self.messages[parent].replies.push(comment);
        self.popular.extend((random.u32(..60) == 0).then_some(comment));
        Some(self.send(Some(parent), author))
    }

    fn send(&mut self, parent: Option<usize>, author: usize) -> Event {
        self.messages.push(Message { parent, author, replies: Vec::new(), fans: Vec::new() });
        Event::Sent(self.messages.len() - 1)
    }

    /// Of each message, by the query for its class.
    pub fn scores(&self) -> Vec<u64> {
        let score = |message: &Message| match message.parent {
            None => self.worth_below(message),
            Some(_) => self.squared_circles(message.fans.clone()),
        };
        self.messages.iter().map(score).collect()
    }

    fn worth_below(&self, message: &Message) -> u64 {
        let replies = message.replies.iter().map(|&reply| &self.messages[reply]);
        replies.map(|reply| 10 + reply.fans.len() as u64 + self.worth_below(reply)).sum()
    }

    fn squared_circles(&self, mut outside: Vec<usize>) -> u64 {
        let mut sum = 0;
        while let Some(first) = outside.pop() {
            let (mut open, mut members) = (vec![first], 0);
            while let Some(member) = open.pop() {
                members += 1;
                open.extend(outside.extract_if(.., |other| self.friends[member].contains(other)));
            }
            sum += members * members;
        }
        sum
    }
}

/// Unlike `Rng::usize`, this is the same on every machine. It gives 0 for no choice at all.
fn below(count: usize, random: &mut Rng) -> usize {
    random.u64(..count.max(1) as u64) as usize
}
