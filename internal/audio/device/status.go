package device

// Status is what can be learnt about an output without opening it.
type Status struct {
	// Output is what is played to, as --output takes it. For auto it is the choice of the latest Open or Check, or ""
	// if nothing worked.
	Output      string
	Card        string // the name that Cards gives to the card behind it, if that is known
	Description string // of that card
	Reason      string // why auto chose it
	Muted       string // if the card's mixer silences it: which control does, and how to mend that
	Unverified  string // if a layer hides its delay: which does, and what to use instead
}

// Inspect returns an output's status. It may be called while the output plays.
func Inspect(output Output) Status {
	if o, ok := output.(interface{ inspect() Status }); ok {
		return o.inspect()
	}
	return Status{Output: output.String()}
}

// Check returns the reason why an output cannot be opened at present, or nil. It plays nothing.
func Check(output Output) error {
	if o, ok := output.(interface{ check() error }); ok {
		return o.check()
	}
	return nil
}

// ResolveDefault returns the output on which a speaker that has played to alsa:default carries on, or "" if that is
// best left to auto.
func ResolveDefault() string { return readDefault().resolve(Cards()) }
