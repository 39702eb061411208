//! What each feature gives.

use super::editor::Editor;
use serde_json::{Value, json};

const PROGRAM: &str = "\
% A search tree.
data tree A = leaf | node (tree A) A (tree A)

% Its elements, in order. See ![x](y) and ```.
flat :: tree A -> [A]
flat leaf = []
flat (node L X R) = flat L ++ [X | flat R]

scaled Factor Xs = map times Xs ++ [Total]
  where times Y = Factor * Y  % One element.
        % All of them.
        Total = sum Xs + 0.5
";

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn hover(editor: &mut Editor, excerpt: &str) -> String {
    let reply = editor.ask("textDocument/hover", editor.at("a.toy", excerpt));
    let lines: Vec<&str> = reply["contents"]["value"].as_str().unwrap().lines().collect();
    lines[1..lines.len() - 1].join("\n")
}

fn places(editor: &mut Editor, feature: &str, name: &str, excerpt: &str) -> Vec<String> {
    let reply = editor.ask(&format!("textDocument/{feature}"), editor.at(name, excerpt));
    let all = if reply.is_object() { std::slice::from_ref(&reply) } else { items(&reply) };
    all.iter().map(|location| editor.show(&location["uri"], &location["range"])).collect()
}

/// The reason, if it is refused.
fn rename(editor: &mut Editor, name: &str, excerpt: &str, new: &str) -> Option<String> {
    let mut params = editor.at(name, excerpt);
    params["newName"] = new.into();
    let reply = editor.request("textDocument/rename", params);
    if reply["error"].is_null() {
        editor.apply(&reply["result"]);
    }
    reply["error"]["message"].as_str().map(str::to_owned)
}

fn completions(editor: &mut Editor, excerpt: &str) -> Vec<String> {
    let mut params = editor.at("a.toy", excerpt);
    params["context"] = json!({ "triggerKind": 1 });
    let mut all = items(&editor.ask("textDocument/completion", params)).to_vec();
    all.sort_by_key(|item| item["sortText"].to_string());
    all.iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn diagnostics_follow_unsaved_buffers_across_includes() {
    let mut editor = Editor::start();
    editor.save("part.toy", "half = whole + oops\n");
    editor.open("a.toy", "include \"part.toy\"\nwhole = 2\nmain = half ++ \"\"\n");
    assert_eq!(editor.faults("part.toy"), ["part.toy:1:oops there is no function or constructor `oops`"]);
    editor.open("part.toy", "half = div whole 2\n");
    assert_eq!(editor.faults("part.toy"), [""; 0]);
    assert_eq!(editor.faults("a.toy"), ["a.toy:3:half expected `[A]`, found `int`"]);
    editor.close("a.toy");
    assert_eq!(editor.faults("a.toy"), [""; 0]);
}

#[test]
fn positions_are_right_whatever_the_text_is_saved_as() {
    for (mark, ending) in [("", "\n"), ("\u{feff}", "\r\n")] {
        let mut editor =
            Editor::with(&format!("{mark}pair 𝐀 = (\"😀😀\", 𝐀, nope){ending}two = (\"😀\", pair, nada){ending}"));
        let faults = editor.faults("a.toy");
        assert!(faults[0].starts_with("a.toy:1:nope ") && faults[1].starts_with("a.toy:2:nada "), "{faults:?}");
        assert_eq!(places(&mut editor, "definition", "a.toy", "‸pair, nada"), ["a.toy:1:pair"]);
        assert_eq!(rename(&mut editor, "a.toy", "𝐀‸, nope", "B"), None);
        editor.replace("a.toy", "nope", "0");
        assert!(editor.text("a.toy").starts_with(&format!("{mark}pair B = (\"😀😀\", B, 0){ending}")));
        assert_eq!(editor.faults("a.toy").len(), 1);
    }
}

#[test]
fn hover_gives_types_and_comments() {
    let mut editor = Editor::with(PROGRAM);
    for (excerpt, expected) in [
        ("[X | fl‸at R]", "flat :: tree A -> [A]\n% Its elements, in order. See ![x](y) and ```."),
        ("flat ‸L ++", "L :: tree A"),
        ("(‸node L", "node :: tree A -> A -> tree A -> tree A\n% A search tree."),
        (":: ‸tree", "data tree A = leaf | node (tree A) A (tree A)\n% A search tree."),
        ("map ‸times", "times :: real -> real\n% One element."),
        ("[‸Total]", "Total :: real\n% All of them."),
        ("= ‸Factor *", "Factor :: real"),
    ] {
        assert_eq!(hover(&mut editor, excerpt), expected);
    }
    assert!(hover(&mut editor, "L ‸++").starts_with("(++) :: [A] -> [A] -> [A]\n% "));
    let fenced = editor.ask("textDocument/hover", editor.at("a.toy", "‸flat leaf"));
    assert!(fenced["contents"]["value"].as_str().unwrap().starts_with("````toy\n"));

    editor.replace("a.toy", "% A search tree.", "include \"lost.toy\"\nbroken X = (\n");
    assert_eq!(hover(&mut editor, "flat ‸L ++"), "L :: tree A");
}

