//! `relation formats`

use clap::{Args, ValueEnum};
use relation_core::{
    Result,
    engine::{RegisteredFormat, stream::Stream},
    format::{Direction, OptionKind, OptionSpec},
};

use super::Summary;
use crate::{
    context::Context,
    terminal::{self, table},
};

#[derive(Clone, Copy, Eq, PartialEq, ValueEnum)]
enum Output {
    /// Aligned columns
    Text,
    /// For a manual: a format's own options, or with no NAME the options of all formats
    Markdown,
}

#[derive(Args)]
pub(crate) struct Formats {
    /// The format whose options to list; cloudFiles lists those of streams
    name: Option<String>,
    /// How to print it
    #[arg(long, default_value = "text", ignore_case = true)]
    output: Output,
}

impl Formats {
    pub(crate) fn run(self, context: &Context) -> Result<Summary> {
        if self.name.as_deref().is_some_and(|name| name.eq_ignore_ascii_case("cloudFiles")) {
            let specs = Stream::options();
            terminal::print(if self.output == Output::Text { options(&specs) } else { markdown(&specs) })?;
            return Ok(None);
        }
        let format = self.name.as_deref().map(|name| context.session.format(name)).transpose()?;
        let common = RegisteredFormat::common_options;
        terminal::print(match (format, self.output) {
            (None, Output::Text) => overview(context.session.formats()),
            (Some(format), Output::Text) => {
                let summary = terminal::harmless(&format.descriptor().summary);
                let (own, common) = (options(&format.options()), options(&common()));
                format!(
                    "{}\n\n{summary}\n\n{own}\n\nOptions of all formats:\n\n{common}",
                    overview(std::slice::from_ref(format))
                )
            }
            (format, Output::Markdown) => markdown(&format.map_or_else(common, RegisteredFormat::options)),
        })?;
        Ok(None)
    }
}

fn overview(formats: &[RegisteredFormat]) -> String {
    if formats.is_empty() {
        return "This build has no format. --plugin-dir loads some.".to_owned();
    }
    let line = |format: &RegisteredFormat| {
        let descriptor = format.descriptor();
        let abilities = [(descriptor.reads, "read"), (descriptor.writes, "write")];
        vec![
            descriptor.name.clone(),
            abilities.iter().filter(|(has, _)| *has).map(|(_, name)| *name).collect::<Vec<_>>().join(", "),
            descriptor.endings.iter().map(|ending| format!(".{ending}")).collect::<Vec<_>>().join(" "),
            descriptor.version.clone(),
            format.library().map_or("built-in".to_owned(), |library| library.display().to_string()),
        ]
    };
    table::aligned(
        [header(&["FORMAT", "CAN", "ENDINGS", "VERSION", "ORIGIN"])].into_iter().chain(formats.iter().map(line)),
    )
}

fn header(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

fn options(specs: &[OptionSpec]) -> String {
    let lines = specs.iter().map(|spec| cells(spec, |text| text.to_owned()));
    table::aligned([header(&["OPTION", "FOR", "DEFAULT", "MEANING"])].into_iter().chain(lines))
}

fn markdown(specs: &[OptionSpec]) -> String {
    let line = |spec| {
        let cells = cells(spec, |text| format!("`{text}`")).into_iter();
        format!(
            "| {} |",
            cells.map(|cell| terminal::harmless(&cell).replace('|', "\\|")).collect::<Vec<_>>().join(" | ")
        )
    };
    let head = ["| Option | For | Default | Meaning |".to_owned(), "|---|---|---|---|".to_owned()];
    head.into_iter().chain(specs.iter().map(line)).collect::<Vec<_>>().join("\n")
}

/// An option's name, direction, default and meaning, with literal text passed through `code`.
fn cells(spec: &OptionSpec, code: impl Fn(&str) -> String) -> Vec<String> {
    let value = |text: &String| if text.is_empty() { "empty".to_owned() } else { code(text) };
    let list = |words: &[String]| words.iter().map(|word| code(word)).collect::<Vec<_>>().join(", ");
    let mut meaning = if spec.refused { format!("Refused: {}", spec.help) } else { spec.help.clone() };
    if let OptionKind::Choice(words) = &spec.kind {
        meaning += &format!(" One of {}.", list(words));
    }
    if let Some(default) = &spec.default_for_people {
        meaning += &format!(" Default when writing for people: {}.", value(default));
    }
    if !spec.aliases.is_empty() {
        meaning += &format!(" Also named {}.", list(&spec.aliases));
    }
    let direction = match spec.only {
        Some(Direction::Read) => "read",
        Some(Direction::Write) => "write",
        None => "both",
    };
    vec![code(&spec.name), direction.to_owned(), spec.default.as_ref().map(value).unwrap_or_default(), meaning]
}
