package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/network/lan"
)

// ifNoSource says what a command does when it finds no source.
type ifNoSource int

const (
	failWithoutSource ifNoSource = iota
	startOwnSource               // it runs one in its own process, for as long as that is needed
)

// temporarySource is the configuration of a source that a command starts for itself.
func (o *options) temporarySource() controlpoint.Config {
	return controlpoint.Config{
		StateDir:   o.stateDir,
		Interfaces: o.interfaces,
		Token:      o.token(),
		Temporary:  true,
	}
}

// withClient runs a request through the public client.
func (o *options) withClient(
	c *cobra.Command, absent ifNoSource, request func(context.Context, *controlpoint.Client) error,
) error {
	lan.UsePorts(o.ports.Ports)
	config := controlpoint.ClientConfig{Source: o.source, Interfaces: o.interfaces}
	if absent == startOwnSource {
		config.Fallback = new(o.temporarySource())
	}
	client, err := controlpoint.NewClient(c.Context(), config)
	if err != nil {
		return err
	}
	defer client.Close()
	return request(c.Context(), client)
}

// withSource runs a request that needs more of the JSON API than the public client has.
func (o *options) withSource(
	c *cobra.Command, absent ifNoSource, request func(context.Context, *api.Client) error,
) error {
	network, err := o.network()
	if err != nil {
		return err
	}
	var start api.SourceStarter
	if absent == startOwnSource {
		start = func(listen string) (api.TemporarySource, error) {
			config := o.temporarySource()
			config.Listen = listen
			return controlpoint.New(c.Context(), config)
		}
	}
	source, release, err := api.FindOrStart(c.Context(), network, o.source, start)
	if err != nil {
		return err
	}
	defer release()
	return request(c.Context(), source)
}
