package fetch

import (
	"context"
	"io"
	"testing"
	"testing/synctest"
	"time"
)

// receiving runs a test in virtual time, on a readAhead whose server is send.
func receiving(t *testing.T, send func(server io.Writer), test func(t *testing.T, ahead *readAhead)) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		source, server := io.Pipe()
		defer source.Close()
		go func() {
			send(server)
			server.Close()
		}()
		test(t, startReadAhead(ctx, source, 8*time.Second, fastReadAhead))
	})
}

// station sends a burst of 64 kB, and then 16 kB a second.
func station(seconds int) func(io.Writer) {
	return func(server io.Writer) {
		_, _ = server.Write(content[:64_000])
		for range seconds {
			time.Sleep(time.Second)
			_, _ = server.Write(content[:16_000])
		}
	}
}

func TestAStationIsReceivedWhileItIsNotRead(t *testing.T) {
	receiving(t, station(600), func(t *testing.T, ahead *readAhead) {
		time.Sleep(300500 * time.Millisecond)
		want := Arrival{Span: 300 * time.Second, ActiveSeconds: 301, Sustained: 300 * 16_000}
		if got := ahead.snapshot(); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
		n, err := io.Copy(io.Discard, ahead)
		if got := ahead.snapshot(); n != 64_000+600*16_000 || err != nil || got.Consumed != n || got.State != Ended {
			t.Errorf("read %d bytes and %v, and got %+v", n, err, got)
		}
	})
}

func TestAFullBufferInterruptsAStation(t *testing.T) {
	receiving(t, station(1100), func(t *testing.T, ahead *readAhead) {
		time.Sleep(1050 * time.Second)
		if got := ahead.snapshot(); got.State != BufferFull {
			t.Errorf("got %+v", got)
		}
		if n, err := io.Copy(io.Discard, ahead); n != 64_000+1100*16_000 || err != nil {
			t.Errorf("read %d bytes and %v", n, err)
		}
	})
}

func TestAFastServerIsMadeToWait(t *testing.T) {
	send := func(server io.Writer) { _, _ = server.Write(make([]byte, 5*fastReadAhead)) }
	receiving(t, send, func(t *testing.T, ahead *readAhead) {
		for range 20 {
			time.Sleep(time.Second)
			_, _ = io.CopyN(io.Discard, ahead, 100_000)
		}
		synctest.Wait()
		if got := ahead.snapshot(); got.ActiveSeconds != 1 || ahead.buffer.Len() > fastReadAhead+32<<10 {
			t.Errorf("it holds %d bytes, and got %+v", ahead.buffer.Len(), got)
		}
	})
}
