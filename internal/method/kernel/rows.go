package kernel

// Project sets each dst[k] to a weighted sum of features of the tile. The terms of the sums lie one
// sum after another in features and factors, the same number in each.
func Project(dst, tile []Row, features []int32, factors []float32) {
	terms := len(features) / len(dst)
	factors = factors[:len(features)]
	if level != Go {
		projectVector(dst, tile, features, factors, terms)
		return
	}
	for k := range dst {
		sum := &dst[k]
		*sum = Row{}
		for t := k * terms; t < (k+1)*terms; t++ {
			x, factor := &tile[features[t]], factors[t]
			for i := range sum {
				sum[i] = fused(factor, x[i], sum[i])
			}
		}
	}
}

// AddScaled adds factor·src to dst, which must not be empty.
func AddScaled(dst, src []Row, factor float32) {
	src = src[:len(dst)]
	if level != Go {
		addScaledVector(dst, src, factor)
		return
	}
	for t := range dst {
		d, s := &dst[t], &src[t]
		for i := range d {
			d[i] += factor * s[i]
		}
	}
}

// Products holds weighted sums of u², u·r and r², apart for each row number modulo Lanes.
type Products struct{ UU, UR, RR [Lanes]float32 }

// LaneSums sets sums from u, r and the weights w. There must be at least one tile.
func LaneSums(sums *Products, u, r, w []Row) {
	r, w = r[:len(u)], w[:len(u)]
	if level != Go {
		laneSumsVector(sums, u, r, w)
		return
	}
	*sums = Products{}
	for t := range u {
		for i := range TileRows {
			ui, ri, wi := u[t][i], r[t][i], w[t][i]
			sums.UU[i%Lanes] += wi * ui * ui
			sums.UR[i%Lanes] += wi * ui * ri
			sums.RR[i%Lanes] += wi * ri * ri
		}
	}
}

// Range is the least and the greatest of the first rows values, of which none is NaN.
func Range(values *Row, rows int) (low, high float32) {
	low, high = values[0], values[0]
	for _, v := range values[:rows] {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	return low, high
}
