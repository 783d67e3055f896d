//! Each construct says yes and no.
