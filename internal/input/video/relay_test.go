package video

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/input/live"
)

const step = 100 * time.Millisecond

var tables = bytes.Repeat([]byte{'t'}, packetSize)

// fixture is a relay with its input, which writes a PCR chunk and one more chunk at each step. It reuses its
// buffer, as a real input does.
type fixture struct {
	*testing.T
	Relay
	at     time.Duration
	buffer []byte
	sent   map[time.Duration][]byte
}

func inVirtualTime(t *testing.T, test func(*fixture)) {
	synctest.Test(t, func(t *testing.T) {
		test(&fixture{T: t, at: time.Hour, buffer: make([]byte, packetSize), sent: map[time.Duration][]byte{}})
	})
}

func (in *fixture) send(d time.Duration) {
	for end := in.at + d; in.at < end; in.at += step {
		for i, chunk := range []live.VideoChunk{{Tables: tables, At: live.Timestamp(in.at)}, {}} {
			binary.BigEndian.PutUint64(in.buffer[100:], uint64(in.at)+uint64(i))
			chunk.Packets = in.buffer
			in.Write(chunk)
			in.sent[in.at] = append(in.sent[in.at], in.buffer[:packetSize]...)
		}
		synctest.Wait()
	}
}

// since is what a reader that started at first should have got.
func (in *fixture) since(first live.Timestamp) []byte {
	all := bytes.Clone(tables)
	for at := time.Duration(first); at < in.at; at += step {
		all = append(all, in.sent[at]...)
	}
	return all
}

func (in *fixture) cursor() *Cursor {
	in.Helper()
	c, err := in.NewCursor(in.Context())
	if err != nil {
		in.Fatal(err)
	}
	return c
}

// copy starts a reader, and gives a function that waits for its end.
func (in *fixture) copy(c *Cursor, w io.Writer) func() error {
	ended := make(chan error, 1)
	go func() { ended <- c.Copy(in.Context(), w) }()
	synctest.Wait()
	return func() error { return <-ended }
}

// stuck is a connection that takes nothing until it is closed.
type stuck chan struct{}

func (s stuck) Write(p []byte) (int, error) {
	<-s
	return len(p), nil
}

func (in *fixture) holds() time.Duration { return in.ageLocked(0) }

func TestEveryReaderGetsTheTablesThePrebufferAndAllThatFollows(t *testing.T) {
	inVirtualTime(t, func(in *fixture) {
		in.Write(live.VideoChunk{Packets: in.buffer}) // nothing can start here
		in.send(time.Minute)
		if in.holds() != prebuffer {
			in.Errorf("with no reader it holds %v", in.holds())
		}
		c := in.cursor()
		if want := in.at - step - prebuffer; time.Duration(c.First) != want {
			in.Errorf("it starts at %v, not %v", time.Duration(c.First), want)
		}
		var early, late bytes.Buffer
		earlyEnd := in.copy(c, &early)
		in.send(5 * time.Second)
		lateEnd := in.copy(c, &late)
		c.Commit()
		in.send(time.Minute)
		if in.holds() != prebuffer {
			in.Errorf("with readers that keep up it holds %v", in.holds())
		}
		in.Close()
		if err := errors.Join(earlyEnd(), lateEnd(), c.Err()); err != nil {
			in.Fatal(err)
		}
		if want := in.since(c.First); !bytes.Equal(early.Bytes(), want) || !bytes.Equal(late.Bytes(), want) {
			in.Errorf("they get %d and %d bytes, which are not the %d sent", early.Len(), late.Len(), len(want))
		}
	})
}

func TestACursorWaitsForItsPrebuffer(t *testing.T) {
	inVirtualTime(t, func(in *fixture) {
		in.send(prebuffer / 2)
		ctx, cancel := context.WithTimeout(in.Context(), time.Minute)
		defer cancel()
		if _, err := in.NewCursor(ctx); !errors.Is(err, context.DeadlineExceeded) {
			in.Errorf("half a prebuffer gives %v", err)
		}
		in.Close()
		if first := time.Duration(in.cursor().First); first != time.Hour {
			in.Errorf("a short clip starts at %v", first)
		}
		var empty Relay
		empty.Close()
		if _, err := empty.NewCursor(in.Context()); !errors.Is(err, ErrEmpty) {
			in.Errorf("an empty one gives %v", err)
		}
	})
}

