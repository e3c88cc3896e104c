package open

import (
	"errors"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input/fetch"
)

var errStationChanged = errors.New("the station changed its sample rate or channels: play it again")

// stationStream presents internet radio as one stream. It reconnects, with a new decoder for each connection.
type stationStream struct {
	request request
	station *fetch.Station
	format  audio.Format
	current audio.Stream // nil between connections
	cause   error        // why the last connection ended
}

func (s *stationStream) Format() audio.Format  { return s.format }
func (s *stationStream) Length() int64         { return -1 }
func (s *stationStream) CanSeek() bool         { return false }
func (s *stationStream) SeekFrame(int64) error { return errors.New("radio cannot seek") }

func (s *stationStream) Read(samples []float32) (int, error) {
	for {
		if err := s.connect(); err != nil {
			return 0, err
		}
		frames, err := s.current.Read(samples)
		if err != nil {
			s.Close() // err says what went wrong; closing can add nothing
			s.cause = err
		}
		if frames > 0 || err == nil {
			return frames, nil
		}
	}
}

// connect makes sure that there is a current stream. Station.Reconnect bounds the attempts.
func (s *stationStream) connect() error {
	for s.current == nil {
		resource, err := s.station.Reconnect(s.cause)
		if err != nil {
			return err
		}
		stream, err := s.request.decode(resource)
		s.cause = err
		if err != nil {
			continue
		}
		if format := stream.Format(); format.Rate != s.format.Rate || format.Channels() != s.format.Channels() {
			stream.Close()
			return errStationChanged
		}
		s.current = stream
	}
	return nil
}

func (s *stationStream) Close() error {
	stream := s.current
	s.current = nil
	if stream == nil {
		return nil
	}
	return stream.Close()
}
