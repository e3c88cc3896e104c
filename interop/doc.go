// Package interop tests the driftless binary as people run it, and against third-party programs.
//
// Most tests run in real time and need other programs, so they are behind a build tag:
//
//	go test -tags e2e -timeout 25m ./interop
//
// Each builds its own network with package testbed. A test fails, and never skips, if something that it needs is
// missing; .ci/run installs it all. A test that needs unbroken sound, or keeps the cores busy, should not call
// t.Parallel.
//
// Without the tag, the tests check the import graph, the links in the docs, and the released Go API. Measurements
// are in package bench.
package interop
