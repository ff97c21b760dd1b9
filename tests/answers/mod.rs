//! What an engineer asks of a flow, and what one gives it, against exact solutions.

mod averages;
mod feedback;
mod fields;
mod inflow;
mod surfaces;
mod tables;
mod transfer;

use crate::common::Table;

/// The rows of the last time.
fn last_block(mut table: Table) -> Table {
    let time = table.last("time");
    table.rows.retain(|row| row[0] == time);
    table
}

/// The sum over the rows of the weight times a function of some columns.
fn integral<const COUNT: usize>(
    table: &Table,
    names: [&str; COUNT],
    function: impl Fn([f64; COUNT]) -> f64,
) -> f64 {
    let columns = names.map(|name| table.column(name));
    let term = |(row, weight): (usize, f64)| weight * function(columns.each_ref().map(|column| column[row]));
    table.column("weight").into_iter().enumerate().map(term).sum()
}

/// Fails unless an error falls at this order at least, when the cells are halved.
#[track_caller]
fn assert_order([coarse, fine]: [f64; 2], least: f64) {
    let order = (coarse / fine).log2();
    println!("{coarse:.2e} to {fine:.2e}: order {order:.2}");
    assert!(order >= least, "from {coarse:e} to {fine:e} is the order {order:.2}, below {least}");
}
