//! Says that memory ran out, where the runtime would abort or panic.

use std::{io, panic};

use signal_hook::consts::SIGABRT;
use signal_hook::low_level;

use crate::Status;

const MESSAGE: &[u8] =
    b"error: pcfc ran out of memory\n  = help: if `ulimit -v` or `ulimit -d` is set, raise it\n";

/// A failed allocation aborts, and a stack that cannot grow panics. Either leaves `ENOMEM` as the last error.
pub fn report_lack_of_memory() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        exit_if_memory_ran_out();
        usual(panic);
    }));
    // SAFETY: the handler only reads `errno`, and calls `write` and `_exit`, which are async-signal-safe.
    let _ = unsafe { low_level::register(SIGABRT, exit_if_memory_ran_out) };
}

fn exit_if_memory_ran_out() {
    if io::Error::last_os_error().kind() == io::ErrorKind::OutOfMemory {
        let _ = rustix::io::write(rustix::stdio::stderr(), MESSAGE);
        low_level::exit(Status::Limit as i32);
    }
}
