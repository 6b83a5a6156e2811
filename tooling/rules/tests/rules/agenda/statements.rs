//! What each statement does, as a `main` shows by printing.

use retemesh_rules::Agenda;

use super::Log;

/// The printed lines, and then the first line of the error, if there is one.
fn run(text: &str) -> String {
    let log = Log::default();
    let error = log.agenda(text, 1).max_steps(100).run_main().err().map(|error| error.to_string());
    log.0.lock().unwrap().extend(error.iter().flat_map(|error| error.lines().next()).map(String::from));
    log.take()
}

#[track_caller]
fn check(statements: &str, expected: &str) {
    assert_eq!(run(&format!("main {{ create a : Box; create b : Crate;\n{statements} }}")), expected);
}

#[test]
fn values_are_converted_to_their_features() {
    check(r#"set a.weight = 7; set a.size = a.weight * 2; print a.size + "/" + a.weight;"#, "14/7");
    check(
        "set a.colour = Colour::BLUE; print a.colour; set a.colour = null; print a.colour == Colour::RED;",
        "BLUE, true",
    );
    check("set a.size = 1L << 40;", "shop.rules:3:1: error: 1099511627776 is out of the range of Integer");
}

#[test]
fn a_variable_may_hold_an_object_or_null() {
    check(
        "let n = a.next; print n; print a.label === null; choose box(n) { print 1; } else { print 2; }",
        "null, true, 2",
    );
    check(
        "set a.next = b; let n = a.next; set n.size = 3; print a.next.size; print n == b; print n;",
        "3, true, Crate_2",
    );
    check("let n = a.next; delete n;", "shop.rules:3:17: error: the object of this statement is null");
    check("add a.label to a.tags;", "shop.rules:3:1: error: the value for `tags` is null");
}

#[test]
fn a_call_binds_literals_and_variables_in_scope() {
    check("set a.size = 3; forall size(x, 3) { print x; } forall size(b, s) { print s; }", "Box_1, 0");
    check(
        "set a.next = b; set b.next = b; forall next(x, x) { print x; } forall next(_, b) { print 1; }",
        "Crate_2, 1, 1",
    );
    check(
        r#"set b.label = "x"; let l = "x" + "!"; choose shout(l) { print 1; } choose size(x, eval(1 - 2)) { print 2; }"#,
        "1",
    );
}

#[test]
fn forall_takes_the_matches_on_entry_and_skips_deleted_objects() {
    check("forall box(x) { create y : Box; print x; }", "Box_1, Crate_2");
    check("forall size(x, 0) { set b.size = 1; print x; }", "Box_1, Crate_2");
    check("forall box(x) { delete b; print x; }", "Box_1");
}

#[test]
fn iterate_chooses_until_no_match_is_left() {
    check("set a.size = 12; iterate big(x) { set x.size = x.size - 1; print x.size; }", "11, 10, 9");
    check("iterate box(x) {}", "shop.rules:3:1: error: this `iterate` has not stopped after 100 steps");
}

#[test]
fn an_object_is_an_orphan_only_when_the_transaction_ends() {
    let moves = "create i : Item in a.items; create j : Item in a.items; remove i from a.items; remove j from a.items;
        choose item(_, _) {} else { add i to b.items; }";
    let mut agenda = Log::default()
        .agenda(&format!("pattern any(i : Item) {{ Item(i); }} main {{ create a : Box; create b : Box; {moves} }}"), 1);
    assert!(agenda.run_main().unwrap());
    assert_eq!(agenda.matches("any", &[]).unwrap(), super::rows(&["Item_3"]));
}

#[test]
fn a_deleted_object_cannot_be_used() {
    check("delete b; print b; set a.next = b;", "Crate_2, shop.rules:3:20: error: `Crate_2` has been deleted");
    check("delete b; create i : Item in b.items;", "shop.rules:3:11: error: `Crate_2` has been deleted");
    check(
        "delete b; print b.size;",
        "shop.rules:3:11: error: `Crate_2` has been deleted, so its `size` cannot be read",
    );
}

#[test]
fn a_procedure_takes_any_types_and_recurs_deeply() {
    let twice = r#"procedure twice(x) { print x + x; } main { call twice(2); call twice("a"); call twice(0.5); }"#;
    assert_eq!(run(twice), "4, aa, 1.0");
    let down = |from| {
        format!(
            r#"procedure down(n) {{ if (n == 0) {{ print "end"; }} else {{ call down(n - 1); }} }} main {{ call down({from}); }}"#
        )
    };
    assert_eq!(run(&down(100_000)), "end");
    assert_eq!(run(&down(-1)), "shop.rules:2:57: error: procedures call each other more than 200000 deep");
}

#[test]
fn the_towers_of_hanoi_with_six_discs_take_63_moves() {
    let text = r#"
        pattern smaller(peg : Box, disc : Item) { Box.items.price(peg, own); Item.price(disc, its); check(own < its); }
        pattern top(peg : Box, disc : Item) { Box.items(peg, disc); neg find smaller(peg, disc); }
        procedure hanoi(n, source, target, spare) {
            if (n > 0) {
                call hanoi(n - 1, source, spare, target);
                choose top(source, disc) {
                    choose smaller(target, disc) { print "illegal"; }
                    add disc to target.items;
                    set target.size = target.size + 1;
                }
                call hanoi(n - 1, spare, target, source);
            }
        }
        main {
            create a : Box; create b : Box; create c : Box;
            repeat (6) { create disc : Item in a.items; set a.weight = a.weight + 1; set disc.price = a.weight; }
            call hanoi(6, a, c, b);
            print a.size + b.size + c.size;
            forall item(c, disc) { print disc.price; }
        }"#;
    assert_eq!(run(text), "63, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0");
}

#[test]
fn a_text_in_a_variable_outlives_the_sweeps_of_a_long_transaction() {
    check(
        r#"let kept = "k" + a.size; repeat (3000) { set a.size = a.size + 1; set a.label = "l" + a.size; choose shout(_) {} } print kept;"#,
        "k0",
    );
}

#[test]
fn a_main_without_undo_keeps_the_deleted_objects_that_it_still_holds() {
    let text = "main { create gone : Box; delete gone; repeat (2) { create b : Box; }
        forall box(b) { print b; forall box(other) { delete other; }
            repeat (2000) { create c : Crate; choose box(c) { delete c; } } repeat (1000) { create c : Box; } }
        print gone; choose box(gone) { print \"alive\"; } choose box(any) { print any; } }";
    let [with, without] = [Agenda::run_main, Agenda::run_main_without_undo].map(|run| {
        let log = Log::default();
        assert!(run(&mut log.agenda(text, 1)).unwrap());
        log.take()
    });
    assert!(with.starts_with("Box_2, Box_1, Box_") && with.matches(',').count() == 2, "{with}");
    assert_eq!(with, without);
}

#[test]
fn what_needs_java_is_refused_before_anything_runs() {
    let outcome = run("main { print 1; print new java.io.File(\"x\").exists; }");
    assert!(outcome.starts_with("shop.rules:2:") && outcome.ends_with("needs Java"), "{outcome}");
}
