//! A table behind a top-k interface, in memory or on loopback.
