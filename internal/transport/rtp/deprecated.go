package rtp

// Share exists only to name the embedded field of the deprecated mediaserver.MulticastSpec, which outside
// programs may refer to. Everything else uses MulticastSession.
type Share = MulticastSession
