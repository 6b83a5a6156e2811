//! Damaged files are refused with a place, or give a consistent model. None causes a panic.

use std::sync::Arc;

use fastrand::Rng;
use retemesh_model::{Metamodel, ReadOptions, Source, Store, root_namespace};

use crate::consistency::check;
use crate::ecore::schema_born;
use crate::image::assert_survives;
use crate::support::*;

/// Damages the bytes, or keeps the XML well-formed by exchanging values or lines.
fn mutate(name: &str, text: &str, random: &mut Rng) -> Source {
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..bytes.len());
        let separator = if random.bool() { b'"' } else { b'\n' };
        let mut parts: Vec<_> = bytes.split(|&byte| byte == separator).collect();
        let [one, other] = [(); 2].map(|()| (random.usize(..parts.len()) | 1).min(parts.len() - 1));
        match random.u8(..12) {
            0 => bytes[at] = random.u8(..),
            1 => bytes.truncate(at + 1),
            2 => bytes.insert(at, random.choice(*b"<>&#/@.%:'\"[] 9\0").unwrap()),
            _ => {
                parts[one] = parts[other];
                bytes = parts.join(&separator);
            }
        }
    }
    Source { bytes, ..Source::text(name, "") }
}

/// Says whether the files were accepted.
fn read_and_check(metamodel: &Arc<Metamodel>, files: &[Source], options: &ReadOptions) -> bool {
    files.iter().for_each(|file| drop(root_namespace(file)));
    match Store::read(metamodel.clone(), files, options, &mut Vec::new()) {
        Ok(store) => {
            assert_survives(&store);
            !check(&store).is_empty()
        }
        Err(errors) => {
            assert!(!errors.is_empty() && errors.iter().all(|error| error.place.is_some()), "{errors:?}");
            false
        }
    }
}

#[test]
fn damaged_models() {
    let accepted = (0..3000).filter(|&seed| {
        let mut random = Rng::with_seed(seed);
        let files = [mutate("north.xmi", NORTH, &mut random), Source::text("south.xmi", SOUTH)];
        read_and_check(&DEPOT, &files, &ReadOptions { lenient: random.bool(), ..ReadOptions::default() })
    });
    assert!((300..2700).contains(&accepted.count()));
}

#[test]
fn what_was_accepted_can_be_written_and_read_again() {
    let (ecore, directory) = (metamodel(&[]), tempfile::tempdir().unwrap());
    let options = ReadOptions { lenient: true, ..ReadOptions::default() };
    let accepted = (0..400).filter(|&seed| {
        let mut random = Rng::with_seed(seed);
        let (metamodel, original) =
            random.choice([(&*DEPOT, NORTH), (&*DEPOT, SOUTH), (&ecore, GENERIC_ECORE)]).unwrap();
        let Ok((store, _)) = try_read(metamodel, &[mutate("m", original, &mut random)], &options) else { return false };
        if let Err(error) = store.write(directory.path()) {
            assert_mentions(&error.to_string(), &["U+0000"]);
            return false;
        }
        let (again, _) = try_read(metamodel, &[Source::read(&directory.path().join("m")).unwrap()], &options).unwrap();
        assert_eq!(check(&again).len(), check(&store).len(), "seed {seed}");
        true
    });
    assert!(accepted.count() > 50);
}

#[test]
fn damaged_metamodels() {
    let (ecore, schema_born) = (metamodel(&[]), schema_born());
    let models = sources(&[("north.xmi", NORTH), ("south.xmi", SOUTH)]);
    let accepted = (0..1500).filter(|&seed| {
        let mut random = Rng::with_seed(seed);
        let original = random.choice([DEPOT_ECORE, DEPOT_ECORE, GENERIC_ECORE, &schema_born]).unwrap();
        let (file, options) =
            ([mutate("m.ecore", original, &mut random)], ReadOptions { lenient: true, ..ReadOptions::default() });
        read_and_check(&ecore, &file, &options);
        let metamodel = Metamodel::read(&file, &options, &mut Vec::new());
        metamodel.is_ok_and(|metamodel| read_and_check(&Arc::new(metamodel), &models, &options))
    });
    assert!((150..1350).contains(&accepted.count()));
}
