//! The build script on other systems, which scripts play.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::harness::{Ended, Folder, PROJECT};

/// It fails, and tells what it was asked for.
const PYTHON: &str = r#"for platform; do :; done
echo "$platform $(grep -o 'z3-solver==[0-9]*' requirements.txt) venv=$PIP_REQUIRE_VIRTUALENV" >&2; exit 1"#;

#[test]
fn the_wheel_is_one_that_the_system_can_load() {
    let folder = Folder::with(&[]);
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition", "2024", "build/z3.rs", "-o"]).arg(folder.path("script")).current_dir(PROJECT);
    Ended::from(rustc.output().unwrap()).exits(0);
    for (name, text) in
        [("getconf", "echo glibc $VERSION"), ("sw_vers", "echo $VERSION"), ("python3", PYTHON)]
    {
        folder.write(name, format!("#!/bin/sh\n{text}\n"));
        fs::set_permissions(folder.path(name), Permissions::from_mode(0o755)).unwrap();
    }
    let systems = [
        ("linux", "x86_64", "2.31", "manylinux_2_27_x86_64 z3-solver==5 venv=0"),
        ("linux", "x86_64", "2.17", "needs glibc 2.27 or later, and this system has 2.17"),
        ("linux", "aarch64", "2.39", "manylinux_2_38_aarch64 z3-solver==5"),
        ("linux", "aarch64", "2.36", "manylinux_2_34_aarch64 z3-solver==4"),
        ("linux", "aarch64", "2.31", "needs glibc 2.34 or later, and this system has 2.31"),
        ("macos", "aarch64", "26", "macosx_13_0_arm64"),
        ("macos", "x86_64", "13.2.1", "needs macOS 13.3 or later, and this system has 13.2"),
        ("freebsd", "x86_64", "", "no Z3 is pinned"),
    ];
    for (os, arch, version, answer) in systems {
        let mut script = Command::new(folder.path("script"));
        script.env_clear().env("XDG_DATA_HOME", folder.path("data")).env("PIP_REQUIRE_VIRTUALENV", "true");
        script.env("PATH", format!("{}:{}", folder.path("").display(), std::env::var("PATH").unwrap()));
        script.envs([("CARGO_CFG_TARGET_OS", os), ("CARGO_CFG_TARGET_ARCH", arch), ("VERSION", version)]);
        Ended::from(script.output().unwrap()).shows(answer).shows("set PCFC_Z3=system");
    }
}
