package controlpoint

import (
	"cmp"
	"fmt"
	"net/http"

	"github.com/driftless/driftless/internal/network/lan"
)

// ServeSDP describes a speaker's open feed, so that another program there can play it.
func (s commands) ServeSDP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	sp := s.speakerNamed(r.PathValue("name"))
	s.mu.Unlock()
	if sp == nil {
		http.Error(w, "there is no such speaker: name one that `driftless status` lists", http.StatusNotFound)
		return
	}
	_, f := sp.state()
	if f == nil || f.terms.Multicast {
		http.Error(w, "it has no RTP feed now: play something on it, or for multicast ask for its group's stream.sdp", http.StatusConflict)
		return
	}
	description, err := f.SDP(sp.Name())
	if err != nil {
		http.Error(w, fmt.Sprintf("%v: set the speaker's --transport to rtp or rtp-ts", err), http.StatusConflict)
		return
	}
	writeSDP(w, description)
}

// ServeStreamSDP describes a group's multicast stream.
func (s commands) ServeStreamSDP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	g := cmp.Or(s.groupByUDN(r.PathValue("udn")), s.groupNamed(r.PathValue("udn")))
	s.mu.Unlock()
	if g == nil {
		http.Error(w, "there is no such group: name one that `driftless status` lists", http.StatusNotFound)
		return
	}
	m, sent := g.MulticastFeed().(*sharedStream)
	if !sent {
		http.Error(w, "it has no multicast stream now: set a speaker's --transport to multicast, and play something", http.StatusConflict)
		return
	}
	local, _ := lan.LocalAddrFor(r.RemoteAddr) // without a route, any network that it is sent on will do
	writeSDP(w, m.SDP(local))
}

func writeSDP(w http.ResponseWriter, description []byte) {
	w.Header().Set("Content-Type", "application/sdp")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	_, _ = w.Write(description) // fails only if the client has gone
}
