//! A file that is read in pieces gives what its whole text does, wherever the pieces end.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use fastrand::Rng;

use super::*;
use crate::Stamp;
use crate::source::HEAD_BYTES;

const NORTH: &str = include_str!("../../tests/model/files/north.xmi");
const SOUTH: &str = include_str!("../../tests/model/files/south.xmi");
const START: &str = r#"<?xml version="1.0" encoding="UTF-8"?><d:Depot xmlns:d="http://example.org/depot">"#;
const TRICKY: &str = "\u{feff}<?xml version='1.0' encoding='UTF-8'?><!DOCTYPE d [<!ENTITY e '>'>]><?note a > b?>\r
<d:Depot xmlns:d='http://example.org/depot' name='é > 🚐' likes='//@vans.1  ada &#x76;2'><!-- <vans/> -->\r
  <tags>\u{feff} 🚐\r\n&lt;<![CDATA[ ]] <vans/>\r\n]]>é<!---->&#xe9; </tags><tags/> stray 🚐 text\r
  <vans xmlns:h=\"http://example.org/depot/heavy\" xsi:type=\"h:Lorry\" xmi:id=\"v2\" größe=\"1\"\r\n/>\r
  <vans seats = 'x' best=\"//@vans.7\"><driver>ada</driver ><likes xsi:type=\"d:Van\" href=\" #v2 \"/></vans>\r
  <xmi:Extension><a><a/></a></xmi:Extension><people badge=\"ada\"><best href=\"gone.xmi#/\"/></people>\r
</d:Depot>\r\n<!-- é -->";

static DEPOT: LazyLock<Arc<Metamodel>> = LazyLock::new(|| {
    let source = Source::text("depot.ecore", include_str!("../../tests/model/files/depot.ecore"));
    Arc::new(Metamodel::read(&[source], &ReadOptions::default(), &mut Vec::new()).unwrap())
});

/// The image of the model or the errors, and the warnings.
type Outcome = (Result<Vec<u8>, Vec<Diagnostic>>, Vec<Diagnostic>);

fn outcome(read: impl FnOnce(Store, &mut Vec<Diagnostic>) -> Result<Store, Vec<Diagnostic>>) -> Outcome {
    let (mut image, mut warnings) = (Vec::new(), Vec::new());
    let written = read(Store::new(DEPOT.clone()), &mut warnings).map(|store| store.write_image(&mut image).unwrap());
    (written.map(|()| image), warnings)
}

fn read(sources: &[Source], options: &ReadOptions) -> Outcome {
    outcome(|store, warnings| store.with_files(sources, options, warnings))
}

/// Saves some files, and expects the same of them with each size of piece as when they are whole.
fn read_alike(files: &[(&str, &str)], options: &ReadOptions, sizes: impl Iterator<Item = usize>) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let save = |(name, text): &(&str, &str)| {
        fs::write(folder.path().join(name), text).unwrap();
        Source::read(&folder.path().join(name)).unwrap()
    };
    let mut sources: Vec<_> = files.iter().map(save).collect();
    let expected = read(&sources, options);
    for (source, (_, text)) in sources.iter_mut().zip(files) {
        source.bytes.truncate(text.floor_char_boundary(200));
        source.partial = Some(Stamp::of(&source.path).unwrap());
    }
    for size in sizes {
        let mut inputs = distinct_inputs(&sources, options);
        inputs.iter_mut().for_each(|input| input.piece_bytes = size);
        assert_eq!(outcome(|store, warnings| store.with_inputs(&inputs, warnings)), expected, "{size}: {files:?}");
        assert!(inputs.iter().all(Input::is_sound));
    }
    expected
}

fn lines_and_columns(diagnostics: &[Diagnostic]) -> Vec<(usize, usize, &str)> {
    let places = diagnostics.iter().map(|diagnostic| diagnostic.place.as_ref().unwrap());
    places.map(|place| (place.line, place.column, &*place.text)).collect()
}

#[test]
fn a_piece_may_end_at_any_byte() {
    let lenient = ReadOptions { lenient: true, ..ReadOptions::default() };
    let (image, warnings) = read_alike(&[("m.xmi", TRICKY)], &lenient, 1..=TRICKY.len());
    assert!(image.is_ok());
    let expected = [(5, 27, "tags"), (6, 81, "größe"), (8, 18, "x"), (8, 27, "//@vans.7"), (9, 77, "gone.xmi#/")];
    assert_eq!(lines_and_columns(&warnings), expected);

    let files = [("north.xmi", NORTH), ("south.xmi", SOUTH)];
    assert!(read_alike(&files, &ReadOptions::default(), (1..300).step_by(7)).0.is_ok());
}

#[test]
fn damage_is_reported_alike() {
    let noise: Vec<_> = "<>/\"'&=:;!?-[] \r\né".chars().collect();
    let refused = (0..600).filter(|&seed| {
        let (mut random, mut text) = (Rng::with_seed(seed), TRICKY.chars().collect::<Vec<_>>());
        let at = random.usize(40..text.len());
        let end = if random.u8(..8) == 0 { text.len() } else { at + random.usize(..2) };
        text.splice(at..end, random.choice(&noise).copied());
        let mut options = ReadOptions { lenient: true, ..ReadOptions::default() };
        options.limits.token_bytes = if random.u8(..8) == 0 { random.u64(..100) } else { u64::MAX };
        let sizes = [1, random.usize(2..100)].into_iter();
        read_alike(&[("m.xmi", &String::from_iter(text))], &options, sizes).0.is_err()
    });
    assert!((100..500).contains(&refused.count()));
}

/// A file with `last` as its last element, after many pieces.
fn save_large(path: &Path, last: &[u8]) {
    let vans = "<vans best=\"//@vans.0\"/>\n".repeat(HEAD_BYTES / 4);
    fs::write(path, [START.as_bytes(), vans.as_bytes(), last, b"</d:Depot>"].concat()).unwrap();
}

#[test]
fn the_end_of_a_large_file_can_change_how_it_is_read() {
    let (folder, options) = (tempfile::tempdir().unwrap(), ReadOptions::default());
    let path = folder.path().join("m.xmi");
    let cases: [(&[u8], _, _); 4] = [
        (b"<name>caf\xc3\xa9</name>", true, 0),
        (b"<name>caf\xe9</name>", true, 1),
        (b"<best href='gone.xmi#/'/>", true, 1),
        (b"<nmae/><!-- \xe9 -->", false, 1),
    ];
    for (last, is_accepted, warnings) in cases {
        save_large(&path, last);
        let source = Source::open(&path).unwrap();
        assert!(source.bytes.len() <= HEAD_BYTES);
        let found = read(&[source], &options);
        assert_eq!((found.0.is_ok(), found.1.len()), (is_accepted, warnings));
        assert!(found == read(&[Source::read(&path).unwrap()], &options));
    }
}

#[test]
fn a_file_that_changes_is_read_as_it_is_now() {
    let (folder, options) = (tempfile::tempdir().unwrap(), ReadOptions::default());
    let path = folder.path().join("m.xmi");
    save_large(&path, b"<name>Old</name>");
    let sources = [Source::open(&path).unwrap()];
    for last in [&b""[..], b"<name>Newer</name>", b"<name>New</name></d:Depot><!-- more"] {
        save_large(&path, last);
        assert!(read(&sources, &options) == read(&[Source::read(&path).unwrap()], &options));
    }
    fs::remove_file(&path).unwrap();
    assert!(read(&sources, &options).0.unwrap_err()[0].message.starts_with("cannot read"));
}
