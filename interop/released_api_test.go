package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	// These imports make go test download the program's dependencies, and rerun this test when the packages change.
	_ "github.com/driftless/driftless/controlpoint"
	_ "github.com/driftless/driftless/mediaserver"
	_ "github.com/driftless/driftless/renderer"
)

const modulePath = "github.com/driftless/driftless"

func TestAProgramWrittenForTheReleasedAPIStillWorks(t *testing.T) {
	runReleasedAPIProgram(t, "..")
}

// runReleasedAPIProgram builds and runs testdata/released_api against the checkout at root. The program is a module
// of its own, so it cannot import internal packages. Nothing is downloaded.
func runReleasedAPIProgram(t *testing.T, root string) {
	t.Helper()
	root, err := filepath.Abs(root)
	if err != nil {
		t.Fatal(err)
	}
	read := func(path string) string {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	// Starting from the checkout's own go.mod pins the same versions of the dependencies.
	goMod := strings.Replace(read(filepath.Join(root, "go.mod")), "module "+modulePath, "module outside", 1)
	goMod += fmt.Sprintf("\nrequire %[1]s v0.0.0\nreplace %[1]s => %[2]q\n", modulePath, root)
	dir := t.TempDir()
	for name, text := range map[string]string{
		"go.mod":  goMod,
		"go.sum":  read(filepath.Join(root, "go.sum")),
		"main.go": read("testdata/released_api/main.go"),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}

	run := exec.CommandContext(t.Context(), "go", "run", ".")
	run.Dir = dir
	run.Env = append(os.Environ(), "GOPROXY=off", "GOWORK=off")
	if text, err := run.CombinedOutput(); err != nil {
		t.Errorf("%v:\n%s", err, text)
	}
}
