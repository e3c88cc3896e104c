package decode

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/faiface/beep"
	"github.com/faiface/beep/mp3"
)

// These are changes to a granule's gain, in steps of 1.5 dB.
const (
	// headroom keeps beep, whose output has 16 bits, from clipping the peaks of loud music. headroomMakeUp undoes it.
	headroom       = -2
	headroomMakeUp = math.Sqrt2
	// midSideGain is 1/√2, which leaves only a sum and a difference to be taken (ISO/IEC 11172-3, 2.4.3.4.9.2).
	midSideGain = -2
	muted       = -255
)

// beyondBeep names what a packet uses that beep decodes wrongly or not at all. It returns "" if there is nothing.
func beyondBeep(p mp3Packet) (feature string) {
	switch {
	case p.layer() == 1:
		return "MPEG Layer I"
	case p.layer() == 2:
		return "MP2"
	case p.version() == mpeg25:
		return "MP3 below 16 kHz (MPEG-2.5)"
	case !p.fitsRepacked():
		return fmt.Sprintf("free-format MP3 above %d kbit/s", p.atBitRate(highestBitRateIndex).bitRate()/1000)
	case p.uses(mp3Intensity):
		return "MP3 with intensity stereo"
	}
	side, _ := p.split(p.data)
	for granule := range p.granules() {
		left := side.granule(granule, 0)
		right := side.granule(granule, p.channels()-1)
		if left.mixedBlocks() || right.mixedBlocks() {
			return "MP3 with mixed blocks"
		}
		if p.uses(mp3MidSide) && left.shortBlocks() != right.shortBlocks() {
			return "mid/side MP3 whose channels differ in block length"
		}
	}
	return ""
}

// beepSynth decodes with beep, which needs nothing to be installed, and works around its faults.
//
// The worst is at attacks in mid/side stereo. beep makes left and right only of as many lines as were coded, but after
// it has reordered the short blocks, which moves some lines above that count. Decoding is linear, so such granules are
// muted in the main decoder, and go to a second one as plain stereo. Its two channels are then added and subtracted.
type beepSynth struct {
	first   mp3Header
	main    beepDecoder
	attacks beepDecoder
	ringing int // how many more granules the second decoder's filters may sound for
	block   []float32
}

func startBeepSynth(first mp3Packet) (mp3Synth, error) {
	return &beepSynth{first: first.mp3Header}, nil
}

func (s *beepSynth) takes(p mp3Packet) bool {
	return p.sameStream(s.first) && p.freeSize == s.first.freeSize && beyondBeep(p) == ""
}

func (s *beepSynth) decode(p mp3Packet) ([]float32, error) {
	const ringingGranules = 2 // one for the overlap of blocks, and one for the polyphase filter
	main, attacks, hasAttack := separateAttacks(p)
	pairs, err := s.main.decode(main)
	if err != nil {
		return nil, err
	}
	if hasAttack {
		s.ringing = p.granules() + ringingGranules
	}
	if s.ringing > 0 {
		midSide, err := s.attacks.decode(attacks)
		if err != nil {
			return nil, err
		}
		for i, pair := range midSide {
			pairs[i][0] += pair[0] + pair[1]
			pairs[i][1] += pair[0] - pair[1]
		}
		s.ringing -= p.granules()
	} else {
		s.attacks.streamer = nil
	}

	s.block = s.block[:0]
	for _, pair := range pairs {
		for _, sample := range pair[:p.channels()] {
			s.block = append(s.block, float32(sample*headroomMakeUp))
		}
	}
	return s.block, nil
}

func (s *beepSynth) flush() ([]float32, error) { return nil, nil }

func (s *beepSynth) close() {}

// separateAttacks returns two copies of a packet. Only attacks has the granules of short mid/side blocks, with mid as
// its left channel and side as its right. Only main has the others.
func separateAttacks(p mp3Packet) (main, attacks mp3Packet, hasAttack bool) {
	main = mendedForBeep(p, p.bits)
	attacks = mendedForBeep(p, p.bits&^mp3MidSide)
	mainSide, _ := main.split(main.data)
	attackSide, _ := attacks.split(attacks.data)
	for granule := range p.granules() {
		mainGain, attackGain := headroom, muted
		if p.uses(mp3MidSide) && mainSide.granule(granule, 0).shortBlocks() {
			mainGain, attackGain = muted, headroom+midSideGain
			hasAttack = true
		}
		changeGain(mainSide, granule, mainGain)
		changeGain(attackSide, granule, attackGain)
	}
	return main, attacks, hasAttack
}

func changeGain(side sideInfo, granule, steps int) {
	for channel := range side.header.channels() {
		gain := side.granule(granule, channel).gain()
		gain.set(max(0, gain.get()+steps))
	}
}

// mendedForBeep copies a packet, with other header bits. It also rewords two things that beep would stumble at, to the
// same effect: a reserved emphasis, and a region of Huffman codes that ends beyond the last band.
func mendedForBeep(p mp3Packet, bits uint32) mp3Packet {
	const emphasis, maxRegionCounts = 3, 20
	p.bits = bits &^ emphasis
	p.data = slices.Clone(p.data)
	p.data[mp3HeaderSize-1] = byte(p.bits)
	side, _ := p.split(p.data)
	for granule := range p.granules() {
		for channel := range p.channels() {
			if info := side.granule(granule, channel); !info.switchesWindow() {
				first, second := info.regionCounts()
				second.set(min(second.get(), maxRegionCounts-first.get()))
			}
		}
	}
	return p
}

// beepDecoder gives beep one packet at a time, because given a file it would read all of it before the first sample.
type beepDecoder struct {
	input    bytes.Buffer
	streamer beep.Streamer // nil until a packet needs it
	repacker mp3Repacker
	pairs    [1152][2]float64
}

// decode returns two channels, which in mono are the same.
func (d *beepDecoder) decode(p mp3Packet) ([][2]float64, error) {
	pairs := d.pairs[:p.frames()]
	if !succeeds(func() error { return d.fill(pairs, p) }) {
		return nil, errBadPacket
	}
	return pairs, nil
}

func (d *beepDecoder) fill(pairs [][2]float64, p mp3Packet) (err error) {
	if d.streamer == nil {
		d.load(p.primer())
		if d.streamer, _, err = mp3.Decode(io.NopCloser(&d.input)); err != nil {
			return err
		}
		d.repacker = mp3Repacker{}
		d.streamer.Stream(pairs)
	}
	// beep knows no free format. It also halves the padding byte of MPEG-2, so at 22.05 kHz, the only rate of MPEG-2
	// that pads, it would read many packets a byte short.
	if p.freeSize > 0 || p.rate() == 22050 {
		p = d.repacker.repack(p)
	}
	d.load(p)
	if n, _ := d.streamer.Stream(pairs); n < len(pairs) {
		return errTruncated
	}
	return nil
}

func (d *beepDecoder) load(p mp3Packet) {
	d.input.Reset()
	d.input.Write(p.data)
}
