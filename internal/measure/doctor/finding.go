// Package doctor finds out what keeps this host and the speakers from playing together.
// Examine measures, without a sound and without taking a speaker. Judge says what that means.
package doctor

import (
	"fmt"

	"github.com/driftless/driftless/internal/text/label"
)

// Level is how much a finding matters.
type Level string

// The levels. Only a Failure makes a system unhealthy.
const (
	OK      Level = "ok"
	Note    Level = "note"
	Failure Level = "failure"
)

// Finding is the outcome of one check. Its texts are safe for a terminal.
type Finding struct {
	Check   string `json:"check"`
	Speaker string `json:"speaker,omitempty"`
	Level   Level  `json:"level"`
	Text    string `json:"text"`
	Advice  string `json:"advice,omitempty"` // what to do, unless it is OK
}

// Report is all the findings: this host's, and then each speaker's.
type Report struct {
	Healthy  bool      `json:"healthy"`
	Findings []Finding `json:"findings"`
}

// Count is the number of findings at a level.
func (r Report) Count(level Level) (n int) {
	for _, f := range r.Findings {
		if f.Level == level {
			n++
		}
	}
	return n
}

// Judge turns measurements into findings.
func Judge(e Examination) Report {
	r := Report{Findings: []Finding{judgeInterfaces(e), judgeMulticast(e), judgeSource(e), judgeCard(e), judgeFFmpeg(e)}}
	for _, s := range e.speakers {
		for _, f := range judgeSpeaker(s, e) {
			f.Speaker = label.Name(s.name())
			r.Findings = append(r.Findings, f)
		}
	}
	r.Healthy = r.Count(Failure) == 0
	return r
}

// check is the name of something that is checked.
type check string

func (c check) ok(format string, values ...any) Finding { return c.found(OK, "", format, values...) }

func (c check) found(level Level, advice, format string, values ...any) Finding {
	return Finding{Check: string(c), Level: level, Text: label.Clean(fmt.Sprintf(format, values...)), Advice: label.Clean(advice)}
}

func failureIf(serious bool) Level {
	if serious {
		return Failure
	}
	return Note
}
