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
)

// ErrInterrupted means that someone stopped the sound, or played something else in its place.
var ErrInterrupted = errors.New("driftless: stopped by another request")

// PlayOptions say where a streamer plays. The zero value is Everywhere, through any source.
type PlayOptions struct {
	// To is a group, or speakers with commas between.
	To string
	// Title is what the status and apps show.
	Title string
	// Source is a HOST or HOST:PORT. Without it, a source is looked for on this host and then on the network.
	Source string
	// Interfaces limits the network interfaces used.
	Interfaces []string
}

// Play plays a streamer in sync on a group, and returns when its last frame has been heard. Ending ctx
// stops it. The streamer is read from another goroutine, some seconds ahead of the sound, and never after
// Play has returned.
//
// If no source is found, this process is the source while it plays. It then listens on port 7480, keeps
// its settings in the user's state folder as the driftless command does, and does not return until any
// music that others have started through it has stopped too.
func Play(ctx context.Context, streamer beep.Streamer, rate beep.SampleRate, options PlayOptions) error {
	wav := &streamerWAV{streamer: streamer, format: audio.Format{Rate: int(rate), Layout: audio.Stereo}}
	if err := wav.format.Check(); err != nil {
		return err
	}
	client, err := NewClient(ctx, ClientConfig{
		Source: options.Source, Interfaces: options.Interfaces, Fallback: &Config{Interfaces: options.Interfaces},
	})
	if err != nil {
		return err
	}
	defer client.Close()

	items := []fileserver.Item{{Title: cmp.Or(options.Title, "a program"), Handler: wav}}
	warn := func(problem string) { slog.Warn(problem) }
	ending, err := client.source.PlayItems(ctx, api.Play{To: options.To}, items, func(api.Group) {}, warn)
	wav.close()
	switch {
	case streamer.Err() != nil:
		return streamer.Err()
	case err == nil && ending != api.Finished:
		return ErrInterrupted
	}
	return err
}

// streamerWAV serves a streamer, once, as a WAV file of unknown length.
type streamerWAV struct {
	streamer beep.Streamer
	format   audio.Format

	mu   sync.Mutex // held while the streamer is being served
	used bool
}

// close waits until the streamer is not being read, and keeps it from being read again.
func (s *streamerWAV) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.used = true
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

	// A failed write means that the source has hung up, which the source reports itself.
	send := func(data []byte) bool {
		_, err := w.Write(data)
		return err == nil && http.NewResponseController(w).Flush() == nil && r.Context().Err() == nil
	}
	frames := make([][2]float64, 1024)
	var samples []float32
	data := audio.WAVHeader(s.format, audio.S24LE, math.MaxUint32)
	for send(data) {
		n, more := s.streamer.Stream(frames)
		if n == 0 && !more {
			return
		}
		samples = samples[:0]
		for _, frame := range frames[:n] {
			samples = append(samples, float32(frame[0]), float32(frame[1]))
		}
		data = audio.S24LE.Append(data[:0], samples)
	}
}
