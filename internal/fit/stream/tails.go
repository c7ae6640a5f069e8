package stream

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Extreme orders rows by their targets, and equal ones at random.
type Extreme struct {
	Y   float64
	Lot uint64
}

func extremeOf(y float64, number int) Extreme { return Extreme{y, keyOfRow(number)} }

func (e Extreme) compare(other Extreme) int {
	return cmp.Or(cmp.Compare(e.Y, other.Y), cmp.Compare(e.Lot, other.Lot))
}

// Tails holds the rows with the lowest and the highest targets, which a sample would mostly miss: the wild
// ones, and the rare ones that make up a total. Those of batches merge, in any order, to those of the table.
type Tails struct {
	Count           int       // the most on each side
	Lowest, Highest []Extreme // in rising order
	Pieces          []Piece   // have those rows, and others that have been outdone since
}

// reaches tells whether a row is in each tail, or would be if it were added.
func (t *Tails) reaches(e Extreme) (low, high bool) {
	if len(t.Lowest) < t.Count {
		return true, true
	}
	return e.compare(t.Lowest[t.Count-1]) <= 0, e.compare(t.Highest[0]) >= 0
}

func (t *Tails) has(y float64, number int) bool {
	low, high := t.reaches(extremeOf(y, number))
	return low || high
}

func (t *Tails) add(rows numbered) (err error) {
	var more Tails
	for row, y := range rows.Y {
		e := extremeOf(y, rows.numbers[row])
		low, high := t.reaches(e)
		if low {
			more.Lowest = append(more.Lowest, e)
		}
		if high {
			more.Highest = append(more.Highest, e)
		}
	}
	t.merge(more)
	var wanted []int
	for row, y := range rows.Y {
		if t.has(y, rows.numbers[row]) {
			wanted = append(wanted, rows.numbers[row])
		}
	}
	t.Pieces, err = addPiece(t.Pieces, rows, wanted)
	return err
}

func (t *Tails) merge(other Tails) {
	t.Count, t.Pieces = max(t.Count, other.Count), append(t.Pieces, other.Pieces...)
	t.Lowest, t.Highest = append(t.Lowest, other.Lowest...), append(t.Highest, other.Highest...)
	slices.SortFunc(t.Lowest, Extreme.compare)
	slices.SortFunc(t.Highest, Extreme.compare)
	t.Lowest, t.Highest = t.Lowest[:min(len(t.Lowest), t.Count)], t.Highest[max(0, len(t.Highest)-t.Count):]
	held := 0
	for _, piece := range t.Pieces {
		held += len(piece.Y)
	}
	if held > 3*t.Count {
		t.prune()
	}
}

// prune lets go of the rows that have been outdone.
func (t *Tails) prune() {
	for i, piece := range t.Pieces {
		var rows []int
		for row, y := range piece.Y {
			if t.has(y, piece.Numbers[row]) {
				rows = append(rows, row)
			}
		}
		t.Pieces[i] = piece.take(rows)
	}
	t.Pieces = slices.DeleteFunc(t.Pieces, func(piece Piece) bool { return len(piece.Y) == 0 })
}

// Rare marks the rows that the sample holds all of. The zero value marks none.
type Rare struct {
	Low, High Extreme // the rows up to Low, and from High
	// Boost multiplies their weights in a pass, which lacks more of them than of other rows: they are among the check rows.
	Boost float64
}

func (r Rare) has(y float64, number int) bool {
	e := extremeOf(y, number)
	return r.Boost > 0 && (e.compare(r.Low) <= 0 || e.compare(r.High) >= 0)
}

// rareIn looks for rows of the tails that lie far from the mean and hold much of the variance. In rows, each
// that is not in the tails stands for several.
func (t *Tails) rareIn(rows numbered, several float64) Rare {
	const leastDeviations, leastShare = 4, 0.25
	weights := make([]float64, len(rows.Y))
	for row, y := range rows.Y {
		weights[row] = several
		if t.has(y, rows.numbers[row]) {
			weights[row] = 1
		}
		if rows.Weights != nil {
			weights[row] *= rows.Weights[row]
		}
	}
	mean, deviation := stat.PopMeanStdDev(rows.Y, weights)
	low, high := Extreme{Y: mean - leastDeviations*deviation}, Extreme{Y: mean + leastDeviations*deviation}
	rare := Rare{Boost: 1}
	rare.Low = slices.MinFunc([]Extreme{low, t.Lowest[len(t.Lowest)-1]}, Extreme.compare)
	rare.High = slices.MaxFunc([]Extreme{high, t.Highest[0]}, Extreme.compare)
	squares := 0.0
	for row, y := range rows.Y {
		if z := (y - mean) / deviation; rare.has(y, rows.numbers[row]) {
			squares += weights[row] * z * z
		}
	}
	if squares >= leastShare*floats.Sum(weights) {
		return rare
	}
	return Rare{}
}

// weighed multiplies the weights of the rare rows.
func (r Rare) weighed(rows numbered, factor float64) numbered {
	if r.Boost == 0 || factor == 1 {
		return rows
	}
	data := *rows.Data
	data.Weights = slices.Clone(rows.Weights)
	if data.Weights == nil {
		data.Weights = slices.Repeat([]float64{1}, len(rows.Y))
	}
	for row, y := range rows.Y {
		if r.has(y, rows.numbers[row]) {
			data.Weights[row] *= factor
		}
	}
	return numbered{&data, rows.numbers, rows.located}
}

// boostFor makes up for the check rows, which are some of the sample's, in a table of that many rows.
func (r Rare) boostFor(sample numbered, checked []int, tableRows int) float64 {
	count := func(rows []int) (rare float64) {
		for _, row := range rows {
			if r.has(sample.Y[row], sample.numbers[row]) {
				rare++
			}
		}
		return rare
	}
	all, held := count(sample.all()), count(checked)
	if held == all {
		return r.Boost
	}
	return (1 - float64(len(checked))/float64(tableRows)) / (1 - held/all)
}
