//! Waveform writers and stimulus readers for netsim.
