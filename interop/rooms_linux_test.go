//go:build e2e

package interop

import (
	"testing"
	"time"

	"github.com/driftless/driftless/interop/internal/testbed"
)

func TestRoomsJoinAndMoveInSyncAndOutliveTheSource(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	attic := l.Room("attic", 15, "")
	source := hub.StartSource(kitchen, study, attic)
	server := l.Machine("server").Sockets()
	server.WriteProbe("probe.wav", 48000, 2*time.Minute, tone)
	hub.RunDriftless("play", "--detach", server.ServeFiles()+"/probe.wav", "--to", "kitchen,study")
	testbed.AwaitSync(kitchen, study)

	hub.RunDriftless("join", "attic", "--to", "kitchen")
	testbed.AwaitSync(kitchen, study, attic)
	hub.RunDriftless("move", "study", "--to", "kitchen,attic")
	study.AwaitSilence()
	kitchen.CheckUndisturbed()

	source.Terminate()
	kitchen.AwaitSilence()
	hub.StartSource(kitchen, study, attic)
	testbed.AwaitSync(kitchen, attic)
	study.AwaitSilence()
}
