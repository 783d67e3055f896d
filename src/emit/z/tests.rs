//! Documents read back.
