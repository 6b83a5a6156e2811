//! Draws the regions of a ring, each with its route. Every draw has a fixed width, so that all machines agree.

use std::fmt;
use std::ops::Range;

use fastrand::Rng;

use super::Scenario;

const ROUTES_PER_SIZE: u64 = 5;

/// The chance of each fault, in thousandths.
struct Chances {
    no_entry: u32,
    swapped_position: u32,
    loose_sensor: u32,
    unrequired_sensor: u32,
    sixth_segment: u32,
    negative_length: u32,
    gap: u32,
}

impl Chances {
    fn of(scenario: Scenario) -> Self {
        let [no_entry, swapped_position, loose_sensor, unrequired_sensor, sixth_segment, negative_length, gap] =
            match scenario {
                Scenario::Batch => [0; 7],
                Scenario::Inject => [70, 80, 20, 40, 50, 20, 2],
                Scenario::Repair => [250, 150, 180, 100, 50, 100, 1],
            };
        Self { no_entry, swapped_position, loose_sensor, unrequired_sensor, sixth_segment, negative_length, gap }
    }
}

pub(super) struct Ring {
    pub(super) routes: u64,
    chances: Chances,
    seed: u64,
}

impl Ring {
    pub(super) fn new(size: u32, scenario: Scenario, seed: u64) -> Self {
        let seed = Rng::with_seed(seed).u64(..);
        Self { routes: u64::from(size) * ROUTES_PER_SIZE, chances: Chances::of(scenario), seed }
    }

    /// The random numbers of a region. Those past the last region are free for other uses.
    pub(super) fn random(&self, number: u64) -> Rng {
        Rng::with_seed(self.seed ^ number).fork()
    }

    pub(super) fn region(&self, number: u64) -> Region {
        let mut random = self.random(number);
        let mut region = Region {
            number,
            previous: (number + self.routes - 1) % self.routes,
            next: (number + 1) % self.routes,
            has_entry: !happens(self.chances.no_entry, &mut random),
            switches: Vec::new(),
            sensors: Vec::new(),
            elements: Vec::new(),
        };
        for _ in 0..random.u32(1..=19) {
            region.add_switch(&self.chances, &mut random);
        }
        if let Some(last) = region.elements.last_mut() {
            last.connected = true;
        }
        region
    }
}

fn happens(thousandths: u32, random: &mut Rng) -> bool {
    random.u32(..1_000) < thousandths
}

/// A region and the route over it. Its parts name each other by their positions in these lists.
pub(super) struct Region {
    pub(super) number: u64,
    pub(super) previous: u64,
    pub(super) next: u64,
    /// Whether the route's entry is the exit of the route before it, or left out.
    pub(super) has_entry: bool,
    pub(super) switches: Vec<Switch>,
    pub(super) sensors: Vec<Sensor>,
    /// A switch, its segments sensor by sensor, the next switch, and so on.
    pub(super) elements: Vec<Element>,
}

pub(super) struct Switch {
    pub(super) element: usize,
    pub(super) current: Position,
    /// What the route asks for.
    pub(super) needed: Position,
    pub(super) sensors: Range<usize>,
}

pub(super) struct Sensor {
    /// The element of the switch that it monitors, unless it is loose.
    pub(super) switch: Option<usize>,
    pub(super) required: bool,
    pub(super) segments: Range<usize>,
}

pub(super) struct Element {
    pub(super) kind: Kind,
    /// Whether it connects to the element after it.
    pub(super) connected: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Switch(usize),
    Segment { sensor: usize, length: i32 },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Position {
    Failure,
    Straight,
    Diverging,
}

impl Position {
    pub(super) const ALL: [Position; 3] = [Position::Failure, Position::Straight, Position::Diverging];

    pub(super) fn name(self) -> &'static str {
        match self {
            Position::Failure => "FAILURE",
            Position::Straight => "STRAIGHT",
            Position::Diverging => "DIVERGING",
        }
    }
}

impl Region {
    fn add_switch(&mut self, chances: &Chances, random: &mut Rng) {
        let (element, first_sensor) = (self.elements.len(), self.sensors.len());
        self.add_element(Kind::Switch(self.switches.len()), chances, random);
        let current = Position::ALL[random.u32(..3) as usize];
        let needed = match (current, happens(chances.swapped_position, random)) {
            (Position::Failure, true) => Position::Diverging,
            (Position::Diverging, true) => Position::Failure,
            _ => current,
        };
        for _ in 0..random.u32(1..=9) {
            self.add_sensor(element, chances, random);
        }
        self.switches.push(Switch { element, current, needed, sensors: first_sensor..self.sensors.len() });
    }

    fn add_sensor(&mut self, switch: usize, chances: &Chances, random: &mut Rng) {
        let switch = (!happens(chances.loose_sensor, random)).then_some(switch);
        let required = switch.is_some() && !happens(chances.unrequired_sensor, random);
        let first_segment = self.elements.len();
        for _ in 0..5 + u32::from(happens(chances.sixth_segment, random)) {
            let extent = random.i32(0..1_000);
            let length = if happens(chances.negative_length, random) { 1 - extent } else { 1 + extent };
            self.add_element(Kind::Segment { sensor: self.sensors.len(), length }, chances, random);
        }
        self.sensors.push(Sensor { switch, required, segments: first_segment..self.elements.len() });
    }

    fn add_element(&mut self, kind: Kind, chances: &Chances, random: &mut Rng) {
        self.elements.push(Element { kind, connected: !happens(chances.gap, random) });
    }

    /// The sensors that monitor a switch.
    pub(super) fn sensors_on(&self, switch: &Switch) -> impl Iterator<Item = usize> {
        switch.sensors.clone().filter(|&sensor| self.sensors[sensor].switch.is_some())
    }

    pub(super) fn required_sensors(&self) -> impl Iterator<Item = usize> {
        (0..self.sensors.len()).filter(|&sensor| self.sensors[sensor].required)
    }
}

/// An object's path, by the number of its region and its position there.
#[derive(Clone, Copy)]
pub(super) enum Key {
    Route(u64),
    SwitchPosition(u64, usize),
    Sensor(u64, usize),
    Element(u64, usize),
    Semaphore(u64),
}

/// The region's first segment holds its semaphore.
pub(super) const SEMAPHORE_HOLDER: usize = 1;

impl fmt::Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Key::Route(region) => write!(formatter, "//@routes.{region}"),
            Key::SwitchPosition(region, switch) => write!(formatter, "//@routes.{region}/@follows.{switch}"),
            Key::Sensor(region, sensor) => write!(formatter, "//@regions.{region}/@sensors.{sensor}"),
            Key::Element(region, element) => write!(formatter, "//@regions.{region}/@elements.{element}"),
            Key::Semaphore(region) => write!(formatter, "{}/@semaphores.0", Key::Element(region, SEMAPHORE_HOLDER)),
        }
    }
}
