package fileserver

import (
	"net/http"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/codec/excerpt"
	"github.com/driftless/driftless/internal/codec/tags"
)

// part is an http.Handler that serves a part of a file, with ranges. It decodes it to a WAV file of floats, which
// keeps every sample as it is, and which any source can play.
type part struct {
	path string
	tags.Part
}

func (p *part) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	wav, err := p.open()
	if err != nil {
		w.WriteHeader(http.StatusNotFound)
		return
	}
	defer wav.Close()
	w.Header().Set("Content-Type", tags.WAV.MIME())
	http.ServeContent(w, r, "", time.Time{}, wav)
}

func (p *part) open() (*excerpt.WAV, error) {
	content, _, err := openRegular(p.path)
	if err != nil {
		return nil, err
	}
	whole, err := decode.Open(decode.Input{ReadCloser: content})
	if err != nil {
		return nil, err
	}
	return excerpt.NewWAV(excerpt.Cut(whole, p.Span), audio.F32LE)
}

func (p *part) filePath() string { return p.path }

func (p *part) amend(info *tags.Info) { *info = p.Info }
