//go:build e2e

package interop

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// releasedCommit is the version with which this one must keep working. .ci/run reads it from this line.
const releasedCommit = "3e51cb0"

// releasedTree is a copy of the repository at releasedCommit. It needs a clone with that commit in its history.
var releasedTree = testbed.BuildOnce("released", func(out string) *exec.Cmd {
	const extract = `mkdir "$0" && git archive --output="$0.tar" "$1" && tar -xf "$0.tar" -C "$0"`
	return exec.Command("sh", "-c", extract, out, releasedCommit)
})

// buildReleased builds a program against releasedTree, and returns its path. pkg is a package there, or the path of
// a Go file. The released version's modules must be in the module cache, where .ci/run puts them.
func buildReleased(t *testing.T, pkg string) string {
	t.Helper()
	e2e.Need(t, "git", "tar")
	path := filepath.Join(t.TempDir(), "program")
	build := testbed.GoBuild(path, pkg)
	build.Dir = releasedTree(t)
	if text, err := build.CombinedOutput(); err != nil {
		t.Fatalf("cannot build %s against the released version: %v\n%s", pkg, err, text)
	}
	return path
}

func TestAReleasedSpeakersCardCannotBeSet(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	old := l.EmptyRoom("old", 0, "")
	old.Binary = buildReleased(t, "./cmd/driftless")
	old.StartSpeaker()
	hub.StartSource(old)
	hub.StartDriftless("set", "old", "--output", "auto", "--name", "new").FailsWith("old", "upgrade driftless")
	before := hub.SpeakerStatus("old")
	if !before.Online || before.Output != nil {
		t.Errorf("the status is %+v", before)
	}

	old.Speaker.Terminate()
	old.Binary = ""
	old.StartSpeaker()
	testbed.Eventually(t, "the upgraded speaker, as the same one on the same device", func() bool {
		s := hub.SpeakerStatus("old")
		return s.UDN == before.UDN && s.Output != nil && s.Output.Name == "alsa:default"
	})
	hub.RunDriftless("set", "old", "--output", "auto")
}

// This shows that the program asks no more of the present API than the released one gave.
func TestTheReleasedAPIProgramWorksWithTheReleasedVersion(t *testing.T) {
	source, err := filepath.Abs(releasedAPIProgram)
	if err != nil {
		t.Fatal(err)
	}
	testbed.NewLAN(t).Bridge.Run(buildReleased(t, source))
}

func TestReleasedAndNewVersionsPlayTogether(t *testing.T) {
	released := buildReleased(t, "./cmd/driftless")
	for _, c := range []struct{ name, source, commands string }{
		{"new source, released commands", testbed.Binary(t), released},
		{"released source, new commands", released, testbed.Binary(t)},
	} {
		t.Run(c.name, func(t *testing.T) {
			l := testbed.NewLAN(t)
			hub := l.Machine("hub")
			newRoom := l.Room("new", 80, "")
			oldRoom := l.EmptyRoom("old", -60, "")
			oldRoom.Binary = released
			oldRoom.StartSpeaker()
			hub.Binary = c.source
			hub.StartSource(newRoom, oldRoom)
			hub.Binary = c.commands

			file := hub.WriteProbe("probe.wav", 44100, longTrack, tone)
			for _, transport := range []string{api.RTP, api.HTTP, api.Multicast} {
				t.Log("over", transport)
				hub.RunDriftless("set", "new,old", "--transport", transport)
				play := hub.StartDriftless("play", file)
				testbed.AwaitSync(newRoom, oldRoom)
				for _, r := range []*testbed.Room{newRoom, oldRoom} {
					r.AwaitTone(tone, 1)
					if s := hub.SpeakerStatus(r.Name); s.Fallback != "" || s.Problem != "" {
						t.Errorf("over %s, the status is %+v", transport, s)
					}
				}
				if c.source != released && transport != api.Multicast {
					hub.Binary = c.source // the released commands do not know of buffers
					awaitFullBuffers(hub, newRoom)
					hub.Binary = c.commands
					testbed.AwaitSync(newRoom, oldRoom)
				}
				hub.RunDriftless("stop")
				play.Succeeds()
				newRoom.AwaitCardFree()
				oldRoom.AwaitCardFree()
			}
		})
	}
}
