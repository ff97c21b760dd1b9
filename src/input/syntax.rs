//! The likely cause of a line that is not TOML.

/// What to change in `line`, which the TOML parser refused at the byte `column`.
pub fn advice(line: &str, column: usize) -> Option<&'static str> {
    let bare = outside_strings(line);
    let (key, value) = bare.split_once('=').unwrap_or((&bare, ""));
    let in_value = column > line.find('=').unwrap_or(line.len());
    let digit = |byte: u8| byte.is_ascii_digit();
    let padded = format!(" {value} ");
    let any = |pattern: &dyn Fn(u8, u8, u8) -> bool| {
        padded.as_bytes().windows(3).any(|w| pattern(w[0], w[1], w[2]))
    };
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "_-.[]\"".contains(letter);
    let is_arithmetic = |letter: char| "*/^(".contains(letter);
    Some(if bare.starts_with("$MeshFormat") {
        "this is a Gmsh mesh, not a case; a case names its mesh with `file` in [mesh]"
    } else if bare.trim_start().starts_with("```") {
        "this line is a Markdown code fence; remove it, and the one that closes it"
    } else if line.split('#').next().is_some_and(|code| code.contains(['“', '”', '„', '‘', '’', '«', '»']))
    {
        "the line has typographic (curly) quotes; use straight ones: \""
    } else if bare
        .contains(|letter: char| (letter.is_whitespace() && !letter.is_ascii()) || is_invisible(letter))
    {
        "the line has a no-break space or an invisible character; retype its spaces"
    } else if value.contains(['−', '–']) {
        "the line has a typographic minus sign or dash; use `-`"
    } else if in_value && line.contains('\\') {
        "a backslash in double quotes begins an escape; write a path with forward slashes"
    } else if bare.trim_start().starts_with(['/', ';', '%', '!']) || value.contains("//") {
        "a comment begins with `#`"
    } else if !bare.contains('=') && !bare.trim_start().starts_with('[') {
        return bare.contains(':').then_some("write a setting as `key = value`");
    } else if !in_value && !key.trim().chars().all(is_plain) {
        "a name with spaces, accents or `*` needs quotes, as in [boundary.\"left wall\"]"
    } else if !in_value {
        return None;
    } else if !value.contains('[') && any(&|a, b, c| digit(a) && b == b',' && digit(c)) {
        "if that is a decimal comma, write a decimal point"
    } else if any(&|a, b, c| {
        (digit(a) || a == b'.') && b"dD".contains(&b) && (digit(c) || b"+-".contains(&c))
    }) {
        "that is a Fortran exponent; write it with `e`, as in 1.0e-3"
    } else if value.contains(is_arithmetic) {
        "an expression or a path needs quotes, as in \"2*pi\""
    } else if any(&|a, b, c| b == b'.' && digit(a) != digit(c) && !a.is_ascii_alphabetic()) {
        "a decimal point needs a digit on each side, as in 0.5 and 5.0"
    } else if ["True", "TRUE", "False", "FALSE"].contains(&value.trim()) {
        "write `true` or `false` in lower case"
    } else if value.trim_start().starts_with(char::is_alphabetic) {
        "text and expressions need quotes, as in \"wall\""
    } else {
        return None;
    })
}

fn is_invisible(letter: char) -> bool {
    matches!(letter, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
}

/// The line without its comment, and with each string emptied.
fn outside_strings(line: &str) -> String {
    let mut bare = String::new();
    let mut open = None;
    for letter in line.chars() {
        match (open, letter) {
            (None, '#') => break,
            (None, '"' | '\'') => {
                open = Some(letter);
                bare.push('"');
            }
            (None, _) => bare.push(letter),
            (Some(quote), _) => open = open.filter(|_| letter != quote),
        }
    }
    bare
}
