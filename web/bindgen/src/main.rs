//! Does what the `wasm-bindgen` command does: `bindgen MODULE.wasm FOLDER`.
//!
//! The command must be of the very version that the module was built with, and takes minutes to compile. Its library
//! takes far less, and Cargo.lock keeps the versions together.

use anyhow::{Result, bail};
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [module, folder] = arguments.as_slice() else { bail!("usage: bindgen MODULE.wasm FOLDER") };
    Bindgen::new()
        .input_path(module)
        .out_name("zipfix")
        .web(true)?
        .omit_default_module_path(false)
        .typescript(true)
        .remove_name_section(true)
        .generate(folder)
}
