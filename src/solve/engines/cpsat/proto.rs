//! The part of CP-SAT's messages that oplz uses, with the field numbers of OR-Tools 9.15.

use prost::{Message, Oneof};

/// A variable's number, or for its negation as a truth, -1 minus that.
pub(super) type Literal = i32;

#[derive(Clone, PartialEq, Message)]
pub(super) struct Model {
    #[prost(message, repeated, tag = "2")]
    pub variables: Vec<Variable>,
    #[prost(message, repeated, tag = "3")]
    pub constraints: Vec<Constraint>,
    #[prost(message, optional, tag = "4")]
    pub objective: Option<Objective>,
    #[prost(message, optional, tag = "6")]
    pub hint: Option<Hint>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Variable {
    /// The two ends of each range.
    #[prost(int64, repeated, tag = "2")]
    pub domain: Vec<i64>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Constraint {
    /// It holds if all of these do.
    #[prost(int32, repeated, tag = "2")]
    pub enforcement: Vec<Literal>,
    #[prost(oneof = "Kind", tags = "3, 7, 8, 11, 12, 13, 14, 15, 16, 19, 20, 22, 27")]
    pub kind: Option<Kind>,
}

#[derive(Clone, PartialEq, Oneof)]
pub(super) enum Kind {
    #[prost(message, tag = "3")]
    Or(List),
    #[prost(message, tag = "7")]
    Quotient(Function),
    #[prost(message, tag = "8")]
    Remainder(Function),
    #[prost(message, tag = "11")]
    Product(Function),
    #[prost(message, tag = "12")]
    Linear(Linear),
    #[prost(message, tag = "13")]
    AllDifferent(Sums),
    #[prost(message, tag = "14")]
    Element(Element),
    #[prost(message, tag = "15")]
    Circuit(Circuit),
    #[prost(message, tag = "16")]
    Table(Table),
    #[prost(message, tag = "19")]
    Interval(Box<Interval>),
    #[prost(message, tag = "20")]
    NoOverlap(List),
    #[prost(message, tag = "22")]
    Cumulative(Cumulative),
    #[prost(message, tag = "27")]
    Max(Function),
}

/// Of literals, or of the positions of intervals among the constraints.
#[derive(Clone, PartialEq, Message)]
pub(super) struct List {
    #[prost(int32, repeated, tag = "1")]
    pub items: Vec<i32>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Sum {
    #[prost(int32, repeated, tag = "1")]
    pub variables: Vec<i32>,
    #[prost(int64, repeated, tag = "2")]
    pub coefficients: Vec<i64>,
    #[prost(int64, tag = "3")]
    pub offset: i64,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Sums {
    #[prost(message, repeated, tag = "1")]
    pub sums: Vec<Sum>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Function {
    #[prost(message, optional, tag = "1")]
    pub target: Option<Sum>,
    #[prost(message, repeated, tag = "2")]
    pub operands: Vec<Sum>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Linear {
    #[prost(int32, repeated, tag = "1")]
    pub variables: Vec<i32>,
    #[prost(int64, repeated, tag = "2")]
    pub coefficients: Vec<i64>,
    #[prost(int64, repeated, tag = "3")]
    pub domain: Vec<i64>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Element {
    #[prost(message, optional, tag = "4")]
    pub index: Option<Sum>,
    #[prost(message, optional, tag = "5")]
    pub target: Option<Sum>,
    #[prost(message, repeated, tag = "6")]
    pub choices: Vec<Sum>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Table {
    /// The allowed rows, one after another.
    #[prost(int64, repeated, tag = "2")]
    pub values: Vec<i64>,
    #[prost(message, repeated, tag = "4")]
    pub columns: Vec<Sum>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Circuit {
    #[prost(int32, repeated, tag = "3")]
    pub tails: Vec<i32>,
    #[prost(int32, repeated, tag = "4")]
    pub heads: Vec<i32>,
    #[prost(int32, repeated, tag = "5")]
    pub literals: Vec<Literal>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Interval {
    #[prost(message, optional, tag = "4")]
    pub start: Option<Sum>,
    #[prost(message, optional, tag = "5")]
    pub end: Option<Sum>,
    #[prost(message, optional, tag = "6")]
    pub length: Option<Sum>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Cumulative {
    #[prost(message, optional, tag = "1")]
    pub capacity: Option<Sum>,
    #[prost(int32, repeated, tag = "2")]
    pub intervals: Vec<i32>,
    #[prost(message, repeated, tag = "3")]
    pub heights: Vec<Sum>,
}

/// A sum to minimise.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Objective {
    #[prost(int32, repeated, tag = "1")]
    pub variables: Vec<i32>,
    #[prost(int64, repeated, tag = "4")]
    pub coefficients: Vec<i64>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Hint {
    #[prost(int32, repeated, tag = "1")]
    pub variables: Vec<i32>,
    #[prost(int64, repeated, tag = "2")]
    pub values: Vec<i64>,
}

/// Each is optional, since some defaults are not zero.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Parameters {
    #[prost(int32, optional, tag = "31")]
    pub seed: Option<i32>,
    #[prost(double, optional, tag = "36")]
    pub seconds: Option<f64>,
    #[prost(double, optional, tag = "67")]
    pub work: Option<f64>,
    #[prost(int32, optional, tag = "90")]
    pub linearization: Option<i32>,
    #[prost(int32, optional, tag = "110")]
    pub probing: Option<i32>,
    #[prost(bool, optional, tag = "135")]
    pub catches_interrupts: Option<bool>,
    #[prost(bool, optional, tag = "136")]
    pub interleaves: Option<bool>,
    #[prost(int32, optional, tag = "138")]
    pub presolve_rounds: Option<i32>,
    #[prost(int32, optional, tag = "206")]
    pub threads: Option<i32>,
}

pub(super) const INVALID: i32 = 1;
pub(super) const FEASIBLE: i32 = 2;
pub(super) const INFEASIBLE: i32 = 3;
pub(super) const OPTIMAL: i32 = 4;

#[derive(Clone, PartialEq, Message)]
pub(super) struct Response {
    #[prost(int32, tag = "1")]
    pub status: i32,
    #[prost(int64, repeated, tag = "2")]
    pub solution: Vec<i64>,
    #[prost(double, tag = "4")]
    pub bound: f64,
}
