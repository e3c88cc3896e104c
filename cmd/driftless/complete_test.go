package main

import (
	"context"
	"io"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
)

// output runs a command line against a fixed status, and gives what it prints.
func output(t *testing.T, args ...string) string {
	root := &cobra.Command{Use: "driftless"}
	addCommands(root, &options{})
	addCompletion(root, func(context.Context) api.Status {
		return api.Status{
			Speakers: []api.Speaker{{Name: "Kitchen"}, {Name: "Kids' room"}, {Name: "Study"}},
			Groups:   []api.Group{{Name: "Everywhere", Saved: true}, {Name: "Kitchen + Study"}},
		}
	})
	var out strings.Builder
	root.SetOut(&out)
	root.SetErr(io.Discard)
	root.SetArgs(keepNegativeNumbers(args))
	if err := root.ExecuteContext(t.Context()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestNamesCompleteInArgumentsAndInTo(t *testing.T) {
	const noFiles, files = ":4", ":0" // cobra's directives
	for line, want := range map[string]string{
		"set ki":                      "Kitchen|Kids' room|" + noFiles,
		"set Kitchen ":                noFiles,
		"group remove ":               "Everywhere|" + noFiles,
		"group set Upstairs kitchen ": "Kids' room|Study|" + noFiles,
		"pause --to ":                 "Everywhere|Kitchen|Kids' room|Study|" + noFiles,
		"play a.flac --to Kitchen,K":  "Kitchen,Kids' room|" + noFiles,
		"volume -5 --to S":            "Study|" + noFiles,
		"play a.flac ":                files,
	} {
		printed := output(t, strings.Split(cobra.ShellCompRequestCmd+" "+line, " ")...)
		if got := strings.ReplaceAll(strings.TrimSpace(printed), "\n", "|"); got != want {
			t.Errorf("%q completes as %q, want %q", line, got, want)
		}
	}
}

func TestTheHelpIsGroupedWithPlayingFirst(t *testing.T) {
	help := output(t, "--help")
	if !strings.Contains(help, "[command]\n\nPlay:\n  play ") || strings.Contains(help, "Additional Commands") {
		t.Errorf("the help is:\n%s", help)
	}
}
