package device

import (
	"slices"

	"github.com/jfreymuth/pulse/proto"
)

// Choice is a value for --output.
type Choice struct{ Name, Description string }

// List gives what --output can take on this machine.
func List() []Choice {
	return slices.Concat(listALSA(), listPulse(), []Choice{
		{"file:PATH", "A WAV file, written at the speed of playing"},
		{"null", "Keeps time, and makes no sound"},
	})
}

func listPulse() []Choice {
	server, err := dialPulse(func(any) {})
	if err != nil {
		return nil
	}
	defer server.conn.Close()
	var sinks proto.GetSinkInfoListReply
	if server.Request(&proto.GetSinkInfoList{}, &sinks) != nil {
		return nil
	}
	list := []Choice{{"pulse", "The default sink of PulseAudio or PipeWire"}}
	for _, sink := range sinks {
		list = append(list, Choice{"pulse:" + sink.SinkName, sink.Device})
	}
	return list
}
