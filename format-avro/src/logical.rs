//! What logical types mean to both reading and writing.

use relation_core::unstable::avro::{Kind, Logical, Node};

pub(crate) const MICROS_PER_MILLI: i64 = 1000;

/// What a `long` counts when it stands for a timestamp.
#[derive(Clone, Copy)]
pub(crate) enum TimeUnit {
    Millis,
    Micros,
}

impl TimeUnit {
    /// The unit of a `long` as an instant or as a wall-clock time, if it can be one.
    ///
    /// A plain `long` counts milliseconds, as it did before Avro had logical types.
    pub(crate) fn of(long: &Node, is_instant: bool) -> Option<Self> {
        let counts_nanos = annotation(long).is_some_and(|name| name.ends_with("timestamp-nanos"));
        match (long.logical, is_instant) {
            (Some(Logical::TimestampMicros), true) | (Some(Logical::LocalTimestampMicros), false) => Some(Self::Micros),
            (Some(Logical::TimestampMillis), true) | (Some(Logical::LocalTimestampMillis), false) => Some(Self::Millis),
            (None, _) if !counts_nanos => Some(Self::Millis),
            _ => None,
        }
    }
}

fn annotation(node: &Node) -> Option<&str> {
    node.attributes.get("logicalType")?.as_str()
}

/// A type in a message.
pub(crate) fn describe(node: &Node) -> String {
    match (&node.kind, node.logical, annotation(node)) {
        (_, Some(Logical::Decimal { precision, scale }), _) => format!("decimal({precision},{scale})"),
        (_, _, Some(annotation)) => annotation.to_owned(),
        (Kind::Fixed { size }, ..) => format!("fixed `{}` of {size} bytes", node.full_name),
        (Kind::Enum { .. }, ..) => format!("enum `{}`", node.full_name),
        (Kind::Record(_), ..) => format!("record `{}`", node.full_name),
        _ => node.full_name.clone(),
    }
}
