//! The designs that ship with netsim, and the FATAL timeout solver.
