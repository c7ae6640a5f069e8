// Package sobol generates the unscrambled Sobol sequence, with Joe and Kuo's direction numbers.
package sobol

import (
	_ "embed" // for the direction numbers
	"fmt"
	"math/bits"
	"strconv"
	"strings"
)

// MaxDimensions is the number of dimensions that have direction numbers.
const MaxDimensions = 1024

const precision = 32

// directionTable has a line for each dimension after the first: a primitive polynomial over GF(2),
// then as many initial direction numbers as its degree. NOTICE holds their licence.
//
//go:embed directions.txt
var directionTable string

// Points returns the first n points in [0, 1)^dims, one after another: the origin, then the rest in
// Gray-code order.
func Points(n, dims int) ([]float64, error) {
	if dims < 1 || dims > MaxDimensions {
		return nil, fmt.Errorf("the Sobol sequence has 1 to %d dimensions, not %d", MaxDimensions, dims)
	}
	points := make([]float64, n*dims)
	lines := strings.SplitN(directionTable, "\n", dims)
	for dim := range dims {
		directions := vanDerCorput()
		if dim > 0 {
			var err error
			if directions, err = parseDirections(lines[dim-1]); err != nil {
				return nil, err
			}
		}
		var x uint32
		for i := 1; i < n; i++ {
			x ^= directions[bits.TrailingZeros(uint(i))]
			points[i*dims+dim] = float64(x) / (1 << precision)
		}
	}
	return points, nil
}

func vanDerCorput() (directions [precision]uint32) {
	for i := range directions {
		directions[i] = 1 << (precision - 1 - i)
	}
	return directions
}

// parseDirections extends a line's initial numbers by the recurrence that its polynomial defines.
func parseDirections(line string) (directions [precision]uint32, err error) {
	var numbers []uint32
	for field := range strings.FieldsSeq(line) {
		number, err := strconv.ParseUint(field, 10, 32)
		if err != nil {
			return directions, fmt.Errorf("reading the Sobol direction numbers: %w", err)
		}
		numbers = append(numbers, uint32(number))
	}
	polynomial, degree := numbers[0], len(numbers)-1
	for i, initial := range numbers[1:] {
		directions[i] = initial << (precision - 1 - i)
	}
	for i := degree; i < precision; i++ {
		directions[i] = directions[i-degree] >> degree
		for back := 1; back <= degree; back++ {
			if polynomial>>(degree-back)&1 == 1 {
				directions[i] ^= directions[i-back]
			}
		}
	}
	return directions, nil
}
