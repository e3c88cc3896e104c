//go:build e2e

package interop

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/testutil/tagtest"
)

const markupName = `<img src=x onerror=alert(1)><b>"'&amp;`

// pageUser is testdata/apps/page_user.mjs, which asks for what a browser cannot do or hear.
type pageUser struct {
	*process
	replies io.Writer
}

func (u pageUser) grant(favour string, do func()) {
	u.t.Helper()
	for deadline := time.After(4 * patience); !strings.Contains(u.stdout.String(), favour+"\n"); {
		select {
		case <-u.exited:
			u.t.Fatal("the browser gave up before it asked to " + favour)
		case <-deadline:
			u.t.Fatal("the browser never asked to " + favour)
		case <-time.After(20 * time.Millisecond):
		}
	}
	do()
	if _, err := io.WriteString(u.replies, "\n"); err != nil {
		u.t.Fatal(err)
	}
}

// sunsetCover is a sun behind waves.
func sunsetCover() []byte {
	const side = 640
	palette := color.Palette{}
	for _, rgb := range []uint32{0xF6D9B0, 0xEE7B51, 0x6FB3A8, 0x3A8C8C, 0x1F6470, 0x143F52} {
		palette = append(palette, color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255})
	}
	picture := image.NewPaletted(image.Rect(0, 0, side, side), palette)
	for i := range picture.Pix {
		x, y := float64(i%side)/side, float64(i/side)/side
		if math.Hypot(x-0.62, y-0.42) < 0.2 {
			picture.Pix[i] = 1
		}
		for wave := 2.0; wave < 6; wave++ {
			if y > 0.3+0.115*wave+0.025*math.Sin(8*x+2*wave) {
				picture.Pix[i] = uint8(wave)
			}
		}
	}
	var data bytes.Buffer
	_ = png.Encode(&data, picture) // a buffer takes everything
	return data.Bytes()
}

// silentAlbum writes tagged tracks of a few minutes each.
func (m *machine) silentAlbum(folder, album, artist string, titles ...string) {
	for i, title := range titles {
		tags := tagtest.MP3("TIT2", title, "TALB", album, "TPE1", artist, "TRCK", fmt.Sprint(i+1))
		m.write(fmt.Sprintf("%s/%d.mp3", folder, i), append(tags, tagtest.Silence(7000+170*len(title))...))
	}
}

func TestThePageRunsTheHouse(t *testing.T) {
	t.Parallel()
	e2e.Need(t, "chromium", "gmediarender", "gst-inspect-1.0")
	node := npmCommand(t)[0]
	chromium, _ := exec.LookPath("chromium")
	l := newLAN(t)
	hub, kitchen, lounge, den := l.machine("hub"), l.room("Kitchen", 80, ""), l.room(markupName, -45, ""), l.stockRoom("Den", 0, "page")
	startGmediarender(den)
	hub.silentAlbum("music/markup", markupName, "<script>alert(2)</script>", markupName, "<i>"+strings.Repeat("long", 60))
	hub.silentAlbum("music/tide", "Low Tide", "The Marram Quartet", "Harbour Lights", "Salt and Cedar", "The Long Way Round", "Paper Boats", "Slack Water")
	hub.write("music/tide/cover.png", sunsetCover())
	hub.probe("tone.wav", 48000, patience, tone)
	const token = "open-sesame"
	hub.env = append(hub.env, api.TokenVariable+"="+token, "PAGE_SCREENSHOTS="+os.Getenv("PAGE_SCREENSHOTS"))
	source := hub.driftless("source", "--music", "music")
	eventually(t, "the speakers and the library", func() bool {
		status := hub.status()
		online := slices.DeleteFunc(status.Speakers, func(s api.Speaker) bool { return !s.Online })
		return len(online) == 3 && status.Library.Tracks == 7
	})

	driver := hub.prepare(node, driverPath(t, "page_user.mjs"), chromium, "http://127.0.0.1"+api.DefaultListen, token, markupName)
	replies, err := driver.StdinPipe()
	hub.check(err)
	user := pageUser{driver.launch(), replies}
	user.grant("hear the link", func() {
		kitchen.sounds(tone, 1)
		lounge.sounds(0, 0)
	})
	user.grant("pull the plug", kitchen.pullPlug)
	user.grant("stop the source", source.kill)
	user.grant("start it without music", func() { hub.driftless("source") })
	user.succeeds()
}
