//! Pins the random streams: a change here changes the result of every seed.

use netsim_cells::StreamKey;

/// The values come from a separate implementation of SplitMix64, xoshiro256++ and FNV-1a.
#[test]
fn the_samplers_give_their_golden_values() {
    let mut stream = StreamKey::new(1).with("sync.").with("stage[0]").stream("metastability");
    assert_eq!(stream.uniform(), 0.7023317210982073);
    assert_eq!(stream.exponential(10.0), 15.302016968296574);
    assert_eq!(stream.quantile().between(10, 40), 20);
    assert_eq!([(); 4].map(|()| stream.coin()), [false, true, false, false]);
}

#[test]
fn a_number_keys_a_stream_as_its_digits_do() {
    let key = StreamKey::new(1).with("wire ");
    for number in [0, 9, 10, 4_096, u64::MAX] {
        assert_eq!(key.with_number(number), key.with(&number.to_string()));
    }
}
