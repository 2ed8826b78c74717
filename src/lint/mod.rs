//! The passes that judge an archive: a module for each family in rules/, of the same name. A rule is reported only in
//! the module of its family, so its id leads to its code. The order in which the passes run is in `pipeline::passes`.

pub(crate) mod aes;
pub(crate) mod android;
pub(crate) mod archive;
pub(crate) mod asi;
pub(crate) mod comment;
pub(crate) mod data;
pub(crate) mod descriptor;
pub(crate) mod document;
pub(crate) mod epub;
pub(crate) mod extra;
pub(crate) mod file;
pub(crate) mod header;
pub(crate) mod jar;
pub(crate) mod kind;
pub(crate) mod mimetype;
pub(crate) mod mode;
pub(crate) mod name;
pub(crate) mod odf;
pub(crate) mod office;
pub(crate) mod reproducible;
pub(crate) mod timestamp;
pub(crate) mod unicode;
pub(crate) mod unix;
pub(crate) mod usdz;
pub(crate) mod wheel;
pub(crate) mod zip64;
