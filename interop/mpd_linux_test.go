//go:build e2e

package interop

import (
	"net/textproto"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/testutil/tagtest"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// mpdConfig has MPD take its music from the network's media servers, and play to the room's card.
const mpdConfig = `bind_to_address "127.0.0.1"
zeroconf_enabled "no"
database {
	plugin "upnp"
}
audio_output {
	type "alsa"
	name "card"
	mixer_type "none"
}
`

// mpdClient speaks the Music Player Daemon's protocol.
type mpdClient struct {
	*testbed.Machine
	conn *textproto.Conn
}

func startMPD(m *testbed.Machine) mpdClient {
	// MPD's libupnp sends no search without a route, and fails to start while an IPv6 address is still tentative.
	m.IP("route add default dev eth0", "link set eth0 addrgenmode none", "addr flush dev eth0 scope link")
	m.Start("mpd", "--no-daemon", "--stderr", m.Write("mpd.conf", []byte(mpdConfig)))
	client := mpdClient{Machine: m}
	sockets := m.Sockets()
	testbed.Eventually(m.T, "MPD to listen", func() bool {
		conn, err := sockets.Dial("127.0.0.1", "127.0.0.1:6600")
		if err == nil {
			m.T.Cleanup(func() { conn.Close() })
			m.Check(conn.SetDeadline(time.Now().Add(3 * testbed.Timeout)))
			client.conn = textproto.NewConn(conn)
		}
		return err == nil
	})
	_, err := client.conn.ReadLine() // the greeting
	m.Check(err)
	return client
}

// ask sends a command that must succeed, and returns the values in the reply by their keys.
func (c mpdClient) ask(format string, arguments ...any) map[string][]string {
	c.T.Helper()
	c.Check(c.conn.PrintfLine(format, arguments...))
	reply := map[string][]string{}
	for {
		line, err := c.conn.ReadLine()
		c.Check(err)
		if line == "OK" {
			return reply
		}
		if strings.HasPrefix(line, "ACK ") {
			c.T.Fatalf("MPD answers %s %v with %s", format, arguments, line)
		}
		key, value, _ := strings.Cut(line, ": ")
		reply[key] = append(reply[key], value)
	}
}

func TestMPDBrowsesAndPlaysTheLibrary(t *testing.T) {
	t.Parallel()
	e2e.Need(t, "mpd")
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	den := l.EmptyRoom("den", 0, "")
	hub.Write("music/1.flac", tagtest.FLAC("TITLE=Jóga", "ARTIST=Björk", "ALBUM=Post", "TRACKNUMBER=1"))
	hub.Write("music/2.flac", tagtest.FLAC("TITLE=Salt & <Slate>", "ARTIST=Björk", "ALBUM=Post", "TRACKNUMBER=2"))
	hub.WriteProbe("music/Tone.wav", 44100, longTrack, tone)
	hub.Write("music/Mix.m3u", []byte("Tone.wav\n2.flac\n1.flac\n"))
	source := hub.StartDriftless("source", "--music", "music")
	// The library and the source each log that they are ready.
	testbed.Eventually(t, "the scan", func() bool { return strings.Count(source.Log.String(), " ready") == 2 })

	mpd := startMPD(den.Machine)
	var servers []string
	testbed.Eventually(t, "MPD to find the library", func() bool {
		servers = mpd.ask("lsinfo")["directory"]
		return len(servers) > 0
	})
	expect := func(reply map[string][]string, titles ...string) {
		t.Helper()
		if !slices.Equal(reply["Title"], titles) {
			t.Errorf("MPD lists %v, not %q", reply, titles)
		}
	}
	expect(mpd.ask("lsinfo %q", servers[0]+"/Artists/Björk/Post"), "Jóga", "Salt & <Slate>")
	expect(mpd.ask("search title %q", "jóga"), "Jóga")

	mpd.ask("add %q", servers[0]+"/Playlists/Mix")
	expect(mpd.ask("playlistinfo"), "Tone", "Salt & <Slate>", "Jóga")
	mpd.ask("play")
	den.AwaitTone(tone, 1)
}
