package controlpoint

import (
	"context"
	"math"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input"
)

const kindChime input.Kind = "chime"

func (s commands) Identify(ctx context.Context, request api.Identify) (api.Announcement, error) {
	sp, err := s.oneSpeaker(ctx, request.Speaker)
	if err != nil {
		return api.Announcement{}, err
	}
	track := input.Track{Title: "a chime", Origin: input.Origin{Kind: kindChime}}
	return s.enqueue(&announcement{speakers: []*speaker{sp}, media: []timeline.Media{timeline.Single(track)}})
}

// chime is a WAV file of three rising notes, each over one that is low enough for a subwoofer.
func chime() []byte {
	const spacing, attack, decay, level = 0.22, 0.005, 0.18, 0.12
	format := audio.Format{Rate: 24000, Layout: audio.Mono}
	samples := make([]float32, 2*format.Rate)
	for n, hertz := range []float64{523.25, 659.26, 783.99} {
		for i := range samples {
			if t := float64(i)/float64(format.Rate) - float64(n)*spacing; t > 0 {
				turn := 2 * math.Pi * hertz * t
				samples[i] += float32(level * min(t/attack, 1) * math.Exp(-t/decay) * (math.Sin(turn) + math.Sin(turn/8)))
			}
		}
	}
	return audio.WAV(format, audio.S16LE, samples)
}
