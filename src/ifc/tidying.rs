//! Undoes what editors and mail programs do to STEP text, and what the parser would stumble over.

use memchr::{memchr_iter, memmem};

/// The number of bytes at the start of a text that are searched for the start of the STEP file.
const LONGEST_PREAMBLE: usize = 1 << 16;
const NO_BREAK_SPACE: &[u8] = "\u{a0}".as_bytes();
/// An ambiguous sequence, which is either the letter § or the end of a Windows path.
const SHIFTED_QUOTE: &[u8] = br"\S\'";

/// Whether a text may need [`tidied`]. Nearly all files have one record on each line, and do not.
pub(super) fn is_untidy(text: &[u8]) -> bool {
    let data = memmem::find(text, b"DATA;").unwrap_or(0);
    let ends_a_record = |end: usize| matches!(text[..end].trim_ascii_end().last(), Some(b';' | b'/'));
    // Of a run of blank lines only the first is looked at, or the time would grow with its square.
    let mut ends = memchr_iter(b'\n', &text[data..])
        .map(|end| data + end)
        .filter(|&end| text[end.saturating_sub(3)..end].iter().any(u8::is_ascii_graphic));
    let schema = memmem::find(&text[..data], b"FILE_SCHEMA").map_or(&[][..], |start| &text[start..data]);
    memmem::find(schema, b"/*").is_some()
        || ends.any(|end| !ends_a_record(end))
        || [NO_BREAK_SPACE, SHIFTED_QUOTE].iter().any(|oddity| memmem::find(text, oddity).is_some())
        || has_lower_case_enumeration(&text[data..])
}

fn has_lower_case_enumeration(text: &[u8]) -> bool {
    let is_such = |rest: &[u8]| {
        let length = rest.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
        rest.get(length) == Some(&b'.') && rest[..length].iter().any(u8::is_ascii_lowercase)
    };
    [",.", "(.", " ."].iter().any(|start| memmem::find_iter(text, start).any(|at| is_such(&text[at + 2..])))
}

/// Returns the text in upper case outside its strings, without comments and spaces, and with each record on the line that it starts on. STEP gives
/// a line end no meaning, not even within a number or a string.
pub(super) fn tidied(text: &[u8]) -> Vec<u8> {
    let start =
        text.windows(9).take(LONGEST_PREAMBLE).position(|word| word.eq_ignore_ascii_case(b"ISO-10303")).unwrap_or(0);
    let mut tidy = Vec::with_capacity(text.len());
    let (mut rest, mut is_in_string, mut line_ends) =
        (&text[start..], false, memchr_iter(b'\n', &text[..start]).count());
    while let [first, ..] = *rest {
        let (length, kept): (usize, &[u8]) = match (is_in_string, rest) {
            (_, [b'\r' | b'\n', ..]) => (1, b""),
            (true, [b'\\', b'\\', ..]) => (2, br"\\"),
            (true, [b'\\', b'S', b'\\', b'\'', b',' | b')', ..]) => (3, br"\\S\\"),
            (true, [b'\\', b'S', b'\\', b'\'', b'\'', next, ..]) if !b",)".contains(next) => (5, "§".as_bytes()),
            (true, [b'\\', b'S', b'\\', b'\'', ..]) => (4, "§".as_bytes()),
            (false, [b'/', b'*', comment @ ..]) => {
                (memmem::find(comment, b"*/").map_or(rest.len(), |end| end + 4), b"")
            }
            (false, _) if rest.starts_with(NO_BREAK_SPACE) => (2, b""),
            (false, _) if first.is_ascii_whitespace() => (1, b""),
            _ => (1, &rest[..1]),
        };
        if kept.is_empty() {
            line_ends += rest[..length].iter().filter(|&&byte| byte == b'\n').count();
        } else if line_ends > 0 && !is_in_string && matches!(tidy.last(), None | Some(b';')) {
            tidy.extend(std::iter::repeat_n(b'\n', std::mem::take(&mut line_ends)));
        }
        tidy.extend(kept.iter().map(|&byte| if is_in_string { byte } else { byte.to_ascii_uppercase() }));
        is_in_string ^= first == b'\'';
        rest = &rest[length..];
    }
    tidy.extend(std::iter::repeat_n(b'\n', line_ends));
    tidy
}
