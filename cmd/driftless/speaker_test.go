package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestASpeakerThatRefusesItsFlagsLeavesTheOutputFileAlone(t *testing.T) {
	for flag, complaint := range map[string]string{"--osc=desk": "desk", "--name=a,b": "comma"} {
		folder := t.TempDir()
		recording := filepath.Join(folder, "take.wav")
		if err := os.WriteFile(recording, []byte("an earlier take"), 0o600); err != nil {
			t.Fatal(err)
		}
		command := speakerCommand(&options{stateDir: folder})
		command.SilenceErrors, command.SilenceUsage = true, true
		command.SetArgs([]string{"--output", "file:" + recording, flag})
		if err := command.ExecuteContext(t.Context()); err == nil || !strings.Contains(err.Error(), complaint) {
			t.Errorf("%s gives %v", flag, err)
		}
		if kept, err := os.ReadFile(recording); string(kept) != "an earlier take" {
			t.Errorf("%s leaves %q (%v)", flag, kept, err)
		}
	}
}
