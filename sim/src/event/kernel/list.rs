//! A list that can be written past its end, so that adding to it needs no branch.

#[derive(Clone, Debug, Default)]
pub(super) struct List<T> {
    /// The first `len` are the items. The rest is scratch space.
    pub(super) room: Vec<T>,
    pub(super) len: usize,
}

impl<T: Copy + Default> List<T> {
    /// Makes `room` at least `total` long.
    #[inline(always)]
    pub(super) fn make_room(&mut self, total: usize) {
        #[cold]
        fn grow<T: Copy + Default>(room: &mut Vec<T>, total: usize) {
            room.resize(total + total / 2, T::default());
        }
        if self.room.len() < total {
            grow(&mut self.room, total);
        }
    }

    pub(super) fn push(&mut self, item: T) {
        self.make_room(self.len + 1);
        self.room[self.len] = item;
        self.len += 1;
    }
}
