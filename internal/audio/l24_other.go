//go:build !amd64

package audio

func packL24Fast([]byte, []float32) int { return 0 }
