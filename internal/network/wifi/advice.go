package wifi

import "fmt"

// TurnOffPowerSaving tells the owner of a machine how to keep its radio awake.
const TurnOffPowerSaving = "start the package's service driftless-wifi there, or run `sudo driftless keep-wifi-awake`"

// Advice says what to do about packets that are late or lost between a speaker and another host, such as "the source".
// It blames Wi-Fi only if one of the two is known to use it.
func Advice(speaker State, otherName string, other State) string {
	switch {
	case speaker == PowerSaving:
		return fmt.Sprintf("Its Wi-Fi is saving power: %s.", TurnOffPowerSaving)
	case other == PowerSaving:
		return fmt.Sprintf("The Wi-Fi of %s is saving power: %s.", otherName, TurnOffPowerSaving)
	case speaker == Awake && other == Awake:
		return fmt.Sprintf("It and %s are both on Wi-Fi: give one a cable, or move them nearer to the access point.",
			otherName)
	case speaker == Awake:
		return "Its Wi-Fi may be weak: move it nearer to the access point, or use a cable."
	case other == Awake:
		return fmt.Sprintf("The Wi-Fi of %s may be weak: move that nearer to the access point, or use a cable.", otherName)
	}
	return fmt.Sprintf("Check the network between it and %s, and whether that machine is overloaded.", otherName)
}
