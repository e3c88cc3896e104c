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

// isLive reports whether a link can lead to another host.
func isLive(link lan.Link) bool {
	return link.HasCarrier() && !link.Prefix.Addr().IsLoopback()
}

func judgeInterfaces(e Examination) Finding {
	const c check = "interfaces"
	var live []string
	var configured bool
	for _, link := range e.links {
		if isLive(link) {
			live = append(live, fmt.Sprint(link.Interface.Name, " ", link.Prefix))
			configured = configured || !link.Prefix.Addr().IsLinkLocalUnicast()
		}
	}
	switch {
	case e.loopbackAsked:
		return c.ok("loopback only, as asked")
	case len(live) == 0:
		return c.found(Failure, "Plug in the cable or join the Wi-Fi. If the interface is connected and cannot multicast, name it with --interface.",
			"no interface is connected and has an IPv4 address")
	case !configured:
		return c.found(Note, "Check the router's DHCP, unless all the speakers have such addresses.",
			"only a self-assigned address: %s", strings.Join(live, ", "))
	}
	return c.ok("%s", strings.Join(live, ", "))
}

func judgeMulticast(e Examination) Finding {
	const c check = "multicast"
	const letThrough = "In each host's firewall, allow UDP port 1900, and a range given to driftless as --ports FROM-TO. " +
		"On the router, turn off client isolation, and turn off IGMP snooping or give it a querier. Keep all hosts on one subnet."
	var unheard []string
	for _, s := range e.speakers {
		if s.device != nil && s.device.unicastOnly || s.device == nil && s.known.Online && !s.known.ThirdParty && e.couldFind(s.known) {
			unheard = append(unheard, s.name())
		}
	}
	var others int
	for _, d := range e.devices {
		if d.unicastOnly && d.isSource() {
			unheard = append(unheard, "the source at "+d.addr.String())
		} else if !d.local {
			others++
		}
	}
	switch {
	case e.searchErr != nil:
		return c.found(Failure, "Name an interface that can multicast with --interface, and stop any program that keeps UDP port 1900 to itself.",
			"%v", e.searchErr)
	case len(unheard) > 0:
		return c.found(Failure, letThrough, "on the network, but not answering a multicast search: %s", strings.Join(unheard, ", "))
	case len(e.devices) >= maxDevices:
		return c.found(Note, "Look in `driftless status` for the rest.", "only the first %d devices that answered a search were tried", maxDevices)
	case others == 0:
		return c.found(Note, "Start `driftless speaker` on another host. If one runs already: "+letThrough,
			"no speaker or source on another host answered")
	}
	return c.ok("%s on other hosts answered a search", counted(others, "device"))
}

// couldFind is false for a speaker that is named by address on another subnet, or lost in a crowd.
func (e Examination) couldFind(s *api.Speaker) bool {
	addr, err := netip.ParseAddr(s.Address)
	near := slices.ContainsFunc(e.links, func(link lan.Link) bool { return link.Prefix.Contains(addr) })
	return len(e.devices) < maxDevices && (err != nil || near)
}

func judgeSource(e Examination) Finding {
	const c check = "source"
	switch {
	case errors.Is(e.sourceErr, api.ErrNoSource):
		return c.found(Note, "Start `driftless source` for groups, the page and each speaker's drift. `driftless play` needs none.", "none is running")
	case e.sourceErr != nil:
		return c.found(Failure, "Allow its TCP port (7480, or its --listen) in the firewall of its host.", "%v", e.sourceErr)
	case e.status.Clock != nil && e.status.Clock.State != api.Following:
		return c.found(Note, "`driftless status` says what is wrong with each clock.", "it follows none of the site's clocks")
	}
	return c.ok("it answers, and knows %s", counted(len(e.status.Speakers), "speaker"))
}

func judgeCard(e Examination) Finding {
	const c check = "card"
	isLocal := func(s *speaker) bool { return s.device != nil && s.device.local }
	playing := slices.ContainsFunc(e.speakers, func(s *speaker) bool { return isLocal(s) && s.playing })
	switch {
	case !e.card.isCard():
		return c.ok("%s needs no sound card", e.card.output)
	case e.card.err == nil:
		return c.ok("%s can be opened", e.card.output)
	case e.card.busy && playing:
		return c.ok("%s is busy, as this host's speaker is playing", e.card.output)
	case e.card.notOursToTry:
		return c.found(Note, "Run the doctor as the speaker's user: `sudo -u driftless driftless doctor` for the package.",
			"%s was not tried, as only the speaker's user may", e.card.output)
	case e.card.needed:
		return c.found(Failure, "No speaker can play to this output until that is mended. `driftless speaker --list-outputs` shows the others.", "%v", e.card.err)
	case slices.ContainsFunc(e.speakers, isLocal):
		return c.found(Note, "Give the doctor the same --output as this host's speaker.", "%v", e.card.err)
	}
	return c.found(Note, "No speaker runs on this host. Mend this only if it is to be one.", "%v", e.card.err)
}

func judgeFFmpeg(e Examination) Finding {
	const c check = "ffmpeg"
	if e.ffmpeg == "" {
		return c.found(Note, "Install ffmpeg on the source's host to play AAC, ALAC, television and more.", "not installed, so fewer formats play")
	}
	return c.ok("%s", e.ffmpeg)
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
