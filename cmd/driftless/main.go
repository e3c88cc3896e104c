// Command driftless plays music on many network speakers so that they sound as one.
package main

import (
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

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/daemon/buildinfo"
	"github.com/driftless/driftless/internal/daemon/logging"
	"github.com/driftless/driftless/internal/store"
	"github.com/driftless/driftless/internal/text/label"
)

func main() {
	slog.SetDefault(slog.New(slog.DiscardHandler)) // libraries log there what no user can act on
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	switch err := rootCommand().ExecuteContext(ctx); {
	case errors.Is(err, context.Canceled):
		os.Exit(130)
	case err != nil:
		warn(err.Error())
		os.Exit(1)
	}
}

func warn(text string) { fmt.Fprintln(os.Stderr, "driftless:", label.Clean(text)) }

// options are the flags that every command takes.
type options struct {
	networkOptions
	stateDir string
	source   string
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
	root.AddCommand(
		demoCommand(), speakerCommand(o), sourceCommand(o), statusCommand(o), playCommand(o), seekCommand(o),
		announceCommand(o), cueCommand(o), volumeCommand(o), groupCommand(o), setCommand(o), alignCommand(o), calibrateCommand(o), doctorCommand(o), versionCommand(),
	)
	root.AddCommand(transportCommands(o)...)
	root.SetArgs(keepNegativeNumbers(os.Args[1:]))
	return root
}

// token is never a flag, which other users of the machine could read.
func (o *options) token() string { return os.Getenv(api.TokenVariable) }

func newLog(level slog.Level) *slog.Logger {
	return slog.New(logging.RateLimited(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: level})))
}

// arguments accepts from least to most of them, or any more if most is negative.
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
		if i > 0 && negativeNumber.MatchString(arg) && !slices.Contains(args, "--") &&
			(!strings.HasPrefix(args[i-1], "--") || strings.Contains(args[i-1], "=")) {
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

// withSource runs one request. With orOwn, the command is its own source if there is none.
func (o *options) withSource(c *cobra.Command, orOwn bool, request func(context.Context, *api.Client) error) error {
	ctx := c.Context()
	network, err := o.network()
	if err != nil {
		return err
	}
	if !orOwn {
		source, err := api.Find(ctx, network, o.source)
		if err != nil {
			return err
		}
		return request(ctx, source)
	}
	source, release, err := api.FindOrStart(ctx, network, o.source, func(listen string) (*controlpoint.Source, error) {
		return controlpoint.New(ctx, controlpoint.Config{
			Listen: listen, StateDir: o.stateDir, Interfaces: o.interfaces, Token: o.token(), Temporary: true, Logger: newLog(slog.LevelWarn),
		})
	})
	if err != nil {
		return err
	}
	defer release()
	return request(ctx, source)
}
