package renderer

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
)

// FuzzIdentity starts a speaker on a speaker-1.json, twice.
func FuzzIdentity(f *testing.F) {
	f.Add(`{"version":1,"settings":{"udn":"uuid:a","start_name":"A","output":"null","name":"B","port":0,"volume":5,"max_volume":50,"muted":true}}`)
	f.Add(`{"version":1,"settings":{"udn":"../\r\n","start_name":"A","name":"\u001b,","port":-1,"volume":900,"max_volume":800}}`)
	f.Add(`{"version":1,"settings":{"start_name":"A","name":" ","max_volume":-1}}`)
	f.Add(`{"version":2}`)
	f.Fuzz(func(t *testing.T, text string) {
		h := testHost(t)
		path := filepath.Join(h.StateDir, "speaker-1.json")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		var udns [2]string
		for i := range udns {
			s, err := startSpeaker(h, "A", &device.Simulated{})
			if err != nil {
				if kept, _ := os.ReadFile(path); i > 0 || string(kept) != text {
					t.Errorf("start %d fails (%v), and leaves %s", i+1, err, kept)
				}
				return
			}
			v := s.identity.get()
			s.Close()
			if udns[i] = v.UDN; !upnp.ValidUDN(v.UDN) || label.CheckName(v.Name) != nil || v.volume() < 0 || v.maxVolume() > mix.MaxVolume {
				t.Errorf("it starts as %+v, at volume %d of %d", v, v.volume(), v.maxVolume())
			}
		}
		if udns[0] != udns[1] {
			t.Errorf("a restart changes its UDN: %q", udns)
		}
	})
}
