//! Damages the cases at random. The result is a sound catalog or errors that have a place, and never a panic.

use std::{env, panic};

use fastrand::Rng;
use retemesh_types::Severity;

use crate::{case_files, cases, compile, files};

/// Words, and each other character alone.
fn pieces(text: &str) -> Vec<&str> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut rest = text;
    std::iter::from_fn(|| {
        let word = rest.len() - rest.trim_start_matches(is_word).len();
        let piece;
        (piece, rest) = rest.split_at(word.max(rest.chars().next()?.len_utf8()));
        Some(piece)
    })
    .collect()
}

/// Most edits keep the text grammatical, so that the later stages see them too.
fn mutate(text: &str, donor: &str, rng: &mut Rng) -> String {
    let (mut own, foreign) = (pieces(text), pieces(donor));
    let looks = |piece: &str| {
        piece
            .chars()
            .next()
            .map(|first| (first.is_uppercase(), first.is_numeric(), piece.len() < 3, first.is_alphanumeric()))
    };
    let constraints = |text| {
        str::split(text, ['{', '}']).flat_map(|body: &str| body.split_inclusive(';')).filter(|part| part.ends_with(';'))
    };
    let constraints: Vec<_> = constraints(text).chain(constraints(donor)).collect();
    for _ in 0..rng.usize(1..3) {
        let at = rng.usize(..own.len());
        match rng.u8(..10) {
            0 => own[at] = "",
            1 => own.insert(at, rng.choice(["é", "\"", "/*", "\\", "^", "\0", "#", "+", "*", "neg "]).unwrap()),
            2 => own.insert(at, foreign[rng.usize(..foreign.len())]),
            3..6 => {
                let end = own.iter().skip(at).position(|&piece| piece == ";").map_or(at, |offset| at + offset + 1);
                own.insert(end, rng.choice(&constraints).unwrap_or(&""));
            }
            _ => {
                let at = own
                    .iter()
                    .skip(at)
                    .position(|piece| piece.starts_with(char::is_alphanumeric))
                    .map_or(at, |offset| at + offset);
                let alike: Vec<_> = own.iter().copied().filter(|piece| looks(piece) == looks(own[at])).collect();
                own[at] = alike[rng.usize(..alike.len())];
            }
        }
    }
    own.concat()
}

/// `MUTATIONS` sets the number of seeds.
#[test]
fn no_damage_breaks_the_front_end() {
    let inputs: Vec<_> = case_files().iter().flat_map(|path| cases(path)).map(|case| case.input).collect();
    let seeds = env::var("MUTATIONS").map_or(20_000, |seeds| seeds.parse().unwrap());
    let mut accepted = 0;
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let [text, donor] = [(); 2].map(|()| &inputs[rng.usize(..inputs.len())]);
        let input = mutate(text, donor, &mut rng);
        match panic::catch_unwind(|| compile(&files(&input), &mut Vec::new())) {
            Ok(Ok(_)) => accepted += 1,
            Ok(Err(errors)) => {
                assert!(errors.iter().all(|error| error.place.is_some() || error.severity == Severity::Note))
            }
            Err(_) => panic!("seed {seed}:\n{input}"),
        }
    }
    assert!(accepted > seeds / 20, "only {accepted} of {seeds} inputs reached the last stage");
}
