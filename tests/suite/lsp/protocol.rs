//! The life cycle, and what must not end the server.

use super::editor::{Editor, position};
use crate::support::{for_all, in_repository};
use serde_json::{Value, json};
use std::cell::RefCell;

#[test]
fn the_life_cycle_is_kept() {
    let mut editor = Editor::uninitialised();
    assert_eq!(editor.request("shutdown", Value::Null)["error"]["code"], -32002);
    assert_eq!(editor.ask("initialize", json!({ "capabilities": {} }))["serverInfo"]["name"], "toy");
    assert_eq!(editor.ask("shutdown", Value::Null), Value::Null);
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], -32600);
    editor.tell("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));

    let mut editor = Editor::start();
    editor.tell("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}

#[test]
fn malformed_messages_get_errors_and_end_nothing() {
    let mut editor = Editor::with("one = 1");
    let deep = "[".repeat(100_000);
    let bodies =
        [("{", -32700), ("", -32700), (&deep, -32700), ("[]", -32600), (r#"{"id":1e99,"method":"x"}"#, -32600)];
    for (body, code) in bodies {
        editor.send(body);
        assert_eq!(editor.reply()["error"]["code"], code);
    }
    editor.send_raw(b"\xff\xfe\r\n\r\nContent-Length: many\r\n\r\n{}Content-Length: 99999999999999\r\n\r\n");
    editor.tell("textDocument/didChange", json!({ "textDocument": 7 }));
    assert_eq!(editor.request("textDocument/hover", json!({ "position": -1 }))["error"]["code"], -32602);
    assert_eq!(editor.request("nothing/like/it", json!({}))["error"]["code"], -32601);
    let far = json!({ "line": u32::MAX, "character": u32::MAX });
    for uri in [editor.uri("a.toy"), editor.uri("absent.toy"), editor.uri(""), "untitled:1".into()] {
        editor.ask("textDocument/completion", json!({ "textDocument": { "uri": uri }, "position": far }));
    }
    let change = json!({ "textDocument": { "uri": editor.uri("a.toy"), "version": 2 }, "contentChanges": [{ "text": "one = \"HALF\"" }] });
    editor
        .send(&json!({ "method": "textDocument/didChange", "params": change }).to_string().replace("HALF", r"\ud83d"));
    let hover = editor.ask("textDocument/hover", editor.at("a.toy", "o‸ne"));
    assert_eq!(hover["contents"]["value"], "```toy\none :: [char]\n```");
}

#[test]
fn a_file_under_two_uris_keeps_the_edits_of_the_one_that_stays_open() {
    for (kept, closed) in [("a.toy", "link.toy"), ("link.toy", "a.toy")] {
        let mut editor = Editor::start();
        editor.save("a.toy", "one = 1\n");
        std::os::unix::fs::symlink("a.toy", editor.folder.path().join("link.toy")).unwrap();
        editor.open("a.toy", "one = 1\n");
        editor.open("link.toy", "one = 1\n");
        editor.replace(kept, "1", "lost");
        editor.replace(closed, "one", "another");
        editor.close(closed);
        assert_eq!(editor.faults(kept), [format!("{kept}:1:lost there is no function or constructor `lost`")]);
        editor.replace(kept, "lost", "true");
        let hover = editor.ask("textDocument/hover", editor.at(kept, "o‸ne"));
        assert_eq!(hover["contents"]["value"], "```toy\none :: bool\n```");
    }
}

#[test]
fn uris_may_lack_their_escapes() {
    let mut editor = Editor::uninitialised();
    editor.save("part.toy", "part = true\n");
    let folder = format!("file://{}", editor.folder.path().canonicalize().unwrap().display());
    let folders = json!([{ "uri": folder, "name": "mine" }]);
    editor.ask("initialize", json!({ "rootUri": folder, "workspaceFolders": folders, "capabilities": {} }));
    for (sent, escaped) in [("a b", "a%20b"), ("a%20ñ", "a%20%C3%B1"), ("[5%]#?", "%5B5%25%5D%23%3F")] {
        let (uri, text) = (format!("{folder}/inner/{sent}.toy"), "include \"part.toy\"\nwhole = part\n");
        let document = json!({ "uri": uri, "languageId": "toy", "version": 1, "text": text });
        editor.tell("textDocument/didOpen", json!({ "textDocument": document }));
        let at = json!({ "textDocument": { "uri": uri }, "position": { "line": 1, "character": 0 } });
        assert_eq!(editor.ask("textDocument/hover", at.clone())["contents"]["value"], "whole :: bool");
        assert_eq!(editor.ask("textDocument/definition", at)["uri"], editor.uri(&format!("inner/{escaped}.toy")));
    }
}

#[test]
fn every_feature_answers_on_half_typed_programs() {
    let programs = ["locals", "syntax", "matching", "lessons"]
        .map(|name| std::fs::read_to_string(in_repository(&format!("tests/cases/{name}.toy"))).unwrap());
    let editor = RefCell::new(Editor::start());
    for_all(60, (0..programs.len(), 0.0..1.0, 0..40usize), |(index, share, gap): (usize, f64, usize)| {
        let (editor, program) = (&mut *editor.borrow_mut(), &programs[index]);
        let cut = program.floor_char_boundary((share * program.len() as f64) as usize);
        let text = format!("{}{}", &program[..cut], &program[program.ceil_char_boundary(cut + gap)..]);
        editor.open("a.toy", &text);
        let at = position(&text, cut);
        let params = json!({
            "textDocument": { "uri": editor.uri("a.toy") },
            "position": at,
            "range": { "start": position(&text, 0), "end": at },
            "context": { "includeDeclaration": true, "diagnostics": [], "triggerKind": 1 },
            "newName": "Fresh",
        });
        for feature in "hover definition references completion documentSymbol codeAction semanticTokens/full".split(' ')
        {
            editor.ask(&format!("textDocument/{feature}"), params.clone());
        }
        let refusal = &editor.request("textDocument/rename", params)["error"];
        proptest::prop_assert!(refusal.is_null() || refusal["code"] == -32803);
        let errors = editor.diagnostics("a.toy").iter().filter(|found| found["severity"] == 1).count();
        proptest::prop_assert_eq!(errors > 0, toy_lang::Program::from_source(&text).is_err());
        Ok(())
    });
}
