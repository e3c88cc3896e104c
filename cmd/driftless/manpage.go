//go:build manpage

package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Built with this tag, "driftless manpage" prints the part of the man page that the commands describe.
func init() {
	if len(os.Args) == 2 && os.Args[1] == "manpage" {
		printManPage(rootCommand())
		os.Exit(0)
	}
}

// localDefaults stand in for values that would be those of the machine that builds the package.
var localDefaults = map[string]string{
	"driftless --state-dir":    "systemd's state folder, else $XDG_STATE_HOME/driftless or ~/.local/state/driftless",
	"driftless speaker --name": "the host's name",
}

func printManPage(root *cobra.Command) {
	fmt.Printf(".SH NAME\ndriftless \\- %s\n", roff(root.Short))
	fmt.Print(".SH SYNOPSIS\n.B driftless\n.I command\n.RI [ arguments ]\n.RI [ flags ]\n")
	fmt.Printf(".SH DESCRIPTION\n%s\n.SH OPTIONS\nEvery command takes these.\n", roff(root.Long))
	printManFlags(root)
	fmt.Println(".SH COMMANDS")
	root.InitDefaultCompletionCmd()
	printManCommands(root)
}

func printManCommands(parent *cobra.Command) {
	for _, c := range parent.Commands() {
		if !c.IsAvailableCommand() {
			continue
		}
		description := c.Long
		if description == "" {
			description = c.Short + "."
		}
		fmt.Printf(".SS\n%s\n%s\n", roff(c.UseLine()), roff(description))
		printManFlags(c)
		if c.Example != "" {
			fmt.Printf(".PP\n.EX\n%s\n.EE\n", roff(c.Example))
		}
		if c.Name() != "completion" { // the package has done what its subcommands explain
			printManCommands(c)
		}
	}
}

func printManFlags(c *cobra.Command) {
	c.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		name := "--" + f.Name
		value, usage := pflag.UnquoteUsage(f)
		if text, ok := localDefaults[c.CommandPath()+" "+name]; ok {
			usage += " (default: " + text + ")"
		} else if !zeroDefaults[f.DefValue] {
			usage += " (default: " + f.DefValue + ")"
		}
		if f.Shorthand != "" {
			name = "-" + f.Shorthand + ", " + name
		}
		fmt.Printf(".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff(name), roff(value), roff(usage))
	})
}

var zeroDefaults = map[string]bool{"": true, "false": true, "0": true, "0s": true, "[]": true}

var roffEscapes = strings.NewReplacer(
	`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "`", `\(ga`, "~", `\(ti`, "\n.", "\n\\&.",
)

// roff keeps text as it is typed, so that it can be copied from the page into a shell.
func roff(text string) string { return roffEscapes.Replace("\n" + strings.TrimRight(text, "\n"))[1:] }
