// Package renderer is the UPnP MediaRenderer that speakers and groups show to the network, and the
// speaker behind it.
package renderer

import (
	"context"
	"fmt"
	"net"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/daemon/buildinfo"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input/open"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
)

// Speaker plays on one output: a source's feed, saying when it played what, or a URL by itself.
type Speaker struct {
	identity  *identity
	server    *upnp.Server
	front     *av.MediaRenderer
	deck      *outputArbiter
	playout   *playout
	stopWatch func()
	stopCues  func()

	closeAmplifier func()
}

// startSpeaker announces a speaker, which takes hold of its output only while it plays.
func startSpeaker(h environment, name string, output device.Output) (*Speaker, error) {
	if err := label.CheckName(name); err != nil {
		return nil, err
	}
	id, err := claimIdentity(h, name, output.String())
	if err != nil {
		return nil, err
	}
	loudness, reference := &volume{identity: id}, clock.NewReference(h.Clock)
	s := &Speaker{identity: id, deck: &outputArbiter{output: output, local: h.Clock, fader: loudness.fader, failed: make(chan struct{}, 1)}}
	s.front = av.NewMediaRenderer(id.get().UDN, "driftless speaker", reference.Now, open.Opener{}, loudness)
	s.front.Zone.SetMembers([]zone.Member{solo{s, reference}}, false)
	loudness.changed = s.front.PublishVolume
	loudness.apply(id.get())
	loudness.changed()

	actions := loudness.actions()
	actions["SetName"] = s.setName
	s.playout = newPlayout(h, s.deck, actions)
	s.stopCues = s.playout.startCues()
	s.front.Device.Services = append(s.front.Device.Services, s.playout.Service)
	if err := s.serve(h); err != nil {
		s.front.Zone.Close()
		s.stopCues()
		id.close()
		return nil, err
	}
	s.stopWatch = s.deck.watch(func(problem string) { s.playout.Set(upnp.Args{"OutputProblem": problem}) })
	return s, nil
}

func (s *Speaker) serve(h environment) error {
	listener, err := lan.ListenTCP(h.Network.BindAddr(), uint16(s.identity.get().Port))
	if err != nil {
		return fmt.Errorf("cannot listen for commands: %w", err)
	}
	s.identity.learn(h, func(v *settings) { v.Port = listener.Addr().(*net.TCPAddr).Port })
	s.apply(s.identity.get())
	if s.server, err = upnp.Serve(listener, h.Network, buildinfo.Product(), h.Log); err != nil {
		return err
	}
	s.server.KeepToNeighbours()
	s.server.SetPage(s.playout.sourcePage)
	s.server.Add(s.front.Device)
	return nil
}

// UDN is the speaker's lasting identity.
func (s *Speaker) UDN() string { return s.front.Device.UDN }

// Name is what the speaker is called now.
func (s *Speaker) Name() string { return s.identity.get().Name }

// Close says goodbye, fades out and frees the output.
func (s *Speaker) Close() {
	s.server.Close()
	s.front.Zone.Close()
	s.stopWatch()
	s.stopCues()
	s.deck.close()
	s.playout.clocks.close()
	s.identity.close()
	if s.closeAmplifier != nil {
		s.closeAmplifier()
	}
}

func (s *Speaker) apply(v settings) {
	s.front.Device.SetName(v.Name)
	s.playout.Set(upnp.Args{"Name": v.Name})
}

func (s *Speaker) setName(_ context.Context, call upnp.Call) (upnp.Args, error) {
	args := av.ArgumentsOf(call)
	name := args.Text("Name")
	if err := label.CheckName(name); err != nil {
		args.Fail(av.FaultBadValue, "%v", err)
		return nil, args.Fault
	}
	return nil, s.identity.change(func(v *settings) { v.Name = name }, s.apply)
}

// Alive returns unless the speaker hangs, for a watchdog.
func (s *Speaker) Alive() { s.Name() }
