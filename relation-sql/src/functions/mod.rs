//! Spark's functions. Only those listed here exist: DataFusion has others of the same names and other meanings.

pub(crate) mod aggregates;
pub(crate) mod calendar;
pub(crate) mod collections;
mod general;
mod json;
mod math;
mod regexes;
pub(crate) mod spans;
mod spelling;
mod text;

use std::sync::{Arc, LazyLock};

use datafusion::{arrow::datatypes::DataType, logical_expr::ScalarUDF};
use relation_core::{Error, types, wording::nearest};

use crate::{
    failure::{Result, invalid, unsupported},
    values::{Builder, Value, mismatch},
};

/// What an argument is cast to.
#[derive(Clone, Copy)]
enum Takes {
    Any,
    Bool,
    Bytes,
    Text,
    Int,
    Long,
    Double,
    /// Any number. Text is a `DOUBLE`.
    Number,
    Date,
    Timestamp,
    /// A timestamp as the session's clocks show it.
    Local,
    Array,
    Map,
}

#[derive(Clone, Copy)]
enum Body {
    Own(fn(&Builder, Vec<Value>) -> Result<Value>),
    /// The function of this name in `datafusion-spark`.
    Spark(&'static str),
    /// DataFusion's function of this name, where it agrees with Spark's.
    DataFusion(&'static str),
}

struct Function<B = Body> {
    /// With spaces between them.
    names: &'static str,
    takes: &'static [Takes],
    least: usize,
    most: usize,
    body: B,
}

const fn function<B>(names: &'static str, takes: &'static [Takes], body: B) -> Function<B> {
    Function { names, takes, least: takes.len(), most: takes.len(), body }
}

impl<B: Copy> Function<B> {
    /// Lets so many of the last arguments be left out.
    const fn optional(self, count: usize) -> Self {
        Self { least: self.least - count, ..self }
    }

    /// Lets the last argument repeat.
    const fn repeating(self) -> Self {
        Self { most: usize::MAX, ..self }
    }

    fn is_called(&self, name: &str) -> bool {
        self.names.split(' ').any(|own| own.eq_ignore_ascii_case(name))
    }

    fn cast(&self, builder: &Builder, name: &str, arguments: Vec<Value>) -> Result<Vec<Value>> {
        if !(self.least..=self.most).contains(&arguments.len()) {
            let wanted = match self.most {
                usize::MAX => format!("{} or more", self.least),
                most if most == self.least => most.to_string(),
                most => format!("{} to {most}", self.least),
            };
            return invalid(format!("{name} takes {wanted} arguments, not {}", arguments.len()));
        }
        let takes = self.takes.iter().chain(self.takes.last().into_iter().cycle());
        arguments.into_iter().zip(takes).map(|(value, takes)| takes.cast(builder, name, value)).collect()
    }
}

impl Takes {
    fn cast(self, builder: &Builder, name: &str, value: Value) -> Result<Value> {
        let given = value.data_type();
        let is_text = matches!(given, DataType::Utf8 | DataType::Null);
        let (is_number, is_time) = (is_text || given.is_numeric(), is_text || given.is_temporal());
        let to = match self {
            Self::Any => return Ok(value),
            Self::Bool => return builder.condition(name, value),
            Self::Number => return builder.number(name, value),
            Self::Array if matches!(given, DataType::List(_)) => return Ok(value),
            Self::Map if matches!(given, DataType::Map(..)) => return Ok(value),
            Self::Local if matches!(given, DataType::Date32 | DataType::Timestamp(_, None)) => types::timestamp_ntz(),
            Self::Local if is_time => {
                return builder.to(builder.to(value, &types::timestamp())?, &types::timestamp_ntz());
            }
            Self::Bytes if is_text || *given == DataType::Binary => DataType::Binary,
            Self::Text if !given.is_nested() => DataType::Utf8,
            Self::Int if is_number => DataType::Int32,
            Self::Long if is_number => DataType::Int64,
            Self::Double if is_number => DataType::Float64,
            Self::Date if is_time => DataType::Date32,
            Self::Timestamp if is_time => types::timestamp(),
            _ => return mismatch(name, &[&value]),
        };
        builder.to(value, &to)
    }
}

fn all() -> impl Iterator<Item = &'static Function> {
    [
        general::ALL,
        text::ALL,
        regexes::ALL,
        math::ALL,
        calendar::ALL,
        spans::ALL,
        spelling::ALL,
        collections::ALL,
        json::ALL,
    ]
    .into_iter()
    .flatten()
}

fn find(name: &str) -> Result<&'static Function> {
    all().find(|function| function.is_called(name)).ok_or_else(|| {
        let names = all().map(|function| function.names).chain(aggregates::names()).flat_map(|names| names.split(' '));
        let remedy =
            nearest(name, names).map_or("docs/sql.md lists them".to_owned(), |it| format!("did you mean `{it}`?"));
        Error::unsupported(format!("there is no function `{name}`")).with_remedy(remedy).into()
    })
}

pub(crate) fn check_known(name: &str) -> Result<()> {
    find(name).map(drop)
}

pub(crate) fn call(builder: &Builder, name: &str, arguments: Vec<Value>) -> Result<Value> {
    let function = find(name)?;
    let arguments = function.cast(builder, name, arguments)?;
    function.body.call(builder, arguments)
}

impl Body {
    fn call(self, builder: &Builder, arguments: Vec<Value>) -> Result<Value> {
        type Functions = LazyLock<Vec<Arc<ScalarUDF>>>;
        static SPARK: Functions = LazyLock::new(datafusion_spark::all_default_scalar_functions);
        static DATAFUSION: Functions =
            LazyLock::new(datafusion::execution::SessionStateDefaults::default_scalar_functions);
        let (name, functions) = match self {
            Self::Own(body) => return body(builder, arguments),
            Self::Spark(name) => (name, &SPARK),
            Self::DataFusion(name) => (name, &DATAFUSION),
        };
        match functions.iter().find(|function| function.name() == name) {
            Some(function) => builder.call(function, arguments),
            None => unsupported(name),
        }
    }
}

/// The arguments, with `defaults` for those that were left out of `count`.
fn completed(
    mut arguments: Vec<Value>,
    count: usize,
    defaults: impl IntoIterator<Item = Value, IntoIter: ExactSizeIterator>,
) -> Vec<Value> {
    let defaults = defaults.into_iter();
    let given = defaults.len() - (count - arguments.len());
    arguments.extend(defaults.skip(given));
    arguments
}

/// The text of an argument that must be a literal.
fn literal_text<'v>(what: &str, argument: &'v Value) -> Result<&'v str> {
    argument.constant_text().map_or_else(|| invalid(format!("{what} must be a literal text")), Ok)
}
