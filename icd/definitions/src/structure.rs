//! Declares extensions and their structures in ash's style.

/// Declares a module's `NAME` and `SPEC_VERSION`.
macro_rules! extension {
    ($name:literal) => {
        pub const NAME: &std::ffi::CStr = $name;
        pub const SPEC_VERSION: u32 = 1;
    };
}

/// Declares a structure that queries fill in, from the value of its `sType`, the chains that it may join
/// and its members.
macro_rules! output_structure {
    ($name:ident = $value:expr, [$($chain:ident),*] { $($member:ident: $type:ty),* $(,)? }) => {
        #[derive(Clone, Copy, Debug)]
        #[repr(C)]
        pub struct $name<'a> {
            pub s_type: ash::vk::StructureType,
            pub p_next: *mut std::ffi::c_void,
            $(pub $member: $type,)*
            pub _marker: std::marker::PhantomData<&'a ()>,
        }

        impl Default for $name<'_> {
            fn default() -> Self {
                let s_type = <Self as ash::vk::TaggedStructure>::STRUCTURE_TYPE;
                // SAFETY: the members are numbers and raw pointers, for which zero is a value.
                Self { s_type, ..unsafe { std::mem::zeroed() } }
            }
        }

        // SAFETY: the structure is `repr(C)` and starts with `s_type` and `p_next`.
        unsafe impl ash::vk::TaggedStructure for $name<'_> {
            const STRUCTURE_TYPE: ash::vk::StructureType = ash::vk::StructureType::from_raw($value);
        }
        $(
            // SAFETY: the registry lists this structure in `structextends`.
            unsafe impl ash::vk::$chain for $name<'_> {}
        )*
    };
}

/// Declares a structure of features, whose members are all `VkBool32`.
macro_rules! features {
    ($name:ident = $value:expr, $($member:ident),* $(,)?) => {
        output_structure!($name = $value, [ExtendsPhysicalDeviceFeatures2, ExtendsDeviceCreateInfo] {
            $($member: ash::vk::Bool32),*
        });
    };
}

/// Declares a structure that extends `VkPhysicalDeviceProperties2`.
macro_rules! properties {
    ($name:ident = $value:expr, $members:tt) => {
        output_structure!($name = $value, [ExtendsPhysicalDeviceProperties2] $members);
    };
}
