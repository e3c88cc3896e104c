package device

import (
	"fmt"
	"slices"
	"testing"
	"testing/fstest"
)

// machine is the part of /proc and /sys that describes a machine's sound cards.
type machine struct {
	files fstest.MapFS
	cards int
}

func newMachine(model string) *machine {
	m := &machine{files: fstest.MapFS{}}
	return m.with("sys/firmware/devicetree/base/model", model)
}

// with appends text to a file.
func (m *machine) with(path, text string) *machine {
	m.files[path] = &fstest.MapFile{Data: []byte(readText(m.files, path) + text)}
	return m
}

// card adds a card with the next number. Each device is a line of /proc/asound/pcm, after the card's number.
func (m *machine) card(id, driver, name, uevent string, devices ...string) *machine {
	m.with("proc/asound/cards", fmt.Sprintf("%2d [%-15s]: %s - %s\n%22s%[4]s\n", m.cards, id, driver, name, ""))
	m.with(fmt.Sprintf("sys/class/sound/card%d/device/uevent", m.cards), uevent)
	for _, device := range devices {
		m.with("proc/asound/pcm", fmt.Sprintf("%02d-%s\n", m.cards, device))
	}
	m.cards++
	return m
}

func (m *machine) piJack() *machine {
	return m.card("Headphones", "bcm2835_headpho", "bcm2835 Headphones", "DRIVER=bcm2835_audio\n",
		"00: bcm2835 Headphones : bcm2835 Headphones : playback 8")
}

func (m *machine) piHDMI(id, name string, connector int, status string) *machine {
	m.with(fmt.Sprintf("sys/class/drm/card1-HDMI-A-%d/status", connector), status+"\n")
	return m.card(id, "vc4-hdmi", name, "DRIVER=vc4_hdmi\nOF_NAME=hdmi\n",
		"00: MAI PCM i2s-hifi-0 : MAI PCM i2s-hifi-0 : playback 1")
}

func (m *machine) twoPiHDMIs(first, second string) *machine {
	return m.piHDMI("vc4hdmi0", "vc4-hdmi-0", 1, first).piHDMI("vc4hdmi1", "vc4-hdmi-1", 2, second)
}

func (m *machine) i2s(id, name string) *machine {
	return m.card(id, "simple-card", name, "OF_NAME=sound\n", "00: HiFi pcm512x-hifi-0 : HiFi pcm512x-hifi-0 : playback 1")
}

func (m *machine) usb(id, name, streams string) *machine {
	return m.card(id, "USB-Audio", name, "DEVTYPE=usb_interface\n", "00: USB Audio : USB Audio : "+streams)
}

func (m *machine) hda(id, name string, eldValid int, devices ...string) *machine {
	port := fmt.Sprintf("proc/asound/card%d/eld#2.", m.cards)
	m.with(port+"0", "monitor_present\t\t0\neld_valid\t\t0\n")
	m.with(port+"3", fmt.Sprintf("monitor_present\t\t1\neld_valid\t\t%d\n", eldValid))
	return m.card(id, "HDA-Intel", name, "PCI_ID=8086:A348\n", devices...)
}

func pi3() *machine { return newMachine("Raspberry Pi 3 Model B Plus Rev 1.3\x00") }
func pi4() *machine { return newMachine("Raspberry Pi 4 Model B Rev 1.4\x00") }
func pi5() *machine { return newMachine("Raspberry Pi 5 Model B Rev 1.0\x00") }
func pc() *machine  { return newMachine("") }

const (
	hdaJack = "00: ALC892 Analog : ALC892 Analog : playback 1 : capture 1"
	hdaHDMI = "03: HDMI 0 : HDMI 0 : playback 1"
)

func TestEachCardIsListedOnceByNameWithTheBestFirst(t *testing.T) {
	for name, c := range map[string]struct {
		machine *machine
		want    []string
	}{
		"no drivers": {pc(), nil},
		"Pi 3": {pi3().piHDMI("vc4hdmi", "vc4-hdmi", 1, "connected").piJack(), []string{
			"alsa:sysdefault:CARD=Headphones | Jack: bcm2835 Headphones",
			"alsa:sysdefault:CARD=vc4hdmi | HDMI: vc4-hdmi",
		}},
		"Pi 3 with the firmware's HDMI": {
			pi3().card("b1", "bcm2835_hdmi", "bcm2835 HDMI 1", "", "00: bcm2835 HDMI 1 : bcm2835 HDMI 1 : playback 4"),
			[]string{"alsa:sysdefault:CARD=b1 | HDMI: bcm2835 HDMI 1"},
		},
		"Pi 4 with everything": {
			pi4().twoPiHDMIs("disconnected", "connected").piJack().i2s("sndrpihifiberry", "snd_rpi_hifiberry_dacplus").
				usb("Mic", "Desk Microphone", "capture 1").usb("D10", "D10 - Balanced", "playback 1"),
			[]string{
				"alsa:sysdefault:CARD=D10 | USB: D10 - Balanced",
				"alsa:sysdefault:CARD=sndrpihifiberry | HAT: snd_rpi_hifiberry_dacplus",
				"alsa:sysdefault:CARD=Headphones | Jack: bcm2835 Headphones",
				"alsa:sysdefault:CARD=vc4hdmi1 | HDMI: vc4-hdmi-1",
				"alsa:sysdefault:CARD=vc4hdmi0 | HDMI: vc4-hdmi-0 (not connected)",
			},
		},
		"another board's own codec": {newMachine("Pine64 RockPro64\x00").i2s("Analog", "Analog"), []string{
			"alsa:sysdefault:CARD=Analog | Jack: Analog",
		}},
		"PC with a graphics card": {
			pc().hda("NVidia", "HDA NVidia", 0, hdaHDMI).hda("PCH", "HDA Intel PCH", 0, hdaJack, hdaHDMI),
			[]string{
				"alsa:sysdefault:CARD=PCH | Jack: HDA Intel PCH",
				"alsa:hdmi:CARD=NVidia,DEV=0 | HDMI: HDA NVidia (not connected)",
			},
		},
		"PC on a television": {pc().hda("PCH", "HDA Intel PCH", 1, hdaJack, hdaHDMI), []string{
			"alsa:sysdefault:CARD=PCH | Jack: HDA Intel PCH",
			"alsa:hdmi:CARD=PCH,DEV=0 | HDMI: HDA Intel PCH",
		}},
		"a card whose first device only records": {
			pc().card("Duo", "Dice", "Duo", "", "00: In : In : capture 1", "01: Out : Out : playback 1"),
			[]string{"alsa:plughw:CARD=Duo,DEV=1 | Duo"},
		},
	} {
		var got []string
		for _, card := range readCards(c.machine.files) {
			got = append(got, card.Name+" | "+card.Description)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

func TestACardIsFoundByNumberOrID(t *testing.T) {
	cards := readCards(pc().hda("PCH", "HDA Intel PCH", 1, hdaJack, hdaHDMI).usb("D10", "D10", "playback 1").files)
	for _, c := range []struct {
		card   string
		device int
		want   Kind
	}{{"0", 0, Jack}, {"PCH", 3, HDMI}, {"1", 0, USB}, {"D10", 4, USB}, {"2", 0, ""}, {"", 0, ""}} {
		if got, ok := (route{card: c.card, device: c.device}).findCard(cards); got.Kind != c.want || ok != (c.want != "") {
			t.Errorf("card %q, device %d: %+v, %v", c.card, c.device, got, ok)
		}
	}
}
