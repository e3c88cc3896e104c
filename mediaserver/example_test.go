package mediaserver_test

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"

	"github.com/driftless/driftless/mediaserver"
)

// This serves a folder on the loopback interface. Leave out Interfaces and Listen to serve the whole
// local network.
func Example() {
	dir, err := os.MkdirTemp("", "music")
	if err != nil {
		fmt.Println(err)
		return
	}
	defer os.RemoveAll(dir)

	server, err := mediaserver.New(context.Background(), mediaserver.Config{
		Folders:    []string{dir},
		Name:       "Records",
		StateDir:   dir,
		Interfaces: []string{"lo"},
		Listen:     "127.0.0.1:0",
		Logger:     slog.New(slog.DiscardHandler),
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	defer server.Close()

	// Until Close, DLNA apps can find "Records", and browse and play its music.
	fmt.Println("serving on", server.Addr().(*net.TCPAddr).IP)
	// Output: serving on 127.0.0.1
}
