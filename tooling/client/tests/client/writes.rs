//! Each write applies once, and its error tells whether it may have.

use retemesh_client::{Client, Error, Load, Rejection, Transaction};
use retemesh_types::Diagnostic;
use retemesh_types::service::{Leader, Refusal};
use retemesh_types::write::{Command, Existing, FileKind, Outcome};
use tokio::{join, select};

use crate::stage::*;

fn edit() -> Transaction {
    Transaction::new().delete("v1")
}

/// In a task of its own, which takes a future that is `Send`.
async fn apply(client: &Client) -> Result<u64, Error> {
    let client = client.clone();
    tokio::spawn(async move { client.apply(&edit()).await }).await.unwrap()
}

#[tokio::test]
async fn a_write_whose_answer_is_lost_goes_to_the_next_leader_unchanged() {
    let mut first = Coordinator::leader();
    let mut second = Coordinator::start(first.authority.clone(), Leader::At(first.address.clone()));
    let client = first.client();
    let script = async {
        let (write, _unanswered) = first.write().await;
        assert_eq!(write.ticket.since, 10);
        second.location.lock().position = 11;
        second.say(Leader::Here);
        first.say(Leader::At(second.address.clone()));
        first.hang_up();
        let (again, call) = second.write().await;
        assert_eq!(again, write);
        call.outcome(applied(7)).await;
    };
    assert_eq!(join!(apply(&client), script).0.unwrap(), 7);
}

#[tokio::test]
async fn a_write_is_settled_only_once_it_has_ended_or_is_dropped() {
    let mut leader = Coordinator::leader();
    let (client, edit) = (leader.client(), edit());
    let mut slow = Box::pin(client.apply(&edit));
    let (open, _unanswered) = select! { written = leader.write() => written, _ = &mut slow => panic!("it ended") };
    let mut another = async || {
        let script = async {
            let (write, call) = leader.write().await;
            call.outcome(applied(1)).await;
            write.ticket
        };
        join!(async { client.clone().apply(&edit).await.unwrap() }, script).1
    };
    let (second, third) = (another().await, another().await);
    drop(slow);
    let fourth = another().await;
    let tickets = [open.ticket, second, third, fourth];
    assert_eq!(tickets.map(|ticket| (ticket.sequence, ticket.settled)), [(0, 0), (1, 0), (2, 0), (3, 3)]);
    assert_eq!(
        tickets.map(|ticket| (ticket.client, ticket.since)),
        [10, 10, 20, 20].map(|since| (second.client, since))
    );
}

#[derive(Clone)]
enum Step {
    Lose,
    Refuse(Refusal),
    Answer(Outcome),
    /// Loses the answer, and the leadership.
    Abdicate,
    /// Declines, and loses the leadership.
    Decline,
}

async fn error_after(steps: &[Step]) -> Error {
    let mut leader = Coordinator::leader();
    let client = leader.client().with_timeout(SHORT);
    let script = async {
        for step in steps.iter().cloned() {
            let (_, call) = leader.write().await;
            if matches!(step, Step::Abdicate | Step::Decline) {
                leader.say(Leader::Unknown("no quorum".into()));
            }
            match step {
                Step::Lose | Step::Abdicate => drop(call),
                Step::Decline => call.refuse(Refusal::Unavailable("deposed".into())).await,
                Step::Refuse(refusal) => call.refuse(refusal).await,
                Step::Answer(outcome) => call.outcome(outcome).await,
            }
        }
    };
    let error = join!(apply(&client), script).0.unwrap_err();
    assert!(leader.is_idle());
    error
}

#[tokio::test]
async fn a_write_that_surely_failed_says_so() {
    let rejection = Rejection::new(0, "on", "no object".into(), None);
    let rejected = Outcome::Applied { version: 3, count: 0, rejection: Some(rejection.clone()) };
    let busy = Step::Refuse(Refusal::Unavailable("busy".into()));
    let errors = [
        error_after(&[Step::Lose, Step::Answer(rejected)]).await,
        error_after(&[Step::Lose, Step::Answer(Outcome::Conflict { version: 4 })]).await,
        error_after(&[Step::Refuse(Refusal::Forbidden("a reader".into()))]).await,
        error_after(&[busy, Step::Refuse(Refusal::DiskFull("full".into()))]).await,
        error_after(&[Step::Decline]).await,
    ];
    assert!(
        matches!(&errors, [
            Error::Rejected(same), Error::Conflict { version: 4 }, Error::Denied(_), Error::DiskFull(_), Error::Unavailable(why)
        ] if *same == rejection && why.contains("no quorum")),
        "{errors:?}"
    );
    assert!(!errors.iter().any(Error::may_have_applied));
}

