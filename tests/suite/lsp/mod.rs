//! `toy lsp`, over its real protocol.

mod editor;
mod features;
mod protocol;
