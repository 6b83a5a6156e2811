//! Random metamodels, and values for their attributes.

use crate::dice::Dice;
use crate::plain::metamodel::{Class, Feature, LITERALS, Metamodel};
use crate::plain::{Datum, Type};

/// Class 0 is above most others, and both contains and refers to its own kind, so there are always trees and cycles.
pub fn metamodel(dice: &mut Dice) -> Metamodel {
    let mut metamodel = Metamodel { enums: dice.between(1..=2), ..Metamodel::default() };
    let classes = dice.between(1..=6);
    for class in 0..classes {
        let mut supertypes: Vec<usize> = (0..class).filter(|_| dice.percent(35)).collect();
        if class > 0 && supertypes.is_empty() && dice.percent(75) {
            supertypes.push(0);
        }
        metamodel.classes.push(Class { is_abstract: false, supertypes });
    }
    for class in 0..classes {
        metamodel.classes[class].is_abstract = metamodel.subclasses(class).len() > 1 && dice.percent(35);
    }
    reference(dice, &mut metamodel, Feature { containment: true, ..Feature::many(0, Type::Class(0)) });
    reference(dice, &mut metamodel, Feature::many(0, Type::Class(0)));
    let class = |dice: &mut Dice| if dice.percent(50) { 0 } else { dice.below(classes) };
    for _ in 0..dice.between(1..=4) {
        let feature = Feature::single(class(dice), Type::Class(class(dice)));
        let feature = Feature { many: dice.percent(50), containment: dice.percent(25), ..feature };
        reference(dice, &mut metamodel, feature);
    }
    let mut types = vec![Type::Int, Type::Text, Type::Int, Type::Enum(0), Type::Enum(metamodel.enums - 1)];
    types.extend(Type::PRIMITIVES);
    for _ in 0..dice.between(3..=7) {
        let (owner, target, many) = (class(dice), dice.pick(&types), dice.percent(30));
        let default = (!many && dice.percent(30)).then(|| literal(dice, target));
        let unique = !many || dice.percent(50);
        metamodel.features.push(Feature { many, unique, default, ..Feature::single(owner, target) });
    }
    metamodel
}

/// Adds the reference, perhaps with an opposite.
fn reference(dice: &mut Dice, metamodel: &mut Metamodel, mut feature: Feature) {
    let position = metamodel.features.len();
    match feature.target {
        Type::Class(target) if dice.percent(45) => {
            let many = !feature.containment && dice.percent(55);
            let back =
                Feature { many, opposite: Some(position), ..Feature::single(target, Type::Class(feature.owner)) };
            metamodel.features.extend([Feature { opposite: Some(position + 1), ..feature }, back]);
        }
        _ => {
            feature.unique = !feature.many || feature.containment || dice.percent(65);
            metamodel.features.push(feature);
        }
    }
}

/// One of few values, so that joins meet.
pub fn literal(dice: &mut Dice, of: Type) -> Datum {
    match of {
        Type::Class(_) => panic!("objects have no literals"),
        Type::Enum(of) => Datum::Literal { of, position: dice.below(LITERALS) },
        Type::Int => Datum::Int(dice.pick(&[0, 0, 1, 1, 2, 2, 3, -1])),
        Type::Long => Datum::Long(dice.pick(&[0, 1, 1, 2, -1, 1 << 32])),
        Type::Double => Datum::double(dice.pick(&[0.0, 1.0, 1.0, 0.1, 0.5, -2.5])),
        Type::Boolean => Datum::Boolean(dice.percent(50)),
        Type::Text => Datum::text(dice.pick(&["", "a", "a", "b", "ab", "A", "1"])),
    }
}

/// A literal, or now and then a value that is hard to get right.
pub fn attribute_value(dice: &mut Dice, of: Type) -> Datum {
    match of {
        _ if dice.percent(85) => literal(dice, of),
        Type::Int => Datum::Int(dice.pick(&[i32::MAX, i32::MIN, 7, -40])),
        Type::Long => Datum::Long(dice.pick(&[i64::MAX, i64::MIN, (1 << 53) + 1])),
        Type::Double => Datum::double(dice.pick(&[-0.0, 1e20, -1e20, f64::NAN, f64::INFINITY, f64::NEG_INFINITY])),
        // Many different strings, so that the ids of old ones are used again.
        Type::Text if dice.percent(70) => Datum::text(&format!("t{}", dice.below(1000))),
        Type::Text => Datum::text(dice.pick(&[" a b ", "é<&\"", "o1"])),
        _ => literal(dice, of),
    }
}
