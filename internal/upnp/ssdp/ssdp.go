// Package ssdp is UPnP's discovery protocol (UPnP Device Architecture 1.1, section 1), over IPv4. An [Advertiser]
// announces devices and answers searches for them. [Search.Watch] finds the devices of others.
//
// Both keep a pair of sockets on each link, follow links as they come and go, and listen only to senders that the
// link trusts.
//
// The SSDP code of the UPnP libraries is not used. That of anacrolix/dms answers searches at any rate and up to 10 s
// late, and its announcements do not reach programs on the same host. That of huin/goupnp gives the replies to a
// search only when the search ends, drops those of a later version of the type, and can swap the order of
// announcements.
package ssdp

import "net"

// Port is the UDP port on which devices take searches, by multicast or by unicast.
const Port = 1900

// groupAddr is SSDP's multicast group.
var groupAddr = &net.UDPAddr{IP: net.IPv4(239, 255, 255, 250), Port: Port}

// The kinds of announcement, as the NTS header has them.
const (
	alive  = "ssdp:alive"
	byebye = "ssdp:byebye"
)
