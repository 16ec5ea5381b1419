//! Arrays, maps and structs.

use std::sync::Arc;

use datafusion::arrow::{
    array::{
        Array as _, ArrayRef, AsArray, Int32Array, ListArray, MapArray, StructArray, UInt32Array, make_comparator,
    },
    buffer::OffsetBuffer,
    compute::{SortOptions, interleave, is_null, nullif, take},
    datatypes::{DataType, Field, FieldRef, Fields},
};
use relation_core::{
    Error,
    types::{self, Names},
    wording::suggestion,
};

use super::{
    Body::{DataFusion, Own, Spark},
    Function,
    Takes::*,
    function, literal_text,
};
use crate::{
    failure::{Result, invalid},
    values::{Builder, Value, kernel, kernel::ints, mismatch},
};

pub(super) const ALL: &[Function] = &[
    function("array", &[Any], Own(array)).optional(1).repeating(),
    function("map", &[Any, Any], Own(map)).repeating(),
    function("named_struct", &[Text, Any], Own(named_struct)).repeating(),
    function("size cardinality", &[Any], Spark("size")),
    function("element_at try_element_at", &[Any, Any], Own(|b, mut a| element(b, a.remove(0), a.remove(0), true))),
    function("array_contains", &[Array, Any], Own(contains)),
    function("array_join", &[Array, Text], Own(join)),
    function("array_distinct", &[Array], DataFusion("array_distinct")),
    function("array_min", &[Array], DataFusion("array_min")),
    function("array_max", &[Array], DataFusion("array_max")),
    function("sort_array", &[Array, Bool], Own(sort)).optional(1),
    function("slice", &[Array, Long, Long], Spark("slice")),
    function("flatten", &[Array], Own(flatten)),
    function("map_keys", &[Map], DataFusion("map_keys")),
    function("map_values", &[Map], DataFusion("map_values")),
];

fn element_field(data_type: DataType) -> FieldRef {
    Arc::new(Field::new("element", data_type, true))
}

fn array(builder: &Builder, arguments: Vec<Value>) -> Result<Value> {
    let count = arguments.len();
    let elements = builder.unified("array", if count == 0 { vec![Value::null()] } else { arguments })?;
    let field = element_field(elements[0].data_type().clone());
    Ok(kernel(format!("array of {count}"), elements, DataType::List(field.clone()), move |arrays| {
        let rows = arrays[0].len();
        let order: Vec<_> = (0..rows).flat_map(|row| (0..count).map(move |index| (index, row))).collect();
        let values = interleave(&arrays.iter().map(AsRef::as_ref).collect::<Vec<_>>(), &order)?;
        Ok(Arc::new(ListArray::try_new(field.clone(), OffsetBuffer::from_lengths(vec![count; rows]), values, None)?))
    }))
}

/// The first, third and so on of the arguments, and the others.
fn alternating(name: &str, arguments: Vec<Value>) -> Result<(Vec<Value>, Vec<Value>)> {
    if arguments.len() % 2 == 1 {
        return invalid(format!("{name} takes pairs of arguments"));
    }
    Ok(arguments.chunks(2).map(|pair| (pair[0].clone(), pair[1].clone())).unzip())
}

fn map(builder: &Builder, arguments: Vec<Value>) -> Result<Value> {
    let (keys, values) = alternating("map", arguments)?;
    let lists = vec![array(builder, keys)?, array(builder, values)?];
    let data_type = types::map(element_of(&lists[0])?.data_type().clone(), element_of(&lists[1])?.data_type().clone());
    let DataType::Map(pair, _) = data_type.clone() else { return mismatch("map", &[&lists[0]]) };
    let DataType::Struct(fields) = pair.data_type().clone() else { return mismatch("map", &[&lists[0]]) };
    Ok(kernel("map", lists, data_type, move |arrays| {
        let (keys, values) = (arrays[0].as_list::<i32>(), arrays[1].as_list::<i32>());
        if keys.values().logical_null_count() > 0 {
            return invalid("the key of a map cannot be null");
        }
        let entries = StructArray::try_new(fields.clone(), vec![keys.values().clone(), values.values().clone()], None)?;
        Ok(Arc::new(MapArray::try_new(pair.clone(), keys.offsets().clone(), entries, None, false)?))
    }))
}

