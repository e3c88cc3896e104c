package controlpoint

import (
	"cmp"
	"context"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver/dlna"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/upnp"
)

// speaker is one of our own speakers or another maker's renderer, as the source knows it.
type speaker struct {
	source   *Source
	udn      string
	renderer *dlna.Renderer // used only if it is another maker's
	doubt    chan struct{}  // asks for a check of the link

	foundFaulty  atomic.Bool
	announcement atomic.Pointer[zone.Announcement]
	reading      sync.Mutex // held while its volume is read, so that an older reading cannot overtake a newer

	mu       sync.Mutex
	name     string
	saved    speakerSettings
	location string // the last announced; empty after a byebye
	seen     time.Time
	link     *link // nil while offline
	address  netip.Addr
	feed     *feed
	opening  int      // Opens under way
	driftPPM *float64 // the last measured
	loudness loudness
	cueing   cueing
	problem  string // why its output cannot be opened
	solo     bool   // its own transport is not stopped
}

func newSpeaker(source *Source, udn string) *speaker {
	sp := &speaker{source: source, udn: udn, doubt: make(chan struct{}, 1), loudness: fullLoudness}
	sp.renderer = sp.newRenderer()
	return sp
}

func (sp *speaker) Name() string {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	return sp.name
}

func (sp *speaker) FeedSettings() zone.FeedSettings {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	return zone.FeedSettings{
		Delay: sp.saved.Delay - clock.Seconds(sp.saved.Distance/api.SpeedOfSound), Splice: sp.saved.Splice, Leads: sp.udn == sp.source.host.Leader,
		Role: cmp.Or(sp.saved.Role, mix.Stereo), GainDB: sp.saved.GainDB, Announcement: sp.announcement.Load(),
	}
}

// transport is how its feeds are to be carried.
func (sp *speaker) transport() string {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	return cmp.Or(sp.saved.Transport, api.RTP)
}

func (sp *speaker) OpenTimeout() time.Duration {
	if sp.isStock() {
		return sp.renderer.OpenTimeout()
	}
	return zone.DefaultOpenTimeout + sp.source.crowd.openingTime()
}

// Open starts a feed on the speaker.
func (sp *speaker) Open(ctx context.Context, request zone.OpenRequest) (f zone.Feed, err error) {
	defer wake.Up(sp.source.stirred)
	if l, _ := sp.state(); l != nil && l.stock != nil {
		f, err = sp.openStock(ctx, l, request)
	} else {
		f, err = sp.openPlayout(request)
	}
	if err == nil && request.Claim {
		sp.source.leavePaused(sp)
	}
	return f, err
}

func (sp *speaker) Online() bool {
	l, _ := sp.state()
	return l != nil
}

func (sp *speaker) state() (*link, *feed) {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	return sp.link, sp.feed
}

// outputEvent notes what is wrong with its output, and has it played to at once when that is over.
func (sp *speaker) outputEvent(vars upnp.Args) {
	problem, present := vars["OutputProblem"]
	if !present {
		return
	}
	sp.mu.Lock()
	sp.problem = label.Shorten(problem)
	sp.mu.Unlock()
	if problem == "" {
		sp.source.pokeGroups(sp)
	}
}

func (sp *speaker) playsAlone() bool {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	return sp.link != nil && sp.solo
}

func (sp *speaker) knownLoudness() loudness {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	return sp.loudness
}

func (sp *speaker) configure(name string, saved speakerSettings) {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	sp.name, sp.saved = name, saved
	if saved.Stock != nil {
		sp.loudness.max = *cmp.Or(saved.Stock.MaxVolume, &fullLoudness.max)
		sp.renderer.Repin(saved.Stock.Pinned)
	}
}

func (sp *speaker) sighted(sighting upnp.Advertisement) {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	// Other makers' renderers are left in peace while they stay where they are.
	// So is a crowd that only answers a search.
	inPeace := sighting.SearchReply && sp.source.crowd.beyond() > 0 || sp.link != nil && sp.link.stock != nil
	if sp.link == nil || !inPeace || sp.location != sighting.Location {
		sp.check()
	}
	sp.location, sp.seen = sighting.Location, time.Now()
}

// check has the link looked at soon. An announcement may be of a restart, so it is one reason.
func (sp *speaker) check() {
	wake.Up(sp.doubt)
}
