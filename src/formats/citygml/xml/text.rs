//! Makes any text fit XML, as content or as a name.

use std::borrow::Cow;

/// Escapes text so that it reads back the same, in an element or an attribute. Most control characters are
/// replaced, because XML cannot hold them.
pub fn escaped(text: &str) -> Cow<'_, str> {
    let is_special = |letter: char| letter < ' ' || ['\u{fffe}', '\u{ffff}'].contains(&letter);
    let text = quick_xml::escape::escape(text);
    if !text.contains(is_special) {
        return text;
    }
    let letter = |letter: char| match letter {
        '\t' | '\n' | '\r' => format!("&#{};", u32::from(letter)),
        _ if is_special(letter) => char::REPLACEMENT_CHARACTER.to_string(),
        _ => letter.to_string(),
    };
    text.chars().map(letter).collect()
}

/// Whether a text has a character that [`escaped`] replaces.
pub fn has_control(text: &str) -> bool {
    text.contains(|letter: char| letter < ' ' && !"\t\n\r".contains(letter) || "\u{fffe}\u{ffff}".contains(letter))
}

/// Whether a text may be an id, a prefix, or the name of an element without its prefix.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// Returns the text, or a name that differs from it by underscores.
pub fn nearest_name(text: &str) -> Cow<'_, str> {
    if is_name(text) {
        return text.into();
    }
    let mut name: String = text.chars().map(|letter| if continues_name(letter) { letter } else { '_' }).collect();
    if !name.starts_with(starts_name) {
        name.insert(0, '_');
    }
    name.into()
}

/// Validators follow the fourth edition of XML, which has no letters beyond Hangul.
fn starts_name(letter: char) -> bool {
    letter.is_ascii_alphabetic()
        || letter == '_'
        || (('\u{c0}'..='\u{d7a3}').contains(&letter) && letter.is_alphabetic())
}

fn continues_name(letter: char) -> bool {
    starts_name(letter) || matches!(letter, '0'..='9' | '-' | '.' | '\u{b7}' | '\u{300}'..='\u{345}')
}
