//! The built binary, tested from outside. A test that needs another program is `#[ignore]`d and has
//! `with_PROGRAM_` in its name; `scripts/test` runs those whose program is installed.

mod access;
mod alerts;
mod api;
mod bolzano;
mod browser;
mod catching_up;
mod commands;
mod corrections;
mod dashboards;
mod delivery;
mod deployment;
mod docs;
mod faults;
mod floors;
mod forecast;
mod formats;
mod fuzz;
mod hourly;
mod limits;
mod marche;
mod metrics;
mod monthly;
mod months;
mod official_files;
mod pages;
mod receipts;
mod reconcile;
mod reference;
mod report;
mod sending;
mod stack;
mod storage;
mod support;
mod suspect;
mod visit_lists;
