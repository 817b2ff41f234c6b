//! Holds every built-in policy to a naive model, to the theorems about it, and to published
//! figures.

mod collections;
mod costs;
mod drive;
mod figures;
mod marks;
mod naive;
mod settings;
mod stretches;
mod strings;
mod theorems;
