package interop

import (
	"maps"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const modulePath = "github.com/driftless/driftless"

// importGraph holds the direct imports of each package, tests excluded. Our own packages start with "./".
type importGraph map[string][]string

// loadImportGraph lists the packages under internal, and all that they depend on.
func loadImportGraph(t *testing.T) importGraph {
	t.Helper()
	dependOn(t, "../internal")
	var stderr strings.Builder
	list := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", `{{.ImportPath}} {{join .Imports " "}}`,
		"../internal/...")
	list.Stderr = &stderr
	text, err := list.Output()
	if err != nil {
		t.Fatalf("go list: %v\n%s", err, &stderr)
	}
	graph := importGraph{}
	for line := range strings.Lines(strings.ReplaceAll(string(text), modulePath+"/", "./")) {
		paths := strings.Fields(line)
		graph[paths[0]] = paths[1:]
	}
	return graph
}

// packagesIn returns the packages in one of the top-level folders under internal.
func (g importGraph) packagesIn(t *testing.T, folder string) []string {
	t.Helper()
	packages := slices.DeleteFunc(slices.Sorted(maps.Keys(g)), func(pkg string) bool { return folderOf(pkg) != folder })
	if len(packages) == 0 {
		t.Fatalf("internal/%s has no packages", folder)
	}
	return packages
}

// chain returns the shortest chain of imports from one package to another, or nil if there is none.
func (g importGraph) chain(from, to string) []string {
	chains := map[string][]string{from: {from}}
	queue := []string{from}
	for len(queue) > 0 {
		pkg := queue[0]
		queue = queue[1:]
		for _, imported := range g[pkg] {
			if chains[imported] == nil {
				chains[imported] = append(slices.Clone(chains[pkg]), imported)
				queue = append(queue, imported)
			}
		}
	}
	return chains[to]
}

// folderOf returns the top-level folder under internal that holds a package, or "" if the package is elsewhere.
func folderOf(pkg string) string {
	rest, found := strings.CutPrefix(pkg, "./internal/")
	if !found {
		return ""
	}
	folder, _, _ := strings.Cut(rest, "/")
	return folder
}

func TestLayout(t *testing.T) {
	graph := loadImportGraph(t)

	t.Run("no two folders import each other", func(t *testing.T) {
		type edge struct{ from, to string }
		examples := map[edge]string{}
		for pkg, imports := range graph {
			for _, imported := range imports {
				examples[edge{folderOf(pkg), folderOf(imported)}] = pkg + " imports " + imported
			}
		}
		for e, example := range examples {
			reverse, mutual := examples[edge{e.to, e.from}]
			if mutual && e.from != "" && e.from < e.to {
				t.Errorf("%s, and %s", example, reverse)
			}
		}
	})

	t.Run("daemon imports nothing else of ours", func(t *testing.T) {
		for _, pkg := range graph.packagesIn(t, "daemon") {
			for _, imported := range graph[pkg] {
				if strings.HasPrefix(imported, "./") && folderOf(imported) != "daemon" {
					t.Errorf("%s imports %s", pkg, imported)
				}
			}
		}
	})

	t.Run("the engine depends on neither HTTP nor sound cards", func(t *testing.T) {
		for _, forbidden := range []string{"net/http", "./internal/audio/device"} {
			if _, listed := graph[forbidden]; !listed {
				t.Fatalf("go list does not name %s", forbidden)
			}
			for _, pkg := range graph.packagesIn(t, "engine") {
				if chain := graph.chain(pkg, forbidden); chain != nil {
					t.Errorf("%s", strings.Join(chain, " imports "))
				}
			}
		}
	})
}
