// Package chaos holds the tests that run whole networks under random faults,
// across the wrap of their counters, and against mutated frames.
// docs/testing.md describes them.
package chaos
