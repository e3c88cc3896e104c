// Package api is the vocabulary of the source's JSON API, and a client for it.
package api

import (
	"context"
	"fmt"
	"net/http"
	"net/netip"
)

// DefaultListen is where a source listens unless told otherwise.
const DefaultListen = ":7480"

// TokenVariable names the environment variable that holds the token, for a source and for commands.
const TokenVariable = "DRIFTLESS_TOKEN"

// Everywhere is the group of all our own speakers.
const Everywhere = "Everywhere"

// Source is what the API offers.
type Source interface {
	Status() Status
	// Group describes one group by its UDN.
	Group(udn string) (Group, error)
	Play(ctx context.Context, request Play, from netip.Addr) (Playing, error)
	Control(ctx context.Context, request Control) error
	SetSpeaker(ctx context.Context, request SetSpeaker) error
	SetGroup(ctx context.Context, request SetGroup) error
	Volume(ctx context.Context, request SetVolume) (Volume, error)
	// Members describes the speakers that a Play's To names.
	Members(ctx context.Context, to string) ([]Speaker, error)
	Announce(ctx context.Context, request Announce, from netip.Addr) (Announcement, error)
	Announcement(id int, cancel bool) (Announcement, error)
	Identify(ctx context.Context, request Identify) (Announcement, error)
	SendCues(ctx context.Context, request SendCues) (CuesTaken, error)
	Queue(udn string, start, count int) (Queue, error)
	// Browse lists a container of the library, or what in it has the words of a search.
	Browse(id, search string, start, count int) (Listing, error)
	History() History
	// ServeSDP describes the feed of the speaker that the path's "name" gives.
	ServeSDP(http.ResponseWriter, *http.Request)
	// ServeStreamSDP describes the multicast stream of the group that the path's "udn" gives.
	ServeStreamSDP(http.ResponseWriter, *http.Request)
}

// Status is all that a source knows.
type Status struct {
	Speakers []Speaker `json:"speakers"`
	Groups   []Group   `json:"groups"`
	Library  *Library  `json:"library,omitempty"` // of a source that has music folders
	Clock    *Clock    `json:"clock,omitempty"`   // of a source that was given the site's clocks
}

// Clock is how the source's clock stands to the site's.
type Clock struct {
	State     string `json:"state"`
	Following string `json:"following,omitempty"`
	// How far it is ahead of the one that it follows or last followed, and how far off that may be, 19 times in 20.
	ErrorUS       *float64       `json:"error_us"`
	UncertaintyUS *float64       `json:"uncertainty_us"`
	Clocks        []OutsideClock `json:"clocks"` // the best first
}

// OutsideClock is one of the site's clocks.
type OutsideClock struct {
	Name    string `json:"name"`
	Problem string `json:"problem,omitempty"` // why it cannot be followed
}

// The states of a Clock.
const (
	Free      = "free" // none has been followed yet
	Following = "following"
	Holding   = "holding" // none is left, and the last rate is held
)

// Speaker is one speaker's state. What is not known is null.
type Speaker struct {
	Name    string `json:"name"`
	UDN     string `json:"udn"`
	Online  bool   `json:"online"`
	Address string `json:"address"`
	Group   string `json:"group"` // that feeds it now
	// Solo is true while it plays or has paused something that an app gave to it directly.
	Solo bool `json:"solo"`
	Volume
	MaxVolume int `json:"max_volume"`

	DriftPPM      *float64 `json:"drift_ppm"`
	ErrorUS       *float64 `json:"error_us"`
	UncertaintyUS *float64 `json:"uncertainty_us"`
	FilledMS      float64  `json:"filled_ms"` // silence played for lost packets, in this feed
	Resends       int      `json:"resends"`   // packets sent again, in this feed
	Underruns     int      `json:"underruns"` // in this feed
	Faulty        bool     `json:"faulty"`    // its crystal is 0.5 % or more off
	Problem       string   `json:"problem,omitempty"`
	Fallback      string   `json:"fallback,omitempty"`    // why it is not playing from its group's multicast stream
	CueOutputs    string   `json:"cue_outputs,omitempty"` // midi, osc, or both with a comma between
	MissedCues    int      `json:"missed_cues,omitempty"` // that were late, or not sent

	Role        string  `json:"role"`
	DelayUS     float64 `json:"delay_us"`
	DistanceM   float64 `json:"distance_m"`
	GainDB      float64 `json:"gain_db"`
	Correction  string  `json:"correction"`
	Transport   string  `json:"transport"`
	FEC         string  `json:"fec"`
	Compression string  `json:"compression"`

	// Stock is true for another maker's renderer, which has the rest.
	Stock      bool   `json:"stock"`
	Model      string `json:"model,omitempty"`
	Unmeasured bool   `json:"unmeasured,omitempty"` // it is playing, and its position is of no use
	Format     string `json:"format,omitempty"`     // as pinned, or else as last found to work
	Framing    string `json:"framing,omitempty"`
}