#[test]
fn definitions_and_references_are_found() {
    let mut editor = Editor::with(PROGRAM);
    assert_eq!(places(&mut editor, "definition", "a.toy", "[X | flat‸ R]"), ["a.toy:6:flat"]);
    assert_eq!(places(&mut editor, "definition", "a.toy", "[‸Total]"), ["a.toy:12:Total"]);
    let in_library = &places(&mut editor, "definition", "a.toy", "‸map")[0];
    assert!(in_library.starts_with("prelude.toy:") && in_library.ends_with(":map"), "{in_library}");
    let lines =
        |all: Vec<String>| all.iter().map(|it| it.split(':').nth(1).unwrap().parse().unwrap()).collect::<Vec<u32>>();
    assert_eq!(lines(places(&mut editor, "references", "a.toy", "‸flat leaf")), [5, 6, 7, 7, 7]);
    assert_eq!(lines(places(&mut editor, "references", "a.toy", "data ‸tree")), [2, 2, 2, 5]);
    assert_eq!(lines(places(&mut editor, "references", "a.toy", "Factor ‸Xs")), [9, 9, 12]);
}

#[test]
fn renaming_reaches_the_programs_that_are_not_open() {
    let mut editor = Editor::start();
    editor.save("user.toy", "include \"shared.toy\"\nmain = 1 <+> 2 where F = (<+>)\n");
    editor.save("stranger.toy", "% Not shared.toy.\nA <+> B = A\n");
    editor.open("shared.toy", "infixl 40 <+>\n(<+>) :: int -> int -> int\nA <+> B = A + B  % <+>\n");
    assert_eq!(rename(&mut editor, "shared.toy", "A ‸<+>", "+++"), None);
    assert_eq!(editor.text("shared.toy"), "infixl 40 +++\n(+++) :: int -> int -> int\nA +++ B = A + B  % <+>\n");
    assert_eq!(editor.text("user.toy"), "include \"shared.toy\"\nmain = 1 +++ 2 where F = (+++)\n");
    assert_eq!(editor.text("stranger.toy"), "% Not shared.toy.\nA <+> B = A\n");
}

#[test]
fn a_renaming_that_would_change_the_program_is_refused() {
    let mut editor = Editor::with(PROGRAM);
    for (excerpt, new, reason) in [
        ("times ‸Y", "Factor", "`Factor` would change what `Factor` means at a.toy:10"),
        ("(node ‸L", "R", "`R` would "),
        ("‸flat leaf", "sum", "`sum` would "),
        ("‸flat leaf", "scaled", "`scaled` would cause an error"),
        ("‸flat leaf", "Flat", "`Flat` is not a name"),
        ("‸flat leaf", "where", "`where` is not a name"),
        ("‸map", "each", "`map` belongs to the library"),
    ] {
        let refusal = rename(&mut editor, "a.toy", excerpt, new);
        assert!(refusal.as_ref().is_some_and(|it| it.starts_with(reason)), "{new}: {refusal:?}");
    }
    editor.replace("a.toy", "% A search tree.", "size T = length (flat T");
    assert!(rename(&mut editor, "a.toy", "‸flat leaf", "listed").unwrap().contains("at a.toy:1"));
}

