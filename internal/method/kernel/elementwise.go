package kernel

import "math"

// These kernels work value by value, on at least one tile. dst may be one of the sources.

// Combine sets dst to ofA·a + ofB·b.
func Combine(dst, a []Row, ofA float32, b []Row, ofB float32) {
	a, b = a[:len(dst)], b[:len(dst)]
	if level != Go {
		combine(&dst[0][0], &a[0][0], ofA, &b[0][0], ofB, len(dst)*TileRows/Lanes)
		return
	}
	for t := range dst {
		for i := range TileRows {
			dst[t][i] = ofA*a[t][i] + ofB*b[t][i]
		}
	}
}

// Multiply sets dst to a·b.
func Multiply(dst, a, b []Row) {
	a, b = a[:len(dst)], b[:len(dst)]
	if level != Go {
		product(&dst[0][0], &a[0][0], &b[0][0], len(dst)*TileRows/Lanes)
		return
	}
	for t := range dst {
		for i := range TileRows {
			dst[t][i] = a[t][i] * b[t][i]
		}
	}
}

// Divide sets dst to a/b, kept within ±limit. No b may be 0.
func Divide(dst, a, b []Row, limit float32) {
	a, b = a[:len(dst)], b[:len(dst)]
	if level != Go {
		quotient(&dst[0][0], &a[0][0], &b[0][0], -limit, limit, len(dst)*TileRows/Lanes)
		return
	}
	for t := range dst {
		for i := range TileRows {
			dst[t][i] = min(max(a[t][i]/b[t][i], -limit), limit)
		}
	}
}

// MostExponent bounds what Exp reads.
const MostExponent = 20

// Exp sets dst to e^(factor·src), to six digits. It keeps src within ±MostExponent, and factor must be within ±1.
func Exp(dst, src []Row, factor float32) {
	src = src[:len(dst)]
	if level != Go {
		exponential(&dst[0][0], &src[0][0], factor*math.Log2E, len(dst)*TileRows/Lanes)
		return
	}
	for t := range dst {
		for i, v := range &src[t] {
			dst[t][i] = float32(math.Exp(float64(factor * min(max(v, -MostExponent), MostExponent))))
		}
	}
}

// fused is a·b + c with one rounding, as the vector kernels have it. Distances use it, since a sharp
// blend would magnify the least difference between CPUs.
func fused(a, b, c float32) float32 { return float32(float64(a)*float64(b) + float64(c)) }
