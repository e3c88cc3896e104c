//go:build e2e

package clock

import "testing"

func TestTheErrorIsSmallAndTrulyStatedOnEveryKindOfPath(t *testing.T) { checkPaths(t, networkPaths...) }
