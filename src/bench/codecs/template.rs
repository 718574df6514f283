//! Command templates: words with placeholders, split once and never shown to a shell.

use std::ffi::OsString;

use anyhow::{Context, Result, bail, ensure};

/// What a placeholder stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Field {
    /// The picture, in a file with this suffix.
    Input(String),
    /// The compressed file, with this suffix.
    Coded(String),
    /// The decoded picture, in a file with this suffix.
    Output(String),
    Setting,
    /// The compression ratio at which the setting is the bits a pixel.
    Ratio,
    /// 400 for grey and 444 for colour.
    Yuv,
    Threads,
    Width,
    Height,
}

impl Field {
    fn parse(name: &str) -> Result<Self> {
        Ok(match name.split_once('.').unwrap_or((name, "")) {
            ("input", "") => Self::Input("png".into()),
            ("input", suffix @ ("png" | "pnm" | "ppm")) => Self::Input(suffix.into()),
            ("input", _) => bail!("{{{name}}}: the input can be .png, .pnm or .ppm"),
            ("output", "") => Self::Output("png".into()),
            ("coded", "") => Self::Coded("bin".into()),
            (_, suffix) if !suffix.chars().all(|c| c.is_ascii_alphanumeric()) => {
                bail!("{{{name}}}: a suffix is letters and digits")
            }
            ("output", suffix) => Self::Output(suffix.into()),
            ("coded", suffix) => Self::Coded(suffix.into()),
            ("setting", "") => Self::Setting,
            ("ratio", "") => Self::Ratio,
            ("yuv", "") => Self::Yuv,
            ("threads", "") => Self::Threads,
            ("width", "") => Self::Width,
            ("height", "") => Self::Height,
            _ => bail!(
                "{{{name}}} is not a placeholder: they are input, coded, output, setting, \
                 threads, width, height, ratio and yuv"
            ),
        })
    }
}

#[derive(Clone, Debug)]
enum Piece {
    Text(String),
    Field(Field),
}

type Word = Vec<Piece>;

/// A command with holes in it.
#[derive(Clone, Debug)]
pub struct Template {
    /// As it was written.
    pub text: String,
    /// The first word.
    pub program: String,
    arguments: Vec<Word>,
    stdin: Option<Word>,
    stdout: Option<Word>,
}

/// A template with its holes filled, less the program.
#[derive(Debug, PartialEq, Eq)]
pub struct Call {
    pub arguments: Vec<OsString>,
    pub stdin: Option<OsString>,
    pub stdout: Option<OsString>,
}

impl Template {
    /// Quotes group words. `< {input}` and `> {coded}` connect a file to a standard stream.
    pub fn parse(text: &str) -> Result<Self> {
        let mut words = shlex::split(text).context("a quote is not closed")?.into_iter();
        let program = words.next().context("the command is empty")?;
        let (mut arguments, mut stdin, mut stdout) = (Vec::new(), None, None);
        while let Some(word) = words.next() {
            let (stream, rest) = match word.split_at_checked(1) {
                Some(("<", rest)) => (&mut stdin, rest),
                Some((">", rest)) => (&mut stdout, rest),
                _ => {
                    ensure!(
                        !["|", "||", "&", "&&", ";", "2>&1"].contains(&word.as_str()),
                        "`{word}` needs a shell, and commands run without one: put them in a script"
                    );
                    arguments.push(pieces(&word)?);
                    continue;
                }
            };
            let file = if rest.is_empty() { words.next().unwrap_or_default() } else { rest.into() };
            let file = pieces(&file)?;
            ensure!(
                matches!(
                    file[..],
                    [Piece::Field(Field::Input(_) | Field::Coded(_) | Field::Output(_))]
                ),
                "`<` and `>` take {{input}}, {{coded}} or {{output}}"
            );
            *stream = Some(file);
        }
        Ok(Self { text: text.into(), program, arguments, stdin, stdout })
    }

    /// Every placeholder in the command.
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        let words = self.arguments.iter().chain(&self.stdin).chain(&self.stdout);
        words.flatten().filter_map(|piece| match piece {
            Piece::Field(field) => Some(field),
            Piece::Text(_) => None,
        })
    }

    /// A value stays within its word, whatever it holds.
    pub fn fill(&self, value: impl Fn(&Field) -> OsString) -> Call {
        let join = |word: &Word| {
            let text = |piece: &Piece| match piece {
                Piece::Text(text) => text.into(),
                Piece::Field(field) => value(field),
            };
            word.iter().map(text).collect::<OsString>()
        };
        Call {
            arguments: self.arguments.iter().map(join).collect(),
            stdin: self.stdin.as_ref().map(join),
            stdout: self.stdout.as_ref().map(join),
        }
    }
}

fn pieces(mut word: &str) -> Result<Word> {
    let mut pieces = Vec::new();
    while !word.is_empty() {
        let (piece, rest) = if word.starts_with("{{") || word.starts_with("}}") {
            (Piece::Text(word[..1].into()), &word[2..])
        } else if let Some(inside) = word.strip_prefix('{') {
            let (name, rest) =
                inside.split_once('}').context("a `{` is not closed: write `{{` for a brace")?;
            (Piece::Field(Field::parse(name)?), rest)
        } else {
            let next = word.match_indices(['{', '}']).map(|(at, _)| at).find(|&at| at > 0);
            let (text, rest) = word.split_at(next.unwrap_or(word.len()));
            (Piece::Text(text.into()), rest)
        };
        pieces.push(piece);
        word = rest;
    }
    Ok(pieces)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn call(text: &str) -> Call {
        Template::parse(text).unwrap().fill(|field| match field {
            Field::Input(suffix) => format!("a b; $(c).{suffix}").into(),
            Field::Coded(suffix) => format!("{{setting}}.{suffix}").into(),
            _ => "7".into(),
        })
    }

    #[test]
    fn values_are_neither_split_nor_read_again() {
        let found = call("enc --q={setting}x{width} 'two words' {input.ppm} {coded.x} {{é}}");
        assert_eq!(
            found.arguments,
            ["--q=7x7", "two words", "a b; $(c).ppm", "{setting}.x", "{é}"]
        );
    }

    #[test]
    fn streams_are_connected_with_or_without_a_space() {
        let found = call("enc < {input} -v >{coded}");
        assert_eq!(found.arguments, ["-v"]);
        assert_eq!(found.stdin.unwrap(), "a b; $(c).png");
        assert_eq!(found.stdout.unwrap(), "{setting}.bin");
    }

    #[test]
    fn mistakes_are_named() {
        for (text, cause) in [
            ("", "empty"),
            ("enc 'open", "quote"),
            ("enc {quality}", "{quality} is not a placeholder"),
            ("enc {input", "not closed"),
            ("enc {input.gif}", ".png, .pnm or .ppm"),
            ("enc {coded./../x}", "letters and digits"),
            ("enc {input} | gzip", "needs a shell"),
            ("enc > notes.txt", "take {input}"),
            ("enc >", "take {input}"),
        ] {
            let message = Template::parse(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{text}: {message}");
        }
    }
}
