//! Index types that cannot be mixed up.

use std::ops::{Index, IndexMut};

macro_rules! index_type {
    ($name:ident) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl From<usize> for $name {
            fn from(index: usize) -> Self {
                Self(index as u32)
            }
        }

        index_type!($name, Vec<T>);
        index_type!($name, [T]);
    };
    ($name:ident, $list:ty) => {
        impl<T> Index<$name> for $list {
            type Output = T;

            #[inline]
            fn index(&self, index: $name) -> &T {
                &self[index.0 as usize]
            }
        }

        impl<T> IndexMut<$name> for $list {
            #[inline]
            fn index_mut(&mut self, index: $name) -> &mut T {
                &mut self[index.0 as usize]
            }
        }
    };
}

index_type!(VertexId);
index_type!(PlaceId);
index_type!(EdgeId);
index_type!(FaceId);
index_type!(SegmentId);
