// Command driftless plays music on many network speakers so that they sound as one.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/daemon/buildinfo"
	"github.com/driftless/driftless/internal/store"
)

func main() {
	slog.SetLogLoggerLevel(slog.LevelDebug) // libraries write to package log what no user can act on
	slog.SetDefault(newLog(slog.LevelWarn))
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	err := rootCommand().ExecuteContext(ctx)
	switch {
	case errors.Is(err, context.Canceled):
		os.Exit(130)
	case err != nil:
		warn(err.Error())
		os.Exit(1)
	}
}

// options are the flags that every command takes.
type options struct {
	networkOptions
	stateDir string
	source   string
	logLevel slog.Level // of a daemon
}

func rootCommand() *cobra.Command {
	o := &options{}
	root := &cobra.Command{
		Use:   "driftless",
		Short: "Play music on many network speakers so that they sound as one",
		Long: `Play music on many network speakers so that they sound as one.

Run "driftless speaker" on each machine that has a loudspeaker, then "driftless play song.flac"
on any machine of the same network. "driftless demo" shows it working, with no hardware.`,
		Version: buildinfo.Version(), SilenceErrors: true, SilenceUsage: true,
	}
	root.SetFlagErrorFunc(func(c *cobra.Command, err error) error {
		return fmt.Errorf("%w: see `%s --help`", err, c.CommandPath())
	})
	flags := root.PersistentFlags()
	o.addFlags(flags)
	flags.StringVar(&o.stateDir, "state-dir", store.DefaultDir(), "the `folder` for settings")
	flags.StringVar(&o.source, "source", "", "the source's `HOST[:PORT]` (default: the one on this host, else on the network)")
	addCommands(root, o)
	addCompletion(root, o.statusIfRunning)
	root.SetArgs(keepNegativeNumbers(os.Args[1:]))
	return root
}

// token comes from the environment, as other users of the machine could read a flag.
func (o *options) token() string { return os.Getenv(api.TokenVariable) }

// arguments checks that a command has from least to most arguments. A negative most means no limit.
func arguments(least, most int) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return fmt.Errorf("too few arguments: the form is `%s`", c.UseLine())
		case most >= 0 && len(args) > most:
			return fmt.Errorf("%q is one argument too many: the form is `%s`", args[most], c.UseLine())
		}
		return nil
	}
}

var negativeNumber = regexp.MustCompile(`^-\d`)

// keepNegativeNumbers moves an argument such as the -5 of "volume -5" to where it is not taken for a flag.
func keepNegativeNumbers(args []string) []string {
	for i, arg := range args {
		if i == 0 || !negativeNumber.MatchString(arg) || slices.Contains(args, "--") {
			continue
		}
		isFlagValue := strings.HasPrefix(args[i-1], "--") && !strings.Contains(args[i-1], "=")
		switch {
		case isFlagValue:
		case isCompleting(args): // the word to complete must stay last, and the number does not matter
			return slices.Concat(args[:i], []string{"0"}, args[i+1:])
		default:
			return slices.Concat(args[:i], args[i+1:], []string{"--", arg})
		}
	}
	return args
}

func addTo(c *cobra.Command, to *string) {
	c.Flags().StringVar(to, "to", "", "a `GROUP`, or speakers with commas between (default Everywhere)")
}

func addAt(c *cobra.Command, at *string, usage string) {
	c.Flags().Func("at", usage, func(text string) error {
		t, err := parseInstant(text, time.Now())
		*at = t.Format(time.RFC3339Nano)
		return err
	})
}

// stateFolder is --state-dir for a Config. An empty flag means the working directory, whereas an empty
// Config.StateDir would mean the default folder.
func (o *options) stateFolder() string { return cmp.Or(o.stateDir, ".") }
