//go:build !linux && !darwin

package tap

import "os"

func makeBlocking(*os.File) {}
