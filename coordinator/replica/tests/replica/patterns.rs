//! Adding, replacing and removing pattern files, and those of a single query.

use retemesh_replica::Replica;
use retemesh_types::write::File;

use crate::support::*;

const BASE: &str = "pattern stop(s : Stop) { Stop(s); }";

fn base() -> File {
    patterns("lib/base.vql", "q", BASE)
}

fn user() -> File {
    patterns("user.vql", "q", "pattern user(s) { find stop(s); }")
}

fn rig() -> Rig {
    Rig::with(&[transit(), base(), user()])
}

#[test]
fn further_patterns_take_no_version() {
    let mut rig = Rig::with(&[transit(), base()]);
    rig.load(&[user()]).unwrap();
    rig.assert_reloaded(0, false);
    assert_eq!(listing(&rig.replica), ["q.stop in lib/base.vql", "q.user in user.vql"]);
}

#[test]
fn a_newer_version_is_known_by_its_path_a_pattern_or_its_name_and_package() {
    for (path, package, name) in [("lib/base.vql", "r", "halt"), ("new.vql", "q", "stop"), ("x/base.vql", "q", "halt")]
    {
        let mut rig = Rig::with(&[transit(), base(), patterns("other/base.vql", "other", BASE)]);
        let newer = [patterns(path, package, &format!("pattern {name}(s) {{ Stop.to(s, _); }}"))];
        assert_mentions(&rig.load(&newer).unwrap_err(), &[path, "`--replace`"]);
        rig.replace(&newer).unwrap();
        rig.assert_reloaded(1, false);
        assert_eq!(listing(&rig.replica), [&format!("{package}.{name} in {path}"), "other.stop in other/base.vql"]);
    }
}

#[test]
fn a_file_that_could_replace_several_replaces_none() {
    let mut rig = rig();
    let both = patterns("both.vql", "q", &format!("{BASE}\npattern user(s) {{ Stop(s); }}"));
    assert_mentions(&rig.replace(&[both]).unwrap_err(), &["two patterns have the name `q.stop`"]);
}

#[test]
fn private_namesakes_do_not_make_files_the_same() {
    let with_helper =
        |name| patterns(&format!("{name}.vql"), "q", &format!("private {BASE}\npattern {name}(s) {{ find stop(s); }}"));
    let mut rig = Rig::with(&[transit(), with_helper("a")]);
    rig.replace(&[with_helper("b")]).unwrap();
    assert_eq!(listing(&rig.replica), ["q.stop in a.vql", "q.a in a.vql", "q.stop in b.vql", "q.b in b.vql"]);
    rig.assert_reloaded(0, false);
}

#[test]
fn a_pattern_may_move_to_a_new_file() {
    let mut rig = rig();
    rig.replace(&[patterns("new.vql", "q", BASE), patterns("lib/base.vql", "q", "")]).unwrap();
    assert_eq!(listing(&rig.replica), ["q.user in user.vql", "q.stop in new.vql"]);
}

#[test]
fn replacing_unchanged_patterns_installs_them_again_without_a_version() {
    let mut rig = rig();
    rig.replace(&[base(), in_folder(base())]).unwrap();
    rig.assert_reloaded(0, false);
    assert_eq!(listing(&rig.replica).len(), 2);
}

#[test]
fn what_would_break_another_file_is_refused() {
    let mut rig = rig();
    let renamed = patterns("lib/base.vql", "q", "pattern halt(s : Stop) { Stop(s); }");
    for refusal in [rig.replace(std::slice::from_ref(&renamed)), rig.remove(&["base.vql"])] {
        let parts = ["would break the loaded patterns of /project/user.vql", "user.vql:3:", "no pattern `stop`"];
        assert_mentions(&refusal.unwrap_err(), &parts);
    }
    rig.replace(&[renamed, patterns("user.vql", "q", "pattern user(s) { find halt(s); }")]).unwrap();
    rig.remove(&["halt", "user"]).unwrap();
    rig.assert_reloaded(2, false);
}

#[test]
fn a_file_is_removed_by_its_path_an_ending_or_a_pattern() {
    let files = [transit(), base(), patterns("other/base.vql", "other", BASE)];
    for name in ["/project/lib/base.vql", "lib/base.vql", "./lib/base.vql", "q.stop"] {
        let mut rig = Rig::with(&files);
        rig.remove(&[name, name]).unwrap();
        rig.assert_reloaded(1, false);
        assert_eq!(listing(&rig.replica), ["other.stop in other/base.vql"]);
    }
    let mut rig = Rig::with(&files);
    for name in ["base.vql", "stop"] {
        assert_mentions(&rig.remove(&[name]).unwrap_err(), &["/project/lib/base.vql, /project/other/base.vql"]);
    }
    for name in ["ase.vql", "/lib/base.vql", "", "."] {
        assert_mentions(&rig.remove(&["q.stop", name]).unwrap_err(), &["no loaded pattern file has"]);
    }
}

#[test]
fn warnings_of_earlier_files_are_not_repeated() {
    let unused = |path, name| patterns(path, "q", &format!("pattern {name}(s : Stop) {{ Stop.to(s, once); }}"));
    let mut rig = Rig::with(&[transit()]);
    assert_mentions(&rig.load(&[unused("a.vql", "a")]).unwrap(), &["a.vql:3:"]);
    let warnings = rig.load(&[unused("b.vql", "b")]).unwrap();
    assert!(warnings.contains("b.vql:3:") && !warnings.contains("a.vql"), "{warnings}");
    assert_eq!(rig.remove(&["b"]), Ok(String::new()));
}

