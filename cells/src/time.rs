//! Physical time, and its conversion to the ticks of a run.

use std::fmt;
use std::str::FromStr;

/// A count of simulation ticks; see [`Resolution`].
pub type Ticks = u64;

const UNITS: [(&str, u64); 6] = [
    ("s", 1_000_000_000_000_000),
    ("ms", 1_000_000_000_000),
    ("us", 1_000_000_000),
    ("ns", 1_000_000),
    ("ps", 1_000),
    ("fs", 1),
];

/// An instant or a duration, exact to a femtosecond, from zero to [`Time::MAX`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u64);

impl Time {
    /// No time.
    pub const ZERO: Time = Time(0);
    /// One hour: the longest time, low enough that a sum of a few times cannot wrap.
    pub const MAX: Time = Time(3600 * UNITS[0].1);

    /// That many femtoseconds, or [`Time::MAX`] if that is less.
    pub const fn from_fs(fs: u64) -> Time {
        if fs < Time::MAX.0 { Time(fs) } else { Time::MAX }
    }

    /// That many picoseconds, or [`Time::MAX`] if that is less.
    pub const fn from_ps(ps: u64) -> Time {
        Time::from_fs(ps.saturating_mul(1_000))
    }

    /// That many nanoseconds, or [`Time::MAX`] if that is less.
    pub const fn from_ns(ns: u64) -> Time {
        Time::from_fs(ns.saturating_mul(1_000_000))
    }

    /// The nearest time to `fs` femtoseconds, unless that is negative, too long or not a number.
    #[doc(hidden)]
    pub fn from_fs_f64(fs: f64) -> Option<Time> {
        let whole = fs.round();
        (whole >= 0.0 && whole <= Time::MAX.0 as f64).then(|| Time::from_fs(whole as u64))
    }

    /// The time in femtoseconds.
    pub const fn as_fs(self) -> u64 {
        self.0
    }

    /// The time in picoseconds.
    pub fn as_ps(self) -> f64 {
        self.0 as f64 / 1e3
    }

    /// The time in seconds.
    pub fn as_secs(self) -> f64 {
        self.0 as f64 / 1e15
    }

    /// The sum, or [`Time::MAX`] if that is less.
    pub const fn saturating_add(self, other: Time) -> Time {
        Time::from_fs(self.0 + other.0)
    }

    /// The difference, or zero if `other` is the longer.
    pub const fn saturating_sub(self, other: Time) -> Time {
        Time(self.0.saturating_sub(other.0))
    }

    /// The length of a unit such as `ns` or `µs`.
    #[doc(hidden)]
    pub fn unit(name: &str) -> Option<Time> {
        let name = if matches!(name, "µs" | "μs") { "us" } else { name };
        UNITS.iter().find(|unit| unit.0 == name).map(|unit| Time(unit.1))
    }
}

/// Writes the exact time in the largest unit that fits, as in `1.25ns`; `{:.2}` rounds it.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, size) = *UNITS.iter().find(|unit| self.0 >= unit.1).unwrap_or(&UNITS[4]);
        let digits = size.ilog10() as usize;
        let step = 10u64.pow((digits - f.precision().unwrap_or(digits).min(digits)) as u32);
        let rounded = (self.0 + step / 2) / step * step;
        let number = format!("{}.{:0digits$}", rounded / size, rounded % size);
        let number = number.trim_end_matches('0').trim_end_matches('.');
        write!(f, "{number}{name}")
    }
}

/// Why a text is not a time.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` is not a time: {cause}")]
pub struct ParseTimeError {
    text: String,
    cause: &'static str,
}

/// Reads `10ns`, `10 ns`, `1.5µs`, `2e3ps` and a bare `0`.
impl FromStr for Time {
    type Err = ParseTimeError;

