//go:build !linux

package wifi

import "errors"

func mayHaveRadios() bool { return false }

func readState(int) (State, error) { return None, nil }

func writeState(int, State) error { return errors.ErrUnsupported }