func TestAHoldLastsUntilATelevisionPlays(t *testing.T) {
	inVirtualTime(t, func(in *fixture) {
		in.Hold()
		in.send(12 * time.Second)
		in.cursor().Close() // an attempt that failed
		in.send(time.Second)
		c := in.cursor()
		if time.Duration(c.First) != time.Hour {
			in.Errorf("it starts at %v", time.Duration(c.First))
		}
		c.Commit()
		in.send(step)
		if in.holds() != prebuffer {
			in.Errorf("it still holds %v", in.holds())
		}
	})
}

func TestAHoldLapsesWhenItOverflows(t *testing.T) {
	inVirtualTime(t, func(in *fixture) {
		in.Hold()
		in.send(Capacity + time.Second)
		if in.holds() != prebuffer {
			in.Errorf("it holds %v", in.holds())
		}
	})
}

func TestAReaderThatFallsBehindEitherBoundIsCutOff(t *testing.T) {
	for _, size := range []int{packetSize, 5000 * packetSize} {
		inVirtualTime(t, func(in *fixture) {
			in.buffer = make([]byte, size)
			in.send(prebuffer + step)
			c := in.cursor()
			connection := make(stuck)
			ended := in.copy(c, connection)
			c.Commit()
			var longest time.Duration
			var most int
			for range 2 * Capacity / step {
				in.send(step)
				longest = max(longest, in.holds())
				most = max(most, in.bytes)
			}
			if longest > Capacity || most > maxBytes || (longest < Capacity && most < maxBytes-2*size) {
				in.Errorf("at the most it held %v and %d bytes", longest, most)
			}
			close(connection)
			if err := ended(); !errors.Is(err, ErrOverrun) || !errors.Is(c.Err(), ErrOverrun) {
				in.Errorf("the reader ends with %v, and the cursor with %v", err, c.Err())
			}
		})
	}
}

func TestAProbeThatIsLeftOpenDoesNotEndTheCursor(t *testing.T) {
	inVirtualTime(t, func(in *fixture) {
		in.send(prebuffer + step)
		c := in.cursor()
		probe := make(stuck)
		defer close(probe)
		in.copy(c, probe)
		ended := in.copy(c, io.Discard)
		c.Commit()
		in.send(2 * Capacity)
		in.Close()
		if err := errors.Join(ended(), c.Err()); err != nil {
			in.Error(err)
		}
	})
}

func TestADiscontinuityEndsTheReaderAndDropsWhatCameBefore(t *testing.T) {
	for jump, want := range map[time.Duration]error{
		-2 * step: ErrDiscontinuity, maxPCRStep: ErrDiscontinuity,
		maxPCRStep / 2: nil,
	} {
		inVirtualTime(t, func(in *fixture) {
			in.send(5 * time.Second)
			ended := in.copy(in.cursor(), io.Discard)
			in.at += jump
			resumed := live.Timestamp(in.at)
			in.send(time.Second)
			in.Close()
			if err := ended(); !errors.Is(err, want) || (in.cursor().First == resumed) != (want != nil) {
				in.Errorf("a jump of %v gives %v, and a start at %v", jump, err, time.Duration(in.cursor().First))
			}
		})
	}
}

func TestAFileGoesOnFromItsResumePoint(t *testing.T) {
	inVirtualTime(t, func(in *fixture) {
		mark := live.Timestamp(in.at + 3*time.Second)
		in.SetResumePoint(mark)
		in.send(12 * time.Second)
		if got := in.cursor().First; got != mark {
			t.Errorf("it starts %v from the resume point", time.Duration(got-mark))
		}
	})
}
