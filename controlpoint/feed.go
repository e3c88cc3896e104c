package controlpoint

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/internal/transport/sender"
	"github.com/driftless/driftless/scpd"
)

const (
	// Injections come at least once a second. When they do not, they are polled for, and in the end
	// the feed is given up.
	pollAfter   = 1200 * time.Millisecond
	giveUpAfter = 8 * time.Second
	// A speaker reports on the frame that it is playing, so a time far from now is a faulty one.
	plausibleWithin = 10 * time.Second
	closeTimeout    = time.Second
)

// feed is an open feed on one of our speakers.
type feed struct {
	*sender.Feed
	speaker    *speaker
	link       *link
	id         uint32
	transport  rtp.Transport
	pickup     *sender.TunnelEndpoint // where the speaker fetches it, if it does
	terms      zone.StreamParams
	tight      bool
	takes      rtp.Extensions
	directions directions

	mu        sync.Mutex
	lines     drift.Epochs
	latest    scpd.Injections
	heardFrom time.Time
	err       error
}

func (f *feed) idText() string { return strconv.FormatUint(uint64(f.id), 10) }

func (f *feed) StreamParams() zone.StreamParams {
	f.mu.Lock()
	defer f.mu.Unlock()
	terms := f.terms
	terms.Discontinuities = f.lines.Discontinuities
	return terms
}

// Send adds the extras that are wanted just now, if the speaker takes them.
func (f *feed) Send(first clock.Frame, samples []float32) {
	f.speaker.mu.Lock()
	fec, lossless := cmp.Or(f.speaker.saved.FEC, api.Auto), f.speaker.saved.Lossless
	f.speaker.mu.Unlock()
	f.SetExtensions(rtp.Extensions{FEC: f.takes.FEC && (fec == api.On || fec == api.Auto && f.tight), Lossless: f.takes.Lossless && lossless})
	f.Feed.Send(first, samples)
}

// observe takes a value of Injections, and reports whether it is a sound one about this feed.
func (f *feed) observe(text string) bool {
	reference := f.speaker.source.reference
	in, err := scpd.ParseInjections(text)
	if err != nil || in.Feed != f.id || clock.ID(in.Clock) != reference.ID ||
		clock.Ref(in.Time).Sub(reference.Now()).Abs() > plausibleWithin {
		return false
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.lines.Observe(in.Epoch, drift.Line[clock.Ref]{
		Frame: clock.Frame(in.Timestamp), At: clock.Ref(in.Time), Sigma: in.Sigma / 1e6,
		Rate: in.Rate, RateSigma: in.RateSigma / 1e6,
	}) { // or else a poll has overtaken it
		f.latest, f.heardFrom = in, time.Now()
	}
	return true
}

func (f *feed) Line() (drift.Line[clock.Ref], error) {
	if rtp.Transport(f.speaker.transport()) != f.transport {
		f.end(errors.New("its transport was changed"))
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if silence := time.Since(f.heardFrom); silence > giveUpAfter && f.err == nil {
		f.err = errors.New("it has stopped reporting")
	} else if silence > pollAfter {
		f.speaker.check()
	}
	line, _ := f.lines.Line()
	return line, f.err
}

// end marks the feed as over, whereupon its ensemble closes it.
func (f *feed) end(why error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.err == nil {
		f.err = why
	}
}

// driftPPM is the card's drift, once it is known well enough to mean something.
func (f *feed) driftPPM() *float64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	if line, _ := f.lines.Line(); line.RateSigma < 10e-6 {
		return new(line.PPM(f.terms.Format.Rate))
	}
	return nil
}

func (f *feed) Close() {
	f.Feed.Close()
	sp, ppm := f.speaker, f.driftPPM()
	sp.mu.Lock()
	if sp.feed == f {
		sp.feed = nil
	}
	if ppm != nil {
		sp.driftPPM = ppm
	}
	sp.mu.Unlock()
	sp.source.tasks.Go(f.tellClosed)
}

// tellClosed may fail: a speaker closes a feed by itself when no more comes.
func (f *feed) tellClosed() {
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	_, _ = f.link.call(ctx, scpd.Playout, "Close", "FeedID", f.idText())
}
