//! A skycrawl site from a connector file.
