//! `@Constraint`, from its text to its reports.

mod annotations;
mod formats;
mod lines;
mod violations;

use retemesh_engine::{Builder, Engine};
use retemesh_rules::validation::{Report, Validator};

const NAMESPACES: &str =
    r#"xmlns:y="urn:yard" xmlns:xmi="http://www.omg.org/XMI" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#;
const EVERY_VAN: &str =
    r#"@Constraint(key = {v}, severity = "error", message = "$v$") pattern van(v : Van) { Van(v); }"#;

/// The patterns start on line 2.
fn builder(patterns: &str) -> Builder {
    let builder = Engine::builder().text("yard.ecore", include_str!("yard.ecore"));
    builder.text("yard.vql", format!("package yard import \"urn:yard\"\n{patterns}")).lines(true)
}

/// The vans start on line 2.
fn yard(vans: &str) -> String {
    format!("<y:Yard {NAMESPACES}>\n{vans}\n</y:Yard>")
}

fn engine(patterns: &str, vans: &str) -> Engine {
    builder(patterns).text("yard.xmi", yard(vans)).build().unwrap()
}

fn check(engine: &mut Engine) -> Report {
    Validator::new().check(engine).unwrap()
}

#[track_caller]
fn messages(engine: &mut Engine) -> Vec<String> {
    let report = check(engine);
    assert_eq!(report.failures().next(), None);
    report.violations.into_iter().map(|violation| violation.message).collect()
}
