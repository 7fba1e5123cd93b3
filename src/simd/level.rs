//! Choosing a SIMD level at run time.

/// A SIMD level that this CPU supports. No other can be constructed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(u8);

impl Level {
    pub const BASELINE: Level = Level(0);

    /// The levels of this CPU, best first.
    pub fn available() -> Vec<Level> {
        (0..=Self::best().0).rev().map(Level).collect()
    }

    pub fn best() -> Level {
        #[cfg(target_arch = "x86_64")]
        {
            macro_rules! has {
                ($($feature:tt)*) => { $(is_x86_feature_detected!($feature))&&* };
            }
            if has!("avx2" "fma" "f16c" "bmi1" "bmi2" "lzcnt" "popcnt") {
                return Level(1 + has!("avx512f" "avx512bw" "avx512dq" "avx512vl" "avx512cd") as u8);
            }
        }
        Level::BASELINE
    }

    /// The same level, except that AVX-512 becomes AVX2.
    #[inline]
    pub fn narrowed(self) -> Level {
        Level(self.0.min(1))
    }

    pub fn name(self) -> &'static str {
        ["baseline", "avx2", "avx512"][self.rank()]
    }

    #[doc(hidden)]
    #[inline]
    pub fn rank(self) -> usize {
        self.0 as usize
    }
}

/// Compiles a body for every level, and evaluates to the function pointer for the given one.
///
/// ```
/// use scoria_simd::{F32, Level, kernel};
/// let double = kernel!(Level::best(), fn<S>(x: &[f32; 16]) -> [f32; 16] {
///     (F32::<S>::from_array(*x) * 2.0).to_array()
/// });
/// assert_eq!(double(&[1.5; 16]), [3.0; 16]);
/// ```
#[macro_export]
macro_rules! kernel {
    ($level:expr, fn<$($life:lifetime,)? $S:ident>($($arg:ident: $type:ty),* $(,)?) $(-> $result:ty)? $body:block) => {{
        #[inline(always)]
        fn generic<$($life,)? $S: $crate::Simd>($($arg: $type),*) $(-> $result)? $body
        let chosen: $(for<$life>)? fn($($type),*) $(-> $result)? = match $crate::Level::rank($level) {
            #[cfg(target_arch = "x86_64")]
            2 => {
                #[target_feature(enable = "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt")]
                #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512cd")]
                fn avx512$(<$life>)?($($arg: $type),*) $(-> $result)? {
                    generic::<$crate::unchecked::Avx512>($($arg),*)
                }
                // SAFETY: a `Level` exists only when the CPU has its features.
                |$($arg),*| unsafe { avx512($($arg),*) }
            }
            #[cfg(target_arch = "x86_64")]
            1 => {
                #[target_feature(enable = "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt")]
                fn avx2$(<$life>)?($($arg: $type),*) $(-> $result)? {
                    generic::<$crate::unchecked::Avx2>($($arg),*)
                }
                // SAFETY: as above.
                |$($arg),*| unsafe { avx2($($arg),*) }
            }
            _ => |$($arg),*| generic::<$crate::Baseline>($($arg),*),
        };
        chosen
    }};
}
