//! The binary away from its build.

#![cfg(unix)]

use std::process::Command;

use crate::harness::{Ended, PROJECT, half, pcfc};

#[test]
fn the_version_names_z3() {
    pcfc("--version").exits(0).shows(concat!("pcfc ", env!("CARGO_PKG_VERSION"), " (Z3 "));
}

#[test]
fn the_archive_runs_elsewhere_with_an_empty_environment() {
    let folder = half();
    let call =
        |command: &mut Command| Ended::from(command.current_dir(folder.path("")).output().unwrap()).exits(0);
    let mut script = Command::new(format!("{PROJECT}/scripts/archive"));
    let archive = call(script.arg(".").env("PCFC", env!("CARGO_BIN_EXE_pcfc"))).stdout;
    call(Command::new("tar").args(["--strip-components=1", "-xf", archive.trim()]));

    call(Command::new(folder.path("bin/pcfc")).env_clear().args(["explain", "--no-cache", "half.pcf"]))
        .shows("1 cast stays");
    assert!(folder.read("share/man/man1/pcfc-run.1").contains("memory"));
    assert!(folder.read("share/doc/pcfc/LICENSE-Z3").contains("Microsoft"));
    assert!(folder.read("share/zsh/site-functions/_pcfc").starts_with("#compdef"));
    if cfg!(target_os = "linux") {
        call(Command::new("ldd").arg("bin/pcfc").env_remove("LD_LIBRARY_PATH")).shows("bin/../lib/libz3");
    }
}
