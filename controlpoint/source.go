// Package controlpoint is the source: it finds speakers, learns when they play what, and plays to
// groups of them in sync.
package controlpoint

import (
	"context"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/daemon/buildinfo"
	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/network/tunnel"
	"github.com/driftless/driftless/internal/store"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ntp"
	"github.com/driftless/driftless/internal/transport/httpstream"
	"github.com/driftless/driftless/internal/transport/sender"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// Source is a running source. It is driven through its JSON API and its UPnP devices.
type Source struct {
	host          environment
	reference     clock.Reference
	site          *ntp.Site
	ntp           *ntp.Server
	server        *upnp.Server
	pickups       sender.TunnelServer
	keeper        *store.Store[settings]
	streams       httpstream.Server
	library       *library.Library // nil without music
	port          int
	addr          net.Addr
	hostName      atomic.Value // the mdns.Name that has been won, if any
	announcements announcements
	cueNumber     atomic.Uint64
	heldCues      atomic.Int64
	history       history
	started       time.Time
	life          context.Context
	stop          context.CancelFunc
	tasks         sync.WaitGroup
	crowd         crowd
	volumeNews    chan struct{}
	stirred       chan struct{} // a speaker is being opened or has reported, so there is history to keep

	// Locks are taken in this order: turning, the keeper's, mu, an ensemble's, a speaker's. Settings are
	// saved without mu, so that a slow disk holds up no reader.
	turning  sync.Mutex // held while volumes are being changed
	mu       sync.Mutex
	settings settings
	speakers map[string]*speaker
	groups   []*group
}

// start runs a source, which takes over the listener.
func start(h environment, listener net.Listener) (*Source, error) {
	s := &Source{
		host: h, reference: clock.NewReference(h.Clock), crowd: newCrowd(),
		speakers: map[string]*speaker{}, volumeNews: make(chan struct{}, 1), stirred: make(chan struct{}, 1),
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
	path := filepath.Join(s.host.StateDir, "source.json")
	file, err := store.Open[settings](path, settingsVersion)
	if errors.Is(err, store.ErrHeld) {
		return fmt.Errorf("another source already uses %s: stop it, or give this one its own --state-dir", s.host.StateDir)
	} else if err != nil {
		return err
	}
	s.keeper = store.New(file, settings{}, settings.clone)
	saved, err := file.Load(s.host.Log)
	if err != nil {
		return err
	}
	saved.forgetPassersBy("")
	s.port = listener.Addr().(*net.TCPAddr).Port
	newUDN := func(of string) string {
		if file.Unwritable() {
			return upnp.FixedUDN(path, of)
		}
		return upnp.NewUDN()
	}
	if saved.UDN == "" {
		saved.UDN = newUDN("source")
	}
	if len(saved.Groups) == 0 {
		saved.Groups = []groupSettings{{UDN: newUDN(api.Everywhere), Name: api.Everywhere}}
	}
	if err = s.openLibrary(); err != nil {
		return err
	}
	s.site = ntp.FollowSite(s.life, s.host.Interrupt, s.reference, s.host.Clocks, s.host.Network, s.host.Log)
	s.started = time.Now()
	if s.ntp, err = ntp.Serve(s.reference, s.host.Network); err != nil {
		return err
	}
	if s.server, err = upnp.Serve(listener, s.host.Network, buildinfo.Product(), s.host.Log); err != nil {
		return err
	}
	s.server.SetPage(s.page)
	s.server.Handle(tunnel.ClockPath, s.ntp)
	s.server.Handle(tunnel.FeedPath, &s.pickups)
	s.learn(func(v *settings) { *v = saved })
	s.server.Handle(httpstream.PathPrefix, &s.streams)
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
	if s.keeper != nil {
		s.keeper.Close()
	}
}

// apply makes the speakers and groups match the settings. The caller holds mu.
func (s *Source) apply() {
	if s.life.Err() == nil {
		s.crowd.size.Store(int64(len(s.settings.Speakers)))
		s.applySpeakers()
		s.applyGroups()
		s.volumeChanged()
	}
}

// commands is a source as its API sees it.
type commands struct{ *Source }
