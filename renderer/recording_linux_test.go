package renderer

import (
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/simhost"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/testutil/avtest"
)

func TestCloseEndsAPipeThatTheSpeakerRecordsTo(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	ctx := simhost.With(t.Context(), simhost.Host{Network: lan.Loopback()})
	config := Config{Name: "test", Output: "file:" + path, StateDir: t.TempDir(), Logger: slog.New(slog.DiscardHandler)}
	speaker := avtest.Must(New(ctx, config))
	pipe := avtest.Must(os.Open(path))
	defer pipe.Close()

	speaker.Close()
	if err := pipe.SetReadDeadline(time.Now().Add(10 * time.Second)); err != nil {
		t.Fatal(err)
	}
	if _, err := io.ReadAll(pipe); err != nil {
		t.Errorf("the pipe of %s does not end: %v", speaker.Name(), err)
	}
}
