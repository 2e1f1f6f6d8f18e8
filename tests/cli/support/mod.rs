//! What the tests share: a user with a home of their own, and sites to crawl.

pub mod sites;
mod user;

pub use user::User;
