package device

import (
	"slices"

	"github.com/jfreymuth/pulse/proto"
)

// OutputInfo is a value for --output, with a description for the user.
type OutputInfo struct{ Name, Description string }

// List returns the values that --output can take on this machine.
func List() []OutputInfo {
	return slices.Concat(listALSA(), listPulse(), []OutputInfo{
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
