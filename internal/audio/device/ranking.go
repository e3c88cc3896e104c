package device

// alsaDefault is what ALSA's default device is on a machine.
type alsaDefault struct {
	route
	// setByOwner is true if somebody has chosen it. A desktop's sound server does not count, as its package makes it
	// the default for every user, including those who have no server.
	setByOwner bool
}

// resolve returns a lasting name for what the default plays to. It returns "" for a sound server, which auto finds
// anyway, and for a missing card or an HDMI port with nothing attached, where nobody can have been listening.
func (d alsaDefault) resolve(cards []CardInfo) string {
	if d.setByOwner {
		return "alsa:default" // auto would leave it for another card whenever it is busy or switched off
	}
	if card, ok := d.findCard(cards); ok && d.stock && card.Connected {
		return card.Name
	}
	return ""
}

// candidate is an output that auto may choose.
type candidate struct {
	name   string // as --output takes it
	reason string // why it is worth choosing
	rank   int    // lower is better
}

// These ranks come before that of any card.
const (
	ownerDefaultRank = -2
	soundServerRank  = -1
)

var kindReasons = map[Kind]string{
	USB:   "it is a USB card",
	HAT:   "it is a HAT",
	Jack:  "it is the machine's own jack",
	HDMI:  "it is a connected HDMI port",
	Other: "it is the only kind of card here that works",
}

// rankOutputs returns the outputs that auto tries, the best first. server is the output that reaches this user's
// sound server, or "" if there is none. cards are in the order of Cards.
func rankOutputs(alsa alsaDefault, server string, cards []CardInfo) (ranked []candidate) {
	if alsa.setByOwner {
		ranked = append(ranked, candidate{"alsa:default", "it is this machine's own ALSA default", ownerDefaultRank})
	}
	if server != "" { // a card that was opened directly would be lost to all the server's clients
		return append(ranked, candidate{server, "a sound server manages this machine's cards", soundServerRank})
	}
	for _, card := range cards {
		if card.Connected && !card.isVirtual() {
			ranked = append(ranked, candidate{card.Name, kindReasons[card.Kind], card.rank()})
		}
	}
	// A container may have a card, and hide /proc/asound.
	if len(ranked) == 0 && len(cards) == 0 && !alsa.toDesktopServer() {
		ranked = append(ranked, candidate{"alsa:default", "no card is listed", lastRank})
	}
	return ranked
}
