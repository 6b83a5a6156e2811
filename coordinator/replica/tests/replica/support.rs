//! Small files, and a rig that holds every write to what replicas promise.

use retemesh_model::{Metamodel, gather_text};
use retemesh_replica::{Committed, Replica};
use retemesh_types::write::{Command, Existing, File, Load, Outcome, Ticket, Unload, Write};
use retemesh_types::{Diagnostic, Limits, Transaction, Value};
use retemesh_vql::pattern::{PatternId, Visibility};

const NAMESPACES: &str = r#"xmlns:xmi="http://www.omg.org/XMI" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#;
const ECORE: &str = "http://www.eclipse.org/emf/2002/Ecore";

pub fn file(path: &str, text: &str) -> File {
    File { path: format!("/project/{path}"), ..gather_text(path, text).unwrap() }
}

pub fn in_folder(file: File) -> File {
    File { in_folder: true, ..file }
}

/// A metamodel with the nsURI `urn:NAME`.
pub fn package(path: &str, name: &str, classes: &str) -> File {
    let names = format!(r#"name="{name}" nsURI="urn:{name}" nsPrefix="{name}""#);
    file(path, &format!("<ecore:EPackage {NAMESPACES} xmlns:ecore=\"{ECORE}\" {names}>\n{classes}\n</ecore:EPackage>"))
}

pub fn class(name: &str, supertypes: &str) -> String {
    format!(r#"<eClassifiers xsi:type="ecore:EClass" name="{name}" eSuperTypes="{supertypes}"/>"#)
}

pub fn transit() -> File {
    let stop = format!(
        r##"<eClassifiers xsi:type="ecore:EClass" name="Stop">
  <eStructuralFeatures xsi:type="ecore:EAttribute" name="label" eType="ecore:EDataType {ECORE}#//EString"/>
  <eStructuralFeatures xsi:type="ecore:EReference" name="to" upperBound="-1" eType="#//Stop"/>
  <eStructuralFeatures xsi:type="ecore:EReference" name="bays" upperBound="-1" eType="#//Stop" containment="true"/>
  <eStructuralFeatures xsi:type="ecore:EReference" name="about" eType="ecore:EClass {ECORE}#//EObject"/>
</eClassifiers>"##
    );
    package("transit.ecore", "transit", &stop)
}

/// A model whose root is a stop with these elements.
pub fn stop(path: &str, body: &str) -> File {
    file(path, &format!("<t:Stop {NAMESPACES} xmlns:t=\"urn:transit\">\n{body}\n</t:Stop>"))
}

pub fn patterns(path: &str, package: &str, body: &str) -> File {
    file(path, &format!("package {package}\nimport \"urn:transit\"\n{body}"))
}

pub fn load(files: &[File], existing: Existing) -> Load {
    Load { files: files.to_vec(), existing, lenient: false, limits: Limits::default() }
}

pub fn apply(transactions: impl IntoIterator<Item = Transaction>) -> Command {
    Command::Apply { transactions: transactions.into_iter().collect(), if_version: None }
}

pub fn image(replica: &Replica) -> Vec<u8> {
    let mut bytes = Vec::new();
    replica.write_image(&mut bytes).unwrap();
    bytes
}

pub fn restored(replica: &Replica) -> Replica {
    Replica::read_image(&mut image(replica).as_slice()).unwrap()
}

pub fn show(diagnostics: &[Diagnostic]) -> String {
    diagnostics.iter().map(|diagnostic| format!("{diagnostic}\n")).collect()
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}

#[derive(Default)]
pub struct Rig {
    pub replica: Replica,
    /// By the last write.
    pub committed: Vec<Committed>,
}

impl Rig {
    pub fn with(files: &[File]) -> Self {
        let mut rig = Self::default();
        rig.load(files).unwrap();
        rig
    }

    /// Checks that a replica which starts from an image does the same, and that a refusal changes nothing.
    pub fn write(&mut self, command: Command) -> Outcome {
        let position = self.replica.position();
        let ticket = Ticket { client: 1, sequence: position, settled: position, since: position };
        let write = Write { ticket, trace: None, command };
        let (before, mut twin, mut twins) = (state(&self.replica), restored(&self.replica), Vec::new());
        self.committed.clear();
        let outcome = self.replica.apply(write.clone(), &mut self.committed);
        assert_eq!((&twin.apply(write, &mut twins), &twins), (&outcome, &self.committed));
        assert_eq!(state(&twin), state(&self.replica));
        if matches!(outcome, Outcome::Refused(_) | Outcome::Conflict { .. }) {
            assert_eq!((state(&self.replica), self.committed.len()), (before, 0));
        }
        outcome
    }

    /// The warnings, or all the diagnostics of a refusal.
    pub fn change(&mut self, command: Command) -> Result<String, String> {
        match self.write(command) {
            Outcome::Loaded { warnings, .. } => Ok(show(&warnings)),
            Outcome::Refused(diagnostics) => Err(show(&diagnostics)),
            other => panic!("{other:?}"),
        }
    }

    pub fn load(&mut self, files: &[File]) -> Result<String, String> {
        self.change(Command::Load(load(files, Existing::Refuse)))
    }

    pub fn replace(&mut self, files: &[File]) -> Result<String, String> {
        self.change(Command::Load(load(files, Existing::Replace)))
    }

    pub fn remove(&mut self, names: &[&str]) -> Result<String, String> {
        self.change(Command::RemovePatterns(names.iter().map(|&name| name.into()).collect()))
    }

    pub fn unload(&mut self, names: &[&str]) -> Result<String, String> {
        let names = names.iter().map(|&name| name.into()).collect();
        self.change(Command::Unload(Unload { names, folder: "/home".into(), load: None }))
    }

    #[track_caller]
    pub fn assert_reloaded(&self, version: u64, model_changed: bool) {
        assert_eq!(self.committed, [Committed::Reloaded { version, model_changed }]);
        assert_eq!(self.replica.version(), version);
    }
}

pub fn values(rig: &Rig, key: &str, feature: &str) -> Vec<Value> {
    rig.replica.store().describe(key).unwrap().features.into_iter().find(|it| it.name == feature).unwrap().values
}

pub fn keys(replica: &Replica) -> Vec<String> {
    let store = replica.store();
    let mut keys: Vec<_> = store.instances(Metamodel::EOBJECT).map(|object| store.key(object)).collect();
    keys.sort();
    keys
}

/// Each pattern as `NAME in FILE`, with a `!` if it is disabled.
pub fn listing(replica: &Replica) -> Vec<String> {
    let written =
        replica.catalog().patterns.iter().enumerate().filter(|(_, it)| it.visibility != Visibility::Synthetic);
    let lines = written.map(|(index, pattern)| {
        let file = replica.file_of(PatternId::from_index(index)).trim_start_matches("/project/");
        format!("{}{} in {file}", pattern.name, if pattern.disabled.is_some() { "!" } else { "" })
    });
    lines.collect()
}

fn state(replica: &Replica) -> String {
    let objects: Vec<_> = keys(replica).iter().map(|key| replica.store().describe(key)).collect();
    let classes = replica.store().metamodel().classes().len();
    format!("{} {classes} {:?} {objects:?}", replica.version(), listing(replica))
}
