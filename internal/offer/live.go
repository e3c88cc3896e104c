package offer

import (
	"io/fs"
	"os"
	"path/filepath"

	"github.com/driftless/driftless/internal/tap"
)

func (g *gatherer) addStdin() {
	if input, err := tap.Stdin(g.raw); err != nil {
		g.problems = append(g.problems, err)
	} else {
		g.add(Item{Title: "standard input", Handler: input})
	}
}

func isPipe(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&fs.ModeNamedPipe != 0
}

func (g *gatherer) addPipe(path string) {
	if input, err := tap.Pipe(path, g.raw); err != nil {
		g.skip(path, err)
	} else {
		g.add(Item{Title: printable(filepath.Base(path)), Handler: input})
	}
}

func closeTaps(items []Item) {
	for _, item := range items {
		if input, tapped := item.Handler.(*tap.Input); tapped {
			input.Close()
		}
	}
}
