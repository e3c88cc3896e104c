// Package interop tests the driftless binary as people run it, and against other people's programs.
// Each test builds a home network of its own out of Linux network namespaces, with no way out, and
// gives each speaker an ALSA card that drifts and records. A test skips where something that it needs
// is missing, and fails for that when CI is set.
package interop
