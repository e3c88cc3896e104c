package renderer

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/timing/ntp"
	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/scpd"
)

const (
	// abandonedAfter ends a feed whose sender has gone, and so frees the card.
	abandonedAfter = 5 * time.Second
	// Reports come often while a line is young and still improving.
	firstReportInterval  = 40 * time.Millisecond
	steadyReportInterval = 900 * time.Millisecond
)

// rtpSession is an open feed from a source: its packets on the way in, and its injections on the way out.
type rtpSession struct {
	*lease
	stream   rtp.Stream
	sender   netip.Addr
	inlet    packetConn
	follower *ntp.Follower
	tuner    *multicastReceiver // nil unless the feed is by multicast
}

// receive returns when the inlet is closed. It ends the lease then, or when the sender has gone.
func (in *rtpSession) receive(local clock.Local) {
	defer in.release()
	if in.tuner != nil {
		defer in.tuner.close()
	}
	abandon, renewed := time.AfterFunc(abandonedAfter, in.release), local.Now()
	defer abandon.Stop()
	receiver := rtp.NewReceiver(in.stream, in.run.buffer)
	for {
		datagram, err := in.inlet.read()
		if err != nil {
			return
		}
		var alive bool
		var request []byte
		now := local.Now()
		in.write(func() {
			if alive = receiver.Receive(datagram); alive {
				request = receiver.NACK(now)
			}
		})
		if !alive && in.tuner != nil {
			alive = in.tuner.take(datagram)
		}
		if alive && now.Sub(renewed) > abandonedAfter/10 {
			renewed = now
			abandon.Reset(abandonedAfter)
		}
		if request != nil {
			in.inlet.reply(request) // it is repeated if need be
		}
	}
}

// injections sums up when the feed is heard. It fails while the clock has no model, as after a step.
func (in *rtpSession) injections() (scpd.Injections, bool) {
	t, filled := in.run.state()
	model, ok := in.follower.Model()
	line := drift.OnReference(t.line, model)
	injections := scpd.Injections{
		Feed: in.stream.SSRC, Clock: uint32(in.owner), Epoch: t.epoch, Filled: filled,
		Timestamp: int64(line.Frame), Time: int64(line.At), Sigma: line.Sigma * 1e6,
		Rate: line.Rate, RateSigma: line.RateSigma * 1e6,
	}
	if ok && in.tuner != nil {
		in.tuner.observe(t.epoch, line, model, &injections)
	}
	return injections, ok
}

// report publishes injections until the lease ends.
func (in *rtpSession) report(local clock.Local, publish func(scpd.Injections)) {
	opened, timer := local.Now(), time.NewTimer(0)
	var news <-chan struct{}
	if in.tuner != nil {
		news = in.tuner.news
	}
	for published := opened; ; {
		t, _ := in.run.state()
		// Of a crowd that began together, each reports at its own moment.
		steady := steadyReportInterval - rand.N(steadyReportInterval/16)
		interval := min(max(local.Now().Sub(max(opened, t.since))/6, firstReportInterval), steady)
		timer.Reset(interval)
		urgent := true
		select {
		case <-timer.C:
			// A speaker that steers itself needs the early reports, and the source does not.
			urgent = in.tuner == nil || !in.tuner.steers() || local.Now().Sub(published)+interval > steadyReportInterval
		case <-t.broken:
		case <-news:
		case <-in.Done():
			return
		}
		if injections, ok := in.injections(); ok && urgent {
			publish(injections)
			published = local.Now()
		}
	}
}
