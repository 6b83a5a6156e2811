//! A damaged image is refused, or gives a store that works. None causes a panic.

use fastrand::Rng;
use retemesh_model::{Metamodel, Store};
use retemesh_types::Transaction;

use super::cases::{cases, fixture};
use super::{image, restored};
use crate::support::*;

#[test]
fn an_image_that_is_cut_short_is_refused() {
    let store = fixture();
    let bytes = image(&store);
    for len in (0..bytes.len()).step_by(7).chain(bytes.len() - 5..bytes.len()) {
        assert_mentions(&Store::read_image(store.metamodel().clone(), &mut &bytes[..len]).unwrap_err(), &["cut short"]);
    }
}

/// Changes the records of an image of one piece, and keeps the piece's length right.
fn damage(bytes: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut piece = bytes[4..bytes.len() - 4].to_vec();
    let (at, other) = (random.usize(..piece.len()), random.usize(..piece.len()));
    match random.u8(..10) {
        0 => piece[at] = random.u8(..),
        1 => piece[at] = piece[other],
        2 => drop(piece.remove(at)),
        3 => piece.insert(at, random.u8(..6)),
        // The largest numbers of 32 and of 64 bits.
        4 => drop(piece.splice(at..=at, [0xff, 0xff, 0xff, 0xff, 0x0f])),
        5 => drop(piece.splice(at..=at, [0xff; 9].into_iter().chain([1]))),
        _ => piece[at] = piece[at].wrapping_add_signed(random.choice([-2, -1, 1, 2]).unwrap()),
    }
    [&(piece.len() as u32).to_le_bytes()[..], &piece, &[0; 4]].concat()
}

/// Reads everything, and then takes the model apart.
fn exercise(mut store: Store) {
    let _ = store.export();
    assert_eq!(image(&restored(&store)), image(&store));
    for key in keys(&store) {
        store.describe(&key);
        let _ = store.apply(&Transaction::new().delete(&key), &mut Vec::new());
    }
    store.reclaim();
    assert_eq!(restored(&store).object_count(), store.instances(Metamodel::EOBJECT).count());
}

#[test]
fn a_damaged_image_is_refused_or_sound() {
    let (mut accepted, mut errors) = (0, String::new());
    for store in cases().into_iter().chain([fixture()]) {
        let bytes = image(&store);
        for seed in 0..3 * bytes.len() as u64 {
            match Store::read_image(store.metamodel().clone(), &mut &*damage(&bytes, &mut Rng::with_seed(seed))) {
                Ok(store) => {
                    exercise(store);
                    accepted += 1;
                }
                Err(error) => errors += &error,
            }
        }
    }
    assert!(accepted > 1000);
    let flaws = ["two containers", "lacks its opposite", "neither a root", "deleted object", "two fields"];
    assert!(flaws.iter().all(|flaw| errors.contains(flaw)), "{:?}", flaws.map(|flaw| errors.contains(flaw)));
}

#[test]
fn a_key_that_repeats_is_refused() {
    let mut bytes = image(&depot(r#"<vans xmi:id="van1"/><vans xmi:id="van2"/>"#));
    let second = bytes.windows(4).position(|window| window == b"van2").unwrap();
    bytes[second + 3] = b'1';
    assert_mentions(&Store::read_image(DEPOT.clone(), &mut &*bytes).unwrap_err(), &["two objects have one key"]);
}

#[test]
fn a_ring_of_containers_is_refused() {
    let mut store = Store::new(DEPOT.clone());
    apply(&mut store, Transaction::new().create("a", "Van").create_in("b", "Van", "a", "spare"));
    // After the values come only the four bytes of the empty piece.
    let mut bytes = image(&store);
    let values = bytes.len() - 9..bytes.len() - 4;
    let (set_spare, end) = ([2, 0], [0]);
    let (one_on, one_back) = ([2], [1]);
    assert_eq!(bytes[values.clone()], [&set_spare[..], &one_on, &end, &end].concat());
    bytes.splice(values, [&set_spare[..], &one_on, &end, &set_spare, &one_back, &end].concat());
    bytes[0] += 3;
    assert_mentions(&Store::read_image(DEPOT.clone(), &mut &*bytes).unwrap_err(), &["contains itself"]);
}
