package broadcast

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
)

// demuxer extracts the selected programme from a transport stream. One goroutine owns it.
type demuxer struct {
	ctx       context.Context
	sink      live.Sink
	warnings  *warnings
	selection Selection
	paced     bool  // the input can be made to wait
	err       error // the first fatal error

	aligner   mpegts.Aligner
	arrived   clock.Ref // of the bytes being written
	psi       *psi
	stopwatch stopwatch
	waited    time.Duration // since the PAT changed
	timebase  timebase
	video     videoRemuxer

	programme *programme  // nil while there is none to play
	audio     *audioTrack // nil until a track has been selected
	name      string      // the service name last given to the sink
}

func newDemuxer(ctx context.Context, sink live.Sink, selection Selection, paced bool) *demuxer {
	return &demuxer{
		ctx: ctx, sink: sink, selection: selection, paced: paced, psi: newPSI(),
		warnings: newWarnings(sink),
		timebase: timebase{sink: sink}, video: videoRemuxer{sink: sink},
	}
}

// write takes stream bytes, which need not be whole packets. After an error, the demuxer is finished.
func (d *demuxer) write(data []byte, arrived clock.Ref) error {
	d.arrived = arrived
	d.aligner.Write(data, d.push)
	d.video.flush()
	if err := d.ctx.Err(); err != nil {
		d.err = err
	}
	return d.err
}

func (d *demuxer) writeRTP(p payload) {
	d.timebase.pushRTP(p.timestamp, p.arrived)
	_ = d.write(p.data, p.arrived) // d.err keeps the error
}

// restart forgets the sender's stream. The decoder stays, as the next sender most likely uses the same codec.
func (d *demuxer) restart() {
	d.aligner = mpegts.Aligner{}
	d.psi = newPSI()
	d.programme = nil
	d.stopwatch = stopwatch{}
	d.waited = 0
	d.timebase = timebase{sink: d.sink, system: d.timebase.system}
	if d.audio != nil {
		d.audio.restart()
	}
}

func (d *demuxer) push(p mpegts.Packet) {
	pid := p.PID()
	if d.err != nil || p.Damaged() { // the continuity counter will show a damaged packet as lost
		return
	}
	d.followTables(p)
	if d.programme == nil || pid == mpegts.NullPID {
		return
	}
	if pcr, ok := p.PCR(); ok && pid == d.programme.pcr {
		d.video.beginChunk(d.timebase.pushPCR(pcr, d.arrived))
	}
	d.video.push(p)
	if pid == d.audio.track.PID {
		if p.Scrambled() {
			d.warnings.once("the programme is scrambled: choose one that is free to air, or have the tuner descramble it")
		}
		d.audio.push(p, d.arrived)
	}
}

// followTables updates the tables from a packet. It makes the selection again when they change, or when the
// wait for a table times out.
func (d *demuxer) followTables(p mpegts.Packet) {
	info := d.psi
	info.push(p)
	if info.patChanged {
		info.patChanged = false
		d.stopwatch = stopwatch{}
	}
	before := d.waited
	d.waited = d.stopwatch.push(p, d.arrived)
	pmtTimedOut := before < pmtTimeout && d.waited >= pmtTimeout
	sdtTimedOut := before < sdtTimeout && d.waited >= sdtTimeout
	if !info.changed && !pmtTimedOut && !sdtTimedOut {
		return
	}
	info.changed = false
	if info.pat.complete() {
		d.err = d.applySelection()
	} else if d.waited >= sdtTimeout {
		d.warnings.once("the stream does not list its programmes: have the sender include the PAT and the PMT")
	}
}

// applySelection plays the selected programme and track. If they are missing at the start, that is an error.
// If they go missing later, the sender has changed channel, so it plays what there is, with a warning.
func (d *demuxer) applySelection() error {
	info := d.psi
	started := d.audio != nil
	var track mpegts.Stream
	p, missing := d.selection.programmeIn(info, d.programme, d.waited)
	if missing == nil {
		track, missing = d.selection.trackIn(p)
	}
	switch {
	case missing == nil:
		return d.play(p, track)
	case errors.Is(missing, errTablesPending):
		return nil
	case !started && d.waited < sdtTimeout && (!info.hasAllPMTs() || !info.sdt.complete()):
		return nil // wait for all the tables, so that the error can list every programme
	case !started:
		return missing
	}
	if p == nil {
		var err error
		if p, err = firstWithAudio(info, d.programme, d.waited); err != nil {
			d.programme = nil
			if !errors.Is(err, errTablesPending) {
				d.warnings.once(err.Error())
			}
			return nil
		}
	}
	track, err := d.selection.trackIn(p)
	if err != nil {
		track, _ = Selection{}.trackIn(p) // cannot fail: p has a playable track
	}
	if p != d.programme || track != d.audio.track {
		d.warnings.once(fmt.Sprintf("playing programme %s, PID %#x instead, as %v", p, track.PID, missing))
	}
	return d.play(p, track)
}

// play switches to a programme and a track, keeping the decoder if the codec is the same.
func (d *demuxer) play(p *programme, track mpegts.Stream) error {
	if p != d.programme || p.pcr == mpegts.NullPID {
		d.timebase.lacksPCR = p.pcr == mpegts.NullPID
		d.timebase.pesSincePCR = 0
	}
	if d.audio == nil || d.audio.track.Codec != track.Codec {
		if d.audio != nil {
			d.audio.finish()
		}
		next, err := d.newAudioTrack(track)
		if err != nil {
			return err
		}
		d.audio = next
	} else if d.audio.track.PID != track.PID {
		d.audio.restart()
	}
	d.programme = p
	d.audio.track = track
	d.video.setProgramme(d.psi.streamID, p)
	if p.name != d.name && p.name != "" {
		d.name = p.name
		d.sink.Name(p.name)
	}
	return nil
}

// end delivers the audio that is still buffered, or returns why the stream had none.
func (d *demuxer) end() error {
	if d.audio == nil {
		if !d.psi.pat.complete() {
			return errors.New("the stream ended before it listed its programmes: check that it is MPEG-TS with a PAT and a PMT")
		}
		d.waited = sdtTimeout
		if err := d.applySelection(); err != nil {
			return err
		}
	}
	d.audio.finish()
	return d.ctx.Err()
}

func (d *demuxer) close() {
	if d.audio != nil && d.audio.decoder != nil {
		d.audio.decoder.close()
	}
}
