//! From a name to its definition, and to its other mentions.

use crate::analysis::Analysis;
use crate::uris::identity;
use crate::workspace::Workspace;
use lsp_types::{GotoDefinitionParams, GotoDefinitionResponse, Location, Range, ReferenceParams};
use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;
use toy_front::survey::Meaning;
use toy_syntax::{ItemKind, Span, outline};

pub fn definition(workspace: &Workspace, asked: GotoDefinitionParams) -> Option<GotoDefinitionResponse> {
    let (analysis, place) = workspace.place(&asked.text_document_position_params)?;
    let location = match analysis.mention_at(place) {
        Some((_, meaning)) => workspace.location(&analysis, analysis.definition(meaning)?),
        None => included_at(workspace, &analysis, place),
    };
    location.map(GotoDefinitionResponse::Scalar)
}

fn included_at(workspace: &Workspace, analysis: &Analysis, place: Span) -> Option<Location> {
    let sources = &analysis.program.sources;
    let item =
        outline(sources, place.file).into_iter().find(|it| it.kind == ItemKind::Other && it.span.contains(place))?;
    let name = analysis.text(item.span).strip_prefix("include")?.trim().trim_matches('"');
    let beside = identity(&analysis.path_of(place.file)?.with_file_name("").join(name));
    let built_in = || {
        sources.files().find(|&it| analysis.program.is_library_file(it) && Path::new(sources.name(it)).ends_with(name))
    };
    let file = analysis.file_at(&beside).or_else(built_in)?;
    Some(Location { range: Range::default(), ..workspace.location(analysis, Span { file, start: 0, end: 0 })? })
}

/// The mentions of one thing in one program.
pub struct Mentions {
    pub analysis: Rc<Analysis>,
    pub definition: Option<Span>,
    pub all: Vec<Span>,
}

/// In every program that has the file which defines it. What the library defines is looked for in this program alone.
pub fn mentions(workspace: &Workspace, analysis: Rc<Analysis>, meaning: Meaning, name: &str) -> Vec<Mentions> {
    let in_program = |analysis: Rc<Analysis>, meaning| {
        // The types that are built in have only their names to tell them apart.
        let is_same = |&(span, other): &(Span, Meaning)| other == meaning && analysis.text(span) == name;
        let all = analysis.mentions().filter(is_same).map(|(span, _)| span).collect();
        Mentions { definition: analysis.definition(meaning), all, analysis }
    };
    let definition = analysis.definition(meaning).filter(|_| !meaning.is_variable());
    let Some((definition, path)) = definition.and_then(|span| Some((span, analysis.path_of(span.file)?))) else {
        return vec![in_program(analysis, meaning)];
    };
    let in_other = |other: Rc<Analysis>| {
        let meaning = *other.survey.mentions.get(&Span { file: other.file_at(path)?, ..definition })?;
        Some(in_program(other, meaning))
    };
    let others = workspace.programs_with(&[path]).into_iter().filter(|other| !Rc::ptr_eq(other, &analysis));
    others.filter_map(in_other).chain([in_program(analysis.clone(), meaning)]).collect()
}

/// In order, and each once.
fn locations(workspace: &Workspace, programs: &[Mentions], with_definition: bool) -> Vec<Location> {
    let mut found = BTreeMap::new();
    for Mentions { analysis, definition, all } in programs {
        let wanted = all.iter().filter(|&&span| with_definition || Some(span) != *definition);
        for location in wanted.filter_map(|&span| workspace.location(analysis, span)) {
            found.insert((location.uri.as_str().to_owned(), location.range.start), location);
        }
    }
    found.into_values().collect()
}

pub fn references(workspace: &Workspace, asked: ReferenceParams) -> Option<Vec<Location>> {
    let (analysis, place) = workspace.place(&asked.text_document_position)?;
    let (span, meaning) = analysis.mention_at(place)?;
    let programs = mentions(workspace, analysis.clone(), meaning, analysis.text(span));
    Some(locations(workspace, &programs, asked.context.include_declaration))
}
