package lossless

// prefersMidSide estimates whether two channels take fewer bits as mid and side. Second differences stand in for
// the residuals, whose bits go by the logarithm of their size.
func prefersMidSide(left, right []int32) bool {
	const (
		stride = 4    // a sample of the frames is enough
		bias   = 1.25 // in music, mid and side are often better than the estimate says
	)
	var sumLeft, sumRight, sumMid, sumSide int64
	for i := 2; i < len(left); i += stride {
		l := int64(left[i] - 2*left[i-1] + left[i-2])
		r := int64(right[i] - 2*right[i-1] + right[i-2])
		sumLeft += max(l, -l)
		sumRight += max(r, -r)
		sumMid += max(l+r, -l-r)
		sumSide += max(l-r, r-l)
	}
	return float64(sumMid)/2*float64(sumSide) < bias*float64(sumLeft)*float64(sumRight)
}

// toMidSide replaces left by the channels' mean, rounded down, and right by their difference.
func toMidSide(left, right []int32) {
	for i := range left {
		side := left[i] - right[i]
		left[i], right[i] = right[i]+side>>1, side
	}
}

// fromMidSide undoes toMidSide.
func fromMidSide(mid, side []int32) {
	for i := range mid {
		right := mid[i] - side[i]>>1
		mid[i], side[i] = right+side[i], right
	}
}
