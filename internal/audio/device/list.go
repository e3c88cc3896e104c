package device

import (
	"slices"

	"github.com/jfreymuth/pulse/proto"
)

// OutputInfo is a value for --output, with a description for the user.
type OutputInfo struct{ Name, Description string }

// IsKnown reports whether a name is that of one of this machine's cards, or of another output that auto may choose.
// Such a name is safe to open, whoever gave it.
func IsKnown(name string) bool {
	isCard := slices.ContainsFunc(Cards(), func(card CardInfo) bool { return card.Name == name })
	return isCard || name == "alsa:default" || name == "pulse"
}

// List returns the values of --output that are worth choosing among on this machine. It has one for each card.
func List() []OutputInfo {
	list := []OutputInfo{{Auto, "The best of these that works, chosen again whenever the cards change"}}
	if readDefault().setByOwner {
		list = append(list, OutputInfo{"alsa:default", "This machine's own ALSA default"})
	}
	for _, card := range Cards() {
		list = append(list, OutputInfo{card.Name, card.Description})
	}
	return slices.Concat(list, listConfigured(), listPulse(), []OutputInfo{
		{"file:PATH", "A WAV file, written at the speed of playing"},
		{"null", "Keeps time, and makes no sound"},
	})
}

// listPulse returns the sinks of a PulseAudio or PipeWire server. Having no working server is usual, and only
// means that there are none to list. Check gives the reason to a user who asks for one.
func listPulse() []OutputInfo {
	server, err := dialPulse(func(any) {})
	if err != nil {
		return nil
	}
	defer server.conn.Close()
	var sinks proto.GetSinkInfoListReply
	if server.Request(&proto.GetSinkInfoList{}, &sinks) != nil {
		return nil
	}
	list := []OutputInfo{{"pulse", "The default sink of PulseAudio or PipeWire"}}
	for _, sink := range sinks {
		list = append(list, OutputInfo{"pulse:" + sink.SinkName, sink.Device})
	}
	return list
}
