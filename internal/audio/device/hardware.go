package device

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Kind is what sort of sound card one is.
type Kind string

// The kinds of card.
const (
	USB   Kind = "usb"
	HAT   Kind = "hat"  // a board on a Raspberry Pi's header
	Jack  Kind = "jack" // the machine's own analogue output
	HDMI  Kind = "hdmi"
	Other Kind = "other"
)

// The ranks of cards, the best first. Those that somebody added on purpose come before the machine's own.
const (
	usbRank          = iota
	recordingUSBRank // it may be a turntable, a microphone or a headset, which often can play too
	hatRank
	jackRank
	hdmiRank
	otherRank
	lastRank
)

var kindRanks = map[Kind]int{USB: usbRank, HAT: hatRank, Jack: jackRank, HDMI: hdmiRank, Other: otherRank}

// CardInfo describes one of the machine's sound cards.
type CardInfo struct {
	Name        string // as --output takes it. It stays the same from one boot to the next.
	Description string
	Kind        Kind
	Connected   bool // false only for an HDMI port with nothing attached

	index   int    // the kernel's number for the card, which may change at each boot
	id      string // the kernel's name for the card
	driver  string
	records bool
}

// Cards returns the machine's cards that can play, the likeliest to be wanted first. It opens none of them.
func Cards() []CardInfo { return readCards(os.DirFS("/")) }

// rank is lower for a card that is likelier to be wanted.
func (c CardInfo) rank() int {
	switch {
	case !c.Connected:
		return lastRank
	case c.Kind == USB && c.records:
		return recordingUSBRank
	}
	return kindRanks[c.Kind]
}

// isVirtual reports whether the card has no loudspeaker behind it that could play music.
func (c CardInfo) isVirtual() bool {
	return slices.Contains([]string{"Loopback", "Dummy", "PC-Speaker"}, c.driver)
}

// isPiJack reports whether the card is a Raspberry Pi's headphone jack, which claims eight channels and has two.
func (c CardInfo) isPiJack() bool { return c.Kind == Jack && strings.HasPrefix(c.driver, "bcm2835") }

func (c CardInfo) isHDA() bool { return c.driver == "HDA-Intel" }

// firstHDAHDMIDevice is the lowest device number that a PC's High Definition Audio driver gives to an HDMI port.
const firstHDAHDMIDevice = 3

var (
	// cardLine matches " 1 [Device         ]: USB-Audio - USB PnP Audio Device" in /proc/asound/cards.
	cardLine = regexp.MustCompile(`(?m)^ ?(\d+) \[(\S+) *\]: (.*?) - (.*)$`)
	// playbackLine matches "01-00: USB Audio : USB Audio : playback 1 : capture 1" in /proc/asound/pcm.
	playbackLine = regexp.MustCompile(`(?m)^(\d+)-(\d+): (.*) : playback \d+`)
	// validELD matches an HDMI port's EDID-like data if what is attached to the port takes sound.
	validELD = regexp.MustCompile(`(?m)^eld_valid\s+1$`)
)

// readCards lists the cards of the machine whose root directory is given. A file that cannot be read counts as empty,
// as on a machine with no sound drivers.
func readCards(root fs.FS) (cards []CardInfo) {
	playbackLines := playbackLine.FindAllStringSubmatch(readText(root, "proc/asound/pcm"), -1)
	for _, line := range cardLine.FindAllStringSubmatch(readText(root, "proc/asound/cards"), -1) {
		card := kernelCard{root: root, id: line[2], driver: line[3], name: line[4], devices: map[int]string{}}
		card.index, _ = strconv.Atoi(line[1]) // the pattern admits only digits
		for _, playback := range playbackLines {
			index, _ := strconv.Atoi(playback[1])
			device, _ := strconv.Atoi(playback[2])
			if index == card.index {
				card.devices[device] = playback[3]
			}
		}
		cards = append(cards, card.entries()...)
	}
	slices.SortStableFunc(cards, func(a, b CardInfo) int { return cmp.Compare(a.rank(), b.rank()) })
	return cards
}

func readText(root fs.FS, path string) string {
	text, _ := fs.ReadFile(root, path)
	return string(text)
}

