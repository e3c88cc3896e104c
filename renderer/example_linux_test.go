package renderer_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/driftless/driftless/renderer"
)

// This speaker makes no sound, and stays on Linux's loopback interface. For a real one, leave out
// Output, Interfaces and StateDir, and wait for a signal before Close.
func ExampleNew() {
	stateDir, err := os.MkdirTemp("", "speaker")
	if err != nil {
		log.Print(err)
		return
	}
	defer os.RemoveAll(stateDir)

	speaker, err := renderer.New(context.Background(), renderer.Config{
		Name:       "Kitchen",
		Output:     "null",
		Interfaces: []string{"lo"},
		StateDir:   stateDir,
	})
	if err != nil {
		log.Print(err)
		return
	}
	defer speaker.Close()

	fmt.Println(speaker.Name(), "is ready")
	// Output: Kitchen is ready
}