// The values of Transport. A stock renderer's is always HTTP.
const (
	RTP       = "rtp"
	RTPTS     = "rtp-ts"
	UDPTS     = "udp-ts"
	HTTP      = "http"
	Multicast = "multicast"
)

// AES67 is the other value of StreamFormat, besides Auto.
const AES67 = "aes67"

// SpeedOfSound turns a distance into a delay. It is in metres a second, at 20 °C.
const SpeedOfSound = 343

// Auto unpins a format or a framing.
const Auto = "auto"

// The values of FEC, besides Auto, and of Compression.
const (
	On       = "on"
	Off      = "off"
	None     = "none"
	Lossless = "lossless"
)

// The values of Correction.
const (
	Resample = "resample"
	Splice   = "splice"
)

// Group is one group's state, as heard.
type Group struct {
	Name       string   `json:"name"`
	UDN        string   `json:"udn"`
	Speakers   []string `json:"speakers"`
	State      string   `json:"state"`                 // stopped, starting, playing or paused
	WaitingFor string   `json:"waiting_for,omitempty"` // the speakers that are holding up a start
	Volume

	Title     string   `json:"title"`
	Artist    string   `json:"artist,omitempty"`
	Album     string   `json:"album,omitempty"`
	Cover     string   `json:"cover,omitempty"` // a path on the source
	Seekable  bool     `json:"seekable"`
	Saved     bool     `json:"saved"` // it has settings, and is not just a list of speakers that was played to
	Track     int      `json:"track"`
	Tracks    int      `json:"tracks"`
	PositionS float64  `json:"position_s"`
	DurationS *float64 `json:"duration_s"`

	OffsetMS float64 `json:"offset_ms"`        // by which live sound is later
	Input    *Input  `json:"input,omitempty"`  // while a live input with a clock of its own sounds
	Stream   string  `json:"stream,omitempty"` // the multicast address and port, while that is sent to

	Request      int      `json:"request"` // counts what the group was given to play
	Finished     bool     `json:"finished"`
	Failure      string   `json:"failure,omitempty"`
	Problems     []string `json:"problems,omitempty"` // the latest of ProblemCount
	ProblemCount int      `json:"problem_count"`
}

// Input is a live input's state.
type Input struct {
	DriftPPM  float64 `json:"drift_ppm"`
	LatencyMS float64 `json:"latency_ms"`
}

// Play asks for tracks to be played. To is a group, or speakers with commas between; empty is Everywhere.
type Play struct {
	To     string  `json:"to"`
	Tracks []Track `json:"tracks"`
	// Library, in place of Tracks, is the id of a track or a container. With From, a container starts at that track.
	Library string `json:"library,omitempty"`
	From    string `json:"from,omitempty"`
	// Append adds to the queue, if the group is playing or paused.
	Append bool `json:"append,omitempty"`
	// Pace is clock, mean, median, shared, or a speaker. Empty leaves the choice to the source.
	Pace string `json:"pace,omitempty"`
	// At is when the first frame is to be heard, on the site's clock (RFC 3339). What has passed by then is left out.
	At string `json:"at,omitempty"`
	// The rest is for live inputs. What is left out is the source's choice.
	Mix        bool    `json:"mix,omitempty"` // the tracks are SDP files, whose senders are played together
	LatencyMS  float64 `json:"latency_ms,omitempty"`
	Programme  string  `json:"programme,omitempty"`   // of a transport stream: its number or name
	AudioTrack string  `json:"audio_track,omitempty"` // its position, language or PID
}

