//! Counts the queries that skyline planners spend on simulated sites.
