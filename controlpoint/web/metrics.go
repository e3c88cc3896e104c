package web

import (
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/driftless/driftless/internal/api"
)

// metric is one family, with a sample for each thing that has a value. A counter's name ends in _total.
type metric[T any] struct {
	name, help string
	value      func(T) *float64
}

func flag(set bool) *float64 {
	if set {
		return new(1.0)
	}
	return new(0.0)
}

func seconds(micros *float64) *float64 {
	if micros == nil {
		return nil
	}
	return new(*micros / 1e6)
}

var speakerMetrics = []metric[api.Speaker]{
	{"online", "Whether it answers.", func(s api.Speaker) *float64 { return flag(s.Online) }},
	{"playing", "Whether a group feeds it.", func(s api.Speaker) *float64 { return flag(s.Group != "") }},
	{"volume", "From 0 to 100.", func(s api.Speaker) *float64 { return new(float64(s.Level)) }},
	{"drift_ppm", "How much faster than nominal its card runs.", func(s api.Speaker) *float64 { return s.DriftPPM }},
	{"error_seconds", "How late its feed is, by the source's estimate.", func(s api.Speaker) *float64 { return seconds(s.ErrorUS) }},
	{"uncertainty_seconds", "How far off that may be, 19 times in 20.", func(s api.Speaker) *float64 { return seconds(s.UncertaintyUS) }},
	{"lost_seconds_total", "Silence played for lost packets, in this feed.", func(s api.Speaker) *float64 { return new(s.FilledMS / 1e3) }},
	{"resends_total", "Packets sent again, in this feed.", func(s api.Speaker) *float64 { return new(float64(s.Resends)) }},
	{"missed_cues_total", "Cues that were late, or not sent.", func(s api.Speaker) *float64 { return new(float64(s.MissedCues)) }},
	{"underruns_total", "How often its card ran dry, in this feed.", func(s api.Speaker) *float64 { return new(float64(s.Underruns)) }},
}

var groupMetrics = []metric[api.Group]{
	{"playing", "Whether it is playing.", func(g api.Group) *float64 { return flag(g.State == "playing") }},
	{"volume", "From 0 to 100.", func(g api.Group) *float64 { return new(float64(g.Level)) }},
}

// Metrics serves the status in Prometheus' text format.
func Metrics(source api.Source) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		status := source.Status()
		w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
		writeMetrics(w, "speaker", speakerMetrics, status.Speakers, func(s api.Speaker) string { return s.Name })
		writeMetrics(w, "group", groupMetrics, status.Groups, func(g api.Group) string { return g.Name })
	})
}

var labelEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

func writeMetrics[T any](w io.Writer, label string, metrics []metric[T], things []T, nameOf func(T) string) {
	for _, m := range metrics {
		name, kind := "driftless_"+label+"_"+m.name, "gauge"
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
