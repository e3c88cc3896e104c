package controlpoint

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver/dlna"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
)

// Repair brings a file that was edited by hand within what commands can set.
func (s *settings) Repair() {
	seen := map[string]bool{"": true}
	repeats := func(udn string) (before bool) {
		before, seen[udn] = seen[udn], true
		return before
	}
	s.Speakers = slices.DeleteFunc(s.Speakers, func(v speakerSettings) bool { return repeats(v.UDN) })
	for i := range s.Speakers {
		s.Speakers[i].repair()
	}
	if !upnp.ValidUDN(s.UDN) || repeats(s.UDN) {
		s.UDN = "" // it gets a new one
	}
	if len(s.Groups) > 0 && s.Groups[0].Name != api.Everywhere {
		first := groupSettings{Name: api.Everywhere}
		if i := slices.IndexFunc(s.Groups, func(g groupSettings) bool { return g.Name == api.Everywhere }); i > 0 {
			first = s.Groups[i]
			s.Groups = slices.Delete(s.Groups, i, i+1)
		}
		s.Groups = slices.Insert(s.Groups, 0, first)
	}
	for i := range s.Groups {
		g := &s.Groups[i]
		if !upnp.ValidUDN(g.UDN) || repeats(g.UDN) {
			g.UDN = upnp.NewUDN()
		}
		g.Name = cmp.Or(label.Name(g.Name), "group")
		if lan.CheckGroup(g.Stream.Address) != nil {
			g.Stream.Address = netip.AddrPort{}
		}
		confine(&g.Offset, -maxOffset, maxOffset)
		if g.Balance != nil {
			confine(&g.Balance.Level, 0, mix.MaxVolume)
		}
	}
}

func (v *speakerSettings) repair() {
	v.Name, v.Transport = label.Name(v.Name), label.Clean(v.Transport)
	if v.Role != "" {
		v.Role, _ = mix.ParseRole(string(v.Role))
	}
	confine(&v.Delay, -maxDelay, maxDelay)
	confine(&v.Distance, 0, maxDistance)
	confine(&v.GainDB, leastGain, mostGain)
	confine(v.Owed.Level, 0, mix.MaxVolume)
	if v.Stock == nil {
		return
	}
	v.Stock.Label = label.Name(v.Stock.Label)
	confine(v.Stock.MaxVolume, 0, mix.MaxVolume)
	const standstillPPM = 1e6
	if m := v.Stock.Memory; max(math.Abs(m.PPM), math.Abs(m.PPMSigma)) >= standstillPPM || max(m.Startup.Abs(), m.Opening.Abs()) > time.Hour {
		v.Stock.Memory = dlna.Memory{} // it is learnt again
	}
}

// confine leaves a setting that is absent.
func confine[T cmp.Ordered](setting *T, least, most T) {
	if setting != nil {
		*setting = min(max(*setting, least), most)
	}
}
