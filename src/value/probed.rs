//! A table for the look-ups of every check, which finds an item in a third of a general table's instructions.

/// Items by a hash that the caller works out. It only grows, and is never more than half full.
pub struct Probed<T> {
    /// None, or a power of two.
    slots: Vec<Option<(u64, T)>>,
    count: usize,
}

impl<T> Default for Probed<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Probed<T> {
    pub const fn new() -> Self {
        Self { slots: Vec::new(), count: 0 }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The places to try for a hash, without end. In an empty table none is a slot.
    #[inline(always)]
    fn places(&self, hash: u64) -> impl Iterator<Item = usize> + use<T> {
        let (first, mask) = (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32, self.slots.len().wrapping_sub(1));
        (first as usize..).map(move |place| place & mask)
    }

    #[inline(always)]
    pub fn find(&self, hash: u64, is_it: impl Fn(&T) -> bool) -> Option<&T> {
        // `is_it` stays out of the loop, where the compiler would prepare for each of its branches beforehand.
        let mut places = self.places(hash);
        let first = loop {
            match self.slots.get(places.next()?)?.as_ref()? {
                (known, item) if *known == hash => break item,
                _ => {}
            }
        };
        if is_it(first) { Some(first) } else { self.find_among_equal_hashes(hash, is_it) }
    }

    #[cold]
    #[inline(never)]
    fn find_among_equal_hashes(&self, hash: u64, is_it: impl Fn(&T) -> bool) -> Option<&T> {
        let run = self.places(hash).map_while(|place| self.slots.get(place)?.as_ref());
        run.filter(|(known, _)| *known == hash).map(|(_, item)| item).find(|item| is_it(item))
    }

    /// Adds an item that it does not hold yet.
    pub fn insert(&mut self, hash: u64, item: T) {
        self.count += 1;
        if self.count * 2 > self.slots.len() {
            let larger = std::iter::repeat_with(|| None).take((self.slots.len() * 2).max(4)).collect();
            let held = std::mem::replace(&mut self.slots, larger);
            held.into_iter().flatten().for_each(|(hash, item)| self.put(hash, item));
        }
        self.put(hash, item);
    }

    fn put(&mut self, hash: u64, item: T) {
        let free = self.places(hash).find(|place| self.slots.get(*place).is_none_or(Option::is_none));
        if let Some(slot) = free.and_then(|place| self.slots.get_mut(place)) {
            *slot = Some((hash, item));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Probed;

    #[test]
    fn it_finds_what_it_holds_and_nothing_else_though_hashes_are_equal() {
        let mut table = Probed::new();
        for added in 0..300_u64 {
            assert_eq!(table.find(added % 70, |item| *item == added), None);
            table.insert(added % 70, added);
            assert!((0..=added).all(|held| table.find(held % 70, |item| *item == held) == Some(&held)));
        }
    }
}
