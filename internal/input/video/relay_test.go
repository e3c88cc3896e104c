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

// input writes a PCR and one more piece at each step, from a buffer that it uses again.
type input struct {
	*testing.T
	Relay
	at     time.Duration
	buffer []byte
	sent   map[time.Duration][]byte
}

func inVirtualTime(t *testing.T, test func(*input)) {
	synctest.Test(t, func(t *testing.T) {
		test(&input{T: t, at: time.Hour, buffer: make([]byte, packetSize), sent: map[time.Duration][]byte{}})
	})
}

func (in *input) send(d time.Duration) {
	for end := in.at + d; in.at < end; in.at += step {
		for i, piece := range []live.VideoChunk{{Tables: tables, At: live.Timestamp(in.at)}, {}} {
			binary.BigEndian.PutUint64(in.buffer[100:], uint64(in.at)+uint64(i))
			piece.Packets = in.buffer
			in.Write(piece)
			in.sent[in.at] = append(in.sent[in.at], in.buffer[:packetSize]...)
		}
		synctest.Wait()
	}
}

// since is what a reader from a stamp should have got.
func (in *input) since(first live.Timestamp) []byte {
	all := bytes.Clone(tables)
	for at := time.Duration(first); at < in.at; at += step {
		all = append(all, in.sent[at]...)
	}
	return all
}

func (in *input) cue() *Cursor {
	in.Helper()
	c, err := in.NewCursor(in.Context())
	if err != nil {
		in.Fatal(err)
	}
	return c
}

// copy starts a reader, and gives a function that waits for its end.
func (in *input) copy(c *Cursor, w io.Writer) func() error {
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

func (in *input) holds() time.Duration { return in.age(0) }

func TestEveryReaderGetsTheTablesTheCushionAndAllThatFollows(t *testing.T) {
	inVirtualTime(t, func(in *input) {
		in.Write(live.VideoChunk{Packets: in.buffer}) // nothing can start here
		in.send(time.Minute)
		if in.holds() != cushion {
			in.Errorf("with no reader it holds %v", in.holds())
		}
		c := in.cue()
		if want := in.at - step - cushion; time.Duration(c.First) != want {
			in.Errorf("it starts at %v, not %v", time.Duration(c.First), want)
		}
		var early, late bytes.Buffer
		earlyEnd := in.copy(c, &early)
		in.send(5 * time.Second)
		lateEnd := in.copy(c, &late)
		c.Commit()
		in.send(time.Minute)
		if in.holds() != cushion {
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

func TestACueWaitsForItsCushion(t *testing.T) {
	inVirtualTime(t, func(in *input) {
		in.send(cushion / 2)
		ctx, cancel := context.WithTimeout(in.Context(), time.Minute)
		defer cancel()
		if _, err := in.NewCursor(ctx); !errors.Is(err, context.DeadlineExceeded) {
			in.Errorf("half a cushion gives %v", err)
		}
		in.Close()
		if first := time.Duration(in.cue().First); first != time.Hour {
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
	inVirtualTime(t, func(in *input) {
		in.Hold()
		in.send(12 * time.Second)
		in.cue().Close() // an attempt that failed
		in.send(time.Second)
		c := in.cue()
		if time.Duration(c.First) != time.Hour {
			in.Errorf("it starts at %v", time.Duration(c.First))
		}
		c.Commit()
		if in.send(step); in.holds() != cushion {
			in.Errorf("it still holds %v", in.holds())
		}
	})
}

func TestAHoldLapsesWhenItOverflows(t *testing.T) {
	inVirtualTime(t, func(in *input) {
		in.Hold()
		if in.send(Capacity + time.Second); in.holds() != cushion {
			in.Errorf("it holds %v", in.holds())
		}
	})
}

func TestAReaderThatFallsBehindEitherBoundIsCutOff(t *testing.T) {
	for _, size := range []int{packetSize, 5000 * packetSize} {
		inVirtualTime(t, func(in *input) {
			in.buffer = make([]byte, size)
			in.send(cushion + step)
			c, connection := in.cue(), make(stuck)
			ended := in.copy(c, connection)
			c.Commit()
			var longest time.Duration
			var most int
			for range 2 * Capacity / step {
				in.send(step)
				longest, most = max(longest, in.holds()), max(most, in.bytes)
			}
			if longest > Capacity || most > maxBytes || (longest < Capacity && most < maxBytes-2*size) {
				in.Errorf("at the most it held %v and %d bytes", longest, most)
			}
			close(connection)
			if err := ended(); !errors.Is(err, ErrOverrun) || !errors.Is(c.Err(), ErrOverrun) {
				in.Errorf("the reader ends with %v, and the cue with %v", err, c.Err())
			}
		})
	}
}

func TestAProbeThatIsLeftOpenDoesNotEndTheCue(t *testing.T) {
	inVirtualTime(t, func(in *input) {
		in.send(cushion + step)
		c, probe := in.cue(), make(stuck)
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
	for jump, want := range map[time.Duration]error{-2 * step: ErrDiscontinuity, longestStep: ErrDiscontinuity, longestStep / 2: nil} {
		inVirtualTime(t, func(in *input) {
			in.send(5 * time.Second)
			ended := in.copy(in.cue(), io.Discard)
			in.at += jump
			resumed := live.Timestamp(in.at)
			in.send(time.Second)
			in.Close()
			if err := ended(); !errors.Is(err, want) || (in.cue().First == resumed) != (want != nil) {
				in.Errorf("a jump of %v gives %v, and a start at %v", jump, err, time.Duration(in.cue().First))
			}
		})
	}
}

func TestAFileGoesOnFromItsMark(t *testing.T) {
	inVirtualTime(t, func(in *input) {
		mark := live.Timestamp(in.at + 3*time.Second)
		in.SetResumePoint(mark)
		in.send(12 * time.Second)
		if got := in.cue().First; got != mark {
			t.Errorf("it starts %v from the mark", time.Duration(got-mark))
		}
	})
}
