package playout

import (
	"errors"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/transport/congestion"
)

var errNetworkFull = errors.New("the network is too slow for all the speakers, so it is left out for now: " +
	"play on fewer, or put some of them or the source on a cable")

// steppedDownNames are the values of api.Speaker.SteppedDown.
var steppedDownNames = map[congestion.Coding]string{
	congestion.Lossless: api.Lossless,
	congestion.Dithered: api.Dithered16,
}

func (f *feed) congestion() congestion.Status {
	return f.sender.Control.Status(f.player.driver.Reference.Now())
}

// followCongestion logs what congestion control has done to the feed, and ends the feed if it has been dropped.
func (f *feed) followCongestion() {
	status := f.congestion()
	log := f.player.driver.Log
	switch name := f.player.speaker.Name; {
	case status.Dropped:
		log.Warn("the network is full: a speaker is left out", "name", name())
		f.end(errNetworkFull)
	case status.Forced > f.loggedCoding:
		log.Info("the network is slow: stepping down", "name", name(), "to", steppedDownNames[status.Forced])
	case status.Forced < f.loggedCoding:
		log.Info("the network has room: stepping up", "name", name(), "from", steppedDownNames[f.loggedCoding])
	}
	f.loggedCoding = status.Forced
}
