package interop

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// releasedAPIProgram is a package of this module, and not a module of its own, so that it is built from the same
// cache entries as the other tests.
const releasedAPIProgram = "testdata/released_api/main.go"

// dependOn makes go test rerun a test when anything in the folders changes. go test notices only what the test
// itself reads, and not what a go command that it starts does.
func dependOn(t *testing.T, folders ...string) {
	t.Helper()
	for _, folder := range folders {
		err := filepath.WalkDir(folder, func(_ string, _ fs.DirEntry, err error) error { return err })
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestAProgramWrittenForTheReleasedAPIStillWorks(t *testing.T) {
	dependOn(t, "../controlpoint", "../internal", "../mediaserver", "../renderer", "../scpd")
	file, err := parser.ParseFile(token.NewFileSet(), releasedAPIProgram, nil, parser.ImportsOnly)
	if err != nil {
		t.Fatal(err)
	}
	for _, spec := range file.Imports {
		if strings.Contains(spec.Path.Value, "/internal/") {
			t.Errorf("a program in another module could not import %s", spec.Path.Value)
		}
	}
	if text, err := exec.CommandContext(t.Context(), "go", "run", releasedAPIProgram).CombinedOutput(); err != nil {
		t.Errorf("%v:\n%s", err, text)
	}
}
