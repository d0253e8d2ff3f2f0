//! The simulation kernel of netsim, with checks, faults and campaigns.
