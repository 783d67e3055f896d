//! Normal forms, and that simplifying and bounding agree with plain arithmetic.
