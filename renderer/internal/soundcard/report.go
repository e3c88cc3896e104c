package soundcard

import (
	"log/slog"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/device"
)

// describe makes a report. problem is why the output cannot be opened, or nil.
func (m *Manager) describe(status device.Status, keepOpen bool, problem error) Report {
	report := Report{Output: api.Output{
		Card:       api.Card{Name: status.Output, Description: status.Description},
		Choice:     m.choice,
		Reason:     status.Reason,
		Fixed:      m.config.Fixed != nil,
		KeepOpen:   keepOpen,
		Muted:      status.Muted,
		Unverified: status.Unverified,
	}}
	if !report.Fixed {
		report.Cards = m.choosable(m.cards)
	}
	if m.records() { // the network has no need to know the path
		report.Name = "file"
		report.Choice = "file"
	}
	if problem != nil {
		report.Problem = problem.Error()
	}
	return report
}

// logChanges logs what is new in a report.
func logChanges(log *slog.Logger, old, now Report) {
	if now.Problem != "" && now.Problem != old.Problem {
		log.Warn("the output cannot be opened", "cause", now.Problem)
	}
	if now.Problem == "" && (now.Name != old.Name || old.Problem != "") {
		attributes := []any{"name", now.Name} // by which the log tells repeats apart
		if now.Description != "" {
			attributes = append(attributes, "card", now.Description)
		}
		if now.Reason != "" {
			attributes = append(attributes, "reason", now.Reason)
		}
		log.Info("output ready", attributes...)
	}
	if now.Muted != "" && now.Muted != old.Muted {
		log.Warn(now.Muted)
	}
	if now.Unverified != "" && now.Unverified != old.Unverified {
		log.Warn(now.Unverified)
	}
}