#[test]
fn a_metamodel_that_enables_a_pattern_takes_a_version() {
    let ports = in_folder(file("ports.vql", "package q\nimport \"urn:sea\"\npattern port(p) { Port(p); }"));
    let sea = [package("sea.ecore", "sea", &class("Port", "transit.ecore#//Stop"))];
    let mut rig = Rig::with(&[transit(), ports.clone(), base()]);
    rig.load(&sea).unwrap();
    rig.assert_reloaded(0, true);
    assert_eq!(listing(&rig.replica), ["q.port in ports.vql", "q.stop in lib/base.vql"]);

    let mut rig = Rig::with(&[transit(), ports, patterns("user.vql", "q", "pattern user(p) { find port(p); }")]);
    assert_eq!(listing(&rig.replica), ["q.user! in user.vql"]);
    rig.load(&sea).unwrap();
    rig.assert_reloaded(1, true);
}

#[test]
fn a_file_that_captures_a_call_takes_a_version() {
    let global = file("global.vql", &format!("import \"urn:transit\"\n{BASE}"));
    let mut rig = Rig::with(&[transit(), global, user()]);
    rig.load(&[patterns("near.vql", "q", "pattern stop(s) { Stop.to(s, _); }")]).unwrap();
    rig.assert_reloaded(1, false);
}

#[test]
fn two_files_of_one_name_are_told_apart() {
    let elsewhere = |body| File { path: "/elsewhere/user.vql".into(), ..patterns("user.vql", "other", body) };
    let refusal = rig().load(&[elsewhere("pattern p(s) { Stp(s); }")]).unwrap_err();
    assert!(refusal.starts_with("/elsewhere/user.vql:3:"), "{refusal}");
}

#[test]
fn the_files_of_a_query_shadow_loaded_ones_and_change_nothing() {
    let rig = rig();
    let compile = |files: &[File]| rig.replica.library().compile_with(files, &mut Vec::new()).map_err(|it| show(&it));
    let catalog = compile(&[transit(), patterns("mine.vql", "q", "pattern mine(s) { find user(s); }")]).unwrap();
    assert!(catalog[catalog.find("mine").unwrap()].disabled.is_none());

    let catalog = compile(&[patterns("lib/base.vql", "q", "pattern stop(a, b) { Stop.to(a, b); }")]).unwrap();
    assert_eq!(catalog[catalog.find("stop").unwrap()].parameters.len(), 2);
    assert_mentions(&catalog[catalog.find("user").unwrap()].disabled.as_ref().unwrap().message, &["takes 2"]);

    let calls_hidden = patterns("mine.vql", "q", "pattern user(s) { Stop(s); } pattern p(s) { find absent(s); }");
    let note = "note: mine.vql stands in for the loaded /project/user.vql";
    assert_mentions(&compile(&[calls_hidden]).unwrap_err(), &["no pattern `absent`", note]);

    assert_mentions(&compile(&[patterns("bad.vql", "q", "pattern p(s) { Stp(s); }")]).unwrap_err(), &["bad.vql:3:"]);
    assert_mentions(&compile(&[stop("m.xmi", "")]).unwrap_err(), &["m.xmi is no pattern file"]);
    assert_eq!(listing(&rig.replica), ["q.stop in lib/base.vql", "q.user in user.vql"]);
}

/// As if an earlier release had taken `base.vql`, and this one did not.
fn outdated() -> Rig {
    let files = [
        transit(),
        stop("m.xmi", ""),
        base(),
        user(),
        patterns("sound.vql", "sound", BASE.replace("(s", "(x").as_str()),
    ];
    let mut bytes = image(&Rig::with(&files).replica);
    let at = bytes.windows(BASE.len()).position(|text| text == BASE.as_bytes()).unwrap();
    bytes[at..at + BASE.len()].copy_from_slice(BASE.replace("{ Stop", "{ Halt").as_bytes());
    Rig { replica: Replica::read_image(&mut bytes.as_slice()).unwrap(), committed: Vec::new() }
}

#[test]
fn stored_patterns_that_no_longer_compile_are_listed_until_they_are_replaced() {
    let mut rig = outdated();
    assert_eq!(listing(&rig.replica), ["sound.stop in sound.vql", "q.stop! in lib/base.vql", "q.user! in user.vql"]);
    assert_eq!(keys(&rig.replica), ["/"]);
    assert_eq!(rig.replica.library().errors().count(), 2);
    rig.load(&[patterns("more.vql", "more", BASE)]).unwrap();
    rig.assert_reloaded(0, false);
    rig.replace(&[base()]).unwrap();
    rig.assert_reloaded(1, false);
    assert_eq!(listing(&rig.replica)[..2], ["q.stop in lib/base.vql", "q.user in user.vql"]);
    assert_eq!(rig.replica.library().errors().count(), 0);
}

#[test]
fn stored_patterns_that_no_longer_compile_can_be_removed() {
    let mut rig = outdated();
    rig.remove(&["q.stop"]).unwrap();
    rig.remove(&["user.vql"]).unwrap();
    assert_eq!(listing(&rig.replica), ["sound.stop in sound.vql"]);
}