#[test]
fn a_renaming_minds_priorities_scopes_and_other_programs() {
    let mut editor = Editor::start();
    editor.save("part.toy", "part = base\n");
    editor.save("other.toy", "include \"part.toy\"\nbase = 2\n");
    for (program, excerpt, new, reason) in [
        ("sub X Y = X - Y\nmain = 9 `sub` 3 `sub` 1", "‸sub", "or", "another priority"),
        ("X ++ Y = X - Y\nmain = 9 ++ 3 ++ 1", "‸++", "+++", "another priority"),
        ("main = map (\\A -> _X) [1, 2]", "‸_X", "X", "another scope"),
        ("include \"part.toy\"\nbase = 1", "‸base", "root", "other.toy includes part.toy too"),
    ] {
        editor.open("a.toy", program);
        assert!(rename(&mut editor, "a.toy", excerpt, new).is_some_and(|it| it.contains(reason)), "{program}");
    }
}

#[test]
fn a_renaming_keeps_blocks_in_line() {
    let mut editor = Editor::with(
        "f N = case N of 0 -> 1\n                _ -> let A = N\n                         B = 2 in A + B\ng = 1\n",
    );
    assert_eq!(rename(&mut editor, "a.toy", "f ‸N", "Nr"), None);
    let wider = "f Nr = case Nr of 0 -> 1\n                  _ -> let A = Nr\n                           B = 2 in A + B\ng = 1\n";
    assert_eq!(editor.text("a.toy"), wider);
}

#[test]
fn includes_are_found_in_the_workspace_and_followed_on_disk() {
    let mut editor = Editor::start();
    editor.save("part.toy", "part = 1\n");
    editor.open("inner/a.toy", "include \"part.toy\"\nmain = part\n");
    assert_eq!(editor.faults("inner/a.toy"), [""; 0]);
    std::fs::remove_file(editor.folder.path().join("part.toy")).unwrap();
    assert!(editor.faults("inner/a.toy")[0].ends_with("there is no file `part.toy` to include"));
}

#[test]
fn completion_has_the_locals_of_an_unfinished_rule() {
    let mut editor = Editor::with(
        "known Other = 1\nmean Count Items = div (To\n  where Total = sum Items\n        half N = \nnext = \"a\" % b\nf :: \n",
    );
    let offered = completions(&mut editor, "(To‸");
    assert_eq!(offered[..9], ["Count", "Items", "N", "Total", "half", "f", "known", "mean", "next"]);
    assert!(offered.contains(&"foldr".to_owned()) && !offered.contains(&"Other".to_owned()));
    assert_eq!(completions(&mut editor, "half N = ‸")[..2], ["Count", "Items"]);
    assert!(completions(&mut editor, "\"a‸\"").is_empty() && completions(&mut editor, "% b‸").is_empty());
    for before in
        ["f Xs =\n  g Xs\n  where g :: [int] -> int\n        g Ys = ", "f Xs = \"a::b\" ++ (Xs :: string) ++ "]
    {
        let mut other = Editor::with(&format!("{before}le"));
        assert!(completions(&mut other, &format!("{before}le‸")).contains(&"length".to_owned()), "{before}");
    }
    let types = completions(&mut editor, "f :: ‸");
    assert!(types.contains(&"int".to_owned()) && !types.contains(&"foldr".to_owned()));
}

#[test]
fn symbols_outline_the_file() {
    let mut editor = Editor::with(PROGRAM);
    let symbols = editor.ask("textDocument/documentSymbol", editor.at("a.toy", "‸"));
    let described = |it: &Value| {
        let (name, range) = (it["name"].as_str().unwrap(), &it["range"]);
        format!("{name} {}-{} {}", range["start"]["line"], range["end"]["line"], items(&it["children"]).len())
    };
    assert_eq!(Vec::from_iter(items(&symbols).iter().map(described)), ["tree 1-1 2", "flat 5-6 0", "scaled 8-11 0"]);
}

