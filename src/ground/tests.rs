//! Models in, ground problems and their solutions out.
