package cells

import (
	"encoding/binary"
	"math/bits"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
)

// A round's multiples are packed a column at a time: an axis of the centres, or a coefficient of the
// planes. A column is its order in orderBits, and then each value's Exp-Golomb code of that order. The
// centres of a tree lie near their neighbours in the list, so each is given as a step from the last.

const orderBits = 5

// pack gives the multiples of whichever of the centres and the planes have a unit.
func (r *Round) pack() []byte {
	if r.Packed != nil {
		return r.Packed
	}
	var w bitWriter
	codes := make([]uint32, r.Count)
	r.eachPackedColumn(func(values []float32, stride int, unit float32, stepwise bool) {
		var last int32
		length := 0
		for i := range codes {
			v := multiple(values[i*stride], unit)
			codes[i], last = uint32((v-last)<<1^(v-last)>>31), v*int32(num.OneIf(stepwise))
			length += bits.Len32(codes[i])
		}
		order := max((2*length-len(codes))/(2*len(codes)), 0)
		w.write(uint64(order), orderBits)
		for _, code := range codes {
			shifted := uint64(code) + 1<<order
			size := bits.Len64(shifted) - 1
			w.write(1<<(size-order), size-order+1)
			w.write(shifted&^(1<<size), size)
		}
	})
	return w.finish()
}

// Unpack fills in what a loaded round holds as multiples. Any bytes give bounded numbers.
func (r *Round) Unpack() {
	if !r.loaded {
		return
	}
	r.loaded = false
	if r.Cells.Centres == nil {
		r.Cells.Centres = make([]float32, r.Count*r.Cells.Dims)
	}
	if r.Cells.Planes == nil {
		r.Cells.Planes = make([]float32, r.Count*(r.Cells.Slopes+1))
	}
	if r.Packed == nil {
		r.Index()
		return
	}
	in := bitReader{data: r.Packed}
	r.eachPackedColumn(func(values []float32, stride int, unit float32, stepwise bool) {
		var last int32
		order := int(in.read(orderBits))
		for i := range r.Count {
			size := min(in.zeros()+order, 31)
			code := uint32(1<<size + in.read(size) - 1<<order)
			v := min(max(last+(int32(code>>1)^-int32(code&1)), -2*mostMultiple), 2*mostMultiple)
			values[i*stride], last = float32(v)*unit, v*int32(num.OneIf(stepwise))
		}
	})
	r.Index()
}

func (r *Round) eachPackedColumn(do func(values []float32, stride int, unit float32, stepwise bool)) {
	for k := 0; r.centreUnit > 0 && k < r.Cells.Dims; k++ {
		do(r.Cells.Centres[k:], r.Cells.Dims, r.centreUnit, r.stepwise())
	}
	for k := 0; r.planeUnit > 0 && k <= r.Cells.Slopes; k++ {
		do(r.Cells.Planes[k:], r.Cells.Slopes+1, r.planeUnit, false)
	}
}

// stepwise is part of the format, and so does not follow treePays.
func (r *Round) stepwise() bool { return r.Cells.Dims <= 8 && r.Count > 96<<max(r.Cells.Dims-2, 0) }

// bitWriter writes the low bits first.
type bitWriter struct {
	data    []byte
	pending uint64
	count   int
}

func (w *bitWriter) write(v uint64, size int) {
	w.pending |= v << (w.count & 63)
	if w.count += size; w.count >= 64 {
		w.count -= 64
		w.data, w.pending = binary.LittleEndian.AppendUint64(w.data, w.pending), v>>(size-w.count)
	}
}

func (w *bitWriter) finish() []byte {
	return binary.LittleEndian.AppendUint64(w.data, w.pending)[:len(w.data)+(w.count+7)/8]
}

// bitReader reads ones past the end.
type bitReader struct {
	data    []byte
	pending uint64
	count   int
}

func (r *bitReader) refill() {
	for ; r.count <= 56; r.count += 8 {
		next := byte(0xff)
		if len(r.data) > 0 {
			next, r.data = r.data[0], r.data[1:]
		}
		r.pending |= uint64(next) << r.count
	}
}

func (r *bitReader) read(size int) uint64 {
	if r.count < size {
		r.refill()
	}
	v := r.pending & (1<<size - 1)
	r.pending, r.count = r.pending>>size, r.count-size
	return v
}

// zeros reads up to the next one, and counts the zeros before it.
func (r *bitReader) zeros() int {
	if r.count < 32 {
		r.refill()
	}
	count := min(bits.TrailingZeros64(r.pending), 31)
	r.read(count + 1)
	return count
}
