package controlpoint

import (
	"cmp"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

func (sp *speaker) playoutEvent(vars upnp.Args) {
	wake.Up(sp.source.stirred)
	// An event may be older than the feed, so only a fresh answer can end that.
	if text, present := vars["Injections"]; present {
		if _, f := sp.state(); f != nil && !f.observe(text) {
			sp.check()
		} else if f != nil {
			sp.noteDrift(*cmp.Or(f.driftPPM(), new(0.0)))
		}
	}
	if name, present := vars["Name"]; present {
		sp.named(name)
	}
}

func (sp *speaker) transportEvent(vars upnp.Args) {
	state, present := scpd.ParseLastChange(vars["LastChange"])["TransportState"]
	if !present {
		return
	}
	sp.mu.Lock()
	sp.solo = state != "" && state != "STOPPED" && state != "NO_MEDIA_PRESENT"
	sp.mu.Unlock()
	if state == "PLAYING" {
		sp.source.leavePaused(sp)
	}
}

func (sp *speaker) named(name string) {
	sp.source.learn(func(v *settings) { v.speaker(sp.udn).Name = label.Name(name) })
}
