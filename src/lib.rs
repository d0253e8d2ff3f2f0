//! A timed gate-level simulator that takes metastability seriously.
