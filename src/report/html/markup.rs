//! Small pieces of HTML. All text from users passes through [`escape`].

use std::borrow::Cow;

pub(in crate::report) fn escape(text: &str) -> Cow<'_, str> {
    quick_xml::escape::escape(text)
}

/// Nothing, if there is no content.
pub(in crate::report) fn section(title: &str, content: &str) -> String {
    unless_empty(content, |content| format!("<section><h2>{}</h2>\n{content}</section>\n", escape(title)))
}

pub(super) fn preformatted(text: &str) -> String {
    unless_empty(text, |text| format!("<pre>{}</pre>\n", escape(text)))
}

/// Content that scrolls by itself if it is taller or wider than a window.
pub(in crate::report) fn pane(content: &str) -> String {
    unless_empty(content, |content| format!("<div class=\"pane\">\n{content}</div>\n"))
}

/// A remark in small print.
pub(super) fn caption(text: &str) -> String {
    format!("<p class=\"caption\">{}</p>\n", escape(text))
}

fn unless_empty(content: &str, wrap: impl Fn(&str) -> String) -> String {
    if content.is_empty() { String::new() } else { wrap(content) }
}
