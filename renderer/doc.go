// Package renderer runs a driftless speaker: a UPnP MediaRenderer that plays on one sound card, in
// sync with the other speakers of a multi-room system. It is what the command "driftless speaker" runs.
//
// [New] starts a speaker and advertises it on the local network by SSDP. From then on it plays
// whichever of these was asked of it last:
//
//   - A feed from a driftless source (see package controlpoint). The speaker plays each frame exactly
//     once, and reports when it was heard. The source resamples the feed to keep all its speakers in sync.
//   - A URL from any DLNA app, which the speaker fetches and decodes by itself.
//
// A speaker holds its sound card only while it plays, unless it is told to keep it open. It keeps its
// identity, name, volume and choice of card in a file in [Config].StateDir, so that sources and apps
// know it again after a restart. Several speakers can share one host and one StateDir.
//
// DLNA has no log-in: anyone on the speaker's subnets, or in [Config].Allow, can control it.
package renderer