    fn from_str(text: &str) -> Result<Time, ParseTimeError> {
        let error = |cause| ParseTimeError { text: text.to_owned(), cause };
        let trimmed = text.trim();
        if trimmed == "0" {
            return Ok(Time::ZERO);
        }
        let number = trimmed.trim_end_matches(char::is_alphabetic);
        let unit = Time::unit(&trimmed[number.len()..].to_lowercase())
            .ok_or_else(|| error("it needs a unit: fs, ps, ns, us, ms or s"))?;
        let number = number.trim_end().replace('_', "");
        let value: f64 =
            number.parse().map_err(|_| error("write a number and a unit, as in 1.5ns"))?;
        let fs = value * unit.0 as f64;
        if fs < 0.0 {
            return Err(error("it is negative"));
        }
        if fs > 0.0 && fs < 0.5 {
            return Err(error("it is shorter than 1fs"));
        }
        let nearest = Time::from_fs_f64(fs).ok_or_else(|| error("the longest time is 3600s"))?;
        Ok(exact_decimal(&number, unit).unwrap_or(nearest))
    }
}

/// `number` times `unit` in integer arithmetic, since an `f64` holds only 16 digits.
fn exact_decimal(number: &str, unit: Time) -> Option<Time> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    let scale = 10u128.checked_pow(u32::try_from(fraction.len()).ok()?)?;
    let fs = digits.checked_mul(u128::from(unit.0))?.checked_add(scale / 2)? / scale;
    u64::try_from(fs).ok().map(Time::from_fs)
}

/// The length of a tick: a power of ten from 1 fs to 1 s, as VCD requires.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Resolution(u64);

impl Resolution {
    /// One picosecond, the default.
    pub const PS: Resolution = Resolution(1_000);
    /// One femtosecond, the finest.
    pub const FS: Resolution = Resolution(1);

    /// The resolution whose tick lasts `tick`, if there is one.
    pub fn new(tick: Time) -> Option<Resolution> {
        let power = tick.0.checked_ilog10()?;
        (10u64.pow(power) == tick.0 && power <= 15).then_some(Resolution(tick.0))
    }

    /// The length of one tick.
    pub fn tick(self) -> Time {
        Time(self.0)
    }

    /// The whole number of ticks nearest to `time`.
    #[inline]
    #[doc(hidden)]
    pub fn ticks(self, time: Time) -> Ticks {
        (time.0 + self.0 / 2) / self.0
    }

    /// `fs` femtoseconds in ticks, unrounded.
    #[doc(hidden)]
    pub fn fractional_ticks(self, fs: f64) -> f64 {
        fs / self.0 as f64
    }

    /// How long `ticks` last.
    #[inline]
    #[doc(hidden)]
    pub fn time(self, ticks: Ticks) -> Time {
        Time::from_fs(ticks.saturating_mul(self.0))
    }
}

impl Default for Resolution {
    fn default() -> Resolution {
        Resolution::PS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_times_as_people_write_them() {
        for text in ["10us", "10 us", "10µs", "10μs", "1e4ns", "10_000ns", " 0.01ms ", "10US"] {
            assert_eq!(text.parse(), Ok(Time::from_ns(10_000)), "{text}");
        }
        assert_eq!("3599.000000000000001s".parse(), Ok(Time(3_599_000_000_000_000_001)));
    }

    #[test]
    fn refuses_what_is_not_a_time() {
        for text in ["10", "ns", "-1ns", "1,5ns", "3601s", "0.1fs", "nan s", "inf s", "1e99s", ""] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }

    #[test]
    fn prints_exactly_or_rounded() {
        assert_eq!(Time::from_ps(1250).to_string(), "1.25ns");
        assert_eq!(Time::from_ps(100).to_string(), "100ps");
        assert_eq!(Time::from_fs(20).to_string(), "20fs");
        assert_eq!(Time::ZERO.to_string(), "0ps");
        assert_eq!(format!("{:.2}", Time::from_ps(1_235_900)), "1.24us");
    }

    #[test]
    fn a_tick_is_a_power_of_ten() {
        assert_eq!(Resolution::new(Time::from_ps(1)), Some(Resolution::PS));
        assert_eq!(Resolution::new(Time::from_ps(2)), None);
        assert_eq!(Resolution::new(Time::ZERO), None);
    }
}