fn element_of(list: &Value) -> Result<&FieldRef> {
    if let DataType::List(element) = list.data_type() { Ok(element) } else { mismatch("a function of arrays", &[list]) }
}

fn named_struct(_: &Builder, arguments: Vec<Value>) -> Result<Value> {
    let (names, values) = alternating("named_struct", arguments)?;
    let named = names.iter().zip(values).map(|(name, value)| Ok(value.named(literal_text("a member's name", name)?)));
    structure(named.collect::<Result<_>>()?)
}

/// A struct whose members are called as the values are.
pub(crate) fn structure(members: Vec<Value>) -> Result<Value> {
    if members.is_empty() {
        return invalid("a struct needs a member");
    }
    let fields: Fields = members.iter().map(|member| member.field.clone()).collect();
    Ok(kernel("struct", members, DataType::Struct(fields.clone()), move |arrays| {
        Ok(Arc::new(StructArray::try_new(fields.clone(), arrays.to_vec(), None)?))
    }))
}

/// `value.name`: a member of a struct or of each in an array, or the value of a key.
pub(crate) fn member(builder: &Builder, value: Value, name: &str) -> Result<Value> {
    let (fields, is_list) = match value.data_type() {
        DataType::Struct(fields) if !types::is_variant(&value.field) => (fields, false),
        DataType::Map(..) => return Ok(element(builder, value, Value::literal(name), false)?.named(name)),
        DataType::List(element) => match element.data_type() {
            DataType::Struct(fields) => (fields, true),
            _ => return mismatch(&format!("`.{name}`"), &[&value]),
        },
        _ => return mismatch(&format!("`.{name}`"), &[&value]),
    };
    let index = Names::new(fields).find(name).ok_or_else(|| {
        let remedy = suggestion(name, fields.iter().map(|field| field.name().as_str()));
        Error::invalid(format!("`{}` has no member `{name}`", value.field.name())).with_remedy(remedy)
    })?;
    let field = fields[index].as_ref().clone();
    let child = move |structs: &ArrayRef| -> Result<ArrayRef> {
        let child = structs.as_struct().column(index);
        Ok(if structs.null_count() == 0 || child.data_type().is_null() {
            child.clone()
        } else {
            nullif(child, &is_null(structs)?)?
        })
    };
    let name = format!("member {index}");
    if !is_list {
        let expr = kernel(name, vec![value], field.data_type().clone(), move |arrays| child(&arrays[0])).expr;
        return Ok(Value { expr, field });
    }
    let element = Arc::new(field.clone().with_name("element"));
    let members = kernel(name, vec![value], DataType::List(element.clone()), move |arrays| {
        let list = arrays[0].as_list::<i32>();
        Ok(Arc::new(ListArray::try_new(
            element.clone(),
            list.offsets().clone(),
            child(list.values())?,
            list.nulls().cloned(),
        )?))
    });
    Ok(members.named(field.name()))
}

/// `value[index]`, which counts from 0.
pub(crate) fn subscript(builder: &Builder, value: Value, index: Value) -> Result<Value> {
    match (value.data_type(), index.constant_text()) {
        (DataType::Struct(_), Some(name)) => member(builder, value, name),
        _ => element(builder, value, index, false),
    }
}

/// An element of an array or the value of a key, and null where there is none. Where positions count
/// from 1, a negative one counts from the end.
fn element(builder: &Builder, value: Value, index: Value, from_one: bool) -> Result<Value> {
    let ranges = |offsets: &OffsetBuffer<i32>, row: usize| offsets[row] as usize..offsets[row + 1] as usize;
    if let Some((key, field)) = types::map_fields(value.data_type()) {
        let (data_type, index) = (field.data_type().clone(), builder.to(index, key.data_type())?);
        return Ok(kernel("value of key", vec![value, index], data_type, move |arrays| {
            let map = arrays[0].as_map();
            let compare = make_comparator(map.keys(), &arrays[1], SortOptions::default())?;
            let find = |row| {
                ranges(map.offsets(), row).find(|&entry| compare(entry, row).is_eq()).filter(|_| map.is_valid(row))
            };
            Ok(take(
                map.values(),
                &(0..map.len()).map(|row| find(row).map(|it| it as u32)).collect::<UInt32Array>(),
                None,
            )?)
        }));
    }
    let (data_type, index) = (element_of(&value)?.data_type().clone(), Int.cast(builder, "a subscript", index)?);
    Ok(kernel(format!("element {from_one}"), vec![value, index], data_type, move |arrays| {
        let list = arrays[0].as_list::<i32>();
        let find = |(row, index): (usize, Option<i32>)| {
            let mut range = ranges(list.offsets(), row);
            let found = match (index.filter(|_| list.is_valid(row))?, from_one) {
                (index @ ..0, true) => range.nth_back(index.unsigned_abs() as usize - 1),
                (index, _) => range.nth(usize::try_from(index.checked_sub(from_one.into())?).ok()?),
            };
            found.map(|position| position as u32)
        };
        Ok(take(list.values(), &ints(&arrays[1]).iter().enumerate().map(find).collect::<UInt32Array>(), None)?)
    }))
}

