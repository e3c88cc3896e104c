package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/measure/doctor"
)

func doctorCommand(o *options) *cobra.Command {
	var asJSON bool
	var output string
	c := &cobra.Command{
		Use:   "doctor",
		Short: "Check the network, the speakers and this machine, and say what to fix",
		Long: `Check the network, the speakers and this machine, and say what to fix.
It takes a few seconds, makes no sound, and can run while music plays. It tries the paths between
this machine and each speaker, so it tells most on the source's machine. It exits with 1 only for
a failure, not for a note.`,
		Args: arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			o.ports.Ports = cmp.Or(o.ports.Ports, doctor.DaemonsPorts())
			network, err := o.network()
			if err != nil {
				return err
			}
			examination, err := doctor.Examine(c.Context(), network, o.source, output)
			if err != nil {
				return err
			}
			report := doctor.Judge(examination)
			if asJSON {
				err = printJSON(report)
			} else {
				printFindings(report)
			}
			if err == nil && !report.Healthy {
				return fmt.Errorf("%d of %d checks failed: each says what to do",
					report.Count(doctor.Failure), len(report.Findings))
			}
			return err
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON, for other programs")
	c.Flags().StringVar(&output, "output", "", "the `OUTPUT` to check (default: that of this machine's speaker, else auto)")
	return c
}

func printFindings(report doctor.Report) {
	const row = "  %-7s  %-10s  %s\n"
	fmt.Println("This host")
	var speaker string
	for _, f := range report.Findings {
		if f.Speaker != speaker {
			speaker = f.Speaker
			fmt.Printf("\n%s\n", speaker)
		}
		fmt.Printf(row, f.Level, f.Check, f.Text)
		if f.Advice != "" {
			fmt.Printf(row, "", "", "→ "+f.Advice)
		}
	}
	if report.Healthy {
		fmt.Println("\nNothing failed.")
	}
}
