package open

import (
	"testing"
	"time"

	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/fetch"
)

const bytesPerSecond = 16_000

// sent returns the evidence of a connection that has brought burst seconds of audio at once, and then more for span
// seconds at a speed.
func sent(burst, span, speed float64) evidence {
	seconds := burst + span*speed
	return evidence{
		audio: time.Duration(seconds * float64(time.Second)),
		arrival: fetch.Arrival{
			Span: time.Duration(span * float64(time.Second)), ActiveSeconds: int(span) + 1,
			Sustained: int64(max(span-1, 0) * speed * bytesPerSecond), Consumed: int64(seconds * bytesPerSecond),
		},
	}
}

func realTime(seconds float64) evidence { return sent(4, seconds-4, 1) }
func download(seconds float64) evidence { return sent(seconds, 0, 0) }

// A sign is one piece of evidence.
type sign func(*evidence)

func icy(e *evidence)            { e.icy = true }
func broadcastClass(e *evidence) { e.broadcast = true }
func listedEndless(e *evidence)  { e.claim = input.ClaimEndless }
func announcement(e *evidence)   { e.claim = input.ClaimFinite }
func followed(e *evidence)       { e.followed = true }
func chunked(e *evidence)        { e.marksEnd = true }
func broken(e *evidence)         { e.broken = true }
func wholeByHeader(e *evidence)  { e.headerLength = e.audio }
func doubtedAlike(e *evidence)   { e.doubtedAudio = e.audio * 9 / 10 }

func duration(d time.Duration) sign { return func(e *evidence) { e.duration = d } }

func (e evidence) with(signs ...sign) evidence {
	for _, add := range signs {
		add(&e)
	}
	return e
}

func TestJudge(t *testing.T) {
	const minute = time.Minute
	for want, cases := range map[verdict]map[string]evidence{
		trackEnded: {
			"a transcoded track":                    download(200).with(chunked),
			"speech over HTTP/1.0":                  download(3),
			"speech that is made as it is spoken":   realTime(20).with(chunked),
			"ICY headers and a duration":            download(3).with(icy, duration(3*time.Second)),
			"the same, paced":                       realTime(180).with(icy, duration(3*minute)),
			"the same, with a low estimate":         realTime(190).with(icy, duration(3*minute)),
			"the same, from a seek":                 realTime(60).with(icy, chunked, duration(3*minute)),
			"the same, with no last chunk":          realTime(180).with(icy, broken, duration(3*minute)),
			"ICY headers and a length in the audio": realTime(180).with(icy, broadcastClass, wholeByHeader),
			"ICY headers and a next track":          download(3).with(icy, followed),
			"the same, paced and ended on purpose":  realTime(180).with(icy, chunked, followed),
			"ICY headers on more than any burst":    download(200).with(icy, chunked),
			"ICY headers on a quick transcoder":     sent(0, 20, 10).with(icy, chunked),
			"a list that lacks lengths":             download(30).with(listedEndless, followed),
			"a paced track in a queue":              realTime(180).with(followed),
			"a download that cannot be resumed":     download(100).with(broken),
			"a station as an announcement":          realTime(20).with(icy, broken, announcement),
			"new speech at each request":            realTime(20).with(doubtedAlike),
			"the same, with ICY headers":            download(5).with(icy, doubtedAlike),
		},
		inDoubt: {
			"ICY headers on a track, or only a burst": download(4).with(icy),
			"a broadcast's burst, before a track":     download(4).with(broadcastClass, followed),
			"a plain stream that closes":              realTime(600),
			"a plain stream that breaks at once":      download(1).with(broken),
			"a station with a made-up duration":       realTime(600).with(icy, duration(24*time.Hour)),
			"a break before the duration":             realTime(60).with(icy, broken, duration(3*minute)),
			"a station that closes every second":      sent(0, 1, 1).with(icy, doubtedAlike),
		},
		stationBroke: {
			"Icecast closes":                      realTime(600).with(icy),
			"Icecast closes soon after a burst":   sent(30, 3, 1).with(icy),
			"a proxy ends it for Icecast":         realTime(600).with(icy, chunked),
			"one of a list of stations closes":    realTime(600).with(icy, followed),
			"the same, behind a proxy":            realTime(600).with(icy, chunked, followed, listedEndless),
			"a station breaks in its burst":       download(2).with(icy, broken),
			"an app's broadcast closes":           realTime(600).with(broadcastClass, chunked, followed),
			"a plain stream breaks":               realTime(600).with(broken),
			"a slow network breaks":               sent(0, 60, 0.7).with(broken),
			"it has played far past a duration":   realTime(600).with(icy, duration(3*minute)),
			"a live WAV has used up its length":   realTime(24347).with(icy, wholeByHeader),
			"it closes again after the same time": realTime(600).with(icy, doubtedAlike),
		},
	} {
		for name, e := range cases {
			if got := e.judge(); got != want {
				t.Errorf("%s: got the verdict %d, want %d", name, got, want)
			}
		}
	}
}

func TestOnlyAStationThatIsNotBeingReceivedIsStale(t *testing.T) {
	closed := func(e *evidence) { e.arrival.State = fetch.Ended }
	full := func(e *evidence) { e.arrival.State = fetch.BufferFull }
	for want, cases := range map[bool]map[string]evidence{
		true: {
			"a station that has closed":     realTime(30).with(icy, closed),
			"a station that fills a buffer": realTime(30).with(icy, full),
			"a plain stream that does":      realTime(30).with(full),
		},
		false: {
			"a program that can wait":         realTime(30).with(chunked, full),
			"a station that is still coming":  realTime(30).with(icy),
			"a download that fills a buffer":  download(30).with(icy, full),
			"a paced track that has all come": realTime(30).with(icy, closed, duration(time.Minute)),
			"a paced track that fills it":     realTime(30).with(icy, full, duration(time.Hour)),
		},
	} {
		for name, e := range cases {
			if e.stale() != want {
				t.Errorf("%s: want %v", name, want)
			}
		}
	}
}
