//! Expressions that know their Spark type, and the rules by which Spark casts and combines them.

mod arithmetic;
mod coercion;
pub(crate) mod decimal;
pub(crate) mod kernel;
mod logic;

use std::{
    sync::Arc,
    time::{SystemTime, UNIX_EPOCH},
};

use datafusion::{
    arrow::datatypes::{DataType, Field, Schema},
    common::{Column, DFSchema, ScalarValue},
    logical_expr::{Expr, ExprSchemable, ScalarUDF},
};
use relation_core::{
    Error, types,
    unstable::sql::{OnLoss, Services},
};

pub(crate) use self::{arithmetic::Arithmetic, kernel::kernel};
use crate::failure::Result;

/// An expression whose result has one of the Arrow types that stand for Spark's, with nulls allowed.
#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub(crate) expr: Expr,
    /// Its type, and what messages call it. DataFusion never sees the metadata.
    pub(crate) field: Field,
}

impl Value {
    pub(crate) fn new(expr: Expr, data_type: DataType) -> Self {
        Self { expr, field: Field::new("an expression", data_type, true) }
    }

    pub(crate) fn literal(value: impl Into<ScalarValue>) -> Self {
        let value = value.into();
        let data_type = value.data_type();
        Self::new(Expr::Literal(value, None), data_type)
    }

    pub(crate) fn null() -> Self {
        Self::literal(ScalarValue::Null)
    }

    pub(crate) fn boolean(expr: Expr) -> Self {
        Self::new(expr, DataType::Boolean)
    }

    pub(crate) fn data_type(&self) -> &DataType {
        self.field.data_type()
    }

    pub(crate) fn type_name(&self) -> String {
        match self.data_type() {
            DataType::Interval(_) => "interval".to_owned(),
            _ => types::type_name(&self.field),
        }
    }

    pub(crate) fn named(self, name: impl Into<String>) -> Self {
        Self { field: self.field.with_name(name), ..self }
    }

    pub(crate) fn constant(&self) -> Option<&ScalarValue> {
        self.expr.as_literal()
    }

    pub(crate) fn constant_text(&self) -> Option<&str> {
        self.constant()?.try_as_str()?
    }

    pub(crate) fn constant_integer(&self) -> Option<i64> {
        match *self.constant()? {
            ScalarValue::Int8(value) => value.map(i64::from),
            ScalarValue::Int16(value) => value.map(i64::from),
            ScalarValue::Int32(value) => value.map(i64::from),
            ScalarValue::Int64(value) => value,
            _ => None,
        }
    }

    /// Arrow's own cast, for where it loses nothing. The optimiser sees through it.
    pub(crate) fn widened(self, to: DataType) -> Self {
        let expr = datafusion::logical_expr::cast(self.expr, to.clone());
        Self { expr, field: Field::new(self.field.name(), to, true) }
    }
}

/// Makes the values of one query.
#[derive(Clone)]
pub(crate) struct Builder {
    pub(crate) services: Services,
    /// When the query was planned, in microseconds.
    pub(crate) now: i64,
}

impl Builder {
    pub(crate) fn new(services: Services) -> Self {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        Self { services, now: now.as_micros() as i64 }
    }

    /// A cast that Spark adds by itself.
    pub(crate) fn to(&self, value: Value, to: &DataType) -> Result<Value> {
        if value.data_type() == to {
            Ok(value)
        } else {
            self.cast(value, &Field::new("", to.clone(), true), OnLoss::Count)
        }
    }

    pub(crate) fn cast(&self, value: Value, to: &Field, on_loss: OnLoss) -> Result<Value> {
        let (from, wanted) = (value.field.clone(), Services::nullable(to).with_name(value.field.name()));
        let cannot = || {
            Error::invalid(format!(
                "`{}` is {}, and cannot be cast to {}",
                from.name(),
                value.type_name(),
                types::type_name(to)
            ))
        };
        if matches!(from.data_type(), DataType::Interval(_)) {
            return Err(cannot().into());
        }
        // A literal stays one, as some functions need that. For any other value this tries the cast.
        let sample = value.constant().map_or_else(|| ScalarValue::try_from(from.data_type()), |it| Ok(it.clone()))?;
        let cast = self.services.cast(&sample.to_array()?, &from, &wanted, OnLoss::Null).map_err(|_| cannot())?;
        let (given, data_type) = (from.data_type(), wanted.data_type().clone());
        let widens = given.is_integer()
            && (data_type.is_floating()
                || (data_type.is_integer() && data_type.primitive_width() > given.primitive_width()));
        let expr = match value.constant() {
            Some(_) if sample.is_null() || cast.is_valid(0) => {
                Expr::Literal(ScalarValue::try_from_array(&cast, 0)?, None)
            }
            _ if *given == data_type && from.metadata() == wanted.metadata() => value.expr,
            _ if widens => value.widened(data_type).expr,
            _ => {
                let (services, to) = (self.services.clone(), wanted.clone());
                let name = format!("cast to {} {on_loss:?}", types::type_name(&to));
                kernel(name, vec![value], data_type, move |arrays| Ok(services.cast(&arrays[0], &from, &to, on_loss)?))
                    .expr
            }
        };
        Ok(Value { expr, field: wanted })
    }

    /// Calls a function of DataFusion's.
    pub(crate) fn call(&self, function: &ScalarUDF, arguments: Vec<Value>) -> Result<Value> {
        let data_type = type_of(&arguments, |arguments| function.call(arguments))?;
        self.canonical(Value::new(function.call(arguments.into_iter().map(|it| it.expr).collect()), data_type))
    }

    /// A value of any Arrow type as one of Spark's.
    pub(crate) fn canonical(&self, value: Value) -> Result<Value> {
        let field = Services::nullable(&Services::canonical_field(&value.field)?);
        if field.data_type() == value.data_type() {
            return Ok(value);
        }
        let (services, data_type) = (self.services.clone(), field.data_type().clone());
        Ok(kernel("canonical", vec![value], data_type, move |arrays| Ok(services.canonical(&arrays[0], &field)?)))
    }
}

/// The type that DataFusion gives to what `make` makes of `arguments`.
pub(crate) fn type_of(arguments: &[Value], make: impl FnOnce(Vec<Expr>) -> Expr) -> Result<DataType> {
    let fields =
        arguments.iter().enumerate().map(|(index, it)| Field::new(index.to_string(), it.data_type().clone(), true));
    let schema = DFSchema::try_from(Arc::new(Schema::new(fields.collect::<Vec<_>>())))?;
    let stand_in = |(index, argument): (usize, &Value)| match argument.constant() {
        Some(_) => argument.expr.clone(),
        None => Expr::Column(Column::new_unqualified(index.to_string())),
    };
    Ok(make(arguments.iter().enumerate().map(stand_in).collect()).get_type(&schema)?)
}

/// Says that `what` does not take these values.
pub(crate) fn mismatch<T>(what: &str, values: &[&Value]) -> Result<T> {
    let described = values.iter().map(|value| format!("`{}` of type {}", value.field.name(), value.type_name()));
    let cause = format!("{what} does not take {}", described.collect::<Vec<_>>().join(" and "));
    Err(Error::invalid(cause).with_remedy("use CAST").into())
}
