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

// update reports whether the section was news. Content decides, as a restarted sender keeps its version.
func (t *table) update(s mpegts.Section) bool {
	index, count := s.Part()
	if index < len(*t) && bytes.Equal((*t)[index], s) || !s.Valid() {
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

// guide follows the tables that say what a stream holds.
type guide struct {
	programmes []*programme // in the PAT's order
	streamID   uint16
	pat, sdt   table
	names      map[uint16]string
	readers    map[mpegts.PID]*mpegts.SectionReader

	changed  bool // anything
	relisted bool // the PAT
}

func newGuide() *guide {
	return &guide{readers: map[mpegts.PID]*mpegts.SectionReader{mpegts.PATPID: {}, mpegts.SDTPID: {}}}
}

func (g *guide) take(p mpegts.Packet) {
	pid := p.PID()
	reader := g.readers[pid]
	if reader == nil {
		return
	}
	reader.Push(p, func(s mpegts.Section) {
		switch {
		case s.Table() == mpegts.PMTTable:
			g.takePMT(pid, s)
		case s.Table() == mpegts.PATTable && pid == mpegts.PATPID && g.pat.update(s) && g.pat.complete():
			g.relist()
		case s.Table() == mpegts.SDTTable && pid == mpegts.SDTPID && g.sdt.update(s) && g.sdt.complete():
			g.rename()
		}
	})
}

func (g *guide) takePMT(pid mpegts.PID, s mpegts.Section) {
	if p := g.find(mpegts.Entry{Number: s.ID(), PMT: pid}); p != nil && !bytes.Equal(p.pmt, s) && s.Valid() {
		p.pmt, g.changed = slices.Clone(s), true
		p.pcr, p.streams = mpegts.ReadPMT(s)
	}
}

func (g *guide) find(entry mpegts.Entry) *programme {
	for _, p := range g.programmes {
		if p.Entry == entry {
			return p
		}
	}
	return nil
}

func (g *guide) relist() {
	var entries []mpegts.Entry
	for _, s := range g.pat {
		entries = append(entries, mpegts.ReadPAT(s)...)
	}
	var programmes []*programme
	readers := map[mpegts.PID]*mpegts.SectionReader{mpegts.PATPID: g.readers[mpegts.PATPID], mpegts.SDTPID: g.readers[mpegts.SDTPID]}
	for _, entry := range entries[:min(len(entries), maxProgrammes)] {
		p := g.find(entry)
		if p == nil {
			p = &programme{Entry: entry, name: g.names[entry.Number]}
		}
		programmes = append(programmes, p)
		if readers[entry.PMT] == nil {
			readers[entry.PMT] = &mpegts.SectionReader{}
		}
	}
	g.programmes, g.readers, g.streamID = programmes, readers, g.pat[0].ID()
	g.changed, g.relisted = true, true
}

func (g *guide) rename() {
	g.names, g.changed = map[uint16]string{}, true
	for _, s := range g.sdt {
		for number, name := range mpegts.ReadSDT(s) {
			g.names[number] = label.Shorten(name)
		}
	}
	for _, p := range g.programmes {
		p.name = g.names[p.Number]
	}
}

// mapped reports whether every programme's PMT has come.
func (g *guide) mapped() bool {
	return !slices.ContainsFunc(g.programmes, func(p *programme) bool { return p.pmt == nil })
}
