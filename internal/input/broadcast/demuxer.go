package broadcast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
)

// demuxer takes the chosen programme out of a stream. One goroutine owns it.
type demuxer struct {
	ctx        context.Context
	sink       live.Sink
	complaints *complaints
	choice     Selection
	paced      bool // the input can be made to wait
	err        error

	aligner   mpegts.Aligner
	arrived   clock.Ref
	guide     *guide
	stopwatch stopwatch
	waited    time.Duration // since the PAT changed
	timebase  timebase
	picture   picture

	programme *programme // nil while there is none to play
	sound     *sound     // nil until there has been one
	name      string
}

func newDemuxer(ctx context.Context, sink live.Sink, choice Selection, paced bool) *demuxer {
	return &demuxer{
		ctx: ctx, sink: sink, choice: choice, paced: paced, guide: newGuide(),
		complaints: &complaints{sink: sink, told: map[string]bool{}},
		timebase:   timebase{sink: sink}, picture: picture{sink: sink},
	}
}

// write takes bytes that are cut anywhere. An error is final.
func (d *demuxer) write(data []byte, arrived clock.Ref) error {
	d.arrived = arrived
	d.aligner.Write(data, d.take)
	d.picture.flush()
	d.err = cmp.Or(d.ctx.Err(), d.err)
	return d.err
}

func (d *demuxer) writeRTP(p payload) {
	d.timebase.takeRTP(p.timestamp, p.arrived)
	_ = d.write(p.data, p.arrived) // the error is kept
}

// restart forgets the sender. The decoder stays, as the next one most likely sends the same.
func (d *demuxer) restart() {
	d.aligner, d.guide, d.programme = mpegts.Aligner{}, newGuide(), nil
	d.stopwatch, d.waited = stopwatch{}, 0
	d.timebase = timebase{sink: d.sink, system: d.timebase.system}
	if d.sound != nil {
		d.sound.restart()
	}
}

func (d *demuxer) take(p mpegts.Packet) {
	pid := p.PID()
	if d.err != nil || p.Damaged() { // the counter of its stream will show the loss
		return
	}
	d.followTables(p)
	if d.programme == nil || pid == mpegts.NullPID {
		return
	}
	if pcr, ok := p.PCR(); ok && pid == d.programme.pcr {
		d.picture.begin(d.timebase.takePCR(pcr, d.arrived))
	}
	d.picture.take(p)
	if pid == d.sound.track.PID {
		if p.Scrambled() {
			d.complaints.once("the programme is scrambled: choose one that is free to air, or have the tuner descramble it")
		}
		d.sound.take(p, d.arrived)
	}
}

func (d *demuxer) followTables(p mpegts.Packet) {
	g := d.guide
	if g.take(p); g.relisted {
		g.relisted, d.stopwatch = false, stopwatch{}
	}
	before := d.waited
	if d.waited = d.stopwatch.take(p, d.arrived); before < pmtPatience && d.waited >= pmtPatience || before < sdtPatience && d.waited >= sdtPatience {
		g.changed = true
	}
	if !g.changed {
		return
	}
	if g.changed = false; g.pat.complete() {
		d.err = d.choose()
	} else if d.waited >= sdtPatience {
		d.complaints.once("the stream does not list its programmes: have the sender include the PAT and the PMT")
	}
}

// choose fails if the choice is not there at first. Later that is a change of channel.
func (d *demuxer) choose() error {
	g, started := d.guide, d.sound != nil
	var track mpegts.Stream
	p, missing := d.choice.programmeIn(g, d.programme, d.waited)
	if missing == nil {
		track, missing = d.choice.trackIn(p)
	}
	switch {
	case missing == nil:
		return d.play(p, track)
	case errors.Is(missing, errTooSoon):
		return nil
	case !started && d.waited < sdtPatience && (!g.mapped() || !g.sdt.complete()):
		return nil // so that the error lists everything
	case !started:
		return missing
	}
	if p == nil {
		var err error
		if p, err = firstWithAudio(g, d.programme, d.waited); err != nil {
			if d.programme = nil; !errors.Is(err, errTooSoon) {
				d.complaints.once(err.Error())
			}
			return nil
		}
	}
	track, err := d.choice.trackIn(p)
	if err != nil {
		track, _ = Selection{}.trackIn(p) // it has audio
	}
	if p != d.programme || track != d.sound.track {
		d.complaints.once(fmt.Sprintf("playing programme %s, PID %#x instead, as %v", p, track.PID, missing))
	}
	return d.play(p, track)
}

func (d *demuxer) play(p *programme, track mpegts.Stream) error {
	if p != d.programme || p.pcr == mpegts.NullPID {
		d.timebase.lacksPCR, d.timebase.pesSincePCR = p.pcr == mpegts.NullPID, 0
	}
	if d.sound == nil || d.sound.track.Codec != track.Codec {
		if d.sound != nil {
			d.sound.finish()
		}
		sound, err := d.newSound(track)
		if err != nil {
			return err
		}
		d.sound = sound
	} else if d.sound.track.PID != track.PID {
		d.sound.restart()
	}
	d.programme, d.sound.track = p, track
	d.picture.show(d.guide.streamID, p)
	if p.name != d.name && p.name != "" {
		d.name = p.name
		d.sink.Name(p.name)
	}
	return nil
}

// end delivers all that is under way, or says why there was nothing.
func (d *demuxer) end() error {
	if d.sound == nil {
		if !d.guide.pat.complete() {
			return errors.New("the stream ended before it listed its programmes: check that it is MPEG-TS with a PAT and a PMT")
		}
		d.waited = sdtPatience
		if err := d.choose(); err != nil {
			return err
		}
	}
	d.sound.finish()
	return d.ctx.Err()
}

func (d *demuxer) close() {
	if d.sound != nil && d.sound.decoder != nil {
		d.sound.decoder.close()
	}
}
