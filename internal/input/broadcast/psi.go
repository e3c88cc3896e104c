package broadcast

import (
	"bytes"
	"slices"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/text/label"
)

// maxProgrammes is as many as one section of a PAT can list.
const maxProgrammes = 253

// programme is what the tables say of one service.
type programme struct {
	mpegts.Entry
	name    string
	pmt     mpegts.Section // nil until it has come
	pcr     mpegts.PID
	streams []mpegts.Stream
}

func (p *programme) tracks() []mpegts.Stream {
	return slices.DeleteFunc(slices.Clone(p.streams), func(s mpegts.Stream) bool { return s.Codec == "" })
}

// table is the sections of a PAT or an SDT, with nil for those that have not come.
type table []mpegts.Section

// update stores a section, and reports whether it was new. It compares content and not version numbers, as a
// restarted sender reuses its version.
func (t *table) update(s mpegts.Section) bool {
	index, count := s.Part()
	unchanged := index < len(*t) && bytes.Equal((*t)[index], s)
	if unchanged || !s.Valid() {
		return false
	}
	outdated := func(old mpegts.Section) bool { return old != nil && old.Version() != s.Version() }
	if count != len(*t) || slices.ContainsFunc(*t, outdated) {
		*t = make(table, count)
	}
	(*t)[index] = slices.Clone(s)
	return true
}

func (t table) complete() bool {
	return len(t) > 0 && !slices.ContainsFunc(t, func(s mpegts.Section) bool { return s == nil })
}

// psi holds a stream's programme-specific information: the PAT, the PMTs and DVB's SDT.
type psi struct {
	programmes []*programme // in the PAT's order
	streamID   uint16
	pat, sdt   table
	names      map[uint16]string
	readers    map[mpegts.PID]*mpegts.SectionReader

	changed    bool // a table has changed; the demuxer clears it
	patChanged bool // the PAT has changed; the demuxer clears it
}

func newPSI() *psi {
	return &psi{readers: map[mpegts.PID]*mpegts.SectionReader{mpegts.PATPID: {}, mpegts.SDTPID: {}}}
}

func (info *psi) push(p mpegts.Packet) {
	pid := p.PID()
	reader := info.readers[pid]
	if reader == nil {
		return
	}
	reader.Push(p, func(s mpegts.Section) {
		switch {
		case s.Table() == mpegts.PMTTable:
			info.pushPMT(pid, s)
		case s.Table() == mpegts.PATTable && pid == mpegts.PATPID:
			if info.pat.update(s) && info.pat.complete() {
				info.applyPAT()
			}
		case s.Table() == mpegts.SDTTable && pid == mpegts.SDTPID:
			if info.sdt.update(s) && info.sdt.complete() {
				info.applySDT()
			}
		}
	})
}

func (info *psi) pushPMT(pid mpegts.PID, s mpegts.Section) {
	if p := info.find(mpegts.Entry{Number: s.ID(), PMT: pid}); p != nil && !bytes.Equal(p.pmt, s) && s.Valid() {
		p.pmt = slices.Clone(s)
		info.changed = true
		p.pcr, p.streams = mpegts.ReadPMT(s)
	}
}

func (info *psi) find(entry mpegts.Entry) *programme {
	for _, p := range info.programmes {
		if p.Entry == entry {
			return p
		}
	}
	return nil
}

// applyPAT rebuilds the list of programmes, keeping what is known of those that stay.
func (info *psi) applyPAT() {
	var entries []mpegts.Entry
	for _, s := range info.pat {
		entries = append(entries, mpegts.ReadPAT(s)...)
	}
	var programmes []*programme
	readers := map[mpegts.PID]*mpegts.SectionReader{
		mpegts.PATPID: info.readers[mpegts.PATPID], mpegts.SDTPID: info.readers[mpegts.SDTPID],
	}
	for _, entry := range entries[:min(len(entries), maxProgrammes)] {
		p := info.find(entry)
		if p == nil {
			p = &programme{Entry: entry, name: info.names[entry.Number]}
		}
		programmes = append(programmes, p)
		if readers[entry.PMT] == nil {
			readers[entry.PMT] = &mpegts.SectionReader{}
		}
	}
	info.programmes = programmes
	info.readers = readers
	info.streamID = info.pat[0].ID()
	info.changed = true
	info.patChanged = true
}

// applySDT names the programmes.
func (info *psi) applySDT() {
	info.names = map[uint16]string{}
	info.changed = true
	for _, s := range info.sdt {
		for number, name := range mpegts.ReadSDT(s) {
			info.names[number] = label.Shorten(name)
		}
	}
	for _, p := range info.programmes {
		p.name = info.names[p.Number]
	}
}

// hasAllPMTs reports whether every programme's PMT has come.
func (info *psi) hasAllPMTs() bool {
	return !slices.ContainsFunc(info.programmes, func(p *programme) bool { return p.pmt == nil })
}
