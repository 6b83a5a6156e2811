//! A social network that grows, in the shape of the Social Media case of the Transformation Tool Contest 2018.
//!
//! It has that case's two queries, about its numbers of objects at each size, and its twenty small change sets. Likes
//! are more frequent than there, so that every change set may reach the recursive query.

mod network;

use std::io::{self, Write};

use fastrand::Rng;

use self::network::{Event, Message, Network};
use crate::folder::Folder;

const EVENTS_PER_SIZE: u32 = 1_250;
const CHANGE_SETS: u32 = 20;
const EVENTS_PER_CHANGE_SET: u32 = 6;

pub fn write(size: u32, random: &mut Rng, folder: &Folder) -> io::Result<()> {
    folder.text("metamodel.ecore", include_str!("social.ecore"))?;
    folder.text("patterns.vql", include_str!("social.vql"))?;
    let mut network = Network::new();
    for _ in 0..u64::from(size) * u64::from(EVENTS_PER_SIZE) {
        network.grow(random);
    }
    folder.file("model.xmi", |file| write_model(&network, file))?;
    folder.file("changes.jsonl", |file| {
        (0..CHANGE_SETS).try_for_each(|_| {
            let events: Vec<Event> = (0..EVENTS_PER_CHANGE_SET).map(|_| network.grow(random)).collect();
            let operations: Vec<String> = events.into_iter().flat_map(|event| operations(event, &network)).collect();
            writeln!(file, "[{}]", operations.join(","))
        })
    })?;
    folder.answers(network.scores().into_iter().enumerate().map(|(message, score)| (format!("m{message}"), score)))
}

fn write_model(network: &Network, file: &mut impl Write) -> io::Result<()> {
    writeln!(file, r#"<forum:Forum xmlns:forum="urn:retemesh:forum">"#)?;
    for post in (0..network.messages.len()).filter(|&message| network.messages[message].parent.is_none()) {
        write_thread(network, post, "posts", file)?;
    }
    for (user, friends) in network.friends.iter().enumerate() {
        writeln!(file, r#"<users id="u{user}"{}/>"#, users("friends", friends))?;
    }
    writeln!(file, "</forum:Forum>")
}

fn write_thread(network: &Network, message: usize, tag: &str, file: &mut impl Write) -> io::Result<()> {
    let Message { author, replies, fans, .. } = &network.messages[message];
    let attributes = attributes(message).map(|(name, value)| format!(r#" {name}="{value}""#)).concat();
    writeln!(file, r#"<{tag}{attributes} author="u{author}"{}>"#, users("fans", fans))?;
    replies.iter().try_for_each(|&reply| write_thread(network, reply, "replies", file))?;
    writeln!(file, "</{tag}>")
}

fn users(feature: &str, users: &[usize]) -> String {
    let keys: Vec<String> = users.iter().map(|user| format!("u{user}")).collect();
    if keys.is_empty() { String::new() } else { format!(r#" {feature}="{}""#, keys.join(" ")) }
}

fn attributes(message: usize) -> [(&'static str, String); 3] {
    let sent = format!("2010-03-01T{:02}:{:02}:{:02}.000Z", message / 3_600 % 24, message / 60 % 60, message % 60);
    [("id", format!("m{message}")), ("sent", sent), ("text", format!("What there is to say about subject {message}."))]
}

fn operations(event: Event, network: &Network) -> Vec<String> {
    let create = |key: &str, class: &str, owner: &str, feature: &str| {
        format!(r#"{{"op":"create","key":"{key}","type":"{class}","in":"{owner}","feature":"{feature}"}}"#)
    };
    let set = |key: &str, feature: &str, text: &str| {
        format!(r#"{{"op":"set","on":"{key}","feature":"{feature}","value":"{text}"}}"#)
    };
    let link = |operation: &str, key: &str, feature: &str, user: usize| {
        format!(r#"{{"op":"{operation}","on":"{key}","feature":"{feature}","value":{{"ref":"u{user}"}}}}"#)
    };
    match event {
        Event::Joined(user) => {
            let key = &format!("u{user}");
            vec![create(key, "User", "/", "users"), set(key, "id", key)]
        }
        Event::Sent(message) => {
            let (key, Message { parent, author, .. }) = (&format!("m{message}"), &network.messages[message]);
            let creation = match parent {
                None => create(key, "Post", "/", "posts"),
                Some(parent) => create(key, "Comment", &format!("m{parent}"), "replies"),
            };
            let values = attributes(message).map(|(feature, text)| set(key, feature, &text));
            [creation].into_iter().chain(values).chain([link("set", key, "author", *author)]).collect()
        }
        Event::Liked { comment, user } => vec![link("add", &format!("m{comment}"), "fans", user)],
        Event::Befriended(one, other) => {
            vec![link("add", &format!("u{one}"), "friends", other), link("add", &format!("u{other}"), "friends", one)]
        }
    }
}
