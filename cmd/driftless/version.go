package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/daemon/buildinfo"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: arguments(0, 0),
		Run: func(*cobra.Command, []string) { fmt.Println(buildinfo.Description()) },
	}
}