// Track is an http, https, udp or rtp URL.
type Track struct {
	URL   string `json:"url"`
	Title string `json:"title"`
	Tap   bool   `json:"tap,omitempty"` // the URL is that of a pipe or a capture, which a command offers
	Cues  []Cue  `json:"cues,omitempty"`
}

// Playing says which group took a Play, and as which of its requests.
type Playing struct {
	Group    string   `json:"group"` // its UDN
	Request  int      `json:"request"`
	Warnings []string `json:"warnings,omitempty"`
}

// Control is a command for whatever plays on a group or on some speakers.
type Control struct {
	To      string  `json:"to"`
	Command Command `json:"command"`
	// For Seek: the time in the track, or with Relative, from where it is now.
	Seconds  float64 `json:"seconds,omitempty"`
	Relative bool    `json:"relative,omitempty"`
	Track    int     `json:"track,omitempty"` // for Jump, from 1
	// Only, if set, limits a command to one Play, and is used in place of To.
	Only *Playing `json:"only,omitempty"`
}

// Command is what a Control does.
type Command string

// The commands.
const (
	Stop     Command = "stop"
	Pause    Command = "pause"
	Resume   Command = "resume"
	Next     Command = "next"
	Previous Command = "previous"
	Seek     Command = "seek"
	Jump     Command = "jump"
)

// SetSpeaker changes those settings of a speaker that are not null.
type SetSpeaker struct {
	Speaker     string   `json:"speaker"`
	Name        *string  `json:"name,omitempty"`
	Role        *string  `json:"role,omitempty"`
	DelayUS     *float64 `json:"delay_us,omitempty"`
	DistanceM   *float64 `json:"distance_m,omitempty"` // to the listener
	GainDB      *float64 `json:"gain_db,omitempty"`
	Correction  *string  `json:"correction,omitempty"`
	MaxVolume   *int     `json:"max_volume,omitempty"`
	Transport   *string  `json:"transport,omitempty"`
	FEC         *string  `json:"fec,omitempty"`
	Compression *string  `json:"compression,omitempty"`
	// For a stock renderer; Auto leaves the choice to the source.
	Format  *string `json:"format,omitempty"`
	Framing *string `json:"framing,omitempty"`
}

// SetGroup makes or changes a group, or with Remove removes it.
type SetGroup struct {
	Name     string   `json:"name"`
	Speakers []string `json:"speakers,omitempty"`
	Remove   bool     `json:"remove,omitempty"`
	// OffsetMS, if set, changes only the offset, of a group that exists.
	OffsetMS *float64 `json:"offset_ms,omitempty"`
	// So do these, for its multicast stream. Auto leaves the choice to the source.
	StreamAddress *string `json:"stream_address,omitempty"`
	StreamFormat  *string `json:"stream_format,omitempty"`
}

// SetVolume changes what is not null, on a group or on some speakers.
type SetVolume struct {
	To       string `json:"to"`
	Level    *int   `json:"volume,omitempty"`
	Relative bool   `json:"relative,omitempty"` // Level is added to the volume
	Muted    *bool  `json:"muted,omitempty"`
}

// Volume is from 0 to 100, which is unity gain.
type Volume struct {
	Level int  `json:"volume"`
	Muted bool `json:"muted"`
}

// Error is a refusal, in one line that names the cause and the way out.
type Error struct {
	Status  int    `json:"-"` // of HTTP
	Message string `json:"error"`
}

func (e *Error) Error() string { return e.Message }

// Errorf makes an Error.
func Errorf(status int, format string, values ...any) error {
	return &Error{status, fmt.Sprintf(format, values...)}
}
