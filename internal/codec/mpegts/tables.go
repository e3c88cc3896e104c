package mpegts

import "slices"

// The layout of the Muxer's stream.
const (
	programmeNumber = 1
	pmtPID          = 0x1000
	audioPID        = 0x100
)

// tables is one packet with the PAT and one with the PMT. They are the same for every stream of a Muxer.
var tables = slices.Concat(
	NewPAT(0, 0, Entry{Number: programmeNumber, PMT: pmtPID}).Packets(PATPID),
	NewSection(PMTTable, programmeNumber, 0, []byte{ // 2.4.4.8; reserved bits are ones
		0xe0 | audioPID>>8, audioPID & 0xff, // the PID that carries the PCR
		0xf0, 0, // no programme descriptors
		0x06, // the stream type: PES with private data
		0xe0 | audioPID>>8, audioPID & 0xff,
		0xf0, 6, // the length of the stream's descriptors
		registrationTag, 4, 'B', 'S', 'S', 'D', // which marks SMPTE 302M
	}).Packets(pmtPID),
)
