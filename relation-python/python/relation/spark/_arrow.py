"""Where Spark's Arrow types differ from the engine's: above all in how a variant is marked and laid out."""

import pyarrow as pa

from .._errors import MalformedError

VARIANT = {"ARROW:extension:name": "arrow.parquet.variant"}


def for_engine(schema: pa.Schema) -> pa.Schema:
    """The same layout, with each of Spark's variants marked as Arrow does it."""
    return pa.schema(map(marked, schema))


def marked(field: pa.Field) -> pa.Field:
    own = field.type
    if pa.types.is_struct(own):
        if any((part.metadata or {}).get(b"variant") == b"true" for part in own):
            return field.with_metadata(VARIANT)
        return field.with_type(pa.struct(map(marked, own)))
    if pa.types.is_map(own):
        return field.with_type(pa.map_(marked(own.key_field), marked(own.item_field)))
    if pa.types.is_list(own):
        return field.with_type(pa.list_(marked(own.value_field)))
    return field


def for_spark(batch: pa.RecordBatch, schema: pa.Schema) -> pa.RecordBatch:
    for column, field in zip(batch.columns, schema, strict=True):
        if column.null_count and not field.nullable:
            raise MalformedError(f"the column `{field.name}` is declared NOT NULL, but has a null")
    return pa.RecordBatch.from_arrays(list(map(fitted, batch.columns, schema.types)), schema=schema)


def fitted(array: pa.Array, wanted: pa.DataType) -> pa.Array:
    """Unlike a cast, this takes a null in a required field of a struct that is itself null."""
    if isinstance(array, pa.ExtensionArray):
        array = array.storage
    if array.type == wanted:
        return array
    if pa.types.is_struct(wanted):
        parts = [fitted(array.field(part.name), part.type) for part in wanted]
        return pa.StructArray.from_arrays(parts, fields=list(wanted), mask=array.is_null())
    if pa.types.is_list(wanted) or pa.types.is_map(wanted):
        values = fitted(array.values, wanted.field(0).type)
        return pa.Array.from_buffers(wanted, len(array), array.buffers()[:2], offset=array.offset, children=[values])
    return array.cast(wanted)
