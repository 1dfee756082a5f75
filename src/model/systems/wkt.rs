//! Takes the well-known text of a reference system apart, in its first version and in its second.
//!
//! The text comes from a user's file, and PROJ would open the grids that it names. So it is parsed here, and PROJ gets
//! only a projected system that has been written afresh without such names.

use std::fmt;

/// No real definition nests more deeply, or is longer.
const DEEPEST: usize = 16;
const LONGEST: usize = 1 << 16;
pub(super) const PROJECTED: [&str; 3] = ["PROJCS", "PROJCRS", "PROJECTEDCRS"];
/// The nodes that can carry PROJ's own syntax or the name of a file.
const DROPPED: [&str; 5] = ["EXTENSION", "REMARK", "PARAMETERFILE", "GEOIDMODEL", "DYNAMIC"];

/// A keyword with what its brackets hold.
pub(super) struct Node<'a> {
    keyword: String,
    items: Vec<Item<'a>>,
}

enum Item<'a> {
    Quoted(&'a str),
    /// A number, or a word such as the direction of an axis.
    Bare(&'a str),
    Node(Node<'a>),
}

impl<'a> Node<'a> {
    pub fn parse(mut text: &'a str) -> Option<Self> {
        if text.len() > LONGEST {
            return None;
        }
        let Item::Node(first) = item(&mut text, 0)? else { return None };
        // Esri writes the parts of a compound system one after the other.
        match text.trim_start().strip_prefix(',').and_then(|mut rest| item(&mut rest, 0)) {
            Some(second @ Item::Node(_)) => {
                Some(Self { keyword: "COMPD_CS".to_owned(), items: vec![Item::Node(first), second] })
            }
            _ => Some(first),
        }
    }

    /// Returns the first node that has one of some keywords, which may be this one.
    pub fn find(&self, keywords: &[&str]) -> Option<&Self> {
        if keywords.contains(&self.keyword.as_str()) {
            return Some(self);
        }
        self.children().find_map(|child| child.find(keywords))
    }

    pub fn name(&self) -> &'a str {
        self.text(0).unwrap_or_default()
    }

    /// Returns the EPSG code of this node itself, and not that of a part.
    pub fn code(&self) -> Option<i32> {
        let is_code = |child: &&Self| child.is_identifier() && child.name().eq_ignore_ascii_case("EPSG");
        self.children().find(is_code)?.text(1)?.trim().parse().ok()
    }

    /// Returns the length in metres of the unit of a vertical system.
    pub fn unit(&self) -> Option<f64> {
        self.find(&["UNIT", "LENGTHUNIT"])?.text(1)?.parse().ok()
    }

    fn is_identifier(&self) -> bool {
        matches!(self.keyword.as_str(), "AUTHORITY" | "ID")
    }

    fn text(&self, number: usize) -> Option<&'a str> {
        match self.items.get(number)? {
            Item::Quoted(text) | Item::Bare(text) => Some(text),
            Item::Node(_) => None,
        }
    }

    pub fn children(&self) -> impl Iterator<Item = &Self> {
        self.items.iter().filter_map(|item| if let Item::Node(node) = item { Some(node) } else { None })
    }
}

/// Reads one item from the start of a text, and moves the text past it.
fn item<'a>(rest: &mut &'a str, depth: usize) -> Option<Item<'a>> {
    *rest = rest.trim_start();
    if let Some(quoted) = rest.strip_prefix('"') {
        let (text, mut after) = quoted.split_once('"')?;
        // A doubled quote stands for one. Only remarks have any, so what follows it is not needed.
        while let Some(more) = after.strip_prefix('"') {
            after = more.split_once('"')?.1;
        }
        *rest = after;
        return Some(Item::Quoted(text));
    }
    let is_in_word = |letter: char| letter.is_ascii_alphanumeric() || "_.+-".contains(letter);
    let (word, after) = rest.split_at(rest.find(|letter| !is_in_word(letter)).unwrap_or(rest.len()));
    *rest = after.trim_start();
    let Some(inside) = rest.strip_prefix(['[', '(']) else { return Some(Item::Bare(word)) };
    if depth >= DEEPEST {
        return None;
    }
    *rest = inside;
    let mut node = Node { keyword: word.to_ascii_uppercase(), items: Vec::new() };
    loop {
        match item(rest, depth + 1)? {
            Item::Node(child) if DROPPED.contains(&child.keyword.as_str()) => {}
            item => node.items.push(item),
        }
        match rest.trim_start().strip_prefix(',') {
            Some(more) => *rest = more,
            None => break,
        }
    }
    *rest = rest.trim_start().strip_prefix([']', ')'])?;
    Some(Item::Node(node))
}

impl fmt::Display for Node<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        // PROJ would trust the code of a projected system, though its parameters may have been edited since.
        let is_stale = |item: &&Item| {
            PROJECTED.contains(&self.keyword.as_str()) && matches!(item, Item::Node(child) if child.is_identifier())
        };
        write!(out, "{}[", self.keyword)?;
        for (number, item) in self.items.iter().filter(|item| !is_stale(item)).enumerate() {
            out.write_str(if number > 0 { "," } else { "" })?;
            match item {
                // PROJ reads its own syntax in the name of a method, and takes typographic quotes for plain ones.
                Item::Quoted(text) => write!(out, "\"{}\"", text.replace(['=', '“', '”'], " "))?,
                Item::Bare(text) => out.write_str(text)?,
                Item::Node(node) => node.fmt(out)?,
            }
        }
        out.write_str("]")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_that_names_a_file_is_written_again() {
        let text = r#"PROJCS ( "a" , PROJECTION["PROJ x file=/b"], EXTENSION["PROJ4","+nadgrids=/c"], UNIT["m",1.0])"#;
        assert_eq!(Node::parse(text).unwrap().to_string(), r#"PROJCS["a",PROJECTION["PROJ x file /b"],UNIT["m",1.0]]"#);
    }

    #[test]
    fn a_text_that_is_cut_off_or_endlessly_nested_is_none() {
        assert!(Node::parse(r#"PROJCS["a",UNIT["m",1]"#).is_none() && Node::parse(&"A[".repeat(30_000)).is_none());
    }
}
