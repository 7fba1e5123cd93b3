//! Device memory, the thread pool and settings.
