package httpstream

import (
	"bytes"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/testutil/pipenet"
)

const bytesPerSecond = streamRate * encode.FrameBytes

func inVirtualTime(t *testing.T, codec encode.Codec, test func(*servedStream)) {
	synctest.Test(t, func(t *testing.T) {
		streams := &Server{}
		s := openStream(t, streams, codec, encode.Close)
		s.dial = pipenet.Serve(t, streams)
		test(s)
	})
}

// drain opens a connection and reads it as fast as it can. The function that it returns hangs up,
// and returns the body received.
func (s *servedStream) drain() func() []byte {
	r := s.ask(plainGet)
	all := make(chan []byte, 1)
	go func() {
		data, _ := io.ReadAll(r) // hanging up ends this with an error
		all <- data
	}()
	synctest.Wait()
	return func() []byte {
		synctest.Wait()
		r.conn.Close()
		synctest.Wait()
		return <-all
	}
}

func TestSilenceComesInABurstAndThenAtThePlayingRate(t *testing.T) {
	for _, codec := range builtInCodecs {
		inVirtualTime(t, codec, func(s *servedStream) {
			defer s.drain()()
			for elapsed := time.Duration(0); elapsed < 10*time.Second; elapsed += 250 * time.Millisecond {
				sent := time.Duration(s.FetchState().Sent) * time.Second / bytesPerSecond
				if ahead := sent - elapsed; (ahead - openingBurst).Abs() > 2*silenceInterval {
					s.t.Fatalf("%s is %v ahead after %v", codec, ahead, elapsed)
				}
				time.Sleep(250 * time.Millisecond)
				synctest.Wait()
			}
		})
	}
}

func TestOverlappingConnectionsGetTheMusicAtTheSameFrame(t *testing.T) {
	inVirtualTime(t, encode.L16, func(s *servedStream) {
		older := s.drain()
		time.Sleep(time.Second)
		since := wallClock()
		newer := s.drain()
		first := s.Commit()
		late := s.drain()
		s.Send(first+1, []float32{0.5, 0.5})                // after a gap
		s.Send(first+1, []float32{0.75, 0.75, 0.25, -0.25}) // with a frame that was already sent
		want := append(make([]byte, (first+1)*encode.FrameBytes), 0x40, 0, 0x40, 0, 0x20, 0, 0xe0, 0)
		if !bytes.Equal(older(), want) || s.FetchState().Since != since || !bytes.Equal(newer(), want) {
			s.t.Error("the connections do not share one time base")
		}
		if s.FetchState().Since != 0 || len(bytes.Trim(late(), "\x00")) > 0 {
			s.t.Error("a connection that came after Commit is followed, or gets the music")
		}
	})
}

func TestAStalledConnectionIsDroppedAndBlocksNobody(t *testing.T) {
	inVirtualTime(t, encode.L16, func(s *servedStream) {
		s.ask(plainGet)
		time.Sleep(time.Second)
		since := wallClock()
		playing := s.drain()
		next := s.Commit()
		began := time.Now()
		for range maxBacklog/time.Second + 1 {
			next = s.Send(next+streamRate, nil)
			synctest.Wait()
		}
		if time.Since(began) > 0 || s.FetchState().Since != since || len(playing()) != int(next)*encode.FrameBytes {
			s.t.Errorf("after %v the state is %+v", time.Since(began), s.FetchState())
		}
	})
}

func TestAFloodOfConnectionsSparesTheOneThatPlays(t *testing.T) {
	inVirtualTime(t, encode.L16, func(s *servedStream) {
		since := wallClock()
		defer s.drain()()
		s.Commit()
		for range 3 * maxConnections {
			time.Sleep(time.Millisecond)
			s.ask(plainGet)
		}
		synctest.Wait()
		if s.FetchState().Since != since || len(s.connections) > maxConnections {
			s.t.Errorf("there are %d connections, and the state is %+v", len(s.connections), s.FetchState())
		}
	})
}
