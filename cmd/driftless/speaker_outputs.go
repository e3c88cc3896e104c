package main

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/text/label"
)

func listOutputs(to io.Writer) error {
	table := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	for _, choice := range device.List() {
		// A Bluetooth device chooses its own description.
		fmt.Fprintf(table, "%s\t%s\n", label.Clean(choice.Name), label.Clean(choice.Description))
	}
	return table.Flush()
}
