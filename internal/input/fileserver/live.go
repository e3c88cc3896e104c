package fileserver

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/driftless/driftless/internal/input/capture"
)

const capturePrefix = "alsa:"

func (g *gatherer) addStdin() {
	if input, err := capture.Stdin(g.raw); err != nil {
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
	if input, err := capture.Pipe(path, g.raw); err != nil {
		g.skip(path, err)
	} else {
		g.add(Item{Title: printable(filepath.Base(path)), Handler: input})
	}
}

func (g *gatherer) addCapture(argument string) {
	device := cmp.Or(strings.TrimPrefix(argument, capturePrefix), "default")
	if input, err := capture.Device(device); err != nil {
		g.problems = append(g.problems, err)
	} else {
		g.add(Item{Title: printable(capturePrefix + device), Handler: input})
	}
}

// CloseCaptures closes the pipes and capture devices among items.
func CloseCaptures(items []Item) {
	for _, item := range items {
		if input, isCapture := item.Handler.(*capture.Input); isCapture {
			input.Close()
		}
	}
}
