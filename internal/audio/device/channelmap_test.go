package device

import (
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

func TestChannelsGoWhereTheCardSays(t *testing.T) {
	for name, test := range map[string]struct {
		channels  int
		positions []uint32
		want      []float32 // on each output, the channel's number from 1
	}{
		"stereo":          {2, []uint32{4, 3}, []float32{1, 2}},
		"no map":          {6, nil, []float32{1, 2, 5, 6, 3, 4}},
		"no map of 5":     {5, nil, []float32{1, 2, 4, 5, 3, 0}},
		"no map of 8":     {8, nil, []float32{1, 2, 5, 6, 3, 4, 7, 8}},
		"a map of blanks": {6, make([]uint32, 6), []float32{1, 2, 5, 6, 3, 4}},
		"USB":             {6, []uint32{3, 4, 7, 8, 5, 6}, []float32{1, 2, 3, 4, 5, 6}},
		"sides only":      {6, []uint32{3, 4, 8, 7, 9, 10}, []float32{1, 2, 4, 3, 5, 6}},
		"a wider card":    {6, []uint32{3, 4, 1, 1, 7, 8, 5, 6}, []float32{1, 2, 0, 0, 3, 4, 5, 6}},
	} {
		p := packer{
			channels: test.channels, cardChannels: len(test.want),
			outputIndexes: mapChannels(audio.DefaultLayout(test.channels), test.positions),
		}
		if got := p.toCardChannels([]float32{1, 2, 3, 4, 5, 6, 7, 8}[:test.channels]); !slices.Equal(got, test.want) {
			t.Errorf("%s: %v, want %v", name, got, test.want)
		}
	}
}
