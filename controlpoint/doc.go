// Package controlpoint is the driftless source, and a client for it.
//
// A source finds the speakers on the network, learns when each plays which frame, and sends each its
// own stream, resampled so that they all stay in sync. It also serves a web page, a JSON API, and a UPnP
// MediaRenderer for each group of speakers.
//
//   - [New] runs a source in this process.
//   - [NewClient] connects to a source, to list speakers, play URLs, pause and set volumes.
//   - [Play] plays samples that this program makes.
package controlpoint
