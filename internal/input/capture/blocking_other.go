//go:build !linux && !darwin

package capture

import "os"

func makeBlocking(*os.File) {}