#[tokio::test]
async fn one_doubtful_attempt_makes_any_failure_uncertain() {
    let proposed = Step::Refuse(Refusal::Uncertain("deposed".into()));
    for steps in [
        &[Step::Abdicate][..],
        &[proposed, Step::Decline],
        &[Step::Lose, Step::Refuse(Refusal::DiskFull("full".into()))],
        &[Step::Lose, Step::Refuse(Refusal::Forbidden("a reader".into()))],
        &[Step::Lose, Step::Answer(Outcome::Forgotten)],
    ] {
        let error = error_after(steps).await;
        assert!(matches!(error, Error::Uncertain(_)) && error.may_have_applied(), "{error:?}");
    }
}

#[tokio::test]
async fn a_leader_that_never_answers_leaves_a_transaction_uncertain() {
    let mut leader = Coordinator::leader();
    let (client, edit) = (leader.client().with_timeout(SHORT), edit());
    let (outcome, _unanswered) = join!(client.apply(&edit), leader.write());
    assert!(matches!(outcome, Err(Error::Uncertain(_))), "{outcome:?}");
}

#[tokio::test]
async fn a_forgotten_client_without_doubt_begins_anew() {
    let mut leader = Coordinator::leader();
    let client = leader.client();
    let script = async {
        let (write, call) = leader.write().await;
        leader.location.lock().position = 20;
        call.outcome(Outcome::Forgotten).await;
        let (again, call) = leader.write().await;
        assert_eq!((again.ticket.since, again.command), (20, write.command));
        call.outcome(Outcome::Applied { version: 9, count: 2, rejection: None }).await;
    };
    assert_eq!(join!(client.apply_all(vec![edit(), edit()]), script).0.unwrap().versions, 8..10);
}

#[tokio::test]
async fn only_a_write_without_doubt_follows_into_another_cluster() {
    let mut leader = Coordinator::leader();
    let client = leader.client();
    let script = async {
        let (_, call) = leader.write().await;
        let mut restored = leader.location.lock().clone();
        (restored.cluster, restored.position) = (2, 3);
        *leader.location.lock() = restored;
        call.refuse(Refusal::Unavailable("stopping".into())).await;
        let (again, _lost) = leader.write().await;
        assert_eq!(again.ticket.since, 3);
        leader.location.lock().cluster = 3;
    };
    let error = join!(apply(&client), script).0.unwrap_err();
    assert!(matches!(&error, Error::Uncertain(reason) if reason.contains("replaced")), "{error:?}");
    assert!(leader.is_idle());
}

#[tokio::test]
async fn a_load_outlasts_the_timeout_only_while_its_leader_serves() {
    let mut leader = Coordinator::leader();
    let client = leader.client().with_timeout(SHORT);
    let load = Load::new().text("fleet.vql", format!("pattern p() {{}} {}", " ".repeat(3 << 20))).replace(true);
    let script = async {
        let (write, call) = leader.write().await;
        let Command::Load(sent) = write.command else { panic!("it must be a load") };
        assert_eq!((sent.existing, sent.files[0].kind), (Existing::Replace, FileKind::Patterns));
        tokio::time::sleep(2 * SHORT).await;
        let warnings = vec![Diagnostic::warning("unused")];
        call.outcome(Outcome::Loaded { version: 1, objects: 2, patterns: 3, warnings }).await;
    };
    let loaded = join!(client.load(load.clone()), script).0.unwrap();
    assert_eq!((loaded.version, loaded.objects, loaded.patterns, loaded.warnings.len()), (1, 2, 3, 1));

    let script = async {
        let unanswered = leader.write().await;
        leader.say(Leader::Unknown("no quorum".into()));
        unanswered
    };
    assert!(join!(client.load(load), script).0.unwrap_err().may_have_applied());
}

#[tokio::test]
async fn a_large_write_that_is_refused_unread_has_surely_failed() {
    let mut leader = Coordinator::leader();
    let (client, large) = (leader.client(), Transaction::new().set("v1", "name", "x".repeat(8 << 20)));
    let script = async { leader.call().await.refuse(Refusal::Forbidden("a reader".into())).await };
    let error = join!(client.apply(&large), script).0.unwrap_err();
    assert!(matches!(error, Error::Denied(_)), "{error:?}");
}
