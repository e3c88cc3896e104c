//go:build !linux

package lan

// kernelChanges returns a nil channel, so that Watch polls.
func kernelChanges() (changes <-chan struct{}, stop func()) { return nil, func() {} }
