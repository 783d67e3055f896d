//! Conflicts, repairs, dead constraints, and a model against its specification.
