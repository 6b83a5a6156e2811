//! The counts of the probes over time, in bounded memory.

/// When the time outgrows so many spans, each two become one.
const MOST_SPANS: usize = 512;

/// Time in spans of one width. That is a power of two, so the spans of any two runs can be made to coincide.
pub struct Course {
    width: f64,
    /// By probe.
    spans: Vec<Vec<Span>>,
    /// The last time, and the counts that hold from then on.
    end: f64,
    counts: Vec<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub least: u64,
    pub most: u64,
    pub mean: f64,
    /// The time that the runs have spent in it, in widths.
    weight: f64,
}

impl Span {
    fn absorb(&mut self, other: Span) {
        self.weight += other.weight;
        self.mean += (other.mean - self.mean) * (other.weight / self.weight);
        (self.least, self.most) = (self.least.min(other.least), self.most.max(other.most));
    }
}

impl Course {
    pub fn new(probes: usize) -> Self {
        Self { width: f64::MIN_POSITIVE, spans: vec![Vec::new(); probes], end: 0.0, counts: vec![0; probes] }
    }

    pub fn end(&self) -> f64 {
        self.end
    }

    /// Each with the times at which it begins and ends.
    pub fn spans(&self, probe: usize) -> impl DoubleEndedIterator<Item = ([f64; 2], Span)> + Clone {
        let time = |index: usize| (index as f64 * self.width).min(self.end);
        self.spans[probe].iter().enumerate().map(move |(index, &span)| ([time(index), time(index + 1)], span))
    }

    /// The time never goes back.
    pub fn record(&mut self, time: f64, counts: &[u64]) {
        while time / self.width > MOST_SPANS as f64 {
            self.coarsen();
        }
        let (mut from, to) = (self.end / self.width, time / self.width);
        while from < to {
            let until = (from.floor() + 1.0).min(to);
            for (spans, &count) in self.spans.iter_mut().zip(&self.counts) {
                add(spans, from as usize, Span { least: count, most: count, mean: count as f64, weight: until - from });
            }
            from = until;
        }
        self.end = time;
        self.counts.copy_from_slice(counts);
    }

    /// Lays another run over it.
    pub fn absorb(&mut self, mut other: Course) {
        while self.width != other.width {
            if self.width < other.width { self.coarsen() } else { other.coarsen() }
        }
        for (spans, others) in self.spans.iter_mut().zip(other.spans) {
            others.into_iter().enumerate().for_each(|(index, span)| add(spans, index, span));
        }
        self.end = self.end.max(other.end);
    }

    fn coarsen(&mut self) {
        self.width *= 2.0;
        for spans in &mut self.spans {
            for (index, span) in std::mem::take(spans).into_iter().enumerate() {
                add(spans, index / 2, Span { weight: (span.weight / 2.0).max(f64::MIN_POSITIVE), ..span });
            }
        }
    }
}

/// Spans are filled from the first on, with no gap.
fn add(spans: &mut Vec<Span>, index: usize, span: Span) {
    match spans.get_mut(index) {
        Some(known) => known.absorb(span),
        None => spans.push(span),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_of_any_length_keep_their_extremes_and_means_in_few_spans() {
        let (mut long, mut short, mut both) = (Course::new(1), Course::new(1), Course::new(1));
        // 10 for three units of time, and then 2 for one.
        (0..=4096_u32).for_each(|time| long.record(time.into(), &[if time % 4 == 3 { 2 } else { 10 }]));
        [0.0, 16.0].into_iter().for_each(|time| short.record(time, &[20]));
        [short, long].into_iter().for_each(|run| both.absorb(run));

        let spans: Vec<_> = both.spans(0).map(|(times, it)| (times, it.least, it.most, it.mean as f32)).collect();
        assert_eq!(spans.len(), MOST_SPANS);
        assert_eq!(spans[..3], [([0.0, 8.0], 2, 20, 14.0), ([8.0, 16.0], 2, 20, 14.0), ([16.0, 24.0], 2, 10, 8.0)]);
        assert_eq!(spans[MOST_SPANS - 1], ([4088.0, 4096.0], 2, 10, 8.0));
    }
}
