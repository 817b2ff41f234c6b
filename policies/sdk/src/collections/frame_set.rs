//! A set of frames that lets a clock's hand skip the others.

const BITS: usize = u64::BITS as usize;

/// A set of frame numbers. An operation reads a word or two for each factor of 64 in the highest
/// number.
///
/// ```
/// # use pagemata_sdk::FrameSet;
/// let mut clean = FrameSet::new();
/// clean.insert(3);
/// clean.insert(900_000);
/// assert_eq!((clean.next_from(4), clean.next_from(900_001)), (Some(900_000), Some(3)));
/// ```
#[derive(Clone, Debug, Default)]
pub struct FrameSet {
    words: Vec<u64>,
    /// The indices of the words that are not 0. It is absent while there is at most one word.
    occupied: Option<Box<FrameSet>>,
}

impl FrameSet {
    /// The empty set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a frame.
    #[inline]
    pub fn insert(&mut self, frame: usize) {
        let index = frame / BITS;
        if index >= self.words.len() {
            self.grow_to(index);
        }
        let was_empty = self.words[index] == 0;
        self.words[index] |= 1 << (frame % BITS);
        if let (true, Some(occupied)) = (was_empty, &mut self.occupied) {
            occupied.insert(index);
        }
    }

    /// Takes a frame out, if it is there.
    #[inline]
    pub fn remove(&mut self, frame: usize) {
        let Some(word) = self.words.get_mut(frame / BITS) else {
            return;
        };
        *word &= !(1 << (frame % BITS));
        if let (0, Some(occupied)) = (*word, &mut self.occupied) {
            occupied.remove(frame / BITS);
        }
    }

    /// The first member that a hand meets from `frame` on, going round to 0 after the highest.
    #[inline]
    pub fn next_from(&self, frame: usize) -> Option<usize> {
        self.at_or_above(frame).or_else(|| self.at_or_above(0))
    }

    fn at_or_above(&self, frame: usize) -> Option<usize> {
        let rest = self.words.get(frame / BITS)? >> (frame % BITS);
        if rest != 0 {
            return Some(frame + rest.trailing_zeros() as usize);
        }
        let index = self.occupied.as_ref()?.at_or_above(frame / BITS + 1)?;
        Some(index * BITS + self.words[index].trailing_zeros() as usize)
    }

    #[cold]
    fn grow_to(&mut self, index: usize) {
        self.words.resize(index + 1, 0);
        if index > 0 && self.occupied.is_none() {
            self.occupied = Some(Box::new(Self {
                words: vec![u64::from(self.words[0] != 0)],
                occupied: None,
            }));
        }
    }
}
