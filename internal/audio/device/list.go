package device

import (
	"slices"

	"github.com/jfreymuth/pulse/proto"
)

// OutputInfo is a value for --output.
type OutputInfo struct{ Name, Description string }

// List gives what --output can take on this machine.
func List() []OutputInfo {
	return slices.Concat(listALSA(), listPulse(), []OutputInfo{
		{"file:PATH", "A WAV file, written at the speed of playing"},
		{"null", "Keeps time, and makes no sound"},
	})
}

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
