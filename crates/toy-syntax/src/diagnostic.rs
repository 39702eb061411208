//! Errors and warnings, and how they look.

use crate::{Sources, Span};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::ops::Range;

/// How many characters of a long line are shown on each side of the place.
const CONTEXT: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The place of the fault comes first; the others explain it.
    pub labels: Vec<(Span, String)>,
    pub hints: Vec<String>,
    /// The cures that the hints name, as edits for an editor to offer. Each is one by itself, and the likeliest is first.
    pub fixes: Vec<Fix>,
}

/// Puts a text in the place of a span.
#[derive(Clone, Debug)]
pub struct Fix {
    pub span: Span,
    pub text: String,
}

impl Diagnostic {
    pub fn unlocated(message: impl Into<String>) -> Self {
        Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            labels: Vec::new(),
            hints: Vec::new(),
            fixes: Vec::new(),
        }
    }

    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self::unlocated(message).also(span, "")
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Diagnostic { severity: Severity::Warning, ..Self::error(span, message) }
    }

    /// Sets the words under the place of the fault.
    pub fn label(mut self, text: impl Into<String>) -> Self {
        self.labels[0].1 = text.into();
        self
    }

    pub fn also(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn hint(mut self, text: impl Into<String>) -> Self {
        self.hints.push(text.into());
        self
    }

    pub fn maybe_hint(mut self, text: Option<impl Into<String>>) -> Self {
        if let Some(text) = text {
            self.hints.push(text.into());
        }
        self
    }

    pub fn fix(mut self, span: Span, text: impl Into<String>) -> Self {
        self.fixes.push(Fix { span, text: text.into() });
        self
    }

    /// A fix that replaces the place of the fault.
    pub fn replacing(self, text: Option<impl Into<String>>) -> Self {
        match (self.span(), text) {
            (Some(span), Some(text)) => self.fix(span, text),
            _ => self,
        }
    }

    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.0)
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The message with its source lines, without a final newline.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message));
        let excerpts = self.excerpts(sources);
        for excerpt in &excerpts {
            let annotations = excerpt.marks.iter().map(|(range, label)| {
                let kind = if *label == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
                let text = &self.labels[*label].1;
                kind.span(range.clone()).label((!text.is_empty()).then_some(text))
            });
            let snippet = Snippet::source(&excerpt.text)
                .path(sources.name(excerpt.span.file))
                .line_start(excerpt.line)
                .fold(false);
            group = group.element(snippet.annotations(annotations));
        }
        let group = group.elements(self.hints.iter().map(|hint| Level::HELP.message(hint)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let rendered = renderer.term_width(8 * CONTEXT).render(&[group]);
        excerpts.iter().filter(|excerpt| excerpt.lead > 0).fold(rendered, |text, excerpt| {
            // The renderer counts columns in what it was given, which here is not the whole line.
            let at = sources.locate(excerpt.span);
            let shown = excerpt.text[..excerpt.marks[0].0.start].chars().count() + 1;
            let place = |column| format!("{}:{}:{column}", at.file, at.line);
            text.replacen(&place(shown), &place(at.column), 1)
        })
    }

    /// One excerpt for each label, except that labels close together on a line share theirs.
    fn excerpts(&self, sources: &Sources) -> Vec<Excerpt> {
        let mut excerpts: Vec<Excerpt> = Vec::new();
        for (label, &(span, _)) in self.labels.iter().enumerate() {
            let at = excerpts.iter().position(|excerpt| excerpt.shown.contains(Span { end: span.start, ..span }));
            let at = at.unwrap_or_else(|| {
                excerpts.push(Excerpt::around(span, sources));
                excerpts.len() - 1
            });
            excerpts[at].mark(span, label);
        }
        excerpts
    }
}

/// A bounded part of one source line.
struct Excerpt {
    span: Span,
    shown: Span,
    line: usize,
    text: String,
    lead: usize,
    marks: Vec<(Range<usize>, usize)>,
}

impl Excerpt {
    fn around(span: Span, sources: &Sources) -> Self {
        let (line, text, offset) = sources.line_of(span);
        let from = match text[..offset].char_indices().nth_back(2 * CONTEXT) {
            Some(_) => text[..offset].char_indices().nth_back(CONTEXT).map_or(0, |(at, _)| at),
            None => 0,
        };
        let to = text[from..].char_indices().nth(3 * CONTEXT).map_or(text.len(), |(at, _)| from + at);
        let lead = if from > 0 { "..." } else { "" };
        let trail = if to < text.len() { "..." } else { "" };
        let start = span.start - (offset - from) as u32;
        Excerpt {
            span,
            shown: Span { file: span.file, start, end: start + (to - from) as u32 },
            line,
            text: format!("{lead}{}{trail}", &text[from..to]),
            lead: lead.len(),
            marks: Vec::new(),
        }
    }

    fn mark(&mut self, span: Span, label: usize) {
        let place = |offset: u32| self.lead + (offset.min(self.shown.end) - self.shown.start) as usize;
        self.marks.push((place(span.start)..place(span.end), label));
    }
}

/// Shortens source text that a message quotes.
pub fn abbreviate(text: &str) -> String {
    match text.char_indices().enumerate().find(|&(count, (_, c))| count == CONTEXT || c == '\n') {
        Some((_, (end, _))) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}
