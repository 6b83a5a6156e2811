//! The references of a file, while they wait for their targets. A large file has millions, so the usual one is small.

use retemesh_types::{FeatureId, ObjectId};

use super::links::Link;
use super::report::offset_in;
use crate::store::Growth;

/// A link without details, by how far it is from the one before.
#[derive(Clone, Copy)]
struct Brief {
    objects: u16,
    bytes: u16,
    len: u16,
    feature: u16,
}

/// The object of a link, and where its place ends in the text.
type Position = (u32, usize);

pub(super) struct PendingLinks<'a> {
    text: &'a str,
    /// One for each link. That of a link which is kept in full is empty.
    briefs: Vec<Brief>,
    full: Vec<Link<'a>>,
    last: Position,
}

impl<'a> PendingLinks<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, briefs: Vec::new(), full: Vec::new(), last: (0, 0) }
    }

    pub fn len(&self) -> usize {
        self.briefs.len()
    }

    #[inline]
    pub fn push(&mut self, link: Link<'a>) {
        let (last, start) = (self.last, offset_in(self.text, link.place));
        self.last = position(self.text, &link);
        let brief = || {
            Some(Brief {
                objects: link.object.0.checked_sub(last.0)?.try_into().ok()?,
                bytes: start?.checked_sub(last.1)?.try_into().ok()?,
                len: link.place.len().try_into().ok().filter(|&len| len > 0 && link.details.is_none())?,
                feature: link.feature.0.try_into().ok()?,
            })
        };
        self.briefs.push(brief().unwrap_or_else(|| {
            self.full.push(link);
            Brief { objects: 0, bytes: 0, len: 0, feature: 0 }
        }));
    }

    pub fn expect(&mut self, growth: Growth) {
        growth.fit(&mut self.briefs);
        growth.fit(&mut self.full);
    }

    /// In the order of the file.
    #[inline]
    pub fn into_links(self) -> impl Iterator<Item = Link<'a>> {
        let (text, mut full, mut last) = (self.text, self.full.into_iter(), (0, 0));
        self.briefs.into_iter().map(move |Brief { objects, bytes, len, feature }| {
            if len == 0 {
                let link = full.next().expect("there is one for each empty brief");
                last = position(text, &link);
                return link;
            }
            let start = last.1 + usize::from(bytes);
            last = (last.0 + u32::from(objects), start + usize::from(len));
            let place = &text[start..last.1];
            Link { object: ObjectId(last.0), feature: FeatureId(feature.into()), place, details: None }
        })
    }
}

#[inline]
fn position(text: &str, link: &Link) -> Position {
    (link.object.0, offset_in(text, link.place).map_or(0, |start| start + link.place.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_come_back_however_far_apart_they_are() {
        let text = "x".repeat(300_000);
        let near = [(1, 2, 5..9), (1, 3, 9..9), (4, 3, 20..30), (2, 3, 40..50), (3, 3, 10..12), (3, 70_000, 60..61)];
        let far = [(90_000, 1, 70..71), (90_000, 1, 80_000..80_001), (90_001, 1, 80_002..200_000)];
        let links = near.into_iter().chain(far).chain([(90_002, 1, 200_001..200_002)]);
        let mut pending = PendingLinks::new(&text);
        for (object, feature, span) in links.clone() {
            let place = &text[span];
            pending.push(Link { object: ObjectId(object), feature: FeatureId(feature), place, details: None });
        }
        assert_eq!(pending.full.len(), 7);
        let span = |place: &str| offset_in(&text, place).map(|start| start..start + place.len()).unwrap();
        assert!(pending.into_links().map(|link| (link.object.0, link.feature.0, span(link.place))).eq(links));
    }
}
