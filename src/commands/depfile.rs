//! The imports of a program, as rules for Make.

use std::path::Path;

use crate::Failure;
use crate::render::one_line;

/// `target` depends on the source and on each import. An import also gets an empty rule, so that Make goes on when
/// the file is gone.
pub fn rules<'p>(target: &Path, source: Option<&'p Path>, imports: &[&'p Path]) -> Result<Vec<u8>, Failure> {
    let mut text = escaped(target, Side::Target)?;
    text.push(b':');
    for path in source.iter().chain(imports) {
        text.push(b' ');
        text.extend(escaped(path, Side::Prerequisite)?);
    }
    text.push(b'\n');
    for path in imports {
        text.extend([&escaped(path, Side::Target)?[..], b":\n"].concat());
    }
    Ok(text)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Target,
    Prerequisite,
}

fn escaped(path: &Path, side: Side) -> Result<Vec<u8>, Failure> {
    let name = path.as_os_str().as_encoded_bytes();
    if name.iter().any(|byte| b"\n\r\t;".contains(byte)) || name.ends_with(b"\\") {
        let name = one_line(&path.to_string_lossy());
        return Err(Failure::Usage(format!(
            "Make has no spelling for the name `{name}`, so rename that file"
        )));
    }
    // Make takes one level of backslashes off a name that it expands as a pattern.
    let is_pattern = name.iter().any(|byte| b"*?[".contains(byte));
    let mut text = if name.starts_with(b"~") { b"./".to_vec() } else { vec![] };
    for &byte in name {
        match (byte, side) {
            (b' ' | b'#' | b':', _) | (b'%', Side::Target) | (b'|', Side::Prerequisite) => {
                let backslashes = text.iter().rev().take_while(|&&earlier| earlier == b'\\').count();
                text.extend(std::iter::repeat_n(b'\\', backslashes + 1).chain([byte]));
            }
            (b'*' | b'?' | b'[' | b'\\', _) if is_pattern => text.extend([b'\\', byte]),
            (b'$', _) => text.extend(b"$$"),
            // No backslash keeps it from being read as an assignment.
            (b'=', _) => text.extend(b"$(strip =)"),
            _ => text.push(byte),
        }
    }
    Ok(text)
}
