//! Hover, references, rename and symbols.

use serde_json::{Value, json};

use super::editor::{Editor, edited, holds, range};

const BANK: &str = r#"
(* Money that may be owed. *)
type account = {
  owner : string;
  limit : nat; (* How far it may be overdrawn. *)
  balance : {b : int | b >= - limit};
}

and event =
  // Nothing happened.
  | Idle
  | Paid of {amount : (nat -> nat)}

(** Moves money. *)
module Bank : sig
  (* Takes `n` out. *)
  val withdraw : (a : account) -> {n : nat | n <= a.balance + a.limit} -> account
end = struct
  let withdraw a n = {a with balance = a.balance - n}
end
"#;

#[test]
fn hover_shows_declarations_and_comments() {
    let mut editor = Editor::with(&[("bank.pcf", BANK)]);
    let answers = [
        ("let f (a : ‸account) = a", "type account = {\n  owner : string;"),
        ("let f (a : ‸account) = a", "- limit};\n}\n```\n\nMoney that may be owed."),
        ("let f (a : ‸event) = a", "```pcf\ntype event =\n"),
        ("let f a = a.‸limit", "limit : nat  (* of account *)\n```\n\nHow far it may be overdrawn."),
        ("let f {‸balance = b; _} = b", "balance : {b : int | b >= - limit}"),
        ("let e = ‸Idle", "Idle  (* of event *)\n```\n\nNothing happened."),
        ("let f (‸Paid _) = 1", "Paid of {amount : (nat -> nat)}  (* of event *)"),
        ("let f (Paid p) = p.‸amount", "amount : (nat -> nat)  (* of Paid *)"),
        ("let f = ‸Bank.withdraw", "module Bank\n```\n\nMoves money."),
        ("let f = Bank.‸withdraw", "n <= a.balance + a.limit} -> account\n```\n\nTakes `n` out."),
        ("let f = Bank.‸withdraw true", "withdraw : (a : account) -> "),
        ("let f l = List.‸hd l", "List.hd (l : {l : 'a list | not (is_empty l)}) : 'a"),
        ("open List\nlet n = ‸length []", "List.length : 'a list -> nat\n```\n\nThe number of items."),
        ("let n = ‸List.length []", "module List\n```\n\nLists. "),
        ("let f (r : (nat, nat) result) = match r with Ok n | Error ‸n -> n", "n : nat"),
        ("let r = ‸Ok 1", "Ok of 'a  (* of result *)"),
        ("let n = 4 ‸/ 2", "( / ) : int -> {x : int | x <> 0} -> int"),
        ("let n : ‸nat = 1", "The integers from 0 on."),
        ("let f () = ‸failwith \"\"", "failwith : string -> 'a"),
        (
            "(* Twice. *)\nlet ( +! ) (a : nat) (b : nat) = a + 2 * b\nlet n = 1 ‸+! 2",
            "nat -> nat -> nat\n```\n\nTwice.",
        ),
        ("let abs (b : bool) = b\nlet n = ‸abs true", "abs : bool -> bool"),
    ];
    for (text, answer) in answers {
        let hover = editor.at_cursor("hover", "a.pcf", &format!("import \"bank.pcf\"\n{text}"), json!({}));
        assert!(hover["result"].is_object(), "{text}");
        holds(hover["result"]["contents"]["value"].clone(), answer);
    }
    editor.leave();
}

