package doctor

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/network/lan"
)

// isConnected reports whether a link can lead to another host.
func isConnected(link lan.Link) bool {
	return link.HasCarrier() && !link.Prefix.Addr().IsLoopback()
}

func judgeInterfaces(e Examination) Finding {
	const c check = "interfaces"
	var live []string   // a name and a prefix for each connected link
	var configured bool // some link has an address that is not self-assigned (169.254/16)
	for _, link := range e.links {
		if isConnected(link) {
			live = append(live, fmt.Sprint(link.Interface.Name, " ", link.Prefix))
			configured = configured || !link.Prefix.Addr().IsLinkLocalUnicast()
		}
	}
	switch {
	case e.loopbackRequested:
		return c.ok("loopback only, as asked")
	case len(live) == 0:
		return c.finding(Failure,
			"Plug in the cable or join the Wi-Fi. If the interface is connected and cannot multicast, name it with --interface.",
			"no interface is connected and has an IPv4 address")
	case !configured:
		return c.finding(Note, "Check the router's DHCP, unless all the speakers have such addresses.",
			"only a self-assigned address: %s", strings.Join(live, ", "))
	}
	return c.ok("%s", strings.Join(live, ", "))
}

func judgeMulticast(e Examination) Finding {
	const c check = "multicast"
	const firewallAdvice = "In each host's firewall, allow UDP port 1900, and a range given to driftless as --ports FROM-TO. " +
		"On the router, turn off client isolation, and turn off IGMP snooping or give it a querier. Keep all hosts on one subnet."
	var unheard []string
	for _, s := range e.speakers {
		if e.missedByMulticast(s) {
			unheard = append(unheard, s.name())
		}
	}
	var others int // devices on other hosts
	for _, d := range e.devices {
		if d.unicastOnly && d.isSource() {
			unheard = append(unheard, "the source at "+d.addr.String())
		} else if !d.local {
			others++
		}
	}
	switch {
	case e.searchErr != nil:
		return c.finding(Failure,
			"Name an interface that can multicast with --interface, and stop any program that keeps UDP port 1900 to itself.",
			"%v", e.searchErr)
	case len(unheard) > 0:
		return c.finding(Failure, firewallAdvice,
			"on the network, but not answering a multicast search: %s", strings.Join(unheard, ", "))
	case len(e.devices) >= maxDevices:
		return c.finding(Note, "Look in `driftless status` for the rest.",
			"only the first %d devices that answered a search were tried", maxDevices)
	case others == 0:
		return c.finding(Note, "Start `driftless speaker` on another host. If one runs already: "+firewallAdvice,
			"no speaker or source on another host answered")
	}
	return c.ok("%s on other hosts answered a search", pluralise(others, "device"))
}

// missedByMulticast reports whether s is known to be on the network, and yet did not answer the multicast search.
func (e Examination) missedByMulticast(s *speaker) bool {
	if s.device != nil {
		return s.device.unicastOnly
	}
	return s.status.Online && !s.status.ThirdParty && e.isDiscoverable(s.status)
}

// isDiscoverable reports whether the search should have found s. It is false for a speaker that was configured by
// address on another subnet, and for any speaker once the search has reached maxDevices.
func (e Examination) isDiscoverable(s *api.Speaker) bool {
	addr, err := netip.ParseAddr(s.Address)
	near := slices.ContainsFunc(e.links, func(link lan.Link) bool { return link.Prefix.Contains(addr) })
	return len(e.devices) < maxDevices && (err != nil || near)
}

func judgeSource(e Examination) Finding {
	const c check = "source"
	switch {
	case errors.Is(e.sourceErr, api.ErrNoSource):
		return c.finding(Note,
			"Start `driftless source` for groups, the page and each speaker's drift. `driftless play` needs none.",
			"none is running")
	case e.sourceErr != nil:
		return c.finding(Failure, "Allow its TCP port (7480, or its --listen) in the firewall of its host.",
			"%v", e.sourceErr)
	case e.source.Clock != nil && e.source.Clock.State != api.Following:
		return c.finding(Note, "`driftless status` says what is wrong with each clock.",
			"it follows none of the site's clocks")
	}
	return c.ok("it answers, and knows %s", pluralise(len(e.source.Speakers), "speaker"))
}

func judgeFFmpeg(e Examination) Finding {
	const c check = "ffmpeg"
	if e.ffmpeg == "" {
		return c.finding(Note, "Install ffmpeg on the source's host to play AAC, ALAC, television and more.",
			"not installed, so fewer formats play")
	}
	return c.ok("%s", e.ffmpeg)
}

func missingMPG123() Finding {
	const c check = "libmpg123"
	return c.finding(Note, "Install libmpg123 1.26 or later on the source's host. Debian calls it libmpg123-0.",
		"not installed, so MP3 takes more processor time, and some does not play")
}

// pluralise returns a count with its noun, such as "1 cue" or "2 cues".
func pluralise(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
