//! How a format makes itself known, in a program and in a shared library alike.

use super::Format;

/// An entry that [`register_format!`](crate::register_format) leaves in the binary.
pub struct Registration(pub fn() -> Box<dyn Format>);

inventory::collect!(Registration);

impl Registration {
    /// The formats that are linked into this program or shared library.
    pub(crate) fn linked_formats() -> impl Iterator<Item = Box<dyn Format>> {
        inventory::iter::<Self>.into_iter().map(|registration| (registration.0)())
    }
}

/// Registers a [`Format`], given as an expression.
///
/// A program that links the crate (`use my_format as _;`) has the format built in. Built as a
/// `cdylib`, the crate is a plugin.
#[macro_export]
macro_rules! register_format {
    ($format:expr) => {
        $crate::__private::inventory::submit! {
            $crate::__private::Registration(|| ::std::boxed::Box::new($format))
        }
    };
}
