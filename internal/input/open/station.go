package open

import (
	"cmp"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/fetch"
)

// stationStream presents a stream whose server gives no length, and which may thus be a station, as one stream. When
// a connection ends and the evidence allows, it connects again, with a new decoder.
type stationStream struct {
	request request
	station *fetch.Station
	format  audio.Format // as the reader knows it
	heard   history
	pending []float32 // read from current, and not yet passed on
	title   string    // of the frames last passed on
	err     error     // what has ended the stream

	mu       sync.Mutex  // guards these from the callers of setFollowed and stale
	current  *connection // the latest; it may be closed
	followed bool
}

// openStation opens a resource that is OpenEnded.
func (r request) openStation(resource *fetch.Resource) (input.Content, error) {
	expectsLive := r.evidenceOf(resource).expectsLive()
	if expectsLive {
		resource.ExpectLive()
	}
	first, err := r.connect(resource)
	if err != nil {
		return input.Content{}, err
	}
	s := &stationStream{request: r, station: resource.Station(), format: first.Format(), current: first}
	content := input.Content{
		Stream: s, Title: func() string { return s.title }, SetFollowed: s.setFollowed, Stale: s.stale,
	}
	if expectsLive {
		content.Station = cmp.Or(resource.StationName, r.track.Title)
	}
	return content, nil
}

func (s *stationStream) Format() audio.Format  { return s.format }
func (s *stationStream) CanSeek() bool         { return false }
func (s *stationStream) SeekFrame(int64) error { return errors.New("this stream cannot seek") }
func (s *stationStream) Close() error          { return s.current.Close() }

// Length is unknown for a station, whose header may state the length of a jingle.
func (s *stationStream) Length() int64 {
	if s.current.evidence().expectsLive() {
		return -1
	}
	return s.current.Length()
}

func (s *stationStream) Read(samples []float32) (int, error) {
	for s.err == nil {
		if format := s.current.Format(); format != s.format {
			s.format = format
			return 0, audio.ErrFormatChanged
		}
		channels := s.format.Channels()
		frames, err := s.next(samples[:len(samples)-len(samples)%channels])
		switch {
		case frames > 0 || err == nil: // a decoder repeats its error at the next read
			s.heard.add(samples[:frames*channels], channels)
			s.title = s.current.title()
			return frames, nil
		case errors.Is(err, io.ErrShortBuffer):
			return 0, err
		case !errors.Is(err, audio.ErrFormatChanged):
			s.err = s.reconnect(err)
		}
	}
	return 0, s.err
}

// next reads what is pending, or else from the connection.
func (s *stationStream) next(samples []float32) (frames int, err error) {
	if len(s.pending) == 0 {
		return s.current.Read(samples)
	}
	n := copy(samples, s.pending)
	s.pending = s.pending[n:]
	return n / s.format.Channels(), nil
}

// reconnect follows a connection that has ended with cause by one that has new audio. If there is none, it returns
// the error that ends the stream. fetch.Station bounds the attempts.
func (s *stationStream) reconnect(cause error) error {
	ended := s.evidence()
	ended.broken = !errors.Is(cause, io.EOF)
	verdict := ended.judge()
	redial := s.station.Reconnect
	var doubtedAudio time.Duration
	switch verdict {
	case trackEnded:
		return cause
	case inDoubt:
		redial = s.station.ReconnectBriefly
		doubtedAudio = ended.audio
	case stationBroke:
	}
	for failure := cause; failure != nil; {
		s.Close() // the failure says what went wrong; closing can add nothing
		resource, err := redial(failure)
		switch {
		case err != nil && verdict == inDoubt:
			return cause
		case err != nil:
			return err
		}
		failure = s.resume(resource, doubtedAudio)
		switch {
		case errors.Is(failure, errSameToTheEnd) && ended.arrival.State == fetch.Broken:
			return io.EOF // hanging up is how this server ends a track
		case errors.Is(failure, errSameToTheEnd), errors.Is(failure, errSameForLong):
			return cause
		}
	}
	return nil
}

// resume makes a resource the current connection, and reads it up to its first new audio.
func (s *stationStream) resume(resource *fetch.Resource, doubtedAudio time.Duration) error {
	next, err := s.request.connect(resource)
	if err != nil {
		return err
	}
	next.known.doubtedAudio = doubtedAudio
	s.mu.Lock()
	s.current = next
	s.mu.Unlock()
	s.pending, err = s.heard.skipRepeat(next)
	return err
}

func (s *stationStream) evidence() evidence {
	s.mu.Lock()
	defer s.mu.Unlock()
	e := s.current.evidence()
	e.followed = s.followed
	return e
}

func (s *stationStream) setFollowed(followed bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.followed = followed
}

func (s *stationStream) stale() bool { return s.evidence().stale() }
