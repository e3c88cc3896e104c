package controlpoint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/rtp"
	"github.com/driftless/driftless/internal/transport/sender"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const (
	openTimeout = 6 * time.Second // the speaker may first have to lock on to the clock
	// TCP takes 200 ms to mend one lost packet, so an Open that is overdue is sent again beside it.
	repeatOpenAfter = 100 * time.Millisecond
	maxReserve      = 700 * time.Millisecond // with the headroom, what a speaker's buffer holds
	tcpReserve      = 100 * time.Millisecond // with the headroom, time for TCP to mend a loss
)

// openPlayout starts a feed on one of our own speakers.
func (sp *speaker) openPlayout(request zone.OpenRequest) (_ zone.Feed, err error) {
	want, claim := request.Format, request.Claim
	sp.mu.Lock()
	l, inUse := sp.link, sp.feed != nil || sp.opening > 0
	sp.opening++
	sp.mu.Unlock()
	defer func() {
		sp.mu.Lock()
		defer sp.mu.Unlock()
		sp.opening--
	}()
	if l == nil {
		return nil, errOffline
	}
	if inUse && !claim {
		return nil, zone.ErrTaken
	}
	f := &feed{speaker: sp, link: l, id: 1 + rand.Uint32N(math.MaxUint32), transport: rtp.Transport(sp.transport()), tight: request.LowLatency}
	var key string
	if f.transport == rtp.HTTP {
		f.pickup = sp.source.pickups.NewEndpoint(l.Addr)
		key = f.pickup.Key()
		defer func() {
			if err != nil {
				f.pickup.Close()
			}
		}()
	}
	_ = sp.source.crowd.opens.Wait(sp.source.life) // it fails only as the source ends, and then so does the call
	// The call is seen through even if it is no longer wanted, so that what it opens can be closed.
	ctx, cancel := context.WithTimeout(sp.source.life, openTimeout)
	defer cancel()
	reply, err := repeatIfOverdue(func() (upnp.Args, error) {
		return sp.call(ctx, scpd.Playout, "Open", slices.Concat(
			[]string{"FeedID", f.idText()}, sp.source.clockArguments(),
			[]string{"Claim", upnp.Boolean(claim), "Encoding", "L24", "Rate", strconv.Itoa(want.Rate), "Layout", want.Layout.String()},
			sp.source.tunnelArguments(), []string{"Transport", string(f.transport), "FeedKey", key, "Tight", upnp.Boolean(request.LowLatency)},
		)...)
	})
	if err != nil {
		return nil, err
	}
	// A speaker that knows only RTP passes over the argument.
	if cmp.Or(rtp.Transport(reply["ActualTransport"]), rtp.RTP) != f.transport {
		f.tellClosed()
		return nil, fmt.Errorf("it does not take %s: set its --transport to rtp", f.transport)
	}
	if err := f.accept(reply); err != nil {
		f.tellClosed()
		return nil, fmt.Errorf("its answer makes no sense: %w", err)
	}
	sp.mu.Lock()
	old := sp.feed
	sp.feed = f
	sp.mu.Unlock()
	if old != nil {
		old.end(zone.ErrTaken)
	}
	return f, nil
}

// repeatIfOverdue gives the first answer to either of two calls.
func repeatIfOverdue(call func() (upnp.Args, error)) (upnp.Args, error) {
	type answer struct {
		reply upnp.Args
		err   error
	}
	answers := make(chan answer, 2)
	ask := func() {
		reply, err := call()
		answers <- answer{reply, err}
	}
	go ask()
	defer time.AfterFunc(repeatOpenAfter, ask).Stop()
	first := <-answers
	return first.reply, first.err
}

// accept reads the reply to Open, and starts the stream.
func (f *feed) accept(reply upnp.Args) error {
	port, portErr := strconv.ParseUint(reply["Port"], 10, 16)
	rate, rateErr := strconv.Atoi(reply["ActualRate"])
	layout, layoutErr := audio.ParseLayout(reply["ActualLayout"])
	first, firstErr := strconv.ParseUint(reply["FirstTimestamp"], 10, 53)
	reserve, reserveErr := strconv.ParseUint(reply["Reserve"], 10, 32)
	f.terms = zone.StreamParams{
		Format: audio.Format{Rate: rate, Layout: layout}, First: clock.Frame(first),
		MinLead: min(time.Duration(reserve)*time.Millisecond, maxReserve), Multicast: f.transport == rtp.Multicast,
	}
	f.lines.Nominal = rate
	if err := cmp.Or(portErr, rateErr, layoutErr, firstErr, reserveErr, f.terms.Format.Check()); err != nil {
		return err
	}
	if f.transport.Rate(rate) != rate {
		return fmt.Errorf("%s cannot carry %d Hz", f.transport, rate)
	}
	if !f.observe(reply["Injections"]) {
		return errors.New("it has no usable injection")
	}
	f.takes = rtp.ParseExtensions(reply["Extras"])
	stream := rtp.Stream{Format: f.terms.Format, Encoding: audio.L24, SSRC: f.id, Transport: f.transport}
	if f.pickup != nil {
		f.Feed, f.terms.MinLead = f.pickup.Start(stream), min(f.terms.MinLead+tcpReserve, maxReserve)
		return nil
	}
	var err error
	f.Feed, err = sender.DialFeed(netip.AddrPortFrom(f.link.Addr, uint16(port)), stream, f.speaker.check)
	return err
}
