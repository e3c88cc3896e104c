// Package renderer is the UPnP MediaRenderer that speakers and groups show to the network, and the
// speaker behind it.
package renderer

import (
	"context"
	"fmt"
	"net"
	"net/netip"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/card"
	"github.com/driftless/driftless/internal/host"
	"github.com/driftless/driftless/internal/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// Speaker plays what it is sent on one output, and says when it played what.
type Speaker struct {
	identity *identity
	server   *upnp.Server
	device   *upnp.Device
	deck     *deck
	playout  *playout
}

// StartSpeaker announces a speaker, which takes hold of its output only while it plays.
func StartSpeaker(h host.Host, name string, output card.Output) (*Speaker, error) {
	if err := label.CheckName(name); err != nil {
		return nil, err
	}
	id, err := claimIdentity(h, name, output.String())
	if err != nil {
		return nil, err
	}
	s := &Speaker{identity: id, deck: &deck{output: output, local: h.Clock, shape: func([]float32, audio.Format) {}}}
	s.playout = newPlayout(h, s.deck, map[string]upnp.Action{"SetName": s.setName})
	s.device = &upnp.Device{
		Type: scpd.MediaRenderer, UDN: id.get().UDN, Model: "driftless speaker", Services: []*upnp.Service{s.playout.Service},
	}
	if err := s.serve(h); err != nil {
		id.close()
		return nil, err
	}
	return s, nil
}

func (s *Speaker) serve(h host.Host) error {
	listen := func(port int) (*net.TCPListener, error) {
		return net.ListenTCP("tcp4", net.TCPAddrFromAddrPort(netip.AddrPortFrom(h.Network.BindAddr(), uint16(port))))
	}
	listener, err := listen(s.identity.get().Port)
	if err != nil {
		if listener, err = listen(0); err != nil {
			return fmt.Errorf("cannot listen for commands: %w", err)
		}
	}
	if err := s.identity.change(func(v *settings) { v.Port = listener.Addr().(*net.TCPAddr).Port }, s.apply); err != nil {
		listener.Close()
		return err
	}
	if s.server, err = upnp.Serve(listener, h.Network, host.Product(), h.Log); err != nil {
		return err
	}
	s.server.Add(s.device)
	return nil
}

// UDN is the speaker's lasting identity.
func (s *Speaker) UDN() string { return s.device.UDN }

// Name is what the speaker is called now.
func (s *Speaker) Name() string { return s.identity.get().Name }

// Close says goodbye, fades out and frees the output.
func (s *Speaker) Close() {
	s.server.Close()
	s.deck.close()
	s.playout.clocks.close()
	s.identity.close()
}

func (s *Speaker) apply(v settings) {
	s.device.SetName(v.Name)
	s.playout.Set(upnp.Args{"Name": v.Name})
}

func (s *Speaker) setName(_ context.Context, call upnp.Call) (upnp.Args, error) {
	args := &arguments{values: call.Args}
	name := args.text("Name")
	if err := label.CheckName(name); err != nil {
		args.fail(faultBadValue, "%v", err)
		return nil, args.fault
	}
	return nil, s.identity.change(func(v *settings) { v.Name = name }, s.apply)
}
