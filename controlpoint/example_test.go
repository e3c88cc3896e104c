package controlpoint_test

import (
	"context"
	"fmt"
	"log/slog"
	"os"

	"github.com/driftless/driftless/controlpoint"
)

// This runs a source that keeps to loopback, and asks it for its groups.
func ExampleNew() {
	stateDir, err := os.MkdirTemp("", "source")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(stateDir)

	ctx := context.Background()
	source, err := controlpoint.New(ctx, controlpoint.Config{
		Listen:     ":0",
		Interfaces: []string{"lo"},
		StateDir:   stateDir,
		Temporary:  true,
		Logger:     slog.New(slog.DiscardHandler),
	})
	if err != nil {
		panic(err)
	}
	defer source.Close()

	client, err := controlpoint.NewClient(ctx, controlpoint.ClientConfig{Source: source.Addr().String()})
	if err != nil {
		panic(err)
	}
	defer client.Close()
	groups, err := client.Groups(ctx)
	if err != nil {
		panic(err)
	}
	fmt.Println(groups[0].Name, "is", groups[0].State)
	// Output: Everywhere is stopped
}

// This turns a speaker down, plays a URL on it, and pauses.
func ExampleClient() {
	address, musicURL, stop := startSourceAndKitchen() // in a home, they are running already
	defer stop()

	ctx := context.Background()
	client, err := controlpoint.NewClient(ctx, controlpoint.ClientConfig{Source: address})
	if err != nil {
		panic(err)
	}
	defer client.Close()

	if _, err := client.SetVolume(ctx, "Kitchen", 30); err != nil {
		panic(err)
	}
	if _, err := client.Play(ctx, "Kitchen", musicURL); err != nil {
		panic(err)
	}
	if err := client.Pause(ctx, "Kitchen"); err != nil {
		panic(err)
	}

	speakers, err := client.Speakers(ctx)
	if err != nil {
		panic(err)
	}
	groups, err := client.Groups(ctx)
	if err != nil {
		panic(err)
	}
	fmt.Println(speakers[0].Name, "is at", speakers[0].Volume.Level)
	fmt.Println(groups[1].Title, "is", groups[1].State)
	// Output:
	// Kitchen is at 30
	// song.wav is paused
}
