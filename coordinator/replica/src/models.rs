//! The model files that have been loaded. Their objects are in the store, so it is enough to know each again.

use retemesh_model::Source;
use retemesh_types::write::{Existing, File, FileKind};
use retemesh_types::{Diagnostic, Severity};
use xxhash_rust::xxh3::xxh3_128;

use crate::load::{Verdict, cannot_replace};
use crate::paths::file_name;

#[derive(Clone, Default)]
pub struct Models(pub Vec<Model>);

#[derive(Clone)]
pub struct Model {
    pub path: String,
    /// Of its bytes.
    pub hash: u128,
}

impl Models {
    pub fn add(&mut self, source: &Source) {
        self.0.push(Model { path: source.path.to_string_lossy().into(), hash: xxh3_128(&source.bytes) });
    }

    /// What becomes of a model that comes with `files`.
    pub fn judge(&self, file: &File, files: &[File], existing: Existing) -> Verdict {
        let namesakes: Vec<_> = self.0.iter().filter(|model| file_name(&model.path) == file_name(&file.path)).collect();
        if namesakes.is_empty() {
            return Verdict::New;
        }
        let hash = xxh3_128(&file.bytes);
        let known = namesakes.iter().find(|model| model.path == file.path);
        if let Some(model) = known.or_else(|| namesakes.iter().find(|model| model.hash == hash)) {
            return match existing {
                _ if model.hash != hash => cannot_replace("model", &file.name, &model.path, existing),
                Existing::Refuse => Verdict::Skip(Some(loaded_already(file, model))),
                Existing::Replace => {
                    let message = format!("the model {} is loaded already, and stays as it is now", file.name);
                    Verdict::Skip(Some(Diagnostic::warning(message).with_severity(Severity::Note)))
                }
                Existing::KeepModel => Verdict::Skip(None),
            };
        }
        // Whoever asks to replace or to keep means this to be a loaded file that has moved, and no further one.
        let is_given = |model: &Model| files.iter().any(|it| it.kind == FileKind::Model && it.path == model.path);
        match namesakes.iter().find(|model| existing != Existing::Refuse && !is_given(model)) {
            Some(model) => cannot_replace("model", &file.name, &model.path, existing),
            None => Verdict::New,
        }
    }
}

fn loaded_already(file: &File, model: &Model) -> Diagnostic {
    let (whence, help) = match model.path == file.path {
        true => (String::new(), "leave it out, or use `--replace` to take only what is new or newer beside it"),
        false => (format!(", from {}", model.path), "to load its objects a second time, give the file another name"),
    };
    Diagnostic::error(format!("the model {} is loaded already{whence}", file.name)).with_help(help.to_owned())
}
