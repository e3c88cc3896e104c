package av

import "github.com/driftless/driftless/internal/engine/queue"

// playModes has the values that SetPlayMode accepts.
var playModes = map[string]queue.Mode{
	"NORMAL":     {},
	"SHUFFLE":    {Shuffle: true},
	"REPEAT_ONE": {RepeatOne: true},
	"REPEAT_ALL": {RepeatAll: true},
	"RANDOM":     {Shuffle: true, RepeatAll: true},
	"DIRECT_1":   {StopAfter: true},
	// Other makers' names, which apps written for their renderers send.
	"SHUFFLE_NOREPEAT": {Shuffle: true},
	"REPEAT_TRACK":     {RepeatOne: true},
}

// playModeName returns the CurrentPlayMode for a mode. For a combination that UPnP has no name for, it
// names the flag that decides the next track.
func playModeName(mode queue.Mode) string {
	switch {
	case mode.StopAfter:
		return "DIRECT_1"
	case mode.RepeatOne:
		return "REPEAT_ONE"
	case mode.Shuffle && mode.RepeatAll:
		return "RANDOM"
	case mode.Shuffle:
		return "SHUFFLE"
	case mode.RepeatAll:
		return "REPEAT_ALL"
	}
	return "NORMAL"
}
