// Package e2e has what the tests behind the e2e build tag share. Those tests run in real time, take
// long, or need a program other than Go.
package e2e

import (
	"os/exec"
	"testing"
)

// Need fails a test unless all the programs are installed. It never skips, as a skipped test would
// look like one that passed.
func Need(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			t.Fatalf("this test needs %s, which .ci/run installs", program)
		}
	}
}
