// Package dynlib loads C libraries at run time, so that the binary needs no cgo and starts without them. It works on
// Linux. Elsewhere every library counts as missing.
//
// On every architecture that driftless is built for, a C int is a Go int32, a long is an int, and a size_t is a uint.
// Avoid functions that take an off_t or a time_t, whose size on 32-bit systems depends on how the library was built.
package dynlib

// Functions maps the C names of a library's functions to where Load stores them. Each value is one of:
//
//   - a pointer to a func variable with the C function's signature;
//   - a *uintptr, which is given the function's address for Call. That is three times as fast, for a hot path.
type Functions map[string]any
