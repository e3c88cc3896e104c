// Package testbed simulates a home network for end-to-end tests and measurements, on Linux.
//
// A LAN is a set of Machines, each a network namespace, on a switch with no route out. A Room is a Machine with a
// simulated ALSA card (interop/testdata/card.c), whose sample rate is off by a given number of ppm. The card records
// what it plays, with the true time of every frame, so a test can measure what a listener would hear.
//
// NewLAN makes a wired LAN. NewWiFi makes one that delays and loses packets, and on which a machine can be taken off
// the air.
//
// Everything is removed when the test ends. The package is built only with the e2e or the bench tag.
package testbed
