//! `List` and `Set`, with those of Xbase's extensions that take no lambda.

use super::sorts::{Element, Elements, List, Set};
use super::*;
use crate::expression::collection::Collection;
use crate::expression::text::Text;

pub const TABLES: &[&[Method]] = &[table! { context;
    "new list"() -> List = context.collections.create(false, [], &mut context.budget)?;
    "new set"() -> Set = context.collections.create(true, [], &mut context.budget)?;
    "make immutable"(collection: Collection) -> List = context.collections.freeze(collection);
    // `size` is what it was when the loop began.
    "next element"(collection: Collection, position: i32, size: i32) -> Element = {
        let unchanged = context.collections.len(collection)? == size as usize;
        let next = context.collections.element(collection, position as usize);
        next.filter(|_| unchanged).ok_or(Exception::IllegalChange)?
    };

    "add"(collection: Collection, element: Element) -> bool =
        context.collections.add(collection, element, &mut context.budget)?;
    "addAll"(collection: Collection, elements: Elements) -> bool = {
        let mut add = |element| context.collections.add(collection, element, &mut context.budget);
        elements.into_iter().try_fold(false, |changed, element| add(element).map(|added| changed | added))?
    };

    "size"(collection: Collection) -> i32 = size(collection, context)?;
    "length"(collection: Collection) -> i32 = size(collection, context)?;
    "isEmpty"(collection: Collection) -> bool = context.collections.len(collection)? == 0;
    "isNullOrEmpty"(collection: Option<Collection>) -> bool =
        collection.map_or(Ok(0), |all| context.collections.len(all))? == 0;
    "contains"(collection: Collection, wanted: Datum) -> bool =
        context.collections.contains(collection, wanted, &mut context.budget)?;
    "indexOf"(list: List, wanted: Datum) -> i32 =
        context.collections.position(list, wanted, &mut context.budget)?.map_or(-1, |position| position as i32);
    "get"(collection: Collection, position: i32) -> Element =
        context.collections.element(collection, position as usize).ok_or(Exception::OutOfBounds)?;
    "head"(collection: Collection) -> Element = context.collections.element(collection, 0).unwrap_or(Datum::Null);
    "last"(collection: Collection) -> Element = last(collection, context)?;
    "lastOrNull"(collection: Collection) -> Element = last(collection, context)?;
    "min"(collection: Collection) -> Element = extreme(collection, -1, context)?;
    "max"(collection: Collection) -> Element = extreme(collection, 1, context)?;
    "toSet"(collection: Collection) -> Set = convert(collection, true, context)?;
    "toList"(collection: Collection) -> List = convert(collection, false, context)?;
    "join"(collection: Collection) -> Text = join(collection, &Text::new(""), context)?;
    "join"(collection: Collection, separator: Text) -> Text = join(collection, separator, context)?;
}];

fn size(collection: Collection, context: &Context) -> Result<i32> {
    context.collections.len(collection)?.try_into().map_err(|_| Exception::Inexact)
}

fn last(collection: Collection, context: &Context) -> Result<Datum> {
    let position = context.collections.len(collection)?.wrapping_sub(1);
    Ok(context.collections.element(collection, position).unwrap_or(Datum::Null))
}

/// The first of the elements that lie farthest in a `direction`.
fn extreme(collection: Collection, direction: i32, context: &mut Context) -> Result<Datum> {
    let mut elements = Elements::take(&Datum::Collection(collection), context)?.into_iter();
    let first = elements.next().ok_or(Exception::OutOfBounds)?;
    elements.try_fold(first, |best, element| {
        Ok(if element.compare_to(&best)?.signum() == direction { element } else { best })
    })
}

/// As in Xbase, one that is already of the wanted kind is not copied.
fn convert(collection: Collection, set: bool, context: &mut Context) -> Result<Collection> {
    if matches!(collection, Collection::Stored(_)) && context.collections.is_set(collection) == set {
        return Ok(collection);
    }
    let elements = Elements::take(&Datum::Collection(collection), context)?;
    context.collections.create(set, elements, &mut context.budget)
}

fn join(collection: Collection, separator: &Text, context: &mut Context) -> Result<Text> {
    let elements = Elements::take(&Datum::Collection(collection), context)?;
    let pieces: Vec<_> =
        elements.iter().map(|element| element.to_text(&context.enumerations)).collect::<Result<_>>()?;
    Text::join(&pieces, separator, &context.budget)
}