/// Each `$` is the name, and each of them is tried as the place of the cursor.
#[test]
fn rename_changes_the_names_that_mean_the_same_and_no_others() {
    let values = [
        "let $ = 1\nlet f old = old\nlet g = $ + (let old = $ in old) (* old *)",
        "let f $ = \"old\", fun y -> $",
        "let f (unused : int) $ = 1",
        "val $ : nat -> nat\nlet rec $ n = if n = 0 then 0 else $ (n - 1)\nlet old = $",
        "val f : ($ : nat) -> {r : nat | r >= $}\nlet f old = old",
        "type t($ : nat) = {x : nat | x < $}",
        "type t = A of int | B of int\nlet f (A $ | B $) = $",
        "module M : sig val $ : nat end = struct let $ = 1 end\nlet a = M.$ + M.($)\nopen M\nlet b = $",
        "module type S = sig val $ : int -> int end\nmodule A : S = struct let $ x = x end\nmodule B : S = A\nlet a = B.$",
        "module M : sig module N : sig val $ : nat end end = struct module N = struct let $ = 1 end end\nlet a = M.N.$",
        "module A = struct let $ = 1 end\nmodule B = struct include A let old = $ end\nlet a = A.$ + B.old",
        "type $ = A | B of $ list\nlet old (x : $) = x",
        "module M : sig type $ val x : $ end = struct type $ = int let x = 1 end\nlet y : M.$ = M.x",
        "module type S = sig type $ end\nmodule M : S with type $ = int = struct type $ = int end",
        "type t = {$ : nat; n : {n : nat | n < $}}\nlet f r = {r with $ = r.$ + 1}\ntype u = {old : int}\nlet g r = r.old",
        "module M : sig type t = {$ : int} end = struct type t = {$ : int} end\nlet f (r : M.t) = r.$ + r.M.$",
        "type t = C of {$ : int}\nlet f (C {$ = x}) = C {$ = x}",
    ];
    let capitals = [
        "type t = $ | B\nlet f = function $ -> B | B -> $\nmodule Old = struct end",
        "module M : sig type t = $ of int end = struct type t = $ of int end\nlet x = M.$ 1",
        "type t = $ | B\ntype u = t = $ | B\nlet x : t = $",
        "exception $\nexception E = $\nlet f () = raise E; raise $",
        "exception E\nexception $ = E\nlet f () = raise E; raise $",
        "module $ = struct type t = {x : int} let y = 1 end\nmodule L = $\nlet f (r : $.t) = r.$.x + $.y + $.(y) + L.y",
        "module type $ = sig end\nmodule M : $ = struct end",
        "let x = let module $ = List in $.length []",
    ];
    let operators = ["let ( $ ) a b = a + b\nlet x = 1 $ 2 * ( $ ) 3 4"];
    let mut editor = Editor::with(&[]);
    for (texts, old, new) in
        [(&values[..], "old", "fresh"), (&capitals, "Old", "N2"), (&operators, "+!", "-->")]
    {
        for text in texts {
            for (cursor, _) in text.match_indices('$') {
                let marked = format!("{}‸{}", &text[..cursor], &text[cursor..]).replace('$', old);
                let answer = editor.at_cursor("rename", "a.pcf", &marked, json!({"newName": new}));
                let edits = &answer["result"]["changes"][editor.uri("a.pcf")];
                assert_eq!(
                    edited(&text.replace('$', old), edits),
                    text.replace('$', new),
                    "{marked}\n{answer}"
                );
            }
        }
    }
    editor.leave();
}

#[test]
fn rename_spells_out_a_pun() {
    let mut editor = Editor::with(&[]);
    let cases = [
        ("type t = {‸x : int}\nlet f {x} = {x}", "type t = {y : int}\nlet f {y = x} = {y = x}"),
        ("type t = {x : int}\nlet f {‸x} = {x}", "type t = {x : int}\nlet f {x = y} = {x = y}"),
        (
            "module M = struct type t = {x : int} end\nlet f ‸x = {M.x}",
            "module M = struct type t = {x : int} end\nlet f y = {M.x = y}",
        ),
    ];
    for (before, after) in cases {
        let answer = editor.at_cursor("rename", "a.pcf", before, json!({"newName": "y"}));
        assert_eq!(
            edited(&before.replace('‸', ""), &answer["result"]["changes"][editor.uri("a.pcf")]),
            after,
            "{answer}"
        );
    }
    editor.leave();
}

