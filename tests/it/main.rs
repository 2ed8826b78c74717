//! Drives the real executable, and the library's public interface.

mod architecture;
mod builder;
mod check;
mod corpus;
mod diff;
mod engine;
mod entries;
mod failed_calls;
mod faults;
mod file_system;
mod fix;
mod formats;
mod inspect;
mod kinds;
mod large;
mod limits;
mod normalize;
mod pieces;
mod profiles;
mod properties;
mod recode;
mod repair;
mod rules;
mod sandbox;
mod settings;
mod transforms;
