package doctor

import (
	"errors"
	"testing"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/device"
)

func TestADeviceThatOnlyTheNetworkNamesIsNotOpened(t *testing.T) {
	output := &api.Output{Card: api.Card{Name: "alsa:null"}} // which is harmless, and opens wherever there is ALSA
	for reporter, s := range map[string]*speaker{
		"the source":  {device: &foundDevice{local: true}, status: &api.Speaker{Output: output}},
		"the speaker": {device: &foundDevice{local: true}, probeResult: probeResult{reportedOutput: output}},
	} {
		if card := examineCard("", []*speaker{s}); !errors.Is(card.err, device.ErrMissing) || !card.needed {
			t.Errorf("named by %s: %+v", reporter, card)
		}
	}
}
