package stream

import (
	"cmp"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// numbered is some rows that know where in the whole table they are.
type numbered struct {
	*encode.Data
	numbers []int // counted from 0, and rising
	// located is set if the rows name their own places, such as lines of a file.
	located bool
}

func (n numbered) place(row int) string {
	if n.located {
		return n.Features.Place(row)
	}
	return "row " + strconv.Itoa(n.numbers[row]+1)
}

func (n numbered) all() []int {
	rows := make([]int, len(n.Y))
	for row := range rows {
		rows[row] = row
	}
	return rows
}

// take copies some of the rows, and keeps what is said of them all.
func (n numbered) take(rows []int) numbered {
	data := n.Subset(rows)
	data.Warnings, data.Valid = n.Warnings, n.Valid
	return numbered{data, table.Pick(n.numbers, rows), n.located}
}

func (n numbered) where(keep func(row int) bool) numbered {
	rows := slices.DeleteFunc(n.all(), func(row int) bool { return !keep(row) })
	if len(rows) == len(n.Y) {
		return n
	}
	return n.take(rows)
}

// Piece is some of the rows of a batch, or of a run of batches.
type Piece struct {
	Numbers        []int
	Features       *table.Table
	Y, Weights     []float64
	TargetNotation table.Notation
	// A row's place is the Origin, such as "a.csv, line ", and then its entry in Lines.
	Origin string
	Lines  []int
}

func (p Piece) take(rows []int) Piece {
	if len(rows) == len(p.Y) {
		return p
	}
	p.Features = p.Features.Take(rows)
	p.Features.Locate = nil
	p.Numbers, p.Lines = table.Pick(p.Numbers, rows), table.Pick(p.Lines, rows)
	p.Y, p.Weights = table.Pick(p.Y, rows), table.Pick(p.Weights, rows)
	return p
}

// addPiece copies those of the rows whose numbers are wanted.
func addPiece(pieces []Piece, from numbered, wanted []int) ([]Piece, error) {
	var piece Piece
	var rows []int
	for _, number := range wanted {
		if row, found := slices.BinarySearch(from.numbers, number); found {
			place := from.place(row)
			piece.Origin = strings.TrimRight(place, "0123456789")
			line, _ := strconv.Atoi(place[len(piece.Origin):]) // every place ends in a number
			rows, piece.Numbers, piece.Lines = append(rows, row), append(piece.Numbers, number), append(piece.Lines, line)
		}
	}
	if rows == nil {
		return pieces, nil
	}
	chosen := from.Subset(rows)
	chosen.Features.Locate = nil
	compact := table.Builder{Capacity: len(rows)} // which drops the levels that were not picked
	err := compact.Append(chosen.Features)
	piece.Features, piece.Y, piece.Weights = compact.Table(), chosen.Y, chosen.Weights
	piece.TargetNotation = from.TargetNotation
	const fewRows = 256 // A large table gives a row or two for each batch, and a piece costs as much as dozens.
	if last := len(pieces) - 1; err == nil && last >= 0 && len(pieces[last].Y) < fewRows && pieces[last].Origin == piece.Origin {
		return pieces, pieces[last].extend(piece)
	}
	return append(pieces, piece), err
}

func (p *Piece) extend(later Piece) error {
	both := table.Builder{Capacity: len(p.Y) + len(later.Y)}
	err := cmp.Or(both.Append(p.Features), both.Append(later.Features))
	p.Features = both.Table()
	p.Features.Locate = nil
	p.Numbers, p.Lines = slices.Concat(p.Numbers, later.Numbers), slices.Concat(p.Lines, later.Lines)
	p.Y, p.Weights = slices.Concat(p.Y, later.Y), slices.Concat(p.Weights, later.Weights)
	return err
}

// join puts the pieces' rows in the table's order, once each, and lets go of each piece as it does.
func join(pieces []Piece, target string) (numbered, error) {
	slices.SortFunc(pieces, func(a, b Piece) int { return a.Numbers[0] - b.Numbers[0] })
	var features table.Builder
	var ends []int
	var origins []string
	for _, piece := range pieces {
		features.Capacity += len(piece.Y)
		ends, origins = append(ends, features.Capacity), append(origins, piece.Origin)
	}
	all := numbered{&encode.Data{Target: target, Y: make([]float64, 0, features.Capacity)}, make([]int, 0, features.Capacity), true}
	lines := make([]int, 0, features.Capacity)
	for i, piece := range pieces {
		piece.Features.Locate = nil
		if err := features.Append(piece.Features); err != nil {
			return all, err
		}
		all.TargetNotation = piece.TargetNotation
		all.Y, all.Weights = append(all.Y, piece.Y...), append(all.Weights, piece.Weights...)
		all.numbers, lines, pieces[i] = append(all.numbers, piece.Numbers...), append(lines, piece.Lines...), Piece{}
	}
	all.Features = features.Table()
	all.Features.Locate = func(row int) string { return origins[sort.SearchInts(ends, row+1)] + strconv.Itoa(lines[row]) }
	order := all.all()
	slices.SortFunc(order, func(a, b int) int { return all.numbers[a] - all.numbers[b] })
	order = slices.CompactFunc(order, func(a, b int) bool { return all.numbers[a] == all.numbers[b] })
	if len(order) < len(all.Y) || !slices.IsSorted(order) {
		return all.take(order), nil
	}
	return all, nil
}
