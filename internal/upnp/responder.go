package upnp

import (
	"math/rand/v2"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// spreadHeader holds milliseconds.
const spreadHeader = "X-DRIFTLESS-SPREAD"

// answer replies to a search well within any MX, so that speakers are found at once.
// A source that knows of a crowd asks for more time.
func (p *presence) answer(search datagram, from netip.AddrPort) {
	if !search.isSearch() {
		return
	}
	wanted := search.header.Get("ST")
	asked, _ := strconv.ParseUint(search.header.Get(spreadHeader), 10, 16)
	spread := min(max(time.Duration(asked)*time.Millisecond, replySpread), longestSpread)
	p.mu.Lock()
	defer p.mu.Unlock()
	for d := range p.devices {
		matches := matchingTargets(d, wanted)
		if len(matches) > 0 && p.budget.spend(from.Addr(), len(matches), time.Now()) {
			time.AfterFunc(rand.N(spread), func() { p.sendReplies(d, matches, from) })
		}
	}
}

// matchingTargets names a type in the version that was asked for (UDA 1.1, 1.3.3).
func matchingTargets(d *Device, wanted string) []string {
	switch all := targets(d); {
	case wanted == "ssdp:all":
		return all
	case slices.ContainsFunc(all, func(target string) bool { return satisfies(target, wanted) }):
		return []string{wanted}
	}
	return nil
}

func (p *presence) sendReplies(d *Device, matches []string, to netip.AddrPort) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.devices[d] == nil {
		return // a reply after its byebye would bring it back
	}
	for _, target := range matches {
		p.socket.unicast(formatDatagram("HTTP/1.1 200 OK",
			"CACHE-CONTROL", cacheControl,
			"DATE", time.Now().UTC().Format(http.TimeFormat),
			"EXT", "",
			"LOCATION", p.location(d),
			"SERVER", p.software,
			"ST", target,
			"USN", usn(d, target),
		), to)
	}
}

// replyBudget keeps searches with a forged sender from turning us into an amplifier.
type replyBudget struct {
	mu       sync.Mutex
	total    *rate.Limiter
	bySender map[netip.Addr]*rate.Limiter
}

func newReplyBudget() *replyBudget {
	return &replyBudget{total: rate.NewLimiter(repliesPerSecond, replyBurst), bySender: map[netip.Addr]*rate.Limiter{}}
}

func (b *replyBudget) spend(sender netip.Addr, replies int, now time.Time) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	own := b.bySender[sender]
	if own == nil {
		if len(b.bySender) == maxTrackedSenders {
			clear(b.bySender) // the total still holds
		}
		own = rate.NewLimiter(senderRepliesPerSecond, senderReplyBurst)
		b.bySender[sender] = own
	}
	return own.AllowN(now, replies) && b.total.AllowN(now, replies)
}
