package web

import (
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/internal/api"
)

// metric is one Prometheus metric family. value gives nil for a thing that has no sample. By Prometheus'
// convention, a name that ends in _total is a counter, and any other is a gauge.
type metric[T any] struct {
	name, help string
	value      func(T) *float64
}

// speaker is what the metrics show of one. The status has counts for its present feed only, and a
// counter must never go down, so those come from totals.
type speaker struct {
	api.Speaker
	totals driver.Counters
}

var speakerMetrics = []metric[speaker]{
	{"online", "Whether it answers.",
		func(s speaker) *float64 { return boolean(s.Online) }},
	{"playing", "Whether a group feeds it.",
		func(s speaker) *float64 { return boolean(s.Group != "") }},
	{"volume", "From 0 to 100.",
		func(s speaker) *float64 { return new(float64(s.Level)) }},
	{"drift_ppm", "How much faster than nominal its card runs.",
		func(s speaker) *float64 { return s.DriftPPM }},
	{"error_seconds", "How late its feed is, by the source's estimate.",
		func(s speaker) *float64 { return seconds(s.ErrorUS) }},
	{"uncertainty_seconds", "How far off that may be, 19 times in 20.",
		func(s speaker) *float64 { return seconds(s.UncertaintyUS) }},
	{"lost_seconds_total", "Audio concealed for lost packets.",
		func(s speaker) *float64 { return new(s.totals.Concealed.Seconds()) }},
	{"resends_total", "Packets retransmitted.",
		func(s speaker) *float64 { return new(float64(s.totals.Retransmissions)) }},
	{"missed_cues_total", "Cues that were late, or not sent.",
		func(s speaker) *float64 { return new(float64(s.totals.MissedCues)) }},
	{"underruns_total", "Underruns of its sound card.",
		func(s speaker) *float64 { return new(float64(s.totals.Underruns)) }},
}

var groupMetrics = []metric[api.Group]{
	{"playing", "Whether it is playing.", func(g api.Group) *float64 { return boolean(g.State == "playing") }},
	{"volume", "From 0 to 100.", func(g api.Group) *float64 { return new(float64(g.Level)) }},
}

func boolean(set bool) *float64 {
	if set {
		return new(1.0)
	}
	return new(0.0)
}

func seconds(microseconds *float64) *float64 {
	if microseconds == nil {
		return nil
	}
	return new(*microseconds / 1e6)
}

// Metrics serves the status in Prometheus' text format.
func Metrics(source Source) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		status := source.Status()
		counters := source.Counters()
		speakers := make([]speaker, len(status.Speakers))
		for i, s := range status.Speakers {
			speakers[i] = speaker{s, counters[s.UDN]}
		}
		w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
		writeMetrics(w, "speaker", speakerMetrics, speakers, func(s speaker) string { return s.Name })
		writeMetrics(w, "group", groupMetrics, status.Groups, func(g api.Group) string { return g.Name })
	})
}

var labelEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

func writeMetrics[T any](w io.Writer, label string, metrics []metric[T], things []T, nameOf func(T) string) {
	for _, m := range metrics {
		name := "driftless_" + label + "_" + m.name
		kind := "gauge"
		if strings.HasSuffix(name, "_total") {
			kind = "counter"
		}
		fmt.Fprintf(w, "# HELP %s %s\n# TYPE %s %s\n", name, m.help, name, kind)
		for _, thing := range things {
			if value := m.value(thing); value != nil {
				fmt.Fprintf(w, "%s{%s=\"%s\"} %g\n", name, label, labelEscaper.Replace(nameOf(thing)), *value)
			}
		}
	}
}
