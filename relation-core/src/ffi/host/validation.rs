//! Checks a plugin's arrays before safe code relies on them.

use arrow::{
    array::{ArrayData, layout},
    datatypes::DataType,
    error::ArrowError,
};

use crate::{Error, abi, ffi::values::items, value::are_strings};

/// Checks the counts that Arrow's import trusts, and by which it would read outside the buffers.
///
/// # Safety
/// `array` is null, or points to an array that has as many children as it says.
pub(super) unsafe fn check_shape(array: *const abi::ArrowArray, data_type: &DataType) -> crate::Result<()> {
    // SAFETY: the caller's promise.
    let Some(array) = unsafe { array.as_ref() }.filter(|array| array.release.is_some()) else {
        return Err(Error::invalid("an array is missing, or was released"));
    };
    if array.length < 0 || array.offset < 0 || array.length.saturating_add(array.offset) > i32::MAX.into() {
        return Err(Error::invalid(format!(
            "an array has the length {} and the offset {}",
            array.length, array.offset
        )));
    }
    let fields = match data_type {
        DataType::Struct(fields) => &fields[..],
        DataType::List(child) | DataType::Map(child, _) => std::slice::from_ref(child),
        _ => &[],
    };
    let layout = layout(data_type);
    let buffers = layout.buffers.len() + usize::from(layout.can_contain_null_mask);
    let has = |count: i64, is_null: bool, wanted: usize| count == wanted as i64 && (wanted == 0 || !is_null);
    if !has(array.n_children, array.children.is_null(), fields.len())
        || !has(array.n_buffers, array.buffers.is_null(), buffers)
        || !array.dictionary.is_null()
    {
        return Err(Error::invalid("it has other columns than were asked for"));
    }
    // SAFETY: the caller's promise, which holds for the children too.
    unsafe {
        let children = items(array.children.cast_const(), fields.len());
        children.iter().zip(fields).try_for_each(|(&child, field)| check_shape(child, field.data_type()))
    }
}

/// As Arrow's `validate_full`, with a faster check of strings, which are most of its time.
pub(super) fn validate(data: &ArrayData) -> Result<(), ArrowError> {
    if *data.data_type() != DataType::Utf8 || data.is_empty() {
        data.validate_data()?;
        return data.child_data().iter().try_for_each(validate);
    }
    // This covers the sizes of the buffers, and the first and last offsets.
    data.validate()?;
    data.validate_nulls()?;
    let (offsets, bytes) = (&data.buffer::<i32>(0)[..=data.len()], data.buffers()[1].as_slice());
    are_strings(offsets, bytes)
        .then_some(())
        .ok_or_else(|| ArrowError::InvalidArgumentError("a string has wrong offsets or is not UTF-8".into()))
}
