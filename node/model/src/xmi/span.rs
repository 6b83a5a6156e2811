//! Places in the text of one reading, which outlast the piece of it that is in memory.

/// Some bytes of text. The files of a reading are numbered through, so it also tells the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(super) start: usize,
    pub(super) len: usize,
}

impl Span {
    pub(crate) const NOWHERE: Span = Span::at(usize::MAX);

    pub(super) const fn at(start: usize) -> Self {
        Self { start, len: 0 }
    }

    #[inline]
    pub(super) fn end(self) -> usize {
        self.start + self.len
    }
}

/// Consecutive text of one file.
#[derive(Clone, Copy, Default)]
pub(super) struct Piece<'p> {
    pub text: &'p str,
    pub start: usize,
    /// Whether the file ends with it.
    pub is_last: bool,
}

impl<'p> Piece<'p> {
    /// `None` unless it has all of that text.
    #[inline]
    pub fn get(&self, span: Span) -> Option<&'p str> {
        let start = span.start.checked_sub(self.start)?;
        self.text.get(start..start + span.len)
    }

    #[inline]
    pub fn window(&self) -> Window {
        Window { address: self.text.as_ptr().addr(), span: Span { start: self.start, len: self.text.len() } }
    }
}

/// Tells where the slices of a [`Piece`] are, without borrowing it.
#[derive(Clone, Copy)]
pub(super) struct Window {
    address: usize,
    span: Span,
}

impl Window {
    #[inline]
    pub fn span(&self, slice: &str) -> Span {
        debug_assert!(self.find(slice).is_some());
        Span { start: self.span.start + (slice.as_ptr().addr() - self.address), len: slice.len() }
    }

    /// `None` for a text that is no slice of the piece, such as a copy with its entities replaced.
    #[inline]
    pub fn find(&self, text: &str) -> Option<Span> {
        let offset = text.as_ptr().addr().checked_sub(self.address)?;
        (offset + text.len() <= self.span.len).then(|| Span { start: self.span.start + offset, len: text.len() })
    }
}
