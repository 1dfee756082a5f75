//! Typed indices, so that the number of one kind of thing cannot index a list of another kind.

pub use typed_index_collections::{TiSlice, TiVec, ti_vec};

/// Defines an index type for a [`TiVec`]. Its 32 bits are enough, as memory runs out long before they do.
macro_rules! index_type {
    ($(#[$comment:meta])* $name:ident) => {
        $(#[$comment])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl From<usize> for $name {
            #[inline]
            fn from(index: usize) -> Self {
                debug_assert!(u32::try_from(index).is_ok());
                Self(index as u32)
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(id: $name) -> Self {
                id.0 as usize
            }
        }
    };
}

pub(crate) use index_type;
