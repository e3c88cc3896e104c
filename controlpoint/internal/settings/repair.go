package settings

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
)

// Repair brings a file that was edited by hand within what commands can set. The store calls it on loading.
func (s *Settings) Repair() {
	seen := map[string]bool{"": true}
	isRepeat := func(udn string) bool {
		repeat := seen[udn]
		seen[udn] = true
		return repeat
	}
	s.Speakers = slices.DeleteFunc(s.Speakers, func(v Speaker) bool { return isRepeat(v.ID) })
	for i := range s.Speakers {
		s.Speakers[i].repair()
	}
	if !upnp.ValidUDN(s.UDN) || isRepeat(s.UDN) {
		s.UDN = "" // Open gives it a new one
	}
	s.putEverywhereFirst()
	for i := range s.Groups {
		g := &s.Groups[i]
		if !upnp.ValidUDN(g.UDN) || isRepeat(g.UDN) {
			g.UDN = upnp.NewUDN()
		}
		g.repair()
	}
}

func (s *Settings) putEverywhereFirst() {
	if len(s.Groups) == 0 || s.Groups[0].Name == api.Everywhere {
		return
	}
	everywhere := Group{Name: api.Everywhere}
	if i := slices.IndexFunc(s.Groups, func(g Group) bool { return g.Name == api.Everywhere }); i > 0 {
		everywhere = s.Groups[i]
		s.Groups = slices.Delete(s.Groups, i, i+1)
	}
	s.Groups = slices.Insert(s.Groups, 0, everywhere)
}

func (g *Group) repair() {
	g.Name = cmp.Or(label.Name(g.Name), "group")
	if lan.CheckGroup(g.Stream.Address) != nil {
		g.Stream.Address = netip.AddrPort{}
	}
	clamp(&g.Offset, -MaxOffset, MaxOffset)
	if g.Balance != nil {
		clamp(&g.Balance.Level, 0, mix.MaxVolume)
	}
}

func (v *Speaker) repair() {
	v.Name = label.Name(v.Name)
	v.Transport = label.Clean(v.Transport)
	if v.Role != "" {
		v.Role, _ = mix.ParseRole(string(v.Role)) // an unknown role becomes the default
	}
	clamp(&v.Delay, -MaxDelay, MaxDelay)
	clamp(&v.Distance, 0, MaxDistance)
	clamp(&v.GainDB, MinGainDB, MaxGainDB)
	clamp(v.PendingVolume.Level, 0, mix.MaxVolume)
	clamp(v.LastVolume, 0, mix.MaxVolume)
	v.Own.repair()
	v.PendingOwn.repair()
	if v.DLNA != nil {
		v.DLNA.repair()
	}
}

func (d *DLNA) repair() {
	d.Label = label.Name(d.Label)
	clamp(d.MaxVolume, 0, mix.MaxVolume)

	const standstillPPM = 1e6
	impossibleDrift := max(math.Abs(d.Learnt.PPM), math.Abs(d.Learnt.PPMSigma)) >= standstillPPM
	impossibleStart := max(d.Learnt.Startup.Abs(), d.Learnt.Opening.Abs()) > time.Hour
	if impossibleDrift || impossibleStart {
		d.Learnt = Learnt{} // the next play learns it again
	}
}

// clamp brings a setting into a range. A nil setting is absent, and stays so.
func clamp[T cmp.Ordered](setting *T, least, most T) {
	if setting != nil {
		*setting = min(max(*setting, least), most)
	}
}
