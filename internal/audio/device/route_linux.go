package device

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

// maxLayers ends the walk through a configuration in which a device is its own slave.
const maxLayers = 32

// alsaConfig is a reference to the root of ALSA's configuration tree.
type alsaConfig struct {
	lib  *libasound
	root uintptr
}

// configuredCards is the text of /proc/asound/cards when ALSA last read its configuration.
var configuredCards struct {
	sync.Mutex
	text string
}

// refreshConfig makes ALSA read its configuration again if the cards have changed. ALSA sets up only the cards that
// are present when it reads that, so one that is plugged in later would otherwise stay unknown.
func (lib *libasound) refreshConfig() {
	configuredCards.Lock()
	defer configuredCards.Unlock()
	if text := readText(os.DirFS("/"), "proc/asound/cards"); text != configuredCards.text {
		configuredCards.text = text
		lib.forgetConfig()
	}
}

// withConfig calls use with the present configuration, unless ALSA cannot read it. Opening a device then says why.
func (lib *libasound) withConfig(use func(alsaConfig)) {
	lib.refreshConfig()
	config := alsaConfig{lib: lib}
	if lib.configRef(&config.root) < 0 {
		return
	}
	defer lib.configUnref(config.root)
	use(config)
}

// route follows a playback device's name through the configuration. It opens nothing.
func (lib *libasound) route(name string) (r route) {
	lib.withConfig(func(config alsaConfig) {
		config.followName(name, &r, maxLayers) // first, as it runs the hook by which PulseAudio redefines default
		base, _, _ := strings.Cut(name, ":")
		r.stock = config.text(config.root, "pcm."+base) == "cards.pcm.default"
	})
	return r
}

// followName adds the layers of a named device to the route.
func (c alsaConfig) followName(name string, r *route, layersLeft int) {
	var definition uintptr
	if c.lib.configDefinition(c.root, "pcm", name, &definition) < 0 {
		return
	}
	defer c.lib.configDelete(definition)
	c.follow(definition, r, layersLeft)
}

// follow adds the layers of a device, which is either a definition or the name of one, to the route.
func (c alsaConfig) follow(pcm uintptr, r *route, layersLeft int) {
	if pcm == 0 || layersLeft == 0 {
		return
	}
	if name := c.value(pcm); name != "" {
		c.followName(name, r, layersLeft-1)
		return
	}
	plugin := c.text(pcm, "type")
	r.plugins = append(r.plugins, plugin)
	if plugin == "plug" && (c.child(pcm, "ttable") != 0 || c.text(pcm, "route_policy") == "duplicate") {
		r.remaps = true
	}
	r.pinned = plugin == "pulse" && c.text(pcm, "server")+c.text(pcm, "device") != ""
	if plugin == "hw" {
		r.card = c.text(pcm, "card")
		r.device, _ = strconv.Atoi(c.text(pcm, "device")) // ALSA's default is 0 too
		return
	}
	slave := c.child(pcm, "slave")
	if plugin == "asym" {
		slave = c.child(pcm, "playback")
	}
	if name := c.value(slave); name != "" {
		if c.lib.configDefinition(c.root, "pcm_slave", name, &slave) < 0 {
			return
		}
		defer c.lib.configDelete(slave)
	}
	c.follow(c.child(slave, "pcm"), r, layersLeft-1)
}

// child returns the node at a dotted path below another, or 0.
func (c alsaConfig) child(node uintptr, path string) (child uintptr) {
	if node == 0 || c.lib.configSearch(node, path, &child) < 0 {
		return 0
	}
	return child
}

// value returns a string or a number as text. It returns "" for a compound node, or for none.
func (c alsaConfig) value(node uintptr) string {
	var text *byte
	if node == 0 || c.lib.configText(node, &text) < 0 {
		return ""
	}
	defer c.lib.free(text)
	return unix.BytePtrToString(text)
}

func (c alsaConfig) text(node uintptr, path string) string { return c.value(c.child(node, path)) }

// defaultCardSetting matches the line by which a configuration file chooses the default card.
var defaultCardSetting = regexp.MustCompile(`(?m)^\s*defaults\.pcm\.!?card\b`)

// readDefault says what ALSA's default device is on this machine.
func readDefault() (d alsaDefault) {
	lib, err := loadLibasound()
	if err != nil {
		return d
	}
	d.route = lib.route("default")
	lib.withConfig(func(config alsaConfig) {
		redefined := !d.stock && config.child(config.root, "pcm.default") != 0
		card := config.text(config.root, "defaults.pcm.card")
		otherCard := card != "" && card != "0"
		d.setByOwner = redefined && !d.onlyToDesktopServer() || d.stock && (otherCard || ownerNamesDefaultCard())
	})
	return d
}

// ownerNamesDefaultCard finds a choice of card that the configuration tree does not show: one in the environment, or
// a choice of card 0, which is also ALSA's own.
func ownerNamesDefaultCard() bool {
	if os.Getenv("ALSA_PCM_CARD") != "" || os.Getenv("ALSA_CARD") != "" {
		return true
	}
	for _, path := range []string{"/etc/asound.conf", filepath.Join(os.Getenv("HOME"), ".asoundrc")} {
		if text, err := os.ReadFile(path); err == nil && defaultCardSetting.Match(text) {
			return true
		}
	}
	return false
}
