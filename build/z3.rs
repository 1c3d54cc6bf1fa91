//! The build script of every package that links Z3: fetches the pinned library once, and links it.
//!
//! Linker arguments reach only the package whose script prints them, so each such package names this file.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};
use std::{env, io};

const LATEST: &str = include_str!("z3-requirements.txt");
const OLDER: &str = include_str!("z3-older-requirements.txt");

struct Wheel {
    /// The system and the processor.
    target: &'static str,
    /// The oldest glibc or macOS that loads it. A macOS wheel's tag claims an older one.
    needs: [u32; 2],
    platform: &'static str,
    requirements: &'static str,
}

/// The first that fits is taken.
const WHEELS: [Wheel; 6] = [
    Wheel { target: "linux-x86_64", needs: [2, 27], platform: "manylinux_2_27_x86_64", requirements: LATEST },
    Wheel {
        target: "linux-aarch64",
        needs: [2, 38],
        platform: "manylinux_2_38_aarch64",
        requirements: LATEST,
    },
    Wheel {
        target: "linux-aarch64",
        needs: [2, 34],
        platform: "manylinux_2_34_aarch64",
        requirements: OLDER,
    },
    Wheel {
        target: "linux-riscv64",
        needs: [2, 38],
        platform: "manylinux_2_38_riscv64",
        requirements: LATEST,
    },
    Wheel { target: "macos-aarch64", needs: [13, 3], platform: "macosx_13_0_arm64", requirements: LATEST },
    Wheel { target: "macos-x86_64", needs: [13, 3], platform: "macosx_13_0_x86_64", requirements: LATEST },
];

/// `system`, or a folder that holds the library. Unset, the pinned Z3 is fetched.
const CHOICE: &str = "PCFC_Z3";

const OWN_Z3: &str = "\
To link a Z3 of your own, 4.13.3 or later, set PCFC_Z3=system, or PCFC_Z3=FOLDER for the library in FOLDER.";

const FETCHING: &str = "\
pcfc links the Z3 solver, which its build fetches once from the `z3-solver` wheel. For that, install Python 3 with pip
(on Debian and Ubuntu: `apt install python3-pip`), go online, and build again.";

type Result<T> = std::result::Result<T, String>;

fn main() {
    println!("cargo::rerun-if-env-changed={CHOICE}");
    let linked = match env::var_os(CHOICE).filter(|choice| !choice.is_empty()) {
        Some(choice) if choice == "system" => Ok(()),
        Some(folder) => link(Path::new(&folder)),
        None => pinned().and_then(|folder| link(&folder)),
    };
    if let Err(problem) = linked {
        for line in problem.lines().chain([OWN_Z3]) {
            println!("cargo::error={line}");
        }
    }
}

fn cargo(variable: &str) -> String {
    env::var(variable).unwrap_or_default()
}

fn is_macos() -> bool {
    cargo("CARGO_CFG_TARGET_OS") == "macos"
}

fn library_in(folder: &Path) -> PathBuf {
    folder.join(if is_macos() { "libz3.dylib" } else { "libz3.so" })
}

fn link(folder: &Path) -> Result<()> {
    let library = library_in(folder);
    if !folder.is_absolute() || !library.is_file() {
        return Err(format!("{} is not the absolute path of a file", library.display()));
    }
    println!("cargo::rerun-if-changed={}", library.display());

    // Cargo searches folders below its own output first, which puts this Z3 before an old one of the system's.
    let alias = Path::new(&cargo("OUT_DIR")).join("z3");
    let _ = fs::remove_file(&alias);
    symlink(folder, &alias).map_err(about(&alias))?;
    println!("cargo::rustc-link-search=native={}", alias.display());

    let beside_binary = if is_macos() { "@loader_path/../lib" } else { "$ORIGIN/../lib" };
    for path in [Path::new(beside_binary), folder] {
        // Unlike `-Wl,`, `-Xlinker` leaves a comma in the path alone.
        for argument in ["-Xlinker", "-rpath", "-Xlinker", &path.to_string_lossy()] {
            println!("cargo::rustc-link-arg={argument}");
        }
    }
    Ok(())
}

#[cfg(unix)]
use std::os::unix::fs::symlink;

#[cfg(not(unix))]
fn symlink(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::Error::other("only PCFC_Z3=system works on this platform"))
}