#[test]
fn each_quick_fix_cures_its_fault() {
    let mut editor = Editor::start();
    for (faulty, cured) in [
        ("f Xs = lenght Xs", "f Xs = length Xs"),
        ("f Xs = elem 1 Xs", "f Xs = member 1 Xs"),
        ("f X = X != 1", "f X = X /= 1"),
        ("f A B = A == false && B && 1 < 2", "f A B = (A == false) /\\ B /\\ (1 < 2)"),
        ("f = 0 : [1] ? [2]", "f = (0 : [1]) // [2]"),
        ("  f = digit", "  include \"generate.toy\"\n  f = digit"),
        (
            "include \"generate.toy\"\nf = star (digit | \"b\")",
            "include \"generate.toy\"\nf = star (rt (digit | \"b\"))",
        ),
        (
            "include \"generate.toy\"\nf = star ((digit | \"b\") ++ (digit | \"c\"))",
            "include \"generate.toy\"\nf = star (rt ((digit | \"b\") ++ (digit | \"c\")))",
        ),
        ("f X = X || true", "f X = X \\/ true"),
        ("f X = if X = 1 then 2", "f X = if X == 1 then 2"),
        ("f = 'ab'", "f = \"ab\""),
        ("f = \"\\x41\"", "f = \"\\u{41}\""),
        ("f = True", "f = true"),
        ("f Count = Cuont + 1", "f Count = Count + 1"),
        ("f :: Int\nf = undefined", "f :: int\nf = undefined"),
        ("f :: integer\nf = 1", "f :: int\nf = 1"),
        ("% Mine.\r\n\r\nf = digit", "% Mine.\r\ninclude \"generate.toy\"\r\n\r\nf = digit"),
        ("% Of f.\nf X = X #> 1", "include \"cflpfd.toy\"\n% Of f.\nf X = X #> 1"),
        ("f 0 = 1\nf N = N * f (N - 1)", "f 0 = 1\nf N = N * f (N - 1) <== N > 0"),
        ("include \"generate.toy\"\nf = star (oneOf \"ab\")", "include \"generate.toy\"\nf = star (rt (oneOf \"ab\"))"),
        ("f = nub (copy 3 (rt (0 | 1)))", "f = nub (ct (copy 3 (rt (0 | 1))))"),
    ] {
        editor.open("a.toy", faulty);
        let mut params = editor.at("a.toy", "‸");
        params["range"] = editor.diagnostics("a.toy")[0]["range"].clone();
        let actions = editor.ask("textDocument/codeAction", params);
        assert!(actions[0].is_object(), "{faulty}");
        editor.apply(&actions[0]["edit"]);
        assert_eq!((editor.text("a.toy"), editor.faults("a.toy")), (cured.to_owned(), Vec::new()));
    }
}

#[test]
fn tokens_mark_the_calls_that_annotations_reach() {
    let mut editor = Editor::with(
        "coin = 0 | 1\npair X = (X, X)\ntwo = pair coin\nshared = pair coin\n\
         a = (coin, rt (map negated [coin + 1]), rRt two)\nb = rt $ let f X = abs X in \\G -> G (f 1)\nnegated X = 0 - X\n",
    );
    let tokens = editor.ask("textDocument/semanticTokens/full", editor.at("a.toy", "‸"));
    let (text, mut line, mut column, mut found) = (editor.text("a.toy"), 0, 0, Vec::new());
    let numbers: Vec<usize> = items(&tokens["data"]).iter().map(|it| it.as_u64().unwrap() as usize).collect();
    for token in numbers.chunks(5) {
        line += token[0];
        column = token[1] + if token[0] == 0 { column } else { 0 };
        let name = &text.lines().nth(line).unwrap()[column..][..token[2]];
        found.push(format!("{}:{name}{}", line + 1, if token[4] == 3 { "!" } else { "" }));
    }
    assert_eq!(found.join(" "), "1:|! 3:pair! 3:coin! 5:map 5:coin 5:+ 5:two! 6:abs 6:G 6:f");
}
