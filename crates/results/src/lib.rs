//! Ranks, exports and reports the rows that skycrawl found.
