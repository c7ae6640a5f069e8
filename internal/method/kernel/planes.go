package kernel

import "math"

const (
	// Block is what the width of a record must be a multiple of.
	Block = 8
	// MomentRows is how many records the scratch space of Moments must hold.
	MomentRows = 64
	// Systems is the number of linear systems that Solve takes at once.
	Systems = 16
)

// Moments adds record[a]·record[b] to sums[a*width+b], in float64, for each listed record, each a
// below lead and each b from a up. Other entries of sums, which is width × width, may change too.
func Moments(sums []float64, records []float32, width, lead int, rows []int32, scratch []float64) {
	sums, scratch = sums[:width*width], scratch[:width*MomentRows]
	if level != Go {
		momentsVector(sums, records, width, lead, rows, scratch)
		return
	}
	wide := scratch[:width]
	for _, row := range rows {
		for b, v := range records[int(row)*width:][:width] {
			wide[b] = float64(v)
		}
		for a, left := range wide[:lead] {
			right := wide[a:]
			line := sums[a*width+a:][:len(right)]
			for b, v := range right {
				line[b] += left * v
			}
		}
	}
}

// Entry is one matrix entry of each of a batch of systems.
type Entry = [Systems]float64

// Solve solves a batch of symmetric positive definite systems by Cholesky's method. The batch has
// size + 1 rows of size entries: the matrix, of which the lower triangle is read and overwritten, and
// then the right-hand side, which becomes the solution.
func Solve(batch []Entry, size int) {
	batch = batch[:(size+1)*size]
	if level != Go {
		solveVector(batch, size)
		return
	}
	for j := range size {
		pivot := &batch[j*size+j]
		for i := j; i <= size; i++ {
			entry := &batch[i*size+j]
			for k := range j {
				subtractProduct(entry, &batch[i*size+k], &batch[j*size+k])
			}
			if i > j {
				multiply(entry, pivot)
				continue
			}
			for s, v := range pivot {
				pivot[s] = 1 / math.Sqrt(max(v, 1e-30))
			}
		}
	}
	solution := batch[size*size:]
	for i := size - 1; i >= 0; i-- {
		for k := i + 1; k < size; k++ {
			subtractProduct(&solution[i], &batch[k*size+i], &solution[k])
		}
		multiply(&solution[i], &batch[i*size+i])
	}
}

func subtractProduct(dst, a, b *Entry) {
	for s := range dst {
		dst[s] -= a[s] * b[s]
	}
}

func multiply(dst, by *Entry) {
	for s := range dst {
		dst[s] *= by[s]
	}
}
