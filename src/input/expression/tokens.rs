//! The words of an expression.

/// What is wrong with an expression.
#[derive(Clone, Debug, PartialEq)]
pub struct Mistake {
    /// The byte of its text at which it goes wrong.
    pub offset: usize,
    /// The cause.
    pub message: String,
}

/// A word of an expression.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Symbol(&'static str),
    End,
}

/// Each spelling and what it stands for, longest first. The last ones come with text pasted from a paper.
#[rustfmt::skip]
const SYMBOLS: &[(&str, &str)] = &[
    ("**", "^"), ("<=", "<="), (">=", ">="), ("==", "=="), ("!=", "!="), ("&&", "and"), ("||", "or"),
    ("+", "+"), ("-", "-"), ("*", "*"), ("/", "/"), ("^", "^"), ("<", "<"), (">", ">"), ("!", "not"),
    ("(", "("), (")", ")"), (",", ","),
    ("−", "-"), ("–", "-"), ("×", "*"), ("·", "*"), ("≤", "<="), ("≥", ">="), ("≠", "!="),
];

/// The tokens with their offsets. The last is [`Token::End`].
pub fn split(text: &str) -> Result<Vec<(usize, Token<'_>)>, Mistake> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let offset = text.len() - rest.len();
        let (token, length) = first_token(rest).map_err(|message| Mistake { offset, message })?;
        tokens.push((offset, token));
        rest = rest[length..].trim_start();
    }
    tokens.push((text.len(), Token::End));
    Ok(tokens)
}

/// Whether an expression can refer to a parameter of this name.
pub fn is_name(text: &str) -> bool {
    first_token(text) == Ok((Token::Name(text), text.len()))
}

/// The names that an expression reads, without the functions that it calls. None if it cannot be split.
pub fn names_in(text: &str) -> Vec<&str> {
    let tokens = split(text).unwrap_or_default();
    let read = tokens.windows(2).filter_map(|pair| match (pair[0].1, pair[1].1) {
        (Token::Name(name), next) if next != Token::Symbol("(") => Some(name),
        _ => None,
    });
    read.collect()
}

fn first_token(text: &str) -> Result<(Token<'_>, usize), String> {
    let is_letter = |letter: char| letter.is_alphabetic() || letter == '_';
    if text.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.') {
        return number(text);
    }
    if text.starts_with(is_letter) {
        let name =
            &text[..text.find(|next| !is_letter(next) && !next.is_ascii_digit()).unwrap_or(text.len())];
        let keyword = ["and", "or", "not"].into_iter().find(|&keyword| keyword == name);
        return Ok((keyword.map_or(Token::Name(name), Token::Symbol), name.len()));
    }
    if let Some((spelling, symbol)) = SYMBOLS.iter().find(|(spelling, _)| text.starts_with(spelling)) {
        return Ok((Token::Symbol(symbol), spelling.len()));
    }
    let letter = text.chars().next().unwrap_or(' ');
    let advice = match letter {
        '=' => "; equality is `==`",
        '%' => "; a remainder is `mod(a, b)`",
        '?' | ':' => "; a choice is `if(condition, a, b)`",
        '&' | '|' => "; write `and`, `or`, or `abs(a)`",
        '[' | ']' | '{' | '}' => "; group with round brackets",
        '²' | '³' => "; write a power as `x^2`",
        _ => "",
    };
    Err(format!("unexpected character `{}`{advice}", letter.escape_debug()))
}

/// A decimal number, whose exponent may be Fortran's `d`.
fn number(text: &str) -> Result<(Token<'_>, usize), String> {
    let mantissa = text.find(|letter: char| !letter.is_ascii_digit() && letter != '.').unwrap_or(text.len());
    let exponent = text[mantissa..].strip_prefix(['e', 'E', 'd', 'D']).and_then(|rest| {
        let digits = rest.strip_prefix(['+', '-', '−']).unwrap_or(rest);
        let after = digits.trim_start_matches(|letter: char| letter.is_ascii_digit());
        (after.len() < digits.len()).then_some(text.len() - after.len())
    });
    let written = &text[..exponent.unwrap_or(mantissa)];
    match written.replace(['d', 'D'], "e").replace('−', "-").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Token::Number(value), written.len())),
        Ok(_) => Err("this number is too large to be finite".into()),
        Err(_) => Err("this is not a number".into()),
    }
}
