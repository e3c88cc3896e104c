//go:build linux && (e2e || bench)

package testbed

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// buildDir holds what is built for the tests. Main makes it and removes it.
var buildDir string

// Main runs the tests of a package that uses the testbed. Call it from TestMain.
func Main(m *testing.M) {
	if os.Getenv(socketHelperVariable) != "" {
		runSocketHelper()
		return
	}
	if os.Getenv(switchVariable) != "" {
		if err := runSwitch(); err != nil {
			panic(err)
		}
		return
	}
	var err error
	buildDir, err = os.MkdirTemp("", "driftless-interop-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(buildDir)
	m.Run()
}

// BuildPath returns a path in a temporary folder that lasts until all the tests have ended.
func BuildPath(name string) string { return filepath.Join(buildDir, name) }

// BuildOnce returns a function that gives the path of a built file or folder. Its first call runs the command, in
// the root of the repository, and that must write to the path out.
func BuildOnce(name string, command func(out string) *exec.Cmd) func(testing.TB) string {
	build := sync.OnceValue(func() error {
		goMod, err := exec.Command("go", "env", "GOMOD").Output()
		if err != nil {
			return err
		}
		cmd := command(BuildPath(name))
		cmd.Dir = filepath.Dir(strings.TrimSpace(string(goMod)))
		if text, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%w: %s", err, text)
		}
		return nil
	})
	return func(t testing.TB) string {
		t.Helper()
		if err := build(); err != nil {
			t.Fatalf("cannot build %s: %v", name, err)
		}
		return BuildPath(name)
	}
}

// GoBuild returns the command that builds a program as packaging/build does, so that the two share Go's build cache.
func GoBuild(out, pkg string) *exec.Cmd {
	cmd := exec.Command("go", "build", "-trimpath", "-o", out, pkg)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	return cmd
}

// Binary returns the path of the driftless binary that machines run by default. A measurement may replace it.
var Binary = BuildOnce("driftless", func(out string) *exec.Cmd { return GoBuild(out, "./cmd/driftless") })

// CardPlugin returns the path of the ALSA plug-in that simulates a card. It needs a C compiler and ALSA's headers.
var CardPlugin = BuildOnce("card.so", func(out string) *exec.Cmd {
	const source = "interop/testdata/card.c"
	return exec.Command("cc", "-O2", "-shared", "-fPIC", "-DPIC", "-o", out, source, "-lasound", "-lm")
})

// TestBinary returns the path of the running test program. Tests start copies of it as stub speakers and helpers.
func TestBinary(t testing.TB) string {
	t.Helper()
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return path
}