#[test]
fn a_rename_that_would_change_the_program_is_refused() {
    let other = "let y = 2\nimport \"a.pcf\"\nlet z = y";
    let mut editor = Editor::with(&[("sub/b.pcf", &other.replace("a.pcf", "../a.pcf"))]);
    let cases = [
        ("let f ‸a = let b = 2 in a", "b", "a.pcf:1:24 would mean something else"),
        ("let f b = let ‸a = 2 in b", "b", "would mean something else"),
        ("let f ‸a = succ 1", "succ", "would mean something else"),
        ("let ‸x = 1", "y", "b.pcf:3:9 would mean something else"),
        ("let ‸x = 1", "match", "cannot become `match`"),
        ("let ‸x = 1", "X", "a small letter"),
        ("let ‸x = 1", "f y", "a small letter"),
        ("type t = ‸A | B", "B", "cannot become `B`"),
        ("let ( ‸+! ) a b = a\nlet x = 1 +! 2 * 3", "*!", "grouped in another way"),
        ("let x = List.‸rev []", "back", "predefined"),
        ("let ‸x = 1\nlet w = (x +", "v", "syntax error"),
        ("let x = ‸1", "v", "no name"),
    ];
    for (text, new, why) in cases {
        let answer = editor.at_cursor("rename", "a.pcf", text, json!({"newName": new}));
        assert_eq!(answer["error"]["code"], -32803, "{text}\n{answer}");
        holds(answer["error"]["message"].clone(), why);
    }
    editor.leave();
}

#[test]
fn references_and_rename_reach_files_that_are_not_open() {
    let user = "\u{feff}import \"../lib.pcf\"\r\nlet two = one + one\r\n";
    let mut editor =
        Editor::with(&[("lib.pcf", "let one = 1"), ("sub/user.pcf", user), ("other.pcf", "let one = 1")]);
    let place = |name, start, end| json!({"uri": editor.uri(name), "range": range(start, end)});
    let all = [
        place("lib.pcf", (0, 4), (0, 7)),
        place("a.pcf", (1, 0), (1, 3)),
        place("sub/user.pcf", (1, 10), (1, 13)),
        place("sub/user.pcf", (1, 16), (1, 19)),
    ];
    let text = "import \"lib.pcf\";;\non‸e";
    for (with_definition, expected) in [(true, &all[..]), (false, &all[1..])] {
        let params = json!({"context": {"includeDeclaration": with_definition}});
        assert_eq!(editor.at_cursor("references", "a.pcf", text, params)["result"], json!(expected));
    }
    let changes =
        editor.at_cursor("rename", "a.pcf", text, json!({"newName": "unity"}))["result"]["changes"].clone();
    assert_eq!(changes.as_object().unwrap().len(), 3);
    assert_eq!(edited(user, &changes[editor.uri("sub/user.pcf")]), user.replace("one", "unity"));
    assert_eq!(editor.at("textDocument/documentHighlight", "a.pcf", 1, 0)[0]["range"], all[1]["range"]);
    assert_eq!(editor.at("textDocument/prepareRename", "a.pcf", 1, 0), all[1]["range"]);
    editor.leave();
}

#[test]
fn symbols_follow_the_declarations() {
    fn tree(symbols: &Value) -> String {
        let one = |it: &Value| format!("{}{}", it["name"].as_str().unwrap(), tree(&it["children"]));
        symbols
            .as_array()
            .map_or(String::new(), |all| format!("({})", Vec::from_iter(all.iter().map(one)).join(" ")))
    }
    let text = format!("{BANK}val f : int\nlet f = let g = 1 in g\nlet (a, b) = (1, 2)\nlet broken = (1 +");
    for (is_nested, expected) in [
        (true, "(account(owner limit balance) event(Idle Paid(amount)) Bank(withdraw) f a b broken)"),
        (false, "(account owner limit balance event Idle Paid amount Bank withdraw f a b broken)"),
    ] {
        let capabilities =
            json!({"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": is_nested}}});
        let mut editor = Editor::able_to(capabilities, &[("lib/more.pcf", "let with_drawer = 1")]);
        assert_eq!(tree(&editor.at_cursor("documentSymbol", "a.pcf", &text, json!({}))["result"]), expected);
        assert_eq!(
            tree(&editor.ask("workspace/symbol", json!({"query": "WithDr"}))["result"]),
            "(withdraw with_drawer)"
        );
        editor.leave();
    }
}
