//! A line of the journal: a record as JSON, whose last key is the CRC-32 of the bytes before it.

use serde_json::Value;

use super::Record;

/// The keys of a line with no checksum, as releases 0.1 and 0.2 wrote it. Never add to these.
const OLD_RECORD_KEYS: [&str; 9] =
    ["seed", "point", "ending", "time_fs", "transitions", "upsets", "tallies", "checks", "scopes"];
const OLD_CHECK_KEYS: [&str; 5] = ["judged", "violations", "settled_fs", "measured", "failure"];

const ENDING_BYTES: usize = r#","crc32":"01234567"}"#.len();

/// What follows `body` in its line.
fn ending(body: &[u8]) -> String {
    format!(r#","crc32":"{:08x}"}}"#, crc32fast::hash(body))
}

pub(super) fn encode(record: &Record) -> serde_json::Result<Vec<u8>> {
    let mut line = serde_json::to_vec(record)?;
    // The ending brings its own closing brace.
    line.pop();
    line.extend(ending(&line).bytes());
    Ok(line)
}

/// Returns nothing if the line is damaged.
pub(super) fn decode(line: &[u8]) -> Option<Record> {
    let (body, found) = line.split_at(line.len().saturating_sub(ENDING_BYTES));
    let is_sound = found == ending(body).as_bytes() || is_old(line);
    is_sound.then(|| serde_json::from_slice(line).ok())?
}

/// A damaged checksum leaves a key that no old line has, even if the damage is in the key itself.
fn is_old(line: &[u8]) -> bool {
    let has_only = |value: &Value, keys: &[&str]| {
        value.as_object().is_some_and(|object| object.keys().all(|key| keys.contains(&&**key)))
    };
    let Ok(record) = serde_json::from_slice::<Value>(line) else { return false };
    let mut checks = record["checks"].as_array().into_iter().flatten();
    has_only(&record, &OLD_RECORD_KEYS) && checks.all(|check| has_only(check, &OLD_CHECK_KEYS))
}

#[cfg(test)]
mod tests {
    use super::*;

    const OLD: &str = r#"{"seed":5,"point":1,"ending":"settled","time_fs":122,"transitions":58,"upsets":12,"tallies":[12],"checks":[{"judged":0,"violations":14,"failure":{"time_fs":55,"cause":"late"}}],"scopes":{"q":12}}"#;

    #[test]
    fn every_flipped_bit_and_lost_byte_is_noticed() {
        let record = decode(OLD.as_bytes()).unwrap();
        let line = encode(&record).unwrap();
        assert_eq!(decode(&line), Some(record));
        for at in 0..line.len() {
            let mut damaged = line.clone();
            for bit in 0..8 {
                damaged[at] = line[at] ^ 1 << bit;
                assert_eq!(decode(&damaged), None, "{}", damaged.escape_ascii());
            }
            damaged.remove(at);
            assert_eq!(decode(&damaged), None, "{}", damaged.escape_ascii());
        }
    }

    #[test]
    fn an_old_line_with_a_damaged_key_is_noticed() {
        assert_eq!(decode(OLD.replace("failure", "failurd").as_bytes()), None);
    }

    #[test]
    fn a_later_release_may_add_keys() {
        let body = OLD.strip_suffix('}').unwrap().replace(r#""point""#, r#""new": 1.50, "point""#);
        let line = body.clone() + &ending(body.as_bytes());
        assert_eq!(decode(line.as_bytes()).unwrap().seed, 5);
    }
}
