package doctor

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/scpd"
)

// answerTime leaves TCP room to send a lost first packet again.
const answerTime = 2500 * time.Millisecond

// Examination is all that was measured.
type Examination struct {
	links         []lan.Link
	loopbackAsked bool
	searchErr     error
	devices       []foundDevice
	status        api.Status
	sourceErr     error
	speakers      []*speaker
	eventsPort    uint16
	clockPort     uint16
	eventsErr     error // why events could not be tried
	clockErr      error // why UDP could not be tried
	card          cardState
	ffmpeg        string
}

// speaker is one that answered a search, or that the source knows.
type speaker struct {
	device *foundDevice // nil if it answered no search
	known  *api.Speaker // nil if no source knows it
	reach
}

func (s *speaker) name() string {
	switch {
	case s.known != nil:
		return s.known.Name
	case s.friendlyName != "":
		return s.friendlyName
	}
	return s.device.addr.String()
}

// Examine takes a few seconds. source and output are as the flags of those names, and may be empty.
func Examine(ctx context.Context, network *lan.Network, source, output string) (Examination, error) {
	e := Examination{links: network.Links(), loopbackAsked: network.BindAddr().IsLoopback()}
	e.devices, e.searchErr = searchByMulticast(ctx, network)
	e.askSource(ctx, network, source)
	e.devices = append(e.devices, searchByUnicast(ctx, network, e.unheardAddresses(), e.devices)...)
	if i := slices.IndexFunc(e.devices, foundDevice.isSource); i >= 0 && errors.Is(e.sourceErr, api.ErrNoSource) {
		e.askSource(ctx, network, e.devices[i].server.String())
	}
	e.speakers = matchSpeakers(e.devices, e.status.Speakers)
	e.visitSpeakers(ctx, network)
	slices.SortStableFunc(e.speakers, func(a, b *speaker) int { return cmp.Compare(a.name(), b.name()) })
	e.card = examineCard(output)
	e.ffmpeg, _ = exec.LookPath("ffmpeg")
	return e, ctx.Err()
}

func (e *Examination) askSource(ctx context.Context, network *lan.Network, name string) {
	client, err := api.Find(ctx, network, name)
	if err != nil {
		e.sourceErr = api.ErrNoSource // a search that cannot be made has a finding of its own
		return
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	e.status, e.sourceErr = client.Status(ctx)
}

// unheardAddresses is where a speaker may be that multicast does not reach: where the source last
// saw one, and, if no other host has a speaker that answered, anywhere nearby.
func (e *Examination) unheardAddresses() (addresses []netip.Addr) {
	for _, s := range matchSpeakers(e.devices, e.status.Speakers) {
		if s.device != nil {
			continue
		}
		if addr, err := netip.ParseAddr(s.known.Address); err == nil {
			addresses = append(addresses, addr)
		}
	}
	if !slices.ContainsFunc(e.devices, func(d foundDevice) bool { return !d.local && !d.isSource() }) {
		addresses = append(addresses, neighbours(e.links)...)
	}
	return addresses
}

// matchSpeakers leaves out other makers' renderers unless they play, as most are never meant to.
func matchSpeakers(devices []foundDevice, known []api.Speaker) (speakers []*speaker) {
	for _, d := range devices {
		if d.kind == string(scpd.Playout) {
			speakers = append(speakers, &speaker{device: &d})
		}
	}
	for _, k := range known {
		i := slices.IndexFunc(speakers, func(s *speaker) bool { return s.device != nil && strings.EqualFold(s.device.udn, k.UDN) })
		if i >= 0 {
			speakers[i].known = &k
		} else if !k.ThirdParty || k.Group != "" {
			speakers = append(speakers, &speaker{known: &k})
		}
	}
	return speakers
}
