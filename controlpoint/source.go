// Package controlpoint is the source: it finds speakers, learns when they play what, and plays to
// groups of them in sync.
package controlpoint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/clock"
	"github.com/driftless/driftless/internal/host"
	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/netclock"
	"github.com/driftless/driftless/internal/store"
	"github.com/driftless/driftless/internal/tunnel"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/mediaserver"
	"github.com/driftless/driftless/scpd"
)

// Source is a running source. It is driven through its JSON API and its UPnP devices.
type Source struct {
	host          host.Host
	reference     clock.Reference
	ntp           *netclock.Server
	server        *upnp.Server
	pickups       mediaserver.Pickups
	file          *store.File[settings]
	streams       mediaserver.Streams
	library       *library.Library // nil without music
	port          int
	hostName      atomic.Value // the string that mDNS has won, if any
	announcements announcements
	history       history
	started       time.Time
	life          context.Context
	stop          context.CancelFunc
	tasks         sync.WaitGroup
	volumeNews    chan struct{}

	// Locks are taken in this order: turning, saving, mu, an ensemble's, a speaker's. Writing settings
	// needs both saving and mu, so that a slow disk holds up no reader.
	turning  sync.Mutex // held while volumes are being changed
	saving   sync.Mutex
	mu       sync.Mutex
	settings settings
	speakers map[string]*speaker
	groups   []*group
}

// Start runs a source, which takes over the listener.
func Start(h host.Host, listener net.Listener) (*Source, error) {
	s := &Source{
		host: h, reference: clock.NewReference(h.Clock), started: time.Now(),
		speakers: map[string]*speaker{}, volumeNews: make(chan struct{}, 1),
	}
	s.life, s.stop = context.WithCancel(context.Background())
	if err := s.start(listener); err != nil {
		listener.Close()
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Source) start(listener net.Listener) (err error) {
	s.file, err = store.Open[settings](filepath.Join(s.host.StateDir, "source.json"), settingsVersion)
	if errors.Is(err, store.ErrHeld) {
		return fmt.Errorf("another source already uses %s: stop it, or give this one its own --state-dir", s.host.StateDir)
	} else if err != nil {
		return err
	}
	saved, err := s.file.Load(s.host.Log)
	if err != nil {
		return err
	}
	saved.forgetPassersBy("")
	s.port = listener.Addr().(*net.TCPAddr).Port
	saved.UDN = cmp.Or(saved.UDN, upnp.NewUDN())
	if len(saved.Groups) == 0 {
		saved.Groups = []groupSettings{{UDN: upnp.NewUDN(), Name: api.Everywhere}}
	}
	if err = s.openLibrary(); err != nil {
		return err
	}
	if s.ntp, err = netclock.Serve(s.reference, s.host.Network); err != nil {
		return err
	}
	if s.server, err = upnp.Serve(listener, s.host.Network, host.Product(), s.host.Log); err != nil {
		return err
	}
	s.server.SetPage(s.page)
	s.server.Handle(tunnel.ClockPath, s.ntp)
	s.server.Handle(tunnel.FeedPath, &s.pickups)
	s.learn(func(v *settings) { *v = saved })
	s.server.Handle(mediaserver.StreamPrefix, &s.streams)
	s.serveWeb()
	if s.host.Only == nil {
		device := &upnp.Device{Type: scpd.Source, UDN: saved.UDN, Model: "driftless source"}
		device.SetName(friendlyName("driftless", 1))
		s.server.Add(device)
	}
	s.serveLibrary(saved.UDN)
	if s.host.Lasting {
		s.tasks.Go(func() { s.holdName(saved.UDN) })
	}
	s.tasks.Go(s.discover)
	s.tasks.Go(s.publishVolumes)
	return nil
}

// Close fades out all that plays, and says goodbye.
func (s *Source) Close() {
	s.mu.Lock()
	s.stop()
	groups := s.groups
	s.groups = nil
	s.mu.Unlock()
	for _, g := range groups {
		g.Close()
	}
	s.tasks.Wait()
	if s.server != nil {
		s.server.Close()
	}
	if s.library != nil {
		s.library.Close()
	}
	if s.ntp != nil {
		s.ntp.Close()
	}
	if s.file != nil {
		s.file.Close()
	}
}

// apply makes the speakers and groups match the settings. The caller holds mu.
func (s *Source) apply() {
	if s.life.Err() == nil {
		s.applySpeakers()
		s.applyGroups()
		s.volumeChanged()
	}
}

// commands is a source as its API sees it.
type commands struct{ *Source }
