package open

import (
	"time"

	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/fetch"
)

// A stream whose server gives no length may be a station or a track, and no one sign tells which. Some servers send
// ICY headers with every track, some stations send none, and apps call a station a track. This file weighs the signs
// when a connection ends. It need not be sure: audio that a new connection repeats is never played (see history).

const (
	// maxLiveSpeed is the most audio that a live server sends in a second, in seconds, after its opening burst.
	maxLiveSpeed = 1.5
	// minPacedSeconds is how many seconds must have brought bytes before a pace can be seen.
	minPacedSeconds = 3
	// maxBurst is more audio than a station sends at once to a new listener.
	maxBurst = time.Minute
	// A live WAV stream has to state a length, and states the largest that it can. That is over minFakeLength.
	minFakeLength = time.Hour
)

// verdict is what the end of a connection means.
type verdict int

const (
	trackEnded   verdict = iota // there is no more to play
	inDoubt                     // connect again briefly, and play on if that brings new audio
	stationBroke                // keep trying to connect again
)

// evidence is all that is known of a stream whose server gives no length.
type evidence struct {
	// What was said of it.
	claim     input.Claim
	broadcast bool          // the app's DIDL-Lite class is audioBroadcast
	duration  time.Duration // from the DIDL-Lite or a playlist; zero if none was given
	followed  bool          // another track is queued after it
	icy       bool          // the server sent ICY headers

	// What its connection has brought.
	headerLength time.Duration // the length in the audio's own header; zero if it has none
	audio        time.Duration // how much has been decoded
	arrival      fetch.Arrival
	marksEnd     bool // see fetch.Resource.MarksEnd
	broken       bool // the connection failed, or the audio stopped in mid-frame

	doubtedAudio time.Duration // the audio of the connection before, if that ended inDoubt
}

// expectsLive reports whether the stream is taken for a station from its start.
func (e evidence) expectsLive() bool {
	return e.calledLive() && e.duration == 0 && e.claim != input.ClaimFinite
}

// judge says what the end of the connection means.
func (e evidence) judge() verdict {
	switch {
	case e.claim == input.ClaimFinite, e.reachedItsLength(), e.endedAlikeBefore():
		return trackEnded
	case e.broken:
		return e.judgeBreak()
	case e.hasMoreToCome():
		return e.judgeShortEnd()
	case e.paced():
		return e.judgePacedEnd()
	}
	return e.judgeQuickEnd()
}

// judgeBreak judges a connection that has failed. Unless the stream was expected to be live, asking for the same
// bytes again has failed too.
func (e evidence) judgeBreak() verdict {
	seemsLive := e.calledLive() || e.paced()
	switch {
	case seemsLive && !e.hasMoreToCome():
		return stationBroke
	case seemsLive, !e.hasMoreToCome() && e.audio <= maxBurst:
		return inDoubt
	}
	return trackEnded
}

// judgeShortEnd judges a clean end before the stated length. Lengths are often a little wrong, but one that is far
// too long may have been made up for a station.
func (e evidence) judgeShortEnd() verdict {
	farTooLong := e.audio < e.statedLength()/10
	if farTooLong && e.paced() && !e.followed && (e.calledLive() || !e.marksEnd) {
		return inDoubt
	}
	return trackEnded
}

// judgePacedEnd judges a clean end of what came in real time. A server may also pace a track, or make it no faster.
func (e evidence) judgePacedEnd() verdict {
	endedOnPurpose := e.marksEnd && e.followed && !e.broadcast && e.claim != input.ClaimEndless
	switch {
	case e.calledLive() && !endedOnPurpose:
		return stationBroke
	case !e.marksEnd && !e.followed:
		return inDoubt
	}
	return trackEnded
}

// judgeQuickEnd judges a clean end of what came faster than it plays, or was too short to tell. That is a track, unless
// a station has broken off in its opening burst.
func (e evidence) judgeQuickEnd() verdict {
	wholeTrack := e.marksEnd && e.audio > maxBurst
	nextIsDue := e.followed && !e.broadcast && e.cameAtOnce()
	if e.calledLive() && !wholeTrack && !nextIsDue {
		return inDoubt
	}
	return trackEnded
}

// stale reports whether reading on would lead to a jump, as input.Content.Stale does.
func (e evidence) stale() bool {
	state := e.arrival.State
	e.broken = state == fetch.Broken || state == fetch.BufferFull && e.calledLive()
	seemsLive := e.paced() && !e.hasMoreToCome() && e.judge() != trackEnded
	return state != fetch.Receiving && seemsLive
}

func (e evidence) calledLive() bool { return e.icy || e.broadcast || e.claim == input.ClaimEndless }

// believedHeaderLength is headerLength, or zero if that may have been made up for a live stream.
func (e evidence) believedHeaderLength() time.Duration {
	if e.headerLength >= minFakeLength && e.paced() {
		return 0
	}
	return e.headerLength
}

func (e evidence) statedLength() time.Duration { return max(e.believedHeaderLength(), e.duration) }

// hasMoreToCome reports whether the stream is said to be longer than what has been decoded.
func (e evidence) hasMoreToCome() bool { return e.statedLength() > e.audio }

// reachedItsLength reports whether the audio is as long as was stated. Audio that goes on well past a duration shows
// that to be wrong.
func (e evidence) reachedItsLength() bool {
	if e.audio > 0 && e.audio == e.believedHeaderLength() {
		return true
	}
	shortest := e.duration - max(time.Second, e.duration/50) // durations are rounded to seconds, or estimated
	longest := e.duration + max(5*time.Second, e.duration/10)
	return e.duration > 0 && e.audio >= shortest && e.audio <= longest
}

// endedAlikeBefore reports whether a second connection has brought about as much as a doubtful first. That is a track
// which is made afresh for each request, such as speech, and so does not repeat its samples.
func (e evidence) endedAlikeBefore() bool {
	alike := e.doubtedAudio > 0 && (e.audio-e.doubtedAudio).Abs() <= e.doubtedAudio/4
	return alike && (!e.calledLive() || e.cameAtOnce() && !e.broken)
}

// paced reports whether the audio has come about as fast as it plays.
func (e evidence) paced() bool {
	if e.arrival.ActiveSeconds < minPacedSeconds || e.arrival.Consumed == 0 {
		return false
	}
	secondsPerByte := e.audio.Seconds() / float64(e.arrival.Consumed)
	return float64(e.arrival.Sustained)*secondsPerByte <= maxLiveSpeed*e.arrival.Span.Seconds()
}

// cameAtOnce reports whether the audio has come many times faster than it plays.
func (e evidence) cameAtOnce() bool { return e.audio > 4*e.arrival.Span }
