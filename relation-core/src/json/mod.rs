//! JSON text as Spark writes it, and the Variant type.

pub(crate) mod string;
mod variant_column;
mod variant_text;
mod writer;

/// The builders that [`VariantColumn`] takes its values from.
pub use parquet_variant as variant;

pub use self::{
    string::write_string,
    variant_column::{VariantColumn, variant_decimal, variant_integer},
    variant_text::write_variant,
    writer::{RowWriter, Style, ValueWriter},
};
