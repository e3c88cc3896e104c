package lossless

// The first format.
const (
	order = 12
	// A payload's header has the frame count (2 bytes), the number of wasted bits (1), the scale of the
	// weights (1), the weights (2 each), and then each channel's coupling and first Rice parameter (1 each).
	weightsAt  = 4
	channelsAt = weightsAt + 2*order
	maxFrames  = 1<<16 - 1
)

// shortWeights returns those of the predictor's weights that the first format has.
func (p *predictor) shortWeights() []int64 { return p.weights[maxOrder-order:] }
