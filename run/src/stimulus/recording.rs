//! A stimulus that has been read in advance. Many runs can share it, each with its own cursor.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use netsim_cells::{Logic, Time};
use netsim_netlist::{Error, NetId};
use netsim_sim::Simulator;
use slotmap::{Key, KeyData};

use crate::Result;

const BLOCK_CHANGES: usize = 1 << 10;
const BLOCKS_IN_MEMORY: usize = 1 << 10;
const CHANGE_BYTES: usize = 17;

type Block = Arc<Vec<(Time, NetId, Logic)>>;

/// The changes of a design's inputs. Past a million of them, the rest go to a temporary file.
#[derive(Debug, Default)]
pub(super) struct Recording {
    /// The file that they were read from.
    path: Option<PathBuf>,
    /// The first blocks, in memory. Those in `file` follow, and then `last`, which is being filled.
    first: Vec<Block>,
    file: Option<Mutex<File>>,
    blocks_in_file: usize,
    last: Block,
    /// The time of the last change.
    end: Time,
}

impl Recording {
    pub(super) fn new(path: &Path) -> Recording {
        Recording { path: Some(path.to_owned()), ..Recording::default() }
    }

    /// Adds a change, which must be no earlier than the one before.
    pub(super) fn push(&mut self, time: Time, net: NetId, value: Logic) -> io::Result<()> {
        if self.last.len() == BLOCK_CHANGES {
            let full = std::mem::take(&mut self.last);
            if self.first.len() < BLOCKS_IN_MEMORY {
                self.first.push(full)
            } else {
                self.spill(&full)?
            }
        }
        self.end = time;
        Arc::make_mut(&mut self.last).push((time, net, value));
        Ok(())
    }

    /// The block with this index, or an empty one past the end.
    fn block(&self, index: usize) -> io::Result<Block> {
        let Some(index) = index.checked_sub(self.first.len()) else {
            return Ok(Arc::clone(&self.first[index]));
        };
        let Some(file) = self.file.as_ref().filter(|_| index < self.blocks_in_file) else {
            return Ok(if index == self.blocks_in_file {
                Arc::clone(&self.last)
            } else {
                Block::default()
            });
        };
        let mut bytes = vec![0; BLOCK_CHANGES * CHANGE_BYTES];
        let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start((index * bytes.len()) as u64))?;
        file.read_exact(&mut bytes)?;
        let decode = |bytes: &[u8]| {
            let word = |at: usize| u64::from_le_bytes(std::array::from_fn(|byte| bytes[at + byte]));
            (
                Time::from_fs(word(0)),
                KeyData::from_ffi(word(8)).into(),
                if bytes[16] == Logic::Z as u8 { Logic::Z } else { Logic::from_code(bytes[16]) },
            )
        };
        Ok(Arc::new(bytes.chunks(CHANGE_BYTES).map(decode).collect()))
    }

    fn spill(&mut self, block: &Block) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(Mutex::new(tempfile::tempfile()?)),
        };
        let mut bytes = Vec::new();
        for (time, net, value) in block.iter() {
            bytes.extend(time.as_fs().to_le_bytes());
            bytes.extend(net.data().as_ffi().to_le_bytes());
            bytes.push(*value as u8);
        }
        let file = file.get_mut().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::End(0))?;
        self.blocks_in_file += 1;
        file.write_all(&bytes)
    }
}

/// A run's position in a [`Recording`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Cursor {
    recording: Arc<Recording>,
    /// The block that holds the next change. It is empty once the recording has ended.
    block: Block,
    block_index: usize,
    position: usize,
}

impl Cursor {
    pub(super) fn new(recording: Recording) -> Result<Cursor> {
        let mut cursor = Cursor { recording: Arc::new(recording), ..Cursor::default() };
        cursor.load(0)?;
        Ok(cursor)
    }

    pub(super) fn path(&self) -> Option<&Path> {
        self.recording.path.as_deref()
    }

    pub(crate) fn last_change(&self) -> Time {
        self.recording.end
    }

    pub(super) fn next_time(&self) -> Option<Time> {
        self.block.get(self.position).map(|(time, ..)| *time)
    }

    pub(super) fn drive(&mut self, simulator: &mut Simulator) -> Result<()> {
        let now = self.next_time();
        while let Some(&(time, net, value)) = self.block.get(self.position)
            && Some(time) == now
        {
            simulator.drive(net, value).map_err(Error::plain)?;
            self.position += 1;
            if self.position == self.block.len() {
                self.load(self.block_index + 1)?;
            }
        }
        Ok(())
    }

    fn load(&mut self, index: usize) -> Result<()> {
        self.block = (self.recording.block(index)).map_err(|cause| {
            Error::plain(format_args!("cannot read the stimulus back: {cause}"))
        })?;
        (self.block_index, self.position) = (index, 0);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changes_come_back_from_memory_and_from_the_file() {
        let change = |index: usize| {
            let net = NetId::from(KeyData::from_ffi((1 << 32) | (index as u64 % 7)));
            (
                Time::from_ps(index as u64),
                net,
                [Logic::Zero, Logic::One, Logic::X, Logic::Z][index % 4],
            )
        };
        let (count, mut recording) =
            ((BLOCKS_IN_MEMORY + 3) * BLOCK_CHANGES + 5, Recording::default());
        (0..count)
            .map(change)
            .for_each(|(time, net, value)| recording.push(time, net, value).unwrap());
        assert_eq!(recording.blocks_in_file, 3);
        let blocks = (0..).map(|index| recording.block(index).unwrap().to_vec());
        assert!(blocks.take_while(|block| !block.is_empty()).flatten().eq((0..count).map(change)));
    }
}
