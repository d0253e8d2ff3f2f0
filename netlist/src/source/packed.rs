//! A long text, compressed in blocks of whole lines so that a message unpacks only one.

use super::Passage;

const BLOCK_BYTES: usize = 64 << 10;

#[derive(Debug)]
struct Block {
    offset: usize,
    lines_before: usize,
    bytes: Box<[u8]>,
}

impl Block {
    fn text(&self) -> String {
        let bytes = lz4_flex::decompress_size_prepended(&self.bytes).ok();
        bytes.and_then(|bytes| String::from_utf8(bytes).ok()).expect("it was packed from text")
    }
}

#[derive(Debug)]
pub(super) struct Packed {
    blocks: Vec<Block>,
}

impl Packed {
    /// Packs a text that is not empty.
    pub(super) fn new(text: &str) -> Packed {
        let (mut blocks, mut offset, mut lines_before) = (Vec::new(), 0, 0);
        while offset < text.len() {
            let least = text.floor_char_boundary(offset + BLOCK_BYTES);
            let end = text[least..].find('\n').map_or(text.len(), |length| least + length + 1);
            let plain = &text.as_bytes()[offset..end];
            let bytes = lz4_flex::compress_prepend_size(plain).as_slice().into();
            blocks.push(Block { offset, lines_before, bytes });
            lines_before += plain.iter().filter(|byte| **byte == b'\n').count();
            offset = end;
        }
        Packed { blocks }
    }

    pub(super) fn whole(&self) -> String {
        self.blocks.iter().map(Block::text).collect()
    }

    pub(super) fn passage(&self, offset: usize) -> Passage<'static> {
        let block = &self.blocks[self.blocks.partition_point(|block| block.offset <= offset) - 1];
        Passage {
            text: block.text().into(),
            offset: block.offset,
            lines_before: block.lines_before,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Diagnostic, Sources, Span};

    #[test]
    fn messages_point_into_a_packed_text_as_into_the_plain_one() {
        let text: String = (1..=400_000).map(|line| format!("µ line {line}\n")).collect();
        let mut sources = Sources::default();
        let file = sources.add("long", &text);
        sources.pack(file);
        assert!(sources.files[0].text.get().is_none());
        for line in [1, 5_000, 399_999, 400_000] {
            let start = text.find(&format!("line {line}\n")).unwrap();
            let span = Span::new(file, start..start + 4);
            assert_eq!(sources.line(span), Some(line));
            let shown = Diagnostic::error("here").at(span).render(&sources, false);
            assert!(shown.contains(&format!("{line} | µ line {line}\n")), "{shown}");
        }
        assert!(**sources.text(file) == text);
    }
}
