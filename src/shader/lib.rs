//! The SPIR-V reader, optimiser and batch executor.
