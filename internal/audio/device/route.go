package device

import (
	"fmt"
	"slices"
)

// route is what ALSA's configuration puts behind the name of a playback device.
type route struct {
	// plugins are the types of the layers, from the outermost to the one that plays, such as plug, dmix and hw. It is
	// empty if the name is not defined, or is for a card that is missing.
	plugins []string
	card    string // the number or the id that the hw layer names
	device  int
	remaps  bool // a plug layer has a table that sends channels to other outputs
	pinned  bool // a pulse layer names its own server or sink
	stock   bool // the name is default or sysdefault, as ALSA itself defines them
}

// soundServers are the plugins that hand the sound to a server, with that server's name.
var soundServers = map[string]string{
	"pulse": "PulseAudio", "pipewire": "PipeWire", "jack": "JACK", "bluealsa": "BlueALSA",
}

func (r route) has(plugin string) bool { return slices.Contains(r.plugins, plugin) }

// last returns the type of the layer that plays, or "".
func (r route) last() string {
	if len(r.plugins) == 0 {
		return ""
	}
	return r.plugins[len(r.plugins)-1]
}

// toDesktopServer reports whether the route ends at a server that the pulse output can reach too.
func (r route) toDesktopServer() bool { return r.last() == "pulse" || r.last() == "pipewire" }

// onlyToDesktopServer reports whether the route is no more than what a sound server's package sets up.
func (r route) onlyToDesktopServer() bool {
	return r.toDesktopServer() && len(r.effects()) == 1 && !r.pinned
}

// shared reports whether the route goes through a layer that shares the card between programs.
func (r route) shared() bool { return r.has("dmix") || r.has("dshare") }

// effects returns the layers that change the sound on purpose, such as a software volume.
func (r route) effects() []string {
	return slices.DeleteFunc(slices.Clone(r.plugins), func(plugin string) bool {
		return slices.Contains([]string{"empty", "asym", "plug", "dmix", "hw"}, plugin)
	})
}

// hiddenDelay says why the route's delay cannot be trusted, or returns "".
func (r route) hiddenDelay() string {
	server, ok := soundServers[r.last()]
	if !ok {
		return ""
	}
	advice := "choose a card from `driftless speaker --list-outputs`"
	if r.toDesktopServer() {
		advice = "use --output pulse, which asks the server itself"
	}
	return fmt.Sprintf("sync is unverified, as ALSA's %s plugin only estimates its delay: %s", server, advice)
}
