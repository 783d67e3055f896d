//! The elements of an XML text with their places, for reading attributes and for editing in place.

use std::ops::Range;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

/// An element. Those inside it follow it.
pub(super) struct Element<'t> {
    pub tag: BytesStart<'t>,
    /// From the `<` of its start to the `>` of its end.
    pub whole: Range<usize>,
    pub depth: usize,
}

impl Element<'_> {
    /// Whether it has this name, with any prefix.
    pub fn is(&self, name: &str) -> bool {
        unprefixed(self.tag.name().0) == name
    }

    /// The value of the attribute with this name, with any prefix.
    pub fn get(&self, name: &str) -> Option<String> {
        let attribute = self.tag.attributes().flatten().find(|attribute| unprefixed(attribute.key.0) == name)?;
        attribute.normalized_value(XmlVersion::Explicit1_0).ok().map(Into::into)
    }

    /// Whether the attribute with this name says yes.
    pub fn is_set(&self, name: &str) -> bool {
        matches!(self.get(name).as_deref(), Some("1" | "true"))
    }

    /// What it holds, if that is text alone. `xml` is the text that it was found in.
    pub fn text(&self, xml: &str) -> String {
        let inside = xml.get(self.whole.start + self.tag.len() + 2..self.whole.end).unwrap_or_default();
        let inside = inside.rsplit_once("</").unwrap_or_default().0;
        quick_xml::escape::unescape(inside).map_or_else(|_| inside.to_owned(), Into::into)
    }

    /// Its name and attributes as written, but for these attributes.
    pub fn without(&self, dropped: &[&str]) -> String {
        let kept = self.tag.attributes().flatten().filter(|attribute| !dropped.contains(&attribute.key.0));
        kept.fold(self.tag.name().0.to_owned(), |text, attribute| {
            format!("{text} {}=\"{}\"", attribute.key.0, attribute.value.replace('"', "&quot;"))
        })
    }
}

fn unprefixed(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

/// Every element, in the order in which they start. `text` has no byte-order mark.
pub(super) fn elements(text: &str) -> Result<Vec<Element<'_>>, String> {
    let mut reader = quick_xml::Reader::from_str(text);
    let (mut elements, mut open) = (Vec::<Element>::new(), Vec::new());
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(|error| error.to_string())?;
        let (whole, depth) = (start..reader.buffer_position() as usize, open.len());
        match event {
            Event::Start(tag) => {
                open.push(elements.len());
                elements.push(Element { tag, whole, depth });
            }
            Event::Empty(tag) => elements.push(Element { tag, whole, depth }),
            Event::End(_) => open.pop().into_iter().for_each(|at| elements[at].whole.end = whole.end),
            Event::Eof if open.is_empty() => return Ok(elements),
            Event::Eof => return Err("it ends inside an element".into()),
            _ => {}
        }
    }
}
