//! Modules and records across files and commands, and the words of their messages.

use crate::harness::Folder;

const TICKET: &str = "module Ticket : sig\n  type t\n  val first : t\n  val number : t -> nat\nend = struct\n\
                      \x20 type t = nat\n  let offset = 1\n  let first = offset\n  let number t = t + 0\nend\n";

fn program(text: &str) -> Folder {
    Folder::with(&[("ticket.pcf", TICKET), ("a.pcf", text)])
}

#[test]
fn an_import_gives_modules_and_keeps_their_secrets() {
    program("import \"ticket.pcf\"\nlet main = Ticket.(number first)").pcfc("run a.pcf").prints("1");
    let leak = program("import \"ticket.pcf\"\nlet main = Ticket.first + Ticket.offset").pcfc("check a.pcf");
    leak.exits(1).says("`Ticket.t` is abstract").says("the module's signature does not list it");
}

#[test]
fn an_importer_gets_what_a_file_includes_and_not_what_it_opens() {
    let folder = program("import \"b.pcf\"\nlet main = number first");
    folder.write("b.pcf", "import \"ticket.pcf\"\ninclude Ticket");
    folder.pcfc("run a.pcf").prints("1");
    folder.write("b.pcf", "import \"ticket.pcf\"\nopen Ticket");
    folder.pcfc("run a.pcf").exits(1).says("write `Ticket.first`, or `open` its module");
}

#[test]
fn an_imported_signature_keeps_its_own_scope_and_places() {
    let folder = program(
        "import \"b.pcf\"\nlet limit = 100\nmodule M : SMALL = struct let cut n = n + 0 end\n\
         let main (n : int) = M.cut n",
    );
    folder.write(
        "b.pcf",
        "let limit = 6\nmodule type SMALL = sig\n  val cut : int -> {n : int | limit / n > 1}\nend",
    );
    folder.pcfc("run a.pcf 3").prints("3");
    folder.pcfc("run a.pcf 4").exits(3).says("the result of `M.cut` is 4");
    folder.pcfc("run a.pcf 0").exits(3).says("b.pcf:3");
    folder.write("a.pcf", "import \"b.pcf\"\nmodule M : SMALL = struct end");
    folder.pcfc("check a.pcf").exits(1).says("does not define the value `cut`").says("a.pcf:2");
}

#[test]
fn the_command_line_forges_no_abstract_value() {
    let folder = program("import \"ticket.pcf\"\nlet main tickets = List.map Ticket.number tickets");
    for file in ["a.pcf", "a.core"] {
        folder.pcfc("compile a.pcf -o a.core").exits(0);
        folder.pcfc(&format!("run {file} []")).prints("[]");
        folder.pcfc(&format!("run {file} [5]")).exits(2).says("`Ticket.t` is abstract");
    }
}

#[test]
fn blame_names_the_field_and_the_parts_of_a_tuple() {
    let tank = "type tank = {size : nat; level : {l : nat | l <= size}}\nlet main size level = {size; level}";
    program(tank).pcfc("run a.pcf 2 3").exits(3).says("the field `level` is 3").says("l = 3, size = 2");
    let range = program("let main a b : {(lo, hi) : int * int | lo <= hi} = (a + 0, b)");
    range.pcfc("run a.pcf 2 1").exits(3).says("`lo <= hi` is false for lo = 2, hi = 1");
    range.pcfc("explain a.pcf").shows("needed: a + 0 <= b");
}

#[test]
fn a_counterexample_writes_a_record_as_the_user_would() {
    let text = "type range = {lo : nat; hi : {h : int | h >= lo}}\nlet mean (r : range) = 6 / (r.hi - r.lo)";
    program(text).pcfc("check a.pcf").says("`mean {lo = 0; hi = 0}`");
}

#[test]
fn a_trace_and_the_types_have_the_users_names() {
    let folder = program(
        "module M = struct\n  type t = {x : int}\n  let get r = r.x\nend\nlet main = M.get {M.x = 1 + 1}",
    );
    folder.pcfc("trace a.pcf").exits(0).shows("M.get").shows("({x = 2}).x");
    folder.pcfc("compile --emit types a.pcf").shows("type M.t = {x : int}\nval M.get : M.t -> int");
    folder.pcfc("compile --emit types ticket.pcf").shows("type Ticket.t\n");
}

#[test]
fn the_repl_keeps_modules_and_what_is_open() {
    let input =
        format!("{TICKET};;\nopen Ticket;;\n(first, number first);;\ntype p = {{x : int}};;\n{{x = 1}};;\n");
    let ended =
        program("").pcfc_reading("repl", &input).exits(0).shows("val Ticket.first : Ticket.t = <abstr>");
    let ended = ended.shows("- : Ticket.t * nat = (<abstr>, 1)").shows("- : p = {x = 1}");
    assert!(!ended.stdout.contains("offset"), "{}", ended.stdout);
}

#[test]
fn one_mistake_in_a_module_is_one_error() {
    let mistakes = [
        "module M = Missing\nlet main = M.x + M.(y)",
        "open Missing\nlet main = x",
        "module M : sig val x : missing end = struct let x = 1 end\nlet main = M.x",
        "module M : sig val x : int end = struct let x = 1 + true end\nlet main = M.x",
        "module M : sig type t val x : t end = struct let x = 1 end\nlet main : M.t = M.x",
        "type t = {x : missing}\nlet main r = r.x + {x = 1}.x",
        "type t = A of {x : int}\nlet main = B {x = 1}",
    ];
    for text in mistakes {
        let ended = program(text).pcfc("check a.pcf").exits(1);
        assert_eq!(ended.stderr.matches("error: ").count(), 1, "{text}\n{}", ended.stderr);
    }
}
