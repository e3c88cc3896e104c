package controlpoint

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/scpd"
)

// maxDelay, either way, covers the buffer of a renderer that cannot be measured. All that lies between
// two feeds is held in memory.
const maxDelay = 15 * time.Second

const (
	maxDistance         = 300     // metres
	leastGain, mostGain = -40, 12 // dB
)

func (s commands) SetSpeaker(ctx context.Context, request api.SetSpeaker) error {
	if us := request.DelayUS; us != nil && math.Abs(*us) > float64(maxDelay.Microseconds()) {
		return api.Errorf(http.StatusBadRequest, "a delay is at most %v either way", maxDelay)
	}
	if m := request.DistanceM; m != nil && (*m < 0 || *m > maxDistance) {
		return api.Errorf(http.StatusBadRequest, "a distance is from 0 to %d m", maxDistance)
	}
	if dB := request.GainDB; dB != nil && (*dB < leastGain || *dB > mostGain) {
		return api.Errorf(http.StatusBadRequest, "a gain is from %d to +%d dB", leastGain, mostGain)
	}
	if request.Role != nil {
		if role, known := mix.ParseRole(*request.Role); known {
			request.Role = new(string(role))
		}
	}
	if err := cmp.Or(
		checkChoice("role", request.Role, mix.Roles),
		checkChoice("correction", request.Correction, []string{api.Resample, api.Splice}),
		checkChoice("transport", request.Transport, []string{api.RTP, api.RTPTS, api.UDPTS, api.HTTP, api.Multicast}),
		checkChoice("fec", request.FEC, []string{api.Auto, api.On, api.Off}),
		checkChoice("compression", request.Compression, []string{api.None, api.Lossless}),
		checkChoice("format", request.Format, append([]encode.Codec{api.Auto}, encode.Codecs...)),
		checkChoice("framing", request.Framing, append([]encode.Framing{api.Auto}, encode.Framings...)),
		checkVolume(request.MaxVolume),
	); err != nil {
		return err
	}
	if request.Transport != nil && request == (api.SetSpeaker{Speaker: request.Speaker, Transport: request.Transport}) {
		if t, err := s.target(ctx, request.Speaker); err == nil && (t.group != nil || len(t.speakers) > 1) {
			return s.setTransports(t.speakers, *request.Transport)
		}
	}
	sp, err := s.oneSpeaker(ctx, request.Speaker)
	if err != nil {
		return err
	}
	if err := cmp.Or(checkKind(sp, request), s.checkName(sp, request.Name)); err != nil {
		return err
	}
	if err := sp.pass(ctx, request); err != nil {
		return api.Errorf(http.StatusBadGateway, "%s: %v", sp.Name(), err)
	}
	return s.change(func(all *settings) error {
		v := all.speaker(sp.udn)
		v.editStock(func(v *stockSettings) {
			v.Label, v.MaxVolume = *cmp.Or(request.Name, &v.Label), cmp.Or(request.MaxVolume, v.MaxVolume)
			pin(&v.Pinned.Codec, request.Format)
			pin(&v.Pinned.Framing, request.Framing)
		})
		if request.Name != nil && v.Stock == nil {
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
		pin(&v.FEC, request.FEC)
		if request.Compression != nil {
			v.Lossless = *request.Compression == api.Lossless
		}
		if request.Role != nil {
			v.Role = mix.Role(*request.Role)
		}
		v.Distance, v.GainDB = *cmp.Or(request.DistanceM, &v.Distance), *cmp.Or(request.GainDB, &v.GainDB)
		return all.checkTelevisions()
	})
}

// setTransports passes over other makers' renderers, which have no choice.
func (s *Source) setTransports(speakers []*speaker, transport string) error {
	ours := slices.DeleteFunc(slices.Clone(speakers), (*speaker).isStock)
	if len(ours) == 0 {
		return api.Errorf(http.StatusConflict, "there is no driftless speaker among those: start `driftless speaker` on this network")
	}
	return s.change(func(all *settings) error {
		for _, sp := range ours {
			all.speaker(sp.udn).Transport = transport
		}
		return nil
	})
}

func pin[T ~string](setting *T, value *string) {
	if value != nil {
		*setting = T(strings.TrimPrefix(*value, api.Auto))
	}
}

func checkChoice[T ~string](what string, value *string, choices []T) error {
	if value == nil || slices.Contains(choices, T(*value)) {
		return nil
	}
	list := strings.ReplaceAll(strings.Trim(fmt.Sprint(choices), "[]"), " ", ", ")
	return api.Errorf(http.StatusBadRequest, "there is no %s %q: use one of %s", what, *value, list)
}

// checkKind refuses the settings that this kind of speaker does not have.
func checkKind(sp *speaker, request api.SetSpeaker) error {
	switch {
	case !sp.isStock() && (request.Format != nil || request.Framing != nil):
		return api.Errorf(http.StatusBadRequest, "%s is a driftless speaker, which has no format or framing: see --transport", sp.Name())
	case !sp.isStock() && request.Role != nil && mix.Role(*request.Role) == mix.Television:
		return api.Errorf(http.StatusBadRequest, "%s is a driftless speaker, which shows no picture: name the television itself", sp.Name())
	case sp.isStock() && request.Transport != nil && *request.Transport != api.HTTP:
		return api.Errorf(http.StatusBadRequest, "%s is another maker's renderer, which takes only http: see --format", sp.Name())
	case sp.isStock() && (request.FEC != nil || request.Compression != nil):
		return api.Errorf(http.StatusBadRequest, "%s is another maker's renderer, which has no fec or compression: see --format", sp.Name())
	case request.Format != nil && !encode.Codec(*request.Format).Available():
		return api.Errorf(http.StatusConflict, "%s needs ffmpeg: install it on the source", *request.Format)
	}
	return nil
}

func (s *Source) checkName(sp *speaker, name *string) error {
	if name == nil {
		return nil
	}
	if err := label.CheckName(*name); err != nil {
		return api.Errorf(http.StatusBadRequest, "%v", err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if other := s.speakerNamed(*name); s.groupNamed(*name) != nil || (other != nil && other != sp) {
		return api.Errorf(http.StatusConflict, "the name %q is taken: choose another", *name)
	}
	return nil
}

// pass hands on the settings that our own speakers keep themselves, so that they hold for apps too.
// Another maker's is only turned down, if it is above a new limit.
func (sp *speaker) pass(ctx context.Context, request api.SetSpeaker) (err error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	if l, _ := sp.state(); sp.isStock() {
		if l == nil || request.MaxVolume == nil {
			return nil
		}
		sp.readVolume(ctx, l)
		return sp.turnDownTo(ctx, *request.MaxVolume)
	}
	if request.Name != nil {
		_, err = sp.call(ctx, scpd.Playout, "SetName", "Name", *request.Name)
	}
	if request.MaxVolume != nil && err == nil {
		err = sp.adjust(ctx, scpd.Playout, "SetMaxVolume", "MaxVolume", strconv.Itoa(*request.MaxVolume))
	}
	return err
}
