//! The names that could go at the cursor. The editor picks those that fit what has been typed.
//!
//! The rule that is being written seldom parses, so its locals are taken from its words.

use crate::analysis::Analysis;
use crate::workspace::Workspace;
use lsp_types::{CompletionItem, CompletionItemKind as Kind, CompletionParams, CompletionResponse};
use rustc_hash::FxHashSet;
use toy_front::Origin;
use toy_front::survey::Meaning;
use toy_syntax::{
    Item, ItemKind, KEYWORDS, Span, Word, WordKind, expects_type, is_in_prose, is_operator, outline, words,
};

/// The order in which they are offered.
#[derive(Clone, Copy)]
enum Nearness {
    Local,
    Own,
    Library,
    Keyword,
}

#[derive(Default)]
struct Offers {
    items: Vec<CompletionItem>,
    names: FxHashSet<String>,
}

impl Offers {
    /// A nearer name hides a further one.
    fn add(&mut self, name: &str, kind: Kind, nearness: Nearness, detail: Option<String>) {
        if self.names.insert(name.to_owned()) {
            let sort_text = Some(format!("{}{name}", nearness as u8));
            self.items.push(CompletionItem {
                label: name.into(),
                kind: Some(kind),
                detail,
                sort_text,
                ..Default::default()
            });
        }
    }
}

pub fn complete(workspace: &Workspace, asked: CompletionParams) -> Option<CompletionResponse> {
    let (analysis, place) = workspace.place(&asked.text_document_position)?;
    let Analysis { program, survey, .. } = &*analysis;
    if is_in_prose(analysis.text(Span { start: 0, ..place })) {
        return None;
    }
    let (items, mut offers) = (outline(&program.sources, place.file), Offers::default());
    let around = declaration_around(&analysis, &items, place);
    let so_far = around.map_or("", |item| analysis.text(Span { end: place.end, ..item.span }));
    let is_type = expects_type(so_far);
    let all_words = words(&program.sources, place.file);
    if let Some(item) = around {
        let is_other_word = |word: &&Word| item.span.contains(word.span) && !word.span.contains(place);
        for word in all_words.iter().filter(is_other_word) {
            add_local(&analysis, word, is_type, word.span.start == item.span.start, &mut offers);
        }
    }
    if is_type {
        program.type_names().for_each(|name| offers.add(name, Kind::ENUM, Nearness::Own, None));
        return Some(offers.items.into());
    }
    for (name, meaning) in program.names().filter_map(|name| Some((name, program.meaning_of(name)?))) {
        let is_own = analysis.definition(meaning).is_some_and(|span| !program.in_library(span));
        let kind = match meaning {
            _ if is_operator(name) => Kind::OPERATOR,
            Meaning::Constructor(_) => Kind::CONSTRUCTOR,
            _ => Kind::FUNCTION,
        };
        offers.add(
            name,
            kind,
            if is_own { Nearness::Own } else { Nearness::Library },
            survey.type_of(program, meaning),
        );
    }
    // Functions whose rules do not parse yet, as the one that is being written.
    let starts: FxHashSet<u32> = items.iter().filter(|it| it.kind == ItemKind::Other).map(|it| it.span.start).collect();
    let is_head =
        |word: &&Word| word.kind == WordKind::Name && starts.contains(&word.span.start) && !word.span.contains(place);
    all_words
        .iter()
        .filter(is_head)
        .for_each(|it| offers.add(analysis.text(it.span), Kind::FUNCTION, Nearness::Own, None));
    KEYWORDS.iter().chain(&["case", "of"]).for_each(|word| offers.add(word, Kind::KEYWORD, Nearness::Keyword, None));
    Some(offers.items.into())
}

/// Past its last word too, unless the cursor is where a new declaration would start.
fn declaration_around<'i>(analysis: &Analysis, items: &'i [Item], place: Span) -> Option<&'i Item> {
    let column = |span| analysis.program.sources.line_of(span).2;
    let last = items.iter().rfind(|item| item.span.start < place.start)?;
    (last.span.contains(place) || column(place) > column(last.span)).then_some(last)
}

fn add_local(analysis: &Analysis, word: &Word, is_type: bool, is_head: bool, offers: &mut Offers) {
    let (name, meaning) = (analysis.text(word.span), analysis.survey.mentions.get(&word.span).copied());
    let detail = || analysis.survey.type_of(&analysis.program, meaning?);
    let is_local_function = match meaning {
        Some(Meaning::Function(id)) => analysis.program[id].origin == Origin::Nested,
        Some(_) => false,
        None => word.may_define && !is_head && analysis.program.meaning_of(name).is_none(),
    };
    match word.kind {
        WordKind::Variable if name != "_" => offers.add(name, Kind::VARIABLE, Nearness::Local, detail()),
        WordKind::Name if is_local_function && !is_type => offers.add(name, Kind::FUNCTION, Nearness::Local, detail()),
        _ => {}
    }
}
