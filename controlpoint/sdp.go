package controlpoint

import (
	"fmt"
	"net/http"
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
	if f == nil {
		http.Error(w, "it has no RTP feed now: play something on it", http.StatusConflict)
		return
	}
	description, err := f.SDP(sp.Name())
	if err != nil {
		http.Error(w, fmt.Sprintf("%v: set the speaker's --transport to rtp or rtp-ts", err), http.StatusConflict)
		return
	}
	w.Header().Set("Content-Type", "application/sdp")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	_, _ = w.Write(description) // fails only if the client has gone
}
