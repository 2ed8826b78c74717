//! The members that describe an Office document (ECMA-376), and the parts that such documents usually have.

pub(crate) mod content_types;
pub(crate) mod part_types;
pub(crate) mod relationships;
