//! Reports broken valid-usage rules in check mode.
//!
//! The driver tests only the rules of depth clamping and of enabling the depth bounds test, which older validation
//! layers do not know. All other rules are left to the validation layer.

use crate::abi::optional;
use scoria_definitions::depth_clamp_control::{DepthClampModeEXT as Mode, DepthClampRangeEXT};
use scoria_observe::Checker;
use scoria_records::Finding;

/// The rules of one command or structure.
pub struct Rules<'a> {
    pub checker: &'a Checker,
    /// Whether `VK_EXT_depth_range_unrestricted` is enabled.
    pub unrestricted_depth: bool,
    /// The name of the command or structure, which the ID of each of its rules contains.
    pub subject: &'a str,
}

impl Rules<'_> {
    /// Reports the rule whose ID ends in `id`, with the message `broken`, unless the rule `holds`.
    pub fn require(&self, holds: bool, id: &str, broken: impl std::fmt::Display) {
        if !holds {
            let rule = format!("VUID-{}-{id}", self.subject);
            let message = broken.to_string();
            self.checker.report(&message.clone(), Finding { rule, message, place: None, invocation: None, code: None });
        }
    }

    /// Tests a depth clamp mode and its range. `missing` ends the ID of the subject's rule that a user-defined range
    /// must not be null.
    ///
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    pub unsafe fn clamp_range(&self, mode: Mode, range: *const DepthClampRangeEXT, missing: &str) {
        let is_known = mode == Mode::VIEWPORT_RANGE || mode == Mode::USER_DEFINED_RANGE;
        self.require(is_known, "depthClampMode-parameter", format_args!("{mode:?} is not a depth clamp mode"));
        if mode != Mode::USER_DEFINED_RANGE {
            return;
        }
        self.require(!range.is_null(), missing, "the mode is USER_DEFINED_RANGE, but pDepthClampRange is null");
        // SAFETY: in this mode the range is not ignored, so by valid usage it is null or valid.
        let range = unsafe { optional(range) };
        let Some(&DepthClampRangeEXT { min_depth_clamp: min, max_depth_clamp: max }) = range else { return };
        let rules = Rules { subject: "VkDepthClampRangeEXT", ..*self };
        let by = self.subject;
        rules.require(
            min <= max,
            "pDepthClampRange-00999",
            format_args!("{by}: minDepthClamp {min} is not at most maxDepthClamp {max}"),
        );
        if !self.unrestricted_depth {
            let without = "without VK_EXT_depth_range_unrestricted";
            rules.require(
                min >= 0.0,
                "pDepthClampRange-09648",
                format_args!("{by}: minDepthClamp {min} is below 0 {without}"),
            );
            rules.require(
                max <= 1.0,
                "pDepthClampRange-09649",
                format_args!("{by}: maxDepthClamp {max} is above 1 {without}"),
            );
        }
    }
}