/// The folder of the pinned library. An installed `pcfc` loads it from there, so it is data and no cache.
fn pinned() -> Result<PathBuf> {
    let wheel = wheel()?;
    let version =
        wheel.requirements.split("==").nth(1).and_then(|rest| rest.split(' ').next()).unwrap_or_default();
    let data = data_home()?.join("pcfc");
    let home = data.join(format!("z3-{version}-{}", wheel.target));
    if !home.is_dir() {
        fs::create_dir_all(&data).map_err(about(&data))?;
        // Builds that start together wait for one download.
        let lock = File::create(data.join("lock")).map_err(about(&data))?;
        lock.lock().map_err(about(&data))?;
        if !home.is_dir() {
            let scratch = data.join("download");
            let fetched = fetch(wheel, &scratch, &home).map_err(|problem| format!("{problem}\n{FETCHING}"));
            let _ = fs::remove_dir_all(&scratch);
            fetched?;
        }
    }
    Ok(home)
}

fn wheel() -> Result<&'static Wheel> {
    let target = format!("{}-{}", cargo("CARGO_CFG_TARGET_OS"), cargo("CARGO_CFG_TARGET_ARCH"));
    let mut wheels =
        WHEELS.iter().filter(|wheel| wheel.target == target && cargo("CARGO_CFG_TARGET_ENV") != "musl");
    let oldest = wheels.clone().next_back().ok_or(format!("no Z3 is pinned for {}", cargo("TARGET")))?;
    let found = system_version();
    wheels.find(|wheel| found.is_none_or(|found| found >= wheel.needs)).ok_or_else(|| {
        let system = if is_macos() { "macOS" } else { "glibc" };
        let [needs, has] =
            [oldest.needs, found.unwrap_or_default()].map(|[major, minor]| format!("{major}.{minor}"));
        format!("the pinned Z3 needs {system} {needs} or later, and this system has {has}")
    })
}

/// That of glibc or of macOS. A build for another machine cannot know it.
fn system_version() -> Option<[u32; 2]> {
    let (program, argument) =
        if is_macos() { ("sw_vers", "-productVersion") } else { ("getconf", "GNU_LIBC_VERSION") };
    let output =
        (cargo("HOST") == cargo("TARGET")).then(|| Command::new(program).arg(argument).output())?.ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    let mut numbers = text.split_whitespace().next_back()?.split('.').map(|number| number.parse().ok());
    Some([numbers.next()??, numbers.next().flatten().unwrap_or(0)])
}

fn data_home() -> Result<PathBuf> {
    let chosen = env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    chosen
        .or_else(|| Some(env::home_dir()?.join(".local/share")))
        .ok_or("there is no home folder to keep Z3 in: set XDG_DATA_HOME".into())
}

/// Downloads and unpacks in `scratch`, then renames, so that `home` is complete whenever it exists.
fn fetch(Wheel { platform, requirements, .. }: &Wheel, scratch: &Path, home: &Path) -> Result<()> {
    let _ = fs::remove_dir_all(scratch);
    fs::create_dir(scratch).map_err(about(scratch))?;
    fs::write(scratch.join("requirements.txt"), requirements).map_err(about(scratch))?;
    let download = "pip download --quiet --disable-pip-version-check --no-deps --only-binary :all: \
                    --require-hashes --requirement requirements.txt --dest . --platform";
    python(scratch, download.split(' ').chain([*platform]))?;

    let files = fs::read_dir(scratch).map_err(about(scratch))?;
    let mut names = files.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let wheel = names.find(|name| name.ends_with(".whl")).ok_or("pip downloaded no wheel")?;
    python(scratch, ["zipfile", "--extract", &wheel, "."])?;

    // Cargo would build again if the library that it watches were newer than this run.
    let unpacked = scratch.join("z3/lib");
    let long_ago = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    let library = library_in(&unpacked);
    File::open(&library).and_then(|file| file.set_modified(long_ago)).map_err(about(&library))?;
    fs::rename(&unpacked, home).map_err(about(home))
}

/// Runs `python3 -m MODULE ARGUMENT...` in `folder`.
fn python<'a>(folder: &Path, module_and_arguments: impl IntoIterator<Item = &'a str>) -> Result<()> {
    let mut python = Command::new("python3");
    // A download installs nothing, so it needs no virtual environment. This also overrules pip's own files.
    python.env("PIP_REQUIRE_VIRTUALENV", "0").env("PIP_REQUIRE_VENV", "0");
    let run = python.arg("-m").args(module_and_arguments).current_dir(folder).output();
    let output = run.map_err(|error| format!("could not start python3 to fetch Z3: {error}"))?;
    if output.status.success() {
        return Ok(());
    }
    Err(format!("could not fetch Z3:\n{}", String::from_utf8_lossy(&output.stderr).trim()))
}

fn about(path: &Path) -> impl FnOnce(io::Error) -> String {
    move |error| format!("could not set up Z3 in {}: {error}", path.display())
}
