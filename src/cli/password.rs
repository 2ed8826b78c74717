//! The password, from a file or the environment. There is no flag for the password itself, since other users of the
//! machine can read a command line.

use super::args::PasswordArgs;
use super::text_file;
use crate::codec::cipher::Password;
use crate::error::{Error, Result};

const VARIABLE: &str = "ZIPFIX_PASSWORD";

pub(super) fn read(args: &PasswordArgs) -> Result<Option<Password>> {
    let Some(path) = &args.password_file else {
        let value = std::env::var_os(VARIABLE).filter(|value| !value.is_empty());
        return Ok(value.map(|value| Password::new(value.as_encoded_bytes())));
    };
    let text = text_file::read(path)?;
    match text.split(|&byte| byte == b'\n' || byte == b'\r').next().filter(|line| !line.is_empty()) {
        Some(line) => Ok(Some(Password::new(line))),
        None => Err(Error::option("its first line is empty, expected the password").about(path)),
    }
}
