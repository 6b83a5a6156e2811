//! The six patterns as nested loops over arrays: evaluated once, with nothing kept for later edits.

use super::Patterns;
use super::model::{Fact, Facts, GO, Id, Relation};
use crate::rows::Rows;

pub struct Indexes<'a> {
    facts: &'a Facts,
    sensors: Rows,
    connects_to: Rows,
    required_by: Rows,
    is_segment: Vec<bool>,
    /// The attribute of each switch, switch position, route and semaphore.
    attribute: Vec<u8>,
    /// The entry of each route, and the route of each switch position. The root's id stands for none.
    entry_or_route: Vec<Id>,
    exit: Vec<Id>,
}

impl<'a> Indexes<'a> {
    pub fn new(objects: usize, facts: &'a Facts) -> Self {
        use Relation::{Active, ConnectsTo, CurrentPosition, Entry, Exit, Length, Position, Requires, Route, Signal};
        let all = |relations: &'static [Relation]| relations.iter().flat_map(|&r| facts[r].iter().copied());
        Self {
            facts,
            sensors: Rows::new(objects, all(&[Relation::SegmentMonitoredBy, Relation::SwitchMonitoredBy])),
            connects_to: Rows::new(objects, all(&[ConnectsTo])),
            required_by: Rows::new(objects, all(&[Requires]).map(|(route, sensor)| (sensor, route))),
            is_segment: column(objects, all(&[Length]), |_| true),
            attribute: column(objects, all(&[CurrentPosition, Position, Active, Signal]), |value| value as u8),
            entry_or_route: column(objects, all(&[Entry, Route]), |target| target),
            exit: column(objects, all(&[Exit]), |target| target),
        }
    }

    pub fn count(&self) -> Patterns<usize> {
        let facts = |relation: Relation| self.facts[relation].iter().copied();
        Patterns {
            pos_length: facts(Relation::Length).filter(|(_, length)| length.cast_signed() < 1).count(),
            switch_monitored: facts(Relation::CurrentPosition)
                .filter(|&(sw, _)| self.sensors.of(sw).is_empty())
                .count(),
            route_sensor: facts(Relation::Target).map(|(swp, switch)| self.unlisted_sensors(swp, switch)).sum(),
            switch_set: facts(Relation::Target).filter(|&(swp, switch)| self.stands_wrong(swp, switch)).count(),
            connected_segments: facts(Relation::SegmentMonitoredBy).map(|(a, sensor)| self.chains(sensor, a, 5)).sum(),
            semaphore_neighbor: facts(Relation::ConnectsTo).map(|(te1, te2)| self.bad_crossings(te1, te2)).sum(),
        }
    }

    fn unlisted_sensors(&self, swp: Id, switch: Id) -> usize {
        let route = self.entry_or_route[swp as usize];
        self.sensors.of(switch).iter().filter(|&&sensor| !self.required_by.of(sensor).contains(&route)).count()
    }

    fn stands_wrong(&self, swp: Id, switch: Id) -> bool {
        let attribute = |object: Id| u32::from(self.attribute[object as usize]);
        let route = self.entry_or_route[swp as usize];
        let entry = self.entry_or_route[route as usize];
        attribute(swp) != attribute(switch) && attribute(route) == 1 && attribute(entry) == GO
    }

    /// The ways to go `hops` segments further under one sensor.
    fn chains(&self, sensor: Id, from: Id, hops: u32) -> usize {
        let mut count = 0;
        for &to in self.connects_to.of(from) {
            if self.is_segment[to as usize] && self.sensors.of(to).contains(&sensor) {
                count += if hops == 1 { 1 } else { self.chains(sensor, to, hops - 1) };
            }
        }
        count
    }

    fn bad_crossings(&self, te1: Id, te2: Id) -> usize {
        let routes = |element| self.sensors.of(element).iter().flat_map(|&sensor| self.required_by.of(sensor));
        let is_bad = |route1: Id, route2: Id| {
            let exit = || self.exit[route1 as usize];
            route1 != route2 && exit() != 0 && exit() != self.entry_or_route[route2 as usize]
        };
        routes(te1).map(|&route1| routes(te2).filter(|&&route2| is_bad(route1, route2)).count()).sum()
    }
}

fn column<T: Clone + Default>(objects: usize, facts: impl Iterator<Item = Fact>, cell: impl Fn(u32) -> T) -> Vec<T> {
    let mut column = vec![T::default(); objects];
    facts.for_each(|(object, value)| column[object as usize] = cell(value));
    column
}
