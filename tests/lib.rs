//! Tests that reach the built driver as an application does.
