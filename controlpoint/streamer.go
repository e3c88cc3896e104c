package controlpoint

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math"
	"net/http"
	"sync"

	"github.com/faiface/beep"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input/fileserver"
	"github.com/driftless/driftless/internal/network/lan"
)

// ErrInterrupted means that someone stopped the sound, or played something else in its place.
var ErrInterrupted = errors.New("driftless: stopped by another request")

// PlayOptions say where a streamer plays. The zero value is Everywhere, through any source.
type PlayOptions struct {
	// To is a group, or speakers with commas between.
	To string
	// Title is what status and apps show.
	Title string
	// Source is a HOST or HOST:PORT. Without it, the source is looked for on this host and then on
	// the network, and if there is none this process is the source while it plays.
	Source string
	// Interfaces limits the network interfaces used.
	Interfaces []string
}

// Play plays a streamer in sync on a group, and returns when its last frame has been heard. Ending
// ctx stops it. The streamer is read from another goroutine, some seconds ahead of the sound, and
// never after Play has returned.
func Play(ctx context.Context, streamer beep.Streamer, rate beep.SampleRate, options PlayOptions) error {
	stream := &streamerWAV{streamer: streamer, format: audio.Format{Rate: int(rate), Layout: audio.Stereo}}
	network, err := lan.Choose(options.Interfaces...)
	if err = cmp.Or(stream.format.Check(), err); err != nil {
		return err
	}
	source, release, err := api.FindOrStart(ctx, network, options.Source, func(listen string) (*Source, error) {
		return New(ctx, Config{Listen: listen, Interfaces: options.Interfaces, Temporary: true})
	})
	if err != nil {
		return err
	}
	items := []fileserver.Item{{Title: cmp.Or(options.Title, "a program"), Handler: stream}}
	ending, err := source.PlayItems(ctx, api.Play{To: options.To}, items, func(api.Group) {}, func(problem string) { slog.Warn(problem) })
	if err == nil && ending != api.Finished {
		err = ErrInterrupted
	}
	release()
	stream.mu.Lock()
	defer stream.mu.Unlock()
	stream.used = true
	return cmp.Or(streamer.Err(), err)
}

// streamerWAV serves a streamer, once, as a WAV file of unknown length.
type streamerWAV struct {
	streamer beep.Streamer
	format   audio.Format

	mu   sync.Mutex // held while it is being served
	used bool
}

func (s *streamerWAV) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodHead {
		return
	}
	if !s.mu.TryLock() {
		w.WriteHeader(http.StatusGone)
		return
	}
	defer s.mu.Unlock()
	if s.used {
		w.WriteHeader(http.StatusGone)
		return
	}
	s.used = true
	frames, samples := make([][2]float64, 1024), []float32(nil)
	for data, more := audio.WAVHeader(s.format, audio.S24LE, math.MaxUint32), true; more; {
		if _, err := w.Write(data); cmp.Or(err, http.NewResponseController(w).Flush(), r.Context().Err()) != nil {
			return
		}
		var n int
		n, more = s.streamer.Stream(frames)
		samples = samples[:0]
		for _, frame := range frames[:n] {
			samples = append(samples, float32(frame[0]), float32(frame[1]))
		}
		data, more = audio.S24LE.Append(data[:0], samples), more || n > 0
	}
}
