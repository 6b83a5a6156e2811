//! The references of a file, while they wait for their targets. A large file has millions, so the usual one is small,
//! and leaves its text in the file.

use retemesh_types::{FeatureId, ObjectId, Word};

use super::span::Span;
use crate::store::Growth;

/// A reference as a file gives it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Link {
    pub object: ObjectId,
    pub feature: FeatureId,
    pub place: Span,
    pub form: Form,
    /// The type that was written with it, as an entry of [`Loader::type_names`](super::Loader::type_names).
    pub type_name: Option<Word>,
    pub details: Option<Box<Details>>,
}

/// What few links have.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Details {
    /// Its text, if that is not what stands at its place.
    pub text: Option<String>,
    /// In a containment, the number of children in this file that come before it.
    pub after: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// Targets between spaces, each perhaps after its type.
    List,
    /// One target of a list, or an `xmi:idref`.
    Word,
    Href,
}

impl Link {
    #[inline]
    pub fn own_text(&self) -> Option<&str> {
        self.details.as_ref()?.text.as_deref()
    }
}

/// A link without details, by how far it is from the one before.
#[derive(Clone, Copy, Default)]
struct Brief {
    objects: u8,
    /// One more than its type name, above two bits for its form.
    manner: u8,
    bytes: u16,
    len: u16,
    feature: u16,
}

/// The object of a link, and where its place ends.
type Position = (u32, usize);

#[derive(Default)]
pub(super) struct PendingLinks {
    /// One for each link. That of a link which is kept in full is empty.
    briefs: Vec<Brief>,
    full: Vec<Link>,
    last: Position,
}

impl PendingLinks {
    pub fn len(&self) -> usize {
        self.briefs.len()
    }

    #[inline]
    pub fn push(&mut self, link: Link) {
        let last = std::mem::replace(&mut self.last, position(&link));
        let brief = || {
            let type_name = link.type_name.map_or(0, |entry| u64::from(entry) + 1);
            Some(Brief {
                objects: link.object.0.checked_sub(last.0)?.try_into().ok()?,
                manner: (type_name << 2 | link.form as u64).try_into().ok()?,
                bytes: link.place.start.checked_sub(last.1)?.try_into().ok()?,
                len: link.place.len.try_into().ok().filter(|&len| len > 0 && link.details.is_none())?,
                feature: link.feature.0.try_into().ok()?,
            })
        };
        self.briefs.push(brief().unwrap_or_else(|| {
            self.full.push(link);
            Brief::default()
        }));
    }

    pub fn expect(&mut self, growth: Growth) {
        growth.fit(&mut self.briefs);
        growth.fit(&mut self.full);
    }

    /// In the order of the file.
    #[inline]
    pub fn into_links(self) -> impl Iterator<Item = Link> {
        let (mut full, mut last) = (self.full.into_iter(), (0, 0));
        self.briefs.into_iter().map(move |Brief { objects, manner, bytes, len, feature }| {
            let link = match len {
                0 => full.next().expect("there is one for each empty brief"),
                _ => Link {
                    object: ObjectId(last.0 + u32::from(objects)),
                    feature: FeatureId(feature.into()),
                    place: Span { start: last.1 + usize::from(bytes), len: len.into() },
                    form: [Form::List, Form::Word, Form::Href][usize::from(manner & 3)],
                    type_name: Word::from(manner >> 2).checked_sub(1),
                    details: None,
                },
            };
            last = position(&link);
            link
        })
    }
}

#[inline]
fn position(link: &Link) -> Position {
    (link.object.0, link.place.end())
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;

    fn link((object, feature, span): (u32, u32, Range<usize>)) -> Link {
        let (object, feature, place) =
            (ObjectId(object), FeatureId(feature), Span { start: span.start, len: span.len() });
        Link { object, feature, place, form: Form::List, type_name: None, details: None }
    }

    fn assert_come_back(links: &[Link], in_full: usize) {
        let mut pending = PendingLinks::default();
        links.iter().for_each(|link| pending.push(link.clone()));
        assert_eq!(pending.full.len(), in_full);
        assert_eq!(pending.into_links().collect::<Vec<_>>(), links);
    }

    #[test]
    fn links_come_back_however_far_apart_they_are() {
        let near = [(1, 2, 5..9), (1, 3, 9..9), (4, 3, 20..30), (2, 3, 40..50), (3, 3, 10..12), (3, 70_000, 60..61)];
        let far = [(90_000, 1, 70..71), (90_000, 1, 80_000..80_001), (90_001, 1, 80_002..200_000)];
        let links = near.into_iter().chain(far).chain([(90_002, 1, 200_001..200_002)]);
        assert_come_back(&links.map(link).collect::<Vec<_>>(), 7);
    }

    #[test]
    fn links_keep_their_forms_and_types() {
        let manners = [Form::List, Form::Word, Form::Href]
            .into_iter()
            .flat_map(|form| [None, Some(0), Some(62), Some(63)].map(|type_name| (form, type_name)));
        let links =
            manners.zip(0..).map(|((form, type_name), at)| Link { form, type_name, ..link((0, 0, at..at + 1)) });
        assert_come_back(&links.collect::<Vec<_>>(), 3);
    }
}
