package ssdp

import (
	"math/rand/v2"
	"net/http"
	"net/netip"
	"strconv"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// A device delays its reply to a search by a random time within a spread. The usual spread is far shorter than any
// MX header allows, so that speakers are found at once. A source at a large site asks for a longer one, so that the
// replies do not all arrive together.
const (
	spreadHeader = "X-DRIFTLESS-SPREAD" // the spread that a search asks for, in milliseconds
	minSpread    = 20 * time.Millisecond
	maxSpread    = 4 * time.Second
)

// The rate limits count replies and not searches, because one search can ask for many replies.
const (
	repliesPerSecond       = 400
	replyBurst             = 1024
	senderRepliesPerSecond = 100
	senderReplyBurst       = 256
	maxTrackedSenders      = 1024
)

// answerSearch schedules the replies of every device that matches m, if m is a search.
func (l *linkAdvertiser) answerSearch(m message, from netip.AddrPort) {
	if !m.isSearch() {
		return
	}
	wanted := m.header.Get("ST")
	spread := parseSpread(m.header.Get(spreadHeader))
	l.mu.Lock()
	defer l.mu.Unlock()
	for d := range l.devices {
		targets := d.matchingTargets(wanted)
		if len(targets) > 0 && l.limiter.allow(from.Addr(), len(targets), time.Now()) {
			time.AfterFunc(rand.N(spread), func() { l.sendReplies(d, targets, from) })
		}
	}
}

func parseSpread(header string) time.Duration {
	// A missing or unreadable header gives 0, and a number out of range gives the largest. Both are clamped below.
	milliseconds, _ := strconv.ParseUint(header, 10, 16)
	return min(max(time.Duration(milliseconds)*time.Millisecond, minSpread), maxSpread)
}

func (l *linkAdvertiser) sendReplies(d *Device, targets []string, to netip.AddrPort) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.devices[d] == nil {
		return // a reply after the device's ssdp:byebye would bring it back
	}
	for _, target := range targets {
		l.socket.unicast(formatMessage("HTTP/1.1 200 OK",
			"CACHE-CONTROL", cacheControl,
			"DATE", time.Now().UTC().Format(http.TimeFormat),
			"EXT", "",
			"LOCATION", l.location(d),
			"SERVER", l.serverHeader,
			"ST", target,
			"USN", d.usn(target),
		), to)
	}
}

// replyLimiter bounds the rate of replies, to each sender and in total, so that searches with a forged sender cannot
// use this host to amplify a flood.
type replyLimiter struct {
	mu       sync.Mutex
	total    *rate.Limiter
	bySender map[netip.Addr]*rate.Limiter
}

func newReplyLimiter() *replyLimiter {
	return &replyLimiter{
		total:    rate.NewLimiter(repliesPerSecond, replyBurst),
		bySender: map[netip.Addr]*rate.Limiter{},
	}
}

// allow reports whether the given number of replies may go to sender, and counts them.
func (l *replyLimiter) allow(sender netip.Addr, replies int, now time.Time) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	own := l.bySender[sender]
	if own == nil {
		if len(l.bySender) == maxTrackedSenders {
			clear(l.bySender) // the limit on the total still holds
		}
		own = rate.NewLimiter(senderRepliesPerSecond, senderReplyBurst)
		l.bySender[sender] = own
	}
	return own.AllowN(now, replies) && l.total.AllowN(now, replies)
}