// kernelCard is a card as /proc/asound has it.
type kernelCard struct {
	root             fs.FS
	index            int
	id, driver, name string
	devices          map[int]string // the names of its playback devices, by number
}

// entries returns nothing for a card that only records, and two entries for a PC's card that has both a jack and a
// connected HDMI port.
func (k kernelCard) entries() (entries []CardInfo) {
	if len(k.devices) == 0 {
		return nil
	}
	_, hasFirstDevice := k.devices[0]
	if hasFirstDevice {
		// sysdefault is ALSA's own set-up for the card, which a Pi's HDMI needs: it takes only IEC 958 frames.
		kind := k.kind()
		entries = append(entries, k.entry("sysdefault:CARD="+k.id, kind, kind != HDMI || k.screenConnected()))
	}
	if strings.HasPrefix(k.devices[firstHDAHDMIDevice], "HDMI") && k.driver == "HDA-Intel" {
		// The driver gives its first HDMI device to whichever port is connected first.
		if connected := k.hasValidELD(); connected || !hasFirstDevice {
			entries = append(entries, k.entry("hdmi:CARD="+k.id+",DEV=0", HDMI, connected))
		}
	}
	if entries == nil {
		first := slices.Min(slices.Collect(maps.Keys(k.devices)))
		entries = append(entries, k.entry(fmt.Sprintf("plughw:CARD=%s,DEV=%d", k.id, first), k.kind(), true))
	}
	return entries
}

func (k kernelCard) entry(pcm string, kind Kind, connected bool) CardInfo {
	description := map[Kind]string{USB: "USB: ", HAT: "HAT: ", Jack: "Jack: ", HDMI: "HDMI: "}[kind] + k.name
	if !connected {
		description += " (not connected)"
	}
	return CardInfo{
		Name: "alsa:" + pcm, Description: description, Kind: kind, Connected: connected,
		index: k.index, id: k.id, driver: k.driver, records: k.records(),
	}
}

// records reports whether the card has a capture device.
func (k kernelCard) records() bool {
	captureLine := regexp.MustCompile(fmt.Sprintf(`(?m)^%02d-.* : capture \d+$`, k.index))
	return captureLine.MatchString(readText(k.root, "proc/asound/pcm"))
}

func (k kernelCard) kind() Kind {
	parent := readText(k.root, fmt.Sprintf("sys/class/sound/card%d/device/uevent", k.index))
	inDeviceTree := strings.Contains(parent, "OF_NAME=")
	onPi := strings.HasPrefix(readText(k.root, "sys/firmware/devicetree/base/model"), "Raspberry Pi")
	switch {
	case k.driver == "USB-Audio", strings.Contains(parent, "DEVTYPE=usb_"):
		return USB
	case k.driver != "HDA-Intel" && strings.Contains(strings.ToLower(k.driver+k.name), "hdmi"):
		return HDMI
	case strings.HasPrefix(k.driver, "bcm2835"):
		return Jack
	case inDeviceTree && onPi:
		return HAT
	case inDeviceTree, strings.Contains(parent, "PCI_ID="):
		return Jack
	}
	return Other
}

// screenConnected asks the graphics driver whether anything is attached to the card's HDMI port. With no graphics
// driver to ask, it assumes so: a Pi's firmware then makes a card only for a port that is connected.
func (k kernelCard) screenConnected() bool {
	connector := "*"
	if port, err := strconv.Atoi(strings.TrimPrefix(k.name, "vc4-hdmi-")); err == nil {
		connector = strconv.Itoa(port + 1)
	}
	paths, _ := fs.Glob(k.root, "sys/class/drm/card*-HDMI-A-"+connector+"/status") // the pattern is well formed
	return len(paths) == 0 || slices.ContainsFunc(paths, func(path string) bool {
		return !strings.HasPrefix(readText(k.root, path), "disconnected")
	})
}

func (k kernelCard) hasValidELD() bool {
	paths, _ := fs.Glob(k.root, fmt.Sprintf("proc/asound/card%d/eld#*", k.index)) // the pattern is well formed
	return slices.ContainsFunc(paths, func(path string) bool { return validELD.MatchString(readText(k.root, path)) })
}
