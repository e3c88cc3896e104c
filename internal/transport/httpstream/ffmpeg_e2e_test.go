//go:build e2e

package httpstream

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/testutil/pipenet"
)

func TestAReopenedStreamOfEveryOtherCodecHasTheSameBytes(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	for _, codec := range encode.Codecs {
		if slices.Contains(builtInCodecs, codec) {
			continue
		}
		t.Run(string(codec), func(t *testing.T) {
			t.Parallel()
			checkReopening(t, codec)
		})
	}
}

func TestAStalledConnectionToFFmpegIsDropped(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	streams := &Server{}
	s := openStream(t, streams, encode.MP3, encode.Close)
	s.dial = pipenet.Serve(t, streams)
	s.read(s.ask(plainGet), 1)
	next := s.Commit()
	deadline := time.Now().Add(time.Minute)
	for s.FetchState().Since != 0 {
		next = s.Send(next+5*streamRate, nil)
		if time.Now().After(deadline) {
			t.Fatal("the connection is still open")
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// An ffmpeg that was built without the codec starts, and then exits at once.
func TestAnEncoderThatExitsIsLogged(t *testing.T) {
	e2e.Need(t, "/bin/sh")
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "ffmpeg"), []byte("#!/bin/sh\nexit 1\n"), 0o755); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir)
	var log strings.Builder
	streams := &Server{Log: slog.New(slog.NewTextHandler(&log, nil))}
	s := openStream(t, streams, encode.MP3, encode.Close)
	streams.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, s.Path(), nil))
	if !strings.Contains(log.String(), "encoder stopped") {
		t.Errorf("the log is %q", &log)
	}
}
