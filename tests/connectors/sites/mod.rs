//! A mock of each built-in connector's site, which really filters and ranks in its wire format.
//!
//! They follow what is known of the sites, not the connectors' files, and refuse any parameter
//! that the site does not have. Each file ends with the tests of its connector.

mod datasette;
mod datasette_server;
mod github;
mod homes;
mod marketcheck;
mod qpx;
mod rentcast;
mod serpapi_flights;
mod socrata;
mod tmdb;
mod vastai;
mod yahoo_autos;
