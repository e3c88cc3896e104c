package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestASpeakerThatRefusesItsFlagsLeavesTheOutputFileAlone(t *testing.T) {
	for flag, value := range map[string]string{"--osc": "desk", "--name": "a,b"} {
		folder := t.TempDir()
		recording := filepath.Join(folder, "take.wav")
		if err := os.WriteFile(recording, []byte("an earlier take"), 0o600); err != nil {
			t.Fatal(err)
		}
		command := speakerCommand(&options{stateDir: folder, interfaces: []string{"lo"}})
		command.SilenceErrors, command.SilenceUsage = true, true
		command.SetArgs([]string{"--output", "file:" + recording, flag, value})
		if err := command.ExecuteContext(t.Context()); err == nil || !strings.Contains(err.Error(), value) {
			t.Errorf("%s %s gives %v", flag, value, err)
		}
		if kept, err := os.ReadFile(recording); string(kept) != "an earlier take" {
			t.Errorf("%s %s leaves %q (%v)", flag, value, kept, err)
		}
	}
}
