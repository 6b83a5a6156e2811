//! The six patterns in differential dataflow.
//!
//! Each input is indexed once, and the patterns share those indexes and their common joins.
//! Relations are sets and no join drops a variable that could vary, so only negation needs a `distinct`.
//! Every match is produced as a whole tuple and counted, but not stored.
//! No trace handle outlives `build`, so the operators compact every trace up to the input frontier.

use std::array;
use std::sync::Arc;
use std::sync::atomic::{AtomicI32, Ordering};

use differential_dataflow::input::{Input, InputSession};
use differential_dataflow::operators::ThresholdTotal;
use differential_dataflow::{Data, VecCollection};
use timely::dataflow::{ProbeHandle, Scope};

use super::Patterns;
use super::model::{Fact, GO, Relation};

pub type Time = u32;
pub type Diff = i32;
pub type Inputs = [InputSession<Time, Fact, Diff>; Relation::COUNT];
/// The number of matches of each pattern, over all workers.
pub type Counters = Patterns<Arc<AtomicI32>>;

pub fn build(scope: Scope<'_, Time>, counters: &Counters, probe: &ProbeHandle<Time>) -> Inputs {
    let relations: [_; Relation::COUNT] = array::from_fn(|_| scope.new_collection::<Fact, Diff>());
    let facts = |relation: Relation| relations[relation as usize].1.clone();
    let reversed = |relation| facts(relation).map(|(source, target)| (target, source));

    // The sensors of each track element, and whether it is a segment.
    let sensors = facts(Relation::SegmentMonitoredBy)
        .map(|(segment, sensor)| (segment, (sensor, true)))
        .concat(facts(Relation::SwitchMonitoredBy).map(|(switch, sensor)| (switch, (sensor, false))))
        .arrange_by_key();
    let required_by = reversed(Relation::Requires).arrange_by_key();
    let entry_of = reversed(Relation::Entry).arrange_by_key();
    // The routes that pass each switch.
    let passing = facts(Relation::Route)
        .join_core(facts(Relation::Target).arrange_by_key(), |&swp, &route, &switch| Some((switch, (route, swp))))
        .arrange_by_key();
    // Each connection with a sensor of either end, and whether both ends are segments.
    let connections = facts(Relation::ConnectsTo)
        .join_core(sensors.clone(), |&te1, &te2, &(sensor1, segment1)| Some((te2, (te1, sensor1, segment1))))
        .join_core(sensors.clone(), |&te2, &(te1, sensor1, segment1), &(sensor2, segment2)| {
            Some((te1, te2, sensor1, sensor2, segment1 && segment2))
        });

    let short = facts(Relation::Length).flat_map(|(segment, length)| (length.cast_signed() < 1).then_some(segment));
    count(short, &counters.pos_length, probe);

    // Every switch has exactly one current position.
    let switches = facts(Relation::CurrentPosition).map(|(switch, _)| switch);
    let watched = facts(Relation::SwitchMonitoredBy).map(|(switch, _)| switch);
    let minus_watched = watched.threshold_total(|_, _| -1);
    count(switches.concat(minus_watched), &counters.switch_monitored, probe);

    let needed =
        passing.clone().join_core(sensors, |&switch, &(route, swp), &(sensor, _)| Some((sensor, (route, swp, switch))));
    let listed = needed.clone().join_core(required_by.clone(), |&sensor, &(route, swp, switch), &lister| {
        (lister == route).then_some((sensor, (route, swp, switch)))
    });
    count(needed.concat(listed.negate()), &counters.route_sensor, probe);

    let go = facts(Relation::Signal).filter(|&(_, signal)| signal == GO);
    let open = go
        .join_core(entry_of.clone(), |&semaphore, _, &route| Some((route, semaphore)))
        .join_core(facts(Relation::Active).arrange_by_key(), |&route, &semaphore, &active| {
            (active == 1).then_some((route, semaphore))
        });
    let wrong_way = facts(Relation::CurrentPosition)
        .join_core(passing, |&switch, &actual, &(route, swp)| Some((swp, (route, switch, actual))))
        .join_core(facts(Relation::Position).arrange_by_key(), |&swp, &(route, switch, actual), &wanted| {
            (actual != wanted).then_some((route, (swp, switch)))
        });
    count(wrong_way.join(open), &counters.switch_set, probe);

    // A hop joins two segments under one sensor. A chain is keyed by its last segment.
    let hops = connections
        .clone()
        .flat_map(|(a, b, sensor1, sensor2, segments)| (segments && sensor1 == sensor2).then_some(((sensor1, a), b)));
    let next = hops.clone().arrange_by_key();
    let chains = hops
        .map(|((sensor, a), b)| ((sensor, b), a))
        .join_core(next.clone(), |&(sensor, b), &a, &c| Some(((sensor, c), (a, b))))
        .join_core(next.clone(), |&(sensor, c), &(a, b), &d| Some(((sensor, d), (a, b, c))))
        .join_core(next.clone(), |&(sensor, d), &(a, b, c), &e| Some(((sensor, e), (a, b, c, d))))
        .join_core(next, |&(sensor, e), &(a, b, c, d), &f| Some((sensor, a, b, c, d, e, f)));
    count(chains, &counters.connected_segments, probe);

    // Few connections lead from one route to another, so the semaphores are joined after that test.
    let crossings = connections
        .map(|(te1, te2, sensor1, sensor2, _)| (sensor1, (sensor2, te1, te2)))
        .join_core(required_by.clone(), |&sensor1, &(sensor2, te1, te2), &route1| {
            Some((sensor2, (route1, sensor1, te1, te2)))
        })
        .join_core(required_by, |&sensor2, &(route1, sensor1, te1, te2), &route2| {
            (route1 != route2).then_some((route1, (route2, sensor1, sensor2, te1, te2)))
        })
        .join_core(facts(Relation::Exit).arrange_by_key(), |&route1, &rest, &semaphore| {
            Some((semaphore, (route1, rest)))
        });
    let signalled = crossings.clone().join_core(entry_of, |&semaphore, &(route1, rest), &entered| {
        (entered == rest.0).then_some((semaphore, (route1, rest)))
    });
    count(crossings.concat(signalled.negate()), &counters.semaphore_neighbor, probe);

    relations.map(|(input, _)| input)
}

fn count<D: Data>(matches: VecCollection<'_, Time, D, Diff>, counter: &Arc<AtomicI32>, probe: &ProbeHandle<Time>) {
    let counter = Arc::clone(counter);
    matches
        .inspect_batch(move |_, batch| {
            counter.fetch_add(batch.iter().map(|(_, _, diff)| diff).sum(), Ordering::SeqCst);
        })
        .probe_with(probe);
}
