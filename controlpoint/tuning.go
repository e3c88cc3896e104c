package controlpoint

import (
	"context"
	"math"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/clock"
	"github.com/driftless/driftless/internal/label"
	"github.com/driftless/driftless/scpd"
)

// maxDelay, either way, keeps two feeds within what the programme decodes ahead.
const maxDelay = 2 * time.Second

func (s commands) SetSpeaker(ctx context.Context, request api.SetSpeaker) error {
	if us := request.DelayUS; us != nil && math.Abs(*us) > float64(maxDelay.Microseconds()) {
		return api.Errorf(http.StatusBadRequest, "a delay is at most %v either way", maxDelay)
	}
	if c := request.Correction; c != nil && *c != api.Resample && *c != api.Splice {
		return api.Errorf(http.StatusBadRequest, "there is no correction %q: use %s or %s", *c, api.Resample, api.Splice)
	}
	if t := request.Transport; t != nil && !slices.Contains([]string{api.RTP, api.RTPTS, api.UDPTS, api.HTTP}, *t) {
		return api.Errorf(http.StatusBadRequest, "there is no transport %q: use rtp, rtp-ts, udp-ts or http", *t)
	}
	if err := checkVolume(request.MaxVolume); err != nil {
		return err
	}
	sp, err := s.oneSpeaker(ctx, request.Speaker)
	if err != nil {
		return err
	}
	if request.Name != nil {
		if err := s.rename(ctx, sp, *request.Name); err != nil {
			return err
		}
	}
	if request.MaxVolume != nil {
		if err := sp.adjust(ctx, scpd.Playout, "SetMaxVolume", "MaxVolume", strconv.Itoa(*request.MaxVolume)); err != nil {
			return api.Errorf(http.StatusBadGateway, "%s keeps its own limit, and %v", sp.Name(), err)
		}
	}
	return s.change(func(all *settings) error {
		v := all.speaker(sp.udn)
		if request.Name != nil {
			v.Name = *request.Name
		}
		if request.Transport != nil {
			v.Transport = *request.Transport
		}
		if request.DelayUS != nil {
			v.Delay = clock.Seconds(*request.DelayUS / 1e6)
		}
		if request.Correction != nil {
			v.Splice = *request.Correction == api.Splice
		}
		return nil
	})
}

// rename changes the name on the speaker itself, where apps see it.
func (s *Source) rename(ctx context.Context, sp *speaker, name string) error {
	if err := label.CheckName(name); err != nil {
		return api.Errorf(http.StatusBadRequest, "%v", err)
	}
	s.mu.Lock()
	g, other := s.groupNamed(name), s.speakerNamed(name)
	s.mu.Unlock()
	if g != nil || (other != nil && other != sp) {
		return api.Errorf(http.StatusConflict, "the name %q is taken: choose another", name)
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	if _, err := sp.call(ctx, scpd.Playout, "SetName", "Name", name); err != nil {
		return api.Errorf(http.StatusBadGateway, "%s keeps its own name, and %v", sp.Name(), err)
	}
	return nil
}
