package mpegts

import (
	"encoding/binary"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// tablesEvery, in frames, keeps the PAT and PMT less than 100 ms apart, so that a player can join at any
	// time.
	tablesEvery = Rate * 80 / 1000
	// pcrLead is how far the PTS is ahead of the PCR, and so how long a decoder buffers a frame. 40 ms fits in
	// its buffer even at eight channels.
	pcrLead = ClockRate * 40 / 1000
	// maxPCRStep is the longest interval between two PCRs of one time base (2.7.2).
	maxPCRStep = ClockRate / 10
	// pcrFieldSize is the size of an adaptation field that holds only a PCR.
	pcrFieldSize = 8
)

// Muxer writes 48 kHz audio as a transport stream. Each datagram holds a PCR and one whole PES packet, so
// losing a datagram loses only its own frames.
type Muxer struct {
	aes3     aes3
	emit     func(datagram []byte)
	datagram []byte
	pes      []byte

	started                     bool
	pcr                         int64
	tablesAt                    clock.Frame
	audioCounter, tablesCounter byte
}

// NewMuxer returns a muxer for 1 to 8 channels; an odd number is padded with a silent channel. It passes
// datagrams of DatagramSize to emit, which must not keep them.
func NewMuxer(channels int, emit func(datagram []byte)) *Muxer {
	return &Muxer{aes3: aes3{channels: channels}, emit: emit}
}

// Write emits all of samples, whose first frame has the number first, and buffers nothing. The PTS is
// first*15/8 mod 2³³.
func (m *Muxer) Write(first clock.Frame, samples []float32) {
	channels := m.aes3.channels
	for len(samples) >= channels {
		m.datagram = m.datagram[:0]
		if !m.started || first < m.tablesAt || first >= m.tablesAt+tablesEvery {
			m.appendTables()
			m.tablesAt = first
		}
		room := (DatagramSize-len(m.datagram))/packetSize*bodySize - pcrFieldSize - pesHeaderSize - aes3HeaderSize
		frames := min(room/m.aes3.frameSize(), len(samples)/channels)
		m.makePES(first, samples[:frames*channels])
		m.appendAudio(ticks(first) - pcrLead)
		for len(m.datagram) < DatagramSize {
			m.datagram = append(m.datagram, syncByte, nullPID>>8, nullPID&0xff, hasPayload)
			m.stuff(bodySize)
		}
		m.emit(m.datagram)
		first += clock.Frame(frames)
		samples = samples[frames*channels:]
	}
}

// PCR returns the clock reference of the datagram being emitted, at ClockRate.
func (m *Muxer) PCR() int64 { return m.pcr & timestampMask }

func (m *Muxer) appendTables() {
	m.datagram = append(m.datagram, tables...)
	for at := 0; at < len(m.datagram); at += packetSize {
		m.datagram[at+3] = hasPayload | m.tablesCounter&counterMask
	}
	m.tablesCounter++
}

func (m *Muxer) makePES(first clock.Frame, samples []float32) {
	m.pes = append(append(m.pes[:0], pesStart...), 0, 0, pesAligned, pesHasPTS, pesHeaderSize-pesFixedSize)
	m.pes = m.aes3.append(appendPTS(m.pes, ticks(first)), first, samples)
	binary.BigEndian.PutUint16(m.pes[len(pesStart):], uint16(len(m.pes)-pesPrefixSize))
}

// appendAudio cuts m.pes into packets. The first carries the PCR, and the last is padded by its adaptation
// field.
func (m *Muxer) appendAudio(pcr int64) {
	flags := byte(randomAccess | hasPCR)
	if m.started && (pcr <= m.pcr || pcr > m.pcr+maxPCRStep) {
		flags |= discontinuity
	}
	m.started = true
	m.pcr = pcr

	size := min(len(m.pes), bodySize-pcrFieldSize)
	m.appendHeader(unitStart, hasAdaptation)
	m.datagram = appendPCR(append(m.datagram, byte(bodySize-size-1), flags), pcr)
	m.stuff(bodySize - size - pcrFieldSize)
	m.datagram = append(m.datagram, m.pes[:size]...)

	for rest := m.pes[size:]; len(rest) > 0; rest = rest[size:] {
		size = min(len(rest), bodySize)
		switch spare := bodySize - size; spare {
		case 0:
			m.appendHeader(0, 0)
		case 1: // an adaptation field that is only its length
			m.appendHeader(0, hasAdaptation)
			m.datagram = append(m.datagram, 0)
		default:
			m.appendHeader(0, hasAdaptation)
			m.datagram = append(m.datagram, byte(spare-1), 0)
			m.stuff(spare - 2)
		}
		m.datagram = append(m.datagram, rest[:size]...)
	}
}

func (m *Muxer) appendHeader(start, adaptation byte) {
	control := adaptation | hasPayload | m.audioCounter&counterMask
	m.datagram = append(m.datagram, syncByte, start|audioPID>>8, audioPID&0xff, control)
	m.audioCounter++
}

func (m *Muxer) stuff(count int) {
	for range count {
		m.datagram = append(m.datagram, 0xff)
	}
}
