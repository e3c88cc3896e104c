//go:build !linux

package lan

func kernelChanges() (changes <-chan struct{}, stop func()) { return nil, func() {} }