fn contains(builder: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let any = Value::new(Default::default(), element_of(&arguments[0])?.data_type().clone());
    let wanted = builder.unified("array_contains", vec![arguments.remove(1), any])?.remove(0);
    let list = builder.to(arguments.remove(0), &types::list(wanted.data_type().clone()))?;
    Spark("array_contains").call(builder, vec![list, wanted])
}

fn join(builder: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let is_there = Value::boolean(arguments[0].expr.clone().is_not_null());
    arguments.reverse();
    builder.case(vec![(is_there, super::call(builder, "concat_ws", arguments)?)], Value::null())
}

fn sort(builder: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let order = match arguments.get(1).map(Value::constant) {
        Some(None) => return invalid("the order of sort_array must be a literal"),
        Some(Some(ascends)) if *ascends == false.into() => ["DESC", "NULLS LAST"],
        _ => ["ASC", "NULLS FIRST"],
    };
    DataFusion("array_sort").call(builder, [arguments.remove(0)].into_iter().chain(order.map(Value::literal)).collect())
}

/// Null where one of the arrays is.
fn flatten(builder: &Builder, mut arguments: Vec<Value>) -> Result<Value> {
    let has_null = kernel("has null", arguments.clone(), DataType::Boolean, |arrays| {
        let lists = arrays[0].as_list::<i32>().iter();
        Ok(Arc::new(
            lists.map(|list| list.map(|it| it.null_count() > 0)).collect::<datafusion::arrow::array::BooleanArray>(),
        ))
    });
    builder.case(vec![(has_null, Value::null())], DataFusion("flatten").call(builder, vec![arguments.remove(0)])?)
}

/// A map as an array of structs.
pub(crate) fn entries(map: Value) -> Value {
    let pair = types::map_fields(map.data_type()).into_iter().flat_map(|(key, value)| [key, value]);
    let fields: Fields = pair.map(|field| field.as_ref().clone().with_nullable(true)).collect();
    let element = element_field(DataType::Struct(fields.clone()));
    kernel("entries", vec![map], DataType::List(element.clone()), move |arrays| {
        let map = arrays[0].as_map();
        let entries = Arc::new(StructArray::try_new(fields.clone(), map.entries().columns().to_vec(), None)?);
        Ok(Arc::new(ListArray::try_new(element.clone(), map.offsets().clone(), entries, map.nulls().cloned())?))
    })
}

/// An array with each element in a struct, after its position.
pub(crate) fn numbered(list: Value) -> Result<Value> {
    let members = [Field::new("pos", DataType::Int32, true), element_of(&list)?.as_ref().clone().with_name("col")];
    let fields = Fields::from_iter(members);
    let element = element_field(DataType::Struct(fields.clone()));
    Ok(kernel("numbered", vec![list], DataType::List(element.clone()), move |arrays| {
        let list = arrays[0].as_list::<i32>();
        let mut positions = vec![0; list.values().len()];
        for ends in list.offsets().windows(2) {
            (ends[0]..ends[1]).for_each(|index| positions[index as usize] = index - ends[0]);
        }
        let columns = vec![Arc::new(Int32Array::from(positions)), list.values().clone()];
        let structs = Arc::new(StructArray::try_new(fields.clone(), columns, None)?);
        Ok(Arc::new(ListArray::try_new(element.clone(), list.offsets().clone(), structs, list.nulls().cloned())?))
    }))
}
