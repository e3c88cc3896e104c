package main

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/measure/align"
	"github.com/driftless/driftless/internal/text/label"
)

func alignCommand(o *options) *cobra.Command {
	request := align.Request{Warn: warn}
	var asJSON bool
	c := &cobra.Command{
		Use:   "align BASE EXTRA",
		Short: "Fit extra channels to a recording, by what they sound like",
		Long: `Fit extra channels to a recording, by what they sound like.

BASE may have been cropped, encoded, and played up to 3 % fast or slow. EXTRA holds channels that
were made for the original, or is a folder in which to find them. The answer is

  time in BASE = stretch × time in EXTRA + offset

Another piece, another performance, and music that fits in more than one place are refused.`,
		Example: `  driftless align song.mp3 surrounds.flac -o song-quad.wav
  driftless align song.mp3 choir.wav --reference original.flac --json
  driftless align song.mp3 ~/surrounds`,
		Args: arguments(2, 2),
		RunE: func(c *cobra.Command, args []string) error {
			request.Base, request.Extra, request.StateDir = args[0], args[1], o.stateDir
			result, err := align.Run(c.Context(), request)
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(c.OutOrStdout()).Encode(result)
			}
			_, err = fmt.Fprint(c.OutOrStdout(), describeAlignment(result, request.Out))
			return err
		},
	}
	c.Flags().StringVar(&request.Reference, "reference", "", "the original's mix, a `FILE` on EXTRA's timeline, for channels that do not resemble BASE")
	c.Flags().StringVarP(&request.Out, "output", "o", "", "write BASE and the fitted channels to `OUT`, a .wav or .flac file")
	c.Flags().BoolVar(&asJSON, "json", false, "print the answer as JSON")
	return c
}

func describeAlignment(r align.Result, out string) string {
	var text strings.Builder
	if r.File != "" {
		fmt.Fprintf(&text, "file        %s\n", label.Clean(r.File))
	}
	fmt.Fprintf(&text, "stretch     %.7f\noffset      %+.5f s\nconfidence  %.2f\n", r.Stretch, r.Offset, r.Confidence)
	if out != "" {
		fmt.Fprintf(&text, "wrote       %s (%s)\n", label.Clean(out), r.Layout)
	}
	return text.String()
}
